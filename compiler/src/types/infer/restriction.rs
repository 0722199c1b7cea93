//! The relaxed value restriction, and its by-name counterpart: a `let` that allocates at each use.

use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::source::Span;
use crate::types::checker::Checker;
use crate::types::store::Kind;
use crate::types::tree::{Case, DefinitionKind, Expr, ExprKind, External, Pattern, PatternKind, Ty};

/// The library's functions that make something mutable.
const ALLOCATORS: [(&str, &[&str]); 6] = [
    ("Array.", &["init", "make_matrix", "init_matrix", "create_float", "of_list", "copy"]),
    ("Bytes.", &["make", "init", "of_string", "copy"]),
    ("Buffer.", &["create"]),
    ("Hashtbl.", &["create"]),
    ("Queue.", &["create"]),
    ("Stack.", &["create"]),
];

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
            ExprKind::Apply(function, arguments) => {
                match (self.lazy_body(expr), &*function.kind, &arguments[..]) {
                    (Some(body), ..) => self.is_value(body),
                    (_, ExprKind::External(External::Raise | External::Reraise), [exception]) => {
                        self.is_value(exception)
                    }
                    // The use of a variable that an `as` pattern widened.
                    (_, ExprKind::External(External::Identity), [variable]) => variable.span == function.span,
                    _ => false,
                }
            }
            ExprKind::SetField(..) | ExprKind::Try(..) | ExprKind::While(..) | ExprKind::For { .. } => false,
        }
    }

    /// The `e` of `lazy e`, whose parts all have the span of the whole.
    pub(super) fn lazy_body<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        let ExprKind::Apply(function, arguments) = &*expr.kind else { return None };
        let (ExprKind::Var(var, _), ExprKind::Function(cases)) = (&*function.kind, &*arguments[0].kind)
        else {
            return None;
        };
        let is_lazy = function.span == arguments[0].span && self.vars[*var].name == "Lazy_support.delay";
        cases.first().filter(|_| is_lazy).map(|Case { body, .. }| body)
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
                ExprKind::Var(var, _) => ALLOCATORS.iter().any(|(module, functions)| {
                    self.vars[var].name.strip_prefix(module).is_some_and(|name| functions.contains(&name))
                }),
                _ => false,
            },
            _ => false,
        };
        allocates.then_some(expr.span)
    }
}
