//! How the operands and the result of each operation are represented.

use crate::cps::{Op, Rep, Routine, Service, Test};
use crate::primitive::{Primitive, Sort};

#[derive(Clone, Copy, Debug)]
pub enum Want {
    /// Either of the next two: a cast or a polymorphic function takes an integer from one to the other.
    Word,
    Value,
    /// What the collector must not see.
    Raw,
    Float,
    Bits,
}

impl Want {
    pub fn like(rep: Rep) -> Self {
        match rep {
            Rep::Value | Rep::Word => Self::Word,
            Rep::Float => Self::Float,
            Rep::Bits => Self::Bits,
        }
    }

    pub fn each_like(reps: &[Rep]) -> Vec<Self> {
        reps.iter().copied().map(Self::like).collect()
    }

    /// For an operation that has a form for floats and one for words.
    fn either(found: Option<&Rep>) -> Self {
        Self::float_if(found == Some(&Rep::Float))
    }

    fn float_if(is_float: bool) -> Self {
        if is_float { Self::Float } else { Self::Word }
    }

    pub fn accepts(self, rep: Rep) -> bool {
        match self {
            Self::Word => matches!(rep, Rep::Value | Rep::Word),
            Self::Value => rep == Rep::Value,
            Self::Raw => rep == Rep::Word,
            Self::Float => rep == Rep::Float,
            Self::Bits => rep == Rep::Bits,
        }
    }
}

/// What the step has chooses among the forms of its operation.
pub fn of_step(op: Op, operands: &[Rep], result: Option<Rep>) -> (Vec<Want>, Option<Want>) {
    use Want::{Bits, Float, Raw, Value, Word};
    let (last, loaded) = (Want::either(operands.last()), Want::either(result.as_ref()));
    match op {
        Op::Copy | Op::Opaque | Op::NewCell | Op::ReadCell => (vec![last], Some(last)),
        Op::CellIsInHeap => (vec![last], Some(Word)),
        Op::WriteCell => (vec![last; 2], None),
        Op::Inline(primitive @ (Primitive::ArrayUnsafeSet | Primitive::BytesUnsafeSet)) => {
            (of_primitive(primitive, last).0, None)
        }
        Op::Inline(Primitive::ArrayUnsafeGet) => of_primitive(Primitive::ArrayUnsafeGet, loaded),
        Op::Inline(primitive) => of_primitive(primitive, last),
        Op::Routine(Routine::Primitive(primitive)) => of_primitive(primitive, Word),
        Op::Routine(Routine::TotalCompare | Routine::PartialCompare) => (vec![Word, Word, Raw], Some(Word)),
        Op::Routine(Routine::TextCompare | Routine::TextDiffers) => (vec![Word; 2], Some(Word)),
        Op::Routine(Routine::NumberLabel) => (vec![Word], Some(Word)),
        Op::Test(test) => (of_test(test, operands), Some(Word)),
        Op::Untag | Op::Tag | Op::EarlyLength => (vec![Word], Some(Raw)),
        Op::Allocate(header) => {
            let fields = (0..header.length()).map(|index| Want::float_if(header.is_float_field(index)));
            (fields.collect(), Some(Value))
        }
        Op::Reinterpret if operands == [Rep::Float] => (vec![Float], Some(Bits)),
        Op::Reinterpret => (vec![Bits], Some(Float)),
        Op::Invariant(_) => (vec![Word], Some(Word)),
        Op::Field(_) | Op::Load(_) => (vec![Word], Some(loaded)),
        Op::Store(_) => (vec![Word, last], None),
        Op::InnermostHandler | Op::NotedPosition => (vec![], Some(Raw)),
        Op::OuterHandler => (vec![Raw], Some(Raw)),
        Op::ClauseOf => (vec![Raw], Some(Value)),
        Op::Bypass => (vec![Raw], None),
        Op::RestorePosition => (vec![Word], None),
        Op::NotePosition(_) => (vec![], None),
    }
}

pub fn of_test(test: Test, operands: &[Rep]) -> Vec<Want> {
    match test {
        Test::Relation(_) => vec![Want::either(operands.first()); 2],
        Test::InBounds | Test::Below => vec![Want::Word; 2],
        Test::IsInt | Test::IsFloatArray => vec![Want::Word],
        Test::ReturnsTo(_) => vec![],
    }
}

pub fn of_service(service: Service) -> Vec<Want> {
    use Want::{Raw, Word};
    match service {
        Service::Primitive(primitive) => [of_primitive(primitive, Word).0, vec![Raw]].concat(),
        Service::NewLabel | Service::Unhandled => vec![Word],
        Service::Abort => vec![Raw],
        Service::Capture => vec![Raw; 2],
        Service::Continue | Service::Discontinue => vec![Word; 2],
        Service::Uncaught => vec![Word, Raw],
    }
}

fn of_primitive(primitive: Primitive, variable: Want) -> (Vec<Want>, Option<Want>) {
    let want = |&sort: &Sort| if sort == Sort::A { variable } else { Want::float_if(sort == Sort::Float) };
    (primitive.operands().iter().map(want).collect(), Some(want(&primitive.result())))
}
