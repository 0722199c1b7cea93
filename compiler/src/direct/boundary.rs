//! What happens to a value that passes between strategies: the table in `docs/strategies.md`.

use cbpv_runtime::inspect::Inspect;

use super::expressions::apply;
use super::run::{Run, done, later, tabulate};
use super::thunks::{application, force, pending, projection, share, thunk};
use super::types::{Form, Type};
use super::value::Value;
use crate::strategy::Strategy;

/// The term that code of the strategy `to` has for one of the strategy `from`.
pub fn cross(term: Value, ty: Type, from: Strategy, to: Strategy) -> Value {
    match (from, to) {
        (_, Strategy::Value) => pending(move || to_value(term.clone(), ty.clone(), from)),
        (Strategy::Value, _) => thunk(to, move || {
            let ty = ty.clone();
            force(term.clone()).map(move |value| from_value(value, ty, to))
        }),
        _ => between_lazy(term, ty, from, to),
    }
}

/// Lazy to by value: data is evaluated completely, left to right, and so is the result of a function.
pub fn to_value(term: Value, ty: Type, from: Strategy) -> Run {
    match ty.form() {
        Form::Plain => force(term),
        Form::Data => later(|| force(term)).then(move |head| {
            let Value::Block(number, _) = head else { return done(head) };
            all_to_value(number, ty.fields(number), from, move |index| head.field(index))
        }),
        Form::Record(types) => {
            let record = share(term, from);
            later(move || {
                all_to_value(0, types, from, move |index| projection(&record, index, Strategy::Name))
            })
        }
        Form::Function(argument_ty, result_ty) => {
            let function = share(term, from);
            done(Value::function(move |argument| {
                let argument = from_value(argument, argument_ty.clone(), from);
                to_value(application(&function, argument), result_ty.clone(), from)
            }))
        }
    }
}

fn all_to_value(
    number: u32,
    types: Vec<Type>,
    from: Strategy,
    field: impl Fn(usize) -> Value + Clone + 'static,
) -> Run {
    let fields = tabulate(types.len(), move |index| to_value(field(index), types[index].clone(), from));
    fields.map(move |fields| Value::construct(number, fields))
}

/// By value to lazy: data is wrapped as it is inspected, and a function evaluates its argument completely.
pub fn from_value(value: Value, ty: Type, to: Strategy) -> Value {
    let wrap = |number, types| {
        rebuild(number, types, |index, ty| cross(value.field(index), ty, Strategy::Value, to))
    };
    match (ty.form(), &value) {
        (Form::Data, Value::Block(number, _)) => wrap(*number, ty.fields(*number)),
        (Form::Record(types), _) => wrap(0, types),
        (Form::Function(argument_ty, result_ty), _) => Value::function(move |argument| {
            let function = value.clone();
            let result =
                to_value(argument, argument_ty.clone(), to).then(|argument| apply(function, argument));
            result_from_value(result, result_ty.clone(), to)
        }),
        (Form::Plain | Form::Data, _) => value,
    }
}

/// The same for what a computation returns. A call stays a tail call if there is nothing to wrap.
pub fn result_from_value(result: Run, ty: Type, to: Strategy) -> Run {
    if ty.is_plain() { result } else { result.map(move |value| from_value(value, ty, to)) }
}

/// Between by name and by need: everything is wrapped, and nothing is evaluated.
fn between_lazy(term: Value, ty: Type, from: Strategy, to: Strategy) -> Value {
    thunk(to, move || match ty.form() {
        Form::Plain => force(term.clone()),
        Form::Data => {
            let ty = ty.clone();
            force(term.clone()).map(move |head| {
                let Value::Block(number, _) = head else { return head };
                rebuild(number, ty.fields(number), |index, ty| between_lazy(head.field(index), ty, from, to))
            })
        }
        Form::Record(types) => {
            let record = share(term.clone(), from);
            done(rebuild(0, types, |index, ty| between_lazy(projection(&record, index, from), ty, from, to)))
        }
        Form::Function(argument_ty, result_ty) => {
            let function = share(term.clone(), from);
            done(Value::function(move |argument| {
                let argument = between_lazy(argument, argument_ty.clone(), to, from);
                force(between_lazy(application(&function, argument), result_ty.clone(), from, to))
            }))
        }
    })
}

fn rebuild(number: u32, types: Vec<Type>, field: impl Fn(usize, Type) -> Value) -> Value {
    Value::construct(number, types.into_iter().enumerate().map(|(index, ty)| field(index, ty)).collect())
}
