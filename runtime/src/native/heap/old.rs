//! The old space: one range of addresses, mapped as far as it is used.

use crate::native::memory::{Global, Slot};
use crate::native::system::{number, pages, syscall};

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

/// Makes room for `bytes` more above the top. Returns whether the system agreed.
pub fn reserve(bytes: usize) -> bool {
    let (mapped, wanted) = (MAPPED.get(), (size() + bytes).next_multiple_of(GRANULE));
    if wanted > mapped {
        if !pages::map_at(BASE.0 + mapped, wanted - mapped) {
            return false;
        }
        // A program with little old data should not pay for clearing a huge page.
        let from = mapped.max(GRANULE);
        pages::prefer_huge(BASE.0 + from, wanted - from);
        MAPPED.set(wanted);
    }
    true
}

pub fn release_above(bytes: usize) {
    let kept = bytes.max(size()).next_multiple_of(GRANULE);
    if MAPPED.get() > kept {
        // SAFETY: no object lies above the top.
        unsafe { syscall(number::MUNMAP, [BASE.0 + kept, MAPPED.get() - kept]) };
        MAPPED.set(kept);
    }
}
