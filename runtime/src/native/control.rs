//! Raising: a return to the innermost marker.

use super::memory::{MARKER, RAISED_AT, Slot, Value};
use super::{heap, image, stacks};
use crate::exception::Builtin;
use crate::layout::{Header, Kind};

pub fn raise(exception: Value) -> ! {
    stacks::resume(Slot(MARKER.read()), exception)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_raise(_: Slot, exception: Value) -> ! {
    raise(exception)
}

pub fn raise_constant(exception: Builtin, position: usize) -> ! {
    RAISED_AT.write(position);
    raise(image::label(exception))
}

/// The frames above the marker are about to go, so this allocates as if they had. It therefore works
/// from a routine too, which has pushed no frame.
fn raise_with(exception: Builtin, payload: Value) -> ! {
    let mut kept = [payload];
    let injection = heap::object(Slot(MARKER.read()), Header::new(Kind::Injection, 0, 2), &mut kept);
    injection.field(0).set(image::label(exception));
    injection.field(1).set(kept[0]);
    raise(injection)
}

pub fn raise_message(exception: Builtin, message: &str, position: usize) -> ! {
    RAISED_AT.write(position);
    raise_with(exception, heap::text(Slot(MARKER.read()), message.as_bytes()))
}

/// Called by the effect clause of the outermost handler, in the place of the `perform`.
#[unsafe(no_mangle)]
extern "C" fn cbpv_unhandled(_: Slot, operation: Value) -> ! {
    raise_with(Builtin::Unhandled, operation)
}

pub fn overflow() -> ! {
    heap::forget_allocation_pointer();
    raise_constant(Builtin::StackOverflow, 0)
}
