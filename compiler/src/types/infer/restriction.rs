//! The relaxed value restriction, and its by-name counterpart: a `let` that allocates at each use.

use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::role::Role;
use crate::source::Span;
use crate::types::checker::Checker;
use crate::types::store::Kind;
use crate::types::tree::{Expansiveness, Expr, ExprKind, External, Pattern, PatternKind, Ty};

impl Checker<'_> {
    /// Keeps the variables of `ty` that it would be unsound to generalise at the current level.
    pub(super) fn restrict(&mut self, value: &Expr, ty: Ty, expansiveness: Expansiveness, strict: bool) {
        let is_plain =
            matches!(*value.kind, ExprKind::Function(_) | ExprKind::Var(..) | ExprKind::External(_));
        if strict && !is_plain {
            self.store.lower_all_variables(ty, self.cx.level);
        } else if expansiveness == Expansiveness::Expansive {
            self.store.lower_weak_variables(ty, self.cx.level);
        }
    }

    pub(super) fn is_mutable_record(&mut self, ty: Ty) -> bool {
        matches!(self.store.kind(ty), Kind::Record(record) if record.is_mutable())
    }

    /// By name, `let r = ref 0` makes a new reference wherever `r` is used.
    pub(super) fn warn_if_reallocated(&mut self, pattern: &Pattern, value: &Expr) {
        let PatternKind::Bind(var, _) = *pattern.kind else { return };
        let Some(allocation) = self.allocation(value) else { return };
        let name = &self.vars[var].name;
        let diagnostic = Diagnostic::warning(format!("each use of `{name}` makes a new one"))
            .label(allocation, "by name, this runs again at every use")
            .note(format!("what one use of `{name}` stores, the next does not see"))
            .help(format!("write `let! {name} = ...` to run it once, now"));
        self.warn(diagnostic);
    }

    /// Where `expr` makes the mutable thing that it returns.
    fn allocation(&mut self, expr: &Expr) -> Option<Span> {
        let allocates = match &*expr.kind {
            ExprKind::Let(_, result) | ExprKind::Sequence(_, result) => return self.allocation(result),
            ExprKind::Array(elements) => !elements.is_empty(),
            ExprKind::Record { .. } => self.is_mutable_record(expr.ty),
            ExprKind::Apply(function, _) if self.store.as_arrow(expr.ty).is_none() => match *function.kind {
                ExprKind::External(external) => matches!(
                    external,
                    External::Ref | External::Primitive(Primitive::ArrayMake | Primitive::BytesCreate)
                ),
                ExprKind::Var(var, _) => self.role(var) == Some(Role::Allocator),
                _ => false,
            },
            _ => false,
        };
        allocates.then_some(expr.span)
    }
}
