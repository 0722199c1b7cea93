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

pub use self::size::Scale;
use crate::cbpv::Program;

type Rewrite = fn(&mut Program, Scale);

pub struct Pass {
    pub name: &'static str,
    applies: fn(&Program) -> bool,
    rewrite: Rewrite,
}

impl Pass {
    /// Returns whether the pass applies. If it does not, the program is as it was.
    pub fn run(&self, program: &mut Program, scale: Scale) -> bool {
        let applies = (self.applies)(program);
        if applies {
            (self.rewrite)(program, scale);
        }
        applies
    }

    const fn new(name: &'static str, rewrite: Rewrite) -> Self {
        Self { name, applies: |_| true, rewrite }
    }

    const fn by_name(name: &'static str, rewrite: Rewrite) -> Self {
        Self { name, applies: early::applies, rewrite }
    }

    const fn by_need(name: &'static str, rewrite: Rewrite) -> Self {
        Self { name, applies: |program| program.cells.is_some(), rewrite }
    }
}

const SPECIALISE_TYPES: Pass = Pass::new("specialise-types", |it, _| specialise::specialise(it));
const SPLIT_GROUPS: Pass = Pass::new("split-groups", |it, _| groups::split(it));
const UNCURRY: Pass = Pass::new("uncurry", |it, _| uncurry::uncurry(it));
const SIMPLIFY: Pass = Pass::new("simplify", simplify::simplify);
const STATIC_ARGUMENTS: Pass = Pass::new("static-arguments", |it, _| static_arguments::hoist(it));
const SPECIALISE_HANDLERS: Pass = Pass::new("specialise-handlers", |it, _| handlers::specialise(it));
const CASE_OF_CASE: Pass = Pass::new("case-of-case", |it, _| case_of_case::fuse(it));
const UNROLL: Pass = Pass::new("unroll", |it, _| unroll::unroll(it));
const PRUNE: Pass = Pass::new("prune", |it, _| drop(census::prune(it)));

const EVALUATE_EARLY: Pass = Pass::by_name("evaluate-early", |it, _| early::evaluate_demanded(it));
const EVALUATE_AGAIN: Pass = Pass::by_name("evaluate-again", EVALUATE_EARLY.rewrite);
const EVALUATE_CHEAP: Pass = Pass::by_name("evaluate-cheap", |it, _| early::evaluate_cheap(it));
const NAME_SPLIT: Pass = Pass::by_name("name-split-groups", SPLIT_GROUPS.rewrite);
const NAME_UNCURRY: Pass = Pass::by_name("name-uncurry", UNCURRY.rewrite);
const NAME_SIMPLIFY: Pass = Pass::by_name("name-simplify", SIMPLIFY.rewrite);

const DEMANDED_CELLS: Pass = Pass::by_need("demanded-cells", |it, _| cells::unwrap_demanded(it));
const EVALUATE_CELLS: Pass = Pass::by_need("evaluate-cells", EVALUATE_EARLY.rewrite);
const FINISHED_CELLS: Pass = Pass::by_need("finished-cells", |it, _| cells::unwrap_finished(it));
const UNWRAP_CELLS: Pass = Pass::by_need("unwrap-cells", |it, _| cells::forget(it));
const NEED_SPLIT: Pass = Pass::by_need("need-split-groups", SPLIT_GROUPS.rewrite);
const NEED_SIMPLIFY: Pass = Pass::by_need("need-simplify", SIMPLIFY.rewrite);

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
