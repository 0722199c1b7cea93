//! Loops: made from a function's tail calls of itself, and found.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::{Atom, Callee, Cont, Exit, Func, Function, Graph, Program};

/// Each level of a nest costs a walk of its body, and local functions that all call each other make about
/// as many levels as there are functions.
const MOST_LEVELS: usize = 12;

pub fn make_self_calls_loops(program: &mut Program) {
    program.functions.iter_mut().for_each(|(func, function)| make_self_calls_jumps(function, func));
}

fn make_self_calls_jumps(function: &mut Function, func: Func) {
    let self_call = |exit: &Exit| match exit {
        Exit::Call { callee, arguments, then: None } if *callee == Callee::Direct(func) => {
            Some(arguments.clone())
        }
        _ => None,
    };
    let calls: Vec<_> = function.blocks.values().filter_map(|block| self_call(&block.exit)).collect();
    if calls.is_empty() {
        return;
    }
    let params = function.params().to_vec();
    let varies = |index: &usize| calls.iter().any(|arguments| arguments[*index] != Atom::Var(params[*index]));
    let varying: Vec<_> = (0..params.len()).filter(varies).collect();
    let header = function.detach_entry(varying.iter().map(|&index| params[index]).collect());
    for block in function.blocks.values_mut() {
        if let Some(arguments) = self_call(&block.exit) {
            block.exit = Exit::Jump(header, varying.iter().map(|&index| arguments[index]).collect());
        }
    }
}

pub struct Loop {
    pub header: Cont,
    /// With the header, which is its first block in the graph's order. The others may have ways in too.
    pub body: BTreeSet<Cont>,
}

impl Loop {
    /// The innermost [`MOST_LEVELS`] of each nest. Each loop comes before those inside it.
    pub fn all(graph: &Graph) -> Vec<Self> {
        let mut levels = SecondaryMap::new();
        let headers = graph.order.iter().rev().filter(|&&cont| graph.heads_loop(cont));
        let mut loops: Vec<_> = headers.filter_map(|&header| Self::at(header, graph, &mut levels)).collect();
        loops.reverse();
        loops
    }

    /// `levels` counts, for each block, the loops that have been found around it.
    fn at(header: Cont, graph: &Graph, levels: &mut SecondaryMap<Cont, usize>) -> Option<Self> {
        let (mut body, mut pending) = (BTreeSet::new(), vec![header]);
        while let Some(cont) = pending.pop() {
            // A block before the header is a way in, and no part of the loop (Havlak 1997).
            if graph.rank[cont] >= graph.rank[header] && body.insert(cont) {
                levels[cont] += 1;
                if levels[cont] > MOST_LEVELS {
                    return None;
                }
                pending.extend(&graph.predecessors[cont]);
            }
        }
        Some(Self { header, body })
    }

    pub fn has_call(&self, function: &Function) -> bool {
        self.body.iter().any(|&cont| matches!(function.blocks[cont].exit, Exit::Call { .. }))
    }

    /// The block outside that leads to the header, if there is no other way into the loop.
    pub fn entrance(&self, graph: &Graph) -> Option<Cont> {
        let edges =
            self.body.iter().flat_map(|&to| graph.predecessors[to].iter().map(move |&from| (from, to)));
        let mut ways_in = edges.filter(|(from, _)| !self.body.contains(from));
        let (from, to) = ways_in.next()?;
        (to == self.header && ways_in.next().is_none()).then_some(from)
    }
}
