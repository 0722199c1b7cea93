//! A minor collection: copies what is live in the nursery to the end of the old space.
//!
//! The copying is depth first, which is also the order in which programs tend to read their data.

use super::{each_field, old, remembered, slots_of};
use crate::layout::{Descriptor, Header, WORD};
use crate::native::frames::frames;
use crate::native::memory::{Global, Slot, Value};
use crate::native::scratch::Scratch;
use crate::native::stacks;

/// At or below this, a frame that is marked as scanned has only such frames under it.
static UNDISTURBED: Global<Slot> = Global::new(Slot(0));

/// Room for the fields of copies that still point into the nursery.
static PENDING: Scratch<Slot> = Scratch::new();

/// Frames that were copied to the stack keep their marks, which say nothing of the frames under them.
#[inline(always)]
pub fn rescan_above(place: Slot) {
    UNDISTURBED.update(|undisturbed| undisturbed.min(place));
}

pub fn collect(top: Slot, kept: &mut [Value], nursery_bytes: usize) {
    let (mut free, pending) = (old::reserve(nursery_bytes), PENDING.room(nursery_bytes / WORD));
    let mut root = |slot: Slot| {
        if slot.value().is_young() {
            free = promote(slot, free, pending);
        }
    };
    for frame in frames(stacks::base(), top) {
        if frame.has(Descriptor::SCANNED) && frame.top <= UNDISTURBED.get() {
            break;
        }
        frame.each_value(&mut root);
        frame.mark_scanned();
    }
    UNDISTURBED.set(top);
    remembered::drain(&mut root);
    slots_of(kept).for_each(&mut root);
    old::set_top(free);
}

/// Copies all the young objects that the slot leads to, and returns the end of the copies.
#[inline(never)]
fn promote(mut slot: Slot, mut free: Slot, bottom: Slot) -> Slot {
    let mut pending = bottom;
    loop {
        let start = Slot(slot.read());
        let first = start.value();
        // A header looks like an integer; anything else is where the object has already gone.
        if first.is_int() {
            let (header, copy) = (Header(first.0 as u64), Value(free.0));
            start.copy_to(free, header.words());
            free = free.up(header.words());
            start.set(copy);
            slot.set(copy);
            each_field(copy, header, |field| {
                pending.write(field.0);
                pending = pending.up(field.value().is_young().into());
            });
        } else {
            slot.set(first);
        }
        if pending == bottom {
            return free;
        }
        pending = pending.down(1);
        slot = Slot(pending.read());
    }
}
