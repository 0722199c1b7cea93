//! Continuation-passing style, with a global metacontinuation.
//!
//! Continuations are second class. Those within a function are its blocks, and the one that a call
//! returns to becomes a frame on the managed stack. The metacontinuation is the chain of *markers*, one
//! for each `try` and handler, each inside the frame that waits under it.

mod calls;
mod cells;
mod clauses;
mod convert;
mod counting;
mod cut;
mod free_variables;
mod graph;
mod liveness;
mod loops;
mod print;
mod sink;
mod streams;
mod survey;
mod tidy;
mod tree;

pub use calls::Behaviours;
pub use graph::{Graph, split_edges};
pub use liveness::Liveness;
pub use loops::Loop;
pub use print::print;
pub use tree::*;

use crate::cbpv;
use crate::diagnostic::Diagnostic;

pub fn convert(source: cbpv::Program, optimise: bool) -> Result<Program, Diagnostic> {
    let mut program = convert::convert(source)?;
    for (func, function) in &mut program.functions {
        loops::make_self_calls_jumps(function, func);
        tidy::tidy(function);
        if clauses::run_in_place(function, program.forward, program.relay) {
            tidy::tidy(function);
        }
        sink::sink(function);
        loops::hoist_invariants(function);
        tidy::tidy(function);
    }
    tidy::drop_unreachable_functions(&mut program);
    let behaviours = Behaviours::of(&program);
    for function in program.functions.values_mut().filter(|function| function.is_reachable()) {
        cells::place(function, &behaviours);
        if optimise {
            counting::skip_turns(function);
        }
    }
    cut::cut_long_functions(&mut program);
    Ok(program)
}
