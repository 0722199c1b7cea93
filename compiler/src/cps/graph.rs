//! The control-flow graph of a function.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Cont, Exit, Function, Marker};

pub struct Graph {
    /// The reachable blocks in reverse postorder: but for loops, each comes after its predecessors.
    pub order: Vec<Cont>,
    /// Each block's index in that order.
    pub rank: SecondaryMap<Cont, usize>,
    /// Without repeats.
    pub predecessors: SecondaryMap<Cont, Vec<Cont>>,
    /// The block whose `Enter` made the innermost marker of this function that a block runs under. Where
    /// masked paths have met, it is that of one of them.
    pub entered_by: SecondaryMap<Cont, Option<Cont>>,
}

impl Graph {
    pub fn of(function: &Function) -> Self {
        let (order, rank, predecessors, entered_by) = Default::default();
        let mut graph = Self { order, rank, predecessors, entered_by };
        let mut seen = EntitySet::new();
        let successors = |cont| function.blocks[cont].exit.successors();
        let mut path = vec![(Function::ENTRY, successors(Function::ENTRY))];
        while let Some((cont, pending)) = path.last_mut() {
            let cont = *cont;
            let Some(next) = pending.pop() else {
                graph.order.push(cont);
                path.pop();
                continue;
            };
            graph.predecessors[next].push(cont);
            if seen.insert(next) {
                graph.entered_by[next] = match function.blocks[cont].exit {
                    Exit::Enter(..) => Some(cont),
                    Exit::Leave(_) => graph.entered_by[cont].and_then(|enter| graph.entered_by[enter]),
                    _ => graph.entered_by[cont],
                };
                path.push((next, successors(next)));
            }
        }
        graph.order.reverse();
        graph.order.iter().enumerate().for_each(|(index, &cont)| graph.rank[cont] = index);
        for predecessors in graph.predecessors.values_mut() {
            predecessors.sort_unstable();
            predecessors.dedup();
        }
        graph
    }

    /// Whether there is a way back to the block, from itself or from a later one.
    pub fn heads_loop(&self, cont: Cont) -> bool {
        self.predecessors[cont].iter().any(|&before| self.rank[before] >= self.rank[cont])
    }

    pub fn marker(&self, function: &Function, cont: Cont) -> Option<Marker> {
        let Exit::Enter(marker, _) = function.blocks[self.entered_by[cont]?].exit else {
            unreachable!("an entry")
        };
        Some(marker)
    }
}

/// Puts a new block, which only jumps, on each edge out of `from` whose end is `wanted`. Returns those
/// blocks, each with the end that it jumps to.
pub fn interpose(function: &mut Function, from: Cont, wanted: impl Fn(Cont) -> bool) -> Vec<(Cont, Cont)> {
    let mut exit = std::mem::take(&mut function.blocks[from].exit);
    let arguments = match &mut exit {
        Exit::Jump(to, arguments) if wanted(*to) => std::mem::take(arguments),
        _ => vec![],
    };
    let (mut made, mut between) = (vec![], FxHashMap::default());
    exit.retarget(|to| {
        if !wanted(to) {
            return to;
        }
        *between.entry(to).or_insert_with(|| {
            let block = function.new_block(vec![], Exit::Jump(to, arguments.clone()));
            made.push((block, to));
            block
        })
    });
    function.blocks[from].exit = exit;
    made
}

/// Afterwards only jumps, and the entries of markers, lead to blocks with several predecessors.
pub fn split_edges(function: &mut Function) {
    let graph = Graph::of(function);
    for &cont in &graph.order {
        if matches!(function.blocks[cont].exit, Exit::Branch { .. } | Exit::Switch { .. }) {
            interpose(function, cont, |to| graph.predecessors[to].len() > 1);
        }
    }
}
