//! The primitives that generated code leaves to the runtime, each exported as `cbpv_` and its name.
//!
//! A service's last parameter is the position to report if it raises.

use super::control::{raise_constant, raise_message};
use super::memory::{Global, Slot, Value};
use super::scratch::Scratch;
use super::structure::Inspected;
use super::{heap, stacks, store, system};
use crate::exception::Builtin;
use crate::layout::{Header, Kind, WORD};
use crate::sequence::{Refusal, Sequence};
use crate::{describe, float};

macro_rules! export {
    ($(fn $name:ident($($param:tt: $ty:ty),*) -> $result:ty $body:block)*) => {
        $(
            #[unsafe(export_name = concat!("cbpv_", stringify!($name)))]
            extern "C" fn $name($($param: $ty),*) -> $result $body
        )*
    };
}

/// The built-in exceptions have the negative numbers.
static NEXT_LABEL: Global<i64> = Global::new(0);

static TEXT: Scratch<u8> = Scratch::new();

/// The text is written outside the heap first, so that what it is made from need not be kept.
fn written(top: Slot, write: impl FnOnce(&mut dyn FnMut(u8))) -> Value {
    TEXT.clear();
    write(&mut |byte| TEXT.push(byte));
    heap::text(top, TEXT.items())
}

/// An array or a string, uninitialised, of a length that the program has chosen.
#[inline(always)]
fn sequence(top: Slot, kind: Kind, length: Value, kept: &mut [Value], position: usize) -> Value {
    let sequence = if kind == Kind::Text { Sequence::TEXT } else { Sequence::ARRAY };
    let header = match sequence.check(length.as_int()) {
        Ok(length) => Header::new(kind, 0, length),
        Err(Refusal::Invalid) => raise_message(Builtin::InvalidArgument, sequence.maker, position),
        Err(Refusal::OutOfMemory) => raise_constant(Builtin::OutOfMemory, position),
    };
    let start = heap::try_allocate(top, header.words(), kept);
    Value::initialise(start.unwrap_or_else(|_| raise_constant(Builtin::OutOfMemory, position)), header)
}

/// An overflow between a system call and the note of what it did would repeat output, or lose input.
#[inline(always)]
fn transfer(act: impl FnOnce() -> i64) -> Value {
    stacks::ensure_room();
    Value::int(act())
}

#[cold]
#[inline(never)]
fn write_char_without_room(descriptor: i64, byte: u8) -> Value {
    transfer(|| system::write(descriptor, &[byte]))
}

fn range<'a>(text: Value, offset: Value, length: Value) -> &'a mut [u8] {
    &mut text.bytes_mut()[offset.as_index()..][..length.as_index()]
}

fn found(top: Slot, text: Option<&[u8]>, position: usize) -> Value {
    heap::text(top, text.unwrap_or_else(|| raise_constant(Builtin::NotFound, position)))
}

// Services.
export! {
    fn new_label(top: Slot, name: Value) -> Value {
        let mut kept = [name];
        let label = heap::object(top, Header::new(Kind::Label, 0, 2), &mut kept);
        label.field(0).set(kept[0]);
        number_label(label)
    }

    fn number_label(label: Value) -> Value {
        label.field(1).set(Value::int(NEXT_LABEL.get() + store::label_offset()));
        NEXT_LABEL.update(|id| id + 1);
        label
    }

    fn bytes_create(top: Slot, requested: Value, position: usize) -> Value {
        sequence(top, Kind::Text, requested, &mut [], position).filled_with(0)
    }

    fn array_make(top: Slot, requested: Value, element: Value, position: usize) -> Value {
        let (mut kept, is_float) = ([element], !element.is_int() && element.header().is(Kind::Float));
        let kind = if is_float { Kind::FloatArray } else { Kind::Array };
        let array = sequence(top, kind, requested, &mut kept, position);
        array.filled_with(if is_float { kept[0].field(0).read() } else { kept[0].0 })
    }

    fn format_float(top: Slot, letter: Value, precision: Value, number: f64, _: usize) -> Value {
        written(top, |out| float::write(letter.as_int() as u8, precision.as_int(), number, out))
    }

    fn parse_float(top: Slot, text: Value, position: usize) -> Value {
        let number = float::parse(text.bytes());
        let number = number.unwrap_or_else(|| raise_message(Builtin::Failure, "float_of_string", position));
        let boxed = heap::object(top, Header::new(Kind::Float, 0, 1), &mut []);
        boxed.field(0).write(number.to_bits() as usize);
        boxed
    }

    fn describe_exception(top: Slot, exception: Value, _: usize) -> Value {
        written(top, |out| describe::exception(&Inspected::Boxed(exception), out))
    }

    fn exception_name(top: Slot, exception: Value, _: usize) -> Value {
        written(top, |out| describe::name(&Inspected::Boxed(exception), out))
    }

    fn sys_argument(top: Slot, index: Value, position: usize) -> Value {
        found(top, system::argument(index.as_int()), position)
    }

    fn sys_getenv(top: Slot, name: Value, position: usize) -> Value {
        found(top, system::getenv(name.bytes()), position)
    }
}

// Routines.
export! {
    fn bytes_unsafe_blit(from: Value, from_offset: Value, to: Value, to_offset: Value, length: Value) -> Value {
        let at = |text: Value, offset: Value| (text.field(0).0 + offset.as_index()) as *mut u8;
        // SAFETY: the library has checked both ranges.
        unsafe { at(from, from_offset).copy_to(at(to, to_offset), length.as_index()) };
        Value::UNIT
    }

    fn bytes_unsafe_fill(text: Value, offset: Value, length: Value, byte: Value) -> Value {
        range(text, offset, length).fill(byte.as_int() as u8);
        Value::UNIT
    }

    fn array_unsafe_blit(from: Value, from_offset: Value, to: Value, to_offset: Value, length: Value) -> Value {
        let (source, target) = (from.field(from_offset.as_index()), to.field(to_offset.as_index()));
        let (indices, copy) = (0..length.as_index(), |index| heap::write(target.up(index), source.up(index).value()));
        // The barrier may have to sort the remembered set, which must not be interrupted.
        stacks::ensure_room();
        if to.is_young() || to.header().is(Kind::FloatArray) {
            // SAFETY: the library has checked both ranges.
            unsafe { (source.0 as *const u8).copy_to(target.0 as *mut u8, indices.len() * WORD) };
        } else if target < source {
            indices.for_each(copy);
        } else {
            indices.rev().for_each(copy);
        }
        Value::UNIT
    }

    fn sys_write(descriptor: Value, text: Value, offset: Value, length: Value) -> Value {
        transfer(|| system::write(descriptor.as_int(), range(text, offset, length)))
    }

    fn sys_write_char(descriptor: Value, byte: Value) -> Value {
        let (descriptor, byte) = (descriptor.as_int(), byte.as_int() as u8);
        if system::try_write_char(descriptor, byte) { Value::int(0) } else { write_char_without_room(descriptor, byte) }
    }

    fn sys_flush(descriptor: Value) -> Value {
        transfer(|| system::flush(descriptor.as_int()))
    }

    fn sys_read(descriptor: Value, text: Value, offset: Value, length: Value) -> Value {
        transfer(|| system::read(descriptor.as_int(), range(text, offset, length)))
    }

    fn sys_open(path: Value, flags: Value, permissions: Value) -> Value {
        Value::int(system::open(path.bytes(), flags.as_int(), permissions.as_int()))
    }

    fn sys_close(descriptor: Value) -> Value {
        Value::int(system::close(descriptor.as_int()))
    }

    fn sys_seek(descriptor: Value, offset: Value, origin: Value) -> Value {
        transfer(|| system::seek(descriptor.as_int(), offset.as_int(), origin.as_int()))
    }

    fn sys_remove(path: Value) -> Value {
        Value::int(system::remove(path.bytes()))
    }

    fn sys_rename(from: Value, to: Value) -> Value {
        Value::int(system::rename(from.bytes(), to.bytes()))
    }

    fn sys_is_directory(path: Value) -> Value {
        Value::int(system::is_directory(path.bytes()))
    }

    fn sys_argument_count(_: Value) -> Value {
        Value::int(system::argument_count())
    }

    fn sys_clock(clock: Value) -> Value {
        Value::int(system::clock(clock.as_int()))
    }
}
