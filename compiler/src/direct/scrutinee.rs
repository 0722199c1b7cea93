//! What a match has seen of its scrutinee.
//!
//! Each position runs at most once, and a mutable record or an array is read only once. The notes are
//! passed along, never updated, so a match that is resumed twice goes on from what it had seen by then.

use super::data::has_lazy_fields;
use super::environment::Env;
use super::list::List;
use super::run::{Run, done};
use super::thunks::force;
use super::value::{Value, fields};
use crate::types::tree::{Pattern, PatternKind};

/// A part of the scrutinee.
#[derive(Clone)]
pub struct Position {
    /// The fields that lead to it, the last first.
    path: List<usize>,
    pub term: Value,
    /// Whether a widened variable is rebuilt from it.
    pub is_copied: bool,
}

#[derive(Clone)]
pub struct Attempt {
    /// With the variables that have been bound so far.
    pub env: Env,
    /// The result of each position that has run.
    results: Notes,
    snapshots: Notes,
    /// The term for each position that is copied, with all that its pattern has run already run.
    copies: Notes,
}

/// A value for each of some paths.
type Notes = List<(List<usize>, Value)>;

fn recorded(notes: &Notes, wanted: &List<usize>) -> Option<Value> {
    notes.iter().find(|(path, _)| path.iter().eq(wanted.iter())).map(|(_, value)| value.clone())
}

impl Position {
    pub fn whole(term: Value) -> Self {
        Self { path: List::EMPTY, term, is_copied: false }
    }

    pub fn field(&self, index: usize, term: Value) -> Self {
        Self { path: self.path.clone().with(index), term, is_copied: self.is_copied }
    }
}

impl Attempt {
    pub fn new(env: &Env) -> Self {
        Self { env: env.clone(), results: List::EMPTY, snapshots: List::EMPTY, copies: List::EMPTY }
    }

    /// The same match, about to try another case in this scope.
    pub fn restart(self, env: Env) -> Self {
        Self { env, ..self }
    }

    /// What the position has been run to, or else what waits there.
    pub fn term(&self, at: &Position) -> Value {
        recorded(&self.results, &at.path).unwrap_or_else(|| at.term.clone())
    }

    pub fn copy_of(&self, at: &Position) -> Value {
        recorded(&self.copies, &at.path).unwrap_or_else(|| at.term.clone())
    }

    /// The fields of the object at this position, as they were when this match first read them.
    pub fn snapshot(&mut self, at: &Position, object: &Value) -> Value {
        recorded(&self.snapshots, &at.path).unwrap_or_else(|| {
            let snapshot = Value::Array(fields(object.parts().borrow().clone()));
            self.snapshots.push((at.path.clone(), snapshot.clone()));
            snapshot
        })
    }

    /// Notes the copy of a position that the pattern has just fitted.
    pub fn note_copy(&mut self, pattern: &Pattern, at: Position) {
        let copy = match (&*pattern.kind, self.term(&at)) {
            (PatternKind::Tuple(parts) | PatternKind::Construct(_, parts), Value::Block(number, _))
                if has_lazy_fields(pattern.ty, &self.env) =>
            {
                let part = |index| recorded(&self.copies, &at.path.clone().with(index));
                Value::Block(number, fields((0..parts.len()).filter_map(part).collect()))
            }
            (_, term) => term,
        };
        self.copies.push((at.path, copy));
    }

    /// Runs the position, unless this match has done so already.
    pub fn run(mut self, at: &Position) -> Run<(Value, Self)> {
        let term = self.term(at);
        let Value::Thunk(_) = term else { return done((term, self)) };
        let path = at.path.clone();
        force(term).map(|result| {
            self.results.push((path, result.clone()));
            (result, self)
        })
    }
}
