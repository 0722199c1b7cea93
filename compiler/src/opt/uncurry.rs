//! Gives a curried or tupled function a worker that pops all its arguments at once.
//!
//! ```text
//! let thunk (\x. return thunk (\y. M)) be f.
//!   ==>
//! let thunk (\x. \y. M) be worker.
//! let thunk (\x. return thunk (\y. y ' x ' force worker)) be f.
//! ```
//!
//! Each call of `f` gets a copy of the wrapper, which the simplifier dissolves. Between the lambdas
//! there may only be bindings that take a value apart: nothing with an effect or a cost moves.

use rustc_hash::FxHashMap;

use super::census::{self, Census};
use super::copy::instantiate;
use super::effects::of_operation;
use super::rewrite::BindingRewriter;
use crate::cbpv::visit::{Visitor, walk_binding, walk_value};
use crate::cbpv::{Binding, Comp, CompKind, Operation, Program, TyVar, ValKind, Value, Var, VarInfo};
use crate::primitive::Effect;

/// A wider tuple stays a tuple.
const WIDEST_TUPLE: usize = 8;

pub fn uncurry(program: &mut Program) {
    let census = census::prune(program);
    let items = std::mem::take(&mut program.items);
    program.items = Uncurrier { program, census, wrappers: FxHashMap::default() }.rewrite_items(items);
}

struct Uncurrier<'a> {
    program: &'a mut Program,
    census: Census,
    wrappers: FxHashMap<Var, Wrapper>,
}

struct Wrapper {
    params: Vec<TyVar>,
    value: Value,
    /// Inside its own `rec` the wrapper is not yet bound, so every use needs a copy.
    is_bound: bool,
}

/// A parameter, and its components if the worker takes those instead.
type Param = (Var, Option<Vec<Var>>);

impl Visitor for Uncurrier<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        match comp {
            Comp::Force(callee @ Value::Var(..)) => self.copy_wrapper(callee, true),
            _ => self.rewrite_inside(comp),
        }
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Var(..) => self.copy_wrapper(value, false),
            _ => walk_value(self, value),
        }
    }
}

impl BindingRewriter for Uncurrier<'_> {
    fn rewrite(&mut self, mut binding: Binding, rewritten: &mut Vec<Binding>) {
        let wrapped: Vec<_> = match &mut binding {
            Binding::Let(var, Value::Thunk(body)) => self.make_worker(var, body).into_iter().collect(),
            Binding::Rec(group) => {
                group.iter_mut().filter_map(|(var, body)| self.make_worker(var, body)).collect()
            }
            _ => vec![],
        };
        walk_binding(self, &mut binding);
        rewritten.push(binding);
        for var in wrapped {
            let wrapper = self.wrappers.get_mut(&var).expect("made with the worker");
            wrapper.is_bound = true;
            let Program { types, vars, .. } = self.program;
            let params: Vec<_> = wrapper.params.iter().map(|_| types.fresh_var()).collect();
            let mentions: Vec<_> = params.iter().map(|&param| types.value(ValKind::Var(param))).collect();
            vars[var].ty = types.instantiate(vars[var].ty, &wrapper.params, &mentions);
            vars[var].params = params;
            let value = instantiate(wrapper.value.clone(), &wrapper.params, &mentions, self.program);
            rewritten.push(Binding::Let(var, value));
        }
    }
}

impl Uncurrier<'_> {
    fn copy_wrapper(&mut self, value: &mut Value, is_call: bool) {
        if let Value::Var(var, types) = value
            && let Some(wrapper) = self.wrappers.get(var).filter(|wrapper| is_call || !wrapper.is_bound)
        {
            let call = var.place();
            *value = instantiate(wrapper.value.clone(), &wrapper.params, types, self.program);
            self.program.attribute(value, call);
        }
    }

    /// Turns the function into its worker, and returns the variable that is now the wrapper's.
    fn make_worker(&mut self, var: &mut Var, body: &mut Comp) -> Option<Var> {
        let (stages, inner) = self.take_stages(std::mem::take(body));
        let taken = |(param, parts): &Param| parts.clone().unwrap_or_else(|| vec![*param]);
        let params: Vec<_> = stages.iter().flatten().flat_map(taken).collect();
        *body = Comp::lambdas(&params, inner);
        if stages.len() <= 1 && stages.iter().flatten().all(|(_, parts)| parts.is_none()) {
            return None;
        }
        let Program { types, vars, .. } = self.program;
        let info = vars[*var].clone();
        let mut result = types.forced(info.ty);
        for (index, stage) in stages.iter().enumerate() {
            if index > 0 {
                result = types.forced(types.returned(result).expect("a stage returns the next"));
            }
            for _ in stage {
                let CompKind::Arrow(_, rest) = types[result] else { unreachable!("a lambda's type") };
                result = rest;
            }
        }
        let ty = types.arrows(&params.iter().map(|&param| vars[param].ty).collect::<Vec<_>>(), result);
        let worker = vars.push(VarInfo { ty: types.u(ty), ..info.clone() });
        let own_types = info.params.iter().map(|&param| types.value(ValKind::Var(param))).collect();
        let call = Comp::Force(Value::Var(worker, own_types)).apply(params.into_iter().map(Value::from));
        self.wrappers
            .insert(*var, Wrapper { params: info.params, value: wrapper(stages, call), is_bound: false });
        Some(std::mem::replace(var, worker))
    }

    /// The parameters of each lambda in a row, and what is left of the function without them.
    fn take_stages(&self, mut body: Comp) -> (Vec<Vec<Param>>, Comp) {
        let (mut stages, mut between) = (vec![], vec![]);
        while let Comp::Lambda(..) = body {
            let mut stage: Vec<Param> = vec![];
            while let Comp::Lambda(param, inner) = body {
                stage.push((param, None));
                body = *inner;
            }
            let (mut bindings, last) = match body {
                Comp::Bind(bindings, last) => (bindings, *last),
                last => (vec![], last),
            };
            bindings.retain(|binding| !self.claim_components(binding, &mut stage));
            stages.push(stage);
            match last {
                Comp::Return(Value::Thunk(next))
                    if matches!(*next, Comp::Lambda(..))
                        && bindings.iter().all(|b| self.is_projection(b)) =>
                {
                    between.append(&mut bindings);
                    body = *next;
                }
                last => return (stages, Comp::bind(between, Comp::bind(bindings, last))),
            }
        }
        (stages, body)
    }

    /// If the binding is the only use of a parameter and takes it apart, the worker gets the parts.
    fn claim_components(&self, binding: &Binding, stage: &mut [Param]) -> bool {
        let Binding::Split(parts, Value::Var(whole, _)) = binding else { return false };
        let is_narrow = (1..=WIDEST_TUPLE).contains(&parts.len());
        let param =
            stage.iter_mut().find(|(param, _)| param == whole && is_narrow && self.census[*whole].count == 1);
        param.map(|(_, components)| *components = Some(parts.clone())).is_some()
    }

    fn is_projection(&self, binding: &Binding) -> bool {
        match binding {
            Binding::Split(..) | Binding::Let(_, Value::Var(..) | Value::Constant(_)) => true,
            Binding::To(_, Comp::Operate(get @ Operation::Get(..), operands, _)) => {
                of_operation(*get, operands, &self.program.types) == Effect::Pure
            }
            _ => false,
        }
    }
}

/// Binds the same variables as the worker does, so it may only be used as a template for copies.
fn wrapper(stages: Vec<Vec<Param>>, call: Comp) -> Value {
    let splits = stages
        .iter()
        .flatten()
        .filter_map(|(param, parts)| Some(Binding::Split(parts.clone()?, (*param).into())));
    let innermost = Comp::bind(splits.collect(), call);
    let whole = stages.iter().rfold(innermost, |body, stage| {
        let params: Vec<_> = stage.iter().map(|(param, _)| *param).collect();
        Comp::Return(Value::thunk(Comp::lambdas(&params, body)))
    });
    let Comp::Return(value) = whole else { unreachable!("there is at least one stage") };
    value
}
