//! Which computations are pure, and which thunks those are sure to force.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::divisors::Divisors;
use crate::cbpv::{Binding, Cells, Comp, CompKind, Operation, Program, Types, ValKind, ValTy, Value, Var};
use crate::opt::effects::{of_operation, reads_text};
use crate::primitive::Effect;

/// How many terms one question may visit. Nested recursions would otherwise take exponential time.
const FUEL: usize = 10_000;
/// How many of the thunks that a definition forces are remembered, the innermost first.
const MOST_FORCED: usize = 16;

/// The thunks that a pure computation forces, unless it diverges.
pub type Forced = BTreeSet<Var>;

/// A thunk that is pure whenever the delayed values that it pops are.
#[derive(Clone, Default, PartialEq)]
struct Pure {
    /// For each parameter: whether it is a delayed value, and whether that is sure to be forced.
    delayed: Vec<bool>,
    strict: Vec<bool>,
    /// Of its free variables.
    forces: Forced,
    /// Each run makes a cell of its own, whose code may have an effect. So one run cannot stand for two.
    makes_cell: bool,
}

#[derive(Default)]
pub struct Demands {
    pure: FxHashMap<Var, Pure>,
    pub divisors: Divisors,
    fuel: usize,
    /// Of the code that is being [watched](Self::watch).
    makes_cell: bool,
}

/// Whether it is some `U F A`.
pub fn is_delayed(ty: ValTy, types: &Types) -> bool {
    matches!(types[ty], ValKind::U(body) if types.returned(body).is_some())
}

/// Whether a thunk of this type returns, once it has popped so many values.
fn returns_after(count: usize, thunk: ValTy, types: &Types) -> bool {
    let pop = |ty, _| if let CompKind::Arrow(_, rest) = types[ty] { Some(rest) } else { None };
    (0..count).try_fold(types.forced(thunk), pop).is_some_and(|rest| types.returned(rest).is_some())
}

fn is_cell(ty: ValTy, program: &Program) -> bool {
    program.cells.is_some_and(|cells| cells.contents(ty, &program.types).is_some())
}

/// While it is pure, a by-need cell is as good as a thunk.
fn is_delayed_or_cell(var: Var, program: &Program) -> bool {
    let ty = program.vars[var].ty;
    is_delayed(ty, &program.types) || is_cell(ty, program)
}

fn innermost(forces: Forced) -> Forced {
    forces.into_iter().rev().take(MOST_FORCED).collect()
}

impl Demands {
    /// Without fuel, everything is taken to have an effect.
    pub fn refuel(&mut self) {
        self.fuel = FUEL;
    }

    /// Drops what was found of the binding under some assumption, while code around it was analysed.
    pub fn forget(&mut self, binding: &Binding) {
        for var in binding.variables() {
            self.pure.remove(&var);
            self.divisors.forget(var);
        }
    }

    pub fn strict_params(&self, function: Var) -> &[bool] {
        self.pure.get(&function).map_or(&[], |pure| &pure.strict)
    }

    /// Whether all the runs of a pure thunk may share one result.
    pub fn may_run_once(&self, thunk: Var) -> bool {
        self.pure.get(&thunk).is_some_and(|pure| !pure.makes_cell)
    }

    /// Analyses code that does not run where it stands, and also says whether it makes a cell.
    fn watch(&mut self, analyse: impl FnOnce(&mut Self) -> Option<Forced>) -> Option<(Forced, bool)> {
        let outside = std::mem::take(&mut self.makes_cell);
        let forced = analyse(self);
        let makes_cell = std::mem::replace(&mut self.makes_cell, outside);
        Some((forced?, makes_cell))
    }

    pub fn assume_pure(&mut self, var: Var, program: &Program) {
        self.pure.extend(is_delayed_or_cell(var, program).then(|| (var, Pure::default())));
    }

    /// Notes `comp to var.` in code that need not be pure.
    pub fn note_result(&mut self, var: Var, comp: &Comp, program: &Program) {
        self.define_cell(var, comp, program);
        match comp {
            Comp::Operate(..) => self.divisors.define(var, comp),
            Comp::Force(Value::Var(thunk, _)) if self.pure.contains_key(thunk) => {
                self.divisors.define(var, comp)
            }
            _ => {}
        }
    }

    fn define_cell(&mut self, var: Var, comp: &Comp, program: &Program) {
        if !is_cell(program.vars[var].ty, program) {
            return;
        }
        match self.watch(|this| this.of_cell(comp, program)) {
            Some((forces, _)) => self.pure.insert(var, Pure { forces: innermost(forces), ..Pure::default() }),
            None => self.pure.remove(&var),
        };
    }

    /// What demanding the cell that this makes would do.
    fn of_cell(&mut self, comp: &Comp, program: &Program) -> Option<Forced> {
        match comp {
            Comp::Operate(Operation::NewRecord(_), fields, _) => match &fields[Cells::CODE] {
                Value::Thunk(code) => self.of(code, program),
                code => Cells::is_nothing(code).then(Forced::new),
            },
            Comp::Bind(bindings, last) => {
                Some(&self.of_bindings(bindings, program)? | &self.of_cell(last, program)?)
            }
            Comp::Match(branching) if !reads_text(branching) => {
                let arms = branching.bodies().map(|body| self.of_cell(body, program));
                arms.collect::<Option<Vec<_>>>()?.into_iter().reduce(|some, others| &some & &others)
            }
            _ => None,
        }
    }

    /// Starts from the best case for a recursion, and weakens it until it holds.
    pub fn define(&mut self, binding: &Binding, program: &Program) {
        let group = binding.thunks();
        for &(var, body) in &group {
            let delayed: Vec<_> =
                body.parameters().0.into_iter().map(|param| is_delayed_or_cell(param, program)).collect();
            // An endless recursion has any type, and would bear out any assumption.
            if returns_after(delayed.len(), program.vars[var].ty, &program.types) {
                self.pure.insert(var, Pure { strict: delayed.clone(), delayed, ..Pure::default() });
            }
        }
        loop {
            let Some(found) =
                group.iter().map(|&(_, body)| self.function(body, program)).collect::<Option<Vec<_>>>()
            else {
                return group.iter().for_each(|(var, _)| drop(self.pure.remove(var)));
            };
            let holds = |(&(var, _), pure): (_, &Pure)| {
                self.strict_params(var) == pure.strict && self.may_run_once(var) != pure.makes_cell
            };
            let is_settled = matches!(binding, Binding::Let(..)) || group.iter().zip(&found).all(holds);
            for (&(var, _), mut pure) in group.iter().zip(found) {
                // What was found under too good an assumption must not prove itself.
                pure.forces.retain(|_| is_settled);
                self.pure.insert(var, pure);
            }
            if is_settled {
                return;
            }
        }
    }

    fn function(&mut self, body: &Comp, program: &Program) -> Option<Pure> {
        let (params, body) = body.parameters();
        params.iter().for_each(|&param| self.assume_pure(param, program));
        let found = self.watch(|this| this.of(body, program));
        params.iter().for_each(|param| drop(self.pure.remove(param)));
        let (mut forces, makes_cell) = found?;
        let delayed = params.iter().map(|&param| is_delayed_or_cell(param, program)).collect();
        let strict = params.iter().map(|param| forces.remove(param)).collect();
        Some(Pure { delayed, strict, forces: innermost(forces), makes_cell })
    }

    /// As [`Self::of`], but with the thunks that the sequence itself binds.
    pub fn of_sequence(&mut self, bindings: &[Binding], body: &Comp, program: &Program) -> Option<Forced> {
        let mut forced = self.of_bindings(bindings, program)?;
        forced.append(&mut self.of(body, program)?);
        Some(forced)
    }

    fn of_bindings(&mut self, bindings: &[Binding], program: &Program) -> Option<Forced> {
        let mut forced = Forced::new();
        for binding in bindings {
            match binding {
                Binding::To(var, first) => {
                    forced.append(&mut self.of(first, program)?);
                    self.divisors.define(*var, first);
                    self.define_cell(*var, first, program);
                }
                Binding::Label(..) => return None,
                _ => self.define(binding, program),
            }
        }
        Some(forced)
    }

    /// `None` unless it is pure, and of a type `F A`.
    pub fn of(&mut self, comp: &Comp, program: &Program) -> Option<Forced> {
        self.fuel = self.fuel.checked_sub(1)?;
        match comp {
            Comp::Return(_) => Some(Forced::new()),
            // A cell whose value is read has finished, so it may as well have been forced.
            Comp::Operate(Operation::Get(ty, Cells::VALUE), operands, _) if is_cell(*ty, program) => {
                Some(self.of(&Comp::Force(operands[0].clone()), program).unwrap_or_default())
            }
            Comp::Operate(Operation::Get(ty, _), ..) if is_cell(*ty, program) => Some(Forced::new()),
            Comp::Operate(Operation::NewRecord(ty), fields, _) if is_cell(*ty, program) => {
                self.makes_cell |= !Cells::is_nothing(&fields[Cells::CODE]);
                Some(Forced::new())
            }
            _ if let Some(cell) = program.cells.and_then(|cells| cells.demanded(comp)) => {
                self.of(&Comp::Force(cell.into()), program)
            }
            Comp::Operate(operation, operands, _) => {
                let is_pure = of_operation(*operation, operands, &program.types) == Effect::Pure;
                (is_pure || self.divisors.is_safe_division(*operation, operands)).then(Forced::new)
            }
            Comp::Bind(bindings, body) => {
                let mut forced = self.of_sequence(bindings, body, program)?;
                for local in bindings.iter().flat_map(Binding::variables) {
                    forced.remove(&local);
                }
                Some(forced)
            }
            Comp::Match(branching) if reads_text(branching) => None,
            Comp::Match(branching) => {
                let arms =
                    branching.bodies().zip(self.divisors.learnt_in(branching)).map(|(body, learnt)| {
                        self.divisors.enter(learnt);
                        let forced = self.of(body, program);
                        self.divisors.leave();
                        forced
                    });
                arms.collect::<Option<Vec<_>>>()?.into_iter().reduce(|some, others| &some & &others)
            }
            _ => {
                let (function, _, arguments) = comp.as_call()?;
                let pure =
                    self.pure.get(&function).filter(|pure| pure.delayed.len() == arguments.len())?.clone();
                self.makes_cell |= pure.makes_cell;
                let mut forced = pure.forces;
                forced.extend(arguments.is_empty().then_some(function));
                for (index, argument) in
                    arguments.into_iter().enumerate().filter(|(index, _)| pure.delayed[*index])
                {
                    let found = self.watch(|this| match argument {
                        Value::Thunk(body) => this.of(body, program),
                        _ => this.of(&Comp::Force(argument.clone()), program),
                    });
                    let (mut by_argument, false) = found? else { return None };
                    if pure.strict[index] {
                        forced.append(&mut by_argument);
                    }
                }
                Some(forced)
            }
        }
    }
}
