//! The integers that an enclosing test has shown not to be zero. Dividing by one of those is pure.

use rustc_hash::FxHashMap;

use crate::cbpv::{Comp, Match, Operation, Test, Value, Var};
use crate::opt::fold::fold;
use crate::primitive::{Constant, Primitive};

/// An integer goes by the name of the pure thunk that it came from, as every run of that gives the same.
#[derive(Default)]
pub struct Divisors {
    thunks: FxHashMap<Var, Var>,
    /// For a boolean: the integer that it tests, and the tag that it would have if that were zero.
    tests: FxHashMap<Var, (Var, usize)>,
    /// One for each enclosing arm.
    nonzero: Vec<Option<Var>>,
}

impl Divisors {
    /// Notes `comp to var.`, where `comp` is pure.
    pub fn define(&mut self, var: Var, comp: &Comp) {
        match comp {
            Comp::Force(Value::Var(thunk, _)) => drop(self.thunks.insert(var, *thunk)),
            Comp::Bind(_, last) => self.define(var, last),
            Comp::Operate(Operation::Primitive(relation, _), operands, _) if relation.is_relation() => {
                let Some(subject) = operands.iter().position(|it| matches!(it, Value::Var(..))) else {
                    return;
                };
                let mut at_zero = operands.clone();
                if let Value::Var(tested, _) = std::mem::replace(&mut at_zero[subject], Value::int(0))
                    && let Some(Value::Construct(_, tag, _)) = fold(*relation, &at_zero)
                {
                    self.tests.insert(var, (self.name(tested), tag));
                }
            }
            _ => {}
        }
    }

    pub fn forget(&mut self, var: Var) {
        self.thunks.remove(&var);
        self.tests.remove(&var);
    }

    fn name(&self, var: Var) -> Var {
        self.thunks.get(&var).copied().unwrap_or(var)
    }

    /// What each body of the match learns, for [`Self::enter`].
    pub fn learnt_in(&self, branching: &Match) -> Vec<Option<Var>> {
        let Value::Var(scrutinee, _) = branching.scrutinee else {
            return vec![None; branching.bodies().count()];
        };
        let (subject, tag) =
            self.tests.get(&scrutinee).map_or((self.name(scrutinee), None), |it| (it.0, Some(it.1)));
        let taken_by_zero = branching.arms.iter().position(|arm| match arm.test {
            Test::Tag(tested) => Some(tested) == tag,
            Test::Constant(Constant::Int(0)) => true,
            _ => false,
        });
        let learnt = |index| taken_by_zero.filter(|&zero| zero != index).map(|_| subject);
        (0..branching.bodies().count()).map(learnt).collect()
    }

    pub fn enter(&mut self, learnt: Option<Var>) {
        self.nonzero.push(learnt);
    }

    pub fn leave(&mut self) {
        self.nonzero.pop();
    }

    pub fn is_safe_division(&self, operation: Operation, operands: &[Value]) -> bool {
        matches!(operation, Operation::Primitive(Primitive::DivInt | Primitive::ModInt, _))
            && matches!(operands[1], Value::Var(divisor, _) if self.nonzero.contains(&Some(self.name(divisor))))
    }
}
