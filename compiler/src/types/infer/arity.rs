//! As in OCaml, a function matches its parameters only once it has all of them. Where that can be told
//! from matching each as it arrives, the typed tree spells it out:
//!
//! ```text
//! fun { contents = a } b -> M   ==>   fun r -> fun b -> match r with { contents = a } -> M
//! ```

use std::mem;

use crate::source::Span;
use crate::types::checker::Checker;
use crate::types::store::Kind;
use crate::types::tree::{Case, Expr, ExprKind, Handlers, Pattern, PatternKind, Ty};

/// A parameter that has been given a name, and has yet to be matched.
struct Postponed {
    argument: Expr,
    pattern: Pattern,
    /// What `Match_failure` reports.
    span: Span,
}

impl Checker<'_> {
    /// `function` is a chain of `arity` functions, of which only the last may have several cases.
    pub(super) fn match_when_saturated(&mut self, mut function: &mut Expr, arity: usize) {
        let mut postponed = Vec::new();
        for _ in 1..arity {
            let (span, Case { pattern, body, .. }) = (function.span, &mut cases_of(function)[0]);
            // In lazy code any pattern may run its argument, so none may overtake one that waits.
            let would_overtake = !postponed.is_empty() && !pattern.is_wildcard();
            if would_overtake || !self.is_timeless(pattern) {
                let (argument, name) = self.named_argument(pattern.ty, pattern.span);
                postponed.push(Postponed { argument, pattern: mem::replace(pattern, name), span });
            }
            function = body;
        }
        if postponed.is_empty() {
            return;
        }
        let (span, cases) = (function.span, cases_of(function));
        let (argument, pattern) = self.named_argument(cases[0].pattern.ty, cases[0].pattern.span);
        let last = matching(argument, mem::take(cases), span);
        let body = postponed.into_iter().rfold(last, |body, Postponed { argument, pattern, span }| {
            matching(argument, vec![Case { pattern, guard: None, body }], span)
        });
        cases.push(Case { pattern, guard: None, body });
    }

    /// A use of a new variable, and the pattern that binds it.
    fn named_argument(&mut self, ty: Ty, span: Span) -> (Expr, Pattern) {
        let var = self.unnamed_variable(ty, span);
        let pattern = PatternKind::Bind(var, PatternKind::Any.at(ty, span)).at(ty, span);
        (ExprKind::Var(var, vec![]).at(ty, span), pattern)
    }

    /// Whether matching it cannot fail, runs no code, and reads nothing that can change.
    fn is_timeless(&mut self, pattern: &Pattern) -> bool {
        match &*pattern.kind {
            PatternKind::Any => true,
            PatternKind::Bind(_, inner) => self.is_timeless(inner),
            PatternKind::Tuple(parts) => parts.iter().all(|part| self.is_timeless(part)),
            PatternKind::Construct(_, parts) => {
                matches!(self.store.kind(pattern.ty), Kind::Variant(constructors) if constructors.len() == 1)
                    && parts.iter().all(|part| self.is_timeless(part))
            }
            PatternKind::Record(fields) => {
                matches!(self.store.kind(pattern.ty), Kind::Record(record) if !record.is_mutable())
                    && fields.iter().all(|(_, field)| self.is_timeless(field))
            }
            PatternKind::Constant(_)
            | PatternKind::Range(..)
            | PatternKind::Inject(..)
            | PatternKind::Array(_)
            | PatternKind::Or(..)
            | PatternKind::Lazy(..) => false,
        }
    }
}

fn cases_of(function: &mut Expr) -> &mut Vec<Case> {
    let ExprKind::Function(cases) = &mut *function.kind else {
        unreachable!("each parameter has a function")
    };
    cases
}

fn matching(scrutinee: Expr, cases: Vec<Case>, span: Span) -> Expr {
    let ty = cases[0].body.ty;
    ExprKind::Match { scrutinee, cases, handlers: Handlers::default() }.at(ty, span)
}
