//! The coercions between the strategies, directed by the type.
//!
//! Going to by-value code, data is evaluated completely, left to right. Going to lazy code, from either
//! other strategy, it is wrapped as it is inspected. Functions are wrapped both ways.

use super::{Form, Helper, Term, Translator};
use crate::cbpv::{Arm, Binding, Comp, CompTy, Match, Operation, Shape, Test, ValTy, Value, Var};
use crate::strategy::Strategy;

/// The kinds of type that the strategies hold differently.
pub enum Structure {
    Function(ValTy, ValTy),
    Tuple,
    /// With the number of its constructors.
    Variant(usize),
    Record,
}

impl Translator<'_> {
    pub(super) fn structure(&self, ty: ValTy) -> Structure {
        match (self.as_function(ty), self.declaration(ty).map(|decl| &decl.shape)) {
            (Some((argument, result)), _) => Structure::Function(argument, result),
            (_, Some(Shape::Sum(tags))) => Structure::Variant(tags.len()),
            (_, Some(_)) => Structure::Record,
            (_, None) => Structure::Tuple,
        }
    }

    /// A term that code of strategy `owner` has bound, as a computation of the current strategy.
    pub(super) fn import(&mut self, term: Term, owner: Strategy) -> Comp {
        if term.form == Form::Value || owner == self.strategy {
            return self.mention(term);
        }
        let ty = term.ty;
        let comp = self.under(owner, |this| this.mention(term));
        if self.strategy.is_lazy() {
            return self.coerce_from(owner, comp, ty);
        }
        self.thunks_may_restart = true;
        self.under(owner, |this| this.coerce_to_value(comp, ty))
    }

    /// From a lazy computation of source type `ty` to a computation of type `F ty`.
    pub(super) fn coerce_to_value(&mut self, comp: Comp, ty: ValTy) -> Comp {
        if self.is_flat(ty) {
            return comp;
        }
        let (form, head_ty, result) = (self.head_form(ty), self.head_type(ty), self.target.types.f(ty));
        let helper = self.helper(Helper::ToValue, ty, &[head_ty], result, |this, params| {
            this.unwrap(Term { value: params[0].into(), form, ty })
        });
        self.scoped(|this, block| helper.apply([this.run_to_head(comp, ty, block).value]))
    }

    fn unwrap(&mut self, head: Term) -> Comp {
        let ty = head.ty;
        let evaluate = |this: &mut Self, tag, field: &dyn Fn(&mut Self, usize, ValTy) -> Comp| {
            this.scoped(|this, block| {
                let fields =
                    this.instance_fields(ty, tag).into_iter().enumerate().map(|(index, field_ty)| {
                        let field = field(this, index, field_ty);
                        this.run_to_value(field, field_ty, block)
                    });
                let fields = fields.collect();
                Comp::Return(this.rebuild(ty, tag, fields))
            })
        };
        match self.structure(ty) {
            Structure::Function(argument, result) => {
                self.thunks_may_restart = true;
                let param = self.temporary(argument);
                let call = self.scoped(|this, block| {
                    let (function, wrapped) =
                        (this.mention(head), this.coerce_from_value(param.into(), argument));
                    this.pass(function, ty, block, |this, block| this.thunk(wrapped, argument, block))
                });
                Comp::Return(Value::thunk(Comp::lambdas(&[param], self.coerce_to_value(call, result))))
            }
            Structure::Record => evaluate(self, 0, &|this, index, _| {
                let record = this.mention(head.clone());
                this.select(record, ty, index)
            }),
            Structure::Tuple | Structure::Variant(_) => {
                let (head_ty, result) = (self.head_type(ty), self.target.types.f(ty));
                self.take_apart(head.value, head_ty, result, |this, tag, thunks| {
                    evaluate(this, tag, &|this, index, ty| this.force(thunks[index].into(), ty))
                })
            }
        }
    }

    /// From a by-value value of type `ty` to a lazy computation.
    pub(super) fn coerce_from_value(&mut self, value: Value, ty: ValTy) -> Comp {
        if self.is_flat(ty) {
            return Comp::Return(value);
        }
        let result = self.lazy_type(ty);
        let helper =
            self.helper(Helper::FromValue, ty, &[ty], result, |this, params| this.wrap(params[0], ty));
        helper.apply([value])
    }

    fn wrap(&mut self, value: Var, ty: ValTy) -> Comp {
        match self.structure(ty) {
            Structure::Function(argument, result) => {
                let (param, term) = self.new_term("", Form::Thunk, argument);
                let body = self.scoped(|this, block| {
                    let waiting = this.mention(term);
                    let argument = this.run_to_value(waiting, argument, block);
                    this.outcome(Comp::Force(value.into()).apply([argument]), result, block)
                });
                self.abstraction(Comp::lambdas(&[param], body))
            }
            Structure::Record => self.offer(ty, |this, index, field_ty| {
                let read = Comp::Operate(Operation::Get(ty, index), vec![value.into()], None);
                this.scoped(|this, block| this.outcome(read, field_ty, block))
            }),
            Structure::Tuple | Structure::Variant(_) => self.wrap_fields(value, ty, Self::coerce_from_value),
        }
    }

    /// From a computation of the `other` lazy strategy to one of the current strategy.
    fn coerce_from(&mut self, other: Strategy, comp: Comp, ty: ValTy) -> Comp {
        if self.is_flat(ty) {
            return comp;
        }
        let (head_ty, result) = (self.under(other, |this| this.head_type(ty)), self.lazy_type(ty));
        let helper = self.helper(Helper::From(other), ty, &[head_ty], result, |this, params| {
            this.rewrap(other, params[0], ty)
        });
        self.under(other, |this| {
            this.scoped(|this, block| helper.apply([this.run_to_head(comp, ty, block).value]))
        })
    }

    fn rewrap(&mut self, other: Strategy, head: Var, ty: ValTy) -> Comp {
        match self.structure(ty) {
            Structure::Function(argument, result) => {
                let (own, (param, term)) = (self.strategy, self.new_term("", Form::Thunk, argument));
                let call = self.under(other, |this| {
                    this.scoped(|this, block| {
                        let (function, wrapped) = (this.force(head.into(), ty), this.import(term, own));
                        this.pass(function, ty, block, |this, block| this.thunk(wrapped, argument, block))
                    })
                });
                let body = self.coerce_from(other, call, result);
                self.abstraction(Comp::lambdas(&[param], body))
            }
            Structure::Record => self.offer(ty, |this, index, field_ty| {
                let field = this.under(other, |this| {
                    let record = this.force(head.into(), ty);
                    this.select(record, ty, index)
                });
                this.coerce_from(other, field, field_ty)
            }),
            Structure::Tuple | Structure::Variant(_) => self.wrap_fields(head, ty, |this, value, ty| {
                this.import(Term { value, form: Form::Thunk, ty }, other)
            }),
        }
    }

    /// Returns the same constructor as `data` has, with a thunk of `wrap` for each field.
    fn wrap_fields(&mut self, data: Var, ty: ValTy, wrap: impl Fn(&mut Self, Value, ValTy) -> Comp) -> Comp {
        let (head_ty, result) = (self.head_type(ty), self.lazy_type(ty));
        self.take_apart(data.into(), self.target.vars[data].ty, result, |this, tag, fields| {
            this.scoped(|this, block| {
                let thunks = fields.iter().zip(this.instance_fields(ty, tag)).map(|(&field, field_ty)| {
                    let wrapped = wrap(this, field.into(), field_ty);
                    this.thunk(wrapped, field_ty, block)
                });
                let thunks = thunks.collect();
                Comp::Return(this.rebuild(head_ty, tag, thunks))
            })
        })
    }

    /// Matches a value of a product or sum type, with an arm for each of its constructors.
    pub(super) fn take_apart(
        &mut self,
        scrutinee: Value,
        ty: ValTy,
        result: CompTy,
        mut body: impl FnMut(&mut Self, usize, &[Var]) -> Comp,
    ) -> Comp {
        let structure = self.structure(ty);
        let mut arm = |tag| {
            let fields = self.field_variables(ty, tag);
            Arm { test: Test::Tag(tag), body: body(self, tag, &fields), fields }
        };
        if let Structure::Variant(count) = structure {
            let arms = (0..count).map(arm).collect();
            return Comp::Match(Box::new(Match { scrutinee, arms, default: None, ty: result }));
        }
        let Arm { fields, body, .. } = arm(0);
        Comp::bind(vec![Binding::Split(fields, scrutinee)], body)
    }

    pub(super) fn field_variables(&mut self, ty: ValTy, tag: usize) -> Vec<Var> {
        self.target.types.fields(ty, tag).into_iter().map(|field| self.temporary(field)).collect()
    }

    pub(super) fn rebuild(&self, ty: ValTy, tag: usize, fields: Vec<Value>) -> Value {
        if self.declaration(ty).is_some() { Value::Construct(ty, tag, fields) } else { Value::Tuple(fields) }
    }
}
