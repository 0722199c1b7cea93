//! Call-by-value (Levy, Fig. 9): an expression of type `a` becomes a computation of type `F a`.
//!
//! ```text
//! x             return x
//! fun x -> M    return thunk \x. M
//! M N           M to f. N to x. x ' force f
//! C (M, N)      M to x. N to y. return #C(x, y)
//! ```

use super::{Block, Translator, cast};
use crate::cbpv::{Comp, Operation, ValKind, ValTy, Value};
use crate::types::tree::{Expr, ExprKind};

/// Runs a field to its value.
type Fields<'a, 'p> = dyn FnMut(&mut Translator<'p>, &'p Expr, &mut Block) -> Value + 'a;

impl<'p> Translator<'p> {
    pub(super) fn by_value(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        match &*expr.kind {
            ExprKind::Function(cases) => Comp::Return(Value::thunk(self.function(cases, ty, expr.span))),
            ExprKind::Tuple(_) | ExprKind::Construct(..) | ExprKind::Record { .. } | ExprKind::Field(..) => {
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
        let ExprKind::Field(record, index) = &*expr.kind else {
            return self.data_of_values(expr, block, &mut Self::evaluate);
        };
        let (ty, record_ty) = (self.resolve(expr.ty), self.resolve(record.ty));
        let record = self.evaluate(record, block);
        let at = self.access_position(expr.span);
        self.outcome(Comp::Operate(Operation::Get(record_ty, *index), vec![record], at), ty, block)
    }

    /// Runs the fields, in the order written. What it returns only allocates.
    pub(super) fn data_of_values(
        &mut self,
        expr: &'p Expr,
        block: &mut Block,
        run: &mut Fields<'_, 'p>,
    ) -> Comp {
        let ty = self.resolve(expr.ty);
        let mut all = |this: &mut Self, fields: &'p [Expr]| -> Vec<_> {
            fields.iter().map(|field| run(this, field, block)).collect()
        };
        match &*expr.kind {
            ExprKind::Tuple(parts) => Comp::Return(Value::Tuple(all(self, parts))),
            ExprKind::Construct(tag, fields) => Comp::Return(Value::Construct(ty, *tag, all(self, fields))),
            ExprKind::Inject(label, fields) => {
                let (label, declared, built) = self.label(label);
                let values = all(self, fields).into_iter().zip(fields).zip(declared);
                let values =
                    values.map(|((value, field), declared)| cast(value, self.resolve(field.ty), declared));
                Comp::Return(cast(Value::Inject(Box::new(label), values.collect()), built, ty))
            }
            ExprKind::Array(elements) => {
                let ValKind::Array(element) = self.target.types[ty] else { unreachable!("an array's type") };
                Comp::Operate(Operation::NewArray(element), all(self, elements), None)
            }
            ExprKind::Record { base, fields } => self.record_of_values(ty, base.as_ref(), fields, block, run),
            _ => unreachable!("it has no fields"),
        }
    }

    fn record_of_values(
        &mut self,
        ty: ValTy,
        base: Option<&'p Expr>,
        written: &'p [(usize, Expr)],
        block: &mut Block,
        run: &mut Fields<'_, 'p>,
    ) -> Comp {
        let base = base.map(|base| {
            let (value, base_ty) = (self.evaluate(base, block), self.resolve(base.ty));
            (self.shareable(value, base_ty, block), base_ty)
        });
        let types = self.target.types.fields(ty, 0);
        let mut values = vec![None; types.len()];
        for (index, field) in written {
            values[*index] = Some(run(self, field, block));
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
}
