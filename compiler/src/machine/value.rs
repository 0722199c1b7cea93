//! Closed values. They are told apart exactly as far as compiled code tells them apart, so that casts,
//! comparison and hashing mean the same in both.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use cbpv_runtime::compare::{self, Pending, WorkStack};
use cbpv_runtime::exception::Builtin;
use cbpv_runtime::inspect::{Inspect, View};

use super::code::CodeId;
use super::control::Continuation;
use super::link::Link;
use super::store::Dated;

#[derive(Clone)]
pub enum Value {
    /// An integer, a character, `()`, or a constructor without fields, numbered among its like.
    Int(i64),
    Float(f64),
    Text(Rc<Dated<RefCell<Vec<u8>>>>),
    /// A tuple or a record (tag 0), or a constructor with fields, numbered among its like.
    Block(u32, Fields),
    Array(Fields),
    /// Also the value that the label builds, if it has no fields.
    Label(Rc<Label>),
    /// A label, then its fields.
    Injection(Fields),
    /// A computation, and the values of its free variables. The thunks of one `rec` share those.
    Thunk(CodeId, Fields),
    Continuation(Continuation),
}

pub struct Label {
    id: i64,
    name: Arc<str>,
}

/// A shared, mutable sequence of values. All empty ones are the same object.
#[derive(Clone)]
pub struct Fields(Link<Dated<RefCell<Box<[Value]>>>>);

impl Fields {
    pub fn new(values: Vec<Value>) -> Self {
        Self(if values.is_empty() { Link::NULL } else { Link::new(Dated::new(RefCell::new(values.into()))) })
    }

    pub fn read<R>(&self, read: impl FnOnce(&[Value]) -> R) -> R {
        match self.0.get() {
            Some(values) => read(&values.borrow()),
            None => read(&[]),
        }
    }

    pub fn write<R>(&self, write: impl FnOnce(&mut [Value]) -> R) -> R {
        match self.0.get() {
            Some(values) => write(&mut values.borrow_mut()),
            None => write(&mut []),
        }
    }

    pub fn born(&self) -> Option<u64> {
        self.0.get().map(|values| values.born)
    }

    pub fn mark(&self) -> Option<&Cell<bool>> {
        self.0.get().map(|values| &values.is_marked)
    }

    pub fn len(&self) -> usize {
        self.read(<[Value]>::len)
    }
}

impl Value {
    pub const UNIT: Self = Self::Int(0);

    /// Wraps to 63 bits.
    pub fn wrapped(number: i64) -> Self {
        Self::Int(number << 1 >> 1)
    }

    pub fn bool(truth: bool) -> Self {
        Self::Int(truth.into())
    }

    pub fn text(bytes: impl Into<Vec<u8>>) -> Self {
        Self::Text(Rc::new(Dated::new(RefCell::new(bytes.into()))))
    }

    pub fn block(tag: u32, fields: Vec<Self>) -> Self {
        Self::Block(tag, Fields::new(fields))
    }

    pub fn label(id: i64, name: Arc<str>) -> Self {
        Self::Label(Rc::new(Label { id, name }))
    }

    pub fn builtin(exception: Builtin) -> Self {
        Self::label(exception.id(), exception.name().into())
    }

    pub fn exception(exception: Builtin, payload: Self) -> Self {
        Self::Injection(Fields::new(vec![Self::builtin(exception), payload]))
    }

    pub fn as_int(&self) -> i64 {
        let Self::Int(number) = self else { self.ill_typed("an integer") };
        *number
    }

    pub fn as_float(&self) -> f64 {
        let Self::Float(number) = self else { self.ill_typed("a float") };
        *number
    }

    pub fn as_text(&self) -> &RefCell<Vec<u8>> {
        let Self::Text(bytes) = self else { self.ill_typed("a string") };
        bytes
    }

    pub fn fields(&self) -> &Fields {
        match self {
            Self::Block(_, fields)
            | Self::Array(fields)
            | Self::Injection(fields)
            | Self::Thunk(_, fields) => fields,
            _ => self.ill_typed("a value with fields"),
        }
    }

    /// Only a wrong cast, or a fault in the type checker, gets here.
    pub fn ill_typed(&self, expected: &str) -> ! {
        panic!("the machine expected {expected} and found {:?}", self.view())
    }
}

impl Inspect for Value {
    fn view(&self) -> View {
        match self {
            Self::Int(number) => View::Int(*number),
            Self::Float(number) => View::Float(*number),
            Self::Text(_) => View::Text,
            Self::Block(tag, fields) => View::Block { tag: *tag, len: fields.len() },
            Self::Array(fields) => View::Array { len: fields.len() },
            Self::Label(label) => View::Label { id: label.id },
            Self::Injection(fields) => View::Injection { len: fields.len() },
            Self::Thunk(..) | Self::Continuation(_) => View::Code,
        }
    }

    fn field(&self, index: usize) -> Self {
        self.fields().read(|fields| fields[index].clone())
    }

    fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        match self {
            Self::Label(label) => read(label.name.as_bytes()),
            _ => read(&self.as_text().borrow()),
        }
    }

    fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a.to_bits() == b.to_bits(),
            (Self::Text(a), Self::Text(b)) => Rc::ptr_eq(a, b),
            (Self::Label(a), Self::Label(b)) => a.id == b.id,
            (Self::Block(_, a), Self::Block(_, b))
            | (Self::Array(a), Self::Array(b))
            | (Self::Injection(a), Self::Injection(b)) => a.0.is(&b.0),
            (Self::Thunk(code, a), Self::Thunk(other_code, b)) => code == other_code && a.0.is(&b.0),
            (Self::Continuation(a), Self::Continuation(b)) => a.is(b),
            _ => false,
        }
    }
}

/// The work stack of a structural comparison.
pub struct Postponed<V>(Vec<Pending<V>>);

impl<V> Default for Postponed<V> {
    fn default() -> Self {
        Self(vec![])
    }
}

impl<V> WorkStack<V> for Postponed<V> {
    fn push(&mut self, pending: Pending<V>) -> Result<(), compare::Error> {
        if self.0.len() == compare::DEEPEST || self.0.try_reserve(1).is_err() {
            return Err(compare::Error::TooDeep);
        }
        self.0.push(pending);
        Ok(())
    }

    fn pop(&mut self) -> Option<Pending<V>> {
        self.0.pop()
    }
}
