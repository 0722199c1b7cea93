//! The optimiser: whole-program rewrites from typed CBPV to typed CBPV.
//!
//! They rest on the laws of Levy's Fig. 11, which hold under every effect. The only other thing they
//! assume is that a computation which [`effects`] calls harmless may be dropped.

mod case_of_case;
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
const UNROLL: Pass = Pass { name: "unroll", run: unroll::unroll };
const UNCURRY: Pass = Pass { name: "uncurry", run: uncurry::uncurry };
const STATIC_ARGUMENTS: Pass = Pass { name: "static-arguments", run: static_arguments::hoist };
const SIMPLIFY: Pass = Pass { name: "simplify", run: simplify::simplify };
const PRUNE: Pass = Pass { name: "prune", run: |program| drop(census::prune(program)) };

/// Specialising a function on its arguments turns unknown calls into known ones, so uncurrying
/// comes again after it.
pub const PASSES: &[Pass] = &[
    SPECIALISE_TYPES,
    EVALUATE_EARLY,
    SPLIT_GROUPS,
    UNCURRY,
    SIMPLIFY,
    UNCURRY,
    STATIC_ARGUMENTS,
    SIMPLIFY,
    SIMPLIFY,
    SPECIALISE_HANDLERS,
    UNCURRY,
    SIMPLIFY,
    STATIC_ARGUMENTS,
    CASE_OF_CASE,
    UNROLL,
    SIMPLIFY,
    PRUNE,
];
