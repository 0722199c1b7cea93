//! The parts of the user's source that code can be traced back to.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{Sources, Span};

/// A span in four bytes, which is all that a variable or one of Cranelift's instructions has room for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place(u32);
entity_impl!(Place, "place");

#[derive(Clone, Default)]
pub struct Places {
    spans: PrimaryMap<Place, Span>,
    /// By the place of a match, and a number that tells its arms apart.
    arms: FxHashMap<(Place, usize), Place>,
    /// For a function or an arm, the expression that it ends with.
    endings: FxHashMap<Place, Place>,
}

impl Places {
    /// The library has no places: its code counts as part of the call that it is inlined at, and
    /// elsewhere a debugger steps over it.
    pub fn add(&mut self, span: Span, sources: &Sources) -> Option<Place> {
        (!sources.file(span.file).in_library).then(|| self.spans.push(span))
    }

    pub fn span(&self, place: Place) -> Span {
        self.spans[place]
    }

    pub fn set_ending(&mut self, whole: Place, ending: Place) {
        self.endings.insert(whole, ending);
    }

    pub fn ending(&self, whole: Place) -> Option<Place> {
        self.endings.get(&whole).copied()
    }

    pub fn set_arm(&mut self, matching: Place, number: usize, arm: Place) {
        self.arms.insert((matching, number), arm);
    }

    pub fn arm(&self, matching: Place, number: usize) -> Option<Place> {
        self.arms.get(&(matching, number)).copied()
    }
}
