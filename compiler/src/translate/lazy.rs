//! Call-by-name (Levy, Fig. 8 and 10) and call-by-need: a variable is a thunk, and an expression a
//! computation of the translation of its type.
//!
//! ```text
//!               by name                        by need
//! x             force x                        demand x
//! fun x -> M    \x. M                          return thunk \x. M
//! M N           thunk N ' M                    M to f. cell N ' force f
//! C (M, N)      return #C(thunk M, thunk N)    return #C(cell M, cell N)
//! { l = M }     \{#l. M}                       return { l = cell M }
//! M.l           #l ' M                         M to r. demand r.l
//! ```
//!
//! By need a function and a record are returned, so that a [cell](super::cells) has something to
//! remember. The rest of the translation is written with the operations here, and so holds for both.

use super::{Block, Helper, Translator};
use crate::cbpv::{Comp, Handler, Operation, ValTy, Value, Var};
use crate::strategy::Strategy;
use crate::types::tree::{Expr, ExprKind};

impl<'p> Translator<'p> {
    pub(super) fn lazily(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        match &*expr.kind {
            ExprKind::Function(cases) => {
                let function = self.function(cases, ty, expr.span);
                self.abstraction(function)
            }
            ExprKind::Tuple(parts) => Comp::Return(Value::Tuple(self.delay_all(parts, block))),
            ExprKind::Construct(..) | ExprKind::Record { .. } if self.is_flat(ty) => {
                self.flat_data(expr, block)
            }
            ExprKind::Construct(tag, fields) => {
                Comp::Return(Value::Construct(self.head_type(ty), *tag, self.delay_all(fields, block)))
            }
            ExprKind::Record { base, fields } => self.lazy_record(ty, base.as_ref(), fields, block),
            ExprKind::Field(record, index) => {
                let record_ty = self.resolve(record.ty);
                if self.is_flat(record_ty) {
                    return self.flat_data(expr, block);
                }
                let record = self.computation(record);
                self.select(record, record_ty, *index)
            }
            _ => self.shared_form(expr, block),
        }
    }

    /// A computation that returns a thunk of `expr`, and runs nothing of it that could be noticed.
    pub(super) fn delaying(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        if self.strategy == Strategy::Need {
            return self.cell_for(expr, block);
        }
        Comp::Return(suspend(self.computation(expr)))
    }

    pub(super) fn delay(&mut self, expr: &'p Expr, block: &mut Block) -> Value {
        let (ty, comp) = (self.resolve(expr.ty), self.delaying(expr, block));
        let thunk_ty = self.thunk_type(ty);
        self.at(expr.span, |this| this.sequence(comp, thunk_ty, block))
    }

    fn delay_all(&mut self, exprs: &'p [Expr], block: &mut Block) -> Vec<Value> {
        exprs.iter().map(|expr| self.delay(expr, block)).collect()
    }

    /// A computation that returns a thunk of `comp`, which has source type `ty`.
    pub(super) fn returning_thunk(&mut self, comp: Comp, ty: ValTy) -> Comp {
        if self.strategy == Strategy::Need { self.new_cell(comp, ty) } else { Comp::Return(suspend(comp)) }
    }

    pub(super) fn thunk(&mut self, comp: Comp, ty: ValTy, block: &mut Block) -> Value {
        let (comp, thunk_ty) = (self.returning_thunk(comp, ty), self.thunk_type(ty));
        self.sequence(comp, thunk_ty, block)
    }

    pub(super) fn force(&mut self, thunk: Value, ty: ValTy) -> Comp {
        match thunk {
            _ if self.strategy == Strategy::Need => self.demand(thunk, ty),
            Value::Thunk(body) => *body,
            _ => Comp::Force(thunk),
        }
    }

    /// The function that `\x. M` is, under any strategy.
    pub(super) fn abstraction(&self, lambda: Comp) -> Comp {
        if self.strategy == Strategy::Name { lambda } else { Comp::Return(Value::thunk(lambda)) }
    }

    /// Applies a computation of source type `ty` to a thunk. By need that is made once the function has
    /// been reached, so each resumption of a continuation from there has its own.
    pub(super) fn pass(
        &mut self,
        function: Comp,
        ty: ValTy,
        block: &mut Block,
        argument: impl FnOnce(&mut Self, &mut Block) -> Value,
    ) -> Comp {
        if self.strategy == Strategy::Name {
            return function.apply([argument(self, block)]);
        }
        let closure_ty = self.result_type(ty);
        let closure = self.sequence(function, closure_ty, block);
        Comp::Force(closure).apply([argument(self, block)])
    }

    /// A field of a computation of the record type `ty`.
    pub(super) fn select(&mut self, record: Comp, ty: ValTy, index: usize) -> Comp {
        if self.strategy == Strategy::Name {
            return Comp::Select(index, Box::new(record));
        }
        self.scoped(|this, block| {
            let (record_ty, field_ty) = (this.result_type(ty), this.instance_fields(ty, 0)[index]);
            let record = this.sequence(record, record_ty, block);
            let read = Comp::Operate(Operation::Get(record_ty, index), vec![record], None);
            let cell_ty = this.thunk_type(field_ty);
            let cell = this.sequence(read, cell_ty, block);
            this.demand(cell, field_ty)
        })
    }

    /// The record of type `ty` whose fields are the computations that `field` gives.
    pub(super) fn offer(
        &mut self,
        ty: ValTy,
        mut field: impl FnMut(&mut Self, usize, ValTy) -> Comp,
    ) -> Comp {
        self.scoped(|this, block| {
            let thunks = this.instance_fields(ty, 0).into_iter().enumerate().map(|(index, field_ty)| {
                let comp = field(this, index, field_ty);
                this.thunk(comp, field_ty, block)
            });
            let thunks = thunks.collect();
            this.record_of_thunks(ty, thunks)
        })
    }

    fn record_of_thunks(&mut self, ty: ValTy, thunks: Vec<Value>) -> Comp {
        if self.strategy == Strategy::Need {
            return Comp::Return(Value::Construct(self.result_type(ty), 0, thunks));
        }
        let fields = thunks.into_iter().zip(self.instance_fields(ty, 0));
        let fields = fields.map(|(thunk, field_ty)| self.force(thunk, field_ty)).collect();
        Comp::Offer(self.lazy_type(ty), fields)
    }

    fn lazy_record(
        &mut self,
        ty: ValTy,
        base: Option<&'p Expr>,
        written: &'p [(usize, Expr)],
        block: &mut Block,
    ) -> Comp {
        let base = base.map(|base| {
            let (thunk, base_ty) = (self.delay(base, block), self.resolve(base.ty));
            let thunk_ty = self.thunk_type(base_ty);
            (self.shareable(thunk, thunk_ty, block), base_ty)
        });
        let types = self.instance_fields(ty, 0);
        let mut thunks = vec![None; types.len()];
        for (index, field) in written {
            thunks[*index] = Some(self.delay(field, block));
        }
        let thunks = thunks.into_iter().zip(types).enumerate().map(|(index, (thunk, field_ty))| {
            thunk.unwrap_or_else(|| {
                let (base, base_ty) = base.clone().expect("a record without `with` gives every field");
                let base = self.force(base, base_ty);
                let inherited = self.select(base, base_ty, index);
                self.thunk(inherited, field_ty, block)
            })
        });
        let thunks = thunks.collect();
        self.record_of_thunks(ty, thunks)
    }

    /// `try` at any type; `handler` pops the exception. A function or a record does nothing until it is
    /// applied or projected, so that is what the handler must surround.
    pub(super) fn catch_lazily(&mut self, body: Comp, handler: Comp, ty: ValTy) -> Comp {
        let result = self.lazy_type(ty);
        let handler_ty = self.target.types.arrow(ValTy::EXN, result);
        let params = [self.thunk_type(ty), self.target.types.u(handler_ty)];
        let catch = self.helper(Helper::Catch, ty, &params, result, |this, params| {
            this.catching(params[0], params[1], ty)
        });
        self.scoped(|this, block| catch.apply([this.thunk(body, ty, block), suspend(handler)]))
    }

    fn catching(&mut self, body: Var, handler: Var, ty: ValTy) -> Comp {
        let recover = |exception: Var| Comp::Force(handler.into()).apply([exception.into()]);
        if self.has_head(ty) {
            let head = self.head_type(ty);
            let (value, exception) = (self.temporary(head), self.temporary(ValTy::EXN));
            return Comp::Handle(Box::new(Handler {
                body: self.force(body.into(), ty),
                on_return: (value, Comp::Return(value.into())),
                on_exception: Some((exception, recover(exception))),
                on_effect: None,
            }));
        }
        let under = |this: &mut Self, push: &dyn Fn(&mut Self, Comp) -> Comp, rest| {
            let (body, exception) = (this.force(body.into(), ty), this.temporary(ValTy::EXN));
            let (body, handler) = (push(this, body), push(this, recover(exception)));
            this.catch_lazily(body, Comp::lambdas(&[exception], handler), rest)
        };
        let Some((argument, rest)) = self.as_function(ty) else {
            return self.offer(ty, |this, index, field| {
                under(this, &|this, record| this.select(record, ty, index), field)
            });
        };
        let argument = self.thunk_type(argument);
        let argument = self.temporary(argument);
        let pass = |this: &mut Self, comp| {
            this.scoped(|this, block| this.pass(comp, ty, block, |_, _| argument.into()))
        };
        let body = under(self, &pass, rest);
        self.abstraction(Comp::lambdas(&[argument], body))
    }
}

/// `thunk M`, with `thunk force V = V`.
fn suspend(comp: Comp) -> Value {
    match comp {
        Comp::Force(value) => value,
        _ => Value::thunk(comp),
    }
}
