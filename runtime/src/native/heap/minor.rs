//! A minor collection: Cheney's copying of what is live in the nursery to the end of the old space.

use super::{each_field, old, remembered, slots_of};
use crate::layout::{Descriptor, Header};
use crate::native::frames::frames;
use crate::native::memory::{Global, Slot, Value};
use crate::native::stacks;

/// At or below this, a frame that is marked as scanned has only such frames under it.
static UNDISTURBED: Global<Slot> = Global::new(Slot(0));

/// Frames that were copied to the stack keep their marks, which say nothing of the frames under them.
#[inline(always)]
pub fn rescan_above(place: Slot) {
    UNDISTURBED.update(|undisturbed| undisturbed.min(place));
}

pub fn collect(top: Slot, kept: &mut [Value], nursery_bytes: usize) {
    let mut scanned = old::reserve(nursery_bytes);
    let mut free = scanned;
    for frame in frames(stacks::base(), top) {
        if frame.has(Descriptor::SCANNED) && frame.top <= UNDISTURBED.get() {
            break;
        }
        frame.each_value(|slot| promote(slot, &mut free));
        frame.mark_scanned();
    }
    UNDISTURBED.set(top);
    remembered::drain(|slot| promote(slot, &mut free));
    slots_of(kept).for_each(|slot| promote(slot, &mut free));
    while scanned < free {
        let object = Value(scanned.0);
        let header = object.header();
        each_field(object, header, |slot| promote(slot, &mut free));
        scanned = scanned.up(header.words());
    }
    old::set_top(free);
}

#[inline(always)]
fn promote(slot: Slot, free: &mut Slot) {
    let object = slot.value();
    if !object.is_young() {
        return;
    }
    let start = Slot(object.0);
    let first = start.value();
    // A header looks like an integer; anything else is where the object has already gone.
    if !first.is_int() {
        return slot.set(first);
    }
    let words = Header(first.0 as u64).words();
    start.copy_to(*free, words);
    start.write(free.0);
    slot.write(free.0);
    *free = free.up(words);
}
