//! The optimiser: whole-program rewrites from typed CBPV to typed CBPV.
//!
//! They rest on the laws of Levy's Fig. 11, which hold under every effect. The only other thing they
//! assume is that a computation which [`effects`] calls harmless may be dropped.

mod census;
mod copy;
mod effects;
mod fold;
mod groups;
mod rewrite;
mod simplify;
mod size;
mod static_arguments;
mod uncurry;

use crate::cbpv::Program;

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Program),
}

const SPLIT_GROUPS: Pass = Pass { name: "split-groups", run: groups::split };
const UNCURRY: Pass = Pass { name: "uncurry", run: uncurry::uncurry };
const STATIC_ARGUMENTS: Pass = Pass { name: "static-arguments", run: static_arguments::hoist };
const SIMPLIFY: Pass = Pass { name: "simplify", run: simplify::simplify };
const PRUNE: Pass = Pass { name: "prune", run: |program| drop(census::prune(program)) };

/// Specialising a function on its arguments turns unknown calls into known ones, so uncurrying
/// comes again after it.
pub const PASSES: &[Pass] = &[
    SPLIT_GROUPS,
    UNCURRY,
    SIMPLIFY,
    UNCURRY,
    STATIC_ARGUMENTS,
    SIMPLIFY,
    SIMPLIFY,
    UNCURRY,
    SIMPLIFY,
    PRUNE,
];
