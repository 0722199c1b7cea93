//! Hindley-Milner inference for the core language.
//!
//! The expected type is pushed inward. That puts a message on the smallest piece of text that is
//! wrong, picks among constructors and fields of the same name, and tells a format from a string.

mod annotation;
mod apply;
mod arity;
mod binding;
mod cases;
mod constructor;
mod declaration;
mod expansiveness;
mod expr;
mod extension;
mod external;
mod format;
mod hints;
mod lazy;
mod mismatch;
mod parameters;
mod pattern;
mod record;
mod recursion;
mod restriction;
mod widening;

pub use annotation::TypeVariables;
pub use external::external_name;

use super::tree::{Expr, ExprKind, Pattern, PatternKind, Ty};
use crate::source::Span;

/// The type that the context needs, and how a message should describe that context.
#[derive(Clone, Copy)]
pub struct Expected {
    pub ty: Ty,
    why: Why,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Why {
    Context,
    Argument {
        function: Span,
    },
    Condition,
    LoopBound,
    MissingElse,
    /// An earlier branch decided the type.
    Branch,
    /// An earlier element decided the type.
    Element,
    Annotation,
    Field {
        name: Span,
    },
    /// The `e` of `e.field`.
    Owner {
        field: Span,
    },
    /// The left side of a `let`.
    Binder,
    /// The thing that is checked is itself a pattern.
    Matched,
    /// A variable that an earlier side of an or-pattern binds too.
    Alternative,
}

impl Why {
    fn needs(self, ty: Ty) -> Expected {
        Expected { ty, why: self }
    }
}

impl From<Ty> for Expected {
    fn from(ty: Ty) -> Self {
        Why::Context.needs(ty)
    }
}

impl ExprKind {
    pub(in crate::types) fn at(self, ty: Ty, span: Span) -> Expr {
        Expr { kind: Box::new(self), ty, span }
    }

    /// Stands in for code that will never be translated: it has an error, or it is only specified.
    fn placeholder() -> Self {
        Self::Tuple(vec![])
    }
}

impl PatternKind {
    pub(in crate::types) fn at(self, ty: Ty, span: Span) -> Pattern {
        Pattern { kind: Box::new(self), ty, span }
    }
}
