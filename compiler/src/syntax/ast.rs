//! The syntax tree of the by-value and by-name languages.
//!
//! Attributes are dropped, and brackets leave no node: they only widen the span of what they enclose.
//! Whatever the language leaves out is refused by the parser, so it has no form here.

use std::fmt;
use std::sync::Arc;

use crate::primitive::Constant;
use crate::source::Span;

/// One identifier, or an operator without its brackets: `map`, `List`, `+`, `let*`, `.%()<-`.
/// The constructors `()`, `[]`, `::`, `true` and `false` are names too.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// `M.N.name`
#[derive(Clone, Debug)]
pub struct Path {
    pub modules: Vec<ModuleStep>,
    pub name: Name,
    pub span: Span,
}

/// `M`, or `F(X)(Y)`. Arguments occur only on the way to a type or a module type, as in `Set.Make(Int).t`.
#[derive(Clone, Debug)]
pub struct ModuleStep {
    pub name: Name,
    pub arguments: Vec<Path>,
}

// Expressions

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Var(Path),
    /// A minus sign before a number is part of the constant.
    Constant(Constant),
    /// `C` or `C e`; also `()`, `[]`, `true`, `false`, and `a :: b` as `(::) (a, b)`.
    Construct(Path, Option<Expr>),
    /// `f a b`. Operators are applications too: `a + b` applies `+`, `-a` applies `~-`, `!r` applies `!`,
    /// `a.(i)` applies `Array.get`, `s.[i] <- c` applies `Bytes.set`, and `a.%(i)` applies `.%()`.
    Apply(Expr, Vec<Expr>),
    /// `fun p q -> e`, with at least one parameter. `fun p : t -> e` annotates the body.
    Fun(Vec<Pattern>, Expr, Ending),
    /// `function cases`
    Function(Vec<Case>),
    /// `let … in let … in e`: a whole chain, with at least one link.
    Let(Vec<Local>, Expr),
    /// `let* p = a and* q = b in e`
    LetOperator(Vec<OperatorBinding>, Expr),
    Match(Expr, Vec<Case>),
    Try(Expr, Vec<Case>),
    If(Expr, Expr, Option<Expr>),
    /// `a; b; c`, with at least two parts.
    Sequence(Vec<Expr>),
    /// `a, b, c`, with at least two parts.
    Tuple(Vec<Expr>),
    /// `[a; b]`, never empty.
    List(Vec<Expr>),
    /// `[|a; b|]`
    Array(Vec<Expr>),
    /// `{ base with x = a; y }`. A punned field has its variable filled in.
    Record {
        base: Option<Expr>,
        fields: Vec<(Path, Expr)>,
    },
    /// `e.x`
    Field(Expr, Path),
    /// `e.x <- v`
    SetField(Expr, Path, Expr),
    While(Expr, Expr),
    /// The counter is a variable or `_`.
    For {
        counter: Pattern,
        from: Expr,
        to: Expr,
        upward: bool,
        body: Expr,
    },
    /// `(e : t)`
    Annotated(Expr, Type),
    /// `(e :> t)` or `(e : s :> t)`, which here can only reveal a private abbreviation.
    Coerce {
        value: Expr,
        from: Option<Type>,
        to: Type,
    },
    Assert(Expr),
    Lazy(Expr),
    /// The `.` of a refutation case, `p -> .`
    Unreachable,
}

/// What follows the parameters of a `fun`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Body,
    /// A `function` with no brackets around it, whose argument counts as one more parameter.
    Cases,
}

/// One link of a chain of `let … in`.
#[derive(Clone, Debug)]
pub struct Local {
    pub kind: LocalKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum LocalKind {
    Let(Let),
    /// `let open M in`, and the `M.` of `M.(e)`.
    Open(Module),
    /// `let module M = … in`
    Module(ModuleBinding),
    /// `let exception E in`
    Exception(Extension),
}

/// `let rec p = a and q = b`, or `let! p = a` if `strict`.
#[derive(Clone, Debug)]
pub struct Let {
    pub recursive: bool,
    pub strict: bool,
    pub bindings: Vec<Binding>,
}

/// `p = e`. In `f x y : t = e` the value is `fun x y -> (e : t)`, with a span that starts at `x`.
#[derive(Clone, Debug)]
pub struct Binding {
    pub pattern: Pattern,
    /// The type in `p : t = e` or `x : 'a. t = e`.
    pub annotation: Option<Scheme>,
    pub value: Expr,
    pub span: Span,
}

/// `let* p = e` or `and* p = e`. The punned `let* x` has its value filled in.
#[derive(Clone, Debug)]
pub struct OperatorBinding {
    pub operator: Name,
    pub pattern: Pattern,
    pub value: Expr,
    pub span: Span,
}

/// `p when guard -> body`
#[derive(Clone, Debug)]
pub struct Case {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

// Patterns

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: Box<PatternKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Any,
    Var(Name),
    /// `p as x`
    Alias(Pattern, Name),
    Constant(Constant),
    /// `'a' .. 'z'`, with the ends in the order written.
    Range(u8, u8),
    /// At least two parts.
    Tuple(Vec<Pattern>),
    /// As in expressions.
    Construct(Path, Option<Pattern>),
    /// `[p; q]`, never empty.
    List(Vec<Pattern>),
    Array(Vec<Pattern>),
    /// `{ x = p; y }`, or `{ x = p; _ }` if `open`. A punned field has its variable filled in.
    Record {
        fields: Vec<(Path, Pattern)>,
        open: bool,
    },
    /// `p | q | r`, with at least two parts.
    Or(Vec<Pattern>),
    /// `(p : t)`
    Annotated(Pattern, Type),
    Lazy(Pattern),
    /// `exception p`. The parser accepts it anywhere, as it does `effect`.
    Exception(Pattern),
    /// `effect p, k`
    Effect(Pattern, Pattern),
    /// `M.(p)`
    Open(Path, Pattern),
}

// Types

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: Box<TypeKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `_`
    Any,
    /// `'a`, named without its quote.
    Var(Name),
    Arrow(Type, Type),
    /// At least two parts.
    Tuple(Vec<Type>),
    /// `(a, b) M.t`
    Named(Path, Vec<Type>),
    /// `t as 'a`
    Alias(Type, Name),
}

/// `'a 'b. t`, or plain `t` with no variables.
#[derive(Clone, Debug)]
pub struct Scheme {
    pub variables: Vec<Name>,
    pub body: Type,
}

/// `type nonrec … and …`
#[derive(Clone, Debug)]
pub struct TypeGroup {
    pub recursive: bool,
    pub declarations: Vec<TypeDeclaration>,
}

/// `('a, 'b) name = manifest = private definition constraint s = t`
#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub parameters: Vec<TypeParameter>,
    pub manifest: Option<Type>,
    pub definition: TypeDefinition,
    pub private: bool,
    pub constraints: Vec<(Type, Type)>,
    pub span: Span,
}

/// `+'a`, or `_` without a name. The injectivity mark `!` is dropped.
#[derive(Clone, Debug)]
pub struct TypeParameter {
    pub name: Option<Name>,
    pub variance: Option<Variance>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    Covariant,
    Contravariant,
}

#[derive(Clone, Debug)]
pub enum TypeDefinition {
    /// Nothing but the manifest, if there is one.
    Abstract,
    Variant(Vec<ConstructorDeclaration>),
    Record(Vec<FieldDeclaration>),
    /// `..`
    Extensible,
}

/// `C of a * b`
#[derive(Clone, Debug)]
pub struct ConstructorDeclaration {
    pub name: Name,
    pub arguments: ConstructorArguments,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ConstructorArguments {
    /// Empty for a constant constructor.
    Tuple(Vec<Type>),
    /// An inline record.
    Record(Vec<FieldDeclaration>),
}

#[derive(Clone, Debug)]
pub struct FieldDeclaration {
    pub name: Name,
    pub mutable: bool,
    pub ty: Type,
    pub span: Span,
}

/// `type 'a M.t += private A | B`
#[derive(Clone, Debug)]
pub struct TypeExtension {
    pub path: Path,
    pub parameters: Vec<TypeParameter>,
    pub private: bool,
    pub constructors: Vec<Extension>,
}

/// A new constructor of `exn` or of another extensible type.
#[derive(Clone, Debug)]
pub struct Extension {
    pub name: Name,
    pub kind: ExtensionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExtensionKind {
    /// `C of a * b`, or `C : a * b -> result`.
    New { arguments: ConstructorArguments, result: Option<Type> },
    /// `C = M.D`
    Rebind(Path),
}

// Modules

/// A source file, or what stands between `struct` and `end`.
#[derive(Clone, Debug)]
pub struct Structure {
    pub items: Vec<Item>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Expr(Expr),
    Let(Let),
    External(External),
    Types(TypeGroup),
    TypeExtension(TypeExtension),
    Exception(Extension),
    Module(ModuleBinding),
    /// `module type S = …`, or abstract.
    ModuleType(Name, Option<ModuleType>),
    Open(Module),
    Include(Module),
}

/// `external name : t = "primitive"`. The parser leaves it to inference to refuse an unknown primitive,
/// or a C function.
#[derive(Clone, Debug)]
pub struct External {
    pub name: Name,
    pub ty: Type,
    /// The first string.
    pub primitive: Name,
}

/// `M = m`, or `_ = m` without a name. In `F (X : S) : T = m` the value is `functor (X : S) -> (m : T)`.
#[derive(Clone, Debug)]
pub struct ModuleBinding {
    pub name: Option<Name>,
    pub value: Module,
}

#[derive(Clone, Debug)]
pub struct Module {
    pub kind: Box<ModuleKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ModuleKind {
    Path(Path),
    Structure(Structure),
    Functor(FunctorParameter, Module),
    /// `F (M)`, or `F ()` without an argument.
    Apply(Module, Option<Module>),
    /// `(M : S)`
    Annotated(Module, ModuleType),
}

#[derive(Clone, Debug)]
pub enum FunctorParameter {
    /// `()`
    Unit,
    /// `(X : S)`. There is no name in `(_ : S)` and in `S -> T`.
    Module(Option<Name>, ModuleType),
}

#[derive(Clone, Debug)]
pub struct ModuleType {
    pub kind: Box<ModuleTypeKind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ModuleTypeKind {
    Path(Path),
    Signature(Signature),
    Functor(FunctorParameter, ModuleType),
    /// `S with … and …`
    With(ModuleType, Vec<Constraint>),
    /// `module type of M`
    Of(Module),
}

/// One clause after `with`: `… path = …`, or `… path := …` if `destructive`.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub path: Path,
    pub kind: ConstraintKind,
    pub destructive: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ConstraintKind {
    /// `type 'a path = private t`
    Type { parameters: Vec<TypeParameter>, private: bool, manifest: Type },
    /// `module path = M`
    Module(Module),
    /// `module type path = S`
    ModuleType(ModuleType),
}

/// An interface file, or what stands between `sig` and `end`.
#[derive(Clone, Debug)]
pub struct Signature {
    pub items: Vec<Specification>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Specification {
    pub kind: SpecificationKind,
}

#[derive(Clone, Debug)]
pub enum SpecificationKind {
    /// `val x : t`. An explicit `'a.` adds nothing here, and is dropped.
    Value(Name, Type),
    External(External),
    Types(TypeGroup),
    /// `type t := … and …`
    TypeSubstitution(Vec<TypeDeclaration>),
    TypeExtension(TypeExtension),
    Exception(Extension),
    /// `module M : S`. In `module F (X : S) : T` the type is `functor (X : S) -> T`.
    Module(Option<Name>, ModuleType),
    /// `module M = N`
    ModuleAlias(Name, Module),
    /// `module M := N`
    ModuleSubstitution(Name, Module),
    /// `module type S = …`, or abstract.
    ModuleType(Name, Option<ModuleType>),
    /// `module type S := …`
    ModuleTypeSubstitution(Name, ModuleType),
    Open(Module),
    Include(ModuleType),
}

impl From<Name> for Path {
    fn from(name: Name) -> Self {
        Self { modules: vec![], span: name.span, name }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for step in &self.modules {
            write!(out, "{}", step.name)?;
            for argument in &step.arguments {
                write!(out, "({argument})")?;
            }
            out.write_str(".")?;
        }
        write!(out, "{}", self.name)
    }
}
