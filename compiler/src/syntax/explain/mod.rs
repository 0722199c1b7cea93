//! Syntax errors in words.
//!
//! The grammar says what was missing and inside which constructs. To that we add the tokens on either
//! side and the indentation, which often shows what the writer meant.

mod habits;
mod missing;
mod unsupported;

use std::ops::Range;

use super::grammar::{Pair, Parts, Rule, is_keyword};
use super::outline::{Outline, too_deep};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// Advice that the type checker has occasion to give too.
pub const EFFECT_CASES: &str = "write the handler as cases: `match f x with v -> v | effect Op, k -> ...`";
pub const NEW_ITEM: &str = "put `let () =` in front of it, or end the definition before it with `;;`";

/// The words that can start a line of the top level.
const DEFINITION_KEYWORDS: [&str; 9] =
    ["let", "type", "module", "exception", "open", "include", "external", "val", "class"];

pub struct Fault<'a> {
    outline: &'a Outline<'a>,
    /// Where in the file the text that pest was given starts.
    offset: usize,
    /// The grammar's name for what is wrong.
    rule: Rule,
    /// The constructs that are open at the fault, from the outermost to the innermost.
    within: Vec<Pair<'a>>,
    found: Token<'a>,
    previous: Token<'a>,
}

#[derive(Clone, Copy)]
struct Token<'a> {
    /// As in the outline; empty at the end of the file.
    text: &'a str,
    span: Span,
}

impl<'a> Token<'a> {
    fn new(outline: &'a Outline, range: Range<usize>) -> Self {
        Self { text: &outline.text[range.clone()], span: outline.span(range) }
    }

    fn start(self) -> usize {
        self.span.start as usize
    }

    fn end(self) -> usize {
        self.span.end as usize
    }

    /// The empty place just after it.
    fn after(self) -> Span {
        Span { start: self.span.end, ..self.span }
    }

    fn is_lowercase_name(self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_lowercase() || c == '_') && !is_keyword(self.text)
    }

    fn is_capitalised(self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_uppercase())
    }
}

impl<'a> Fault<'a> {
    /// The first fault in a top-level item, if it has any.
    pub fn find(outline: &'a Outline, offset: usize, item: &Pair<'a>) -> Option<Self> {
        let mut within = path_to_fault(item.clone())?;
        within.reverse();
        let fault = within.pop()?;
        let at = offset + fault.as_span().start();
        let found = Token::new(outline, outline.token_at(at));
        let previous = Token::new(outline, outline.token_before(at));
        Some(Self { outline, offset, rule: fault.as_rule(), within, found, previous })
    }

    pub fn explain(&self) -> Diagnostic {
        if self.rule == Rule::too_deep {
            return too_deep(self.found.span, super::DEPTH_LIMIT);
        }
        self.unsupported().or_else(|| self.habit()).unwrap_or_else(|| self.missing())
    }

    /// Where parsing can start afresh: at the next definition in the first column.
    pub fn next_definition(&self) -> Option<usize> {
        let item = self.within.first().map_or(self.found, |item| self.first_token(item));
        let lines = self.outline.lines_after(self.previous.end().max(item.end()));
        let mut starts = lines.filter(|(_, indentation)| *indentation == 0).map(|(token, _)| token);
        starts
            .find(|token| DEFINITION_KEYWORDS.contains(&&self.outline.text[token.clone()]))
            .map(|token| token.start)
    }

    /// Whether this could be the end of something that an earlier fault made us skip the start of.
    pub fn may_be_an_echo(&self) -> bool {
        self.within.len() <= 1
            && (matches!(
                self.found.text,
                "end" | "done" | "in" | "with" | "else" | "and" | "|" | ")" | "]" | "}" | "val"
            ) || self.rule == Rule::no_specification)
    }

    fn first_token(&self, pair: &Pair) -> Token<'a> {
        self.token_at(self.offset + pair.as_span().start())
    }

    fn token_at(&self, offset: usize) -> Token<'a> {
        Token::new(self.outline, self.outline.token_at(offset))
    }

    /// The token after the one that was found.
    fn following(&self) -> Token<'a> {
        self.token_at(self.found.end())
    }

    fn parent(&self) -> Option<Rule> {
        self.within.last().map(Pair::as_rule)
    }

    /// The first token of the innermost open construct.
    fn opener(&self) -> Token<'a> {
        self.within.last().map_or(self.found, |pair| self.first_token(pair))
    }

    /// The constructs that end just before the fault, from the outermost to the innermost.
    fn just_ended(&self) -> impl Iterator<Item = Pair<'a>> {
        let at = self.found.start() - self.offset;
        let last_part = move |pair: &Pair<'a>| {
            let ended = |part: &Pair| part.as_span().start() < at && part.as_span().end() == at;
            Parts::of(pair.clone()).find(ended)
        };
        std::iter::successors(self.within.last().and_then(last_part), last_part)
    }

    fn follows(&self, rule: Rule) -> bool {
        self.just_ended().any(|pair| pair.as_rule() == rule)
    }

    /// Whether the text broke off: what was found is the end of the file or stands on a later line.
    fn breaks_off(&self) -> bool {
        self.found.text.is_empty()
            || self.outline.starts_line(self.found.start()) && !self.previous.text.is_empty()
    }

    /// The token as it was written.
    fn spelling(&self, token: Token) -> &'a str {
        &self.outline.source.text[token.span.range()]
    }

    fn describe_found(&self) -> String {
        match self.found.text.as_bytes() {
            [] => "the end of the file".to_owned(),
            [b'"', ..] => "a string".to_owned(),
            [b'\'', b' ', ..] => "a character".to_owned(),
            [b'0'..=b'9', ..] => "a number".to_owned(),
            text if text.len() > 40 => "something else".to_owned(),
            _ => format!("`{}`", self.spelling(self.found)),
        }
    }
}

/// The rule above the first `rest`, and then its ancestors.
fn path_to_fault(pair: Pair) -> Option<Vec<Pair>> {
    if pair.as_rule() == Rule::rest {
        return Some(vec![]);
    }
    // A fault takes the rest of the file, so a part that ends earlier than its parent has none.
    let end = pair.as_span().end();
    let mut path =
        Parts::of(pair.clone()).filter(|part| part.as_span().end() == end).find_map(path_to_fault)?;
    path.push(pair);
    Some(path)
}

/// `let … in …` straight after a definition.
pub fn misplaced_let_in(outline: &Outline, start: usize) -> Diagnostic {
    let keyword = Token::new(outline, outline.token_at(start));
    let previous = Token::new(outline, outline.token_before(start));
    let error = Diagnostic::error("`let … in` is an expression, but only a definition can come here")
        .label(keyword.span, "this `let` has an `in`");
    if outline.indentation(start) > 0 && outline.indentation(start) == outline.indentation(previous.start()) {
        error.label(previous.after(), "if it continues the lines above, add `;` here")
    } else {
        error.help(
            "leave out the `in` to define the name for the rest of the file, or put `let () =` in front",
        )
    }
}
