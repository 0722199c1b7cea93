//! The one list of passes, which `--verify`, `--timings` and `dump --after` all go by.

use crate::{cps, opt};

#[derive(Clone, Copy)]
pub enum Pass {
    Cbpv(&'static opt::Pass),
    /// From CBPV to CPS.
    Convert,
    Cps(cps::Pass),
    PlanFrames,
}

/// All that lies between the translation and Cranelift, in order.
pub fn passes() -> Vec<Pass> {
    let (before, after) = (opt::PASSES.iter().map(Pass::Cbpv), cps::PASSES.iter().copied().map(Pass::Cps));
    before.chain([Pass::Convert]).chain(after).chain([Pass::PlanFrames]).collect()
}

impl Pass {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cbpv(pass) => pass.name,
            Self::Convert => "cps",
            Self::Cps(pass) => pass.name,
            Self::PlanFrames => "plan-frames",
        }
    }

    pub fn runs(self, optimises: bool) -> bool {
        match self {
            Self::Cbpv(_) => optimises,
            Self::Cps(pass) => optimises || !pass.is_optional,
            Self::Convert | Self::PlanFrames => true,
        }
    }

    pub fn gives_cbpv(self) -> bool {
        matches!(self, Self::Cbpv(_))
    }
}
