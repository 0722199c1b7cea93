//! Floats to and from text, digit for digit as in OCaml.

mod decimal;
mod parse;
mod print;

pub use parse::parse;
pub use print::{format, longest_format, write};
