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
mod hoist;
mod liveness;
mod loops;
mod names;
mod print;
mod sink;
mod streams;
mod survey;
mod tidy;
mod tree;
mod verify;

pub use calls::Behaviours;
pub use convert::convert;
pub use graph::Graph;
pub use liveness::Liveness;
pub use loops::Loop;
pub use print::{name_of, print, print_with_notes};
pub use tree::*;
#[cfg(test)]
pub use verify::tests::Sketch;
pub use verify::{Verdict, require, verify};

use self::Rewrite::{EachFunction, Whole};

#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    /// Whether `-O0` leaves it out.
    pub is_optional: bool,
    rewrite: Rewrite,
}

#[derive(Clone, Copy)]
enum Rewrite {
    EachFunction(fn(&mut Function)),
    Whole(fn(&mut Program)),
}

const TIDY: Pass = Pass::new("tidy", EachFunction(tidy::tidy));

/// What follows [`convert`], in order.
pub const PASSES: &[Pass] = &[
    Pass::new("loop-self-calls", Whole(loops::make_self_calls_loops)),
    TIDY,
    Pass::new("place-clauses", Whole(clauses::place)),
    Pass::new("tidy-clauses", EachFunction(tidy::tidy_clause)),
    Pass::new("sink", EachFunction(sink::sink)),
    Pass::new("hoist-invariants", EachFunction(hoist::invariants)),
    Pass::optional("hoist-lengths", EachFunction(hoist::lengths)),
    TIDY,
    Pass::new("drop-unreachable", Whole(tidy::drop_unreachable_functions)),
    // From here on, a variable that stands for a `ref` may be assigned again.
    Pass::new("place-cells", Whole(cells::place)),
    Pass::optional("skip-turns", EachFunction(counting::skip_turns)),
    Pass::new("cut", Whole(cut::cut_long_functions)),
    Pass::new("split-edges", EachFunction(graph::split_edges)),
];

impl Pass {
    const fn new(name: &'static str, rewrite: Rewrite) -> Self {
        Self { name, is_optional: false, rewrite }
    }

    const fn optional(name: &'static str, rewrite: Rewrite) -> Self {
        Self { name, is_optional: true, rewrite }
    }

    pub fn run(self, program: &mut Program) {
        match self.rewrite {
            EachFunction(rewrite) => {
                program.functions.values_mut().filter(|it| it.is_reachable()).for_each(rewrite)
            }
            Whole(rewrite) => rewrite(program),
        }
    }
}
