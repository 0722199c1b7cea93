//! Typed call-by-push-value: the language that every front end targets and the optimiser rewrites.

mod cells;
mod check;
mod parse;
mod places;
mod print;
mod roles;
pub(crate) mod spelling;
mod tree;
mod type_of;
mod types;
mod var;
pub mod visit;

pub use cells::Cells;
pub use check::check;
pub use parse::{Export, Modules, Text, parse};
pub use print::{Extent, PrintOptions, Printer, print, print_definition};
pub use tree::*;
pub use types::*;
pub use var::Var;

#[cfg(test)]
mod tests;
