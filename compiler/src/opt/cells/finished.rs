//! What a function passes when it calls itself, given that some of its own cells have finished.

use rustc_hash::FxHashMap;

use crate::cbpv::visit::{Visitor, walk_comp, walk_value};
use crate::cbpv::{Binding, Cells, Comp, Match, Operation, Test, Types, ValTy, Value, Var};
use crate::primitive::Primitive;

pub struct Recursion {
    calls: usize,
    params: Vec<Parameter>,
}

#[derive(Clone, Copy, Default)]
struct Parameter {
    /// How many of the calls pass a finished cell here, and how many one that the function has made.
    finished: usize,
    made: usize,
    /// The uses that a value would serve: demands, reads, and passing it on in the same place.
    served: u32,
}

impl Recursion {
    pub fn of(function: Var, body: &mut Comp, finished: &[usize], cells: Cells, types: &Types) -> Self {
        let params = body.parameters().0;
        let found = Self { calls: 0, params: vec![Parameter::default(); params.len()] };
        let known = finished.iter().map(|&index| (params[index], Known::Finished)).collect();
        let mut walk = Walk { function, params, cells, types, known, made: vec![], found };
        walk.comp(body);
        walk.found
    }

    pub fn stays_finished(&self, index: usize) -> bool {
        self.calls > 0 && self.params[index].finished == self.calls
    }

    /// Whether passing a value here makes no more cells than before, for a parameter with so many uses.
    pub fn needs_no_new_cell(&self, index: usize, uses: u32) -> bool {
        self.params[index].served == uses || (self.calls > 0 && self.params[index].made == self.calls)
    }
}

/// Enough to follow the test that guards arithmetic done ahead of need.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Finished,
    NoCode,
    True,
}

struct Walk<'a> {
    function: Var,
    params: Vec<Var>,
    cells: Cells,
    types: &'a Types,
    known: FxHashMap<Var, Known>,
    made: Vec<Var>,
    found: Recursion,
}

impl Visitor for Walk<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        self.result(comp);
    }
}

impl Walk<'_> {
    fn about(&self, value: &Value) -> Option<Known> {
        match value {
            Value::Var(var, _) => self.known.get(var).copied(),
            Value::Construct(ValTy::BOOL, 1, _) => Some(Known::True),
            _ => None,
        }
    }

    fn serve(&mut self, cell: Var) {
        if let Some(index) = self.params.iter().position(|&param| param == cell) {
            self.found.params[index].served += 1;
        }
    }

    fn result(&mut self, comp: &mut Comp) -> Option<Known> {
        match comp {
            Comp::Bind(bindings, body) => {
                let outer = self.known.clone();
                bindings.iter_mut().for_each(|binding| self.learn(binding));
                let result = self.result(body);
                self.known = outer;
                return result;
            }
            Comp::Match(branching) => {
                walk_value(self, &mut branching.scrutinee);
                return self.branches(branching);
            }
            _ => walk_comp(self, comp),
        }
        self.note_call(comp);
        if let Some([code, _]) = self.cells.made(comp, self.types) {
            return Cells::is_nothing(code).then_some(Known::Finished);
        }
        match comp {
            Comp::Return(value) => self.about(value),
            Comp::Operate(Operation::Get(_, field), operands, _) => {
                let &Value::Var(cell, _) = &operands[0] else { return None };
                self.serve(cell);
                (*field == Cells::CODE && self.about(&operands[0])? == Known::Finished)
                    .then_some(Known::NoCode)
            }
            Comp::Operate(Operation::Primitive(Primitive::Same, _), operands, _) => {
                (self.about(&operands[0])? == Known::NoCode && Cells::is_nothing(&operands[1]))
                    .then_some(Known::True)
            }
            _ => None,
        }
    }

    fn learn(&mut self, binding: &mut Binding) {
        let Binding::To(var, comp) = binding else { return self.binding(binding) };
        let known = self.result(comp);
        self.known.extend(known.map(|known| (*var, known)));
        self.known.extend(self.cells.demanded(comp).map(|cell| (cell, Known::Finished)));
        self.made.extend(self.makes_cell(comp).then_some(*var));
    }

    fn makes_cell(&self, comp: &mut Comp) -> bool {
        match comp {
            Comp::Bind(_, body) => self.makes_cell(body),
            Comp::Match(branching) => branching.bodies_mut().all(|body| self.makes_cell(body)),
            _ => self.cells.made(comp, self.types).is_some(),
        }
    }

    /// An arm that cannot be taken is still walked, for its uses and its calls.
    fn branches(&mut self, branching: &mut Match) -> Option<Known> {
        let holds = self.about(&branching.scrutinee) == Some(Known::True);
        let taken = branching.arms.iter().position(|arm| holds && matches!(arm.test, Test::Tag(1)));
        let results: Vec<_> = branching.bodies_mut().map(|body| self.result(body)).collect();
        match taken {
            Some(arm) => results[arm],
            None => results.first().copied()?.filter(|&first| results.iter().all(|&it| it == Some(first))),
        }
    }

    fn note_call(&mut self, comp: &Comp) {
        self.cells.demanded(comp).into_iter().for_each(|cell| self.serve(cell));
        let Some((callee, _, arguments)) = comp.as_call() else { return };
        if callee != self.function || arguments.len() != self.params.len() {
            return;
        }
        self.found.calls += 1;
        for (index, argument) in arguments.into_iter().enumerate() {
            let &Value::Var(cell, _) = argument else { continue };
            let is_finished = self.about(argument) == Some(Known::Finished);
            let found = &mut self.found.params[index];
            found.finished += usize::from(is_finished);
            found.made += usize::from(self.made.contains(&cell));
            found.served += u32::from(cell == self.params[index]);
        }
    }
}
