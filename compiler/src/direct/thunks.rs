//! Computations that wait. By name and by need differ only in whether a thunk remembers.
//!
//! A *term* is a value that may be a thunk. To force one is to run it to its outermost constructor,
//! or to its `fun`.

use std::cell::RefCell;
use std::rc::Rc;

use cbpv_runtime::inspect::Inspect;

use super::expressions::apply;
use super::run::{Run, done, later};
use super::shared::Shared;
use super::types::Type;
use super::value::Value;
use crate::strategy::Strategy;

pub struct Thunk {
    state: RefCell<State>,
    remembers: bool,
}

/// There is no state for a thunk that is running, so one that is used meanwhile starts again.
#[derive(Clone)]
enum State {
    Waiting(Rc<dyn Fn() -> Run>),
    Finished(Value),
}

pub fn thunk(strategy: Strategy, code: impl Fn() -> Run + 'static) -> Value {
    let state = RefCell::new(State::Waiting(Rc::new(code)));
    Value::Thunk(Shared::new(Thunk { state, remembers: strategy == Strategy::Need }))
}

/// A thunk that is not given to the program, and so has nothing to remember.
pub fn pending(code: impl Fn() -> Run + 'static) -> Value {
    thunk(Strategy::Name, code)
}

/// Makes a term, which may be pending, fit to be used more than once.
pub fn share(term: Value, strategy: Strategy) -> Value {
    match &term {
        Value::Thunk(waiting) if strategy == Strategy::Need && !waiting.remembers => {
            thunk(strategy, move || force(term.clone()))
        }
        _ => term,
    }
}

pub fn force(term: Value) -> Run {
    let Value::Thunk(thunk) = term else { return done(term) };
    let state = thunk.state.borrow().clone();
    match state {
        State::Finished(result) => done(result),
        State::Waiting(code) if !thunk.remembers => later(move || code()),
        State::Waiting(code) => later(move || code()).map(move |result| {
            let is_first = matches!(*thunk.state.borrow(), State::Waiting(_));
            if is_first {
                thunk.state.replace(State::Finished(result.clone()));
            }
            result
        }),
    }
}

/// What `let!` makes of a term.
pub fn force_unless_passive(term: Value, ty: &Type) -> Run {
    if ty.is_passive() { done(term) } else { force(term) }
}

/// The pending term `function argument`.
pub fn application(function: &Value, argument: Value) -> Value {
    let function = function.clone();
    pending(move || {
        let argument = argument.clone();
        force(function.clone()).then(|function| apply(function, argument))
    })
}

/// Runs a lazy record, and then one of its fields.
pub fn project(record: Run, index: usize) -> Run {
    record.then(move |record| force(record.field(index)))
}

/// The term `record.field`.
pub fn projection(record: &Value, index: usize, strategy: Strategy) -> Value {
    let record = record.clone();
    thunk(strategy, move || project(force(record.clone()), index))
}
