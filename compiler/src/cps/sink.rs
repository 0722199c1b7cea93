//! Moves steps without effects down into the branches that use their results.
//!
//! A pattern reads all its fields at once. Reading each only where it is needed keeps one register live
//! instead of many. Nothing moves past a call, so no object is kept alive for longer.

use rustc_hash::FxHashSet;

use super::graph::split_edges;
use super::{Cont, Exit, Function, Graph, Liveness, Op, Step, Var};
use crate::primitive::{Effect, Primitive};

/// Steps do not sink through a wider switch.
const WIDEST: usize = 8;

pub fn sink(function: &mut Function) {
    split_edges(function);
    let graph = Graph::of(function);
    let liveness = Liveness::of(function, &graph);
    let mut copies_left: usize = function.blocks.values().map(|block| 2 * block.steps.len()).sum();
    for &cont in &graph.order {
        let block = &mut function.blocks[cont];
        let successors = block.exit.distinct_successors();
        let branches =
            matches!(block.exit, Exit::Branch { .. } | Exit::Switch { .. }) && successors.len() <= WIDEST;
        let continues = matches!(&block.exit, Exit::Jump(next, _) if graph.predecessors[*next].len() == 1);
        if !(branches || continues) {
            continue;
        }
        let mut needed_here: FxHashSet<Var> =
            block.exit.operands().iter().filter_map(|atom| atom.var()).collect();
        let mut branches: Vec<_> = successors.into_iter().map(Branch::new).collect();
        let mut kept = vec![];
        for step in std::mem::take(&mut block.steps).into_iter().rev() {
            let result = step.result.filter(|result| can_move(step.op) && !needed_here.contains(result));
            let needs = |branch: &&mut Branch| {
                result.is_some_and(|it| {
                    branch.needs.contains(&it) || liveness.is_live_at_start(branch.cont, it)
                })
            };
            let wanting: Vec<_> = branches.iter_mut().filter(needs).collect();
            let copies = wanting.len().saturating_sub(1);
            if wanting.is_empty()
                || (copies > 0 && !matches!(step.op, Op::Field(_) | Op::Invariant(_)))
                || copies > copies_left
            {
                needed_here.extend(step.operands.iter().filter_map(|atom| atom.var()));
                kept.push(step);
                continue;
            }
            copies_left -= copies;
            for branch in wanting {
                branch.needs.extend(step.operands.iter().filter_map(|atom| atom.var()));
                branch.steps.push(step.clone());
            }
        }
        block.steps = kept.into_iter().rev().collect();
        for Branch { cont, steps, .. } in branches {
            function.blocks[cont].steps.splice(0..0, steps.into_iter().rev());
        }
    }
}

struct Branch {
    cont: Cont,
    /// Those that have sunk into it, the last first, and the variables that they read.
    steps: Vec<Step>,
    needs: FxHashSet<Var>,
}

impl Branch {
    fn new(cont: Cont) -> Self {
        Self { cont, steps: vec![], needs: FxHashSet::default() }
    }
}

fn can_move(op: Op) -> bool {
    match op {
        Op::Inline(primitive) => {
            primitive.effect() == Effect::Pure || matches!(primitive, Primitive::DivInt | Primitive::ModInt)
        }
        Op::Field(_) | Op::Invariant(_) | Op::Allocate(_) | Op::Test(_) | Op::Tag | Op::Untag => true,
        _ => false,
    }
}
