//! An exception from the library is reported at the user's call: `List.hd []` names the line that says
//! `List.hd`.
//!
//! A small library function that raises is translated again for each place that mentions it, together
//! with the raising functions that it calls, and the copies raise at that place. That costs nothing when
//! the program runs. Past the limits, a function is shared and reports its own position.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::ScopeId;
use super::{Meaning, Translator};
use crate::source::Span;
use crate::types::tree::{Definition, Expr, ExprKind, External};

/// The most expressions that are copied for one mention, and for all of them.
const LARGEST_COPY: usize = 250;
const ALL_COPIES: usize = 10_000;

#[derive(Default)]
pub struct Blame {
    /// Whether the code being translated is the library's.
    in_library: bool,
    /// The user's mention that it is translated for, or the latest one in the user's own code.
    caller: Option<Span>,
    /// The definitions that are copied, and how many expressions that takes.
    costs: FxHashMap<ScopeId, usize>,
    spent: usize,
}

/// What [`Blame::leave`] restores.
pub struct Outer(bool, Option<Span>);

impl Blame {
    pub fn mention(&mut self, span: Span) {
        if !self.in_library {
            self.caller = Some(span);
        }
    }

    /// The place for which the code being translated needs its own copy of a definition, if it does.
    pub fn caller_of(&mut self, id: ScopeId) -> Option<Span> {
        let cost = *self.costs.get(&id)?;
        if !self.in_library {
            self.spent += cost;
        }
        self.caller.filter(|_| self.in_library || self.spent <= ALL_COPIES)
    }

    /// Where an operation at `span` is said to raise.
    pub fn place(&self, span: Span) -> Span {
        self.caller.filter(|_| self.in_library).unwrap_or(span)
    }

    /// Starts on a copy of a definition. What is local to library code goes by that code's caller.
    pub fn enter(&mut self, definition: &Definition, caller: Option<Span>) -> Outer {
        let outer = Outer(self.in_library, self.caller);
        self.caller = caller.or(self.caller.filter(|_| self.in_library));
        self.in_library = definition.in_library;
        outer
    }

    pub fn leave(&mut self, Outer(in_library, caller): Outer) {
        (self.in_library, self.caller) = (in_library, caller);
    }
}

impl Translator<'_> {
    /// Decides whether a definition of values is copied for its callers.
    pub(super) fn assess_blame(&mut self, id: ScopeId, definition: &Definition) {
        if !definition.in_library || self.blame.in_library {
            return;
        }
        let (mut pending, mut callees) = (definition.values(), FxHashSet::default());
        let (mut cost, mut raises) = (0, false);
        while let Some(expr) = pending.pop().filter(|_| cost <= LARGEST_COPY) {
            cost += 1;
            raises |= is_complaint(expr);
            if let ExprKind::Var(var, _) = &*expr.kind
                && let Some(Meaning::Defined(callee, _)) = self.meanings.get(var)
                && let Some(more) = self.blame.costs.get(callee)
                && callees.insert(*callee)
            {
                (cost, raises) = (cost + more, true);
            }
            pending.extend(expr.children());
        }
        if raises && cost <= LARGEST_COPY {
            self.blame.costs.insert(id, cost);
        }
    }
}

/// Whether it raises an exception that it spells out. One that is computed, as from the error number of
/// a write, is not worth a copy of every `print_string`.
fn is_complaint(expr: &Expr) -> bool {
    let ExprKind::Apply(function, arguments) = &*expr.kind else { return false };
    match (&*function.kind, &*arguments[0].kind) {
        (ExprKind::External(External::Raise), ExprKind::Inject(..)) => true,
        (function, _) => matches!(function, ExprKind::External(External::Fail(_))),
    }
}
