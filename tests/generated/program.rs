//! The program of each seed.

use crate::derive::Deriver;
use crate::dialect::{Dialect, is_alone};
use crate::term::Term;

const SIZES: [usize; 4] = [12, 18, 26, 44];

const SIZE_ALONE: usize = 70;

#[derive(Clone)]
pub struct Program {
    pub seed: u64,
    pub term: Term,
}

impl Program {
    pub fn new(seed: u64) -> Program {
        Program::with_deriver(seed).0
    }

    pub fn with_deriver(seed: u64) -> (Program, Deriver) {
        let mut deriver = Deriver::new(seed);
        let size = if is_alone(seed) { SIZE_ALONE } else { SIZES[seed as usize % SIZES.len()] };
        // Lazy code takes much longer to compile.
        let size = if Dialect::of(seed).strategy == "value" { size } else { size * 2 / 3 };
        (Program { seed, term: deriver.program(size) }, deriver)
    }
}
