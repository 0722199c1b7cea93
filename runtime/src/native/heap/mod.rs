//! The heap: a nursery, whose survivors end up in an old space that is marked and compacted.
//!
//! The roots are the managed stack, the program's variables, and whatever a service asks to keep.

mod major;
mod minor;
mod nursery;
mod old;
mod remembered;

use self::minor::Promote;
pub use self::minor::rescan_above;
pub use self::remembered::write;
use super::frames::frames;
use super::memory::{ALLOCATION, Global, Slot, Value};
use super::stacks;
use super::start::{fatal, out_of_memory};
use crate::layout::{Header, Kind, NURSERY, WORD, continuation};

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
static NURSERY_SIZE: Global<usize> = Global::new(nursery::SMALLEST);
/// Where allocation began after the last collection.
static NURSERY_TOP: Global<usize> = Global::new(NURSERY);
static THRESHOLD: Global<usize> = Global::new(SMALLEST_THRESHOLD);
static LIMIT: Global<usize> = Global::new(usize::MAX);
static IS_STRESSED: Global<bool> = Global::new(false);

/// Why an object could not be born old.
pub enum Shortage {
    Limit,
    System,
}

impl Shortage {
    fn end(self) -> ! {
        match self {
            Self::Limit => fatal(&[b"out of memory: the live data is larger than CBPV_HEAP allows"]),
            Self::System => out_of_memory(),
        }
    }
}

pub fn create(limit: usize, is_stressed: bool) {
    nursery::create();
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
    if wanted > nursery::LARGEST {
        fatal(&[b"out of memory: one literal is larger than the nursery"]);
    }
    let slack = STATISTICS.get().minor % 13 * WORD;
    let size = if IS_STRESSED.get() { wanted + slack } else { NURSERY_SIZE.get().max(wanted) };
    let size = size.min(nursery::LARGEST);
    if !nursery::extend_to(size) {
        out_of_memory();
    }
    NURSERY_TOP.set(NURSERY + size);
    ALLOCATION.write(NURSERY_TOP.get());
}

/// For code that cannot know the pinned register: a nursery that is taken to be full is always safe.
pub fn forget_allocation_pointer() {
    ALLOCATION.write(NURSERY);
}

/// Called by generated code that has found no room for `wanted` bytes.
#[unsafe(no_mangle)]
extern "C" fn cbpv_collect(top: Slot, wanted: usize) -> Value {
    make_room(top, &mut [], wanted);
    Value::UNIT
}

fn make_room(top: Slot, kept: &mut [Value], wanted: usize) {
    // The program may end, or let go of something, before the next collection meets the shortage.
    let _ = collect(top, kept, 0);
    open_nursery(wanted);
}

/// Empties the nursery, and collects the old space too if that is due, or if memory is short. If `coming`
/// bytes are about to be born old, they count towards it, and nothing is left young for them to point to.
#[inline(never)]
fn collect(top: Slot, kept: &mut [Value], coming: usize) -> Result<(), Shortage> {
    stacks::ensure_room();
    let (mut statistics, before) = (statistics(), old::size());
    let promote = if coming > 0 { Promote::All } else { Promote::Aged };
    minor::collect(top, kept, NURSERY_TOP.get() - NURSERY, promote);
    statistics.minor += 1;
    let size = nursery::next_size(NURSERY_SIZE.get(), old::size() - before);
    if minor::prepare(size, 0) && nursery::extend_to(size) {
        NURSERY_SIZE.set(size);
    }
    // Stress spaces out major collections by their cost, so that it stays linear.
    let stress_period = 4 + (old::size() + top.0 - stacks::base().0) / 1024;
    // The threshold may be a little past the limit, but a large object can still be refused.
    let threshold =
        if coming > LARGE_WORDS * WORD { THRESHOLD.get().min(LIMIT.get()) } else { THRESHOLD.get() };
    let is_due =
        old::size() + coming > threshold || (IS_STRESSED.get() && statistics.minor % stress_period == 0);
    let mut outcome = Ok(());
    if is_due || !prepare(coming) {
        outcome = collect_old(top, kept, coming);
        statistics.major += 1;
    }
    STATISTICS.set(statistics);
    outcome
}

fn collect_old(top: Slot, kept: &mut [Value], coming: usize) -> Result<(), Shortage> {
    let live = major::collect(top, kept);
    if live > LIMIT.get() {
        Shortage::Limit.end();
    }
    let outcome = match live + coming <= LIMIT.get() {
        true if prepare(coming) => Ok(()),
        true => Err(Shortage::System),
        false => Err(Shortage::Limit),
    };
    let live = if outcome.is_ok() { live + coming } else { live };
    let allowed = LIMIT.get().max(live + live / 8);
    // Pages that have been touched are paid for, so the threshold comes down slowly.
    let floor = (THRESHOLD.get() - THRESHOLD.get() / 8).max(SMALLEST_THRESHOLD);
    THRESHOLD.set((2 * live + (top.0 - stacks::base().0)).max(floor).min(allowed));
    old::release_above(4 * THRESHOLD.get());
    outcome
}

/// Makes room for `coming` bytes, and for the collections after them, which have no way to fail.
fn prepare(coming: usize) -> bool {
    let size = NURSERY_SIZE.get();
    minor::prepare(size, coming) && major::prepare(old::size() + coming + size + nursery::SURVIVOR_SPACE)
}

/// Whether the system would soon refuse to hold what is live. It may collect to find out, and says so while
/// there is still room for the collections that recovering takes.
pub fn is_nearly_full(top: Slot) -> bool {
    let margin = 2 * (NURSERY_SIZE.get() + nursery::SURVIVOR_SPACE);
    !prepare(margin) && make_old_room(top, &mut [], margin).is_err()
}

fn make_old_room(top: Slot, kept: &mut [Value], bytes: usize) -> Result<(), Shortage> {
    let outcome = collect(top, kept, bytes);
    open_nursery(0);
    outcome
}

/// Uninitialised words. Anything that is live may be stored in them without the write barrier.
#[inline(always)]
pub fn try_allocate(top: Slot, words: usize, kept: &mut [Value]) -> Result<Slot, Shortage> {
    let free = Slot(ALLOCATION.read()).words_above(Slot(NURSERY));
    if words > free.min(LARGE_WORDS) {
        return allocate_after_collecting(top, words, kept);
    }
    let start = Slot(ALLOCATION.read()).down(words);
    ALLOCATION.write(start.0);
    Ok(start)
}

/// The same, where the program cannot go on without them.
#[inline(always)]
pub fn allocate(top: Slot, words: usize, kept: &mut [Value]) -> Slot {
    try_allocate(top, words, kept).unwrap_or_else(|shortage| shortage.end())
}

#[cold]
fn allocate_after_collecting(top: Slot, words: usize, kept: &mut [Value]) -> Result<Slot, Shortage> {
    if words > LARGE_WORDS {
        return try_allocate_old(top, words, kept);
    }
    make_room(top, kept, words * WORD);
    try_allocate(top, words, kept)
}

/// Above every object that exists, and below every later one for as long as both are old.
pub fn allocate_old(top: Slot, words: usize, kept: &mut [Value]) -> Slot {
    try_allocate_old(top, words, kept).unwrap_or_else(|shortage| shortage.end())
}

fn try_allocate_old(top: Slot, words: usize, kept: &mut [Value]) -> Result<Slot, Shortage> {
    let bytes = words * WORD;
    make_old_room(top, kept, bytes)?;
    STATISTICS.update(|statistics| Statistics { allocated: statistics.allocated + bytes, ..statistics });
    let start = old::top();
    old::set_top(start.up(words));
    Ok(start)
}

#[inline(always)]
pub fn object(top: Slot, header: Header, kept: &mut [Value]) -> Value {
    Value::initialise(allocate(top, header.words(), kept), header)
}

/// A copy of bytes that are not in the heap.
pub fn text(top: Slot, bytes: &[u8]) -> Value {
    let text = object(top, Header::new(Kind::Text, 0, bytes.len()), &mut []).filled_with(0);
    text.bytes_mut().copy_from_slice(bytes);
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
