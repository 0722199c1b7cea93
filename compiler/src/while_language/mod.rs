//! While (Abou-Saleh and Pattinson, Examples 2.2 and 4.1): a front end that knows nothing of the compiler
//! but CBPV, as a third party's would. Its runtime is CBPV text, and its programs are built as terms.

mod ast;
mod lower;
mod parse;

use crate::cbpv::Program;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// Runs against a store, and prints that; with `steps`, also how many steps it took (Example 5.1).
    Store { steps: bool },
    /// Leaves reads and writes unhandled, and binds `(steps, ())` to `result` (Example 3.14).
    Tree,
}

pub fn translate(sources: &Sources, file: FileId, meaning: Meaning) -> Result<Program, Diagnostic> {
    Ok(lower::lower(&parse::parse(&sources.file(file).text, file)?, sources, meaning))
}
