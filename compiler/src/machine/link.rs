//! Shared pointers and persistent lists that are freed without recursion, however deep they nest.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

thread_local! {
    static FREEING: Cell<bool> = const { Cell::new(false) };
    /// What lost its last link while something else was being freed.
    static ORPHANS: RefCell<Vec<Rc<dyn Any>>> = const { RefCell::new(vec![]) };
}

/// A counted pointer, or null.
pub struct Link<T: 'static>(Option<Rc<T>>);

impl<T> Link<T> {
    pub const NULL: Self = Self(None);

    pub fn new(target: T) -> Self {
        Self(Some(Rc::new(target)))
    }

    pub fn get(&self) -> Option<&T> {
        self.0.as_deref()
    }

    pub fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }
}

impl<T> Clone for Link<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Drop for Link<T> {
    fn drop(&mut self) {
        let Some(target) = self.0.take() else { return };
        if Rc::strong_count(&target) > 1 {
            return;
        }
        if FREEING.replace(true) {
            return ORPHANS.with_borrow_mut(|orphans| orphans.push(target));
        }
        drop(target);
        while let Some(orphan) = ORPHANS.with_borrow_mut(Vec::pop) {
            drop(orphan);
        }
        FREEING.set(false);
    }
}

/// A stack whose copies share their items.
#[derive(Clone)]
pub struct List<T: 'static>(Link<Node<T>>);

#[derive(Clone)]
struct Node<T: 'static> {
    item: T,
    rest: List<T>,
    len: usize,
}

impl<T: Clone> List<T> {
    pub const EMPTY: Self = Self(Link::NULL);

    pub fn len(&self) -> usize {
        self.0.get().map_or(0, |node| node.len)
    }

    pub fn is(&self, other: &Self) -> bool {
        self.0.is(&other.0)
    }

    /// Whether the lists are equally long, and related item by item.
    pub fn matches(&self, other: &Self, related: impl Fn(&T, &T) -> bool) -> bool {
        self.len() == other.len() && self.items().zip(other.items()).all(|(left, right)| related(left, right))
    }

    fn items(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.get(), |node| node.rest.0.get()).map(|node| &node.item)
    }

    pub fn push(&mut self, item: T) {
        let len = self.len() + 1;
        let rest = std::mem::replace(self, Self::EMPTY);
        self.0.0 = Some(Rc::new(Node { item, rest, len }));
    }

    /// Moves the item out if no other list has it.
    pub fn pop(&mut self) -> Option<T> {
        let Node { item, rest, .. } = Rc::unwrap_or_clone(self.0.0.take()?);
        *self = rest;
        Some(item)
    }
}
