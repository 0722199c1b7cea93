//! Decides which calls get a copy of their function.
//!
//! Sizes are those of simplified text, so inlining does not double at each step, and every copy is
//! paid for from a budget in proportion to the item, so it ends whatever the program is.

use std::rc::Rc;

use super::bindings::{Fact, Replacement};
use super::{Frame, Simplifier, Stack, Tail};
use crate::cbpv::{Binding, Comp, CompTy, Value, Var};
use crate::opt::size::{self, Scale};

/// No larger than the call and the saving of registers around it.
const SMALL: usize = 14;
/// Allowed on top for each argument that is a constant or a constructor.
const KNOWN_DATA: usize = 8;
/// Allowed when the copy is the only one, or learns a function that it passes on.
const MODERATE: usize = 80;
/// Allowed when the copy learns a function that it calls.
pub const SPECIALISABLE: usize = 200;

pub struct Unfolding {
    body: Comp,
    size: usize,
    /// For each parameter, the size that is worth copying to know which function it is.
    worth: Vec<usize>,
    is_only_use: bool,
}

pub struct Budget {
    scale: Scale,
    left: usize,
}

impl Budget {
    pub fn new(scale: Scale) -> Self {
        Self { scale, left: 0 }
    }

    pub fn refill(&mut self, binding: &mut Binding) {
        self.left = 4 * SPECIALISABLE + 2 * self.scale.capped_size(binding);
    }

    fn spend(&mut self, size: usize) -> bool {
        self.left.checked_sub(size + 1).map(|left| self.left = left).is_some()
    }
}

impl Simplifier<'_> {
    pub(super) fn unfolding(&self, var: Var, body: &mut Comp) -> Option<Rc<Unfolding>> {
        let size = size::within(body, SPECIALISABLE)?;
        let (mut worth, mut inner) = (vec![], &*body);
        while let Comp::Lambda(param, rest) = inner {
            let is_function = self.program.holds_function(*param);
            worth.push(match self.census[*param] {
                usage if usage.forces > 0 => SPECIALISABLE,
                usage if usage.count > 0 && is_function => MODERATE,
                _ => 0,
            });
            inner = rest;
        }
        let is_only_use = self.census[var].count == 1;
        let largest = worth.iter().copied().max().unwrap_or(0).max(MODERATE);
        (size <= largest).then(|| Rc::new(Unfolding { body: body.clone(), size, worth, is_only_use }))
    }

    pub(super) fn force(
        &mut self,
        thunk: Value,
        stack: Stack,
        result: CompTy,
        out: &mut Vec<Binding>,
    ) -> Tail {
        let thunk = match self.resolve(thunk) {
            demand @ Value::Var(var, _) if self.program.cells.is_some_and(|cells| cells.demand == var) => {
                return self.demand(demand, stack, result, out);
            }
            Value::Var(var, types)
                if let Some(Fact::Function(Some(unfolding))) = self.facts[var].clone()
                    && self.is_worth_copying(&unfolding, &stack)
                    && self.budget.spend(unfolding.size) =>
            {
                self.instance(Value::thunk(unfolding.body.clone()), var, &types)
            }
            thunk => thunk,
        };
        if let Value::Thunk(body) = thunk {
            return self.comp(*body, stack, result, out);
        }
        let callee = Comp::Force(self.value(thunk));
        Tail::Other(stack.into_iter().rfold(callee, |callee, frame| match frame {
            Frame::Argument(argument) => Comp::Push(self.value(argument), Box::new(callee)),
            Frame::Tag(tag) => Comp::Select(tag, Box::new(callee)),
        }))
    }

    fn is_worth_copying(&self, unfolding: &Unfolding, stack: &Stack) -> bool {
        if stack.len() < unfolding.worth.len() {
            return false;
        }
        let mut allowed = if unfolding.is_only_use { MODERATE } else { SMALL };
        for (frame, &worth) in stack.iter().rev().zip(&unfolding.worth) {
            let Frame::Argument(argument) = frame else { break };
            allowed = match self.peek(argument) {
                Value::Var(var, _) => match self.facts[*var] {
                    Some(Fact::Function(_)) => allowed.max(worth),
                    Some(Fact::Finished(Some(Value::Var(value, _))))
                        if matches!(self.facts[value], Some(Fact::Function(_))) =>
                    {
                        allowed.max(worth)
                    }
                    Some(Fact::Built(_) | Fact::Finished(_)) => allowed + KNOWN_DATA,
                    Some(Fact::Label) | None => allowed,
                },
                Value::Thunk(_) => allowed.max(worth),
                Value::Cast(..) => allowed,
                _ => allowed + KNOWN_DATA,
            };
        }
        unfolding.size <= allowed
    }

    /// What an input value stands for, without using it up.
    fn peek<'v>(&'v self, value: &'v Value) -> &'v Value {
        match value {
            Value::Var(var, _)
                if let Some(Replacement::Atom(it) | Replacement::Waiting(it)) = &self.replacements[*var] =>
            {
                it
            }
            _ => value,
        }
    }
}
