//! The fresh store of a delimiter. There is one heap; an object belongs to the store if it was
//! allocated after the store was entered.
//!
//! Entering empties the nursery and puts a mark at the top of the old space. Whatever is promoted later
//! lands above the mark, and compaction keeps that order. The executable's data lies below.

use super::heap;
use super::memory::{Slot, Value};
use super::scratch::Scratch;
use super::start::fatal;
use crate::describe;
use crate::layout::{Header, Kind};

/// One for each store, the innermost last: a string that gives the place of its delimiter.
static MARKS: Scratch<Value> = Scratch::new();

/// Roots for a major collection.
pub fn marks<'a>() -> &'a mut [Value] {
    MARKS.items()
}

fn stuck(cause: &[u8], detail: &[u8]) -> ! {
    fatal(&describe::stuck(cause, detail, marks().last().map_or(&[], |mark| mark.bytes())))
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_enter(top: Slot, place: Value, _: usize) -> Value {
    let (header, mut kept) = (Header::new(Kind::Text, 0, place.bytes().len()), [place]);
    let mark = Value::initialise(heap::allocate_old(top, header.words(), &mut kept), header);
    mark.bytes_mut().copy_from_slice(kept[0].bytes());
    MARKS.push(mark);
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_leave(_: Value) -> Value {
    MARKS.pop();
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_is_fresh(_: Value) -> Value {
    Value::int((!marks().is_empty()).into())
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_touch(object: Value, cause: Value) -> Value {
    if let Some(mark) = marks().last()
        && (object.is_int() || !(object.is_young() || object.0 > mark.0 || object.header().length() == 0))
    {
        stuck(cause.bytes(), b"");
    }
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_stuck(_: Slot, cause: Value, detail: Value, _: usize) -> ! {
    stuck(cause.bytes(), detail.bytes())
}
