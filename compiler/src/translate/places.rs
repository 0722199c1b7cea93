//! Notes on each term which expression it translates; [`crate::cbpv::places`] says how.

use super::Translator;
use crate::cbpv::{Comp, ValTy, Var};
use crate::source::{Place, Span};
use crate::types::tree::{Expr, ExprKind};

impl Translator<'_> {
    pub(super) fn place_of(&mut self, span: Span) -> Option<Place> {
        match self.here {
            Some(here) if self.target.places.span(here) == span => Some(here),
            _ => self.target.places.add(span, self.sources),
        }
    }

    /// The variables that `inside` makes are defined at `span`.
    pub(super) fn at<R>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> R) -> R {
        let place = self.place_of(span);
        self.at_place(place, inside)
    }

    pub(super) fn at_place<R>(&mut self, place: Option<Place>, inside: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.here, place);
        let result = inside(self);
        self.here = outer;
        result
    }

    pub(super) fn new_var(&mut self, name: &str, ty: ValTy) -> Var {
        let var = self.target.new_var(name, ty);
        self.target.vars[var].place = self.here;
        var
    }

    /// A new place for a function or an arm whose right side is `body`.
    pub(super) fn place_around(&mut self, whole: Span, mut body: &Expr) -> Option<Place> {
        while let ExprKind::Let(_, rest) | ExprKind::Sequence(_, rest) = &*body.kind {
            body = rest;
        }
        let places = &mut self.target.places;
        let place = places.add(whole, self.sources)?;
        if let Some(ending) = places.add(body.span, self.sources) {
            places.set_ending(place, ending);
        }
        Some(place)
    }

    /// Puts a match here, and each of its bodies at its place.
    pub(super) fn with_arms(
        &mut self,
        mut comp: Comp,
        arms: impl IntoIterator<Item = Option<Place>>,
    ) -> Comp {
        if let (Comp::Match(matching), Some(here)) = (&mut comp, self.here) {
            let places = &mut self.target.places;
            matching.locate(places.add(places.span(here), self.sources), arms, places);
        }
        comp
    }
}

/// Both spans and what is between them. Sugar may have put the parts out of order; then only the last.
pub fn through(first: Span, last: Span) -> Span {
    if first.file == last.file && first.start <= last.start { first.to(last) } else { last }
}
