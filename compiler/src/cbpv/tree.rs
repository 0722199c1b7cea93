//! The terms: Levy's Fig. 2, with polymorphism, primitives and handlers.
//!
//! A value *is*, a computation *does*. Every variable is bound once in the whole program, and its
//! type is in the program's table.

use cbpv_runtime::exception::Builtin;
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::{Cells, CompTy, TyVar, Types, ValTy, Var};
use crate::primitive::{Constant, Primitive};
use crate::role::Role;
use crate::source::{Place, Places, Position};

#[derive(Clone, Default)]
pub struct Program {
    pub types: Types,
    pub vars: PrimaryMap<Var, VarInfo>,
    /// Run in order. Their variables are in scope to the end of the program.
    pub items: Vec<Item>,
    pub places: Places,
    /// Of a program that has by-need code, until the optimiser is done with them.
    pub cells: Option<Cells>,
    /// Of the library's top-level variables. The optimiser does not keep it up.
    pub roles: FxHashMap<Var, Role>,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub binding: Binding,
    pub in_library: bool,
}

#[derive(Clone, Debug)]
pub struct VarInfo {
    /// The source's name for it, or empty. Need not be unique.
    pub name: std::sync::Arc<str>,
    /// The type variables it is polymorphic in. Only `let`, `rec` and `label` bind such a variable,
    /// and the variables of one `rec` may share them.
    pub params: Vec<TyVar>,
    pub ty: ValTy,
    /// The source of the binding, or of the function that pops it.
    pub place: Option<Place>,
}

#[derive(Clone, Debug)]
pub enum Value {
    /// `x`, with one type for each of its parameters.
    Var(Var, Vec<ValTy>),
    Constant(Constant),
    /// `(V, V')`, and `()`.
    Tuple(Vec<Value>),
    /// `#tag(V, …)`: a constructor of a sum by its index, or with index 0 an immutable record.
    Construct(ValTy, usize, Vec<Value>),
    /// The label of a built-in exception.
    Builtin(Builtin),
    /// A value of an extensible type: a label, and its fields.
    Inject(Box<Value>, Vec<Value>),
    /// `thunk M`
    Thunk(Box<Comp>),
    /// The same word at another type. Unchecked: it stands for what inference knows and these types
    /// cannot say, such as the type of the answer to the operation that a handler has just matched.
    Cast(Box<Value>, ValTy),
}

/// A step that binds variables for whatever follows it.
#[derive(Clone, Debug)]
pub enum Binding {
    /// `let V be x.`
    Let(Var, Value),
    /// `M to x.`
    To(Var, Comp),
    /// Levy's `rec x. M` for several variables at once: each is the thunk of its computation.
    Rec(Vec<(Var, Comp)>),
    /// `pm V as (x, y).`
    Split(Vec<Var>, Value),
    /// A label distinct from every other, with the name that an uncaught exception prints.
    Label(Var, std::sync::Arc<str>),
}

#[derive(Clone, Debug)]
pub enum Comp {
    /// `return V`
    Return(Value),
    /// `force V`
    Force(Value),
    /// The bindings in order, then the computation.
    Bind(Vec<Binding>, Box<Comp>),
    /// `\x. M`: pops a value.
    Lambda(Var, Box<Comp>),
    /// `V ' M`: pushes a value.
    Push(Value, Box<Comp>),
    /// `\{#tag. M, …}`: pops a tag. One computation for each tag of the Π type, in its order.
    Offer(CompTy, Vec<Comp>),
    /// `#tag ' M`: pushes a tag.
    Select(usize, Box<Comp>),
    /// `pm V as { … }`
    Match(Box<Match>),
    /// An operation on values, of type `F A`. The position is reported if what it raises is not caught.
    Operate(Operation, Vec<Value>, Option<Position>),
    /// `raise V`, at any type. With no position, the exception keeps the one it was last raised at.
    Raise(Value, CompTy, Option<Position>),
    Handle(Box<Handler>),
    /// Declines an operation: the handlers further out get it, as if this one had not been there.
    /// It means `perform op`, with the outcome, a value or an exception, passed to the continuation.
    Forward {
        operation: Value,
        continuation: Value,
    },
}

#[derive(Clone, Debug)]
pub struct Match {
    pub scrutinee: Value,
    /// The first arm that fits is taken. No two test the same tag or constant.
    pub arms: Vec<Arm>,
    /// Absent only if the arms cover every tag of a sum.
    pub default: Option<Comp>,
    pub ty: CompTy,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub test: Test,
    pub fields: Vec<Var>,
    pub body: Comp,
}

#[derive(Clone, Debug)]
pub enum Test {
    Tag(usize),
    /// Compared as `=` does.
    Constant(Constant),
    Label(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// With the type for its signature's variable; `unit` if it has none.
    Primitive(Primitive, ValTy),
    /// A new record of this type, which has a mutable field.
    NewRecord(ValTy),
    /// A new array of the operands, with this element type.
    NewArray(ValTy),
    /// Reads a field of a record of this type.
    Get(ValTy, usize),
    /// Writes a mutable field of a record of this type.
    Set(ValTy, usize),
    /// A product, a record or the constructor with this index, whose fields are still to come. With
    /// `Fill`, which copies the fields of its second operand into it, this ties a cyclic value. With the type of a
    /// label and index 0, it is a value that such a label builds.
    Reserve(ValTy, usize),
    Fill(ValTy, usize),
}

/// `handle M with { return x. N | exception e. N' | effect op, k. N'' }`
///
/// The body has a type `F A`. The clauses run outside the handler, and all have the type of the whole,
/// which is some `F B` if there is an effect clause.
#[derive(Clone, Debug)]
pub struct Handler {
    pub body: Comp,
    pub on_return: (Var, Comp),
    pub on_exception: Option<(Var, Comp)>,
    pub on_effect: Option<EffectClause>,
}

/// Receives every operation that reaches the handler. The handler is deep: the continuation holds it.
#[derive(Clone, Debug)]
pub struct EffectClause {
    /// Of type `eff(any)`.
    pub operation: Var,
    /// Of type `U (result(any, exn) -> F B)`. It may be called any number of times.
    pub continuation: Var,
    pub body: Comp,
}

impl Program {
    pub fn new_var(&mut self, name: impl Into<std::sync::Arc<str>>, ty: ValTy) -> Var {
        self.vars.push(VarInfo { name: name.into(), params: vec![], ty, place: None })
    }
}

impl Match {
    pub fn bodies(&self) -> impl Iterator<Item = &Comp> {
        self.arms.iter().map(|arm| &arm.body).chain(&self.default)
    }

    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Comp> {
        self.arms.iter_mut().map(|arm| &mut arm.body).chain(&mut self.default)
    }
}

impl Binding {
    /// The variables that it binds to thunks, each with its computation.
    pub fn thunks(&self) -> Vec<(Var, &Comp)> {
        match self {
            Self::Let(var, Value::Thunk(body)) => vec![(*var, body)],
            Self::Rec(group) => group.iter().map(|(var, body)| (*var, body)).collect(),
            _ => vec![],
        }
    }

    pub fn thunks_mut(&mut self) -> Vec<(Var, &mut Comp)> {
        match self {
            Self::Let(var, Value::Thunk(body)) => vec![(*var, body)],
            Self::Rec(group) => group.iter_mut().map(|(var, body)| (*var, body)).collect(),
            _ => vec![],
        }
    }

    /// The variables that it binds for what follows.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        let (vars, group): (&[Var], &[(Var, Comp)]) = match self {
            Self::Let(var, _) | Self::To(var, _) | Self::Label(var, _) => (std::slice::from_ref(var), &[]),
            Self::Split(vars, _) => (vars, &[]),
            Self::Rec(group) => (&[], group),
        };
        vars.iter().copied().chain(group.iter().map(|(var, _)| *var))
    }
}

impl Operation {
    /// The one type that it carries.
    pub fn annotation(self) -> ValTy {
        match self {
            Self::Primitive(_, ty) | Self::NewRecord(ty) | Self::NewArray(ty) => ty,
            Self::Get(ty, _) | Self::Set(ty, _) | Self::Reserve(ty, _) | Self::Fill(ty, _) => ty,
        }
    }
}

impl Value {
    pub const UNIT: Self = Self::Tuple(Vec::new());

    pub fn int(number: i64) -> Self {
        Self::Constant(Constant::Int(number))
    }

    pub fn bool(truth: bool) -> Self {
        Self::Construct(ValTy::BOOL, truth.into(), vec![])
    }

    pub fn thunk(body: Comp) -> Self {
        Self::Thunk(Box::new(body))
    }
}

impl From<Var> for Value {
    fn from(var: Var) -> Self {
        Self::Var(var.at(None), vec![])
    }
}

impl Comp {
    pub fn bind(mut bindings: Vec<Binding>, body: Self) -> Self {
        match body {
            _ if bindings.is_empty() => body,
            Self::Bind(mut more, body) if more.len() <= bindings.len().max(8) => {
                bindings.append(&mut more);
                Self::Bind(bindings, body)
            }
            _ => Self::Bind(bindings, Box::new(body)),
        }
    }

    pub fn lambdas(params: &[Var], body: Self) -> Self {
        params.iter().rfold(body, |body, &param| Self::Lambda(param, Box::new(body)))
    }

    /// Pushes the arguments so that the first is popped first.
    pub fn apply(self, arguments: impl IntoIterator<Item = Value>) -> Self {
        arguments.into_iter().fold(self, |body, argument| Self::Push(argument, Box::new(body)))
    }

    /// The variables that its leading lambdas pop, and what is under them.
    pub fn parameters(&self) -> (Vec<Var>, &Self) {
        let (mut params, mut body) = (vec![], self);
        while let Self::Lambda(param, rest) = body {
            params.push(*param);
            body = rest;
        }
        (params, body)
    }

    pub fn under_lambdas(&mut self) -> &mut Self {
        if let Self::Lambda(_, body) = self { body.under_lambdas() } else { self }
    }

    /// The variable that is forced, its types, and the arguments in the order they are popped.
    pub fn as_call(&self) -> Option<(Var, &[ValTy], Vec<&Value>)> {
        let (mut arguments, mut callee) = (vec![], self);
        while let Self::Push(argument, inner) = callee {
            arguments.push(argument);
            callee = inner;
        }
        arguments.reverse();
        if let Self::Force(Value::Var(function, types)) = callee {
            Some((*function, types, arguments))
        } else {
            None
        }
    }

    /// What it pushes, in the order they are popped.
    pub fn into_arguments(mut self) -> Vec<Value> {
        let mut arguments = vec![];
        while let Self::Push(argument, inner) = self {
            arguments.push(argument);
            self = *inner;
        }
        arguments.reverse();
        arguments
    }

    pub fn branch(condition: Value, then: Self, otherwise: Self, ty: CompTy) -> Self {
        let arm = |truth: bool, body| Arm { test: Test::Tag(truth.into()), fields: vec![], body };
        let arms = vec![arm(true, then), arm(false, otherwise)];
        Self::Match(Box::new(Match { scrutinee: condition, arms, default: None, ty }))
    }
}

impl Default for Comp {
    /// What is left where a computation has been taken from.
    fn default() -> Self {
        Self::Return(Value::UNIT)
    }
}
