//! Primitives whose operands are known.

use std::cmp::Ordering;

use crate::cbpv::{Cells, Value};
use crate::primitive::{Constant, Primitive};

/// What the primitive returns, if the operands decide that and it has no effect on them.
pub fn fold(primitive: Primitive, operands: &[Value]) -> Option<Value> {
    use Constant::{Char, Float, Int, String};
    use Value::Constant as Known;
    let float = |number: f64| Known(Float(number.to_bits()));
    Some(match (primitive, operands) {
        (Primitive::Not, [Value::Construct(_, tag, _)]) => Value::bool(*tag == 0),
        (Primitive::Same, [a, b]) if Cells::is_nothing(a) && Cells::is_nothing(b) => Value::bool(true),
        (Primitive::NegInt, [Known(Int(a))]) => wrapped(-a),
        (Primitive::FloatOfInt, [Known(Int(a))]) => float(*a as f64),
        (Primitive::NegFloat, [Known(Float(a))]) => float(-f64::from_bits(*a)),
        (Primitive::FloatOfBits, [Known(Int(high)), Known(Int(low))]) => {
            Known(Float((*high as u64) << 32 | u64::from(*low as u32)))
        }
        (Primitive::BytesLength, [Known(String(text))]) => Value::int(text.len() as i64),
        (_, [Known(Int(a)), Known(Int(b))]) => return integers(primitive, *a, *b),
        (_, [Known(Char(a)), Known(Char(b))]) => return relation(primitive, a.cmp(b)),
        (_, [Known(Float(a)), Known(Float(b))]) => {
            float(floats(primitive, f64::from_bits(*a), f64::from_bits(*b))?)
        }
        (Primitive::AddInt | Primitive::SubInt, [other, Known(Int(0))])
        | (Primitive::AddInt, [Known(Int(0)), other])
        | (Primitive::MulInt, [other, Known(Int(1))] | [Known(Int(1)), other]) => other.clone(),
        _ => return None,
    })
}

fn wrapped(number: i64) -> Value {
    Value::int(number << 1 >> 1)
}

fn integers(primitive: Primitive, a: i64, b: i64) -> Option<Value> {
    Some(wrapped(match primitive {
        Primitive::AddInt => a + b,
        Primitive::SubInt => a - b,
        Primitive::MulInt => a.wrapping_mul(b),
        Primitive::DivInt => a.checked_div(b)?,
        Primitive::ModInt => a.checked_rem(b)?,
        Primitive::AndInt => a & b,
        Primitive::OrInt => a | b,
        Primitive::XorInt => a ^ b,
        Primitive::ShiftLeft => a.wrapping_shl(b as u32),
        Primitive::ShiftRight => (a & i64::MAX).wrapping_shr(b as u32),
        Primitive::ShiftRightSigned => a.wrapping_shr(b as u32),
        _ => return relation(primitive, a.cmp(&b)),
    }))
}

/// Which NaN comes out depends on the processor, so those are left to it.
fn floats(primitive: Primitive, a: f64, b: f64) -> Option<f64> {
    let result = match primitive {
        Primitive::AddFloat => a + b,
        Primitive::SubFloat => a - b,
        Primitive::MulFloat => a * b,
        Primitive::DivFloat => a / b,
        _ => return None,
    };
    (!result.is_nan()).then_some(result)
}

fn relation(primitive: Primitive, order: Ordering) -> Option<Value> {
    Some(Value::bool(match primitive {
        Primitive::Equal | Primitive::Same => order.is_eq(),
        Primitive::NotEqual | Primitive::NotSame => order.is_ne(),
        Primitive::Less => order.is_lt(),
        Primitive::LessEqual => order.is_le(),
        Primitive::Greater => order.is_gt(),
        Primitive::GreaterEqual => order.is_ge(),
        Primitive::Compare => return Some(Value::int(order as i64)),
        _ => return None,
    }))
}
