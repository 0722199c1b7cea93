//! A counted pointer that may be part of a chain of any length.

use std::ops::Deref;
use std::rc::Rc;

/// Freeing a long list recurs once for each cell, so it asks for more stack as it goes.
pub struct Shared<T>(Option<Rc<T>>);

impl<T> Shared<T> {
    pub fn new(target: T) -> Self {
        Self(Some(Rc::new(target)))
    }

    pub fn is(&self, other: &Self) -> bool {
        self.address() == other.address()
    }

    pub fn address(&self) -> usize {
        std::ptr::from_ref::<T>(self).addr()
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("it is only empty while it is dropped")
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if let Some(last) = self.0.take_if(|target| Rc::strong_count(target) == 1) {
            with_room(|| drop(last));
        }
    }
}

/// One step of a recursion that follows such pointers.
pub fn with_room<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(1 << 18, 1 << 24, step)
}
