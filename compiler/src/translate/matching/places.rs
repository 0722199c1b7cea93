//! The positions in the subject of a match.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::patterns::{Key, key, subpatterns};
use crate::cbpv::{DataDecl, Shape, ValTy};
use crate::translate::{Form, Term, Translator};
use crate::types::tree::{Pattern, PatternKind};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place(u32);
entity_impl!(Place, "place");

pub struct Places<'a, 'p> {
    pub translator: &'a mut Translator<'p>,
    pub subject: Place,
    /// The form and the source type of what is at each place.
    pub contents: PrimaryMap<Place, (Form, ValTy)>,
    parts: FxHashMap<(Place, Option<Key>, usize), Place>,
}

impl<'a, 'p> Places<'a, 'p> {
    pub fn new(translator: &'a mut Translator<'p>, subject: &Term) -> Self {
        let mut contents = PrimaryMap::new();
        let subject = contents.push((subject.form, subject.ty));
        Self { translator, subject, contents, parts: FxHashMap::default() }
    }

    /// Where the thunk at this place leaves its head, if there is one to run.
    pub fn head_of(&mut self, place: Place) -> Option<Place> {
        let (form, ty) = self.contents[place];
        (form == Form::Thunk && self.translator.has_head(ty))
            .then(|| self.part(place, None, usize::MAX, (Form::Head, ty)))
    }

    fn part(&mut self, whole: Place, key: Option<Key>, index: usize, contents: (Form, ValTy)) -> Place {
        *self.parts.entry((whole, key, index)).or_insert_with(|| self.contents.push(contents))
    }

    /// The places that the pattern's subpatterns speak of, with their indices.
    pub fn parts_of(&mut self, place: Place, pattern: &'p Pattern) -> Vec<(usize, Place, &'p Pattern)> {
        let (form, ty) = self.contents[place];
        let is_lazy = matches!(*pattern.kind, PatternKind::Lazy(..));
        let holds_values = form == Form::Value || self.translator.is_flat(ty);
        let parts = subpatterns(pattern).into_iter().map(|(index, subpattern)| {
            let ty = self.translator.resolve(subpattern.ty);
            let form = match (is_lazy, holds_values) {
                (true, _) => self.translator.head_form(ty),
                (false, true) => Form::Value,
                (false, false) => Form::Thunk,
            };
            (index, self.part(place, key(pattern), index, (form, ty)), subpattern)
        });
        parts.collect()
    }

    /// Whether this many different tests leave out no value of the place.
    pub fn is_covered_by(&self, place: Place, tests: usize) -> bool {
        let shape = self.translator.declaration(self.contents[place].1).map(|decl| &decl.shape);
        matches!(shape, Some(Shape::Sum(tags)) if tags.len() == tests)
    }

    /// Whether the parts that the pattern speaks of may be assigned to.
    pub fn has_mutable_parts(&mut self, pattern: &Pattern) -> bool {
        match *pattern.kind {
            PatternKind::Array(_) => true,
            PatternKind::Record(_) => {
                let ty = self.translator.resolve(pattern.ty);
                self.translator.declaration(ty).is_some_and(DataDecl::is_mutable)
            }
            _ => false,
        }
    }
}
