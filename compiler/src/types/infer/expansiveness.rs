//! How much a right side does before it has its value.

use crate::types::checker::Checker;
use crate::types::tree::Expansiveness::{self, Expansive, Nonexpansive, Value};
use crate::types::tree::{Class, DefinitionKind, Expr, ExprKind, External, Pattern, Recursive};

impl Checker<'_> {
    /// Of `let pattern = value`. Matching is a step, even if the right side is a value.
    pub(super) fn expansiveness_of_let(&mut self, pattern: &Pattern, value: &Expr) -> Expansiveness {
        self.greatest(if pattern.as_variable().is_some() { Value } else { Nonexpansive }, [value])
    }

    /// Anything but a function takes steps to tie.
    pub(super) fn expansiveness_of_member(&mut self, member: &Recursive) -> Expansiveness {
        self.greatest(if member.class == Class::Function { Value } else { Nonexpansive }, [&member.value])
    }

    fn greatest<'e>(
        &mut self,
        least: Expansiveness,
        parts: impl IntoIterator<Item = &'e Expr>,
    ) -> Expansiveness {
        parts.into_iter().map(|part| self.expansiveness(part)).fold(least, Expansiveness::max)
    }

    fn expansiveness(&mut self, expr: &Expr) -> Expansiveness {
        match &*expr.kind {
            ExprKind::Var(var, _) if self.lazily_defined.contains(var) => Nonexpansive,
            ExprKind::Var(..)
            | ExprKind::Widened { .. }
            | ExprKind::Constant(_)
            | ExprKind::External(_)
            | ExprKind::Function(_) => Value,
            ExprKind::ByValue(format) => self.expansiveness(format).min(Nonexpansive),
            ExprKind::Tuple(parts) | ExprKind::Construct(_, parts) | ExprKind::Inject(_, parts) => {
                self.greatest(Value, parts)
            }
            ExprKind::Array(elements) if elements.is_empty() => Nonexpansive,
            ExprKind::Record { base, .. } if !self.is_mutable_record(expr.ty) => {
                self.greatest(if base.is_none() { Value } else { Nonexpansive }, expr.children())
            }
            ExprKind::Field(inner, _) | ExprKind::Assert(inner) | ExprKind::Sequence(_, inner) => {
                self.greatest(Nonexpansive, [inner])
            }
            ExprKind::If(_, yes, no) => self.greatest(Nonexpansive, [yes, no]),
            // A new constructor can carry a value from one instance of the type to another.
            ExprKind::Let(definition, _) if matches!(definition.kind, DefinitionKind::Label { .. }) => {
                Expansive
            }
            ExprKind::Let(definition, body) => {
                self.greatest(definition.expansiveness.max(Nonexpansive), [body])
            }
            ExprKind::Match { handlers, .. } if handlers.cases().next().is_none() => {
                self.greatest(Nonexpansive, expr.children())
            }
            ExprKind::Lazy { .. } => self.greatest(Nonexpansive, expr.lazy_body()),
            ExprKind::Apply(function, arguments) => match (&*function.kind, &arguments[..]) {
                (ExprKind::External(External::Raise | External::Reraise), [exception]) => {
                    self.greatest(Nonexpansive, [exception])
                }
                _ => Expansive,
            },
            ExprKind::Array(_)
            | ExprKind::Record { .. }
            | ExprKind::Match { .. }
            | ExprKind::SetField(..)
            | ExprKind::Try(..)
            | ExprKind::While(..)
            | ExprKind::For { .. } => Expansive,
        }
    }
}
