//! Computations, with the patterns and handlers in them.

use super::text::{Text, text};
use super::values::constant;
use super::{Type, Value};
use crate::primitive::Constant;

/// A term that does something.
#[derive(Clone, Debug)]
#[must_use]
pub struct Computation {
    pub(super) text: Text,
    shape: Shape,
}

/// What decides where the text needs brackets. Without needless ones, a long sequence is not a deep one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    /// `force V`, `V ' force V'`
    Single,
    /// `M to _. N`, which binds nothing, so more may follow it.
    Sequence,
    /// `\x. M`, `M to x. N`, which would take in whatever followed.
    Open,
}

/// What an arm or a clause tests for, and the variables that it binds. It looks one level deep.
#[derive(Clone, Debug)]
#[must_use]
pub struct Pattern(Text);

/// The clauses of [`Computation::handle`]. They are tried in order, and what none takes goes further out.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Handler(Vec<Text>);

impl Computation {
    /// `return V`
    pub fn returning(value: Value) -> Self {
        Self::single(text!["return ", value.0])
    }

    /// `M to x. N`
    pub fn to(self, name: &str, rest: Self) -> Self {
        Self::step(text![self.at_most(Shape::Sequence), " to ", Text::name(name)], rest)
    }

    /// `M to _. N`
    pub fn then(self, rest: Self) -> Self {
        let shape = rest.shape.max(Shape::Sequence);
        Self { shape, ..Self::step(text![self.at_most(Shape::Sequence), " to _"], rest) }
    }

    /// `let V be x. M`. The variable may be polymorphic.
    pub fn define(name: &str, value: Value, rest: Self) -> Self {
        Self::step(text!["let ", value.0, " be ", Text::name(name)], rest)
    }

    /// `let rec thunk (M) be f and …. N`: thunks that may use each other.
    pub fn define_recursive<'a>(thunks: impl IntoIterator<Item = (&'a str, Self)>, rest: Self) -> Self {
        let definition = |(name, body)| text![Value::thunk(body).0, " be ", Text::name(name)];
        let definitions: Vec<_> = thunks.into_iter().map(definition).collect();
        if definitions.is_empty() {
            return rest;
        }
        Self::step(text!["let rec ", Text::join(definitions, &" and ".into())], rest)
    }

    /// `rec x. M`: runs `M`, with `x` bound to a thunk of the whole.
    pub fn rec(name: &str, body: Self) -> Self {
        Self::step(text!["rec ", Text::name(name)], body)
    }

    /// `force V`
    pub fn force(thunk: Value) -> Self {
        Self::single(text!["force ", thunk.0])
    }

    /// `V ' M`: pushes an argument.
    pub fn push(argument: Value, function: Self) -> Self {
        Self::single(text![argument.0, " ' ", function.at_most(Shape::Single)])
    }

    /// `\x. M`: pops an argument.
    pub fn pop(name: &str, body: Self) -> Self {
        Self::step(text!["\\", Text::name(name)], body)
    }

    /// `\{ #tag. M | … }`: a product of computations, of which only the selected one runs.
    pub fn offer<'a>(parts: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let parts = parts.into_iter().map(|(tag, part)| Self::step(Text::tag(tag), part).text);
        Self::single(text!["\\", Text::alternatives(parts)])
    }

    /// `#tag ' M`: runs one part of a product.
    pub fn select(tag: &str, product: Self) -> Self {
        Self::single(text![Text::tag(tag), " ' ", product.at_most(Shape::Single)])
    }

    /// `if V then M else N`
    pub fn branch(condition: Value, then: Self, otherwise: Self) -> Self {
        let text = text!["if ", condition.0, " then", then.text.block(), "else ", otherwise.text];
        Self { text, shape: Shape::Open }
    }

    /// `pm V as (x, …). M`: takes a tuple apart.
    pub fn split(tuple: Value, names: &[&str], rest: Self) -> Self {
        Self::step(text!["pm ", tuple.0, " as ", Text::names(names)], rest)
    }

    /// `pm V as { p. M | … }`: runs the first arm that fits. The arms must cover every value.
    pub fn cases(value: Value, arms: impl IntoIterator<Item = (Pattern, Self)>) -> Self {
        let arms = arms.into_iter().map(|(pattern, body)| Self::step(pattern.0, body).text);
        Self::single(text!["pm ", value.0, " as ", Text::alternatives(arms)])
    }

    /// `%name(V, …)`: a built-in operation, such as `addint`, `equal`, `array_make` or `perform`. The table
    /// in `src/primitive.rs` has them all. Those with `unsafe` in their names can crash the program.
    pub fn primitive(name: &str, operands: impl IntoIterator<Item = Value>) -> Self {
        Self::single(text!["%", Text::word(name), Value::list(operands)])
    }

    /// Prints strings, characters, numbers and booleans side by side, ends the line, and returns `()`.
    pub fn print(values: impl IntoIterator<Item = Value>) -> Self {
        let text =
            values.into_iter().fold(text!["print"], |text, value| text![text, " ", Value::list([value])]);
        Self { shape: Shape::Sequence, ..Self::step(text, Self::returning(Value::unit())) }
    }

    /// `label Name(A, …) : T. M`: makes a new exception if `T` is `exn`, or a new operation that is answered
    /// with an `A'` if it is `eff(A')`.
    pub fn label(name: &str, fields: impl IntoIterator<Item = Type>, builds: Type, rest: Self) -> Self {
        Self::step(text!["label ", Text::name(name), Type::list(fields), " : ", builds.0], rest)
    }

    /// `raise V`
    pub fn raise(exception: Value) -> Self {
        Self::single(text!["raise ", exception.0])
    }

    /// `handle M with { … }`
    pub fn handle(self, handler: Handler) -> Self {
        Self::single(text!["handle", self.text.block(), "with ", Text::alternatives(handler.0)])
    }

    fn single(text: Text) -> Self {
        Self { text, shape: Shape::Single }
    }

    fn step(head: Text, rest: Self) -> Self {
        Self { text: text![head, ".", Text::line(), rest.text], shape: Shape::Open }
    }

    fn at_most(self, shape: Shape) -> Text {
        if self.shape <= shape { self.text } else { self.bracketed() }
    }

    pub(super) fn bracketed(self) -> Text {
        text!["(", self.text.block(), ")"]
    }
}

impl Pattern {
    /// `_`
    pub fn any() -> Self {
        Self("_".into())
    }

    /// One integer.
    pub fn int(number: i64) -> Self {
        Self(constant(&Constant::Int(number)))
    }

    /// `#tag(x, …)`
    pub fn tagged(tag: &str, fields: &[&str]) -> Self {
        Self(text![Text::tag(tag), Text::names(fields)])
    }

    /// `Label(x, …)`
    pub fn labelled(label: &str, fields: &[&str]) -> Self {
        Self(text![Text::name(label), Text::names(fields)])
    }
}

impl Handler {
    /// A handler with no clauses.
    pub fn new() -> Self {
        Self::default()
    }

    /// `return x. M`. A handler has at most one.
    pub fn on_return(self, name: &str, body: Computation) -> Self {
        self.clause(text!["return ", Text::name(name)], body)
    }

    /// `exception p. M`
    pub fn on_exception(self, pattern: Pattern, body: Computation) -> Self {
        self.clause(text!["exception ", pattern.0], body)
    }

    /// `effect p, k. M`. The continuation is a thunk that pops `#Ok(answer)` or `#Error(exception)`, and may
    /// be forced any number of times.
    pub fn on_effect(self, pattern: Pattern, continuation: &str, body: Computation) -> Self {
        self.clause(text!["effect ", pattern.0, ", ", Text::name(continuation)], body)
    }

    fn clause(mut self, head: Text, body: Computation) -> Self {
        self.0.push(Computation::step(head, body).text);
        self
    }
}
