//! The program as the machine runs it: one [`Code`] for each computation or binding, without types,
//! and with places for variables.

use std::sync::Arc;

use cbpv_runtime::math;
use cranelift_entity::{PrimaryMap, entity_impl};

use super::environment::{Place, Registers};
use super::value::Value;
use crate::primitive::Primitive;
use crate::source::Position;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CodeId(u32);
entity_impl!(CodeId);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SequelId(u32);
entity_impl!(SequelId);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct HandlerId(u32);
entity_impl!(HandlerId);

pub struct Image {
    pub code: PrimaryMap<CodeId, Code>,
    pub sequels: PrimaryMap<SequelId, Sequel>,
    pub handlers: PrimaryMap<HandlerId, Handler>,
    pub globals: usize,
    pub entry: CodeId,
}

pub enum Code {
    /// `let V be x. M`
    Let(Term, Clause),
    /// `pm V as (x, y). M`
    Split(Term, Clause),
    /// `rec x = M and y = N. P`: the free variables that the thunks share, and their computations.
    Rec(Term, Vec<CodeId>, Clause),
    /// `label l. M`
    Label(Arc<str>, Clause),
    /// `M to x. N`
    To(CodeId, SequelId),
    /// `return V`
    Return(Term),
    /// `force V`
    Force(Term),
    /// `V ' M`
    Push(Term, CodeId),
    /// `\x. M`
    Lambda(Clause),
    /// `#tag ' M`
    Select(usize, CodeId),
    /// `\{#tag. M, …}`
    Offer(Vec<CodeId>),
    /// `pm V as { … }`, and the default.
    Match(Term, Arms, Option<CodeId>),
    /// `op(V, …)`, or with a clause `op(V, …) to x. M`, which needs no frame.
    Operate(Operator, Term, Option<Position>, Option<Clause>),
    /// `raise V`
    Raise(Term, Option<Position>),
    /// `handle M with { … }`
    Handle(CodeId, HandlerId),
    /// `perform V`
    Perform(Term, Option<Position>),
    /// `%parallel_if0(V, V, V)`
    ParallelIf(Term),
    /// The operation and its continuation.
    Forward(Term, Term),
}

/// A computation that first binds some variables.
pub struct Clause {
    pub places: Vec<Place>,
    pub body: CodeId,
}

/// The `to x. N` of a frame.
pub struct Sequel {
    pub clause: Clause,
    /// What it needs of the environment.
    pub needs: Registers,
}

pub struct Handler {
    pub on_return: Clause,
    pub on_exception: Option<Clause>,
    pub on_effect: Option<Clause>,
    /// What the clauses need of the environment.
    pub needs: Registers,
}

pub enum Arms {
    /// Sorted.
    ByKey(Vec<(Key, Clause)>),
    /// Floats, strings or labels, tried in order.
    ByValue(Vec<(Term, Clause)>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Int(i64),
    Block(u32),
}

/// Some values, in postfix order.
pub type Term = Vec<Piece>;

#[derive(Clone)]
pub enum Piece {
    Constant(Value),
    Bound(Place),
    /// A free variable of the running thunk.
    Captured(usize),
    /// A thunk of the same `rec` as the running one.
    Sibling(CodeId),
    /// Takes this many values as the fields of a block with the tag.
    Block(u32, usize),
    /// Takes this many values, a label first.
    Injection(usize),
    /// Takes this many values as the free variables of the computation.
    Thunk(CodeId, usize),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Primitive(Primitive),
    Math(math::Function),
    NewRecord {
        tag: u32,
    },
    NewArray,
    Get(usize),
    Set(usize),
    Reserve {
        tag: u32,
        len: usize,
    },
    /// With the number of its fields.
    ReserveInjection(usize),
    Fill,
}
