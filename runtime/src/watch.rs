//! Rehearses a comparison, a hash or the printing of an exception inside a delimiter, to see whether it
//! would read something mutable that was made outside.
//!
//! No type says what it will reach, since an exception may hold anything. So the real algorithm runs, over
//! a view in which such an object is opaque.

use core::cell::Cell;

use crate::compare::{self, Pending, WorkStack};
use crate::inspect::{Inspect, View};
use crate::{describe, hash};

pub enum Reading<V> {
    Compare { left: V, right: V, is_total: bool },
    Hash { meaningful: i64, total: i64, value: V },
    Describe(V),
}

impl<V: Inspect> Reading<V> {
    pub fn reaches(self, is_forbidden: &dyn Fn(&V) -> bool, stack: impl WorkStack<V>) -> bool {
        // An exception shows a text in full, and `_` for whatever else could change.
        let reads_only_text = matches!(self, Self::Describe(_));
        let is_forbidden =
            |value: &V| is_forbidden(value) && (!reads_only_text || value.view() == View::Text);
        let watch = Watch { is_forbidden: &is_forbidden, has_met_one: Cell::new(false) };
        let stack = WatchedStack { stack, watch: &watch };
        match self {
            Self::Compare { left, right, is_total: true } => {
                _ = compare::total(watch.over(left), watch.over(right), stack);
            }
            Self::Compare { left, right, is_total: false } => {
                _ = compare::partial(watch.over(left), watch.over(right), stack);
            }
            Self::Hash { meaningful, total, value } => {
                _ = hash::hash(meaningful, total, 0, watch.over(value))
            }
            Self::Describe(exception) => describe::exception(&watch.over(exception), &mut |_| {}),
        }
        watch.has_met_one.get()
    }
}

struct Watch<'a, V> {
    is_forbidden: &'a dyn Fn(&V) -> bool,
    has_met_one: Cell<bool>,
}

impl<V> Watch<'_, V> {
    fn over(&self, value: V) -> Watched<'_, V> {
        Watched { value, watch: self }
    }
}

#[derive(Clone)]
struct Watched<'a, V> {
    value: V,
    watch: &'a Watch<'a, V>,
}

impl<V: Inspect> Inspect for Watched<'_, V> {
    fn view(&self) -> View {
        if (self.watch.is_forbidden)(&self.value) {
            self.watch.has_met_one.set(true);
            return View::Code;
        }
        self.value.view()
    }

    fn field(&self, index: usize) -> Self {
        self.watch.over(self.value.field(index))
    }

    fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        self.value.with_bytes(read)
    }

    /// Two objects that are one are not read, but a forbidden one has still been reached.
    fn is(&self, other: &Self) -> bool {
        self.value.is(&other.value) && !(self.watch.is_forbidden)(&self.value)
    }
}

struct WatchedStack<'a, V, S> {
    stack: S,
    watch: &'a Watch<'a, V>,
}

impl<'a, V, S: WorkStack<V>> WorkStack<Watched<'a, V>> for WatchedStack<'a, V, S> {
    fn push(&mut self, pending: Pending<Watched<'a, V>>) -> Result<(), compare::Error> {
        self.stack.push(pending.map(|watched| watched.value))
    }

    fn pop(&mut self) -> Option<Pending<Watched<'a, V>>> {
        Some(self.stack.pop()?.map(|value| self.watch.over(value)))
    }
}
