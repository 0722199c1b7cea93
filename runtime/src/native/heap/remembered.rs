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
        if REMEMBERED.read() == REMEMBERED_END.read() {
            cbpv_make_room_to_remember();
        }
        let entry = Slot(REMEMBERED.read());
        entry.write(slot.0);
        REMEMBERED.write(entry.up(1).0);
    }
    slot.set(value);
}

#[unsafe(no_mangle)]
#[cold]
extern "C" fn cbpv_make_room_to_remember() {
    stacks::ensure_room();
    let entries = entries();
    entries.sort_unstable();
    let mut count = 0;
    for index in 0..entries.len() {
        if entries[index].value().is_young() && entries[..count].last() != Some(&entries[index]) {
            entries[count] = entries[index];
            count += 1;
        }
    }
    if 4 * count > entries.len() {
        (0..3 * entries.len()).for_each(|_| ROOM.push(Slot(0)));
    }
    keep(count);
}
