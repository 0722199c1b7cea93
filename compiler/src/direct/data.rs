//! Building data, and reading its fields.
//!
//! In lazy code the fields wait, unless the type is by value everywhere. Then what goes in is evaluated
//! completely, and what comes out crosses the boundary again.

use cbpv_runtime::inspect::Inspect;

use super::boundary::from_value;
use super::definitions::look_up;
use super::environment::Env;
use super::expressions::{argument, complete, delay, eval};
use super::run::{Run, done, tabulate};
use super::thunks::{project, projection};
use super::types::{constructor_number, record_layout};
use super::value::{Value, fields};
use crate::types::tree::{Expr, Label, Ty};

/// Whether the fields of a value of this type are terms of lazy code.
pub fn has_lazy_fields(ty: Ty, env: &Env) -> bool {
    env.is_lazy() && !env.resolve(ty).is_plain()
}

/// What the running code sees of a value that was kept by value.
pub fn seen(value: Value, ty: Ty, env: &Env) -> Value {
    if env.is_lazy() { from_value(value, env.resolve(ty), env.strategy) } else { value }
}

fn complete_all(parts: &'static [Expr], env: Env) -> Run<Vec<Value>> {
    tabulate(parts.len(), move |index| complete(&parts[index], &env))
}

pub fn construct(number: u32, parts: &'static [Expr], ty: Ty, env: Env) -> Run {
    let part = if has_lazy_fields(ty, &env) { argument } else { complete };
    tabulate(parts.len(), move |index| part(&parts[index], &env))
        .map(move |parts| Value::construct(number, parts))
}

pub fn variant(index: usize, parts: &'static [Expr], ty: Ty, env: Env) -> Run {
    construct(constructor_number(&env.source.program, ty, index), parts, ty, env)
}

pub fn label(label: &Label, env: &Env) -> Value {
    match label {
        Label::Builtin(exception) => Value::builtin(*exception, []),
        Label::Defined(var, types) => look_up(*var, types, env).1,
    }
}

pub fn inject(constructor: &Label, parts: &'static [Expr], env: Env) -> Run {
    let label = label(constructor, &env);
    complete_all(parts, env).map(|parts| Value::inject(label, parts))
}

pub fn array(elements: &'static [Expr], env: Env) -> Run {
    complete_all(elements, env).map(|elements| Value::Array(fields(elements)))
}

pub fn record(base: Option<&'static Expr>, given: &'static [(usize, Expr)], ty: Ty, env: Env) -> Run {
    let ((tag, len), strategy) = (record_layout(&env.source.program, ty), env.strategy);
    let is_lazy = has_lazy_fields(ty, &env);
    let base = match base {
        Some(base) if is_lazy => done(Some(delay(base, &env))),
        Some(base) => eval(base, &env).map(Some),
        None => done(None),
    };
    let part = if is_lazy { argument } else { complete };
    base.then(move |base| {
        tabulate(given.len(), move |index| part(&given[index].1, &env)).map(move |values| {
            let field = |index| match (given.iter().position(|(field, _)| *field == index), &base) {
                (Some(written), _) => values[written].clone(),
                (None, Some(base)) if is_lazy => projection(base, index, strategy),
                (None, Some(base)) => base.field(index),
                (None, None) => unreachable!("a record without a base gives every field"),
            };
            Value::construct(tag, (0..len).map(field).collect())
        })
    })
}

pub fn field(record: &'static Expr, index: usize, ty: Ty, env: Env) -> Run {
    if has_lazy_fields(record.ty, &env) {
        return project(eval(record, &env), index);
    }
    eval(record, &env).map(move |record| seen(record.field(index), ty, &env))
}
