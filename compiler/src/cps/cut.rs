//! Cuts a very long function into pieces, each of which ends in a tail call of the next.
//!
//! Cranelift's time and memory grow faster than the length of a function. A piece starts at a block that
//! is the only way into all that follows it, and takes what is live there as its arguments.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Atom, Block, Callee, Cont, Exit, Func, Function, Graph, Liveness, Program, Var};

/// In steps and exits. A shorter function stays whole.
const LONG: usize = 5000;
const PIECE: usize = 1000;
const MOST_ARGUMENTS: usize = 200;

pub fn cut_long_functions(program: &mut Program) {
    for func in program.functions.keys() {
        let function = &program.functions[func];
        // A clause's continuation and handler belong to its own frame.
        if function.clause.is_none() && function.blocks.values().map(size).sum::<usize>() > LONG {
            cut(program, func);
        }
    }
}

fn size(block: &Block) -> usize {
    block.steps.len() + 1
}

fn cut(program: &mut Program, func: Func) {
    let mut function = std::mem::take(&mut program.functions[func]);
    shorten_blocks(&mut function);
    let graph = Graph::of(&function);
    let liveness = Liveness::of(&function, &graph);
    let (numbers, seen, starts) = Default::default();
    let mut search =
        Search { function: &function, graph: &graph, liveness: &liveness, numbers, seen, starts };
    search.number(Function::ENTRY, &mut 0);
    search.subtree(Function::ENTRY);
    for start in search.starts {
        let params = function.blocks[start].params.clone();
        let live = [&params[..], &liveness.at_start[start]].concat();
        function.blocks[start].params.clone_from(&live);
        let name = program.names.fresh(format!("{}.piece", function.name));
        let piece = Function { name, ..detach(&mut function, start) };
        let (callee, arguments) =
            (Callee::Direct(program.functions.push(piece)), live.into_iter().map(Atom::Var));
        function.blocks[start].params = params;
        function.blocks[start].exit = Exit::Call { callee, arguments: arguments.collect(), then: None };
    }
    program.functions[func] = detach(&mut function, Function::ENTRY);
}

fn shorten_blocks(function: &mut Function) {
    for cont in function.blocks.keys() {
        while function.blocks[cont].steps.len() > PIECE {
            let jump = Exit::Jump(function.blocks.next_key(), vec![]);
            let block = &mut function.blocks[cont];
            let steps = block.steps.split_off(block.steps.len() - PIECE);
            let exit = std::mem::replace(&mut block.exit, jump);
            let exit_place = block.exit_place.take();
            function.blocks.push(Block { params: vec![], steps, exit, exit_place });
        }
    }
}

/// A depth-first search, in which a subtree's blocks have consecutive numbers.
struct Search<'a> {
    function: &'a Function,
    graph: &'a Graph,
    liveness: &'a Liveness,
    /// Of each block, and of the last in its subtree.
    numbers: SecondaryMap<Cont, Option<(usize, usize)>>,
    seen: EntitySet<Cont>,
    /// Of the pieces, with the inner ones first.
    starts: Vec<Cont>,
}

impl Search<'_> {
    fn number(&mut self, cont: Cont, last: &mut usize) {
        *last += 1;
        let own = *last;
        self.numbers[cont] = Some((own, own));
        for next in self.function.blocks[cont].exit.successors() {
            if self.numbers[next].is_none() {
                self.number(next, last);
            }
        }
        self.numbers[cont] = Some((own, *last));
    }

    /// Returns the size of what has not been cut off, and the least and the greatest number of a block
    /// that has an edge to or from the subtree.
    fn subtree(&mut self, cont: Cont) -> (usize, usize, usize) {
        self.seen.insert(cont);
        let block = &self.function.blocks[cont];
        let (own, last) = self.numbers[cont].expect("it is reachable");
        let (mut size, mut least, mut greatest) = (size(block), own, own);
        for next in block.exit.successors() {
            let number = self.number_of(next);
            let below = if self.seen.contains(next) { (0, number, number) } else { self.subtree(next) };
            (size, least, greatest) = (size + below.0, least.min(below.1), greatest.max(below.2));
        }
        let before: Vec<_> = self.graph.predecessors[cont].iter().map(|&it| self.number_of(it)).collect();
        let is_closed =
            own <= least && greatest <= last && !before.iter().any(|number| (own..=last).contains(number));
        if is_closed
            && size >= PIECE
            && cont != Function::ENTRY
            && self.graph.entered_by[cont].is_none()
            && self.liveness.at_start[cont].len() <= MOST_ARGUMENTS
        {
            self.starts.push(cont);
            size = 1;
        }
        (size, before.iter().copied().fold(least, usize::min), before.into_iter().fold(greatest, usize::max))
    }

    fn number_of(&self, cont: Cont) -> usize {
        self.numbers[cont].expect("it is reachable").0
    }
}

/// Moves all that `start` leads to into a new function, with its blocks and variables numbered afresh.
fn detach(from: &mut Function, start: Cont) -> Function {
    let mut piece = Function {
        name: from.name.clone(),
        origin: from.origin.clone(),
        place: from.place,
        returns_bits: from.returns_bits,
        ..Function::default()
    };
    let mut vars = FxHashMap::default();
    let mut rename = |var: &mut Var| {
        *var = *vars.entry(*var).or_insert_with(|| piece.vars.push(from.vars[*var].clone()));
    };
    let mut blocks = vec![start];
    let mut conts = FxHashMap::from_iter([(start, Function::ENTRY)]);
    while let Some(&cont) = blocks.get(piece.blocks.len()) {
        let mut block = std::mem::take(&mut from.blocks[cont]);
        block.exit.retarget(|next| {
            *conts.entry(next).or_insert_with(|| {
                blocks.push(next);
                Cont::new(blocks.len() - 1)
            })
        });
        block.variables_mut().for_each(&mut rename);
        piece.blocks.push(block);
    }
    piece
}
