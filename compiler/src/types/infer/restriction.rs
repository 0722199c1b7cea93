//! The relaxed value restriction, and its by-name counterpart: a `let` that allocates at each use.

use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::role::Role;
use crate::source::Span;
use crate::types::checker::Checker;
use crate::types::store::Kind;
use crate::types::tree::{DefinitionKind, Expr, ExprKind, External, Pattern, PatternKind, Ty};

impl Checker<'_> {
    /// Keeps the variables of `ty` that it would be unsound to generalise at the current level.
    pub(super) fn restrict(&mut self, value: &Expr, ty: Ty, strict: bool) {
        let is_plain =
            matches!(*value.kind, ExprKind::Function(_) | ExprKind::Var(..) | ExprKind::External(_));
        if strict && !is_plain {
            self.store.lower_all_variables(ty, self.cx.level);
        } else if self.store.level(ty) > self.cx.level && !self.is_value(value) {
            self.store.lower_weak_variables(ty, self.cx.level);
        }
    }

    /// Whether the result of `expr` holds no mutable cell that it made: OCaml's "nonexpansive".
    fn is_value(&mut self, expr: &Expr) -> bool {
        match &*expr.kind {
            ExprKind::Var(..)
            | ExprKind::Constant(_)
            | ExprKind::External(_)
            | ExprKind::Function(_)
            | ExprKind::ByValue(_) => true,
            ExprKind::Tuple(parts) | ExprKind::Construct(_, parts) | ExprKind::Inject(_, parts) => {
                parts.iter().all(|part| self.is_value(part))
            }
            ExprKind::Array(elements) => elements.is_empty(),
            ExprKind::Record { base, fields } => {
                !self.is_mutable_record(expr.ty)
                    && base
                        .iter()
                        .chain(fields.iter().map(|(_, value)| value))
                        .all(|part| self.is_value(part))
            }
            ExprKind::Field(inner, _) | ExprKind::Assert(inner) | ExprKind::Sequence(_, inner) => {
                self.is_value(inner)
            }
            ExprKind::If(_, yes, no) => self.is_value(yes) && self.is_value(no),
            ExprKind::Let(definition, body) => {
                let defines_values = match &definition.kind {
                    DefinitionKind::Let { value, .. } => self.is_value(value),
                    DefinitionKind::Rec(group) => group.iter().all(|(_, value)| self.is_value(value)),
                    // A new constructor can carry a value from one instance of the type to another.
                    DefinitionKind::Label { .. } => false,
                };
                defines_values && self.is_value(body)
            }
            ExprKind::Match { scrutinee, cases, handlers } => {
                let is_plain = handlers.exceptions.is_empty() && handlers.effects.is_empty();
                let parts = cases.iter().flat_map(|case| case.guard.iter().chain([&case.body]));
                is_plain && parts.chain([scrutinee]).all(|part| self.is_value(part))
            }
            ExprKind::Lazy { .. } => expr.lazy_body().is_some_and(|body| self.is_value(body)),
            ExprKind::Apply(function, arguments) => match (&*function.kind, &arguments[..]) {
                (ExprKind::External(External::Raise | External::Reraise), [exception]) => {
                    self.is_value(exception)
                }
                // The use of a variable that an `as` pattern widened.
                (ExprKind::External(External::Identity), [variable]) => variable.span == function.span,
                _ => false,
            },
            ExprKind::SetField(..) | ExprKind::Try(..) | ExprKind::While(..) | ExprKind::For { .. } => false,
        }
    }

    fn is_mutable_record(&mut self, ty: Ty) -> bool {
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
