//! The CPS language. Types are gone; what is left of them is how each variable is represented.

use std::sync::Arc;

use cbpv_runtime::layout::{Header, tag_int};
use cranelift_entity::{PrimaryMap, entity_impl};

use super::names::Names;
use crate::primitive::Primitive;
use crate::source::{Place, Places, Position};

pub struct Program {
    pub functions: PrimaryMap<Func, Function>,
    /// The labels of the built-in exceptions come first.
    pub objects: PrimaryMap<Static, Object>,
    /// Numbered from 1 in the code.
    pub positions: Vec<Position>,
    pub places: Places,
    pub names: Names,
    /// Returned to by the frame at the bottom of the stack.
    pub start: Func,
    /// Performs an operation, and resumes a continuation with the outcome.
    pub forward: Func,
    /// Given an operation and a handler, performs the one outside the other.
    pub relay: Func,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Func(u32);
entity_impl!(Func, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Static(u32);
entity_impl!(Static, "data");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cont(u32);
entity_impl!(Cont, "k");

/// Most variables are assigned once, but one that stands for a local `ref` may be assigned again.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);
entity_impl!(Var, "v");

/// An object in the executable's data.
pub enum Object {
    Text(Arc<[u8]>),
    /// None of its fields will ever point into the heap.
    Constant(Header, Vec<Atom>),
    /// The collector takes its fields as roots.
    Variable(Header, Vec<Atom>),
    Unused,
}

/// Where a function comes from, for listings and symbols.
#[derive(Clone, Default)]
pub struct Origin {
    /// The top-level definition that it is, or is part of.
    pub definition: Arc<str>,
    pub in_library: bool,
}

#[derive(Default)]
pub struct Function {
    pub name: String,
    pub origin: Origin,
    pub place: Option<Place>,
    /// Empty if nothing can reach the function. The first is its entry, which nothing jumps to.
    pub blocks: PrimaryMap<Cont, Block>,
    pub vars: PrimaryMap<Var, (Arc<str>, Rep)>,
    pub clause: Option<Clause>,
    /// Whether its result is a float that has no box.
    pub returns_bits: bool,
}

/// What is special about the function of an effect clause.
#[derive(Clone, Copy)]
pub struct Clause {
    /// Its second parameter: the address of its handler's marker.
    pub handler: Var,
    /// Read but never assigned, until `clauses` has decided where it is captured. `None` after that.
    pub continuation: Option<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rep {
    /// An integer or the address of an object.
    Value,
    /// A word that the collector need not see.
    Word,
    Float,
    /// A float as a word, on its way from a function to the caller.
    Bits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    Word(i64),
    Float(u64),
    Static(Static),
    /// The code of a closure: it takes the closure last, and no unboxed floats.
    Code(Func),
    /// The code of every continuation.
    ResumeCode,
}

/// A continuation.
#[derive(Clone, Default)]
pub struct Block {
    pub params: Vec<Var>,
    pub steps: Vec<Step>,
    pub exit: Exit,
    pub exit_place: Option<Place>,
}

#[derive(Clone)]
pub struct Step {
    pub result: Option<Var>,
    pub op: Op,
    pub operands: Vec<Atom>,
    pub place: Option<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Copy,
    /// A copy that no later stage may remove or see through.
    Opaque,
    /// A primitive that is a few instructions and checks nothing.
    Inline(Primitive),
    /// The boolean of a test.
    Test(Test),
    Untag,
    /// The untagged number in a block's header.
    Tag,
    /// The length of an array or a string, read before any test that it is one. Of other values, some number.
    EarlyLength,
    /// A new object with these fields.
    Allocate(Header),
    /// A float as the word of its bits, or the reverse.
    Reinterpret,
    /// Reads a free variable from the function's closure, or a variable of the program.
    Invariant(usize),
    /// Reads a field that never changes.
    Field(usize),
    Load(usize),
    /// Object, contents. With the write barrier, if the contents may be in the heap.
    Store(usize),
    Routine(Routine),
    /// A `ref` that no other function sees, before it is known whether it must be in the heap.
    NewCell,
    ReadCell,
    WriteCell,
    CellIsInHeap,
    /// The address of the innermost handler's marker.
    InnermostHandler,
    OuterHandler,
    /// Hides this handler and all inside it, until a mask that is already in place is left.
    Bypass,
    /// The closure of a handler's effect clause.
    ClauseOf,
    /// Sets the position of the latest raise.
    NotePosition(usize),
    /// Its number, as an `int`.
    NotedPosition,
    /// Sets it to what `NotedPosition` gave.
    RestorePosition,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    /// A relation between two signed words, or two floats.
    Relation(Primitive),
    IsInt,
    IsFloatArray,
    /// Index, array or string.
    InBounds,
    /// Index, length.
    Below,
    /// Whether the frame that this function returns to is that of the one call in the other.
    ReturnsTo(Func),
}

/// A C function of the runtime that leaves the heap alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Primitive(Primitive),
    /// These two take a position last, and may raise.
    TotalCompare,
    PartialCompare,
    TextCompare,
    TextDiffers,
    /// Gives a label of the top level its number, which orders it among those made so far.
    NumberLabel,
}

/// A function of the runtime that may collect, or may not return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    /// Takes a position last.
    Primitive(Primitive),
    NewLabel,
    /// Handler, code. Takes the frames up to the handler off the stack, and returns them.
    Capture,
    /// Handler. Drops them.
    Abort,
    /// Value, continuation.
    Continue,
    Discontinue,
    /// Operation.
    Unhandled,
    /// Exception, position.
    Uncaught,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Direct(Func),
    /// The last argument.
    Closure,
    /// Operation, handler, closure of its clause.
    Clause,
    Service(Service),
}

#[derive(Clone, Default)]
pub enum Exit {
    Jump(Cont, Vec<Atom>),
    Branch {
        test: Test,
        operands: Vec<Atom>,
        then: Cont,
        otherwise: Cont,
    },
    Switch {
        on: Atom,
        cases: Vec<(i64, Cont)>,
        default: Cont,
    },
    /// Nothing else leads to `then`, whose parameter is the result. A tail call has none, and is under no
    /// marker of its own function.
    Call {
        callee: Callee,
        arguments: Vec<Atom>,
        then: Option<Cont>,
    },
    Return(Atom),
    /// To the innermost marker, which is in another frame.
    Raise(Atom),
    /// Changes the metacontinuation until the matching `Leave`.
    Enter(Marker, Cont),
    /// After a mask, the next block's parameter is the handler, whose frame may have moved.
    Leave(Cont),
    #[default]
    Unreachable,
}

#[derive(Clone, Copy)]
pub enum Marker {
    /// `catch` receives the exception with the marker still in place.
    Try {
        catch: Cont,
    },
    Handler {
        catch: Cont,
        clause: Atom,
    },
    /// Hides this handler and all inside it, for a clause that runs on top of them.
    Mask {
        handler: Atom,
    },
}

impl Atom {
    pub const UNIT: Self = Self::int(0);

    pub const fn int(number: i64) -> Self {
        Self::Word(tag_int(number))
    }

    pub fn var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }
}

impl Object {
    pub fn fields(&self) -> &[Atom] {
        match self {
            Self::Constant(_, fields) | Self::Variable(_, fields) => fields,
            Self::Text(_) | Self::Unused => &[],
        }
    }
}

impl Function {
    pub const ENTRY: Cont = Cont(0);

    pub fn new_var(&mut self, rep: Rep) -> Var {
        self.vars.push((Arc::default(), rep))
    }

    pub fn new_block(&mut self, params: Vec<Var>, exit: Exit) -> Cont {
        self.blocks.push(Block { params, steps: vec![], exit, exit_place: None })
    }

    /// Moves the text of the entry to a block that may be jumped to, with these of the parameters.
    pub fn detach_entry(&mut self, params: Vec<Var>) -> Cont {
        let jump = Exit::Jump(self.blocks.next_key(), params.iter().map(|&param| Atom::Var(param)).collect());
        let entry = &mut self.blocks[Self::ENTRY];
        let (steps, exit) = (std::mem::take(&mut entry.steps), std::mem::replace(&mut entry.exit, jump));
        let exit_place = entry.exit_place.take();
        self.blocks.push(Block { params, steps, exit, exit_place })
    }

    pub fn rep(&self, atom: Atom) -> Rep {
        match atom {
            Atom::Var(var) => self.vars[var].1,
            Atom::Float(_) => Rep::Float,
            Atom::Word(_) | Atom::Static(_) | Atom::Code(_) | Atom::ResumeCode => Rep::Word,
        }
    }

    pub fn result(&self) -> Rep {
        if self.returns_bits { Rep::Bits } else { Rep::Value }
    }

    pub fn params(&self) -> &[Var] {
        &self.blocks[Self::ENTRY].params
    }

    pub fn is_reachable(&self) -> bool {
        !self.blocks.is_empty()
    }
}

impl Block {
    /// The place of the step with this index, or past them of the exit.
    pub fn place_of(&self, index: usize) -> Option<Place> {
        self.steps.get(index).map_or(self.exit_place, |step| step.place)
    }

    /// Every operand, of the steps and of the exit.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.steps.iter().flat_map(|step| &step.operands).chain(self.exit.operands()).copied()
    }

    /// Every variable, where it is assigned and where it is read.
    pub fn variables_mut(&mut self) -> impl Iterator<Item = &mut Var> {
        fn among(atoms: &mut [Atom]) -> impl Iterator<Item = &mut Var> {
            atoms.iter_mut().filter_map(|atom| if let Atom::Var(var) = atom { Some(var) } else { None })
        }
        let in_steps =
            self.steps.iter_mut().flat_map(|step| among(&mut step.operands).chain(&mut step.result));
        self.params.iter_mut().chain(in_steps).chain(among(self.exit.operands_mut()))
    }

    /// Whether code of other functions may run, or an exception start, before its exit is taken.
    pub fn may_raise(&self) -> bool {
        matches!(self.exit, Exit::Call { .. } | Exit::Raise(_))
            || self.steps.iter().any(|step| step.op.may_raise())
    }
}

impl Op {
    pub fn may_raise(self) -> bool {
        matches!(self, Self::Routine(Routine::TotalCompare | Routine::PartialCompare))
    }

    pub fn has_effect(self) -> bool {
        match self {
            Self::Inline(primitive) => {
                matches!(primitive, Primitive::ArrayUnsafeSet | Primitive::BytesUnsafeSet)
            }
            Self::Routine(Routine::Primitive(primitive)) => {
                primitive.effect() == crate::primitive::Effect::Acts
            }
            Self::Opaque
            | Self::Routine(Routine::NumberLabel)
            | Self::Store(_)
            | Self::WriteCell
            | Self::Bypass
            | Self::NotePosition(_)
            | Self::RestorePosition => true,
            _ => self.may_raise(),
        }
    }
}

impl Marker {
    pub fn catch(self) -> Option<Cont> {
        match self {
            Self::Try { catch } | Self::Handler { catch, .. } => Some(catch),
            Self::Mask { .. } => None,
        }
    }
}

impl Exit {
    pub fn operands(&self) -> &[Atom] {
        match self {
            Self::Jump(_, operands)
            | Self::Branch { operands, .. }
            | Self::Call { arguments: operands, .. } => operands,
            Self::Switch { on: operand, .. }
            | Self::Return(operand)
            | Self::Raise(operand)
            | Self::Enter(Marker::Handler { clause: operand, .. } | Marker::Mask { handler: operand }, _) => {
                std::slice::from_ref(operand)
            }
            Self::Enter(Marker::Try { .. }, _) | Self::Leave(_) | Self::Unreachable => &[],
        }
    }

    fn operands_mut(&mut self) -> &mut [Atom] {
        match self {
            Self::Jump(_, operands)
            | Self::Branch { operands, .. }
            | Self::Call { arguments: operands, .. } => operands,
            Self::Switch { on: operand, .. }
            | Self::Return(operand)
            | Self::Raise(operand)
            | Self::Enter(Marker::Handler { clause: operand, .. } | Marker::Mask { handler: operand }, _) => {
                std::slice::from_mut(operand)
            }
            Self::Enter(Marker::Try { .. }, _) | Self::Leave(_) | Self::Unreachable => &mut [],
        }
    }

    pub fn successors(&self) -> Vec<Cont> {
        match self {
            Self::Jump(next, _) | Self::Leave(next) => vec![*next],
            Self::Branch { then, otherwise, .. } => vec![*then, *otherwise],
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|(_, next)| *next).chain([*default]).collect()
            }
            Self::Call { then, .. } => then.iter().copied().collect(),
            Self::Enter(marker, body) => [*body].into_iter().chain(marker.catch()).collect(),
            Self::Return(_) | Self::Raise(_) | Self::Unreachable => vec![],
        }
    }

    pub fn distinct_successors(&self) -> Vec<Cont> {
        let mut successors = self.successors();
        successors.sort_unstable();
        successors.dedup();
        successors
    }

    pub fn retarget(&mut self, mut change: impl FnMut(Cont) -> Cont) {
        let mut apply = |next: &mut Cont| *next = change(*next);
        match self {
            Self::Jump(next, _) | Self::Leave(next) | Self::Enter(Marker::Mask { .. }, next) => apply(next),
            Self::Branch { then, otherwise, .. } => [then, otherwise].into_iter().for_each(apply),
            Self::Switch { cases, default, .. } => {
                cases.iter_mut().map(|(_, next)| next).chain([default]).for_each(apply)
            }
            Self::Call { then, .. } => then.iter_mut().for_each(apply),
            Self::Enter(Marker::Try { catch } | Marker::Handler { catch, .. }, body) => {
                [body, catch].into_iter().for_each(apply);
            }
            Self::Return(_) | Self::Raise(_) | Self::Unreachable => {}
        }
    }
}

impl Routine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Primitive(primitive) => primitive.name(),
            Self::TotalCompare => "total_compare",
            Self::PartialCompare => "partial_compare",
            Self::TextCompare => "text_compare",
            Self::TextDiffers => "text_differs",
            Self::NumberLabel => "number_label",
        }
    }
}

impl Service {
    pub fn name(self) -> &'static str {
        match self {
            Self::Primitive(primitive) => primitive.name(),
            Self::NewLabel => "new_label",
            Self::Capture => "capture",
            Self::Abort => "abort",
            Self::Continue => "continue",
            Self::Discontinue => "discontinue",
            Self::Unhandled => "unhandled",
            Self::Uncaught => "uncaught",
        }
    }
}
