//! Structural comparison in lazy code, which runs only as much of its operands as decides the answer.

use cbpv_runtime::exception::Builtin;

use super::boundary::Structure;
use super::control::primitive;
use super::{Block, Helper, Translator};
use crate::cbpv::{Arm, Binding, Comp, Match, Test, ValTy, Value, Var};
use crate::primitive::{Constant, Primitive};

/// A comparison returns -1, 0 or 1, and a partial one [`UNORDERED`] where it meets a NaN.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Order {
    Total,
    Partial,
}

const UNORDERED: i64 = 2;

impl Order {
    pub fn of(relation: Primitive) -> Option<Self> {
        match relation {
            Primitive::Compare => Some(Self::Total),
            _ => relation.is_relation().then_some(Self::Partial),
        }
    }
}

impl Translator<'_> {
    pub(super) fn relate_lazily(
        &mut self,
        relation: Primitive,
        operands: [Comp; 2],
        ty: ValTy,
        block: &mut Block,
    ) -> Comp {
        if relation == Primitive::Compare {
            return self.compare(Order::Total, operands, ty);
        }
        let comparison = self.compare(Order::Partial, operands, ty);
        let mut sign = self.sequence(comparison, ValTy::INT, block);
        let (test, against) = match relation {
            Primitive::Greater => (Primitive::Equal, 1),
            Primitive::GreaterEqual => {
                // Only 0 and 1 are left with no bits.
                let halved = primitive(Primitive::ShiftRight, ValTy::UNIT, vec![sign, Value::int(1)]);
                sign = self.sequence(halved, ValTy::INT, block);
                (Primitive::Equal, 0)
            }
            _ => (relation, 0),
        };
        primitive(test, ValTy::INT, vec![sign, Value::int(against)])
    }

    fn compare(&mut self, order: Order, operands: [Comp; 2], ty: ValTy) -> Comp {
        let (thunk_ty, result) = (self.thunk_type(ty), self.target.types.f(ValTy::INT));
        let helper = self.helper(Helper::Compare(order), ty, &[thunk_ty; 2], result, |this, params| {
            this.scoped(|this, block| this.comparison(order, [params[0], params[1]], ty, block))
        });
        self.scoped(|this, block| helper.apply(operands.map(|operand| this.thunk(operand, ty, block))))
    }

    fn comparison(&mut self, order: Order, thunks: [Var; 2], ty: ValTy, block: &mut Block) -> Comp {
        let result = self.target.types.f(ValTy::INT);
        let operands = thunks.map(|thunk| self.force(thunk.into(), ty));
        if !self.has_head(ty) {
            let Structure::Record = self.structure(ty) else {
                let message = Value::Constant(Constant::String(b"compare: functional value"[..].into()));
                let label = Box::new(Value::Builtin(Builtin::InvalidArgument));
                self.note_origin(None, block);
                return Comp::Raise(Value::Inject(label, vec![message]), result, None);
            };
            let select =
                |this: &mut Self, index, _| operands.clone().map(|record| this.select(record, ty, index));
            return self.compare_fields(order, ty, 0, select);
        }
        let heads = operands.map(|operand| self.run_to_head(operand, ty, block).value);
        if self.is_flat(ty) {
            return self.compare_values(order, heads, ty);
        }
        let ([left, right], head_ty) = (heads.clone(), self.head_type(ty));
        self.take_apart(left, head_ty, result, |this, tag, lefts| {
            let rights: Vec<Var> = this.field_variables(head_ty, tag);
            let pair = |this: &mut Self, index: usize, ty| {
                [lefts[index], rights[index]].map(|thunk| this.force(thunk.into(), ty))
            };
            let body = this.compare_fields(order, ty, tag, pair);
            let Structure::Variant(count) = this.structure(ty) else {
                return Comp::bind(vec![Binding::Split(rights, right.clone())], body);
            };
            // Different constructors decide the order without a look at their fields.
            let default = (count > 1).then(|| primitive(Primitive::Compare, head_ty, heads.clone().into()));
            let arms = vec![Arm { test: Test::Tag(tag), fields: rights, body }];
            Comp::Match(Box::new(Match { scrutinee: right.clone(), arms, default, ty: result }))
        })
    }

    /// The first comparison that is not 0. The last is a tail call, so a long list takes no stack.
    fn compare_fields(
        &mut self,
        order: Order,
        ty: ValTy,
        tag: usize,
        pair: impl Fn(&mut Self, usize, ValTy) -> [Comp; 2],
    ) -> Comp {
        let result = self.target.types.f(ValTy::INT);
        let mut rest = None;
        for (index, field_ty) in self.instance_fields(ty, tag).into_iter().enumerate().rev() {
            let operands = pair(self, index, field_ty);
            let comparison = self.compare(order, operands, field_ty);
            rest = Some(match rest {
                None => comparison,
                Some(rest) => self.scoped(|this, block| {
                    let sign = this.sequence(comparison, ValTy::INT, block);
                    let tied = this.test(Primitive::Equal, ValTy::INT, [sign.clone(), Value::int(0)], block);
                    Comp::branch(tied, rest, Comp::Return(sign), result)
                }),
            });
        }
        rest.unwrap_or(Comp::Return(Value::int(0)))
    }

    fn compare_values(&mut self, order: Order, values: [Value; 2], ty: ValTy) -> Comp {
        if order == Order::Total || [ValTy::INT, ValTy::CHAR, ValTy::STRING, ValTy::BOOL].contains(&ty) {
            return primitive(Primitive::Compare, ty, values.into());
        }
        let result = self.target.types.f(ValTy::INT);
        let outcomes = [(Primitive::Equal, 0), (Primitive::Less, -1), (Primitive::Greater, 1)];
        outcomes.into_iter().rfold(Comp::Return(Value::int(UNORDERED)), |otherwise, (relation, sign)| {
            self.scoped(|this, block| {
                let holds = this.test(relation, ty, values.clone(), block);
                Comp::branch(holds, Comp::Return(Value::int(sign)), otherwise, result)
            })
        })
    }
}
