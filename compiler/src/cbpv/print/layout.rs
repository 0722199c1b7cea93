//! The shapes that recur in a dump: brackets, lists and arms.

use pretty::{Arena, DocAllocator, DocBuilder};

use super::Printer;
use crate::cbpv::Substitution;
use crate::source::{Place, Span};

pub type Doc<'a> = DocBuilder<'a, Arena<'a, Span>, Span>;

/// Builds the document for one piece of text. The names outlive it, in the printer.
pub struct Layout<'a, 'p> {
    pub printer: &'a mut Printer<'p>,
    pub arena: &'a Arena<'a, Span>,
    pub indentation: usize,
    /// Types to show in place of type variables.
    pub substitution: Substitution,
}

impl<'a> Layout<'a, '_> {
    pub fn text(&self, text: impl Into<std::borrow::Cow<'a, str>>) -> Doc<'a> {
        self.arena.text(text)
    }

    /// Notes where the text comes from.
    pub fn marked(&self, doc: Doc<'a>, place: Option<Place>) -> Doc<'a> {
        match self.printer.places.zip(place) {
            Some((places, place)) => doc.annotate(places.span(place)),
            None => doc,
        }
    }

    /// Indents, unless that would leave too little of the line: deep terms must not take quadratic space.
    pub fn indented(&mut self, columns: usize, inner: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        let columns = if self.indentation + columns <= self.printer.width * 3 / 5 { columns } else { 0 };
        self.indentation += columns;
        let doc = inner(self);
        self.indentation -= columns;
        doc.nest(columns as isize)
    }

    /// Names that are bound inside are free again afterwards.
    pub fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.printer.names.mark();
        let result = inner(self);
        self.printer.names.restore(mark);
        result
    }

    /// On one line, or with each bracket on a line of its own.
    pub fn bracketed(
        &mut self,
        [open, close]: [&'a str; 2],
        inner: impl FnOnce(&mut Self) -> Doc<'a>,
    ) -> Doc<'a> {
        let arena = self.arena;
        let gap = || if open == "{" { arena.line() } else { arena.line_() };
        (self.text(open) + self.indented(2, |this| gap() + inner(this)) + gap() + close).group()
    }

    /// Items between commas: on one line, or one on each.
    pub fn list<T>(
        &mut self,
        brackets: [&'a str; 2],
        items: impl IntoIterator<Item = T>,
        mut item: impl FnMut(&mut Self, T) -> Doc<'a>,
    ) -> Doc<'a> {
        let arena = self.arena;
        self.bracketed(brackets, |this| {
            arena.intersperse(items.into_iter().map(|each| item(this, each)), arena.text(",") + arena.line())
        })
    }

    /// `{ a | b }`, or with a bar at the start of each line.
    pub fn arms(&self, arms: Vec<Doc<'a>>) -> Doc<'a> {
        if arms.is_empty() {
            return self.text("{}");
        }
        let first_bar = self.text("| ").flat_alt(self.arena.nil());
        let arms = self.arena.intersperse(arms, self.arena.line() + "| ");
        (self.text("{") + self.arena.line() + first_bar + arms + self.arena.line() + "}").group()
    }
}
