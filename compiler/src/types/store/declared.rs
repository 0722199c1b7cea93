//! Type constructors, and what their declarations say.

use std::rc::Rc;

use cbpv_runtime::exception::Builtin;
use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;

use super::{Level, Symbol, Variance};
use crate::role::Role;
use crate::source::Span;
use crate::types::tree::{Ty, Var};

/// A type constructor. Each declaration makes one, in a signature as in a structure.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Con(u32);
entity_impl!(Con, "con");

#[derive(Clone, Default)]
pub struct TypeInfo {
    /// Qualified by its modules.
    pub name: String,
    pub span: Option<Span>,
    /// Quantified variables, in terms of which everything below is written.
    pub params: Vec<Ty>,
    pub variance: Vec<Variance>,
    /// The `u` of `type t = u`.
    pub manifest: Option<Ty>,
    /// For an abbreviation, how often each parameter occurs once it is unfolded completely, and last,
    /// how many other steps that takes.
    pub weights: Vec<usize>,
    pub kind: Kind,
    pub private: bool,
    /// What a type of a signature was matched with. Inference sees it only while it is `revealed`.
    pub representation: Option<Ty>,
    pub revealed: bool,
    /// Its name means nothing to the user, so messages show its equation.
    pub anonymous: bool,
    /// It was declared with `and`.
    pub continues_group: bool,
    /// No variable of a lower level may mention it.
    pub scope: Level,
    pub by_value: bool,
    pub in_library: bool,
    pub role: Option<Role>,
}

impl TypeInfo {
    /// The type that this one is known to equal.
    pub fn equation(&self) -> Option<Ty> {
        if self.revealed {
            self.representation
        } else {
            self.manifest.filter(|_| !self.is_private_abbreviation())
        }
    }

    /// Whether a signature hides what it is.
    pub fn is_sealed(&self) -> bool {
        self.representation.is_some() && !self.revealed && matches!(self.kind, Kind::Abstract)
    }

    pub fn is_private_abbreviation(&self) -> bool {
        self.private && matches!(self.kind, Kind::Abstract)
    }
}

#[derive(Clone, Default)]
pub enum Kind {
    #[default]
    Abstract,
    Variant(Rc<[Rc<Constructor>]>),
    Record(Rc<Record>),
    Extensible,
}

#[derive(Clone)]
pub struct Constructor {
    pub name: Symbol,
    pub span: Option<Span>,
    pub tag: Tag,
    pub fields: Vec<Ty>,
    pub result: Ty,
    /// The type of its one field, if that is an inline record.
    pub inline: Option<Con>,
    pub private: bool,
    /// It was declared as `C : … -> result`.
    pub indexed: bool,
    /// It is not the first of its `type t += A | B`.
    pub continues_group: bool,
}

#[derive(Clone)]
pub enum Tag {
    /// The position in a variant.
    Index(usize),
    Builtin(Builtin),
    /// An extension, with a type for each parameter of its definition. One that a signature promises
    /// has a variable that nothing defines.
    Defined(Var, Rc<[Ty]>),
}

pub struct Record {
    /// The record's type, applied to its parameters.
    pub ty: Ty,
    pub fields: Vec<Field>,
    pub private: bool,
    positions: FxHashMap<Symbol, usize>,
}

#[derive(Clone)]
pub struct Field {
    pub name: Symbol,
    pub span: Option<Span>,
    pub ty: Ty,
    pub mutable: bool,
}

impl Record {
    pub fn new(ty: Ty, fields: Vec<Field>, private: bool) -> Rc<Self> {
        let positions = fields.iter().enumerate().map(|(at, field)| (field.name.clone(), at)).collect();
        Rc::new(Self { ty, fields, private, positions })
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    pub fn is_mutable(&self) -> bool {
        self.fields.iter().any(|field| field.mutable)
    }
}

/// The predefined types that the language itself refers to.
#[derive(Clone, Copy)]
pub struct Known {
    pub int: Con,
    pub char: Con,
    pub float: Con,
    pub string: Con,
    pub bytes: Con,
    pub unit: Con,
    pub bool: Con,
    pub exn: Con,
    pub array: Con,
    pub list: Con,
    pub option: Con,
    pub result: Con,
    pub reference: Con,
    pub effect: Con,
    pub continuation: Con,
}
