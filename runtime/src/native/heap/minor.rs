//! A minor collection: copies what is live among the young objects, depth first, which is also the order
//! in which programs tend to read their data.
//!
//! What only the stack leads to stays young for one more collection, in a *survivor space*. Otherwise the
//! end of a lazy stream would be promoted just before it died, and as each cell points to the next, drag
//! the whole rest of the stream into the old space.

use super::nursery::{SURVIVOR_SPACE, SURVIVOR_SPACES};
use super::{each_field, old, remembered, slots_of};
use crate::layout::{Descriptor, Header, WORD};
use crate::native::frames::frames;
use crate::native::memory::{Global, Slot, Value};
use crate::native::scratch::Scratch;
use crate::native::stacks;
use crate::native::start::out_of_memory;

/// The start and the end of the survivors of the last collection.
static SURVIVORS: Global<(Slot, Slot)> = Global::new((SURVIVOR_SPACES[0], SURVIVOR_SPACES[0]));

/// At or below this, the marks of a frame hold for all those under it too.
static UNDISTURBED: Global<Slot> = Global::new(Slot(0));

/// Room for the fields of copies that have yet to be followed.
static PENDING: Scratch<Slot> = Scratch::new();
/// Old words that point to a survivor.
static STILL_YOUNG: Scratch<Slot> = Scratch::new();

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Promote {
    Aged,
    /// Afterwards nothing is young.
    All,
}

/// Frames that were copied to the stack keep their marks, which say nothing of the frames under them.
#[inline(always)]
pub fn rescan_above(place: Slot) {
    UNDISTURBED.update(|undisturbed| undisturbed.min(place));
}

pub fn each_field_of_survivors(mut visit: impl FnMut(Slot)) {
    let (mut next, end) = SURVIVORS.get();
    while next < end {
        let survivor = Value(next.0);
        each_field(survivor, survivor.header(), &mut visit);
        next = next.up(survivor.header().words());
    }
}

/// Makes room to collect a nursery of this size once `coming` bytes have been born old. Returns whether
/// the system agreed.
pub fn prepare(nursery_bytes: usize, coming: usize) -> bool {
    let young_bytes = nursery_bytes + SURVIVOR_SPACE;
    PENDING.try_reserve(young_bytes / WORD) && old::reserve(coming + young_bytes)
}

pub fn collect(top: Slot, kept: &mut [Value], nursery_bytes: usize, promote: Promote) {
    if !prepare(nursery_bytes, 0) {
        out_of_memory();
    }
    let space = SURVIVOR_SPACES[usize::from(SURVIVORS.get().0 == SURVIVOR_SPACES[0])];
    let mut copier = Copier {
        old: old::top(),
        survivor: space,
        survivor_end: Slot(space.0 + if promote == Promote::All { 0 } else { SURVIVOR_SPACE }),
        pending: PENDING.room(),
    };
    for frame in frames(stacks::base(), top) {
        let has = |mark| frame.has(mark) && frame.top <= UNDISTURBED.get();
        if has(Descriptor::ALL_OLD) {
            break;
        }
        frame.each_value(|slot| copier.root(slot, true));
        frame.mark(if has(Descriptor::SCANNED) || promote == Promote::All {
            Descriptor::ALL_OLD
        } else {
            Descriptor::SCANNED
        });
    }
    UNDISTURBED.set(top);
    slots_of(kept).for_each(|slot| copier.root(slot, true));
    remembered::drain(|slot| {
        // A word may have been remembered twice.
        if !(space.0..copier.survivor.0).contains(&slot.read()) {
            copier.root(slot, false);
        }
    });
    while let Some(slot) = STILL_YOUNG.pop() {
        remembered::add(slot);
    }
    SURVIVORS.set((space, copier.survivor));
    old::set_top(copier.old);
}

struct Copier {
    /// The free ends of the old space and of the survivor space.
    old: Slot,
    survivor: Slot,
    survivor_end: Slot,
    pending: Slot,
}

impl Copier {
    #[inline(always)]
    fn root(&mut self, slot: Slot, is_on_stack: bool) {
        if slot.value().is_young() {
            self.copy(slot, is_on_stack);
        }
    }

    /// Copies all the young objects that the slot leads to. What an old object holds becomes old.
    #[inline(never)]
    fn copy(&mut self, mut slot: Slot, mut may_hold_young: bool) {
        let Self { mut old, mut survivor, survivor_end, pending: bottom } = *self;
        let mut pending = bottom;
        loop {
            let start = Slot(slot.read());
            let first = start.value();
            // A header looks like an integer; anything else is where the object has already gone.
            if first.is_int() {
                let header = Header(first.0 as u64);
                let words = header.words();
                let stays_young =
                    may_hold_young && start < SURVIVOR_SPACES[0] && survivor.up(words) <= survivor_end;
                let copy = if stays_young { survivor } else { old };
                (survivor, old) =
                    if stays_young { (copy.up(words), old) } else { (survivor, copy.up(words)) };
                start.copy_to(copy, words);
                start.write(copy.0);
                slot.write(copy.0);
                each_field(Value(copy.0), header, |field| {
                    pending.write(field.0);
                    pending = pending.up(field.value().is_young().into());
                });
            } else {
                slot.set(first);
                if first.is_young() && !may_hold_young {
                    STILL_YOUNG.push(slot);
                }
            }
            if pending == bottom {
                break;
            }
            pending = pending.down(1);
            slot = Slot(pending.read());
            may_hold_young = slot < old::BASE;
        }
        (self.old, self.survivor) = (old, survivor);
    }
}
