//! The text of a term, in pieces. It is flat, so that nothing recurses on the caller's stack, and it is
//! linked, so that joining two takes one step.

use std::borrow::Cow;
use std::collections::LinkedList;
use std::fmt;

use crate::cbpv::spelling;

/// Past this many levels the margin stays where it is, which keeps the text linear in the term.
const DEEPEST_MARGIN: usize = 20;

#[derive(Clone, Default)]
pub struct Text(LinkedList<Piece>);

#[derive(Clone)]
enum Piece {
    Words(Cow<'static, str>),
    Line,
    Indent,
    Outdent,
}

/// Joins texts, and fixed syntax.
macro_rules! text {
    ($($part:expr),*) => { $crate::api::build::text::Text::default()$(.and($part))* };
}
pub(super) use text;

impl Text {
    pub fn and(mut self, next: impl Into<Self>) -> Self {
        self.0.append(&mut next.into().0);
        self
    }

    /// What a function of [`spelling`] has made safe.
    pub fn spelt(words: String) -> Self {
        Piece::Words(words.into()).into()
    }

    pub fn name(name: &str) -> Self {
        Self::spelt(spelling::name(name))
    }

    pub fn tag(tag: &str) -> Self {
        Self::spelt(spelling::tag(tag))
    }

    /// For a place where the grammar has no quotes. Anything but a word gets them all the same, and so
    /// is a syntax error.
    pub fn word(word: &str) -> Self {
        Self::spelt(if spelling::is_word(word) {
            word.into()
        } else {
            spelling::quoted(word.as_bytes(), '`')
        })
    }

    pub fn line() -> Self {
        Piece::Line.into()
    }

    /// On lines of its own, further in.
    pub fn block(self) -> Self {
        text![Piece::Indent, Piece::Line, self, Piece::Outdent, Piece::Line]
    }

    pub fn join(parts: impl IntoIterator<Item = Self>, separator: &Self) -> Self {
        parts.into_iter().reduce(|all, part| text![all, separator.clone(), part]).unwrap_or_default()
    }

    /// `(a, b, …)`
    pub fn list(parts: impl IntoIterator<Item = Self>) -> Self {
        text!["(", Self::join(parts, &", ".into()), ")"]
    }

    pub fn names(names: &[&str]) -> Self {
        Self::list(names.iter().map(|name| Self::name(name)))
    }

    /// `{ a | b | … }`
    pub fn alternatives(parts: impl IntoIterator<Item = Self>) -> Self {
        text!["{", Self::join(parts, &text![Self::line(), "| "]).block(), "}"]
    }
}

impl From<Piece> for Text {
    fn from(piece: Piece) -> Self {
        Self([piece].into())
    }
}

impl From<&'static str> for Text {
    fn from(syntax: &'static str) -> Self {
        Piece::Words(syntax.into()).into()
    }
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut depth = 0;
        for piece in &self.0 {
            match piece {
                Piece::Words(words) => out.write_str(words)?,
                Piece::Line => write!(out, "\n{:1$}", "", 2 * DEEPEST_MARGIN.min(depth))?,
                Piece::Indent => depth += 1,
                Piece::Outdent => depth -= 1,
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.to_string().fmt(out)
    }
}
