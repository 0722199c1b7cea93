//! Call-by-value (Levy, Fig. 9): an expression of type `a` becomes a computation of type `F a`.
//!
//! ```text
//! x             return x
//! fun x -> M    return thunk \x. M
//! M N           M to f. N to x. x ' force f
//! C (M, N)      M to x. N to y. return #C(x, y)
//! ```

use super::{Block, Translator};
use crate::cbpv::{Comp, Operation, ValTy, Value};
use crate::types::tree::{Expr, ExprKind};

impl<'p> Translator<'p> {
    pub(super) fn by_value(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        match &*expr.kind {
            ExprKind::Function(cases) => Comp::Return(Value::thunk(self.function(cases, ty, expr.span))),
            ExprKind::Tuple(parts) => Comp::Return(Value::Tuple(self.evaluate_all(parts, block))),
            ExprKind::Construct(..) | ExprKind::Record { .. } | ExprKind::Field(..) => {
                self.flat_data(expr, block)
            }
            _ => self.shared_form(expr, block),
        }
    }

    /// Applies a computation of source type `ty`. Each application runs before the next argument does.
    pub(super) fn apply_by_value(
        &mut self,
        function: Comp,
        ty: ValTy,
        argument: impl FnOnce(&mut Self, &mut Block) -> Value,
        block: &mut Block,
    ) -> Comp {
        let function = self.sequence(function, ty, block);
        Comp::Force(function).apply([argument(self, block)])
    }

    /// Builds or reads data whose fields are values: all data by value, and some by name.
    pub(super) fn flat_data(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        match &*expr.kind {
            ExprKind::Construct(tag, fields) => {
                Comp::Return(Value::Construct(ty, *tag, self.evaluate_all(fields, block)))
            }
            ExprKind::Record { base, fields } => self.record_of_values(ty, base.as_ref(), fields, block),
            ExprKind::Field(record, index) => {
                let record_ty = self.resolve(record.ty);
                let record = self.evaluate(record, block);
                let at = self.access_position(expr.span);
                self.outcome(Comp::Operate(Operation::Get(record_ty, *index), vec![record], at), ty, block)
            }
            _ => unreachable!("not a constructor, a record or a field"),
        }
    }

    fn record_of_values(
        &mut self,
        ty: ValTy,
        base: Option<&'p Expr>,
        written: &'p [(usize, Expr)],
        block: &mut Block,
    ) -> Comp {
        let base = base.map(|base| {
            let (value, base_ty) = (self.evaluate(base, block), self.resolve(base.ty));
            (self.shareable(value, base_ty, block), base_ty)
        });
        let types = self.target.types.fields(ty, 0);
        let mut values = vec![None; types.len()];
        for (index, field) in written {
            values[*index] = Some(self.evaluate(field, block));
        }
        let fields = values.into_iter().zip(types).enumerate().map(|(index, (value, field_ty))| {
            value.unwrap_or_else(|| {
                let (base, base_ty) = base.clone().expect("a record without `with` gives every field");
                let read = Comp::Operate(Operation::Get(base_ty, index), vec![base], None);
                self.sequence(read, field_ty, block)
            })
        });
        let fields = fields.collect();
        if self.declaration(ty).is_some_and(|record| record.is_mutable()) {
            Comp::Operate(Operation::NewRecord(ty), fields, None)
        } else {
            Comp::Return(Value::Construct(ty, 0, fields))
        }
    }

    pub(super) fn evaluate_all(&mut self, exprs: &'p [Expr], block: &mut Block) -> Vec<Value> {
        exprs.iter().map(|expr| self.evaluate(expr, block)).collect()
    }
}
