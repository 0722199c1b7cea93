//! Runs a thunk before the call that it is passed to, where no one could tell.
//!
//! ```text
//! thunk M ' force f   ==>   M to x. x ' force f'      where f' is f with  let thunk (return x) be n.
//! ```
//!
//! There are two reasons. Either `f` and all the thunks that it is given are pure, so that the only effect
//! left is divergence, and `f` is sure to force this one. Or `M` is a little arithmetic that cannot fail,
//! and then `f` may do anything. The original stays for the callers that have neither reason.

mod cheap;
mod demand;
mod divisors;

use rustc_hash::FxHashMap;

use self::cheap::Costs;
use self::demand::{Demands, is_delayed};
use super::copy::copy_computation;
use super::rewrite::BindingRewriter;
use super::size;
use crate::cbpv::visit::{Visitor, walk_binding};
use crate::cbpv::{Binding, Cells, Comp, CompKind, Program, ValKind, ValTy, Value, Var, VarInfo};

/// A larger function is not looked into.
const LARGEST: usize = 600;

/// Pure by-need code differs from by-name code only in its cost, so this holds for cells too.
pub fn evaluate_demanded(program: &mut Program) {
    rewrite(program, Reason::Demanded);
}

pub fn evaluate_cheap(program: &mut Program) {
    rewrite(program, Reason::Cheap);
}

/// Whether the program has, or has had, a function that pops a delayed value. By-value code has none.
pub fn applies(program: &Program) -> bool {
    let types = &program.types;
    program.vars.values().any(|info| {
        let ValKind::U(mut rest) = types[info.ty] else { return false };
        while let CompKind::Arrow(param, after) = types[rest] {
            if is_delayed(param, types) {
                return true;
            }
            rest = after;
        }
        false
    })
}

fn rewrite(program: &mut Program, reason: Reason) {
    let (items, (demands, costs, workers)) = (std::mem::take(&mut program.items), Default::default());
    let mut evaluator = Evaluator { program, reason, demands, costs, workers, budget: 0 };
    for mut item in items {
        evaluator.budget = 4 * size::of_binding(&mut item.binding);
        let rewritten = evaluator.rewrite_items(vec![item]);
        evaluator.program.items.extend(rewritten);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Demanded,
    Cheap,
}

struct Evaluator<'a> {
    program: &'a mut Program,
    reason: Reason,
    demands: Demands,
    costs: Costs,
    /// Each with the parameters that it takes as values.
    workers: FxHashMap<Var, (Var, Vec<bool>)>,
    /// How much more may be copied for this item. A local function is in both copies of the one around it.
    budget: usize,
}

impl Visitor for Evaluator<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        if let Comp::Match(branching) = comp {
            self.value(&mut branching.scrutinee);
            let learnt = self.demands.divisors.learnt_in(branching);
            for (body, learnt) in branching.bodies_mut().zip(learnt) {
                self.demands.divisors.enter(learnt);
                self.comp(body);
                self.demands.divisors.leave();
            }
            return;
        }
        let Some((worker, evaluated)) = self.worker_for(comp) else { return self.rewrite_inside(comp) };
        let (function, types, _) = comp.as_call().expect("only a call has a worker");
        let (callee, mut bindings) = (Value::Var(worker.at(function.place()), types.into()), vec![]);
        let arguments = std::mem::take(comp).into_arguments().into_iter().zip(evaluated).map(
            |(mut argument, is_evaluated)| {
                self.value(&mut argument);
                if !is_evaluated {
                    return argument;
                }
                let thunk_ty = self.program.type_of_value(&argument);
                let result = self.result_variable(thunk_ty);
                bindings.push(Binding::To(result, self.force(argument, thunk_ty)));
                result.into()
            },
        );
        let call = Comp::Force(callee).apply(arguments.collect::<Vec<_>>());
        *comp = Comp::bind(bindings, call);
    }
}

impl BindingRewriter for Evaluator<'_> {
    fn rewrite(&mut self, mut binding: Binding, rewritten: &mut Vec<Binding>) {
        let mut workers = vec![];
        self.demands.forget(&binding);
        self.demands.refuel();
        self.costs.define(&binding, &self.program.types);
        if binding.thunks_mut().into_iter().all(|(_, body)| size::within(body, LARGEST).is_some()) {
            self.demands.define(&binding, self.program);
            workers.extend(binding.thunks_mut().into_iter().filter_map(|(var, body)| self.worker(var, body)));
        }
        workers.iter_mut().for_each(|(_, body)| self.comp(body));
        if let Binding::To(var, comp) = &mut binding
            && size::within(comp, LARGEST).is_some()
        {
            self.demands.note_result(*var, comp, self.program);
        }
        walk_binding(self, &mut binding);
        if !workers.is_empty() {
            workers.extend(binding.thunks_mut().into_iter().map(|(var, body)| (var, std::mem::take(body))));
            binding = Binding::Rec(workers);
        }
        rewritten.push(binding);
    }
}

impl Evaluator<'_> {
    fn worker_for(&mut self, comp: &mut Comp) -> Option<(Var, Vec<bool>)> {
        let (function, _, arguments) = comp.as_call()?;
        let (worker, evaluated) =
            self.workers.get(&function).filter(|(_, it)| it.len() == arguments.len())?.clone();
        let is_unnoticed = match self.reason {
            Reason::Demanded => {
                self.demands.refuel();
                size::within(comp, LARGEST).is_some() && self.demands.of(comp, self.program).is_some()
            }
            Reason::Cheap => arguments.iter().zip(&evaluated).all(|(argument, is_evaluated)| {
                !is_evaluated || self.costs.of_thunk(argument, &self.program.types).is_some()
            }),
        };
        is_unnoticed.then_some((worker, evaluated))
    }

    /// What a cell of this type holds, if it is one.
    fn contents(&self, ty: ValTy) -> Option<ValTy> {
        self.program.cells?.contents(ty, &self.program.types)
    }

    fn force(&self, delayed: Value, ty: ValTy) -> Comp {
        match self.program.cells.zip(self.contents(ty)) {
            Some((cells, contents)) => cells.demand(delayed, contents),
            None => Comp::Force(delayed),
        }
    }

    fn result_variable(&mut self, thunk: ValTy) -> Var {
        let result =
            self.contents(thunk).or_else(|| self.program.types.final_result(thunk)).expect("a delayed value");
        self.program.new_var("", result)
    }

    /// `let thunk (return result) be var.`, or the finished cell.
    fn settled(&mut self, var: Var, result: Var) -> Binding {
        self.program.vars[result].name = self.program.vars[var].name.clone();
        let ty = self.program.vars[var].ty;
        match self.contents(ty) {
            Some(_) => Binding::To(var, Cells::finished(ty, result.into(), &mut self.program.types)),
            None => Binding::Let(var, Value::thunk(Comp::Return(result.into()))),
        }
    }

    fn worker(&mut self, function: Var, body: &mut Comp) -> Option<(Var, Comp)> {
        let evaluated = match self.reason {
            Reason::Demanded => self.demands.strict_params(function).to_vec(),
            Reason::Cheap => self.costs.stay_cheap(function, body, self.program),
        };
        if !evaluated.contains(&true) {
            return None;
        }
        self.budget -= size::within(body, self.budget)?;
        self.demands.refuel();
        let VarInfo { name, params: old_params, place, .. } = self.program.vars[function].clone();
        let type_params: Vec<_> = old_params.iter().map(|_| self.program.types.fresh_var()).collect();
        let types: Vec<_> =
            type_params.iter().map(|&param| self.program.types.value(ValKind::Var(param))).collect();
        let copy = copy_computation(body.clone(), &old_params, &types, self.program);
        let (mut body, mut params, mut bindings) = (copy, vec![], vec![]);
        for &is_evaluated in &evaluated {
            let Comp::Lambda(param, rest) = body else { unreachable!("one for each parameter") };
            body = *rest;
            if self.reason == Reason::Demanded {
                self.demands.assume_pure(param, self.program);
            }
            params.push(if is_evaluated { self.result_variable(self.program.vars[param].ty) } else { param });
            bindings.extend(is_evaluated.then(|| self.settled(param, params[params.len() - 1])));
        }
        if self.reason == Reason::Demanded {
            self.evaluate_definitions(&mut body);
        }
        let body = Comp::lambdas(&params, Comp::bind(bindings, body));
        let ty = self.program.type_of(&body);
        let worker = self.program.vars.push(VarInfo {
            name,
            params: type_params,
            ty: self.program.types.u(ty),
            place,
        });
        self.workers.insert(function, (worker, evaluated));
        Some((worker, body))
    }

    /// In pure code, a `let` whose thunk is sure to be forced runs it once.
    fn evaluate_definitions(&mut self, comp: &mut Comp) {
        match comp {
            Comp::Match(branching) => branching.bodies_mut().for_each(|body| self.evaluate_definitions(body)),
            Comp::Bind(bindings, body) => {
                let forced = self.demands.of_sequence(bindings, body, self.program).unwrap_or_default();
                for binding in std::mem::take(bindings) {
                    match binding {
                        Binding::Let(var, thunk)
                            if forced.contains(&var)
                                && self.demands.may_run_once(var)
                                && self.program.vars[var].params.is_empty() =>
                        {
                            let result = self.result_variable(self.program.vars[var].ty);
                            bindings
                                .extend([Binding::To(result, Comp::Force(thunk)), self.settled(var, result)]);
                        }
                        Binding::To(cell, _) if forced.contains(&cell) => {
                            let ty = self.program.vars[cell].ty;
                            bindings.extend([
                                binding,
                                Binding::To(self.result_variable(ty), self.force(cell.into(), ty)),
                            ]);
                        }
                        _ => bindings.push(binding),
                    }
                }
                self.evaluate_definitions(body);
            }
            _ => {}
        }
    }
}
