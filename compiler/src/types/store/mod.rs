//! Types during inference: a graph of nodes, with union-find links and Rémy's levels.
//!
//! A node's level bounds the level of every variable and the scope of every constructor below it,
//! so the occurs check and generalisation skip whatever is older than they are.

mod declared;
mod export;
mod scheme;
mod show;
mod synonyms;
mod unify;
mod variance;

use std::rc::Rc;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};

pub use declared::{Con, Constructor, Field, Kind, Known, Record, Tag, TypeInfo};
pub use scheme::Substitution;
pub use show::Printer;
pub use unify::Clash;
pub use variance::Variance;

use super::tree::{Param, Ty};
use crate::source::Span;

pub type Symbol = Arc<str>;

/// How many `let`s, cases and local modules enclose the birth of a type.
pub type Level = u32;

/// The level of the quantified part of a type scheme.
pub const GENERIC: Level = Level::MAX;

/// The most parts that a type may have when it is written out.
pub const SIZE_LIMIT: usize = 250_000;

#[derive(Clone)]
pub enum Node {
    /// Not known yet. It has a name if an annotation gave it one.
    Var(Option<Symbol>),
    /// Equal only to itself: quantified if its level is [`GENERIC`], and otherwise existential or
    /// about to be quantified.
    Rigid(Param),
    Link(Ty),
    Compound(Head, Rc<[Ty]>),
    /// The type of something already reported. It fits everywhere, so one fault gives one message.
    Error,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Head {
    Arrow,
    Tuple,
    Named(Con),
}

#[derive(Clone)]
struct Slot {
    node: Node,
    level: Level,
    /// The last traversal that came by.
    visit: u32,
    origin: Option<Origin>,
}

/// The piece of the user's source that decided a type.
#[derive(Clone, Copy)]
pub struct Origin {
    pub span: Span,
    /// Whether it is the type of that piece, and not only a part of it.
    pub is_whole: bool,
}

#[derive(Clone, Default)]
pub struct Store {
    slots: PrimaryMap<Ty, Slot>,
    rigid_names: PrimaryMap<Param, Option<Symbol>>,
    pub cons: PrimaryMap<Con, TypeInfo>,
    shortcuts: SecondaryMap<Con, Option<Ty>>,
    visit: u32,
}

impl Store {
    fn add(&mut self, node: Node, level: Level) -> Ty {
        self.slots.push(Slot { node, level, visit: 0, origin: None })
    }

    pub fn var(&mut self, name: Option<Symbol>, level: Level) -> Ty {
        self.add(Node::Var(name), level)
    }

    pub fn rigid(&mut self, name: Option<Symbol>, level: Level) -> Ty {
        let param = self.rigid_names.push(name);
        self.add(Node::Rigid(param), level)
    }

    pub fn error(&mut self) -> Ty {
        self.add(Node::Error, 0)
    }

    pub fn compound(&mut self, head: Head, parts: impl Into<Rc<[Ty]>>) -> Ty {
        let parts = parts.into();
        let scope = self.scope(head);
        let level = parts.iter().map(|&part| self.level(part)).fold(scope, Level::max);
        self.add(Node::Compound(head, parts), level)
    }

    pub fn arrow(&mut self, from: Ty, to: Ty) -> Ty {
        self.compound(Head::Arrow, [from, to])
    }

    pub fn named(&mut self, con: Con, arguments: &[Ty]) -> Ty {
        self.compound(Head::Named(con), arguments)
    }

    fn scope(&self, head: Head) -> Level {
        match head {
            Head::Named(con) => self.cons[con].scope,
            Head::Arrow | Head::Tuple => 0,
        }
    }

    /// The end of the chain of links. Shortening the chain keeps its earliest origin.
    pub fn find(&mut self, ty: Ty) -> Ty {
        let Node::Link(next) = self.slots[ty].node else { return ty };
        let end = self.find(next);
        let origin = self.slots[next].origin;
        let slot = &mut self.slots[ty];
        slot.node = Node::Link(end);
        slot.origin = origin.or(slot.origin);
        end
    }

    pub fn node(&mut self, ty: Ty) -> Node {
        let ty = self.find(ty);
        self.slots[ty].node.clone()
    }

    pub fn level(&mut self, ty: Ty) -> Level {
        let ty = self.find(ty);
        self.slots[ty].level
    }

    pub fn origin(&mut self, ty: Ty) -> Option<Origin> {
        self.find(ty);
        self.slots[ty].origin
    }

    pub fn set_origin(&mut self, ty: Ty, span: Option<Span>) {
        self.slots[ty].origin = span.map(|span| Origin { span, is_whole: false });
    }

    /// The parameter that a rigid variable stands for in the typed tree.
    pub fn param(&mut self, ty: Ty) -> Option<Param> {
        if let Node::Rigid(param) = self.node(ty) { Some(param) } else { None }
    }

    /// Makes `old` stand for `new` from now on, with no questions asked.
    pub fn replace(&mut self, old: Ty, new: Ty) {
        let old = self.find(old);
        self.slots[old].node = Node::Link(new);
    }

    /// Unfolds the abbreviation at the head of `ty`, if there is one.
    pub fn unfold(&mut self, ty: Ty) -> Option<Ty> {
        let Node::Compound(Head::Named(con), arguments) = self.node(ty) else { return None };
        let body = self.cons[con].equation()?;
        Some(self.apply(con, &arguments, body))
    }

    /// Unfolds abbreviations until the head is none.
    pub fn expand(&mut self, mut ty: Ty) -> Ty {
        while let Some(unfolded) = self.unfold_far(ty) {
            ty = unfolded;
        }
        self.find(ty)
    }

    /// What `ty` is, behind its abbreviations.
    pub fn view(&mut self, ty: Ty) -> Node {
        let ty = self.expand(ty);
        self.slots[ty].node.clone()
    }

    pub fn is_unknown(&mut self, ty: Ty) -> bool {
        matches!(self.view(ty), Node::Var(_))
    }

    pub fn is_error(&mut self, ty: Ty) -> bool {
        matches!(self.view(ty), Node::Error)
    }

    pub fn as_arrow(&mut self, ty: Ty) -> Option<(Ty, Ty)> {
        if let Node::Compound(Head::Arrow, parts) = self.view(ty) { Some((parts[0], parts[1])) } else { None }
    }

    pub fn as_named(&mut self, ty: Ty) -> Option<(Con, Rc<[Ty]>)> {
        if let Node::Compound(Head::Named(con), parts) = self.view(ty) { Some((con, parts)) } else { None }
    }

    pub fn head(&mut self, ty: Ty) -> Option<Con> {
        self.as_named(ty).map(|(con, _)| con)
    }

    /// The head of `ty`, even if that is an abbreviation.
    pub fn written_head(&mut self, ty: Ty) -> Option<Con> {
        if let Node::Compound(Head::Named(con), _) = self.node(ty) { Some(con) } else { None }
    }

    /// The constructors or fields of `ty`, from the nearest declaration that shows them.
    pub fn kind(&mut self, mut ty: Ty) -> Kind {
        loop {
            if let Some(con) = self.written_head(ty)
                && !matches!(self.cons[con].kind, Kind::Abstract)
            {
                return self.cons[con].kind.clone();
            }
            let Some(unfolded) = self.unfold_far(ty) else { return Kind::Abstract };
            ty = unfolded;
        }
    }

    fn begin_traversal(&mut self) {
        self.visit += 1;
    }

    fn visited(&self, ty: Ty) -> bool {
        self.slots[ty].visit == self.visit
    }

    fn mark(&mut self, ty: Ty) {
        self.slots[ty].visit = self.visit;
    }

    /// Each distinct node of the types, parents first and from left to right.
    pub fn nodes(&mut self, types: &[Ty]) -> Vec<Ty> {
        self.begin_traversal();
        let mut found = Vec::new();
        let mut pending: Vec<Ty> = types.iter().rev().copied().collect();
        while let Some(ty) = pending.pop() {
            let ty = self.find(ty);
            if !self.visited(ty) {
                self.mark(ty);
                found.push(ty);
                if let Node::Compound(_, parts) = &self.slots[ty].node {
                    pending.extend(parts.iter().rev());
                }
            }
        }
        found
    }

    /// The rigid variables of the types, in the order in which they first occur.
    pub fn rigids(&mut self, types: &[Ty]) -> Vec<Ty> {
        let mut nodes = self.nodes(types);
        nodes.retain(|&ty| matches!(self.slots[ty].node, Node::Rigid(_)));
        nodes
    }

    pub fn mentions_error(&mut self, ty: Ty) -> bool {
        self.nodes(&[ty]).into_iter().any(|ty| matches!(self.slots[ty].node, Node::Error))
    }
}
