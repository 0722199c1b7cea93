//! The grammar that the by-value and by-name languages share.
//!
//! `outline` blanks comments and literals, the pest grammar reads the result one top-level item at a
//! time, and then either `build` makes the tree or `explain` says what went wrong.

pub mod ast;
mod build;
mod dump;
mod explain;
mod grammar;
mod outline;
#[cfg(test)]
mod tests;

use pest::Parser;

pub use self::dump::dump;
pub use self::explain::{EFFECT_CASES, NEW_ITEM};
pub use self::grammar::is_keyword;

use self::build::Builder;
use self::grammar::{Grammar, Pair, Rule};
use self::outline::Outline;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// How deep brackets may nest.
const NESTING_LIMIT: usize = 10_000;

/// How deep terms of every kind may nest. The grammar's `too_deep` enforces it.
const DEPTH_LIMIT: usize = 40_000;

/// Looking for further syntax errors stops after this many.
const ERROR_LIMIT: usize = 20;

/// Parses an implementation file.
pub fn parse_structure(sources: &Sources, file: FileId) -> Result<ast::Structure, Vec<Diagnostic>> {
    let outline = Outline::new(sources, file)?;
    let items = top_level(&outline, Rule::next_item, Builder::item)?;
    Ok(ast::Structure { items, span: outline.span(0..outline.text.len()) })
}

/// Parses an interface file.
pub fn parse_signature(sources: &Sources, file: FileId) -> Result<ast::Signature, Vec<Diagnostic>> {
    let outline = Outline::new(sources, file)?;
    let items =
        top_level(&outline, Rule::next_specification, |builder, pair, _| builder.specification(pair))?;
    Ok(ast::Signature { items, span: outline.span(0..outline.text.len()) })
}

/// Reads item after item. `build` is also told whether the item comes first or after `;;`.
fn top_level<'a, T>(
    outline: &'a Outline<'a>,
    next: Rule,
    build: impl Fn(&Builder<'a>, Pair<'a>, bool) -> T,
) -> Result<Vec<T>, Vec<Diagnostic>> {
    let (mut items, mut errors) = (vec![], vec![]);
    let (mut offset, mut separated, mut resumed) = (0, true, false);
    while errors.len() < ERROR_LIMIT {
        // The grammar takes any text, so only pest's guard against a full stack can stop it.
        let Ok(mut pairs) = Grammar::parse(next, &outline.text[offset..]) else {
            let error = Diagnostic::error("this is nested deeper than the compiler's stack holds")
                .label(outline.span(outline.token_at(offset)), "in this item")
                .help("the stack shrinks under a limit on address space; raise `ulimit -v`");
            errors.push(error);
            break;
        };
        let Some(pair) = pairs.next().filter(|pair| pair.as_rule() != Rule::EOI) else { break };
        let end = offset + pair.as_span().end();
        if end == outline.text.len()
            && let Some(fault) = explain::Fault::find(outline, offset, &pair)
        {
            if !(resumed && fault.may_be_an_echo()) {
                errors.push(fault.explain());
            }
            let Some(restart) = fault.next_definition() else { break };
            (offset, separated, resumed) = (restart, true, true);
            continue;
        }
        let is_separator = pair.as_rule() == Rule::separator;
        if !is_separator {
            let builder = Builder::new(outline, offset);
            items.push(build(&builder, pair, separated || resumed));
            errors.extend(builder.into_errors());
        }
        (offset, separated) = (end, is_separator);
    }
    errors.truncate(ERROR_LIMIT);
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}
