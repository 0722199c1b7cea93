//! A by-value `let rec` of something other than functions, such as `let rec ones = 1 :: ones`.
//!
//! The right sides run in order, with a *knot* for each variable. The type checker has seen to it that
//! they only store the knots. At the end each knot is tied to its value.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::Deferred;
use super::environment::{Binding, Env};
use super::expressions::eval;
use super::list::List;
use super::run::{Run, tabulate};
use super::shared::{Shared, with_room};
use super::value::{Fields, Function, Value, fields};
use crate::types::tree::Recursive;

type Knot = Shared<OnceCell<Value>>;

pub fn tie(group: &'static [Recursive], env: Env) -> Run<Env> {
    let new_knots = || -> Vec<Knot> { group.iter().map(|_| Shared::new(OnceCell::new())).collect() };
    let scope = move |knots: &[Knot]| {
        let members = group.iter().zip(knots);
        members.fold(env.clone(), |env, (member, knot)| env.bind(member.var, Value::Knot(knot.clone())))
    };
    let loose = new_knots();
    let inner = scope(&loose);
    tabulate(group.len(), move |index| eval(&group[index].value, &inner)).map(move |values| {
        // A right side may be resumed again, and what it has built by then holds these knots. So they
        // stay loose, and each resumption ties new ones in a copy.
        let tied = new_knots();
        let mut copier = Copier { loose: &loose, tied: &tied, copies: FxHashMap::default() };
        for (knot, value) in tied.iter().zip(&values) {
            knot.get_or_init(|| copier.renewed(value));
        }
        scope(&tied)
    })
}

/// Copies whatever leads to a loose knot, with the tied one in its place.
struct Copier<'k> {
    loose: &'k [Knot],
    tied: &'k [Knot],
    /// By address, so that sharing is kept and a cycle ends.
    copies: FxHashMap<usize, Value>,
}

impl Copier<'_> {
    fn renewed(&mut self, value: &Value) -> Value {
        if let Value::Knot(knot) = value
            && let Some(index) = self.loose.iter().position(|loose| loose.is(knot))
        {
            return Value::Knot(self.tied[index].clone());
        }
        match address(value).and_then(|address| self.copies.get(&address)) {
            Some(copy) => copy.clone(),
            None if self.leads_to_loose_knot(value) => with_room(|| self.copy(value)),
            None => value.clone(),
        }
    }

    /// Data and knots are recorded before their contents are copied, and every cycle has one of them.
    fn copy(&mut self, value: &Value) -> Value {
        match value {
            Value::Knot(knot) => {
                let new: Knot = Shared::new(OnceCell::new());
                self.copies.insert(knot.address(), Value::Knot(new.clone()));
                if let Some(contents) = knot.get() {
                    new.get_or_init(|| self.renewed(contents));
                }
                Value::Knot(new)
            }
            Value::Block(number, parts) => self.data(parts, |parts| Value::Block(*number, parts)),
            Value::Array(parts) => self.data(parts, Value::Array),
            Value::Injection(parts) => self.data(parts, Value::Injection),
            Value::Function(function)
                if let Function::Closure { cases, span, env } = &**function
                    && let Some(env) = self.scope(env) =>
            {
                self.copies.entry(function.address()).or_insert(Value::closure(cases, *span, env)).clone()
            }
            _ => value.clone(),
        }
    }

    fn data(&mut self, parts: &Fields, whole: impl FnOnce(Fields) -> Value) -> Value {
        let new = fields(vec![]);
        let copy = whole(new.clone());
        self.copies.insert(parts.address(), copy.clone());
        let contents = parts.borrow().iter().map(|part| self.renewed(part)).collect();
        *new.borrow_mut() = contents;
        copy
    }

    fn leads_to_loose_knot(&self, value: &Value) -> bool {
        let (mut pending, mut seen) = (vec![value.clone()], FxHashSet::default());
        while let Some(value) = pending.pop() {
            match &value {
                _ if !address(&value).is_some_and(|address| seen.insert(address)) => {}
                Value::Knot(knot) if self.loose.iter().any(|loose| loose.is(knot)) => return true,
                Value::Knot(knot) => pending.extend(knot.get().cloned()),
                Value::Block(_, parts) | Value::Array(parts) | Value::Injection(parts) => {
                    pending.extend(parts.borrow().iter().cloned());
                }
                Value::Function(function)
                    if let Function::Closure { env, .. } = &**function
                        && env.locals.iter().any(|binding| self.opens_group(binding)) =>
                {
                    return true;
                }
                _ => {}
            }
        }
        false
    }

    fn opens_group(&self, binding: &Binding) -> bool {
        matches!(binding, Binding::Term(_, _, Value::Knot(knot)) if knot.is(&self.loose[0]))
    }

    /// Only code within the right sides has the knots in scope.
    fn scope(&mut self, env: &Env) -> Option<Env> {
        let (mut inside, mut outside) = (vec![], &env.locals);
        while !inside.last().is_some_and(|binding| self.opens_group(binding)) {
            let (binding, rest) = outside.split()?;
            inside.push(binding.clone());
            outside = rest;
        }
        let mut locals = outside.clone();
        for binding in inside.iter().rev() {
            locals.push(self.binding(binding, &locals));
        }
        Some(env.with_locals(locals))
    }

    fn binding(&mut self, binding: &Binding, outer: &List<Binding>) -> Binding {
        match binding {
            Binding::Term(var, strategy, value) => Binding::Term(*var, *strategy, self.renewed(value)),
            Binding::Deferred(deferred) => Binding::Deferred(Deferred::new(
                deferred.definition,
                deferred.env.with_locals(outer.clone()),
                vec![],
            )),
        }
    }
}

/// Of a value that may hold a knot.
fn address(value: &Value) -> Option<usize> {
    match value {
        Value::Knot(knot) => Some(knot.address()),
        Value::Block(_, parts) | Value::Array(parts) | Value::Injection(parts) => Some(parts.address()),
        Value::Function(function) => Some(function.address()),
        _ => None,
    }
}
