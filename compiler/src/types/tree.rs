//! The typed tree: a whole program after inference, as the translations read it.
//!
//! Modules are gone: functors have been applied, names resolved, aliases expanded, and every
//! abstract type replaced by its representation.

use cbpv_runtime::exception::Builtin;
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::primitive::{Constant, Primitive};
use crate::role::Role;
use crate::source::Span;
use crate::strategy::Strategy;

pub struct Program {
    pub types: PrimaryMap<Ty, TyKind>,
    pub decls: PrimaryMap<Decl, DeclInfo>,
    pub vars: PrimaryMap<Var, VarInfo>,
    pub predefined: Predefined,
    /// Of the library's variables and labels.
    pub roles: FxHashMap<Var, Role>,
    /// Those that [`ExprKind::Widened`] has beside its own variable. The same pattern binds both.
    pub rebuilt: FxHashSet<Var>,
    /// The definitions of every file, in the order in which they run.
    pub definitions: Vec<Definition>,
    /// What the CBPV file that imports these modules uses of them.
    pub exports: Vec<Export>,
}

pub struct Export {
    pub name: std::sync::Arc<str>,
    pub member: Member,
}

#[derive(Clone, Copy)]
pub enum Member {
    /// A by-value variable or a label, at the top level.
    Defined(Var),
    Builtin(Builtin),
}

/// Equal types need not have equal indices.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ty(u32);
entity_impl!(Ty, "ty");

/// A type variable bound by a definition or a declaration.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Param(u32);
entity_impl!(Param, "param");

#[derive(Clone, Debug)]
pub enum TyKind {
    Int,
    Char,
    Float,
    String,
    Bytes,
    Array(Ty),
    /// `unit` is the tuple of nothing.
    Tuple(Vec<Ty>),
    Arrow(Ty, Ty),
    Data(Decl, Vec<Ty>),
    Param(Param),
    /// A type that nothing reveals: never determined, declared with no definition, or existential.
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Decl(u32);
entity_impl!(Decl, "decl");

pub struct DeclInfo {
    /// Qualified by its modules, as in `Buffer.t`.
    pub name: String,
    pub params: Vec<Param>,
    pub shape: Shape,
    /// Whether its values are the same under every strategy: true of records with a mutable field,
    /// of extensible types, and of the types that by-value library modules declare.
    pub by_value: bool,
    pub in_library: bool,
    pub role: Option<Role>,
}

pub enum Shape {
    /// An inline record is a constructor whose one field has a record type of its own.
    Variant(Vec<Constructor>),
    Record(Vec<Field>),
    Extensible,
}

pub struct Constructor {
    pub name: String,
    pub fields: Vec<Ty>,
}

pub struct Field {
    pub name: String,
    pub ty: Ty,
    pub mutable: bool,
}

pub struct Predefined {
    /// `false | true`
    pub bool: Decl,
    /// `Ok of 'a | Error of 'e`. An `('a, 'b) continuation` is an `('a, exn) result -> 'b`.
    pub result: Decl,
    pub exn: Decl,
    /// `'a eff`, also known as `'a Effect.t`.
    pub effect: Decl,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Var(u32);
entity_impl!(Var, "var");

#[derive(Clone)]
pub struct VarInfo {
    /// Qualified by its modules if it belongs to one, as in `List.map`.
    pub name: String,
    pub ty: Ty,
    pub span: Span,
}

/// What `let`, `let rec`, `exception` and `type t +=` introduce, locally or at the top level.
#[derive(Clone)]
pub struct Definition {
    pub kind: DefinitionKind,
    /// The strategy of the file whose text this is; `None` in the library's pure modules, which take
    /// their caller's.
    pub strategy: Option<Strategy>,
    pub in_library: bool,
    /// The generalised type variables, shared by every variable that is defined here.
    pub params: Vec<Param>,
    pub expansiveness: Expansiveness,
    pub span: Span,
}

/// How much a definition does before its variables have their values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expansiveness {
    /// By value, nothing: it only names values.
    Value,
    /// It takes steps, but its result holds no mutable cell that it made.
    Nonexpansive,
    /// The value restriction applies: it has no value of any of its type parameters.
    Expansive,
}

#[derive(Clone)]
pub enum DefinitionKind {
    /// `let p = e`, or `let! p = e` if `strict`. A top-level expression is `let! _ = e`.
    Let { pattern: Pattern, value: Expr, strict: bool },
    /// `let rec x = e and …`. No right side inspects a variable of the group before it is defined.
    Rec(Vec<Recursive>),
    /// A new constructor of an extensible type. The variable's type is the constructed type, and its
    /// name is the one that is printed.
    Label { var: Var, fields: Vec<Ty> },
}

/// A member of a `let rec`.
#[derive(Clone)]
pub struct Recursive {
    pub var: Var,
    pub value: Expr,
    pub class: Class,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// Its right side is a `fun` or a `function`.
    Function,
    /// It mentions no variable of its group.
    Independent,
    /// It mentions one. By value it only stores that, and it ends in a constant, a function, a `lazy` or data
    /// that is written out, or in a local name for one of those.
    Tied,
}

/// A constructor of an extensible type.
#[derive(Clone, Debug)]
pub enum Label {
    Builtin(Builtin),
    /// With one type for each parameter of its definition.
    Defined(Var, Vec<Ty>),
}

#[derive(Clone)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone)]
pub enum ExprKind {
    /// With one type for each parameter of its definition. No types means the parameters themselves:
    /// a use inside its own `let rec`.
    Var(Var, Vec<Ty>),
    /// The `x` of `(None, n) as x`, at any type that the pattern could match. At another type than its own it
    /// is `rebuilt` from what was matched. That is `var` itself, unless lazy code could run a part again.
    Widened {
        var: Var,
        rebuilt: Var,
    },
    Constant(Constant),
    /// A curried function, at the type of this expression.
    External(External),
    /// `function cases`; `fun p -> e` has one case. It matches as soon as it is applied.
    Function(Vec<Case>),
    Apply(Expr, Vec<Expr>),
    Let(Definition, Expr),
    Tuple(Vec<Expr>),
    /// The index of the constructor in its declaration, and one expression for each field.
    Construct(usize, Vec<Expr>),
    Inject(Label, Vec<Expr>),
    /// `{ base with fields }`: indices into the declaration, in the order written.
    Record {
        base: Option<Expr>,
        fields: Vec<(usize, Expr)>,
    },
    Field(Expr, usize),
    SetField(Expr, usize, Expr),
    Array(Vec<Expr>),
    If(Expr, Expr, Expr),
    Sequence(Expr, Expr),
    Match {
        scrutinee: Expr,
        cases: Vec<Case>,
        handlers: Handlers,
    },
    Try(Expr, Handlers),
    While(Expr, Expr),
    For {
        var: Var,
        from: Expr,
        to: Expr,
        upward: bool,
        body: Expr,
    },
    /// `assert false` may have any type.
    Assert(Expr),
    /// `lazy e`, with the library's function that makes it. That takes `e` itself if the value is
    /// `finished` from the start, and otherwise `fun () -> e`.
    Lazy {
        make: Expr,
        argument: Expr,
        finished: bool,
    },
    /// A closed expression that is by value under every strategy: what a format string stands for.
    ByValue(Expr),
}

#[derive(Clone)]
pub struct Case {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Default)]
pub struct Handlers {
    pub exceptions: Vec<Case>,
    /// Each with the pattern, a variable or a wildcard, for its continuation.
    pub effects: Vec<(Case, Pattern)>,
}

#[derive(Clone)]
pub struct Pattern {
    pub kind: Box<PatternKind>,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone)]
pub enum PatternKind {
    Any,
    /// `p as x`; a plain variable is `_ as x`.
    Bind(Var, Pattern),
    Constant(Constant),
    /// `'a' .. 'z'`, with the lower end first.
    Range(u8, u8),
    Tuple(Vec<Pattern>),
    Construct(usize, Vec<Pattern>),
    Inject(Label, Vec<Pattern>),
    /// Indices into the declaration, in the order written.
    Record(Vec<(usize, Pattern)>),
    Array(Vec<Pattern>),
    /// Both sides bind the same variables.
    Or(Pattern, Pattern),
    /// `lazy p`, with the library function that forces the value.
    Lazy(Expr, Pattern),
}

/// What an `external` declaration may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum External {
    Primitive(Primitive),
    /// `%sequand` and `%sequor`, which skip their second operand where they are fully applied.
    And,
    Or,
    /// `%identity : 'a -> 'b`
    Identity,
    /// `%view`: the identity too, but a delimiter takes it for a look at something that stays what it was.
    View,
    /// `%ignore : 'a -> unit`
    Ignore,
    /// `%apply` and `%revapply`: `@@` and `|>`.
    Apply,
    ReverseApply,
    /// `%succint` and `%predint`
    Successor,
    Predecessor,
    /// `%raise`, `%failwith` and `%invalid_arg`: built in, so that they know their caller's position.
    Raise,
    Fail(Builtin),
    /// `%reraise`: as `%raise`, but with the position of the latest raise in place of its own.
    Reraise,
    /// `%makemutable`, `%field0`, `%setfield0`, `%incr` and `%decr`, all on `'a ref`.
    Ref,
    Deref,
    Assign,
    Increment,
    Decrement,
    /// `%continue` and `%discontinue`
    Continue,
    Discontinue,
    /// `%protected`: Riecke's protected application.
    Protected,
}

impl Expr {
    /// The `e` of `lazy e`.
    pub fn lazy_body(&self) -> Option<&Self> {
        let ExprKind::Lazy { argument, finished, .. } = &*self.kind else { return None };
        match &*argument.kind {
            ExprKind::Function(cases) if !finished => Some(&cases[0].body),
            _ => Some(argument),
        }
    }
}

impl Definition {
    pub fn variables(&self) -> Vec<Var> {
        match &self.kind {
            DefinitionKind::Let { pattern, .. } => pattern.variables(),
            DefinitionKind::Rec(group) => group.iter().map(|member| member.var).collect(),
            DefinitionKind::Label { var, .. } => vec![*var],
        }
    }
}

impl Handlers {
    pub fn cases(&self) -> impl Iterator<Item = &Case> {
        self.exceptions.iter().chain(self.effects.iter().map(|(case, _)| case))
    }
}

impl Pattern {
    /// The variable, if that is all there is to it.
    pub fn as_variable(&self) -> Option<Var> {
        match &*self.kind {
            PatternKind::Bind(var, inner) if matches!(*inner.kind, PatternKind::Any) => Some(*var),
            _ => None,
        }
    }

    /// The variables that it binds, left to right.
    pub fn variables(&self) -> Vec<Var> {
        let bound = |part: &Self| if let PatternKind::Bind(var, _) = *part.kind { Some(var) } else { None };
        self.parts(false).filter_map(bound).collect()
    }

    pub fn forces_a_lazy_value(&self) -> bool {
        self.parts(true).any(|part| matches!(*part.kind, PatternKind::Lazy(..)))
    }

    /// Itself and the patterns inside it, left to right. Only the first alternative of each or-pattern is
    /// among them, unless `every_alternative`.
    pub fn parts(&self, every_alternative: bool) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let pattern = pending.pop()?;
            match &*pattern.kind {
                PatternKind::Any | PatternKind::Constant(_) | PatternKind::Range(..) => {}
                PatternKind::Or(left, right) if every_alternative => pending.extend([right, left]),
                PatternKind::Bind(_, inner) | PatternKind::Or(inner, _) | PatternKind::Lazy(_, inner) => {
                    pending.push(inner)
                }
                PatternKind::Tuple(parts)
                | PatternKind::Construct(_, parts)
                | PatternKind::Inject(_, parts)
                | PatternKind::Array(parts) => pending.extend(parts.iter().rev()),
                PatternKind::Record(fields) => pending.extend(fields.iter().rev().map(|(_, field)| field)),
            }
            Some(pattern)
        })
    }
}
