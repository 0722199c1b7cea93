//! Typed call-by-push-value: the language that every front end targets and the optimiser rewrites.

mod check;
mod parse;
mod print;
pub(crate) mod spelling;
mod tree;
mod type_of;
mod types;
pub mod visit;

pub use check::check;
pub use parse::{Export, Modules, Text, parse};
pub use print::{Extent, PrintOptions, Printer, print, print_definition};
pub use tree::*;
pub use types::*;

#[cfg(test)]
mod tests;
