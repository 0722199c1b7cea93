//! Notes on each term which expression it translates; [`crate::cbpv::places`] says how.

use super::Translator;
use crate::cbpv::{Comp, CompTy, ValTy, Value, Var};
use crate::source::{Place, Span};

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

    /// Puts a match here, and each of its bodies at its span.
    pub(super) fn with_arms(&mut self, mut comp: Comp, arms: impl IntoIterator<Item = Option<Span>>) -> Comp {
        if let (Comp::Match(matching), Some(here)) = (&mut comp, self.here) {
            let (places, sources) = (&mut self.target.places, self.sources);
            let own = places.add(places.span(here), sources);
            let arms: Vec<_> = arms.into_iter().map(|span| places.add(span?, sources)).collect();
            matching.locate(own, arms, places);
        }
        comp
    }

    pub(super) fn conditional(&mut self, condition: Value, arms: [(Comp, Span); 2], ty: CompTy) -> Comp {
        let [(then, first), (otherwise, second)] = arms;
        self.with_arms(Comp::branch(condition, then, otherwise, ty), [Some(first), Some(second)])
    }
}
