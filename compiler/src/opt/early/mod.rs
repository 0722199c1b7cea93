//! Runs a thunk before the call that it is passed to, where no one could tell.
//!
//! ```text
//! thunk M ' force f   ==>   M to x. x ' force f'      where f' is f with  let thunk (return x) be n.
//! ```
//!
//! `f` and all the thunks that it is given must be pure, so that the only effect left is divergence, and
//! `f` must be sure to force this one. The original stays for callers whose thunks have effects.

mod demand;

use rustc_hash::FxHashMap;

use self::demand::{Demands, is_delayed};
use super::copy::copy_computation;
use super::rewrite::BindingRewriter;
use super::size;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp};
use crate::cbpv::{Binding, Comp, Program, ValKind, ValTy, Value, Var, VarInfo};

/// A larger function is not looked into.
const LARGEST: usize = 600;

pub fn evaluate(program: &mut Program) {
    // By-value code has no such variable but for its loops, which are never parameters.
    struct Search<'a>(&'a Program, bool);
    impl Visitor for Search<'_> {
        fn comp(&mut self, comp: &mut Comp) {
            self.1 |= matches!(comp, Comp::Lambda(param, _) if is_delayed(*param, self.0));
            walk_comp(self, comp);
        }
    }
    let mut items = std::mem::take(&mut program.items);
    let mut search = Search(program, false);
    items.iter_mut().for_each(|item| search.binding(&mut item.binding));
    if search.1 {
        items = Evaluator { program, demands: Demands::default(), workers: FxHashMap::default() }
            .rewrite_items(items);
    }
    program.items = items;
}

struct Evaluator<'a> {
    program: &'a mut Program,
    demands: Demands,
    workers: FxHashMap<Var, Var>,
}

impl Visitor for Evaluator<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        let Some((function, _, _)) = comp.as_call() else { return self.rewrite_inside(comp) };
        let worker = self.workers.get(&function).filter(|_| self.demands.of(comp, self.program).is_some());
        let Some(&worker) = worker else { return self.rewrite_inside(comp) };
        let (_, types, arguments) = comp.as_call().expect("just seen");
        let (callee, mut bindings) = (Value::Var(worker, types.into()), vec![]);
        let strict = self.demands.strict_params(function).to_vec();
        let arguments = arguments.into_iter().cloned().zip(strict).map(|(mut argument, is_strict)| {
            self.value(&mut argument);
            if !is_strict {
                return argument;
            }
            let thunk_ty = self.program.type_of_value(&argument);
            let result = self.result_variable(thunk_ty);
            bindings.push(Binding::To(result, Comp::Force(argument)));
            result.into()
        });
        let call = Comp::Force(callee).apply(arguments.collect::<Vec<_>>());
        *comp = Comp::bind(bindings, call);
    }
}

impl BindingRewriter for Evaluator<'_> {
    fn rewrite(&mut self, mut binding: Binding, rewritten: &mut Vec<Binding>) {
        let mut workers = vec![];
        if binding.thunks_mut().into_iter().all(|(_, body)| size::within(body, LARGEST).is_some()) {
            self.demands.define(&binding, self.program);
            workers.extend(binding.thunks().into_iter().filter_map(|(var, body)| self.worker(var, body)));
        }
        workers.iter_mut().for_each(|(_, body)| self.comp(body));
        walk_binding(self, &mut binding);
        if !workers.is_empty() {
            workers.extend(binding.thunks_mut().into_iter().map(|(var, body)| (var, std::mem::take(body))));
            binding = Binding::Rec(workers);
        }
        rewritten.push(binding);
    }
}

impl Evaluator<'_> {
    fn result_variable(&mut self, thunk: ValTy) -> Var {
        let result = self.program.types.final_result(thunk).expect("a delayed value");
        self.program.new_var("", result)
    }

    /// `let thunk (return result) be var.`, which is pure.
    fn settled(&mut self, var: Var, result: Var) -> Binding {
        self.program.vars[result].name = self.program.vars[var].name.clone();
        Binding::Let(var, Value::thunk(Comp::Return(result.into())))
    }

    fn worker(&mut self, function: Var, body: &Comp) -> Option<(Var, Comp)> {
        let strict =
            Some(self.demands.strict_params(function).to_vec()).filter(|strict| strict.contains(&true))?;
        let VarInfo { name, params: old_params, place, .. } = self.program.vars[function].clone();
        let type_params: Vec<_> = old_params.iter().map(|_| self.program.types.fresh_var()).collect();
        let types: Vec<_> =
            type_params.iter().map(|&param| self.program.types.value(ValKind::Var(param))).collect();
        let copy = copy_computation(body.clone(), &old_params, &types, self.program);
        let (mut body, mut params, mut bindings) = (copy, vec![], vec![]);
        for is_strict in strict {
            let Comp::Lambda(param, rest) = body else { unreachable!("one for each parameter") };
            body = *rest;
            self.demands.assume_pure(param, self.program);
            params.push(if is_strict { self.result_variable(self.program.vars[param].ty) } else { param });
            bindings.extend(is_strict.then(|| self.settled(param, params[params.len() - 1])));
        }
        self.evaluate_definitions(&mut body);
        let body = Comp::lambdas(&params, Comp::bind(bindings, body));
        let ty = self.program.type_of(&body);
        let worker = self.program.vars.push(VarInfo {
            name,
            params: type_params,
            ty: self.program.types.u(ty),
            place,
        });
        self.workers.insert(function, worker);
        Some((worker, body))
    }

    /// In pure code, a `let` whose thunk is sure to be forced runs it once.
    fn evaluate_definitions(&mut self, comp: &mut Comp) {
        match comp {
            Comp::Match(branching) => branching.bodies_mut().for_each(|body| self.evaluate_definitions(body)),
            Comp::Bind(..) => {
                let forced = self.demands.of(comp, self.program).unwrap_or_default();
                let Comp::Bind(bindings, body) = comp else { unreachable!("just matched") };
                for binding in std::mem::take(bindings) {
                    match binding {
                        Binding::Let(var, thunk)
                            if forced.contains(&var) && self.program.vars[var].params.is_empty() =>
                        {
                            let result = self.result_variable(self.program.vars[var].ty);
                            bindings
                                .extend([Binding::To(result, Comp::Force(thunk)), self.settled(var, result)]);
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
