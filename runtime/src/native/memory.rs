//! Typed views of raw memory. Most of the runtime's `unsafe` is here.

use core::cell::Cell;

use crate::layout::{Header, NURSERY, NURSERY_SPAN, REGISTERS, Registers, WORD, tag_int};

/// The address of a word of a stack, of the heap or of the program's data.
///
/// Invariant: a slot that is read or written is aligned and mapped, and no Rust reference overlaps it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Slot(pub usize);

/// An integer, or the address of a live object. A collection invalidates any that it was not shown.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Value(pub usize);

impl Slot {
    pub fn read(self) -> usize {
        // SAFETY: the invariant of `Slot`.
        unsafe { (self.0 as *const usize).read() }
    }

    pub fn write(self, word: usize) {
        // SAFETY: the invariant of `Slot`.
        unsafe { (self.0 as *mut usize).write(word) }
    }

    pub fn value(self) -> Value {
        Value(self.read())
    }

    pub fn set(self, value: Value) {
        self.write(value.0);
    }

    pub fn up(self, words: usize) -> Self {
        Self(self.0 + words * WORD)
    }

    pub fn down(self, words: usize) -> Self {
        Self(self.0 - words * WORD)
    }

    pub fn words_above(self, lower: Self) -> usize {
        (self.0 - lower.0) / WORD
    }

    /// The place that the link in this slot leads to.
    pub fn follow(self) -> Self {
        Self(self.0.wrapping_add(self.read()))
    }

    pub fn link_to(self, target: Self) {
        self.write(target.0.wrapping_sub(self.0));
    }

    /// Copies from the lowest word up, so the ranges may overlap if `to` is the lower. Most copies are
    /// a few words, for which a call of `memmove` costs more than the work.
    #[inline(always)]
    pub fn copy_to(self, to: Self, words: usize) {
        let mut index = 0;
        while index < words {
            to.up(index).write(self.up(index).read());
            index += 1;
            super::mem::keep_loop();
        }
    }
}

impl Value {
    pub const UNIT: Self = Self::int(0);

    pub const fn int(number: i64) -> Self {
        Self(tag_int(number) as usize)
    }

    pub fn as_int(self) -> i64 {
        self.0 as i64 >> 1
    }

    /// An offset or a length that the library has checked.
    pub fn as_index(self) -> usize {
        self.0 >> 1
    }

    pub fn is_int(self) -> bool {
        self.0 & 1 != 0
    }

    pub fn is_young(self) -> bool {
        self.0.wrapping_sub(NURSERY) < NURSERY_SPAN && !self.is_int()
    }

    /// Makes the memory at `start` an object. Its fields must be written before the next collection.
    pub fn initialise(start: Slot, header: Header) -> Self {
        start.write(header.0 as usize);
        Self(start.0)
    }

    pub fn header(self) -> Header {
        Header(Slot(self.0).read() as u64)
    }

    pub fn field(self, index: usize) -> Slot {
        Slot(self.0).up(1 + index)
    }

    /// Writes the word all over a new object. A string starts as zeros, its padding too, since strings are
    /// compared a word at a time.
    #[inline(always)]
    pub fn filled_with(self, word: usize) -> Self {
        (0..self.header().words() - 1).for_each(|index| self.field(index).write(word));
        self
    }

    /// The contents of a string. They must not be used after an allocation.
    pub fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: a string's header gives the length of the bytes after it.
        unsafe { core::slice::from_raw_parts(self.field(0).0 as *const u8, self.header().length()) }
    }

    /// As `bytes`; no other view of the same string may be in use.
    pub fn bytes_mut<'a>(self) -> &'a mut [u8] {
        // SAFETY: as for `bytes`, and every string is in writable memory.
        unsafe { core::slice::from_raw_parts_mut(self.field(0).0 as *mut u8, self.header().length()) }
    }
}

macro_rules! registers {
    ($($constant:ident = $field:ident),*) => {
        $(pub const $constant: Slot = Slot(REGISTERS + core::mem::offset_of!(Registers, $field));)*
    };
}

registers! {
    ALLOCATION = allocation, MARKER = marker, HANDLER = handler, RAISED_AT = raised_at,
    REMEMBERED = remembered, REMEMBERED_END = remembered_end
}

/// A variable of the runtime.
#[repr(transparent)]
pub struct Global<T>(Cell<T>);

// SAFETY: a compiled program has one thread.
unsafe impl<T> Sync for Global<T> {}

impl<T: Copy> Global<T> {
    pub const fn new(value: T) -> Self {
        Self(Cell::new(value))
    }

    pub fn get(&self) -> T {
        self.0.get()
    }

    pub fn set(&self, value: T) {
        self.0.set(value);
    }

    pub fn update(&self, change: impl FnOnce(T) -> T) {
        self.0.update(change);
    }
}
