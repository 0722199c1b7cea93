//! A value that no case matches, written as a pattern.

use std::fmt::{self, Display, Formatter};

use crate::types::store::Symbol;

#[derive(Clone)]
pub enum Example {
    Any,
    Literal(String),
    Constructor(Symbol, Vec<Example>),
    Tuple(Vec<Example>),
    Record(Vec<(Symbol, Example)>),
    Array(Vec<Example>),
    OneOf(Vec<Example>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Anywhere,
    Part,
    LeftOfCons,
    Argument,
}

struct At<'a>(&'a Example, Position);

impl Display for Example {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        At(self, Position::Anywhere).fmt(out)
    }
}

impl Display for At<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let &At(example, position) = self;
        let list = |parts: &[Example], gap: &str| {
            parts.iter().map(|part| At(part, Position::Part).to_string()).collect::<Vec<_>>().join(gap)
        };
        let loosest = match example {
            Example::OneOf(choices) if choices.len() > 1 => Position::Anywhere,
            Example::Constructor(name, _) if &**name == "::" => Position::Part,
            Example::Constructor(_, fields) if !fields.is_empty() => Position::LeftOfCons,
            _ => Position::Argument,
        };
        if position > loosest {
            return write!(out, "({example})");
        }
        match example {
            Example::Any => out.write_str("_"),
            Example::Literal(text) => out.write_str(text),
            Example::Constructor(name, fields) => match &fields[..] {
                [] => out.write_str(name),
                [head, tail] if &**name == "::" => {
                    write!(out, "{} :: {}", At(head, Position::LeftOfCons), At(tail, Position::Part))
                }
                [only] => write!(out, "{name} {}", At(only, Position::Argument)),
                _ => write!(out, "{name} ({})", list(fields, ", ")),
            },
            Example::Tuple(parts) => write!(out, "({})", list(parts, ", ")),
            Example::Array(elements) => write!(out, "[|{}|]", list(elements, "; ")),
            Example::OneOf(choices) if choices.len() == 1 => At(&choices[0], position).fmt(out),
            Example::OneOf(choices) => out.write_str(&list(choices, " | ")),
            Example::Record(fields) => {
                let telling = fields.iter().filter(|(_, value)| !matches!(value, Example::Any));
                let mut shown: Vec<_> = telling.map(|(name, value)| format!("{name} = {value}")).collect();
                if shown.is_empty() {
                    return out.write_str("_");
                }
                shown.extend((shown.len() < fields.len()).then(|| "_".into()));
                write!(out, "{{ {} }}", shown.join("; "))
            }
        }
    }
}
