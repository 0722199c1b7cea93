//! Views of what a program means, read off the machine: its [`trace`], its effect [`tree`], and a
//! [`compare`]ison of its runs.
//!
//! A watched program runs [`sealed`] off from the system, so it can be run again with the same outcome.

mod compare;
mod entry;
mod line;
pub mod record;
mod sealed;
mod terms;
mod trace;
pub mod tree;
mod values;

pub use self::compare::{Translation, compare};
pub use self::entry::Goal;
pub(crate) use self::entry::{call_main, call_main_of_cbpv, result_of_main};
pub use self::sealed::{Sealed, Surroundings};
pub use self::trace::{TraceOptions, rule_name, trace};
use crate::cbpv::{Program, Var};

/// A program to be watched.
pub struct Subject {
    pub program: Program,
    /// The variable that holds what it returns, unless that is just `()`.
    pub result: Option<Var>,
}

/// `1 step`, `2 steps`
fn steps(count: u64) -> String {
    format!("{count} step{}", if count == 1 { "" } else { "s" })
}
