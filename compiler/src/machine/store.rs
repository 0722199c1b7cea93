//! The fresh store of a delimiter (Riecke, Table 5). There is one heap; an object belongs to the store
//! if it was made after the store was entered.

use std::cell::Cell;
use std::ops::Deref;

use cbpv_runtime::describe;
use cbpv_runtime::layout::DELIMITED_LABEL;
use cbpv_runtime::watch::Reading;

use super::value::{Fields, Postponed, Value};
use crate::primitive::Primitive;

thread_local! {
    /// Ticks when a store is entered.
    static CLOCK: Cell<u64> = const { Cell::new(0) };
}

fn tick() -> u64 {
    CLOCK.set(CLOCK.get() + 1);
    CLOCK.get()
}

/// The contents of an object, and when it was made.
pub struct Dated<T> {
    pub born: u64,
    /// Whether `%store_mark` has said that it is mutable.
    pub is_marked: Cell<bool>,
    contents: T,
}

impl<T> Dated<T> {
    pub fn new(contents: T) -> Self {
        Self { born: CLOCK.get(), is_marked: Cell::new(false), contents }
    }
}

impl<T> Deref for Dated<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.contents
    }
}

fn mark_of(object: &Value) -> Option<&Cell<bool>> {
    match object {
        Value::Text(text) => Some(&text.is_marked),
        Value::Block(_, fields) => fields.mark(),
        _ => None,
    }
}

pub fn mark(object: &Value, is_mutable: bool) {
    if let Some(mark) = mark_of(object) {
        mark.set(is_mutable);
    }
}

#[derive(Default)]
pub struct Stores {
    /// When each was entered, and the place of its delimiter. The innermost is last.
    entered: Vec<(u64, Value)>,
    /// When this operand of a parallel conditional began, or 0.
    forked: u64,
    /// What it has overwritten in older objects, which can only be lazy values or by-need thunks. The other
    /// operands must not find one half evaluated, so these writes are undone while they run.
    journal: Vec<(Fields, usize, Value)>,
}

impl Stores {
    pub fn fork() -> Self {
        Self { forked: tick(), ..Self::default() }
    }

    pub fn enter(&mut self, place: Value) {
        self.entered.push((tick(), place));
    }

    pub fn leave(&mut self) {
        self.entered.pop();
    }

    pub fn is_fresh(&self) -> bool {
        !self.entered.is_empty()
    }

    /// What to add to the number of a new label.
    pub fn label_offset(&self) -> i64 {
        if self.is_fresh() { DELIMITED_LABEL } else { 0 }
    }

    /// Whether `%store_touch`, or one of its like, is stuck.
    pub fn forbids(&self, touch: Primitive, operands: &[Value]) -> bool {
        let (operand, int) =
            (|index: usize| operands[index].clone(), |index: usize| operands[index].as_int());
        let reading = match touch {
            _ if !self.is_fresh() => return false,
            Primitive::StoreTouch => return !self.may_touch(&operands[0]),
            Primitive::StoreTouchMarked => return self.is_outer_state(&operands[0]),
            Primitive::StoreTouchCompared => {
                Reading::Compare { is_total: int(0) != 0, left: operand(1), right: operand(2) }
            }
            Primitive::StoreTouchHashed => {
                Reading::Hash { meaningful: int(0), total: int(1), value: operand(2) }
            }
            Primitive::StoreTouchDescribed => Reading::Describe(operand(0)),
            _ => unreachable!("`{}` touches nothing", touch.name()),
        };
        reading.reaches(&|value| self.is_outer_state(value), Postponed::default())
    }

    fn is_outer_state(&self, value: &Value) -> bool {
        (matches!(value, Value::Array(_)) || mark_of(value).is_some_and(Cell::get)) && !self.may_touch(value)
    }

    fn may_touch(&self, object: &Value) -> bool {
        let Some(&(since, _)) = self.entered.last() else { return true };
        match object {
            Value::Text(text) => text.borrow().is_empty() || text.born >= since,
            Value::Block(_, fields) | Value::Array(fields) => fields.born().is_none_or(|born| born >= since),
            _ => false,
        }
    }

    /// All that the program says when it is stuck.
    pub fn report(&self, cause: &[u8], detail: &[u8]) -> Vec<u8> {
        let place =
            self.entered.last().map(|(_, place)| place.as_text().borrow().clone()).unwrap_or_default();
        [b"Fatal error: ".to_vec(), describe::stuck(cause, detail, &place).concat(), b"\n".to_vec()].concat()
    }

    pub fn before_write(&mut self, record: &Fields, index: usize) {
        if record.born().is_some_and(|born| born < self.forked) {
            self.journal.push((record.clone(), index, record.read(|fields| fields[index].clone())));
        }
    }

    /// Undoes the writes to older objects, or redoes them if they have been undone.
    pub fn replay(&mut self) {
        self.journal.reverse();
        for (record, index, value) in &mut self.journal {
            record.write(|fields| std::mem::swap(&mut fields[*index], value));
        }
    }
}
