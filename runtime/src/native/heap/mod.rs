//! The heap: a nursery, whose survivors end up in an old space that is marked and compacted.
//!
//! The roots are the managed stack, the program's variables, and whatever a service asks to keep.

mod major;
mod minor;
mod old;
mod remembered;

pub use self::minor::rescan_above;
use self::minor::{LARGEST_NURSERY, Promote};
pub use self::remembered::write;
use super::frames::frames;
use super::memory::{ALLOCATION, Global, Slot, Value};
use super::stacks;
use super::start::fatal;
use crate::layout::{Header, Kind, NURSERY, NURSERY_SPAN, REGISTERS, WORD, continuation};

/// A small nursery stays in the cache. It grows while too much survives.
const SMALLEST_NURSERY: usize = 1 << 20;
const AMPLE_NURSERY: usize = 8 << 20;
/// Larger objects are born old.
const LARGE_WORDS: usize = 1 << 14;
/// The old space may reach this, or twice what was live, before it is collected.
const SMALLEST_THRESHOLD: usize = 8 << 20;

#[derive(Clone, Copy)]
pub struct Statistics {
    pub allocated: usize,
    pub minor: usize,
    pub major: usize,
}

static STATISTICS: Global<Statistics> = Global::new(Statistics { allocated: 0, minor: 0, major: 0 });
static NURSERY_SIZE: Global<usize> = Global::new(SMALLEST_NURSERY);
/// Where allocation began after the last collection.
static NURSERY_TOP: Global<usize> = Global::new(NURSERY);
static THRESHOLD: Global<usize> = Global::new(SMALLEST_THRESHOLD);
static LIMIT: Global<usize> = Global::new(usize::MAX);
static IS_STRESSED: Global<bool> = Global::new(false);

pub fn create(limit: usize, is_stressed: bool) {
    old::map_at(REGISTERS, NURSERY + NURSERY_SPAN - REGISTERS);
    old::prefer_huge_pages(NURSERY + 2 * SMALLEST_NURSERY, LARGEST_NURSERY - 2 * SMALLEST_NURSERY);
    LIMIT.set(limit);
    THRESHOLD.set(SMALLEST_THRESHOLD.min(limit));
    IS_STRESSED.set(is_stressed);
    remembered::create();
    open_nursery(0);
}

pub fn statistics() -> Statistics {
    let mut statistics = STATISTICS.get();
    statistics.allocated += NURSERY_TOP.get() - ALLOCATION.read();
    statistics
}

/// Under stress there is room for the object that is wanted and a few words, a different few each time.
fn open_nursery(wanted: usize) {
    if wanted > LARGEST_NURSERY {
        fatal(&[b"out of memory: one literal is larger than the nursery"]);
    }
    let slack = STATISTICS.get().minor % 13 * WORD;
    let size = if IS_STRESSED.get() { wanted + slack } else { NURSERY_SIZE.get().max(wanted) };
    NURSERY_TOP.set(NURSERY + size.min(LARGEST_NURSERY));
    ALLOCATION.write(NURSERY_TOP.get());
}

/// For code that cannot know the pinned register: a nursery that is taken to be full is always safe.
pub fn forget_allocation_pointer() {
    ALLOCATION.write(NURSERY);
}

/// Called by generated code that has found no room for `wanted` bytes.
#[unsafe(no_mangle)]
extern "C" fn cbpv_collect(top: Slot, wanted: usize) -> Value {
    collect(top, &mut [], 0);
    open_nursery(wanted);
    Value::UNIT
}

/// Empties the nursery, and collects the old space too if that is due. If `coming` bytes are about to be
/// born old, they count towards it, and nothing is left young for them to point to.
#[inline(never)]
fn collect(top: Slot, kept: &mut [Value], coming: usize) {
    stacks::ensure_room();
    let (mut statistics, before) = (statistics(), old::size());
    minor::collect(
        top,
        kept,
        NURSERY_TOP.get() - NURSERY,
        if coming > 0 { Promote::All } else { Promote::Aged },
    );
    statistics.minor += 1;
    NURSERY_SIZE.update(|size| next_nursery_size(size, old::size() - before));
    // Stress spaces out major collections by their cost, so that it stays linear.
    let stress_period = 4 + (old::size() + top.0 - stacks::base().0) / 1024;
    if old::size() + coming > THRESHOLD.get() || (IS_STRESSED.get() && statistics.minor % stress_period == 0)
    {
        let live = major::collect(top, kept) + coming;
        statistics.major += 1;
        if live > LIMIT.get() {
            fatal(&[b"out of memory: the live data is larger than CBPV_HEAP allows"]);
        }
        let allowed = LIMIT.get().max(live + live / 8);
        // Pages that have been touched are paid for, so the threshold comes down slowly.
        let floor = (THRESHOLD.get() - THRESHOLD.get() / 8).max(SMALLEST_THRESHOLD);
        THRESHOLD.set((2 * live + (top.0 - stacks::base().0)).max(floor).min(allowed));
        old::release_above(4 * THRESHOLD.get());
    }
    STATISTICS.set(statistics);
}

fn next_nursery_size(size: usize, promoted: usize) -> usize {
    // If most of it survives anyway, a smaller one is at least copied from the cache.
    let ceiling = if 2 * promoted > size { AMPLE_NURSERY / 2 } else { AMPLE_NURSERY };
    ceiling.min(if 16 * promoted > size { 2 * size } else { size })
}

/// Uninitialised words. Anything that is live may be stored in them without the write barrier.
#[inline(always)]
pub fn allocate(top: Slot, words: usize, kept: &mut [Value]) -> Slot {
    let free = Slot(ALLOCATION.read()).words_above(Slot(NURSERY));
    if words > free.min(LARGE_WORDS) {
        return allocate_after_collecting(top, words, kept);
    }
    let start = Slot(ALLOCATION.read()).down(words);
    ALLOCATION.write(start.0);
    start
}

#[cold]
fn allocate_after_collecting(top: Slot, words: usize, kept: &mut [Value]) -> Slot {
    let bytes = words * WORD;
    if words <= LARGE_WORDS {
        collect(top, kept, 0);
        open_nursery(bytes);
        return allocate(top, words, kept);
    }
    allocate_old(top, words, kept)
}

/// Above every object that exists, and below every later one for as long as both are old.
pub fn allocate_old(top: Slot, words: usize, kept: &mut [Value]) -> Slot {
    let bytes = words * WORD;
    collect(top, kept, bytes);
    open_nursery(0);
    STATISTICS.update(|statistics| Statistics { allocated: statistics.allocated + bytes, ..statistics });
    let start = old::reserve(bytes);
    old::set_top(start.up(words));
    start
}

#[inline(always)]
pub fn object(top: Slot, header: Header, kept: &mut [Value]) -> Value {
    Value::initialise(allocate(top, header.words(), kept), header)
}

/// A copy of bytes that are not in the heap.
pub fn text(top: Slot, bytes: &[u8]) -> Value {
    let text = blank_text(top, bytes.len());
    text.bytes_mut().copy_from_slice(bytes);
    text
}

/// All zeros, the padding too: strings are compared a word at a time.
#[inline(always)]
pub fn blank_text(top: Slot, length: usize) -> Value {
    let header = Header::new(Kind::Text, 0, length);
    let text = object(top, header, &mut []);
    (0..header.words() - 1).for_each(|index| text.field(index).write(0));
    text
}

/// Visits each field that may hold an address, the last first. Code addresses are outside the heap, and
/// so harmless.
#[inline(always)]
fn each_field(object: Value, header: Header, mut visit: impl FnMut(Slot)) {
    let length = header.length();
    match header.kind() {
        _ if header.holds_only_values() => (0..length).rev().for_each(|index| visit(object.field(index))),
        Kind::Mixed => {
            (0..length)
                .filter(|&index| !header.is_float_field(index))
                .for_each(|index| visit(object.field(index)));
        }
        Kind::Continuation => {
            for frame in frames(object.field(continuation::FRAMES), object.field(length)) {
                frame.each_value(&mut visit);
            }
        }
        _ => {}
    }
}

fn slots_of(kept: &mut [Value]) -> impl Iterator<Item = Slot> {
    kept.iter_mut().map(|value| Slot(&raw mut *value as usize))
}
