//! Passes a by-need function the values of its cells, wherever that changes no order of effects.
//!
//! ```text
//! rec f. \c. demand c to x. M       ==>   rec f'. \x. cell x to c. M        each call demands first
//! rec g. \c. … c' ' force g …       ==>   rec g'. \x. cell x to c. … !c'.value to x'. x' ' force g' …
//! ```
//!
//! The first holds under every effect, as the demand was the first thing that `f` did. The second is for
//! a recursion that only ever passes finished cells once it is given them; `g` tests for that as it
//! starts. In both, the simplifier then removes the cells that nothing needs.

mod finished;

use rustc_hash::FxHashMap;

use self::finished::Recursion;
use super::census::{self, Census};
use super::copy::copy_computation;
use super::rewrite::BindingRewriter;
use super::size;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp};
use crate::cbpv::{Binding, Cells, Comp, CompTy, Operation, Program, ValTy, Value, Var};
use crate::primitive::Primitive;

/// A larger function is not copied.
const LARGEST: usize = 400;

pub fn unwrap_demanded(program: &mut Program) {
    rewrite(program, Reason::DemandedFirst);
}

pub fn unwrap_finished(program: &mut Program) {
    rewrite(program, Reason::StaysFinished);
}

/// Makes cells ordinary records, so that the simplifier will inline `demand`.
pub fn forget(program: &mut Program) {
    program.cells = None;
}

fn rewrite(program: &mut Program, reason: Reason) {
    let Some(cells) = program.cells else { return };
    let (census, items) = (census::prune(program), std::mem::take(&mut program.items));
    let mut unwrapper = Unwrapper { program, cells, census, reason, workers: FxHashMap::default() };
    program.items = unwrapper.rewrite_items(items);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    DemandedFirst,
    StaysFinished,
}

#[derive(Clone)]
struct Worker {
    var: Var,
    arity: usize,
    /// The parameters that it takes as values, in the order that a call demands them.
    unwrapped: Vec<usize>,
    reason: Reason,
}

struct Unwrapper<'a> {
    program: &'a mut Program,
    cells: Cells,
    census: Census,
    reason: Reason,
    /// The functions whose calls go to a worker.
    workers: FxHashMap<Var, Worker>,
}

impl Visitor for Unwrapper<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        self.rewrite_inside(comp);
        redirect(comp, &self.workers, self.cells, self.program);
    }
}

impl BindingRewriter for Unwrapper<'_> {
    fn rewrite(&mut self, mut binding: Binding, rewritten: &mut Vec<Binding>) {
        let mut workers = vec![];
        if self.reason == Reason::DemandedFirst {
            let group = binding.thunks_mut().into_iter();
            workers.extend(group.filter_map(|(function, body)| self.demand_in_callers(function, body)));
            workers.iter_mut().for_each(|(_, body)| self.comp(body));
        }
        walk_binding(self, &mut binding);
        if self.reason == Reason::StaysFinished
            && let Binding::Rec(group) = &mut binding
        {
            workers.extend(group.iter_mut().filter_map(|(function, body)| self.peel(*function, body)));
        }
        if !workers.is_empty() {
            workers.extend(binding.thunks_mut().into_iter().map(|(var, body)| (var, std::mem::take(body))));
            binding = Binding::Rec(workers);
        }
        rewritten.push(binding);
    }
}

impl Unwrapper<'_> {
    /// Leaves a wrapper in the function's place, and returns its worker.
    fn demand_in_callers(&mut self, function: Var, body: &mut Comp) -> Option<(Var, Comp)> {
        let (params, Comp::Bind(bindings, _)) = body.parameters() else { return None };
        let position = |binding: &Binding| match binding {
            Binding::To(_, comp) => params.iter().position(|&it| self.cells.demanded(comp) == Some(it)),
            _ => None,
        };
        let mut unwrapped: Vec<_> = bindings.iter().map_while(position).collect();
        if unwrapped.is_empty() || !self.may_copy(function, body) {
            return None;
        }
        let recursion = Recursion::of(function, body, &[], self.cells, &self.program.types);
        let gains = |&&index: &&usize| match self.census[params[index]] {
            usage if self.cells.may_restart => usage.count == 1,
            usage => recursion.needs_no_new_cell(index, usage.count),
        };
        unwrapped.truncate(unwrapped.iter().take_while(gains).count());
        let (worker, mut text) = self.worker(function, body, unwrapped)?;
        census::count_computation(&mut text, &mut self.census, self.program);
        self.workers.insert(function, worker.clone());
        let call = Comp::Force(function.into()).apply(params.iter().map(|&param| param.into()));
        *body = Comp::lambdas(&params, call);
        Some((worker.var, text))
    }

    /// Makes the function hand over to a worker once its cells have finished, and returns that worker.
    fn peel(&mut self, function: Var, body: &mut Comp) -> Option<(Var, Comp)> {
        let params = body.parameters().0;
        let mut unwrapped: Vec<_> =
            (0..params.len()).filter(|&it| self.contents(params[it]).is_some()).collect();
        if unwrapped.is_empty() || !self.may_copy(function, body) {
            return None;
        }
        loop {
            let (assumed, recursion) =
                (unwrapped.len(), Recursion::of(function, body, &unwrapped, self.cells, &self.program.types));
            unwrapped.retain(|&index| {
                recursion.stays_finished(index)
                    && recursion.needs_no_new_cell(index, self.census[params[index]].count)
            });
            if unwrapped.len() == assumed {
                break;
            }
        }
        let (worker, mut text) = self.worker(function, body, unwrapped)?;
        let workers = FxHashMap::from_iter([(function, worker.clone())]);
        Redirector { workers: &workers, cells: self.cells, program: self.program }.comp(&mut text);

        let mut handover = Comp::Force(function.into()).apply(params.iter().map(|&param| param.into()));
        redirect(&mut handover, &workers, self.cells, self.program);
        let inner = body.under_lambdas();
        let ty = self.program.type_of(inner);
        let test =
            self.have_finished(&worker.unwrapped.iter().map(|&index| params[index]).collect::<Vec<_>>());
        *inner = self.choose(test, handover, std::mem::take(inner), ty);
        Some((worker.var, text))
    }

    fn contents(&self, var: Var) -> Option<ValTy> {
        self.cells.contents(self.program.vars[var].ty, &self.program.types)
    }

    fn may_copy(&self, function: Var, body: &mut Comp) -> bool {
        self.program.vars[function].params.is_empty() && size::within(body, LARGEST).is_some()
    }

    /// A copy of the function that is given values, and puts them in cells again.
    fn worker(&mut self, function: Var, body: &Comp, unwrapped: Vec<usize>) -> Option<(Worker, Comp)> {
        unwrapped.first()?;
        let mut copy = copy_computation(body.clone(), &[], &[], self.program);
        let (mut params, mut prologue) = (copy.parameters().0, vec![]);
        for &index in &unwrapped {
            let cell = params[index];
            let mut info = self.program.vars[cell].clone();
            let cell_ty = std::mem::replace(&mut info.ty, self.contents(cell)?);
            params[index] = self.program.vars.push(info);
            prologue.push(Binding::To(
                cell,
                Cells::finished(cell_ty, params[index].into(), &mut self.program.types),
            ));
        }
        let text = Comp::lambdas(&params, Comp::bind(prologue, std::mem::take(copy.under_lambdas())));
        let (mut info, ty) = (self.program.vars[function].clone(), self.program.type_of(&text));
        info.ty = self.program.types.u(ty);
        Some((
            Worker { var: self.program.vars.push(info), arity: params.len(), unwrapped, reason: self.reason },
            text,
        ))
    }

    fn have_finished(&mut self, cells: &[Var]) -> Comp {
        let cell = cells[0];
        let ty = self.program.types.fields(self.program.vars[cell].ty, 0)[Cells::CODE];
        let read =
            Comp::Operate(Operation::Get(self.program.vars[cell].ty, Cells::CODE), vec![cell.into()], None);
        let code = self.program.new_var("", ty);
        let same = Comp::Operate(
            Operation::Primitive(Primitive::Same, ty),
            vec![code.into(), Cells::nothing(ty)],
            None,
        );
        let test = Comp::bind(vec![Binding::To(code, read)], same);
        if cells.len() == 1 {
            return test;
        }
        let (rest, ty) = (self.have_finished(&cells[1..]), self.program.types.f(ValTy::BOOL));
        self.choose(test, rest, Comp::Return(Value::bool(false)), ty)
    }

    fn choose(&mut self, test: Comp, then: Comp, otherwise: Comp, ty: CompTy) -> Comp {
        let holds = self.program.new_var("", ValTy::BOOL);
        Comp::bind(vec![Binding::To(holds, test)], Comp::branch(holds.into(), then, otherwise, ty))
    }
}

struct Redirector<'a> {
    workers: &'a FxHashMap<Var, Worker>,
    cells: Cells,
    program: &'a mut Program,
}

impl Visitor for Redirector<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        walk_comp(self, comp);
        redirect(comp, self.workers, self.cells, self.program);
    }
}

/// If this is a call of a function that has a worker, makes it one of the worker.
fn redirect(comp: &mut Comp, workers: &FxHashMap<Var, Worker>, cells: Cells, program: &mut Program) {
    let Some((function, _, arguments)) = comp.as_call() else { return };
    let Some(worker) = workers.get(&function).filter(|worker| worker.arity == arguments.len()) else {
        return;
    };
    let (mut arguments, mut demands) = (std::mem::take(comp).into_arguments(), vec![]);
    for &index in &worker.unwrapped {
        let ty = program.type_of_value(&arguments[index]);
        let contents = cells.contents(ty, &program.types).expect("only cells are unwrapped");
        let value = program.new_var("", contents);
        let cell = std::mem::replace(&mut arguments[index], value.into());
        demands.push(Binding::To(
            value,
            match worker.reason {
                Reason::DemandedFirst => cells.demand(cell, contents),
                Reason::StaysFinished => Comp::Operate(Operation::Get(ty, Cells::VALUE), vec![cell], None),
            },
        ));
    }
    *comp = Comp::bind(demands, Comp::Force(worker.var.into()).apply(arguments));
}
