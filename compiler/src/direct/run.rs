//! The monad that the interpreter is written in.
//!
//! `first.then(|value| second)` is sequencing. While all goes well it is an ordinary call. When `first`
//! needs something that only the `driver` can do, its request travels out, and each `then` that it
//! passes adds its closure as a frame. The closures can be cloned, so a frame can run many times.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use super::list::List;
use super::system::World;
use super::value::Value;

/// How many `then`s may run before the Rust stack is emptied into frames.
const STEPS_BETWEEN_PAUSES: u32 = 256;

thread_local! {
    static STEPS: Cell<u32> = const { Cell::new(0) };
}

#[must_use]
pub enum Run<T = Value> {
    Done(T),
    /// The frames, innermost first, make a `T` of the answer.
    Asking(Box<Request>, Vec<Frame>),
}

pub enum Request {
    /// Is answered with what it holds.
    Pause(Answer),
    Raise(Value),
    /// Is answered with an [`Outcome`].
    Perform(Value),
    /// Is answered with the next [`Event`].
    Resume(Continuation, Outcome),
    Act(Action),
    Exit(u8),
}

type Action = Box<dyn FnOnce(&mut World) -> Run>;

/// A result, or an exception.
pub type Outcome = Result<Value, Value>;

/// The first thing that comes out of a computation.
pub enum Event {
    Returned(Value),
    Raised(Value),
    Performed(Value, Continuation),
}

#[derive(Clone)]
pub enum Frame {
    Then(Rc<dyn Sequel>),
    /// Turns whatever reaches it into an [`Event`].
    Watch,
}

/// Frames, innermost first, with no `Watch` among them.
pub type Continuation = List<Rc<dyn Sequel>>;

/// What one frame hands to the next. The type of `then` sees to it that they agree.
pub type Answer = Box<dyn Any>;

pub trait Sequel {
    fn proceed(self: Rc<Self>, answer: Answer) -> Run<Answer>;
}

impl<F: FnOnce(Answer) -> Run<Answer> + Clone> Sequel for F {
    fn proceed(self: Rc<Self>, answer: Answer) -> Run<Answer> {
        Rc::unwrap_or_clone(self)(answer)
    }
}

impl<T: 'static> Run<T> {
    pub fn then<U: 'static>(self, next: impl FnOnce(T) -> Run<U> + Clone + 'static) -> Run<U> {
        match self {
            Self::Done(result) if STEPS.replace(STEPS.get() + 1) < STEPS_BETWEEN_PAUSES => next(result),
            Self::Done(result) => {
                STEPS.set(0);
                Self::waiting(Box::new(Request::Pause(Box::new(result))), vec![], next)
            }
            Self::Asking(request, frames) => Self::waiting(request, frames, next),
        }
    }

    pub fn map<U: 'static>(self, change: impl FnOnce(T) -> U + Clone + 'static) -> Run<U> {
        self.then(|result| done(change(result)))
    }

    fn waiting<U: 'static>(
        request: Box<Request>,
        mut frames: Vec<Frame>,
        next: impl FnOnce(T) -> Run<U> + Clone + 'static,
    ) -> Run<U> {
        frames.push(Frame::Then(Rc::new(|answer: Answer| next(open(answer)).erased())));
        Run::Asking(request, frames)
    }

    pub fn erased(self) -> Run<Answer> {
        match self {
            Self::Done(result) => Run::Done(Box::new(result)),
            Self::Asking(request, frames) => Run::Asking(request, frames),
        }
    }
}

pub fn open<T: 'static>(answer: Answer) -> T {
    *answer.downcast().expect("a frame gets the type that it waits for")
}

pub fn done<T>(result: T) -> Run<T> {
    Run::Done(result)
}

/// Whatever can recur without bound starts with this, which keeps the Rust stack short.
pub fn later<T: 'static>(work: impl FnOnce() -> Run<T> + Clone + 'static) -> Run<T> {
    done(()).then(|()| work())
}

/// Runs `item` for each index below `len`, in order.
pub fn tabulate(len: usize, item: impl Fn(usize) -> Run + Clone + 'static) -> Run<Vec<Value>> {
    fn extend(
        mut items: Vec<Value>,
        len: usize,
        item: impl Fn(usize) -> Run + Clone + 'static,
    ) -> Run<Vec<Value>> {
        if items.len() == len {
            return done(items);
        }
        item(items.len()).then(move |last| {
            items.push(last);
            extend(items, len, item)
        })
    }
    extend(Vec::with_capacity(len), len, item)
}

fn ask<T>(request: Request) -> Run<T> {
    Run::Asking(Box::new(request), vec![])
}

pub fn raise<T>(exception: Value) -> Run<T> {
    ask(Request::Raise(exception))
}

pub fn conclude(outcome: Outcome) -> Run {
    outcome.map_or_else(raise, done)
}

pub fn perform(operation: Value) -> Run<Outcome> {
    ask(Request::Perform(operation))
}

pub fn watch(body: Run) -> Run<Event> {
    match body {
        Run::Done(result) => done(Event::Returned(result)),
        Run::Asking(request, mut frames) => {
            frames.push(Frame::Watch);
            Run::Asking(request, frames)
        }
    }
}

/// Goes on watching a computation that has performed an operation.
pub fn resume(continuation: Continuation, outcome: Outcome) -> Run<Event> {
    ask(Request::Resume(continuation, outcome))
}

pub fn act(action: impl FnOnce(&mut World) -> Run + 'static) -> Run {
    ask(Request::Act(Box::new(action)))
}

pub fn exit(status: u8) -> Run {
    ask(Request::Exit(status))
}
