//! The young addresses: the nursery, mapped as far as it is used, and the two survivor spaces above it.

use crate::layout::{NURSERY, NURSERY_SPAN, REGISTERS};
use crate::native::memory::{Global, Slot};
use crate::native::start::out_of_memory;
use crate::native::system::pages;

/// A small nursery stays in the cache. It grows while too much survives.
pub const SMALLEST: usize = 1 << 20;
const AMPLE: usize = 8 << 20;
pub const LARGEST: usize = NURSERY_SPAN - 2 * SURVIVOR_SPACE;

pub const SURVIVOR_SPACE: usize = 1 << 20;
/// They take turns.
pub const SURVIVOR_SPACES: [Slot; 2] = [Slot(NURSERY + LARGEST), Slot(NURSERY + LARGEST + SURVIVOR_SPACE)];

static MAPPED: Global<usize> = Global::new(0);

/// The page of the registers comes with it.
pub fn create() {
    const LARGEST_PAGE: usize = 1 << 16;
    if !(pages::map_at(REGISTERS, LARGEST_PAGE) && pages::map_at(SURVIVOR_SPACES[0].0, 2 * SURVIVOR_SPACE)) {
        out_of_memory();
    }
}

/// Returns whether the system agreed.
pub fn extend_to(bytes: usize) -> bool {
    let (mapped, wanted) = (MAPPED.get(), bytes.next_multiple_of(SMALLEST));
    if wanted > mapped {
        if !pages::map_at(NURSERY + mapped, wanted - mapped) {
            return false;
        }
        if mapped >= 2 * SMALLEST {
            pages::prefer_huge(NURSERY + mapped, wanted - mapped);
        }
        MAPPED.set(wanted);
    }
    true
}

pub fn next_size(size: usize, promoted: usize) -> usize {
    // If most of it survives anyway, a smaller one is at least copied from the cache.
    let ceiling = if 2 * promoted > size { AMPLE / 2 } else { AMPLE };
    ceiling.min(if 16 * promoted > size { 2 * size } else { size })
}
