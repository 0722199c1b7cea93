//! Values, and the types that declarations need.

use super::Computation;
use super::text::{Text, text};
use crate::cbpv::spelling;
use crate::primitive::Constant;

/// A term that is something.
#[derive(Clone, Debug)]
#[must_use]
pub struct Value(pub(super) Text);

/// A value type or a computation type. Only declarations need one; those of terms are inferred.
#[derive(Clone, Debug)]
#[must_use]
pub struct Type(pub(super) Text);

impl Value {
    /// `x`; or with a name like `List.map`, a member of an [imported](super::File::import) module.
    pub fn variable(name: &str) -> Self {
        Self(Text::name(name))
    }

    /// An integer. One that needs more than 63 bits is an error.
    pub fn int(number: i64) -> Self {
        Self(constant(&Constant::Int(number)))
    }

    /// A float, with exactly these bits.
    pub fn float(number: f64) -> Self {
        Self(constant(&Constant::Float(number.to_bits())))
    }

    /// A character, which is one byte.
    pub fn char(byte: u8) -> Self {
        Self(constant(&Constant::Char(byte)))
    }

    /// A string of any bytes.
    pub fn string(bytes: impl AsRef<[u8]>) -> Self {
        Self(constant(&Constant::String(bytes.as_ref().into())))
    }

    /// `true` or `false`
    pub fn bool(truth: bool) -> Self {
        Self(if truth { "true" } else { "false" }.into())
    }

    /// `()`
    pub fn unit() -> Self {
        Self::tuple([])
    }

    /// `(V, …)`. A tuple of one value is that value.
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(Self::list(parts))
    }

    /// `#tag(V, …)`: a value of a sum.
    pub fn tagged(tag: &str, fields: impl IntoIterator<Item = Self>) -> Self {
        Self(text![Text::tag(tag), Self::list(fields)])
    }

    /// `Label(V, …)`: an exception or an operation, of a [label](Computation::label) that is in scope.
    pub fn labelled(label: &str, fields: impl IntoIterator<Item = Self>) -> Self {
        Self(text![Text::name(label), Self::list(fields)])
    }

    /// `thunk (M)`
    pub fn thunk(body: Computation) -> Self {
        Self(text!["thunk ", body.bracketed()])
    }

    pub(super) fn list(values: impl IntoIterator<Item = Self>) -> Text {
        Text::list(values.into_iter().map(|value| value.0))
    }
}

pub(super) fn constant(constant: &Constant) -> Text {
    Text::spelt(spelling::constant(constant))
}

impl Type {
    /// A built-in type such as `int` or `exn`, a declared one, or a parameter of the declaration.
    pub fn named(name: &str) -> Self {
        Self(Text::spelt(spelling::type_name(name)))
    }

    /// `name(A, …)`, such as `list(int)` or `eff(unit)`.
    pub fn applied(name: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self(text![Self::named(name).0, Self::list(arguments)])
    }

    /// `A * …`, which is `unit` if there are no parts.
    pub fn tuple(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<_> = parts.into_iter().map(|part| part.0).collect();
        Self(if parts.is_empty() { "1".into() } else { text!["(", Text::join(parts, &" * ".into()), ")"] })
    }

    /// `U B`
    pub fn thunk(computation: Self) -> Self {
        Self(text!["U (", computation.0, ")"])
    }

    /// `F A`
    pub fn returner(value: Self) -> Self {
        Self(text!["F (", value.0, ")"])
    }

    /// `A -> B`
    pub fn function(argument: Self, rest: Self) -> Self {
        Self(text!["(", argument.0, " -> ", rest.0, ")"])
    }

    pub(super) fn list(types: impl IntoIterator<Item = Self>) -> Text {
        Text::list(types.into_iter().map(|ty| ty.0))
    }
}
