//! The meaning of each expression.
//!
//! Lazy code evaluates an expression only as far as its outermost constructor, and evaluates a function
//! or a record only in order to apply or project it. So most forms mean the same under every strategy.

use cbpv_runtime::exception::Builtin;

use super::boundary::{cross, to_value};
use super::definitions::{define, look_up};
use super::environment::Env;
use super::patterns::select;
use super::run::{Run, done, later, raise};
use super::thunks::{force, thunk};
use super::value::{Function, Value};
use super::{data, externals, handlers};
use crate::strategy::Strategy;
use crate::types::tree::{Expr, ExprKind, Ty, Var};

pub fn eval(expr: &'static Expr, env: &Env) -> Run {
    match &*expr.kind {
        ExprKind::Var(..) | ExprKind::Widened { .. } => force(delay(expr, env)),
        ExprKind::Constant(constant) => done(Value::constant(constant)),
        _ => {
            let env = env.clone();
            later(move || compound(expr, env))
        }
    }
}

fn compound(expr: &'static Expr, env: Env) -> Run {
    match &*expr.kind {
        ExprKind::Var(..) | ExprKind::Widened { .. } | ExprKind::Constant(_) => eval(expr, &env),
        ExprKind::External(external) => done(externals::curried(*external, expr.ty, env, vec![])),
        ExprKind::Function(cases) => done(Value::closure(cases, expr.span, env)),
        ExprKind::Apply(function, arguments) => match *function.kind {
            ExprKind::External(external) if arguments.len() >= externals::arity(external) => {
                let (operands, rest) = arguments.split_at(externals::arity(external));
                apply_to_all(externals::call(external, function.ty, operands, &env), rest, env)
            }
            _ => apply_to_all(eval(function, &env), arguments, env),
        },
        ExprKind::Let(definition, body) => define(definition, &env).then(|env| eval(body, &env)),

        ExprKind::Tuple(parts) => data::construct(0, parts, expr.ty, env),
        ExprKind::Construct(index, parts) => data::variant(*index, parts, expr.ty, env),
        ExprKind::Inject(label, parts) => data::inject(label, parts, env),
        ExprKind::Array(elements) => data::array(elements, env),
        ExprKind::Record { base, fields } => data::record(base.as_ref(), fields, expr.ty, env),
        ExprKind::Field(record, index) => data::field(record, *index, expr.ty, env),
        ExprKind::SetField(record, index, value) => eval(record, &env)
            .then(move |record| complete(value, &env).map(move |value| record.set_field(*index, value))),

        ExprKind::If(condition, yes, no) => {
            eval(condition, &env).then(move |truth| eval(if truth.is_true() { yes } else { no }, &env))
        }
        ExprKind::Sequence(first, second) => strict(first, &env).then(move |_| eval(second, &env)),
        ExprKind::Match { scrutinee, cases, handlers } => {
            handlers::match_with(scrutinee, cases, handlers, expr.span, env)
        }
        ExprKind::Try(body, handlers) => handlers::try_with(body, handlers, env),
        ExprKind::While(condition, body) => eval(condition, &env).then(move |truth| {
            if truth.is_true() {
                strict(body, &env).then(move |_| eval(expr, &env))
            } else {
                done(Value::UNIT)
            }
        }),
        ExprKind::For { var, from, to, upward, body } => eval(from, &env).then(move |from| {
            let step = if *upward { 1 } else { -1 };
            eval(to, &env).then(move |to| count(*var, [from.int(), to.int(), step], body, env))
        }),
        ExprKind::Assert(condition) => eval(condition, &env).then(move |truth| {
            let failure = || raise(env.source.failure(Builtin::AssertFailure, expr.span));
            if truth.is_true() { done(Value::UNIT) } else { failure() }
        }),
        ExprKind::Lazy { make, argument, .. } => {
            apply_to_all(eval(make, &env), std::slice::from_ref(argument), env)
        }
        ExprKind::ByValue(inner) => {
            eval(inner, &env.under(Strategy::Value)).map(move |value| data::seen(value, expr.ty, &env))
        }
    }
}

/// The term for an expression, without running any of it.
pub fn delay(expr: &'static Expr, env: &Env) -> Value {
    match &*expr.kind {
        ExprKind::Var(var, types) => match look_up(*var, types, env) {
            (strategy, term) if strategy == env.strategy => term,
            (strategy, term) => cross(term, env.resolve(expr.ty), strategy, env.strategy),
        },
        &ExprKind::Widened { var, rebuilt } => {
            let is_wider = env.resolve(env.source.program.vars[var].ty) != env.resolve(expr.ty);
            look_up(if is_wider { rebuilt } else { var }, &[], env).1
        }
        _ => suspend(expr, env.strategy, env),
    }
}

pub fn suspend(expr: &'static Expr, strategy: Strategy, env: &Env) -> Value {
    let env = env.clone();
    thunk(strategy, move || eval(expr, &env))
}

/// The value of a variable of by-value code.
pub fn variable(var: Var, types: &[Ty], env: &Env) -> Run {
    force(look_up(var, types, env).1)
}

/// An argument, a field or the right side of a `let`: it runs now by value, and otherwise waits.
pub fn argument(expr: &'static Expr, env: &Env) -> Run {
    if env.is_lazy() { done(delay(expr, env)) } else { eval(expr, env) }
}

/// The right side of a `let!`.
pub fn strict(expr: &'static Expr, env: &Env) -> Run {
    if env.is_lazy() && env.resolve(expr.ty).is_passive() { done(delay(expr, env)) } else { eval(expr, env) }
}

/// Evaluates completely, for something that is by value everywhere.
pub fn complete(expr: &'static Expr, env: &Env) -> Run {
    if !env.is_lazy() {
        return eval(expr, env);
    }
    to_value(suspend(expr, Strategy::Name, env), env.resolve(expr.ty), env.strategy)
}

pub fn apply(function: Value, argument: Value) -> Run {
    let Value::Function(function) = function else { function.is_not("a function") };
    later(move || match &*function {
        Function::Closure { cases, span, env } => select(argument, cases, *span, env),
        Function::Native(body) => body(argument),
    })
}

/// In `f a b`, first `f` runs, then `a`, then the application `f a`, then `b`.
fn apply_to_all(function: Run, arguments: &'static [Expr], env: Env) -> Run {
    arguments.iter().fold(function, |function, next| {
        let env = env.clone();
        function.then(move |function| argument(next, &env).then(|next| apply(function, next)))
    })
}

fn count(var: Var, [index, last, step]: [i64; 3], body: &'static Expr, env: Env) -> Run {
    if index * step > last * step {
        return done(Value::UNIT);
    }
    let turn = strict(body, &env.clone().bind(var, Value::Int(index)));
    turn.then(move |_| count(var, [index + step, last, step], body, env))
}
