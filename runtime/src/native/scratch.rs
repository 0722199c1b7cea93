//! A growable array in pages of its own, for the runtime's working storage.

use super::memory::{Global, Slot};
use super::start::out_of_memory;
use super::system::{self, number, pages};

pub struct Scratch<T> {
    /// Invariant: `capacity` items are mapped here, and the first `len` are initialised.
    start: Global<*mut T>,
    len: Global<usize>,
    capacity: Global<usize>,
}

impl<T: Copy> Scratch<T> {
    pub const fn new() -> Self {
        Self { start: Global::new(core::ptr::dangling_mut()), len: Global::new(0), capacity: Global::new(0) }
    }

    #[inline(always)]
    pub fn push(&self, item: T) {
        let len = self.len.get();
        if len == self.capacity.get() {
            self.reserve(len + 1);
        }
        // SAFETY: within the capacity.
        unsafe { self.start.get().add(len).write(item) };
        self.len.set(len + 1);
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        self.len.set(self.len.get().checked_sub(1)?);
        // SAFETY: it was the last initialised item.
        Some(unsafe { self.start.get().add(self.len.get()).read() })
    }

    pub fn len(&self) -> usize {
        self.len.get()
    }

    pub fn clear(&self) {
        self.len.set(0);
    }

    /// Makes it hold `len` copies of `item`.
    pub fn fill(&self, len: usize, item: T) {
        self.clear();
        self.reserve(len);
        (0..len).for_each(|_| self.push(item));
    }

    /// The room that has been reserved, uninitialised, and valid until the array grows.
    pub fn room(&self) -> Slot {
        Slot(self.start.get() as usize)
    }

    /// The items. They must not be used after the array has grown, nor through two views at once.
    pub fn items<'a>(&self) -> &'a mut [T] {
        // SAFETY: the invariant, and the caller's promise.
        unsafe { core::slice::from_raw_parts_mut(self.start.get(), self.len.get()) }
    }

    #[cold]
    fn reserve(&self, wanted: usize) {
        if !self.try_reserve(wanted) {
            out_of_memory();
        }
    }

    /// Returns whether there is room for this many items in all.
    #[inline(always)]
    pub fn try_reserve(&self, wanted: usize) -> bool {
        wanted <= self.capacity.get() || self.grow(wanted)
    }

    #[cold]
    fn grow(&self, wanted: usize) -> bool {
        const MAY_MOVE: usize = 1;
        let (start, old) = (self.start.get(), self.capacity.get());
        let new = wanted.max(2 * old).next_multiple_of(1 << 13);
        let moved = if old == 0 {
            pages::map(new * size_of::<T>()).map(|start| start.as_ptr() as usize)
        } else {
            let arguments = [start as usize, old * size_of::<T>(), new * size_of::<T>(), MAY_MOVE];
            // SAFETY: the mapping is this array's own.
            usize::try_from(unsafe { system::syscall(number::MREMAP, arguments) }).ok()
        };
        let Some(moved) = moved else { return false };
        self.start.set(moved as *mut T);
        self.capacity.set(new);
        true
    }
}
