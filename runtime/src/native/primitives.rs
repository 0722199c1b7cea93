//! The primitives that generated code leaves to the runtime, each exported as `cbpv_` and its name.
//!
//! A service's last parameter is the position to report if it raises.

use super::control::{raise_constant, raise_message};
use super::memory::{Global, Slot, Value};
use super::scratch::Scratch;
use super::structure::Inspected;
use super::{heap, store, system};
use crate::exception::Builtin;
use crate::layout::{Header, Kind, WORD};
use crate::{describe, float};

macro_rules! export {
    ($(fn $name:ident($($param:tt: $ty:ty),*) -> $result:ty $body:block)*) => {
        $(
            #[unsafe(export_name = concat!("cbpv_", stringify!($name)))]
            extern "C" fn $name($($param: $ty),*) -> $result $body
        )*
    };
}

/// The labels that a running program makes come after those that the compiler has numbered.
static NEXT_LABEL: Global<i64> = Global::new(1 << 32);

static TEXT: Scratch<u8> = Scratch::new();

/// The text is written outside the heap first, so that what it is made from need not be kept.
fn written(top: Slot, write: impl FnOnce(&mut dyn FnMut(u8))) -> Value {
    TEXT.clear();
    write(&mut |byte| TEXT.push(byte));
    heap::text(top, TEXT.items())
}

fn length(requested: Value, function: &str, position: usize) -> usize {
    if !(0..Header::LENGTH_LIMIT).contains(&requested.as_int()) {
        raise_message(Builtin::InvalidArgument, function, position);
    }
    requested.as_index()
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
        label.field(1).set(Value::int(NEXT_LABEL.get() + store::label_offset()));
        NEXT_LABEL.update(|id| id + 1);
        label
    }

    fn bytes_create(top: Slot, requested: Value, position: usize) -> Value {
        heap::blank_text(top, length(requested, "Bytes.create", position))
    }

    fn array_make(top: Slot, requested: Value, element: Value, position: usize) -> Value {
        let (length, mut kept) = (length(requested, "Array.make", position), [element]);
        let is_float = !element.is_int() && element.header().is(Kind::Float);
        let header = Header::new(if is_float { Kind::FloatArray } else { Kind::Array }, 0, length);
        let array = heap::object(top, header, &mut kept);
        let word = if is_float { kept[0].field(0).value() } else { kept[0] };
        (0..length).for_each(|index| array.field(index).set(word));
        array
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
        super::stacks::ensure_room();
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
        Value::int(system::write(descriptor.as_int(), range(text, offset, length)))
    }

    fn sys_write_char(descriptor: Value, byte: Value) -> Value {
        Value::int(system::write_char(descriptor.as_int(), byte.as_int() as u8))
    }

    fn sys_flush(descriptor: Value) -> Value {
        Value::int(system::flush(descriptor.as_int()))
    }

    fn sys_read(descriptor: Value, text: Value, offset: Value, length: Value) -> Value {
        Value::int(system::read(descriptor.as_int(), range(text, offset, length)))
    }

    fn sys_open(path: Value, flags: Value, permissions: Value) -> Value {
        Value::int(system::open(path.bytes(), flags.as_int(), permissions.as_int()))
    }

    fn sys_close(descriptor: Value) -> Value {
        Value::int(system::close(descriptor.as_int()))
    }

    fn sys_seek(descriptor: Value, offset: Value, origin: Value) -> Value {
        Value::int(system::seek(descriptor.as_int(), offset.as_int(), origin.as_int()))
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
