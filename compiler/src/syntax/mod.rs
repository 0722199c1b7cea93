//! The grammar that the by-value and by-name languages share.

pub mod ast;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// Parses an implementation file.
pub fn parse_structure(_: &Sources, _: FileId) -> Result<ast::Structure, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error("the parser is not written yet")])
}

/// Parses an interface file.
pub fn parse_signature(_: &Sources, _: FileId) -> Result<ast::Signature, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error("the parser is not written yet")])
}
