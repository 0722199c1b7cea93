//! Effect trees (Plotkin and Power, section 5). The approximant of level `k` of a computation `M` is
//!
//! ```text
//! |M|0      =  Ω
//! |M|k+1    =  V                       if M returns V
//!              op(|M1|k, …, |Mn|k)     if M performs op, and goes on as Mi after the i-th answer
//!              Ω                       if M diverges
//! ```

mod grow;
mod read;
mod run;
mod show;

use cranelift_entity::{PrimaryMap, entity_impl};

pub use self::grow::{Limits, TreeOptions, grow, grow_within};
use super::values::Atom;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
struct NodeId(u32);
entity_impl!(NodeId);

const ROOT: NodeId = NodeId(0);

pub struct Tree {
    /// A node comes before its children.
    nodes: PrimaryMap<NodeId, Node>,
}

enum Node {
    Leaf(Outcome),
    Operation(Operation),
    /// `Ω`
    Unknown(Cut),
}

struct Operation {
    name: String,
    arguments: Vec<String>,
    /// Each answer, and what follows it.
    branches: Vec<(String, NodeId)>,
    /// Whether the answers are the natural numbers, of which the branches are the first.
    is_endless: bool,
    /// The source that performs it.
    span: Option<Span>,
}

/// Ordered as a set or a distribution lists them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Outcome {
    kind: Kind,
    order: Vec<Atom>,
    text: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Value,
    Exception,
    Exit,
    /// An operation that has no answer.
    Failure,
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cut {
    Depth,
    Fuel,
    /// The tree as a whole was too large.
    Limit,
}

const OMEGA: &str = "Ω";

impl Operation {
    /// `Or`, or with arguments `wr[y, 2]`.
    fn label(&self) -> String {
        if self.arguments.is_empty() {
            return self.name.clone();
        }
        format!("{}[{}]", self.name, self.arguments.join(", "))
    }
}

impl Node {
    fn label(&self) -> String {
        match self {
            Self::Leaf(outcome) => outcome.text.clone(),
            Self::Operation(operation) => operation.label(),
            Self::Unknown(_) => OMEGA.into(),
        }
    }
}
