//! Warnings for the cases that a match lacks, and for those that it can never reach.

mod empty;
mod example;
mod parts;
mod search;

use search::Search;

use super::checker::Checker;
use super::tree::Pattern;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub struct Arm<'a> {
    pub pattern: &'a Pattern,
    pub guarded: bool,
    /// `p -> .`, which claims that no value gets here.
    pub refuted: bool,
}

/// The construct that the patterns belong to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Match,
    Function,
    Parameter,
    Let,
    /// Handlers, which pass on what they do not match.
    Try,
}

impl<'a> Arm<'a> {
    pub fn plain(pattern: &'a Pattern) -> Self {
        Self { pattern, guarded: false, refuted: false }
    }
}

impl Checker<'_> {
    pub fn check_coverage(&mut self, arms: &[Arm], form: Form, span: Span) {
        if !self.is_warning() || arms.is_empty() || arms.iter().any(|arm| self.store.is_error(arm.pattern.ty))
        {
            return;
        }
        let Some(outcome) = Search::run(&mut self.store, arms, form != Form::Try) else {
            let diagnostic =
                Diagnostic::warning("these patterns are too intricate to be checked for missing cases");
            return self.warn(diagnostic.label(span, ""));
        };
        if let Some(example) = outcome.missing {
            let (title, help) = match form {
                Form::Let => {
                    ("this `let` does not fit every value", "use `match`, with a case for the other values")
                }
                Form::Parameter => {
                    ("this parameter does not fit every value", "use `function`, with more cases")
                }
                Form::Function => ("this `function` does not cover every case", "add a case for it"),
                Form::Match | Form::Try => ("this `match` does not cover every case", "add a case for it"),
            };
            let span = if form == Form::Function { keyword(span, self.text(span)) } else { span };
            let mut diagnostic = Diagnostic::warning(title)
                .label(span, format!("`{example}` is not matched"))
                .note("a value that is not matched raises `Match_failure`");
            if arms.iter().any(|arm| arm.guarded) {
                diagnostic = diagnostic.note("a case with a `when` does not count, since its guard may fail");
            }
            self.warn(diagnostic.help(help));
        }
        let mut catch_all = None;
        for (arm, reachable) in arms.iter().zip(outcome.reachable) {
            if arm.refuted && reachable && !empty::matches_nothing(&mut self.store, arm.pattern) {
                let diagnostic = Diagnostic::error("this case is refuted with `.`, but a value can reach it");
                self.error(diagnostic.label(arm.pattern.span, ""));
            } else if !arm.refuted && !reachable {
                let diagnostic = Diagnostic::warning("this case is never used")
                    .label(arm.pattern.span, "the cases before it match everything that it does");
                self.warn(self.blame_catch_all(diagnostic, catch_all));
            }
            catch_all = catch_all.or((!arm.guarded && arm.pattern.is_wildcard()).then_some(arm.pattern.span));
        }
    }

    fn blame_catch_all(&self, diagnostic: Diagnostic, catch_all: Option<Span>) -> Diagnostic {
        let Some(span) = catch_all else { return diagnostic };
        let diagnostic = diagnostic.label(span, "this matches every value");
        match self.text(span) {
            name if name.starts_with(char::is_lowercase) && !name.contains(' ') => diagnostic.help(format!(
                "a name in a pattern is a new variable; to compare, write `v when v = {name}`"
            )),
            _ => diagnostic,
        }
    }
}

/// The word `function` at the start of `span`.
fn keyword(span: Span, text: &str) -> Span {
    const WORD: &str = "function";
    let Some(at) = text.find(WORD) else { return span };
    Span { start: span.start + at as u32, end: span.start + (at + WORD.len()) as u32, ..span }
}
