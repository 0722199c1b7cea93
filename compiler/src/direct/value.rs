//! What programs compute. Constructors are numbered as the runtime's comparison and hash expect.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use cbpv_runtime::exception::Builtin;
use cbpv_runtime::inspect::{Inspect, View};

use super::environment::Env;
use super::run::Run;
use super::shared::Shared;
use super::thunks::Thunk;
use crate::primitive::Constant;
use crate::source::Span;
use crate::types::tree::Case;

#[derive(Clone)]
pub enum Value {
    /// Also a character, `()`, and a constructor without fields.
    Int(i64),
    Float(f64),
    Text(Rc<RefCell<Vec<u8>>>),
    /// A tuple, a record, or a constructor with fields.
    Block(u32, Fields),
    Array(Fields),
    /// A constructor of an extensible type. If it has no fields, also the value that it builds.
    Label(Rc<Label>),
    /// A label, then its fields.
    Injection(Fields),
    Function(Shared<Function>),
    /// In lazy code, a variable, an argument or a field may be this.
    Thunk(Shared<Thunk>),
    /// Stands for a variable of a by-value `let rec`, whose value may come later.
    Knot(Shared<OnceCell<Value>>),
}

pub type Fields = Shared<RefCell<Vec<Value>>>;

pub struct Label {
    pub id: i64,
    pub name: &'static str,
    /// Whether it is one of the operations behind `Control` and `Reflect`.
    pub is_private: bool,
}

pub enum Function {
    Closure { cases: &'static [Case], span: Span, env: Env },
    Native(Box<dyn Fn(Value) -> Run>),
}

pub fn fields(values: Vec<Value>) -> Fields {
    Shared::new(RefCell::new(values))
}

impl Value {
    pub const UNIT: Self = Self::Int(0);

    pub fn constant(constant: &Constant) -> Self {
        match constant {
            Constant::Int(number) => Self::Int(*number),
            Constant::Char(byte) => Self::Int((*byte).into()),
            Constant::Float(bits) => Self::Float(f64::from_bits(*bits)),
            Constant::String(bytes) => Self::text(&**bytes),
        }
    }

    pub fn bool(truth: bool) -> Self {
        Self::Int(truth.into())
    }

    pub fn text(bytes: impl Into<Vec<u8>>) -> Self {
        Self::Text(Rc::new(RefCell::new(bytes.into())))
    }

    /// The constructor with this number among those that, like it, have fields or have none.
    pub fn construct(number: u32, parts: Vec<Self>) -> Self {
        if parts.is_empty() { Self::Int(number.into()) } else { Self::Block(number, fields(parts)) }
    }

    pub fn inject(label: Self, mut parts: Vec<Self>) -> Self {
        if parts.is_empty() {
            return label;
        }
        parts.insert(0, label);
        Self::Injection(fields(parts))
    }

    pub fn builtin(exception: Builtin, parts: impl Into<Vec<Self>>) -> Self {
        let label = Label { id: exception.id(), name: exception.name(), is_private: false };
        Self::inject(Self::Label(Rc::new(label)), parts.into())
    }

    pub fn closure(cases: &'static [Case], span: Span, env: Env) -> Self {
        Self::Function(Shared::new(Function::Closure { cases, span, env }))
    }

    pub fn function(body: impl Fn(Self) -> Run + 'static) -> Self {
        Self::Function(Shared::new(Function::Native(Box::new(body))))
    }

    pub fn int(&self) -> i64 {
        let Self::Int(number) = self else { self.is_not("an integer") };
        *number
    }

    pub fn is_true(&self) -> bool {
        self.int() != 0
    }

    pub fn float(&self) -> f64 {
        let Self::Float(number) = self else { self.is_not("a float") };
        *number
    }

    pub fn bytes(&self) -> &RefCell<Vec<u8>> {
        let Self::Text(bytes) = self else { self.is_not("a string") };
        bytes
    }

    pub fn parts(&self) -> &Fields {
        let (Self::Block(_, parts) | Self::Array(parts) | Self::Injection(parts)) = self else {
            self.is_not("a value with fields")
        };
        parts
    }

    pub fn set_field(&self, index: usize, value: Self) -> Self {
        self.parts().borrow_mut()[index] = value;
        Self::UNIT
    }

    /// The constructor that built a value of an extensible type.
    pub fn label(&self) -> Rc<Label> {
        match self {
            Self::Label(label) => label.clone(),
            _ => self.field(0).label(),
        }
    }

    /// What a knot stands for, once that is known. Variables and fields are read through this.
    pub fn untied(&self) -> Self {
        match self {
            Self::Knot(knot) => knot.get().map_or_else(|| self.clone(), Self::untied),
            _ => self.clone(),
        }
    }

    /// Only a wrong `%identity`, or a fault in the type checker, gets here.
    pub fn is_not(&self, expected: &str) -> ! {
        panic!("the interpreter expected {expected}, but has {:?}", self.view())
    }
}

impl Inspect for Value {
    fn view(&self) -> View {
        let len = || self.parts().borrow().len();
        match *self {
            Self::Int(number) => View::Int(number),
            Self::Float(number) => View::Float(number),
            Self::Text(_) => View::Text,
            Self::Block(tag, _) => View::Block { tag, len: len() },
            Self::Array(_) => View::Array { len: len() },
            Self::Label(_) => View::Label { id: self.label().id },
            Self::Injection(_) => View::Injection { len: len() },
            Self::Function(_) | Self::Thunk(_) | Self::Knot(_) => View::Code,
        }
    }

    fn field(&self, index: usize) -> Self {
        self.parts().borrow()[index].untied()
    }

    fn with_bytes<R>(&self, read: impl FnOnce(&[u8]) -> R) -> R {
        if let Self::Label(label) = self { read(label.name.as_bytes()) } else { read(&self.bytes().borrow()) }
    }

    fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Float(left), Self::Float(right)) => left.to_bits() == right.to_bits(),
            (Self::Int(_) | Self::Label(_), _) => self.view() == other.view(),
            (Self::Text(left), Self::Text(right)) => Rc::ptr_eq(left, right),
            (Self::Array(left), Self::Array(right)) => {
                left.is(right) || (left.borrow().is_empty() && right.borrow().is_empty())
            }
            (Self::Block(_, left), Self::Block(_, right))
            | (Self::Injection(left), Self::Injection(right)) => left.is(right),
            (Self::Function(left), Self::Function(right)) => left.is(right) || left.is_copy_of(right),
            (Self::Thunk(left), Self::Thunk(right)) => left.is(right),
            _ => false,
        }
    }
}

impl Function {
    /// Each use of a recursive or polymorphic function makes its closure again.
    fn is_copy_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Closure { cases, env, .. }, Self::Closure { cases: other_cases, env: other_env, .. }) => {
                std::ptr::eq(*cases, *other_cases) && env.has_same_variables(other_env)
            }
            _ => false,
        }
    }
}
