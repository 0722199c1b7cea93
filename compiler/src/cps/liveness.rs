//! Which variables may still be read.
//!
//! An exception may start anywhere under a marker, so what its `catch` needs is live throughout.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::{Cont, Function, Graph, Marker, Var};

pub struct Liveness {
    /// Sorted. A block's own parameters are not among them.
    pub at_start: SecondaryMap<Cont, Vec<Var>>,
    /// Sorted: what is live once the exit has read its operands.
    pub at_end: SecondaryMap<Cont, Vec<Var>>,
}

impl Liveness {
    /// Follows each variable backwards from its uses, so the cost is that of the answer.
    pub fn of(function: &Function, graph: &Graph) -> Self {
        let mut predecessors = graph.predecessors.clone();
        let mut read_first = SecondaryMap::<Var, Vec<Cont>>::new();
        let mut assigned = FxHashSet::default();
        for &cont in &graph.order {
            let block = &function.blocks[cont];
            if let Some(catch) = graph.marker(function, cont).and_then(Marker::catch) {
                predecessors[catch].push(cont);
            }
            assigned.extend(block.params.iter().map(|&param| (cont, param)));
            let steps = block.steps.iter().map(|step| (&step.operands[..], step.result));
            for (operands, result) in steps.chain([(block.exit.operands(), None)]) {
                let read = operands.iter().filter_map(|operand| operand.var());
                read.filter(|&var| !assigned.contains(&(cont, var)))
                    .for_each(|var| read_first[var].push(cont));
                assigned.extend(result.map(|result| (cont, result)));
            }
        }
        let mut liveness = Self { at_start: SecondaryMap::new(), at_end: SecondaryMap::new() };
        let add = |live: &mut Vec<Var>, var| live.last() != Some(&var) && (live.push(var), true).1;
        for (var, pending) in read_first.iter_mut() {
            while let Some(cont) = pending.pop() {
                if !add(&mut liveness.at_start[cont], var) {
                    continue;
                }
                for &before in &predecessors[cont] {
                    if add(&mut liveness.at_end[before], var) && !assigned.contains(&(before, var)) {
                        pending.push(before);
                    }
                }
            }
        }
        liveness
    }

    pub fn is_live_at_start(&self, cont: Cont, var: Var) -> bool {
        self.at_start[cont].binary_search(&var).is_ok()
    }
}
