//! The optimiser: whole-program rewrites from typed CBPV to typed CBPV.
//!
//! They rest on the laws of Levy's Fig. 11, which hold under every effect. Whatever goes beyond them
//! asks an analysis first: [`effects`] for one computation, and those of `early` and `handlers` for calls.

mod case_of_case;
mod cells;
mod census;
mod copy;
mod early;
mod effects;
mod fold;
mod groups;
mod handlers;
mod rewrite;
mod simplify;
mod size;
mod specialise;
mod static_arguments;
mod uncurry;
mod unroll;

use crate::cbpv::Program;

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Program),
}

const SPLIT_GROUPS: Pass = Pass { name: "split-groups", run: groups::split };
const SPECIALISE_TYPES: Pass = Pass { name: "specialise-types", run: specialise::specialise };
const SPECIALISE_HANDLERS: Pass = Pass { name: "specialise-handlers", run: handlers::specialise };
const CASE_OF_CASE: Pass = Pass { name: "case-of-case", run: case_of_case::fuse };
const EVALUATE_EARLY: Pass = Pass { name: "evaluate-early", run: early::evaluate };
const UNWRAP_CELLS: Pass = Pass { name: "unwrap-cells", run: cells::unwrap };
const EVALUATE_AGAIN: Pass = Pass { name: "evaluate-again", run: early::evaluate_again };
const UNROLL: Pass = Pass { name: "unroll", run: unroll::unroll };
const UNCURRY: Pass = Pass { name: "uncurry", run: uncurry::uncurry };
const STATIC_ARGUMENTS: Pass = Pass { name: "static-arguments", run: static_arguments::hoist };
const SIMPLIFY: Pass = Pass { name: "simplify", run: simplify::simplify };
const PRUNE: Pass = Pass { name: "prune", run: |program| drop(census::prune(program)) };

pub const PASSES: &[Pass] = &[
    // Make calls direct and saturated.
    SPECIALISE_TYPES,
    EVALUATE_EARLY,
    SPLIT_GROUPS,
    UNCURRY,
    SIMPLIFY,
    // Specialise functions to the functions that they are given.
    UNCURRY,
    STATIC_ARGUMENTS,
    SIMPLIFY,
    SIMPLIFY,
    // Lazy code only: evaluate early what specialising has laid bare.
    EVALUATE_AGAIN,
    UNWRAP_CELLS,
    // That has brought handlers together with their bodies, and made more calls known.
    SPECIALISE_HANDLERS,
    UNCURRY,
    SIMPLIFY,
    // These make code larger, so they wait until nothing more will be inlined for being small.
    STATIC_ARGUMENTS,
    CASE_OF_CASE,
    UNROLL,
    SIMPLIFY,
    PRUNE,
];
