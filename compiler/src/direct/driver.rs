//! The loop that keeps the stack, and answers the requests of `run`.

use std::mem::replace;
use std::rc::Rc;

use cbpv_runtime::exception::Builtin;

use super::run::{Answer, Continuation, Event, Frame, Outcome, Request, Run, Sequel, done, open, raise};
use super::system::World;
use super::value::Value;

/// What a frame counts for against `CBPV_STACK`.
const FRAME_SIZE: usize = 64;

pub enum End {
    Returned,
    Raised(Value),
    Exited(u8),
}

struct Stack {
    /// The frames above the innermost watch.
    top: Continuation,
    /// Those under each watch. The innermost is last.
    watchers: Vec<Continuation>,
    frames_of_watchers: usize,
}

/// Runs a computation to its end, with a stack of so many bytes.
pub fn drive(computation: Run, stack_size: usize, world: &mut World) -> End {
    let (mut stack, mut current) =
        (Stack { top: Continuation::EMPTY, watchers: vec![], frames_of_watchers: 0 }, computation.erased());
    let (most_frames, overflow) = (stack_size / FRAME_SIZE, || Value::builtin(Builtin::StackOverflow, []));
    loop {
        current = match current {
            Run::Done(answer) => match stack.pop() {
                Some(sequel) => sequel.proceed(answer),
                None if stack.leave().is_some() => answer_with(Event::Returned(open(answer))),
                None => return End::Returned,
            },
            Run::Asking(request, frames) => {
                frames.into_iter().rev().for_each(|frame| stack.push(frame));
                match *request {
                    Request::Pause(_) if stack.depth() > most_frames => raise(overflow()),
                    Request::Pause(answer) => done(answer),
                    Request::Raise(exception) => match stack.leave() {
                        Some(_) => answer_with(Event::Raised(exception)),
                        None => return End::Raised(exception),
                    },
                    Request::Perform(operation) => match stack.leave() {
                        Some(continuation) => answer_with(Event::Performed(operation, continuation)),
                        None => answer_with::<Outcome>(Err(Value::builtin(Builtin::Unhandled, [operation]))),
                    },
                    Request::Resume(continuation, outcome) => {
                        stack.enter(continuation);
                        // Every pause may fall in a clause, with a generator's frames out of sight.
                        answer_with(if stack.depth() > most_frames { Err(overflow()) } else { outcome })
                    }
                    Request::Act(action) => action(world).erased(),
                    Request::Exit(status) => return End::Exited(status),
                }
            }
        };
    }
}

fn answer_with<T: 'static>(answer: T) -> Run<Answer> {
    done(answer).erased()
}

impl Stack {
    fn depth(&self) -> usize {
        self.top.len() + self.frames_of_watchers
    }

    fn push(&mut self, frame: Frame) {
        match frame {
            Frame::Then(sequel) => self.top.push(sequel),
            Frame::Watch => self.enter(Continuation::EMPTY),
        }
    }

    fn pop(&mut self) -> Option<Rc<dyn Sequel>> {
        let (first, rest) = self.top.split()?;
        let first = first.clone();
        self.top = rest.clone();
        Some(first)
    }

    /// Starts a watch, with these frames above it.
    fn enter(&mut self, watched: Continuation) {
        self.frames_of_watchers += self.top.len();
        self.watchers.push(replace(&mut self.top, watched));
    }

    /// Ends the innermost watch, and returns the frames that were above it.
    fn leave(&mut self) -> Option<Continuation> {
        let watcher = self.watchers.pop()?;
        self.frames_of_watchers -= watcher.len();
        Some(replace(&mut self.top, watcher))
    }
}
