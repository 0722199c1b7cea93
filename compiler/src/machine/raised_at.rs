//! The position that an uncaught exception reports, and the primitives that save and restore it.

use rustc_hash::FxHashMap;

use super::value::Value;
use crate::primitive::Primitive;
use crate::source::Position;

#[derive(Default)]
pub struct RaisedAt<'a> {
    pub latest: Option<&'a Position>,
    /// Those that `%origin` has given out. The number of each is its address.
    saved: FxHashMap<i64, &'a Position>,
}

impl<'a> RaisedAt<'a> {
    pub fn operate(&mut self, primitive: Primitive, operand: &Value, own: Option<&'a Position>) -> Value {
        match primitive {
            Primitive::Origin => return Value::Int(self.latest.map_or(0, |position| self.save(position))),
            Primitive::RestoreOrigin => self.latest = self.saved.get(&operand.as_int()).copied(),
            Primitive::NoteOrigin => self.latest = own,
            _ => unreachable!("`{}` is about something else", primitive.name()),
        }
        Value::UNIT
    }

    fn save(&mut self, position: &'a Position) -> i64 {
        let number = std::ptr::from_ref(position).addr() as i64;
        self.saved.insert(number, position);
        number
    }
}
