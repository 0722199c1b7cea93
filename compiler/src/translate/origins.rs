//! An exception that a handler passes on is reported where it was first raised.
//!
//! One register holds the place of the latest raise, and whatever a clause runs may overwrite it. So a
//! clause that raises its own exception again, or that declines after running a guard, keeps a copy:
//!
//! ```text
//! exception e. M; raise e   ==>   exception e. %origin(()) to at. M; %restore_origin(at); reraise e
//! ```

use rustc_hash::FxHashMap;

use super::control::primitive;
use super::externals::Operand;
use super::{Block, Translator};
use crate::cbpv::{Binding, Comp, Operation, ValTy, Value, Var};
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::tree::{self, Case, Expr, ExprKind, External, Pattern, PatternKind};

#[derive(Default)]
pub struct Origins {
    /// The clauses being translated, each with its copy of the register once something has asked for it.
    clauses: Vec<Option<Var>>,
    /// The variables that name a whole caught exception, each with the index of its clause.
    caught: FxHashMap<tree::Var, usize>,
}

impl<'p> Translator<'p> {
    /// A handler's clause. `decide` matches the cases, and is given what to do if none takes the subject.
    pub(super) fn keeping_origin(
        &mut self,
        cases: &[&'p Case],
        decline: Comp,
        decide: impl FnOnce(&mut Self, Comp) -> Comp,
    ) -> Comp {
        let clause = self.origins.clauses.len();
        self.origins.clauses.push(None);
        let names: Vec<_> = cases.iter().flat_map(|case| names_of_whole(&case.pattern)).collect();
        self.origins.caught.extend(names.iter().map(|&name| (name, clause)));
        let body = self.scoped(|this, block| {
            if !cases.iter().any(|case| this.may_call_while_matching(case)) {
                return decide(this, decline);
            }
            // It binds a variable, so the matches that fail share it.
            let restoring = Value::thunk(this.scoped(|this, block| {
                this.restore_origin_of_clause(clause, block);
                decline
            }));
            let ty = this.target.type_of_value(&restoring);
            let decline = Comp::Force(this.shareable(restoring, ty, block));
            decide(this, decline)
        });
        for name in names {
            self.origins.caught.remove(&name);
        }
        let keep = |copy| Binding::To(copy, primitive(Primitive::Origin, ValTy::UNIT, vec![Value::UNIT]));
        Comp::bind(self.origins.clauses.pop().flatten().map(keep).into_iter().collect(), body)
    }

    /// Does so if a clause has caught the exception, and returns whether one has.
    pub(super) fn restore_origin(&mut self, exception: &Operand, block: &mut Block) -> bool {
        let Operand::Source(Expr { kind, .. }) = exception else { return false };
        let ExprKind::Var(var, _) = **kind else { return false };
        let Some(&clause) = self.origins.caught.get(&var) else { return false };
        self.restore_origin_of_clause(clause, block);
        true
    }

    /// For a raise that is no `raise` of CBPV's. Without a span, its report has no place.
    pub(super) fn note_origin(&mut self, span: Option<Span>, block: &mut Block) {
        let position = span.map(|span| self.sources.position(self.blame.place(span)));
        let note = Operation::Primitive(Primitive::NoteOrigin, ValTy::UNIT);
        self.sequence(Comp::Operate(note, vec![Value::UNIT], position), ValTy::UNIT, block);
    }

    fn restore_origin_of_clause(&mut self, clause: usize, block: &mut Block) {
        let copy = self.origins.clauses[clause].unwrap_or_else(|| self.new_var("origin", ValTy::INT));
        self.origins.clauses[clause] = Some(copy);
        self.sequence(
            primitive(Primitive::RestoreOrigin, ValTy::UNIT, vec![copy.into()]),
            ValTy::UNIT,
            block,
        );
    }

    fn may_call_while_matching(&self, case: &Case) -> bool {
        let may_call = |guard| self.strategy.is_lazy() || !is_arithmetic(guard);
        case.guard.as_ref().is_some_and(may_call) || case.pattern.forces_a_lazy_value()
    }
}

/// The `e` of `e`, and of `(A | B _) as e`.
fn names_of_whole(pattern: &Pattern) -> Vec<tree::Var> {
    match &*pattern.kind {
        PatternKind::Bind(var, inner) => [vec![*var], names_of_whole(inner)].concat(),
        PatternKind::Or(left, right) => {
            let others = names_of_whole(right);
            names_of_whole(left).into_iter().filter(|name| others.contains(name)).collect()
        }
        _ => vec![],
    }
}

/// Whether by value it is only primitives and fields, so that it cannot raise and go on.
fn is_arithmetic(expr: &Expr) -> bool {
    let is_plain = match &*expr.kind {
        ExprKind::External(External::Primitive(primitive)) => *primitive != Primitive::Perform,
        ExprKind::External(external) => matches!(external, External::And | External::Or | External::Deref),
        ExprKind::Apply(function, _) => matches!(*function.kind, ExprKind::External(_)),
        ExprKind::Var(..) | ExprKind::Constant(_) | ExprKind::Field(..) | ExprKind::Construct(..) => true,
        _ => false,
    };
    is_plain && expr.children().into_iter().all(is_arithmetic)
}
