//! Matches on values whose constructor is known, and what an arm learns of its scrutinee.

use super::bindings::Fact;
use super::{Simplifier, Stack, Tail};
use crate::cbpv::{Arm, Binding, Comp, CompTy, Match, Test, ValKind, Value, Var};
use crate::primitive::Constant;

impl Simplifier<'_> {
    pub(super) fn branch(
        &mut self,
        branching: Match,
        mut stack: Stack,
        ty: CompTy,
        out: &mut Vec<Binding>,
    ) -> Tail {
        let Match { scrutinee, mut arms, default, .. } = branching;
        let mut scrutinee = self.resolve(scrutinee);
        for arm in &mut arms {
            if let Test::Label(label) = &mut arm.test {
                *label = self.value(std::mem::replace(label, Value::UNIT));
            }
        }
        if let Value::Inject(label, _) = &mut scrutinee {
            **label = self.value(std::mem::replace(label, Value::UNIT));
        }
        if let Some(taken) = self.choose(&scrutinee, &arms) {
            let Some(Arm { fields: vars, body, .. }) = taken.map(|index| arms.swap_remove(index)) else {
                return self.comp(default.expect("the arms cover every tag"), stack, ty, out);
            };
            if let Value::Construct(_, _, fields) | Value::Inject(_, fields) = self.expose(scrutinee) {
                self.bind_all(&vars, fields, out);
            }
            return self.comp(body, stack, ty, out);
        }
        let scrutinee = self.value(scrutinee);
        self.make_shareable(&mut stack, out);
        for arm in &mut arms {
            let facts = self.local_facts.len();
            if let Test::Tag(tag) = arm.test {
                self.learn(&scrutinee, tag, &arm.fields);
            }
            arm.body = self.closed(std::mem::take(&mut arm.body), stack.clone(), ty);
            self.forget_facts(facts);
        }
        let default = default.map(|default| self.closed(default, stack, ty));
        if default.is_none()
            && !arms.is_empty()
            && arms.iter().all(returns_its_tag)
            && self.program.types.returned(ty) == Some(self.program.type_of_value(&scrutinee))
        {
            return Tail::Returns(scrutinee);
        }
        Tail::Other(Comp::Match(Box::new(Match { scrutinee, arms, default, ty })))
    }

    /// The arm that is sure to be taken, or `Some(None)` for the default.
    fn choose(&self, scrutinee: &Value, arms: &[Arm]) -> Option<Option<usize>> {
        let known = match scrutinee {
            Value::Var(var, _) if let Some(Fact::Built(built)) = &self.facts[*var] => built,
            _ => scrutinee,
        };
        for (index, arm) in arms.iter().enumerate() {
            let fits = match (known, &arm.test) {
                (Value::Construct(_, tag, _), Test::Tag(tested)) => tag == tested,
                (Value::Constant(it @ (Constant::Int(_) | Constant::Char(_))), Test::Constant(tested)) => {
                    it == tested
                }
                (Value::Inject(label, _), Test::Label(tested)) => self.same_label(label, tested)?,
                _ => return None,
            };
            if fits {
                return Some(Some(index));
            }
        }
        (!arms.is_empty()).then_some(None)
    }

    fn same_label(&self, left: &Value, right: &Value) -> Option<bool> {
        let is_own = |var: &Var| matches!(self.facts[*var], Some(Fact::Label));
        match (left, right) {
            (Value::Builtin(left), Value::Builtin(right)) => Some(left == right),
            (Value::Var(left, these), Value::Var(right, those)) if left == right => {
                (these == those).then_some(true)
            }
            (Value::Var(left, _), Value::Var(right, _)) => (is_own(left) && is_own(right)).then_some(false),
            (Value::Var(var, _), Value::Builtin(_)) | (Value::Builtin(_), Value::Var(var, _)) => {
                is_own(var).then_some(false)
            }
            _ => None,
        }
    }

    /// Notes that from here on a variable is known to be this constructor of these fields.
    pub(super) fn learn(&mut self, scrutinee: &Value, tag: usize, fields: &[Var]) {
        let Value::Var(var, types) = scrutinee else { return };
        if !types.is_empty() || self.facts[*var].is_some() {
            return;
        }
        let (ty, fields) = (self.program.vars[*var].ty, fields.iter().map(|&field| field.into()).collect());
        self.facts[*var] = Some(Fact::Built(match self.program.types[ty] {
            ValKind::Product(_) => Value::Tuple(fields),
            _ => Value::Construct(ty, tag, fields),
        }));
        self.local_facts.push(*var);
    }

    pub(super) fn forget_facts(&mut self, kept: usize) {
        for var in self.local_facts.drain(kept..) {
            self.facts[var] = None;
        }
    }
}

fn returns_its_tag(arm: &Arm) -> bool {
    matches!((&arm.test, &arm.body), (Test::Tag(tested), Comp::Return(Value::Construct(_, tag, fields)))
        if tag == tested && fields.is_empty())
}
