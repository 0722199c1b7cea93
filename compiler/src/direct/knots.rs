//! A by-value `let rec` of something other than functions, such as `let rec ones = 1 :: ones`.
//!
//! The right sides run in order, with a *knot* for each variable. The type checker has seen to it that
//! they only store the knots. At the end each knot is tied to its value.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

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

/// Copies whatever leads to a loose knot, with the tied one in its place. `None` means that nothing does.
struct Copier<'k> {
    loose: &'k [Knot],
    tied: &'k [Knot],
    /// By address, so that sharing is kept and a cycle ends.
    copies: FxHashMap<usize, Option<Value>>,
}

impl Copier<'_> {
    fn renewed(&mut self, value: &Value) -> Value {
        self.copy(value).unwrap_or_else(|| value.clone())
    }

    fn copy(&mut self, value: &Value) -> Option<Value> {
        match value {
            Value::Knot(knot) => match self.loose.iter().position(|loose| loose.is(knot)) {
                Some(index) => Some(Value::Knot(self.tied[index].clone())),
                None => self.once(knot, |this| this.other_knot(knot)),
            },
            Value::Block(number, parts) => {
                self.once(parts, |this| Some(Value::Block(*number, this.fields(parts)?)))
            }
            Value::Array(parts) => self.once(parts, |this| this.fields(parts).map(Value::Array)),
            Value::Injection(parts) => self.once(parts, |this| this.fields(parts).map(Value::Injection)),
            Value::Function(function) => self.once(function, |this| {
                let Function::Closure { cases, span, env } = &**function else { return None };
                Some(Value::closure(cases, *span, this.scope(env)?))
            }),
            _ => None,
        }
    }

    fn once<T>(
        &mut self,
        object: &Shared<T>,
        copy: impl FnOnce(&mut Self) -> Option<Value>,
    ) -> Option<Value> {
        if let Some(known) = self.copies.get(&object.address()) {
            return known.clone();
        }
        self.copies.insert(object.address(), None);
        let copy = with_room(|| copy(self));
        self.copies.insert(object.address(), copy.clone());
        copy
    }

    fn fields(&mut self, parts: &Fields) -> Option<Fields> {
        let parts = parts.borrow();
        let has_changed = parts.iter().any(|part| self.copy(part).is_some());
        has_changed.then(|| fields(parts.iter().map(|part| self.renewed(part)).collect()))
    }

    /// The cycle of an inner `let rec` is copied as a whole, if a trial finds that any of it must be.
    fn other_knot(&mut self, knot: &Knot) -> Option<Value> {
        let value = knot.get()?;
        Copier { copies: self.copies.clone(), ..*self }.copy(value)?;
        let new: Knot = Shared::new(OnceCell::new());
        self.copies.insert(knot.address(), Some(Value::Knot(new.clone())));
        new.get_or_init(|| self.renewed(value));
        Some(Value::Knot(new))
    }

    /// Only code within the right sides has the knots in scope.
    fn scope(&mut self, env: &Env) -> Option<Env> {
        let (mut inside, mut outside) = (vec![], &env.locals);
        while !matches!(inside.last(), Some(Binding::Term(_, _, Value::Knot(knot))) if knot.is(&self.loose[0]))
        {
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
