//! Which functions return a float as its bits, rather than in a box.
//!
//! Such a function must tail-call only its like, or the unboxing would have to follow the call. Anyone
//! else calls it with a continuation that boxes, and that cannot pile up, as it never calls back in tail
//! position.

use rustc_hash::FxHashMap;

use super::Converter;
use crate::cbpv::{self, Binding, Comp, Operation, ValTy, Value};
use crate::primitive::Primitive;

impl Converter<'_> {
    pub(super) fn returns_bits(&self, group: &[(cbpv::Var, &Comp)]) -> bool {
        let result = |var| self.source.types.final_result(self.source.vars[var].ty);
        group.iter().all(|&(var, _)| result(var) == Some(ValTy::FLOAT)) && self.ends_in_bits(group)
    }

    /// Follows every path in tail position. The type of a join point says nothing here: a polymorphic one
    /// gives the float too.
    fn ends_in_bits(&self, group: &[(cbpv::Var, &Comp)]) -> bool {
        let mut tails: Vec<_> = group.iter().map(|&(_, body)| body).collect();
        let mut unvisited = FxHashMap::default();
        let gives_bits = |callee: cbpv::Var| {
            self.known[callee].as_ref().is_some_and(|known| known.returns_bits)
                || group.iter().any(|&(member, _)| member == callee)
        };
        while let Some(comp) = tails.pop() {
            match comp {
                Comp::Operate(Operation::Primitive(Primitive::Perform, _), ..) => return false,
                Comp::Return(_) | Comp::Raise(..) | Comp::Operate(..) => {}
                Comp::Force(Value::Var(var, _)) if self.survey.joins.contains(*var) => {
                    tails.extend(unvisited.remove(var));
                }
                Comp::Force(Value::Var(var, _)) if gives_bits(*var) => {}
                Comp::Lambda(_, body) | Comp::Push(_, body) => tails.push(body),
                Comp::Bind(bindings, body) => {
                    unvisited.extend(bindings.iter().flat_map(Binding::thunks));
                    tails.push(body);
                }
                Comp::Match(branching) => tails.extend(branching.bodies()),
                Comp::Force(_)
                | Comp::Offer(..)
                | Comp::Select(..)
                | Comp::Handle(_)
                | Comp::Forward { .. } => {
                    return false;
                }
            }
        }
        true
    }
}
