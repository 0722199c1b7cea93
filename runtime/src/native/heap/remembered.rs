//! The remembered set: every word outside the nursery and the stack that holds a young address.
//!
//! Generated code appends to it by itself, unless the word was already young, and calls here when it is
//! full. A word that keeps changing between young and old is entered again and again, so a full set
//! is thinned out before it is made larger.

use crate::layout::WORD;
use crate::native::memory::{REMEMBERED, REMEMBERED_END, Slot, Value};
use crate::native::scratch::Scratch;
use crate::native::stacks;

const SMALLEST: usize = 1 << 9;

/// All its items are room; those below `REMEMBERED` are entries.
static ROOM: Scratch<Slot> = Scratch::new();

pub fn create() {
    ROOM.fill(SMALLEST, Slot(0));
    keep(0);
}

fn keep(count: usize) {
    let room = ROOM.items().as_ptr_range();
    REMEMBERED.write(room.start as usize + count * WORD);
    REMEMBERED_END.write(room.end as usize);
}

fn entries<'a>() -> &'a mut [Slot] {
    let room = ROOM.items();
    let count = (REMEMBERED.read() - room.as_ptr() as usize) / WORD;
    &mut room[..count]
}

pub fn drain(visit: impl FnMut(Slot)) {
    entries().iter().copied().for_each(visit);
    keep(0);
}

/// The write barrier, for the runtime's own stores.
#[inline(always)]
pub fn write(slot: Slot, value: Value) {
    if value.is_young() && !Value(slot.0).is_young() && !slot.value().is_young() {
        add(slot);
    }
    slot.set(value);
}

#[inline(always)]
pub fn add(slot: Slot) {
    if REMEMBERED.read() == REMEMBERED_END.read() {
        make_room();
    }
    let entry = Slot(REMEMBERED.read());
    entry.write(slot.0);
    REMEMBERED.write(entry.up(1).0);
}

/// Replaces each entry, or drops it.
pub fn revise(mut change: impl FnMut(Slot) -> Option<Slot>) {
    let (entries, mut count) = (entries(), 0);
    for index in 0..entries.len() {
        if let Some(slot) = change(entries[index]) {
            entries[count] = slot;
            count += 1;
        }
    }
    keep(count);
}

#[unsafe(no_mangle)]
#[cold]
extern "C" fn cbpv_make_room_to_remember() {
    stacks::ensure_room();
    make_room();
}

#[cold]
fn make_room() {
    entries().sort_unstable();
    let mut previous = None;
    revise(|slot| Some(slot).filter(|_| slot.value().is_young() && previous.replace(slot) != Some(slot)));
    let (count, room) = (entries().len(), ROOM.items().len());
    if 4 * count > room {
        (0..3 * room).for_each(|_| ROOM.push(Slot(0)));
        keep(count);
    }
}
