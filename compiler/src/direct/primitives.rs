//! The operations of `primitive.rs`, on values that have been evaluated completely.
//!
//! An unsafe access checks its bounds like a safe one.

use std::cell::RefCell;
use std::ops::Range;

use cbpv_runtime::exception::Builtin;
use cbpv_runtime::inspect::Inspect;
use cbpv_runtime::math::{self, Function};
use cbpv_runtime::sequence::{Refusal, Sequence};
use cbpv_runtime::{describe, float, hash};

use super::comparison;
use super::run::{Outcome, Run, act, conclude, exit, perform};
use super::value::{Value, fields};
use crate::primitive::Primitive::{self, *};
use crate::primitive::Sort;

pub fn operate(primitive: Primitive, operands: &[Value]) -> Run {
    match primitive {
        Perform => perform(operands[0].clone()).then(conclude),
        Exit => exit(operands[0].int() as u8),
        _ if primitive.is_comparison() => comparison::by_value(primitive, operands),
        _ => calculate(primitive, operands).transpose().map_or_else(
            || {
                let operands = operands.to_vec();
                act(move |world| conclude(world.call(primitive, &operands)))
            },
            conclude,
        ),
    }
}

pub fn wrapped(number: i64) -> Value {
    Value::Int(number << 1 >> 1)
}

/// `None` if the operation needs the world.
fn calculate(primitive: Primitive, operands: &[Value]) -> Result<Option<Value>, Value> {
    Ok(match (primitive.result(), operands) {
        (Sort::Int, [Value::Int(a), Value::Int(b)]) => on_integers(primitive, *a, *b)?.map(wrapped),
        (Sort::Float, [Value::Float(a), rest @ ..]) => on_floats(primitive, *a, rest).map(Value::Float),
        _ => on_others(primitive, operands)?,
    })
}

fn on_integers(primitive: Primitive, a: i64, b: i64) -> Result<Option<i64>, Value> {
    Ok(Some(match primitive {
        DivInt | ModInt if b == 0 => return Err(Value::builtin(Builtin::DivisionByZero, [])),
        AddInt => a + b,
        SubInt => a - b,
        MulInt => a.wrapping_mul(b),
        DivInt => a / b,
        ModInt => a % b,
        AndInt => a & b,
        OrInt => a | b,
        XorInt => a ^ b,
        ShiftLeft => a.wrapping_shl(b as u32),
        ShiftRight => (a & i64::MAX).wrapping_shr(b as u32),
        ShiftRightSigned => a.wrapping_shr(b as u32),
        _ => return Ok(None),
    }))
}

fn on_floats(primitive: Primitive, a: f64, rest: &[Value]) -> Option<f64> {
    let b = || rest[0].float();
    Some(match primitive {
        NegFloat => -a,
        AbsFloat => a.abs(),
        Sqrt => a.sqrt(),
        AddFloat => a + b(),
        SubFloat => a - b(),
        MulFloat => a * b(),
        DivFloat => a / b(),
        _ => match math::named(primitive.name())? {
            Function::Unary(function) => function(a),
            Function::Binary(function) => function(a, b()),
            Function::Ternary(function) => function(a, b(), rest[1].float()),
            Function::Scaling(function) => function(a, rest[0].int()),
        },
    })
}

fn on_others(primitive: Primitive, operands: &[Value]) -> Result<Option<Value>, Value> {
    let one = &Value::Int(1);
    Ok(Some(match (primitive, operands) {
        (Not, [truth]) => Value::bool(!truth.is_true()),
        (NegInt, [number]) => wrapped(-number.int()),
        (Same | NotSame, [left, right]) => Value::bool(left.is(right) == (primitive == Same)),
        (SameFrames, _) => Value::bool(false),
        (MayBeCaptured, _) => Value::bool(true),
        // The interpreter does not say where an exception was raised.
        (Origin | RestoreOrigin | NoteOrigin, _) => Value::Int(0),
        (Opaque, [value]) => value.clone(),
        (Hash, [count, limit, seed, value]) => {
            Value::Int(hash::hash(count.int(), limit.int(), seed.int(), value.clone()))
        }
        (DescribeException, [exception]) => text_of(|out| describe::exception(exception, out)),
        (ExceptionName, [exception]) => text_of(|out| describe::name(exception, out)),

        (FloatOfInt, [number]) => Value::Float(number.int() as f64),
        (IntOfFloat, [number]) => wrapped(number.float() as i64),
        (FloatHighBits, [number]) => Value::Int((number.float().to_bits() >> 32) as i64),
        (FloatLowBits, [number]) => Value::Int(number.float().to_bits() as i64 & 0xFFFF_FFFF),
        (FloatOfBits, [high, low]) => {
            Value::Float(f64::from_bits((high.int() << 32 | low.int() & 0xFFFF_FFFF) as u64))
        }
        (FormatFloat, [letter, precision, number]) => {
            text_of(|out| float::write(letter.int() as u8, precision.int(), number.float(), out))
        }
        (ParseFloat, [text]) => {
            let failure = || Value::builtin(Builtin::Failure, [Value::text("float_of_string")]);
            Value::Float(float::parse(&text.bytes().borrow()).ok_or_else(failure)?)
        }

        (BytesCreate, [len]) => Value::text(repeated(0, len, &Sequence::TEXT)?),
        (ArrayMake, [len, element]) => {
            Value::Array(fields(repeated(element.clone(), len, &Sequence::ARRAY)?))
        }
        (BytesLength | ArrayLength, [sequence]) => Value::Int(length(sequence) as i64),
        (BytesGet | BytesUnsafeGet, [text, index]) => {
            Value::Int(text.bytes().borrow()[part(text, index, one)?.start].into())
        }
        (ArrayGet | ArrayUnsafeGet, [array, index]) => array.field(part(array, index, one)?.start),
        (BytesSet | BytesUnsafeSet, [text, index, byte]) => fill(text, index, one, byte)?,
        (BytesFill, [text, start, len, byte]) => fill(text, start, len, byte)?,
        (ArraySet | ArrayUnsafeSet, [array, index, element]) => {
            array.set_field(part(array, index, one)?.start, element.clone())
        }
        (BytesBlit | ArrayBlit, [source, from, target, to, len]) => {
            let (from, to) = (part(source, from, len)?, part(target, to, len)?);
            match primitive {
                BytesBlit => blit(source.bytes(), from, target.bytes(), to),
                _ => blit(source.parts(), from, target.parts(), to),
            }
        }
        _ => return Ok(None),
    }))
}

fn invalid(message: &str) -> Value {
    Value::builtin(Builtin::InvalidArgument, [Value::text(message)])
}

fn length(sequence: &Value) -> usize {
    if let Value::Text(bytes) = sequence { bytes.borrow().len() } else { sequence.parts().borrow().len() }
}

/// The indices of a part of a string or an array.
pub fn part(sequence: &Value, start: &Value, len: &Value) -> Result<Range<usize>, Value> {
    match (usize::try_from(start.int()), usize::try_from(len.int())) {
        (Ok(start), Ok(len)) if start + len <= length(sequence) => Ok(start..start + len),
        _ => Err(invalid("index out of bounds")),
    }
}

fn repeated<T: Clone>(item: T, len: &Value, sequence: &Sequence) -> Result<Vec<T>, Value> {
    let len = sequence.check(len.int()).map_err(|refusal| match refusal {
        Refusal::Invalid => invalid(sequence.maker),
        Refusal::OutOfMemory => Value::builtin(Builtin::OutOfMemory, []),
    })?;
    let mut items = vec![];
    items.try_reserve_exact(len).map_err(|_| Value::builtin(Builtin::OutOfMemory, []))?;
    items.resize(len, item);
    Ok(items)
}

fn fill(text: &Value, start: &Value, len: &Value, byte: &Value) -> Outcome {
    let indices = part(text, start, len)?;
    text.bytes().borrow_mut()[indices].fill(byte.int() as u8);
    Ok(Value::UNIT)
}

fn blit<T: Clone>(
    source: &RefCell<Vec<T>>,
    from: Range<usize>,
    target: &RefCell<Vec<T>>,
    to: Range<usize>,
) -> Value {
    let items = source.borrow()[from].to_vec();
    target.borrow_mut()[to].clone_from_slice(&items);
    Value::UNIT
}

fn text_of(write: impl FnOnce(&mut dyn FnMut(u8))) -> Value {
    let mut text = vec![];
    write(&mut |byte| text.push(byte));
    Value::text(text)
}
