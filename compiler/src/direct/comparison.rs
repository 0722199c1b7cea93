//! `=`, `<`, `compare` and their like. In lazy code they run only as much as decides the answer.

use std::cmp::Ordering;

use cbpv_runtime::compare::{self, Error};
use cbpv_runtime::exception::Builtin;
use cbpv_runtime::inspect::Inspect;

use super::run::{Run, done, later, raise, tabulate};
use super::thunks::{force, projection, share};
use super::types::{Form, Type};
use super::value::Value;
use crate::machine::Postponed;
use crate::primitive::Primitive;
use crate::strategy::Strategy;

/// `None` if a NaN has made the operands incomparable.
type Order = Option<Ordering>;

pub fn by_value(relation: Primitive, operands: &[Value]) -> Run {
    order_of_values(relation, operands).map(move |order| verdict(relation, order))
}

pub fn lazily(relation: Primitive, terms: [Value; 2], ty: Type, strategy: Strategy) -> Run {
    // Operands of a plain type run at once, like those of arithmetic. Others wait, as arguments do.
    let terms = if ty.is_plain() { terms } else { terms.map(|term| share(term, strategy)) };
    Lazily(relation).order(terms, ty).map(move |order| verdict(relation, order))
}

fn verdict(relation: Primitive, order: Order) -> Value {
    use Ordering::{Equal, Greater, Less};
    Value::bool(match relation {
        Primitive::Equal => order == Some(Equal),
        Primitive::NotEqual => order != Some(Equal),
        Primitive::Less => order == Some(Less),
        Primitive::LessEqual => matches!(order, Some(Less | Equal)),
        Primitive::Greater => order == Some(Greater),
        Primitive::GreaterEqual => matches!(order, Some(Greater | Equal)),
        _ => return Value::Int(order.map_or(0, |order| order as i64)),
    })
}

fn order_of_values(relation: Primitive, operands: &[Value]) -> Run<Order> {
    let (left, right, stack) = (operands[0].clone(), operands[1].clone(), Postponed::default());
    let order = match relation {
        Primitive::Compare => compare::total(left, right, stack).map(Some),
        _ => compare::partial(left, right, stack),
    };
    order.map_or_else(refuse, done)
}

fn refuse(error: Error) -> Run<Order> {
    raise(match error {
        Error::Functional => {
            Value::builtin(Builtin::InvalidArgument, [Value::text(compare::FUNCTIONAL_VALUE)])
        }
        Error::TooDeep => Value::builtin(Builtin::OutOfMemory, []),
    })
}

#[derive(Clone, Copy)]
struct Lazily(Primitive);

impl Lazily {
    fn order(self, terms: [Value; 2], ty: Type) -> Run<Order> {
        let heads = |terms: [Value; 2]| later(|| tabulate(2, move |side| force(terms[side].clone())));
        match ty.form() {
            Form::Function(..) => refuse(Error::Functional),
            Form::Plain => heads(terms).then(move |values| order_of_values(self.0, &values)),
            Form::Record(types) => later(move || {
                self.fields(0, types, move |side, index| projection(&terms[side], index, Strategy::Name))
            }),
            Form::Data => heads(terms).then(move |heads| match (rank(&heads[0]), rank(&heads[1])) {
                ((true, number), other) if other == (true, number) => {
                    self.fields(0, ty.fields(number as u32), move |side, index| heads[side].field(index))
                }
                (left, right) => done(Some(left.cmp(&right))),
            }),
        }
    }

    /// The first field from `index` on that differs decides.
    fn fields(
        self,
        index: usize,
        types: Vec<Type>,
        field: impl Fn(usize, usize) -> Value + Clone + 'static,
    ) -> Run<Order> {
        let order = self.order([field(0, index), field(1, index)], types[index].clone());
        if index + 1 == types.len() {
            return order;
        }
        order.then(move |order| match order {
            Some(Ordering::Equal) => self.fields(index + 1, types, field),
            _ => done(order),
        })
    }
}

/// Whether the constructor has fields, and its number. Those without come first.
fn rank(head: &Value) -> (bool, i64) {
    if let Value::Block(number, _) = head { (true, (*number).into()) } else { (false, head.int()) }
}
