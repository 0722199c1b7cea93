//! Traversal of the typed tree.

use super::tree::{Case, Definition, DefinitionKind, Expr, ExprKind, Handlers, Recursive, Var};

/// The same traversal, by shared and by mutable reference.
macro_rules! traversal {
    ($children:ident, $values:ident, $iter:ident, $($mutable:tt)?) => {
        impl Expr {
            /// The expressions directly inside this one.
            pub fn $children(&$($mutable)? self) -> Vec<&$($mutable)? Expr> {
                match &$($mutable)? *self.kind {
                    ExprKind::Var(..) | ExprKind::Widened { .. } | ExprKind::Constant(_) | ExprKind::External(_) => vec![],
                    ExprKind::Function(cases) => cases.$iter().flat_map(Case::$children).collect(),
                    ExprKind::Apply(function, arguments) => std::iter::once(function).chain(arguments).collect(),
                    ExprKind::Let(definition, body) => definition.$values().into_iter().chain([body]).collect(),
                    ExprKind::Tuple(parts)
                    | ExprKind::Construct(_, parts)
                    | ExprKind::Inject(_, parts)
                    | ExprKind::Array(parts) => parts.$iter().collect(),
                    ExprKind::Record { base, fields } => {
                        base.$iter().chain(fields.$iter().map(|(_, value)| value)).collect()
                    }
                    ExprKind::Field(inner, _) | ExprKind::Assert(inner) | ExprKind::ByValue(inner) => vec![inner],
                    ExprKind::SetField(first, _, second)
                    | ExprKind::Lazy { make: first, argument: second, .. }
                    | ExprKind::Sequence(first, second)
                    | ExprKind::While(first, second) => vec![first, second],
                    ExprKind::If(first, second, third)
                    | ExprKind::For { from: first, to: second, body: third, .. } => vec![first, second, third],
                    ExprKind::Match { scrutinee, cases, handlers } => {
                        let cases = cases.$iter().flat_map(Case::$children);
                        std::iter::once(scrutinee).chain(cases).chain(handlers.$children()).collect()
                    }
                    ExprKind::Try(body, handlers) => std::iter::once(body).chain(handlers.$children()).collect(),
                }
            }
        }

        impl Definition {
            /// Its right sides.
            pub fn $values(&$($mutable)? self) -> Vec<&$($mutable)? Expr> {
                match &$($mutable)? self.kind {
                    DefinitionKind::Let { value, .. } => vec![value],
                    DefinitionKind::Rec(group) => group.$iter().map(|Recursive { value, .. }| value).collect(),
                    DefinitionKind::Label { .. } => vec![],
                }
            }
        }

        impl Case {
            fn $children(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Expr> {
                self.guard.$iter().chain([&$($mutable)? self.body])
            }
        }

        impl Handlers {
            fn $children(&$($mutable)? self) -> impl Iterator<Item = &$($mutable)? Expr> {
                let effects = self.effects.$iter().map(|(case, _)| case);
                self.exceptions.$iter().chain(effects).flat_map(Case::$children)
            }
        }
    };
}

traversal!(children, values, iter,);
traversal!(children_mut, values_mut, iter_mut, mut);

impl Expr {
    /// The variable of each [`ExprKind::Var`] in it, at any depth.
    pub fn mentions(&self) -> impl Iterator<Item = Var> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let expr = pending.pop()?;
                if let ExprKind::Var(var, _) = *expr.kind {
                    return Some(var);
                }
                pending.extend(expr.children());
            }
        })
    }
}
