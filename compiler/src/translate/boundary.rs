//! The coercions between by-name and by-value code, directed by the type.
//!
//! Going to by-value code, data is evaluated completely, left to right. Coming back, it is wrapped as
//! it is inspected. Functions are wrapped both ways.

use super::{Block, Helper, Translator, suspend};
use crate::cbpv::{Arm, Binding, Comp, CompTy, Match, Operation, Shape, Test, ValTy, Value, Var};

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

    /// From a by-name computation of source type `ty` to a computation of type `F ty`.
    pub(super) fn coerce_to_value(&mut self, comp: Comp, ty: ValTy) -> Comp {
        if self.is_flat(ty) {
            return comp;
        }
        if let Structure::Function(argument, result) = self.structure(ty) {
            let param = self.temporary(argument);
            let call = comp.apply([suspend(self.coerce_to_name(param.into(), argument))]);
            return Comp::Return(Value::thunk(Comp::lambdas(&[param], self.coerce_to_value(call, result))));
        }
        let (thunk_ty, result) = (self.thunk_type(ty), self.target.types.f(ty));
        let helper = self.helper(Helper::ToValue, ty, &[thunk_ty], result, |this, params| {
            this.scoped(|this, block| this.data_to_value(Comp::Force(params[0].into()), ty, block))
        });
        helper.apply([suspend(comp)])
    }

    fn data_to_value(&mut self, comp: Comp, ty: ValTy, block: &mut Block) -> Comp {
        let evaluate =
            |this: &mut Self, tag, field: &dyn Fn(usize) -> Comp, block: &mut Block| -> Vec<Value> {
                let types = this.instance_fields(ty, tag).into_iter().enumerate();
                types.map(|(index, field_ty)| this.run_to_value(field(index), field_ty, block)).collect()
            };
        if let Structure::Record = self.structure(ty) {
            let fields = evaluate(self, 0, &|index| Comp::Select(index, Box::new(comp.clone())), block);
            return Comp::Return(Value::Construct(ty, 0, fields));
        }
        let (head, head_ty) = (self.run_to_head(comp, ty, block).value, self.head_type(ty));
        let result = self.target.types.f(ty);
        self.take_apart(head, head_ty, result, |this, tag, thunks| {
            this.scoped(|this, block| {
                let fields = evaluate(this, tag, &|index| Comp::Force(thunks[index].into()), block);
                Comp::Return(this.rebuild(ty, tag, fields))
            })
        })
    }

    /// From a by-value value of type `ty` to a by-name computation.
    pub(super) fn coerce_to_name(&mut self, value: Value, ty: ValTy) -> Comp {
        if self.is_flat(ty) {
            return Comp::Return(value);
        }
        let result = self.name_type(ty);
        let helper = self.helper(Helper::ToName, ty, &[ty], result, |this, params| this.wrap(params[0], ty));
        helper.apply([value])
    }

    fn wrap(&mut self, value: Var, ty: ValTy) -> Comp {
        let translated = self.name_type(ty);
        match self.structure(ty) {
            Structure::Function(argument, result) => {
                let thunk_ty = self.thunk_type(argument);
                let param = self.temporary(thunk_ty);
                let body = self.scoped(|this, block| {
                    let argument = this.run_to_value(Comp::Force(param.into()), argument, block);
                    this.outcome(Comp::Force(value.into()).apply([argument]), result, block)
                });
                Comp::lambdas(&[param], body)
            }
            Structure::Record => {
                let fields = self.instance_fields(ty, 0).into_iter().enumerate().map(|(index, field_ty)| {
                    let read = Comp::Operate(Operation::Get(ty, index), vec![value.into()], None);
                    self.scoped(|this, block| this.outcome(read, field_ty, block))
                });
                Comp::Offer(translated, fields.collect())
            }
            Structure::Tuple | Structure::Variant(_) => {
                let head_ty = self.head_type(ty);
                self.take_apart(value.into(), ty, translated, |this, tag, fields| {
                    let types = this.instance_fields(ty, tag);
                    let thunks =
                        fields.iter().zip(types).map(|(&x, ty)| suspend(this.coerce_to_name(x.into(), ty)));
                    let thunks = thunks.collect();
                    Comp::Return(this.rebuild(head_ty, tag, thunks))
                })
            }
        }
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

    fn rebuild(&self, ty: ValTy, tag: usize, fields: Vec<Value>) -> Value {
        if self.declaration(ty).is_some() { Value::Construct(ty, tag, fields) } else { Value::Tuple(fields) }
    }
}
