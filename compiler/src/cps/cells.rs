//! Keeps a local `ref` in a variable wherever no one could tell.
//!
//! It must be in the heap if it is live across a call that may capture, since all resumptions share it,
//! or at a `catch`, which sees its frame as it was when the `try` began.

use cbpv_runtime::layout::Header;
use cranelift_entity::EntitySet;

use super::{Atom, Behaviours, Exit, Function, Graph, Liveness, Op, Program, Rep, Step, Var};

pub fn place(program: &mut Program) {
    let behaviours = Behaviours::of(program);
    program.functions.values_mut().for_each(|function| place_in(function, &behaviours));
}

fn place_in(function: &mut Function, behaviours: &Behaviours) {
    if !function.blocks.values().flat_map(|block| &block.steps).any(|step| step.op == Op::NewCell) {
        return;
    }
    let liveness = Liveness::of(function, &Graph::of(function));
    let mut in_heap = EntitySet::<Var>::new();
    for block in function.blocks.values() {
        let resumed = match &block.exit {
            Exit::Call { callee, arguments, then } if behaviours.of_call(*callee, arguments).captures => {
                *then
            }
            Exit::Enter(marker, _) => marker.catch(),
            _ => None,
        };
        in_heap.extend(resumed.into_iter().flat_map(|cont| liveness.at_start[cont].iter().copied()));
    }
    // A cell's variable has the representation of its contents until the loop below is done with it.
    let mut boxed = vec![];
    for Step { result, op, operands, .. } in function.blocks.values_mut().flat_map(|block| &mut block.steps) {
        let cell = match op {
            Op::NewCell => *result,
            Op::ReadCell | Op::WriteCell | Op::CellIsInHeap => operands[0].var(),
            _ => None,
        };
        let Some(cell) = cell else { continue };
        *op = match (*op, in_heap.contains(cell)) {
            (Op::NewCell, true) => {
                boxed.push(cell);
                Op::Allocate(Header::block(0, 1, (function.vars[cell].1 == Rep::Float).into()))
            }
            (Op::CellIsInHeap, is_in_heap) => {
                operands[0] = Atom::int(is_in_heap.into());
                Op::Copy
            }
            (Op::ReadCell, true) => Op::Load(0),
            (_, true) => Op::Store(0),
            (Op::WriteCell, false) => {
                *result = operands.remove(0).var();
                Op::Copy
            }
            (_, false) => Op::Copy,
        };
    }
    boxed.into_iter().for_each(|cell| function.vars[cell].1 = Rep::Value);
}
