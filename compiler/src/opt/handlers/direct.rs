//! Clauses that only resume, in tail position, run in the place of the `perform`.
//!
//! ```text
//! handle … perform Get … with { Get, k. read r to x. #Ok(x) ' force k }
//!   ==>
//! handle … read r to x. return x …
//! ```
//!
//! A clause runs in its handler's context, so it may move only if it cannot tell: it must perform
//! nothing that the handler takes, and may raise only if no `try` lies between.

use super::{Copier, Instance, as_perform, is, mentions};
use crate::cbpv::visit::{Visitor, walk_comp};
use crate::cbpv::{Binding, Comp, Handler, ValTy, Value, Var};

/// Whether every clause that the body is sure to reach can run in place.
pub fn suffices(copier: &mut Copier, handler: &mut Handler) -> bool {
    copier.summary(&mut handler.body).performs.into_iter().all(|label| {
        let Some(mut clause) = copier.clauses.arm(label).map(|arm| arm.body.clone()) else { return true };
        can_move(copier, &mut clause, ValTy::ANY, handler.on_exception.is_some())
    })
}

pub fn specialise(copier: &mut Copier, handler: &mut Handler) {
    let mut inliner =
        Inliner { is_under_try: handler.on_exception.is_some(), is_still_needed: false, copier };
    inliner.comp(&mut handler.body);
    if !inliner.is_still_needed {
        handler.on_effect = None;
    }
}

/// Rewrites the clause to return its answer, and says whether that has worked.
fn can_move(copier: &mut Copier, clause: &mut Comp, answer: ValTy, is_under_try: bool) -> bool {
    // What a clause raises by `discontinue` starts at the `perform` anyway, so it is left out of this.
    let mut own_work = clause.clone();
    if !make_return(copier, clause, answer, true) || mentions(clause, copier.clauses.continuation) {
        return false;
    }
    make_return(copier, &mut own_work, answer, false);
    let summary = copier.summary(&mut own_work);
    !(summary.is_open || copier.clauses.are_reached_by(&summary) || (summary.raises && is_under_try))
}

fn make_return(copier: &mut Copier, tail: &mut Comp, answer: ValTy, keeps_raises: bool) -> bool {
    let ty = copier.program.types.f(answer);
    match tail {
        Comp::Bind(_, body) => make_return(copier, body, answer, keeps_raises),
        Comp::Match(branching) => {
            branching.ty = ty;
            let mut arms = branching.bodies_mut();
            arms.all(|arm| make_return(copier, arm, answer, keeps_raises))
        }
        Comp::Raise(_, raised_at, _) => {
            *raised_at = ty;
            true
        }
        Comp::Push(Value::Construct(_, tag, payload), callee) if matches!(&**callee, Comp::Force(thunk) if is(thunk, copier.clauses.continuation)) =>
        {
            let payload = payload.remove(0);
            *tail = if *tag == 1 && keeps_raises {
                Comp::Raise(payload, ty, None)
            } else {
                Comp::Return(copier.cast(payload, answer))
            };
            true
        }
        _ => false,
    }
}

/// Walks the code that runs directly under the handler.
struct Inliner<'a, 'b> {
    copier: &'a mut Copier<'b>,
    is_under_try: bool,
    is_still_needed: bool,
}

impl Inliner<'_, '_> {
    fn inlined(&mut self, comp: &Comp) -> Option<Comp> {
        let (label, fields, answer) = as_perform(comp)?;
        let mut clause = self.copier.copy_clause(self.copier.summaries.label(label)?, fields)?;
        can_move(self.copier, &mut clause, answer, self.is_under_try).then_some(clause)
    }

    /// The call's function, as a copy that has been specialised too.
    fn specialised(&mut self, function: Var, types: &[ValTy]) -> Option<Comp> {
        let instance = Instance { function, types: types.into(), is_under_try: self.is_under_try };
        if let Some(copy) = self.copier.copy_in_scope(&instance) {
            return Some(Comp::Force(copy.into()));
        }
        let mut body = self.copier.copy_function(&instance)?;
        let program = &mut *self.copier.program;
        let ty = program.type_of_value(&Value::Var(function, types.into()));
        let copy = program.new_var(program.vars[function].name.clone(), ty);
        self.copier.copies.push((instance, copy));
        self.comp(&mut body);
        self.copier.copies.pop();
        Some(Comp::bind(vec![Binding::Rec(vec![(copy, body)])], Comp::Force(copy.into())))
    }
}

impl Visitor for Inliner<'_, '_> {
    fn binding(&mut self, binding: &mut Binding) {
        if let Binding::To(_, comp) = binding {
            self.comp(comp);
        }
    }

    fn comp(&mut self, comp: &mut Comp) {
        match comp {
            Comp::Handle(handler) if handler.on_effect.is_none() => {
                let outside = std::mem::replace(&mut self.is_under_try, true);
                self.comp(&mut handler.body);
                self.is_under_try = outside;
                self.comp(&mut handler.on_return.1);
                handler.on_exception.iter_mut().for_each(|(_, clause)| self.comp(clause));
            }
            Comp::Handle(_) | Comp::Force(_) | Comp::Operate(..) | Comp::Forward { .. } => {
                let summary = self.copier.summary(comp);
                let is_reached = self.copier.clauses.are_reached_by(&summary);
                let replacement = match comp.as_call() {
                    _ if !is_reached => None,
                    Some((function, types, _)) => self.specialised(function, types),
                    None => self.inlined(comp),
                };
                match replacement {
                    Some(replacement) => *comp = replacement,
                    None => self.is_still_needed |= is_reached || summary.is_open,
                }
            }
            _ => walk_comp(self, comp),
        }
    }

    fn value(&mut self, _: &mut Value) {}
}
