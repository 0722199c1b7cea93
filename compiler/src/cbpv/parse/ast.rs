//! CBPV text as it was written. Whether a term is a value or a computation is not yet known.

use std::rc::Rc;

use cranelift_entity::entity_impl;

use crate::primitive::{Constant, Primitive};
use crate::source::Span;

/// A term or a pattern. What inference finds out about it is kept under this number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(u32);
entity_impl!(NodeId, "node");

#[derive(Default)]
pub struct File {
    pub imports: Vec<Name>,
    /// Every use of a variable that has a dot in its name.
    pub qualified: Vec<Name>,
    /// The library's come first.
    pub declarations: Vec<Declaration>,
    pub library: Vec<Step>,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

/// `#Some` or `option#Some`; also the name of a field.
pub struct Tag {
    pub owner: Option<Name>,
    pub name: Name,
}

pub struct Declaration {
    pub name: Name,
    pub params: Vec<Name>,
    pub body: DeclarationBody,
    pub in_library: bool,
}

pub enum DeclarationBody {
    Alias(Type),
    Members(Form, Vec<Member>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    Sum,
    Record,
    Extensible,
    Pi,
}

/// A constructor with its fields, a field with its type, or a tag of a Π with its type.
pub struct Member {
    pub name: Name,
    pub types: Vec<Type>,
    pub mutable: bool,
}

pub struct Type {
    pub span: Span,
    pub kind: TypeKind,
}

pub enum TypeKind {
    Hole,
    Named(Name, Vec<Type>),
    U(Box<Type>),
    F(Box<Type>),
    Arrow(Box<Type>, Box<Type>),
    Product(Vec<Type>),
    Label(Vec<Type>, Box<Type>),
    /// `sum { … }` or `prod { … }`
    Anonymous(Form, Vec<Member>),
}

/// A pattern that cannot fail.
pub struct Pattern {
    pub id: NodeId,
    pub span: Span,
    pub kind: PatternKind,
}

pub enum PatternKind {
    Blank,
    Name(Name),
    Tuple(Vec<Pattern>),
    Record(Vec<(Tag, Pattern)>),
    Typed(Box<Pattern>, Type),
}

pub struct Term {
    pub id: NodeId,
    pub span: Span,
    pub kind: TermKind,
}

pub enum TermKind {
    // Values
    /// `x`, or `x[int]`
    Var(Name, Vec<Type>),
    Constant(Constant),
    Bool(bool),
    Tuple(Vec<Term>),
    /// `#tag(V, …)`. Without brackets, and pushed, it may be the tag of a Π instead.
    Construct(Tag, Option<Vec<Term>>),
    Record(Vec<(Tag, Term)>),
    Inject(Box<Term>, Vec<Term>),
    Thunk(Box<Term>),
    Cast(Type, Box<Term>),
    /// `V + V'` and its like.
    Operator(Primitive, Vec<Term>),
    Concatenate(Box<Term>, Box<Term>),
    /// What `read-cell-as` matches on.
    Cell,

    // Values if their last parts are (Levy, Fig. 12), and otherwise computations
    Block(Vec<Step>, Box<Term>),
    Match(Box<Term>, Vec<Arm>),
    Typed(Box<Term>, Type),

    // Computations
    Return(Box<Term>),
    Force(Box<Term>),
    Pop(Pattern, Box<Term>),
    Push(Box<Term>, Box<Term>),
    Offer(Vec<(Tag, Term)>),
    /// `rec x. M`
    Fix(Pattern, Box<Term>),
    Raise {
        exception: Box<Term>,
        is_again: bool,
    },
    Handle(Box<Handler>),
    Forward(Box<Term>, Box<Term>),
    Primitive(Primitive, Vec<Term>),
    NewRecord(Vec<(Tag, Term)>),
    NewArray(Vec<Term>),
    Get(Box<Term>, Tag),
    Set(Box<Term>, Tag, Box<Term>),
    /// `%reserve` with no operands, and `%fill` with two.
    Tie(Type, Option<Tag>, Vec<Term>),
}

pub struct Step {
    pub span: Span,
    pub kind: StepKind,
}

pub enum StepKind {
    /// `let V be p.`, and `pm V as p.`
    Let(Definition),
    Rec(Vec<Definition>),
    To(Term, Pattern),
    Label {
        binder: Pattern,
        signature: Signature,
        shown: Rc<str>,
    },
    Print(Vec<Term>),
    /// `cell := V.`
    Assign(Term),
}

pub struct Definition {
    pub signature: Option<Signature>,
    pub value: Term,
    pub pattern: Pattern,
}

pub struct Signature {
    pub name: Name,
    pub params: Vec<Name>,
    pub ty: Type,
}

pub struct Arm {
    pub span: Span,
    pub test: Test,
    pub fields: Vec<Pattern>,
    pub body: Term,
}

pub enum Test {
    Tag(Tag),
    Bool(bool),
    Constant(Constant),
    Label(Term),
    Always(Pattern),
}

pub struct Handler {
    pub body: Term,
    pub on_return: Option<(Pattern, Term)>,
    pub on_exception: Vec<Arm>,
    /// Each with the pattern for its continuation.
    pub on_effect: Vec<(Arm, Pattern)>,
}

impl Tag {
    pub fn span(&self) -> Span {
        self.owner.as_ref().unwrap_or(&self.name).span.to(self.name.span)
    }
}

impl Pattern {
    pub fn without_types(&self) -> &Self {
        if let PatternKind::Typed(inner, _) = &self.kind { inner.without_types() } else { self }
    }

    /// The name, if the pattern is only that.
    pub fn name(&self) -> Option<&Name> {
        if let PatternKind::Name(name) = &self.without_types().kind { Some(name) } else { None }
    }
}

impl Term {
    /// Whether it is a value that takes no step to make: one of Levy's Fig. 2, not of his Fig. 12.
    pub fn is_simple_value(&self) -> bool {
        match &self.kind {
            TermKind::Var(..) | TermKind::Constant(_) | TermKind::Bool(_) | TermKind::Thunk(_) => true,
            TermKind::Tuple(parts) => parts.iter().all(Self::is_simple_value),
            TermKind::Construct(_, fields) => fields.iter().flatten().all(Self::is_simple_value),
            TermKind::Record(fields) => fields.iter().all(|(_, field)| field.is_simple_value()),
            TermKind::Inject(label, fields) => {
                label.is_simple_value() && fields.iter().all(Self::is_simple_value)
            }
            TermKind::Cast(_, inner) | TermKind::Typed(inner, _) => inner.is_simple_value(),
            _ => false,
        }
    }
}
