//! Which thunks are only a little arithmetic that cannot fail. No one can tell when such a thunk is run.

use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::is_delayed;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp};
use crate::cbpv::{Binding, Comp, Operation, Program, Types, Value, Var};
use crate::opt::effects::{of_operation, reads_text};
use crate::primitive::Effect;

/// How many operations may be run that nobody asked for.
const DEAREST: usize = 12;

#[derive(Default)]
pub struct Costs {
    /// Of forcing each variable that is cheap.
    known: FxHashMap<Var, usize>,
    /// Reserved blocks, and data that holds one or holds a cast.
    unready: FxHashSet<Var>,
}

impl Costs {
    /// Returns the variable, if it is now known to be cheap.
    pub fn define(&mut self, binding: &Binding, types: &Types) -> Option<Var> {
        match binding {
            Binding::To(var, Comp::Operate(Operation::Reserve(..), ..)) => self.unready.extend([*var]),
            Binding::Let(var, data) if !self.is_ready(data) => self.unready.extend([*var]),
            Binding::Let(var, thunk) => {
                self.known.insert(*var, self.of_thunk(thunk, types)?);
                return Some(*var);
            }
            _ => {}
        }
        None
    }

    /// Whether the value can be looked into at any time. A reserved block may still be empty, and a cast need
    /// be true only where it is reached.
    fn is_ready(&self, value: &Value) -> bool {
        match value {
            Value::Var(var, _) => !self.unready.contains(var),
            Value::Cast(..) => false,
            Value::Tuple(fields) | Value::Construct(_, _, fields) | Value::Inject(_, fields) => {
                fields.iter().all(|field| self.is_ready(field))
            }
            Value::Constant(_) | Value::Builtin(_) | Value::Thunk(_) => true,
        }
    }

    pub fn of_thunk(&self, thunk: &Value, types: &Types) -> Option<usize> {
        match thunk {
            Value::Var(var, _) => self.known.get(var).copied(),
            Value::Thunk(body) => self.of(body, types),
            _ => None,
        }
    }

    fn of(&self, comp: &Comp, types: &Types) -> Option<usize> {
        let add = |total: usize, more: Option<usize>| Some(total + more?).filter(|&sum| sum <= DEAREST);
        match comp {
            Comp::Return(value) => self.is_ready(value).then_some(0),
            Comp::Force(thunk) => self.of_thunk(thunk, types),
            Comp::Operate(operation, operands, _) => {
                let is_pure = of_operation(*operation, operands, types) == Effect::Pure;
                (is_pure && operands.iter().all(|operand| self.is_ready(operand))).then_some(1)
            }
            Comp::Bind(bindings, body) => {
                let first = bindings.iter().try_fold(0, |total, binding| match binding {
                    Binding::To(_, first) => add(total, self.of(first, types)),
                    Binding::Let(_, value) | Binding::Split(_, value) => {
                        self.is_ready(value).then_some(total)
                    }
                    Binding::Rec(_) | Binding::Label(..) => None,
                });
                add(first?, self.of(body, types))
            }
            Comp::Match(branching) => {
                if reads_text(branching) || !self.is_ready(&branching.scrutinee) {
                    return None;
                }
                branching.bodies().try_fold(1, |total, arm| add(total, self.of(arm, types)))
            }
            _ => None,
        }
    }

    /// The most parameters such that, if those are given values, the function passes itself cheap ones.
    pub fn stay_cheap(&mut self, function: Var, body: &mut Comp, program: &Program) -> Vec<bool> {
        let params = body.parameters().0;
        let mut assumed: Vec<_> =
            params.iter().map(|&param| is_delayed(program.vars[param].ty, &program.types)).collect();
        while assumed.contains(&true) {
            let given = params.iter().zip(&assumed).filter(|(_, is_given)| **is_given);
            let defined: Vec<_> = given.map(|(param, _)| *param).collect();
            self.known.extend(defined.iter().map(|&param| (param, 0)));
            let mut trial =
                Trial { costs: self, types: &program.types, function, holds: assumed.clone(), defined };
            trial.comp(body);
            let Trial { holds, defined, .. } = trial;
            for var in defined {
                self.known.remove(&var);
            }
            if std::mem::replace(&mut assumed, holds) == assumed {
                break;
            }
        }
        assumed
    }
}

struct Trial<'a> {
    costs: &'a mut Costs,
    types: &'a Types,
    function: Var,
    holds: Vec<bool>,
    /// What is cheap only by the assumption.
    defined: Vec<Var>,
}

impl Visitor for Trial<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        self.defined.extend(self.costs.define(binding, self.types));
        walk_binding(self, binding);
    }

    fn comp(&mut self, comp: &mut Comp) {
        if let Some((_, _, arguments)) = comp.as_call().filter(|(callee, ..)| *callee == self.function) {
            for (holds, argument) in self.holds.iter_mut().zip(arguments) {
                *holds &= self.costs.of_thunk(argument, self.types).is_some();
            }
        }
        walk_comp(self, comp);
    }
}
