//! Which functions return a float as its bits, rather than in a box.
//!
//! Such a function must tail-call only its like, or the unboxing would have to follow the call. Anyone
//! else calls it with a continuation that boxes, and that cannot pile up, as it never calls back in tail
//! position.

use super::Converter;
use crate::cbpv::{self, Binding, Comp, Operation, ValTy, Value};
use crate::primitive::Primitive;

impl Converter<'_> {
    fn returns_float(&self, function: cbpv::Var) -> bool {
        self.source.types.final_result(self.source.vars[function].ty) == Some(ValTy::FLOAT)
    }

    pub(super) fn returns_bits(&self, group: &[(cbpv::Var, &Comp)]) -> bool {
        let members: Vec<_> = group.iter().map(|(var, _)| *var).collect();
        group.iter().all(|&(var, body)| self.returns_float(var) && self.ends_in_bits(body, &members))
    }

    fn ends_in_bits(&self, comp: &Comp, members: &[cbpv::Var]) -> bool {
        let ends = |comp| self.ends_in_bits(comp, members);
        match comp {
            Comp::Return(_) | Comp::Raise(..) => true,
            Comp::Operate(operation, ..) => !matches!(operation, Operation::Primitive(Primitive::Perform, _)),
            Comp::Force(Value::Var(var, _)) => {
                self.survey.joins.contains(*var)
                    || members.contains(var)
                    || self.known[*var].as_ref().is_some_and(|known| known.returns_bits)
            }
            Comp::Lambda(_, body) | Comp::Push(_, body) => ends(body),
            // A join point that is not in tail position is looked at too, which errs on the safe side.
            Comp::Bind(bindings, body) => {
                let mut joins = bindings.iter().flat_map(Binding::thunks);
                joins.all(|(var, join)| {
                    !self.survey.joins.contains(var) || !self.returns_float(var) || ends(join)
                }) && ends(body)
            }
            Comp::Match(branching) => branching.bodies().all(ends),
            Comp::Force(_) | Comp::Offer(..) | Comp::Select(..) | Comp::Handle(_) | Comp::Forward { .. } => {
                false
            }
        }
    }
}
