//! The tests of a match, as a graph.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::places::{Place, Places};
use super::{Clause, sequence, tree as decision_tree};
use crate::cbpv::ValTy;
use crate::source::Span;
use crate::translate::{Form, Term, Translator};
use crate::types::tree::{self, Expr, Pattern};

pub struct Plan<'p> {
    pub subject: Place,
    /// The form and the source type of what is at each place.
    pub places: PrimaryMap<Place, (Form, ValTy)>,
    /// A node comes after those that it leads to.
    pub nodes: PrimaryMap<NodeId, Node<'p>>,
    pub root: NodeId,
    /// Where a batch starts. It finds again the places that the batch before it found.
    pub batches: Vec<NodeId>,
    /// The places of type `result(a, unit)` that say what an opening has found, if it has been done.
    pub memos: Vec<Place>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NodeId(u32);
entity_impl!(NodeId, "node");

pub enum Node<'p> {
    Fail,
    /// The clause fits; if it has a guard and that is false, go on with `otherwise`.
    Fits {
        clause: usize,
        bindings: Vec<(tree::Var, Place)>,
        otherwise: Option<NodeId>,
    },
    /// Finds new places from an old one, in a way that cannot fail.
    Open {
        place: Place,
        how: Opening<'p>,
        parts: Vec<Place>,
        /// Holds the one part, if another node has found it on the way here.
        memo: Option<Place>,
        next: NodeId,
    },
    Switch {
        place: Place,
        branches: Vec<Branch<'p>>,
        default: Option<NodeId>,
    },
    Range {
        place: Place,
        bounds: (u8, u8),
        inside: NodeId,
        outside: NodeId,
    },
}

pub enum Opening<'p> {
    /// Runs a by-name thunk to its head.
    Run,
    Split,
    /// The fields with these indices.
    Fields(Vec<usize>),
    /// Applies the function that forces a `lazy`.
    Force(&'p Expr),
    /// The element with this index, for the array pattern that is here.
    Element(usize, Span),
    /// Copies it to the place of a variable. The memo, which it only consults, is that of its head.
    Name,
    /// Makes a thunk of its constructor, which has this index, with the thunks at these places as fields.
    Rebuild(usize, Vec<Place>),
}

pub struct Branch<'p> {
    /// One of the patterns that ask for this branch.
    pub pattern: &'p Pattern,
    pub parts: Vec<Place>,
    pub next: NodeId,
}

/// A decision tree if there is a good one, and otherwise the clauses in sequence, as only that rebuilds.
pub fn plan<'p>(translator: &mut Translator<'p>, subject: &Term, clauses: &[Clause<'p>]) -> Plan<'p> {
    let rebuilt = &translator.source.rebuilt;
    let rebuilds = |clause: &Clause| clause.pattern.variables().iter().any(|var| rebuilt.contains(var));
    let may_be_tree = !(translator.strategy.is_lazy() && clauses.iter().any(rebuilds));
    let tree = may_be_tree.then(|| decision_tree::plan(Places::new(translator, subject), clauses));
    tree.flatten().unwrap_or_else(|| sequence::plan(Places::new(translator, subject), clauses))
}
