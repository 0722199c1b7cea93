//! Pattern matching, compiled to decision trees.
//!
//! A [`plan`] says what to test in which order, and [`emit`] writes that as CBPV. It is a [`tree`] where a
//! good one exists, and otherwise a [`sequence`]. Either way, every position of the subject is read, run or
//! forced at most once and then held in a variable, so a guard that mutates the subject cannot make a later
//! test disagree with an earlier one.

mod emit;
mod patterns;
mod places;
mod plan;
mod rows;
mod sequence;
mod tree;

use super::{Block, Form, Meaning, Term, Translator};
use crate::cbpv::{Comp, CompTy, Value};
use crate::types::tree::{Case, Expr, Pattern, Var};

#[derive(Clone, Copy)]
pub struct Clause<'p> {
    pub pattern: &'p Pattern,
    pub guard: Option<&'p Expr>,
    /// A `let` has none.
    pub body: Option<&'p Expr>,
}

impl<'p> From<&'p Case> for Clause<'p> {
    fn from(case: &'p Case) -> Self {
        Self { pattern: &case.pattern, guard: case.guard.as_ref(), body: Some(&case.body) }
    }
}

/// Translates the right side of the clause with this index, with its variables in scope.
type Bodies<'a, 'p> = dyn FnMut(&mut Translator<'p>, usize) -> Comp + 'a;

impl<'p> Translator<'p> {
    /// Runs the first clause that fits, or else `failure`, which is copied and must bind nothing.
    pub(super) fn decide(
        &mut self,
        subject: Term,
        clauses: &[Clause<'p>],
        ty: CompTy,
        failure: Comp,
        bodies: &mut Bodies<'_, 'p>,
    ) -> Comp {
        let plan = plan::plan(self, &subject, clauses);
        emit::emit(self, &plan, subject.value, clauses, ty, failure, bodies)
    }

    /// What a pattern has just bound to `var`, in the form and at the type of `wanted`.
    pub(super) fn pattern_variable(&mut self, var: Var, wanted: &Term, block: &mut Block) -> Value {
        let Meaning::Term(term) = self.meanings[&var].clone() else { unreachable!("patterns bind terms") };
        self.in_form(term, wanted, block)
    }

    fn in_form(&mut self, term: Term, wanted: &Term, block: &mut Block) -> Value {
        let term = self.retype(term, wanted.ty);
        if term.form == wanted.form {
            return term.value;
        }
        debug_assert!(wanted.form == Form::Thunk, "only a thunk can stand for every form");
        let comp = self.mention(term);
        self.thunk(comp, wanted.ty, block)
    }
}
