//! The meaning of each operation on values.
//!
//! The unsafe accesses check their bounds like the safe ones: the reference has no undefined behaviour.

use std::cmp::Ordering;
use std::ops::Range;

use cbpv_runtime::exception::Builtin;
use cbpv_runtime::inspect::Inspect;
use cbpv_runtime::math::Function;
use cbpv_runtime::sequence::{Refusal, Sequence};
use cbpv_runtime::{compare, describe, float, hash};

use super::code::Operator;
use super::control::same_frames;
use super::host::Host;
use super::store::{Stores, mark};
use super::value::{Fields, Postponed, Value};
use crate::primitive::Primitive;

/// What operations act on, besides their operands.
pub struct World<'host> {
    pub host: &'host mut dyn Host,
    pub exit_action: Option<Value>,
    pub stores: Stores,
}

/// Why an operation did not return.
pub enum Interruption {
    Raise(Value),
    Exit(i32),
    /// With the message.
    Stuck(Vec<u8>),
}

type Outcome<T = Value> = Result<T, Interruption>;

impl World<'_> {
    pub fn operate(&mut self, operator: Operator, operands: &[Value]) -> Outcome {
        let float = |index: usize| operands[index].as_float();
        Ok(match operator {
            Operator::Primitive(primitive) => self.primitive(primitive, operands)?,
            Operator::Math(function) => Value::Float(match function {
                Function::Unary(function) => function(float(0)),
                Function::Binary(function) => function(float(0), float(1)),
                Function::Ternary(function) => function(float(0), float(1), float(2)),
                Function::Scaling(function) => function(float(0), operands[1].as_int()),
            }),
            Operator::NewRecord { tag } => Value::block(tag, operands.into()),
            Operator::NewArray => Value::Array(Fields::new(operands.into())),
            Operator::Get(index) => operands[0].field(index),
            Operator::Set(index) => {
                self.stores.before_write(operands[0].fields(), index);
                store(&operands[0], index, &operands[1..])
            }
            Operator::Reserve { tag, len } => Value::block(tag, vec![Value::UNIT; len]),
            Operator::ReserveInjection(len) => {
                // Whatever shows it before it is filled asks for a label first.
                let label = Value::label(0, "_".into());
                Value::Injection(Fields::new([vec![label], vec![Value::UNIT; len]].concat()))
            }
            Operator::Fill => store(&operands[0], 0, &operands[1].fields().read(<[Value]>::to_vec)),
        })
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Value]) -> Outcome {
        use Primitive::*;
        use Value::{Float, Int};
        let int = |index: usize| operands[index].as_int();
        let float = |index: usize| operands[index].as_float();
        let text = |index: usize| operands[index].as_text();
        let order =
            || compared(compare::partial(operands[0].clone(), operands[1].clone(), Postponed::default()));
        let divisor = || if int(1) == 0 { Err(raise(Builtin::DivisionByZero)) } else { Ok(int(1)) };
        // The part of the string or array at an index, which its offset follows.
        let bytes = |index: usize, len: i64| range(int(index + 1), len, text(index).borrow().len());
        let elements = |index: usize, len: i64| range(int(index + 1), len, operands[index].fields().len());
        Ok(match primitive {
            Not => Value::bool(int(0) == 0),
            NegInt => Value::wrapped(-int(0)),
            AddInt => Value::wrapped(int(0) + int(1)),
            SubInt => Value::wrapped(int(0) - int(1)),
            MulInt => Value::wrapped(int(0).wrapping_mul(int(1))),
            DivInt => Value::wrapped(int(0) / divisor()?),
            ModInt => Int(int(0) % divisor()?),
            AndInt => Int(int(0) & int(1)),
            OrInt => Int(int(0) | int(1)),
            XorInt => Int(int(0) ^ int(1)),
            ShiftLeft => Value::wrapped(int(0) << (int(1) & 63)),
            ShiftRight => Value::wrapped((int(0) & i64::MAX) >> (int(1) & 63)),
            ShiftRightSigned => Int(int(0) >> (int(1) & 63)),

            Equal => Value::bool(order()?.is_some_and(Ordering::is_eq)),
            NotEqual => Value::bool(order()?.is_none_or(Ordering::is_ne)),
            Less => Value::bool(order()?.is_some_and(Ordering::is_lt)),
            LessEqual => Value::bool(order()?.is_some_and(Ordering::is_le)),
            Greater => Value::bool(order()?.is_some_and(Ordering::is_gt)),
            GreaterEqual => Value::bool(order()?.is_some_and(Ordering::is_ge)),
            Compare => {
                Int(compared(compare::total(operands[0].clone(), operands[1].clone(), Postponed::default()))?
                    as i64)
            }
            Same => Value::bool(operands[0].is(&operands[1])),
            NotSame => Value::bool(!operands[0].is(&operands[1])),
            Hash => Int(hash::hash(int(0), int(1), int(2), operands[3].clone())),

            NegFloat => Float(-float(0)),
            AbsFloat => Float(float(0).abs()),
            AddFloat => Float(float(0) + float(1)),
            SubFloat => Float(float(0) - float(1)),
            MulFloat => Float(float(0) * float(1)),
            DivFloat => Float(float(0) / float(1)),
            Sqrt => Float(float(0).sqrt()),
            FloatOfInt => Float(int(0) as f64),
            IntOfFloat => Value::wrapped(float(0) as i64),
            FloatHighBits => Int((float(0).to_bits() >> 32) as i64),
            FloatLowBits => Int((float(0).to_bits() as u32).into()),
            FloatOfBits => Float(f64::from_bits((int(0) as u64) << 32 | u64::from(int(1) as u32))),
            FormatFloat => written(|out| float::write(int(0) as u8, int(1), float(2), out)),
            ParseFloat => Float(
                float::parse(&text(0).borrow()).ok_or_else(|| fail(Builtin::Failure, "float_of_string"))?,
            ),

            BytesCreate => Value::text(filled(int(0), 0, &Sequence::TEXT)?),
            BytesLength => Int(text(0).borrow().len() as i64),
            BytesGet | BytesUnsafeGet => Int(text(0).borrow()[bytes(0, 1)?.start].into()),
            BytesSet | BytesUnsafeSet => {
                let at = bytes(0, 1)?.start;
                text(0).borrow_mut()[at] = int(2) as u8;
                Value::UNIT
            }
            BytesFill => {
                let to = bytes(0, int(2))?;
                text(0).borrow_mut()[to].fill(int(3) as u8);
                Value::UNIT
            }
            BytesBlit => {
                let (from, to) = (bytes(0, int(4))?, bytes(2, int(4))?);
                if operands[0].is(&operands[2]) {
                    text(2).borrow_mut().copy_within(from, to.start);
                } else {
                    text(2).borrow_mut()[to].copy_from_slice(&text(0).borrow()[from]);
                }
                Value::UNIT
            }

            ArrayMake => Value::Array(Fields::new(filled(int(0), operands[1].clone(), &Sequence::ARRAY)?)),
            ArrayLength => Int(operands[0].fields().len() as i64),
            ArrayGet | ArrayUnsafeGet => operands[0].field(elements(0, 1)?.start),
            ArraySet | ArrayUnsafeSet => store(&operands[0], elements(0, 1)?.start, &operands[2..]),
            ArrayBlit => {
                let (from, to) = (elements(0, int(4))?, elements(2, int(4))?);
                // They may be one array, and there may be no memory for a copy.
                let upwards = to.start < from.start;
                let copy = |(from, to)| drop(store(&operands[2], to, &[operands[0].field(from)]));
                if upwards {
                    from.zip(to).for_each(copy)
                } else {
                    from.zip(to).rev().for_each(copy)
                }
                Value::UNIT
            }

            MayBeCaptured => Value::bool(true),
            SameFrames => Value::bool(match operands {
                [Value::Continuation(left), Value::Continuation(right)] => same_frames(left, right),
                _ => false,
            }),
            Opaque => operands[0].clone(),
            DescribeException => written(|out| describe::exception(&operands[0], out)),
            ExceptionName => written(|out| describe::name(&operands[0], out)),
            OnExit => {
                self.exit_action = Some(operands[0].clone());
                Value::UNIT
            }

            StoreEnter => {
                self.stores.enter(operands[0].clone());
                Value::UNIT
            }
            StoreLeave => {
                self.stores.leave();
                Value::UNIT
            }
            StoreIsFresh => Value::bool(self.stores.is_fresh()),
            StoreMark => {
                mark(&operands[0], int(1) != 0);
                Value::UNIT
            }
            StoreTouch | StoreTouchMarked | StoreTouchCompared | StoreTouchHashed | StoreTouchDescribed => {
                if self.stores.forbids(primitive, operands) {
                    let cause = text(operands.len() - 1).borrow();
                    return Err(Interruption::Stuck(self.stores.report(&cause, b"")));
                }
                Value::UNIT
            }
            Stuck => {
                return Err(Interruption::Stuck(self.stores.report(&text(0).borrow(), &text(1).borrow())));
            }

            Exit => return Err(Interruption::Exit(i32::from(int(0) as u8))),
            Write => Int(self.host.write(int(0), &text(1).borrow()[bytes(1, int(3))?])),
            WriteChar => Int(self.host.write(int(0), &[int(1) as u8])),
            Flush => Int(self.host.flush(int(0))),
            Read => {
                let into = bytes(1, int(3))?;
                Int(self.host.read(int(0), &mut text(1).borrow_mut()[into]))
            }
            Open => Int(self.host.open(&text(0).borrow(), int(1), int(2))),
            Close => Int(self.host.close(int(0))),
            Seek => Int(self.host.seek(int(0), int(1), int(2))),
            Remove => Int(self.host.remove(&text(0).borrow())),
            Rename => Int(self.host.rename(&text(0).borrow(), &text(1).borrow())),
            IsDirectory => Int(self.host.is_directory(&text(0).borrow())),
            Argument => found(self.host.arguments().get(int(0) as usize).cloned())?,
            ArgumentCount => Int(self.host.arguments().len() as i64),
            Getenv => found(self.host.getenv(&text(0).borrow()))?,
            Clock => Int(self.host.clock(int(0))),

            Perform | ParallelIf | Origin | RestoreOrigin | NoteOrigin => {
                unreachable!("`{}` is a rule of the machine", primitive.name())
            }
            Delimit | Pif0 => unreachable!("`{}` has been expanded", primitive.name()),
            Floor | Ceil | Trunc | Round | Cbrt | Exp | Exp2 | Expm1 | Log | Log2 | Log10 | Log1p | Sin
            | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh | Asinh | Acosh | Atanh | Erf | Erfc
            | Pow | Atan2 | Hypot | Fmod | Fma | Ldexp => {
                unreachable!("the runtime's table has `{}`", primitive.name())
            }
        })
    }
}

fn raise(exception: Builtin) -> Interruption {
    Interruption::Raise(Value::builtin(exception))
}

fn fail(exception: Builtin, message: &str) -> Interruption {
    Interruption::Raise(Value::exception(exception, Value::text(message)))
}

fn compared<T>(result: Result<T, compare::Error>) -> Outcome<T> {
    result.map_err(|error| match error {
        compare::Error::Functional => fail(Builtin::InvalidArgument, compare::FUNCTIONAL_VALUE),
        compare::Error::TooDeep => raise(Builtin::OutOfMemory),
    })
}

fn found(bytes: Option<Vec<u8>>) -> Outcome {
    bytes.map(Value::text).ok_or_else(|| raise(Builtin::NotFound))
}

fn range(offset: i64, len: i64, bound: usize) -> Outcome<Range<usize>> {
    if offset < 0 || len < 0 || offset + len > bound as i64 {
        return Err(fail(Builtin::InvalidArgument, "index out of bounds"));
    }
    Ok(offset as usize..(offset + len) as usize)
}

fn filled<T: Clone>(len: i64, filling: T, sequence: &Sequence) -> Outcome<Vec<T>> {
    let len = sequence.check(len).map_err(|refusal| match refusal {
        Refusal::Invalid => fail(Builtin::InvalidArgument, sequence.maker),
        Refusal::OutOfMemory => raise(Builtin::OutOfMemory),
    })?;
    let mut items = vec![];
    items.try_reserve_exact(len).map_err(|_| raise(Builtin::OutOfMemory))?;
    items.resize(len, filling);
    Ok(items)
}

fn store(target: &Value, offset: usize, values: &[Value]) -> Value {
    target.fields().write(|fields| fields[offset..offset + values.len()].clone_from_slice(values));
    Value::UNIT
}

fn written(write: impl FnOnce(&mut dyn FnMut(u8))) -> Value {
    let mut bytes = vec![];
    write(&mut |byte| bytes.push(byte));
    Value::text(bytes)
}
