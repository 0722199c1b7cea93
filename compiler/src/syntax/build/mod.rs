//! From the pairs of a well-formed item to its syntax tree.
//!
//! What the grammar lets through for the sake of a better message is reported here, and building goes on.

mod declarations;
mod expressions;
mod literal;
mod modules;
mod operators;
mod patterns;
mod types;

use std::cell::RefCell;

use super::ast::{ModuleStep, Name, Path};
use super::grammar::{Pair, Parts, Rule};
use super::outline::Outline;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub struct Builder<'a> {
    outline: &'a Outline<'a>,
    /// Where in the file the text that pest was given starts.
    offset: usize,
    errors: RefCell<Vec<Diagnostic>>,
}

impl<'a> Builder<'a> {
    pub fn new(outline: &'a Outline<'a>, offset: usize) -> Self {
        Self { outline, offset, errors: RefCell::default() }
    }

    pub fn into_errors(self) -> Vec<Diagnostic> {
        let mut errors = self.errors.into_inner();
        errors.sort_by_key(|error| error.labels[0].0);
        errors
    }

    fn report(&self, error: Diagnostic) {
        self.errors.borrow_mut().push(error);
    }

    /// Without the spaces that the last token took.
    fn span(&self, pair: &Pair) -> Span {
        let start = self.offset + pair.as_span().start();
        self.outline.span(start..start + pair.as_str().trim_ascii_end().len())
    }

    fn name(&self, pair: Pair) -> Name {
        let span = self.span(&pair);
        let text = match pair.as_rule() {
            Rule::lower | Rule::upper => {
                self.outline.source.text[span.range()].trim_start_matches("\\#").into()
            }
            _ => {
                let text = pair.as_str().replace(' ', "");
                let inside = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
                inside.filter(|operator| !operator.is_empty()).unwrap_or(&text).into()
            }
        };
        Name { text, span }
    }

    /// A name, or nothing for `_`.
    fn optional_name(&self, pair: Pair) -> Option<Name> {
        (pair.as_rule() != Rule::wildcard).then(|| self.name(pair))
    }

    fn path(&self, pair: Pair) -> Path {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let last = self.step(parts.final_part());
        if !last.arguments.is_empty() {
            self.report(
                Diagnostic::error("a functor application cannot be an argument inside a path")
                    .label(span, "")
                    .help("name it first: `module M = …`"),
            );
        }
        Path { modules: parts.map(|part| self.step(part)).collect(), name: last.name, span }
    }

    fn step(&self, pair: Pair) -> ModuleStep {
        if pair.as_rule() != Rule::module_step {
            return ModuleStep { name: self.name(pair), arguments: vec![] };
        }
        let mut parts = Parts::of(pair);
        ModuleStep {
            name: self.name(parts.required()),
            arguments: parts.map(|part| self.path(part)).collect(),
        }
    }
}

/// A name that the program implies but does not spell, such as `~-` for a minus sign.
fn implied(text: &str, span: Span) -> Name {
    Name { text: text.into(), span }
}

fn unexpected(pair: &Pair) -> ! {
    unreachable!("the grammar does not allow {:?} here", pair.as_rule())
}
