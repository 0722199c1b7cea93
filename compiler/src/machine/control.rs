//! What waits for the running computation: its stack, and under that the metacontinuation.
//!
//! ```text
//! K ::= nil | to x. N :: K | V :: K | #tag :: K
//! H ::= nil | (handler, K) :: H
//! ```

use std::mem::replace;

use super::code::{HandlerId, SequelId};
use super::environment::Saved;
use super::link::List;
use super::value::Value;

#[derive(Clone)]
pub enum Frame {
    To(SequelId, Saved),
    Argument(Value),
    Tag(usize),
}

#[derive(Clone)]
pub enum Delimiter {
    Handler(HandlerId, Saved),
    /// Passes the outcome, as `Ok v` or `Error e`, to this function.
    Relay(Value),
}

/// A delimiter and the stack next to it: under it in the metacontinuation, above it in a continuation.
#[derive(Clone)]
pub struct Segment {
    delimiter: Delimiter,
    stack: List<Frame>,
}

/// Segments that were lifted off, the outermost first.
pub type Continuation = List<Segment>;

/// Whether the two are the same code, whatever their variables hold.
pub fn same_frames(left: &Continuation, right: &Continuation) -> bool {
    let same_sequel =
        |left: &Frame, right: &Frame| matches!((left, right), (Frame::To(a, _), Frame::To(b, _)) if a == b);
    left.matches(right, |left, right| {
        matches!((&left.delimiter, &right.delimiter), (Delimiter::Handler(a, _), Delimiter::Handler(b, _)) if a == b)
            && left.stack.matches(&right.stack, same_sequel)
    })
}

#[derive(Clone)]
pub struct Control {
    pub stack: List<Frame>,
    /// The innermost first.
    metacontinuation: List<Segment>,
    /// How many frames the metacontinuation holds.
    waiting_frames: usize,
}

impl Control {
    pub const EMPTY: Self = Self { stack: List::EMPTY, metacontinuation: List::EMPTY, waiting_frames: 0 };

    pub fn depth(&self) -> usize {
        self.stack.len() + self.metacontinuation.len() + self.waiting_frames
    }

    pub fn delimiters(&self) -> usize {
        self.metacontinuation.len()
    }

    /// `K, H  ~>  nil, (delimiter, K) :: H`
    pub fn install(&mut self, delimiter: Delimiter) {
        let stack = replace(&mut self.stack, List::EMPTY);
        self.waiting_frames += stack.len();
        self.metacontinuation.push(Segment { delimiter, stack });
    }

    /// `K', (delimiter, K) :: H  ~>  K, H`
    pub fn leave(&mut self) -> Option<Delimiter> {
        self.lift().map(|segment| segment.delimiter)
    }

    /// Leaves the innermost delimiter, and adds it with the stack above it to the continuation.
    pub fn capture(&mut self, continuation: &mut Continuation) -> Option<Delimiter> {
        let segment = self.lift()?;
        let delimiter = segment.delimiter.clone();
        continuation.push(segment);
        Some(delimiter)
    }

    /// Puts a continuation on top of the present stack.
    pub fn reinstate(&mut self, mut continuation: Continuation) {
        while let Some(Segment { delimiter, stack }) = continuation.pop() {
            self.install(delimiter);
            self.stack = stack;
        }
    }

    fn lift(&mut self) -> Option<Segment> {
        let Segment { delimiter, stack } = self.metacontinuation.pop()?;
        self.waiting_frames -= stack.len();
        Some(Segment { delimiter, stack: replace(&mut self.stack, stack) })
    }
}
