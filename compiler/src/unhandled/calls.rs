//! Follows the top level into the functions that it is known to call, but never under a handler.
//!
//! In the top level's own text every branch counts, since that code runs nowhere else. In a function only
//! what is certain does: its other callers may have handlers, and may be the ones that take the branch.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{as_variable, uncast};
use crate::cbpv::{Binding, Comp, Operation, Program, Value, Var};
use crate::primitive::Primitive;
use crate::source::Span;

/// Each `perform` that is reached, with the name of the function that the top level calls to get there.
pub fn from_top_level(program: &Program) -> FxHashMap<Span, Option<Arc<str>>> {
    let (thunks, outcomes, reached) = Default::default();
    let mut walk = Walk { program, thunks, outcomes, reached, depth: 0 };
    for item in &program.items {
        walk.binding(&item.binding);
    }
    walk.reached
}

#[derive(Clone, Copy)]
enum Outcome<'p> {
    /// Nothing certain stands in the way of what follows. With the code of the result, if that is a known thunk.
    GoesOn(Option<&'p Comp>),
    Performs(Span),
    /// It may end the program in good order, so what follows is not certain.
    MayExit,
}

struct Walk<'p> {
    program: &'p Program,
    /// The variables that hold a thunk of the same code whenever they are bound.
    thunks: FxHashMap<Var, &'p Comp>,
    outcomes: FxHashMap<*const Comp, Outcome<'p>>,
    reached: FxHashMap<Span, Option<Arc<str>>>,
    /// How many calls away from the top level.
    depth: usize,
}

impl<'p> Walk<'p> {
    fn code(&self, value: &'p Value) -> Option<&'p Comp> {
        match uncast(value) {
            Value::Thunk(body) => Some(body),
            value => self.thunks.get(&as_variable(value)?).copied(),
        }
    }

    fn binding(&mut self, binding: &'p Binding) -> Outcome<'p> {
        match binding {
            Binding::Let(var, value) => self.thunks.extend(self.code(value).map(|code| (*var, code))),
            Binding::Rec(group) => self.thunks.extend(group.iter().map(|(var, code)| (*var, code))),
            Binding::To(var, comp) => match self.comp(comp) {
                Outcome::GoesOn(code) => self.thunks.extend(code.map(|code| (*var, code))),
                stop => return stop,
            },
            Binding::Split(..) | Binding::Label(..) => {}
        }
        Outcome::GoesOn(None)
    }

    fn comp(&mut self, comp: &'p Comp) -> Outcome<'p> {
        match comp {
            Comp::Return(value) => Outcome::GoesOn(self.code(value)),
            Comp::Force(thunk) => self.call(thunk),
            Comp::Push(_, body) | Comp::Lambda(_, body) => self.comp(body),
            Comp::Bind(bindings, body) => {
                let mut outcomes = bindings.iter().map(|binding| self.binding(binding));
                outcomes
                    .find(|outcome| !matches!(outcome, Outcome::GoesOn(_)))
                    .unwrap_or_else(|| self.comp(body))
            }
            Comp::Match(branching) => {
                let arms = branching.arms.iter().map(|arm| &arm.body).chain(&branching.default);
                let outcomes: Vec<_> = arms.map(|arm| self.comp(arm)).collect();
                match outcomes[..] {
                    [only] => only,
                    _ if outcomes.iter().any(|outcome| matches!(outcome, Outcome::MayExit)) => {
                        Outcome::MayExit
                    }
                    _ => Outcome::GoesOn(None),
                }
            }
            Comp::Operate(Operation::Primitive(Primitive::Exit, _), ..) => Outcome::MayExit,
            Comp::Operate(Operation::Primitive(Primitive::Perform, _), _, Some(position)) => {
                if self.depth == 0 {
                    self.reached.insert(position.span, None);
                }
                Outcome::Performs(position.span)
            }
            Comp::Operate(..)
            | Comp::Offer(..)
            | Comp::Select(..)
            | Comp::Raise(..)
            | Comp::Handle(_)
            | Comp::Forward { .. } => Outcome::GoesOn(None),
        }
    }

    fn call(&mut self, thunk: &'p Value) -> Outcome<'p> {
        let Some(code) = self.code(thunk) else { return Outcome::GoesOn(None) };
        let outcome = self.outcomes.get(&std::ptr::from_ref(code)).copied().unwrap_or_else(|| {
            // What a recursive call finds.
            self.outcomes.insert(code, Outcome::GoesOn(None));
            self.depth += 1;
            let outcome = self.comp(code);
            self.depth -= 1;
            self.outcomes.insert(code, outcome);
            outcome
        });
        if let (Outcome::Performs(span), 0) = (outcome, self.depth) {
            let name = as_variable(thunk).map(|var| self.program.vars[var].name.clone());
            self.reached.entry(span).or_insert(name.filter(|name| !name.is_empty()));
        }
        outcome
    }
}
