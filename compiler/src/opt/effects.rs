//! What a computation may do, as far as its text shows.

use crate::cbpv::{Binding, Comp, Match, Operation, Shape, Test, Types, ValKind, ValTy, Value};
use crate::primitive::{Constant, Effect, Primitive};

/// A size that is sure to be allowed.
const SMALL: i64 = 1 << 20;

pub fn of_operation(operation: Operation, operands: &[Value], types: &Types) -> Effect {
    let constant = |index: usize| match operands[index] {
        Value::Constant(Constant::Int(number)) => Some(number),
        _ => None,
    };
    match operation {
        Operation::Primitive(primitive, ty) => match primitive {
            Primitive::DivInt | Primitive::ModInt if constant(1).is_some_and(|divisor| divisor != 0) => {
                Effect::Pure
            }
            Primitive::ArrayMake | Primitive::BytesCreate
                if constant(0).is_some_and(|n| (0..SMALL).contains(&n)) =>
            {
                Effect::Reads
            }
            _ if primitive.is_comparison() => match ty {
                ValTy::STRING => Effect::Reads,
                _ if ty == ValTy::FLOAT || types.is_immediate(ty) => Effect::Pure,
                _ => Effect::Acts,
            },
            _ => primitive.effect(),
        },
        Operation::Get(record, index) if !is_mutable(record, index, types) => Effect::Pure,
        Operation::Get(..) | Operation::NewRecord(_) | Operation::NewArray(_) | Operation::Reserve(..) => {
            Effect::Reads
        }
        Operation::Set(..) | Operation::Fill(..) => Effect::Acts,
    }
}

fn is_mutable(record: ValTy, index: usize, types: &Types) -> bool {
    let ValKind::Data(data, _) = types[record] else { return false };
    matches!(&types.data[data].shape, Shape::Record(fields) if fields[index].mutable)
}

/// Whether choosing an arm reads text, which may be written to between one run and the next.
pub fn reads_text(branching: &Match) -> bool {
    branching.arms.iter().any(|arm| matches!(arm.test, Test::Constant(Constant::String(_))))
}

/// Whether it is sure to return, having changed nothing that anyone could see.
pub fn is_harmless(comp: &Comp, types: &Types) -> bool {
    match comp {
        Comp::Return(_) => true,
        Comp::Operate(operation, operands, _) => of_operation(*operation, operands, types) < Effect::Acts,
        Comp::Bind(bindings, body) => {
            bindings.iter().all(|binding| is_harmless_binding(binding, types)) && is_harmless(body, types)
        }
        Comp::Match(branching) => branching.bodies().all(|body| is_harmless(body, types)),
        Comp::Force(_)
        | Comp::Lambda(..)
        | Comp::Push(..)
        | Comp::Offer(..)
        | Comp::Select(..)
        | Comp::Raise(..)
        | Comp::Handle(_)
        | Comp::Forward { .. } => false,
    }
}

pub fn is_harmless_binding(binding: &Binding, types: &Types) -> bool {
    !matches!(binding, Binding::To(_, comp) if !is_harmless(comp, types))
}

pub fn may_raise(operation: Operation, operands: &[Value], types: &Types) -> bool {
    use Primitive::{ArrayBlit, ArrayUnsafeSet, BytesBlit, BytesFill, BytesUnsafeSet, Opaque};
    match operation {
        Operation::Primitive(ArrayUnsafeSet | ArrayBlit | BytesUnsafeSet | BytesBlit | BytesFill, _) => false,
        Operation::Primitive(primitive, _) if primitive == Opaque || primitive.tracks_origin() => false,
        Operation::Primitive(..) => of_operation(operation, operands, types) == Effect::Acts,
        _ => false,
    }
}
