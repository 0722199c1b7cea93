//! `lazy e`, and the pattern `lazy p`. Both stand for functions of the library.

use super::Expected;
use crate::source::Span;
use crate::strategy::Strategy;
use crate::syntax::ast;
use crate::types::checker::Checker;
use crate::types::env::{Item, Namespace};
use crate::types::files::LAZY_SUPPORT;
use crate::types::tree::{Case, Expr, ExprKind, PatternKind, Ty};

impl Checker<'_> {
    /// A function of `Lazy_support`, with its parameter and result types.
    pub(super) fn lazy_support(&mut self, name: &str, span: Span) -> (Expr, Ty, Ty) {
        let function = match self.library_item(LAZY_SUPPORT, Namespace::Value, name, span) {
            Some(Item::Value(value)) => self.use_value(&value, span),
            _ => ExprKind::placeholder().at(self.store.error(), span),
        };
        let (from, to) = self.store.as_arrow(function.ty).unwrap_or((function.ty, function.ty));
        (function, from, to)
    }

    pub(super) fn lazy(&mut self, body: &ast::Expr, expected: Expected, span: Span) -> Expr {
        let (delay, action, ty) = self.lazy_support("delay", span);
        let (unit, result) = self.store.as_arrow(action).unwrap_or((action, action));
        let body = self.shaped(ty, expected, span, |this| this.check(body, result.into()));
        let finished = self.has_nothing_to_compute(&body);
        let (make, argument) = if finished {
            let (from_val, contents, _) = self.lazy_support("from_val", span);
            self.fit(contents, result.into(), span);
            (from_val, body)
        } else {
            let case = Case { pattern: PatternKind::Any.at(unit, span), guard: None, body };
            (delay, ExprKind::Function(vec![case]).at(action, span))
        };
        ExprKind::Lazy { make, argument, finished }.at(ty, span)
    }

    /// OCaml's rule. It holds of a variable only by value.
    fn has_nothing_to_compute(&self, body: &Expr) -> bool {
        match &*body.kind {
            ExprKind::Constant(_) | ExprKind::Function(_) | ExprKind::External(_) => true,
            ExprKind::Tuple(parts) | ExprKind::Construct(_, parts) | ExprKind::Inject(_, parts) => {
                parts.is_empty()
            }
            ExprKind::Var(var, _) => {
                self.cx.env.home.strategy == Some(Strategy::Value) && !self.lazily_defined.contains(var)
            }
            _ => false,
        }
    }
}
