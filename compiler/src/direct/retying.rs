//! Copies whatever leads to a loose [knot](super::knots), with a tied one in its place.
//!
//! Nobody can tell the copy from the original, because the type checker lets nothing that holds a knot
//! out of its `let rec`.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::Deferred;
use super::environment::{Binding, Env};
use super::knots::Knot;
use super::list::List;
use super::shared::{Shared, with_room};
use super::source::expressions_in;
use super::value::{Function, Value, fields};
use crate::types::tree::{Expr, ExprKind, Var};

pub struct Copier<'k> {
    loose: &'k [Knot],
    /// By the address of the original, so that sharing is kept and a cycle ends.
    copies: FxHashMap<usize, Value>,
    /// The addresses of what is known to lead to no loose knot.
    innocent: FxHashSet<usize>,
}

impl<'k> Copier<'k> {
    pub fn new(loose: &'k [Knot], tied: &[Knot]) -> Self {
        let copies = loose.iter().zip(tied).map(|(loose, tied)| (loose.address(), Value::Knot(tied.clone())));
        Self { loose, copies: copies.collect(), innocent: FxHashSet::default() }
    }

    /// The copy, or the value itself if it needs none.
    pub fn renewed(&mut self, value: &Value) -> Value {
        let Some(address) = address(value) else { return value.clone() };
        if let Some(copy) = self.copies.get(&address) {
            return copy.clone();
        }
        if self.leads_to_loose_knot(value) { with_room(|| self.copy(value, address)) } else { value.clone() }
    }

    /// A cycle passes through a knot or a field, so those are recorded before they are filled.
    fn copy(&mut self, value: &Value, address: usize) -> Value {
        let copy = match value {
            Value::Block(number, _) => Value::Block(*number, fields(vec![])),
            Value::Array(_) => Value::Array(fields(vec![])),
            Value::Injection(_) => Value::Injection(fields(vec![])),
            Value::Function(function) if let Function::Closure { cases, span, env } = &**function => {
                Value::closure(cases, *span, self.scope(env))
            }
            _ => Value::Knot(Shared::new(OnceCell::new())),
        };
        let copy = self.copies.entry(address).or_insert(copy).clone();
        if !matches!(copy, Value::Function(_)) {
            let mut held: Vec<_> = self.held_by(value).iter().map(|part| self.renewed(part)).collect();
            match &copy {
                Value::Knot(knot) => _ = knot.set(held.remove(0)),
                _ => *copy.parts().borrow_mut() = held,
            }
        }
        copy
    }

    fn scope(&mut self, env: &Env) -> Env {
        let (inside, outside) = self.split(env).expect("a closure that leads to a knot has it in scope");
        let mut locals = outside.clone();
        for binding in inside.into_iter().rev() {
            locals.push(match binding {
                Binding::Term(var, strategy, value) => Binding::Term(*var, *strategy, self.renewed(value)),
                Binding::Deferred(deferred) => {
                    let env = deferred.env.with_locals(locals.clone());
                    Binding::Deferred(Deferred::new(deferred.definition, env, vec![]))
                }
            });
        }
        env.with_locals(locals)
    }

    /// The bindings from the innermost to the loose knots, and the rest. Only the right sides have those.
    fn split<'e>(&self, env: &'e Env) -> Option<(Vec<&'e Binding>, &'e List<Binding>)> {
        let (mut inside, mut outside) = (vec![], &env.locals);
        let is_first_knot = |binding: &Binding| matches!(binding, Binding::Term(_, _, Value::Knot(knot)) if knot.is(&self.loose[0]));
        // A local name for the knot may come before the variable of the group does.
        while outside.iter().any(is_first_knot) {
            let (binding, rest) = outside.split()?;
            inside.push(binding);
            outside = rest;
        }
        (!inside.is_empty()).then_some((inside, outside))
    }

    fn leads_to_loose_knot(&mut self, value: &Value) -> bool {
        let (mut pending, mut visited) = (vec![value.clone()], FxHashSet::default());
        while let Some(value) = pending.pop() {
            let Some(address) = address(&value).filter(|address| !self.innocent.contains(address)) else {
                continue;
            };
            if self.copies.contains_key(&address) {
                return true;
            }
            if visited.insert(address) {
                pending.extend(self.held_by(&value));
            }
        }
        self.innocent.extend(visited);
        false
    }

    fn held_by(&self, value: &Value) -> Vec<Value> {
        match value {
            Value::Knot(knot) => knot.get().cloned().into_iter().collect(),
            Value::Function(function) => match &**function {
                Function::Closure { cases, env, .. } => {
                    let code = cases.iter().flat_map(|case| case.guard.iter().chain([&case.body]));
                    self.used_by(code.collect(), env)
                }
                Function::Native(_) => vec![],
            },
            _ => value.parts().borrow().clone(),
        }
    }

    /// The values, bound within the `let rec`, that this code can reach by naming them.
    fn used_by(&self, code: Vec<&Expr>, env: &Env) -> Vec<Value> {
        let Some((inside, _)) = self.split(env) else { return vec![] };
        let (mut named, mut values): (FxHashSet<Var>, _) = (mentions(code).collect(), vec![]);
        for binding in inside {
            match binding {
                _ if !binding.variables().iter().any(|var| named.contains(var)) => {}
                Binding::Term(_, _, value) => values.push(value.clone()),
                Binding::Deferred(deferred) => named.extend(mentions(deferred.definition.values())),
            }
        }
        values
    }
}

fn mentions(code: Vec<&Expr>) -> impl Iterator<Item = Var> {
    expressions_in(code).filter_map(|expr| match *expr.kind {
        ExprKind::Var(var, _) | ExprKind::Widened { var, .. } => Some(var),
        _ => None,
    })
}

/// Of a value that can hold others.
fn address(value: &Value) -> Option<usize> {
    match value {
        Value::Block(_, parts) | Value::Array(parts) | Value::Injection(parts) => Some(parts.address()),
        Value::Function(function) => Some(function.address()),
        Value::Knot(knot) => Some(knot.address()),
        _ => None,
    }
}
