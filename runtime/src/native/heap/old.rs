//! The old space: one range of addresses, mapped as far as it is used.

use crate::native::memory::{Global, Slot};
use crate::native::start::out_of_memory;
use crate::native::system::{number, syscall};

pub const BASE: Slot = Slot(1 << 32);

/// The size of a huge page.
const GRANULE: usize = 2 << 20;

static TOP: Global<Slot> = Global::new(BASE);
static MAPPED: Global<usize> = Global::new(0);

pub fn top() -> Slot {
    TOP.get()
}

pub fn set_top(top: Slot) {
    TOP.set(top);
}

pub fn size() -> usize {
    top().0 - BASE.0
}

/// Makes sure of room for `bytes` more, and returns where they would start.
pub fn reserve(bytes: usize) -> Slot {
    let (mapped, wanted) = (MAPPED.get(), (size() + bytes).next_multiple_of(GRANULE));
    if wanted > mapped {
        map_at(BASE.0 + mapped, wanted - mapped);
        // A program with little old data should not pay for clearing a huge page.
        let from = mapped.max(GRANULE);
        prefer_huge_pages(BASE.0 + from, wanted - from);
        MAPPED.set(wanted);
    }
    top()
}

pub fn release_above(bytes: usize) {
    let kept = bytes.max(size()).next_multiple_of(GRANULE);
    if MAPPED.get() > kept {
        // SAFETY: no object lies above the top.
        unsafe { syscall(number::MUNMAP, [BASE.0 + kept, MAPPED.get() - kept]) };
        MAPPED.set(kept);
    }
}

pub fn map_at(address: usize, bytes: usize) {
    const READ_WRITE: usize = 0x1 | 0x2;
    const PRIVATE_ANONYMOUS_FIXED_NOREPLACE: usize = 0x2 | 0x20 | 0x10_0000;
    let arguments = [address, bytes, READ_WRITE, PRIVATE_ANONYMOUS_FIXED_NOREPLACE, usize::MAX, 0];
    // SAFETY: this fails rather than replace a mapping.
    if unsafe { syscall(number::MMAP, arguments) } != address as i64 {
        out_of_memory();
    }
}

pub fn prefer_huge_pages(address: usize, bytes: usize) {
    const HUGE_PAGES: usize = 14;
    // SAFETY: only advice.
    unsafe { syscall(number::MADVISE, [address, bytes, HUGE_PAGES]) };
}
