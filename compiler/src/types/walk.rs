//! Traversal of the typed tree.

use super::tree::{Case, DefinitionKind, Expr, ExprKind, Handlers};

impl Expr {
    /// The expressions directly inside this one.
    pub(super) fn children_mut(&mut self) -> Vec<&mut Expr> {
        match &mut *self.kind {
            ExprKind::Var(..) | ExprKind::Constant(_) | ExprKind::External(_) => vec![],
            ExprKind::Function(cases) => cases.iter_mut().flat_map(Case::children_mut).collect(),
            ExprKind::Apply(function, arguments) => std::iter::once(function).chain(arguments).collect(),
            ExprKind::Let(definition, body) => match &mut definition.kind {
                DefinitionKind::Let { value, .. } => vec![value, body],
                DefinitionKind::Rec(group) => {
                    group.iter_mut().map(|(_, value)| value).chain([body]).collect()
                }
                DefinitionKind::Label { .. } => vec![body],
            },
            ExprKind::Tuple(parts)
            | ExprKind::Construct(_, parts)
            | ExprKind::Inject(_, parts)
            | ExprKind::Array(parts) => parts.iter_mut().collect(),
            ExprKind::Record { base, fields } => {
                base.iter_mut().chain(fields.iter_mut().map(|(_, value)| value)).collect()
            }
            ExprKind::Field(inner, _) | ExprKind::Assert(inner) | ExprKind::ByValue(inner) => vec![inner],
            ExprKind::SetField(first, _, second)
            | ExprKind::Sequence(first, second)
            | ExprKind::While(first, second) => vec![first, second],
            ExprKind::If(first, second, third)
            | ExprKind::For { from: first, to: second, body: third, .. } => {
                vec![first, second, third]
            }
            ExprKind::Match { scrutinee, cases, handlers } => {
                let cases = cases.iter_mut().flat_map(Case::children_mut);
                std::iter::once(scrutinee).chain(cases).chain(handlers.children_mut()).collect()
            }
            ExprKind::Try(body, handlers) => std::iter::once(body).chain(handlers.children_mut()).collect(),
        }
    }
}

impl Case {
    fn children_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.guard.iter_mut().chain([&mut self.body])
    }
}

impl Handlers {
    fn children_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let effects = self.effects.iter_mut().map(|(case, _)| case);
        self.exceptions.iter_mut().chain(effects).flat_map(Case::children_mut)
    }
}
