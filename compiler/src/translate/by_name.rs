//! Call-by-name (Levy, Fig. 8 and 10): a variable is a thunk, and an expression a computation of the
//! translation of its type.
//!
//! ```text
//! x             force x
//! fun x -> M    \x. M
//! M N           thunk N ' M
//! C (M, N)      return #C(thunk M, thunk N)
//! { l = M }     \{#l. M}
//! M.l           #l ' M
//! ```

use super::{Block, Helper, Translator, suspend};
use crate::cbpv::{Comp, Handler, ValTy, Value};
use crate::types::tree::{Expr, ExprKind};

impl<'p> Translator<'p> {
    pub(super) fn by_name(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        match &*expr.kind {
            ExprKind::Function(cases) => self.function(cases, ty, expr.span),
            ExprKind::Tuple(parts) => Comp::Return(Value::Tuple(self.suspend_all(parts))),
            ExprKind::Construct(..) | ExprKind::Record { .. } if self.is_flat(ty) => {
                self.flat_data(expr, block)
            }
            ExprKind::Construct(tag, fields) => {
                Comp::Return(Value::Construct(self.head_type(ty), *tag, self.suspend_all(fields)))
            }
            ExprKind::Record { base, fields } => {
                self.record_of_computations(ty, base.as_ref(), fields, block)
            }
            ExprKind::Field(record, index) => {
                let record_ty = self.resolve(record.ty);
                if self.is_flat(record_ty) {
                    return self.flat_data(expr, block);
                }
                Comp::Select(*index, Box::new(self.computation(record)))
            }
            _ => self.shared_form(expr, block),
        }
    }

    fn suspend_all(&mut self, exprs: &'p [Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| suspend(self.computation(expr))).collect()
    }

    fn record_of_computations(
        &mut self,
        ty: ValTy,
        base: Option<&'p Expr>,
        written: &'p [(usize, Expr)],
        block: &mut Block,
    ) -> Comp {
        let base = base.map(|base| {
            let (thunk, base_ty) = (suspend(self.computation(base)), self.resolve(base.ty));
            let thunk_ty = self.thunk_type(base_ty);
            self.shareable(thunk, thunk_ty, block)
        });
        let mut fields = vec![None; self.target.types.fields(ty, 0).len()];
        for (index, field) in written {
            fields[*index] = Some(self.computation(field));
        }
        let inherited = |index| {
            let base = base.clone().expect("a record without `with` gives every field");
            Comp::Select(index, Box::new(Comp::Force(base)))
        };
        let fields =
            fields.into_iter().enumerate().map(|(index, field)| field.unwrap_or_else(|| inherited(index)));
        Comp::Offer(self.name_type(ty), fields.collect())
    }

    /// `try` at any type; `handler` pops the exception. A function or a record does nothing until it is
    /// applied or projected, so that is what the handler must surround.
    pub(super) fn catch_by_name(&mut self, body: Comp, handler: Comp, ty: ValTy) -> Comp {
        let result = self.name_type(ty);
        let handler_ty = self.target.types.arrow(ValTy::EXN, result);
        let params = [self.target.types.u(result), self.target.types.u(handler_ty)];
        let catch = self.helper(Helper::Catch, ty, &params, result, |this, params| {
            let (body, handler) = (Comp::Force(params[0].into()), Comp::Force(params[1].into()));
            if let Some(head) = this.target.types.returned(result) {
                let (value, exception) = (this.temporary(head), this.temporary(ValTy::EXN));
                let on_return = (value, Comp::Return(value.into()));
                let on_exception = Some((exception, handler.apply([exception.into()])));
                return Comp::Handle(Box::new(Handler { body, on_return, on_exception, on_effect: None }));
            }
            let under = |this: &mut Self, push: &dyn Fn(Comp) -> Comp, ty| {
                let exception = this.temporary(ValTy::EXN);
                let handler = Comp::lambdas(&[exception], push(handler.clone().apply([exception.into()])));
                this.catch_by_name(push(body.clone()), handler, ty)
            };
            if let Some((argument, rest)) = this.as_function(ty) {
                let argument = this.thunk_type(argument);
                let argument = this.temporary(argument);
                return Comp::lambdas(&[argument], under(this, &|comp| comp.apply([argument.into()]), rest));
            }
            let fields = this.instance_fields(ty, 0).into_iter().enumerate();
            let fields =
                fields.map(|(tag, field)| under(this, &|comp| Comp::Select(tag, Box::new(comp)), field));
            Comp::Offer(result, fields.collect())
        });
        catch.apply([suspend(body), suspend(handler)])
    }
}
