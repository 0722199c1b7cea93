//! Types while they are being inferred: a graph with unknowns in it, and the declarations.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::cbpv::parse::ast::Form;

/// The most distinct parts that an instance of a type may have. Each definition can double the number.
pub const SIZE_LIMIT: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ty(u32);
entity_impl!(Ty, "ty");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DeclId(u32);
entity_impl!(DeclId, "decl");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Value,
    Computation,
}

/// How many definitions and arms with type variables of their own enclose a place.
pub type Level = u32;

/// The tags that an unknown Σ or Π has been seen to have, with their types.
pub type Row = BTreeMap<Rc<str>, Vec<Ty>>;

#[derive(Clone)]
pub enum Node {
    Link(Ty),
    Unknown {
        level: Level,
        sort: Sort,
        row: Option<Rc<Row>>,
    },
    /// A type variable. One that is `hidden` is the type that an arm has unpacked, and becomes `any`.
    Rigid {
        level: Level,
        name: Rc<str>,
        hidden: bool,
    },
    /// It is `ground` once it is known to hold no unknown and no variable.
    Apply {
        head: Head,
        arguments: Rc<[Ty]>,
        ground: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head {
    U,
    F,
    Arrow,
    Product,
    Array,
    /// The last argument is the type that it builds.
    Label,
    Int,
    Char,
    Float,
    String,
    Any,
    Declared(DeclId),
}

pub struct Decl {
    /// An anonymous Σ or Π has none. It has a parameter for each type in it, and its tags are sorted.
    pub name: Option<Rc<str>>,
    pub form: Form,
    pub params: Vec<Ty>,
    pub members: Vec<Member>,
    pub indices: FxHashMap<Rc<str>, usize>,
    pub in_library: bool,
}

pub struct Member {
    pub name: Rc<str>,
    pub types: Vec<Ty>,
    pub mutable: bool,
}

/// What tells anonymous types apart: their tags, and the number of types beside each.
type Outline = (Form, Vec<(Rc<str>, usize)>);

#[derive(Default)]
pub struct Table {
    pub nodes: PrimaryMap<Ty, Node>,
    pub decls: PrimaryMap<DeclId, Decl>,
    anonymous: FxHashMap<Outline, DeclId>,
    /// Equal types are made once, or aliases of aliases would grow exponentially.
    applications: FxHashMap<(Head, Rc<[Ty]>), Ty>,
    pub level: Level,
    /// Whether a type has passed [`SIZE_LIMIT`]. No type can be trusted after that.
    pub is_overfull: bool,
}

impl DeclId {
    // The built-in declarations have the same indices here as in the IR.
    pub const BOOL: Self = Self(0);
    pub const EXN: Self = Self(1);
    pub const EFFECT: Self = Self(2);
    pub const RESULT: Self = Self(3);
}

impl Form {
    pub fn sort(self) -> Sort {
        if self == Self::Pi { Sort::Computation } else { Sort::Value }
    }
}

impl Decl {
    pub fn new(name: Option<Rc<str>>, form: Form, params: Vec<Ty>, in_library: bool) -> Self {
        Self { name, form, params, members: vec![], indices: FxHashMap::default(), in_library }
    }

    pub fn add(&mut self, member: Member) {
        self.indices.insert(member.name.clone(), self.members.len());
        self.members.push(member);
    }

    pub fn is_mutable(&self) -> bool {
        self.members.iter().any(|member| member.mutable)
    }
}

impl Table {
    pub fn unknown(&mut self, sort: Sort) -> Ty {
        self.nodes.push(Node::Unknown { level: self.level, sort, row: None })
    }

    pub fn unknowns(&mut self, sort: Sort, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.unknown(sort)).collect()
    }

    pub fn rigid(&mut self, name: &str, hidden: bool) -> Ty {
        self.nodes.push(Node::Rigid { level: self.level, name: name.into(), hidden })
    }

    pub fn apply(&mut self, head: Head, arguments: &[Ty]) -> Ty {
        let arguments: Rc<[Ty]> = arguments.iter().map(|&argument| self.find(argument)).collect();
        let node = Node::Apply { head, arguments: arguments.clone(), ground: arguments.is_empty() };
        let ty = *self.applications.entry((head, arguments)).or_insert_with(|| self.nodes.push(node));
        self.find(ty)
    }

    pub fn declared(&mut self, decl: DeclId, arguments: &[Ty]) -> Ty {
        self.apply(Head::Declared(decl), arguments)
    }

    pub fn find(&mut self, ty: Ty) -> Ty {
        let mut root = ty;
        while let Node::Link(next) = self.nodes[root] {
            root = next;
        }
        let mut at = ty;
        while let Node::Link(next) = &mut self.nodes[at] {
            at = std::mem::replace(next, root);
        }
        root
    }

    /// Never a link.
    pub fn node(&mut self, ty: Ty) -> Node {
        let ty = self.find(ty);
        self.nodes[ty].clone()
    }

    pub fn head(&mut self, ty: Ty) -> Option<(Head, Rc<[Ty]>)> {
        if let Node::Apply { head, arguments, .. } = self.node(ty) { Some((head, arguments)) } else { None }
    }

    pub fn decl_of(&mut self, ty: Ty) -> Option<DeclId> {
        if let (Head::Declared(decl), _) = self.head(ty)? { Some(decl) } else { None }
    }

    pub fn form_of(&mut self, ty: Ty) -> Option<Form> {
        self.decl_of(ty).map(|decl| self.decls[decl].form)
    }

    /// The Σ or Π with exactly these tags.
    pub fn anonymous(&mut self, form: Form, row: &Row) -> Ty {
        let outline = (form, row.iter().map(|(tag, types)| (tag.clone(), types.len())).collect());
        let decl = self.anonymous.get(&outline).copied().unwrap_or_else(|| {
            let mut decl = Decl::new(None, form, vec![], false);
            for (name, types) in row {
                let types: Vec<Ty> = types.iter().map(|_| self.rigid("", false)).collect();
                decl.params.extend(&types);
                decl.add(Member { name: name.clone(), types, mutable: false });
            }
            self.decls.push(decl)
        });
        self.anonymous.insert(outline, decl);
        self.declared(decl, &row.values().flatten().copied().collect::<Vec<_>>())
    }

    /// Decides that an unknown Σ or Π has no more tags than it has been seen to have.
    pub fn close_row(&mut self, ty: Ty) {
        let ty = self.find(ty);
        if let Node::Unknown { sort, row: Some(row), .. } = self.nodes[ty].clone() {
            let closed = self.anonymous(if sort == Sort::Value { Form::Sum } else { Form::Pi }, &row);
            self.nodes[ty] = Node::Link(closed);
        }
    }

    /// The types of one member of a declared type, at that type's arguments.
    pub fn member_types(&mut self, decl: DeclId, arguments: &[Ty], index: usize) -> Vec<Ty> {
        let decl = &self.decls[decl];
        let types = decl.members[index].types.clone();
        if decl.name.is_none() {
            // The parameters were made one after another.
            let first = decl.params.first().map_or(0, |param| param.0);
            return types.iter().map(|param| arguments[(param.0 - first) as usize]).collect();
        }
        let mut copies = decl.params.iter().copied().zip(arguments.iter().copied()).collect();
        types.into_iter().map(|ty| self.copy(ty, &mut copies)).collect()
    }

    pub fn instantiate(&mut self, ty: Ty, params: &[Ty], arguments: &[Ty]) -> Ty {
        if params.is_empty() {
            return ty;
        }
        self.copy(ty, &mut params.iter().copied().zip(arguments.iter().copied()).collect())
    }

    fn copy(&mut self, ty: Ty, copies: &mut FxHashMap<Ty, Ty>) -> Ty {
        let ty = self.find(ty);
        if let Some(&copy) = copies.get(&ty) {
            return copy;
        }
        let Node::Apply { head, arguments, ground: false } = self.nodes[ty].clone() else { return ty };

        if self.is_overfull {
            return ty;
        }
        let copied: Vec<Ty> = arguments.iter().map(|&argument| self.copy(argument, copies)).collect();
        let is_same = arguments.iter().zip(&copied).all(|(&old, &new)| self.find(old) == new);
        let copy = if is_same { ty } else { self.apply(head, &copied) };
        copies.insert(ty, copy);
        self.is_overfull |= copies.len() > SIZE_LIMIT;
        copy
    }
}
