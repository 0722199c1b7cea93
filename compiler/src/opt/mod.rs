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

/// A pass, which after `if` does nothing to a program that fails the test.
macro_rules! pass {
    ($name:literal, $run:expr) => {
        Pass { name: $name, run: $run }
    };
    ($name:literal, $run:path, if $applies:path) => {
        pass!($name, |program| if $applies(program) {
            $run(program)
        })
    };
}

fn has_cells(program: &Program) -> bool {
    program.cells.is_some()
}

const SPECIALISE_TYPES: Pass = pass!("specialise-types", specialise::specialise);
const SPLIT_GROUPS: Pass = pass!("split-groups", groups::split);
const UNCURRY: Pass = pass!("uncurry", uncurry::uncurry);
const SIMPLIFY: Pass = pass!("simplify", simplify::simplify);
const STATIC_ARGUMENTS: Pass = pass!("static-arguments", static_arguments::hoist);
const SPECIALISE_HANDLERS: Pass = pass!("specialise-handlers", handlers::specialise);
const CASE_OF_CASE: Pass = pass!("case-of-case", case_of_case::fuse);
const UNROLL: Pass = pass!("unroll", unroll::unroll);
const PRUNE: Pass = pass!("prune", |program| drop(census::prune(program)));

const EVALUATE_EARLY: Pass = pass!("evaluate-early", early::evaluate_demanded, if early::applies);
const EVALUATE_AGAIN: Pass = pass!("evaluate-again", early::evaluate_demanded, if early::applies);
const EVALUATE_CHEAP: Pass = pass!("evaluate-cheap", early::evaluate_cheap, if early::applies);
const NAME_SPLIT: Pass = pass!("name-split-groups", groups::split, if early::applies);
const NAME_UNCURRY: Pass = pass!("name-uncurry", uncurry::uncurry, if early::applies);
const NAME_SIMPLIFY: Pass = pass!("name-simplify", simplify::simplify, if early::applies);

const DEMANDED_CELLS: Pass = pass!("demanded-cells", cells::unwrap_demanded);
const EVALUATE_CELLS: Pass = pass!("evaluate-cells", early::evaluate_demanded, if has_cells);
const FINISHED_CELLS: Pass = pass!("finished-cells", cells::unwrap_finished);
const UNWRAP_CELLS: Pass = pass!("unwrap-cells", cells::forget);
const NEED_SPLIT: Pass = pass!("need-split-groups", groups::split, if has_cells);
const NEED_SIMPLIFY: Pass = pass!("need-simplify", simplify::simplify, if has_cells);

#[rustfmt::skip]
pub const PASSES: &[Pass] = &[
    // Evaluating comes before any inlining, which would copy a `let` that could have been run once.
    SPECIALISE_TYPES, EVALUATE_EARLY,
    // Make calls direct and saturated.
    SPLIT_GROUPS, UNCURRY, SIMPLIFY,
    // Specialise functions to the functions that they are given.
    UNCURRY, STATIC_ARGUMENTS, SIMPLIFY, SIMPLIFY,

    // By name: evaluate early what specialising has laid bare, and turn delayed tuples into parameters.
    EVALUATE_AGAIN, NAME_SPLIT, NAME_SIMPLIFY,
    EVALUATE_CHEAP, NAME_SPLIT, NAME_SIMPLIFY,
    NAME_UNCURRY, NAME_SIMPLIFY,
    // Then evaluate those.
    EVALUATE_AGAIN, NAME_SPLIT, NAME_SIMPLIFY,
    EVALUATE_CHEAP, NAME_SPLIT, NAME_SIMPLIFY,
    NAME_UNCURRY, NAME_SIMPLIFY,

    // By need: pass values for cells. One simplification brings a cell to its demand, and the next removes it.
    DEMANDED_CELLS, NEED_SPLIT, NEED_SIMPLIFY, NEED_SIMPLIFY,
    EVALUATE_CELLS, NEED_SPLIT, NEED_SIMPLIFY, NEED_SIMPLIFY,
    FINISHED_CELLS, NEED_SPLIT, NEED_SIMPLIFY, NEED_SIMPLIFY,
    UNWRAP_CELLS,

    // All that has brought handlers together with their bodies, and made more calls known.
    SPECIALISE_HANDLERS, UNCURRY, SIMPLIFY,
    // These make code larger, so they wait until nothing more will be inlined for being small.
    STATIC_ARGUMENTS, CASE_OF_CASE, UNROLL, SIMPLIFY, PRUNE,
];
