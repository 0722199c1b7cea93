//! The routines that look inside values of any type: comparison and hashing.

use core::cmp::Ordering;

use super::memory::{Slot, Value};
use super::scratch::Scratch;
use super::{control, heap};
use crate::compare::{self, Pending, WorkStack};
use crate::exception::Builtin;
use crate::hash::hash;
use crate::inspect::{Inspect, LAZY, View};
use crate::layout::{Kind, UNORDERED};

#[derive(Clone, Copy)]
pub enum Inspected {
    Boxed(Value),
    /// The bits of a float that is a field of its own.
    Unboxed(Value),
}

impl Inspected {
    #[inline(always)]
    fn word(&self) -> Value {
        let (Self::Boxed(word) | Self::Unboxed(word)) = self;
        *word
    }
}

impl Inspect for Inspected {
    #[inline(always)]
    fn view(&self) -> View {
        let value = match *self {
            Self::Unboxed(bits) => return View::Float(f64::from_bits(bits.0 as u64)),
            Self::Boxed(value) if value.is_int() => return View::Int(value.as_int()),
            Self::Boxed(value) => value,
        };
        let header = value.header();
        let len = header.length();
        match header.kind() {
            Kind::Block | Kind::Mixed => View::Block { tag: header.tag().into(), len },
            Kind::Lazy => View::Block { tag: LAZY, len },
            Kind::Array | Kind::FloatArray => View::Array { len },
            Kind::Closure | Kind::Continuation => View::Code,
            Kind::Injection => View::Injection { len },
            Kind::Label => View::Label { id: value.field(1).value().as_int() },
            Kind::Float => View::Float(f64::from_bits(value.field(0).read() as u64)),
            Kind::Text => View::Text,
        }
    }

    #[inline(always)]
    fn field(&self, index: usize) -> Self {
        let word = self.word().field(index).value();
        if self.word().header().is_float_field(index) { Self::Unboxed(word) } else { Self::Boxed(word) }
    }

    #[inline(always)]
    fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        let value = self.word();
        read(if value.header().is(Kind::Label) { value.field(0).value().bytes() } else { value.bytes() })
    }

    #[inline(always)]
    fn is(&self, other: &Self) -> bool {
        self.word() == other.word()
    }
}

static PENDING: Scratch<Pending<Inspected>> = Scratch::new();

pub fn empty_work_stack() -> impl WorkStack<Inspected> {
    PENDING.clear();
    &PENDING
}

impl WorkStack<Inspected> for &Scratch<Pending<Inspected>> {
    fn push(&mut self, pending: Pending<Inspected>) -> Result<(), compare::Error> {
        if self.len() == compare::DEEPEST || !self.try_reserve(self.len() + 1) {
            return Err(compare::Error::TooDeep);
        }
        Scratch::push(self, pending);
        Ok(())
    }

    fn pop(&mut self) -> Option<Pending<Inspected>> {
        Scratch::pop(self)
    }
}

fn sign(order: Ordering) -> Value {
    Value::int(order as i64)
}

#[cold]
fn refuse(error: compare::Error, position: usize) -> ! {
    heap::forget_allocation_pointer();
    match error {
        compare::Error::Functional => {
            control::raise_message(Builtin::InvalidArgument, compare::FUNCTIONAL_VALUE, position)
        }
        compare::Error::TooDeep => control::raise_constant(Builtin::OutOfMemory, position),
    }
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_total_compare(left: Value, right: Value, position: usize) -> Value {
    let order = compare::total(Inspected::Boxed(left), Inspected::Boxed(right), empty_work_stack());
    sign(order.unwrap_or_else(|error| refuse(error, position)))
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_partial_compare(left: Value, right: Value, position: usize) -> Value {
    let order = compare::partial(Inspected::Boxed(left), Inspected::Boxed(right), empty_work_stack());
    order.unwrap_or_else(|error| refuse(error, position)).map_or(Value::int(UNORDERED), sign)
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_text_compare(left: Value, right: Value) -> Value {
    sign(compare::compare_bytes(left.bytes(), right.bytes()))
}

/// 0 if they are equal, like a comparison.
#[unsafe(no_mangle)]
extern "C" fn cbpv_text_differs(left: Value, right: Value) -> Value {
    let differs = |index| Slot(left.0).up(index).read() != Slot(right.0).up(index).read();
    // The tag only says whether they are bytes.
    let (header, other) = (left.header().with_tag(0), right.header().with_tag(0));
    Value::int((left != right && (header != other || (1..header.words()).any(differs))).into())
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_hash(meaningful: Value, total: Value, seed: Value, value: Value) -> Value {
    Value::int(hash(meaningful.as_int(), total.as_int(), seed.as_int(), Inspected::Boxed(value)))
}
