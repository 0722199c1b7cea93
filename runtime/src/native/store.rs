//! The fresh store of a delimiter. There is one heap; an object belongs to the store if it was
//! allocated after the store was entered.
//!
//! Entering empties the nursery and puts a mark at the top of the old space. Whatever is promoted later
//! lands above the mark, and compaction keeps that order. The executable's data lies below.

use super::memory::{Slot, Value};
use super::scratch::Scratch;
use super::start::fatal;
use super::structure::{Inspected, empty_work_stack};
use super::{heap, stacks};
use crate::describe;
use crate::layout::{DELIMITED_LABEL, Header, Kind};
use crate::watch::Reading;

/// One for each store, the innermost last: a string that gives the place of its delimiter.
static MARKS: Scratch<Value> = Scratch::new();

/// Roots for a major collection.
pub fn marks<'a>() -> &'a mut [Value] {
    MARKS.items()
}

/// What to add to the number of a new label.
pub fn label_offset() -> i64 {
    if marks().is_empty() { 0 } else { DELIMITED_LABEL }
}

fn is_outside(object: Value) -> bool {
    marks().last().is_some_and(|mark| {
        object.is_int() || !(object.is_young() || object.0 > mark.0 || object.header().length() == 0)
    })
}

fn is_outer_state(value: &Inspected) -> bool {
    let is_mutable = |header: Header| {
        header.tag() == Header::MUTABLE || header.is(Kind::Array) || header.is(Kind::FloatArray)
    };
    matches!(*value, Inspected::Boxed(object) if !object.is_int() && is_mutable(object.header()) && is_outside(object))
}

fn stuck_if(condition: bool, cause: Value) -> Value {
    if condition {
        stuck(cause.bytes(), b"");
    }
    Value::UNIT
}

fn rehearse(reading: Reading<Inspected>, cause: Value) -> Value {
    stuck_if(!marks().is_empty() && reading.reaches(&is_outer_state, empty_work_stack()), cause)
}

fn stuck(cause: &[u8], detail: &[u8]) -> ! {
    stacks::ensure_room();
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
    stuck_if(is_outside(object), cause)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_mark(object: Value, is_mutable: Value) -> Value {
    if !object.is_int() {
        let tag = if is_mutable.as_int() == 0 { 0 } else { Header::MUTABLE };
        Value::initialise(Slot(object.0), object.header().with_tag(tag));
    }
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_touch_marked(object: Value, cause: Value) -> Value {
    stuck_if(is_outer_state(&Inspected::Boxed(object)), cause)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_touch_compared(is_total: Value, left: Value, right: Value, cause: Value) -> Value {
    let [left, right] = [left, right].map(Inspected::Boxed);
    rehearse(Reading::Compare { left, right, is_total: is_total.as_int() != 0 }, cause)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_touch_hashed(meaningful: Value, total: Value, value: Value, cause: Value) -> Value {
    let [meaningful, total] = [meaningful, total].map(Value::as_int);
    rehearse(Reading::Hash { meaningful, total, value: Inspected::Boxed(value) }, cause)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_store_touch_described(exception: Value, cause: Value) -> Value {
    rehearse(Reading::Describe(Inspected::Boxed(exception)), cause)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_stuck(_: Slot, cause: Value, detail: Value, _: usize) -> ! {
    stuck(cause.bytes(), detail.bytes())
}
