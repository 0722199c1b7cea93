//! Structural comparison and hashing read the mutable things that they meet. Inside a delimiter, a
//! generated function goes first, and touches each of those that is not itself inside a mutable thing.
//!
//! For a comparison it stops where that will: at the first difference. It returns whether there was none.

use super::contents::{declaration, is_memo_cell};
use super::{Expander, Helper, primitive, run};
use crate::cbpv::{Binding, Comp, DataDecl, Operation, ValKind, ValTy, Value};
use crate::primitive::Primitive;
use crate::source::Position;

impl Expander<'_> {
    pub(super) fn guard_comparison(
        &mut self,
        operation: Operation,
        operands: &mut [Value],
        at: Option<&Position>,
        steps: &mut Vec<Binding>,
    ) {
        let Operation::Primitive(operation, ty) = operation else { return };
        let (kind, indices, action) = match operation {
            Primitive::Hash => (Helper::TouchHashed, [3, 3], "hashes a mutable value"),
            _ if operation.is_relation() || operation == Primitive::Compare => {
                (Helper::TouchCompared, [0, 1], "compares a mutable value")
            }
            _ => return,
        };
        if self.program.types.is_open(ty) || self.contents(ty).cell.is_none() {
            return;
        }
        let pair = indices.map(|index| self.shared(&mut operands[index], steps));
        let is_inside = primitive(Primitive::StoreIsFresh, ValTy::UNIT, [Value::UNIT]);
        let is_inside = run(self.program, is_inside, ValTy::BOOL, steps);
        let walk = self.walk(kind, ty, pair, self.cause(action, at));
        let check = self.if_so(is_inside, walk, true);
        run(self.program, check, ValTy::BOOL, steps);
    }

    fn walk(&mut self, kind: Helper, ty: ValTy, [left, right]: [Value; 2], cause: Value) -> Comp {
        let decl = declaration(&self.program.types, ty);
        let is_memo = decl.is_some_and(is_memo_cell);
        let is_cell =
            decl.is_some_and(DataDecl::is_mutable) || matches!(self.program.types[ty], ValKind::Array(_));
        if self.is_too_deep || is_memo || self.contents(ty).cell.is_none() {
            return self.agree(kind, ty, [left, right]);
        }
        let result = self.program.types.f(ValTy::BOOL);
        let params = [("left", ty), ("right", ty), ("cause", ValTy::STRING)];
        let helper = self.helper((kind, ty), params, result, |this, [left, right, cause]| {
            let mut steps = vec![];
            if is_cell {
                for cell in [&left, &right] {
                    let touch = primitive(Primitive::StoreTouch, ty, [cell.clone(), cause.clone()]);
                    run(this.program, touch, ValTy::UNIT, &mut steps);
                }
                return Comp::bind(steps, this.agree(kind, ty, [left, right]));
            }
            this.take_apart((left, ty), None, result, |this, tag, lefts| {
                let only = Some((tag, Comp::Return(Value::bool(false))));
                this.take_apart((right.clone(), ty), only, result, |this, _, rights| {
                    let fields = lefts.iter().cloned().zip(rights);
                    let walks = fields
                        .map(|((left, ty), (right, _))| this.walk(kind, ty, [left, right], cause.clone()));
                    let walks = walks.collect();
                    this.all(walks)
                })
            })
        });
        helper.apply([left, right, cause])
    }

    fn agree(&mut self, kind: Helper, ty: ValTy, pair: [Value; 2]) -> Comp {
        if kind == Helper::TouchHashed {
            return Comp::Return(Value::bool(true));
        }
        let mut steps = vec![];
        let sign = run(self.program, primitive(Primitive::Compare, ty, pair), ValTy::INT, &mut steps);
        Comp::bind(steps, primitive(Primitive::Equal, ValTy::INT, [sign, Value::int(0)]))
    }

    /// `M && N && …`
    fn all(&mut self, mut conditions: Vec<Comp>) -> Comp {
        let last = conditions.pop().unwrap_or(Comp::Return(Value::bool(true)));
        conditions.into_iter().rfold(last, |rest, condition| {
            let mut steps = vec![];
            let holds = run(self.program, condition, ValTy::BOOL, &mut steps);
            Comp::bind(steps, self.if_so(holds, rest, false))
        })
    }

    fn if_so(&mut self, condition: Value, then: Comp, otherwise: bool) -> Comp {
        Comp::branch(condition, then, Comp::Return(Value::bool(otherwise)), self.program.types.f(ValTy::BOOL))
    }
}
