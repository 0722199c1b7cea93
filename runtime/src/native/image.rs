//! The tables that the compiler puts in every program.

use super::memory::{Slot, Value};
use crate::describe::Place;
use crate::exception::Builtin;
use crate::layout::{Descriptor, LABEL_WORDS, Position, Site};

unsafe extern "C" {
    static cbpv_sites: Site;
    static cbpv_bitmaps: u64;
    static cbpv_constants: usize;
    /// A count, then that many words, which are the objects that may come to point into the heap.
    static cbpv_variables: usize;
    static cbpv_positions: Position;
    static cbpv_file_names: u8;
}

pub fn site(descriptor: Descriptor) -> &'static Site {
    // SAFETY: descriptors are made only for sites of the table.
    unsafe { &*(&raw const cbpv_sites).add(descriptor.site()) }
}

/// The bitmaps of a frame's values and of its links.
pub fn bitmaps(site: &Site) -> (&'static [u64], &'static [u64]) {
    let len = site.words.div_ceil(u64::BITS) as usize;
    // SAFETY: the compiler writes both, each of this length.
    let both =
        unsafe { core::slice::from_raw_parts((&raw const cbpv_bitmaps).add(site.bitmaps as usize), 2 * len) };
    both.split_at(len)
}

pub fn label(exception: Builtin) -> Value {
    Value(Slot(&raw const cbpv_constants as usize).up(exception as usize * LABEL_WORDS).0)
}

/// Their headers look like integers, and they hold no unboxed floats.
pub fn variables() -> impl Iterator<Item = Slot> {
    let count = Slot(&raw const cbpv_variables as usize);
    (1..=count.read()).map(move |index| count.up(index))
}

pub fn place(number: usize) -> Option<Place<'static>> {
    // SAFETY: generated code notes only positions of the table, whose names are within theirs.
    unsafe {
        let position = &*(&raw const cbpv_positions).add(number.checked_sub(1)?);
        let name = (&raw const cbpv_file_names).add(position.file_start as usize);
        let file = core::slice::from_raw_parts(name, position.file_length as usize);
        Some(Place { file, line: position.line, column: position.column })
    }
}
