//! The typed tree of a generated program, and its text.

use std::collections::HashSet;
use std::fmt::{self, Display};

use rpds::List;

use crate::grammar::Role;
use crate::types::Type;

/// Enough for a few statements to make a function that the compiler cuts into pieces.
const COPIES: usize = 400;

/// No two binders of a program have the same name. Number 0 is for the prelude's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(pub &'static str, pub u32);

/// Innermost first.
pub type Scope = List<(Name, Type)>;

#[derive(Clone)]
pub struct Term {
    pub ty: Type,
    /// What was in scope when it was made.
    pub scope: Scope,
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub enum Part {
    Text(&'static str),
    /// A name of the term's own.
    Bound(Name),
    Free(Name),
    Child(Role, Term),
}

/// OCaml leaves open the order of operands, so a text for it binds them first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Implicit,
    Explicit,
}

impl Name {
    pub fn is_of_prelude(self) -> bool {
        self.1 == 0
    }
}

impl Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.is_of_prelude() { write!(out, "{}", self.0) } else { write!(out, "{}{}", self.0, self.1) }
    }
}

impl From<Term> for Part {
    fn from(term: Term) -> Part {
        Part::Child(Role::Ordinary, term)
    }
}

impl Term {
    /// Itself and all below it, each before its children.
    pub fn subterms(&self) -> Vec<&Term> {
        let (mut found, mut waiting) = (vec![], vec![self]);
        while let Some(term) = waiting.pop() {
            found.push(term);
            waiting.extend(term.parts.iter().rev().filter_map(|part| match part {
                Part::Child(_, term) => Some(term),
                _ => None,
            }));
        }
        found
    }

    /// A copy with another term at this index of [`Self::subterms`].
    pub fn with(&self, index: usize, replacement: &Term) -> Term {
        let Some(mut index) = index.checked_sub(1) else { return replacement.clone() };
        let mut copy = self.clone();
        for part in &mut copy.parts {
            let Part::Child(_, term) = part else { continue };
            let size = term.subterms().len();
            if index < size {
                *term = term.with(index, replacement);
                break;
            }
            index -= size;
        }
        copy
    }

    /// Each mention of a name that another term has bound.
    pub fn variables(&self) -> Vec<Name> {
        let parts = self.subterms().into_iter().flat_map(|term| &term.parts);
        parts.filter_map(|part| if let Part::Free(name) = part { Some(*name) } else { None }).collect()
    }

    /// Shrinking never moves a term sideways, so a binder that is still there still has its uses in scope.
    pub fn is_closed(&self) -> bool {
        let parts = self.subterms().into_iter().flat_map(|term| &term.parts);
        let bound: HashSet<_> =
            parts.filter_map(|part| if let Part::Bound(name) = part { Some(name) } else { None }).collect();
        self.variables().iter().all(|name| name.is_of_prelude() || bound.contains(name))
    }
}

pub struct Writer {
    order: Order,
    /// The definitions of the other file.
    pub exports: String,
    exported: usize,
}

impl Writer {
    pub fn new(order: Order) -> Writer {
        Writer { order, exports: String::new(), exported: 0 }
    }

    pub fn text(&mut self, term: &Term) -> String {
        let (mut operands, mut text) = (String::new(), String::new());
        for (index, part) in term.parts.iter().enumerate() {
            match part {
                Part::Text(words) => text += words,
                Part::Bound(name) | Part::Free(name) => text += &name.to_string(),
                Part::Child(Role::Operand, child) if self.order == Order::Explicit => {
                    operands += &format!("let operand{index} = {} in ", self.text(child));
                    text += &format!("operand{index}");
                }
                Part::Child(Role::Exported, child) => {
                    let definition = self.text(child);
                    self.exported += 1;
                    self.exports += &format!("let export{} = {definition}\n", self.exported);
                    text += &format!("Other.export{}", self.exported);
                }
                Part::Child(Role::Copied, child) => text += &vec![self.text(child); COPIES].join(";\n  "),
                Part::Child(_, child) => text += &self.text(child),
            }
        }
        let is_bracketed =
            matches!(term.parts.first(), Some(Part::Text(first)) if first.starts_with(['[', '{']));
        match term.ty.head() {
            Some("items") => format!("\n{text}"),
            Some("program" | "cases" | "case" | "catches" | "effects") => text,
            _ if operands.is_empty() && (is_bracketed || !text.contains(' ')) => text,
            _ => format!("({operands}{text})"),
        }
    }
}
