//! The crate's public interface. It is a promise, so it has types of its own, and shows none of a stage's.

pub mod build;
mod evaluate;
mod files;
mod program;
mod report;

pub use self::evaluate::{Outcome, Run};
pub use self::program::{Program, Stage};
pub use self::report::{Diagnostic, Error, Label};
