//! The types of generated terms, and their unification.

use std::iter::Peekable;

/// Which types a type variable may stand for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Kind {
    /// Holds no code, so it can be compared, and storing it cannot tie a knot.
    Data,
    Value,
    /// A phrase that is no expression, or a name that only certain rules may use.
    Sort,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Variable {
    pub id: u32,
    pub kind: Kind,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Type {
    Named(&'static str, Vec<Type>),
    Unknown(Variable),
    /// The parameter of a polymorphic function, seen from inside it.
    Rigid(Variable),
}

pub const ATOMS: [&str; 10] =
    ["int", "bool", "float", "string", "unit", "char", "shape", "point", "entry", "datum"];
pub const CONTAINERS: [&str; 2] = ["list", "option"];
pub const MUTABLE: [&str; 3] = ["ref", "array", "box"];

impl Type {
    pub fn atom(name: &'static str) -> Type {
        Type::Named(name, vec![])
    }

    /// OCaml's notation. `'a` to `'c` are values and `'d` to `'f` data; `'p` and `'q` are rigid values,
    /// and `'r` is rigid data.
    pub fn parse(text: &'static str) -> Type {
        let pieces = text.split_whitespace().flat_map(|word| word.split_inclusive(['(', ')', ',']));
        let tokens = pieces.flat_map(|piece| match piece.strip_suffix(['(', ')', ',']) {
            Some(word) => [word, &piece[word.len()..]],
            None => [piece, ""],
        });
        let mut tokens = tokens.filter(|token| !token.is_empty()).peekable();
        let ty = infix(&mut tokens, &["->", "*"]);
        assert!(tokens.next().is_none(), "`{text}` is not a type");
        ty
    }

    pub fn head(&self) -> Option<&'static str> {
        if let Type::Named(name, _) = self { Some(name) } else { None }
    }

    pub fn size(&self) -> usize {
        if let Type::Named(_, parts) = self { 1 + parts.iter().map(Type::size).sum::<usize>() } else { 1 }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Type::Unknown(variable) | Type::Rigid(variable) => variable.kind,
            Type::Named("->" | "lazy_t", _) => Kind::Value,
            Type::Named(name, arguments)
                if *name == "*"
                    || ATOMS.contains(name)
                    || CONTAINERS.contains(name)
                    || MUTABLE.contains(name) =>
            {
                arguments.iter().map(Type::kind).max().unwrap_or(Kind::Data)
            }
            Type::Named(..) => Kind::Sort,
        }
    }

    pub fn is_printable(&self) -> bool {
        self.kind() != Kind::Sort && !self.contains(&|ty| ty.head().is_none())
    }

    pub fn printer(&self) -> Type {
        Type::Named("printer", vec![self.clone()])
    }

    pub fn contains(&self, is_wanted: &impl Fn(&Type) -> bool) -> bool {
        is_wanted(self)
            || matches!(self, Type::Named(_, parts) if parts.iter().any(|ty| ty.contains(is_wanted)))
    }

    /// Replaces each variable, rigid or not.
    pub fn map(&self, replace: &mut impl FnMut(&Type) -> Type) -> Type {
        match self {
            Type::Named(name, parts) => Type::Named(name, parts.iter().map(|ty| ty.map(replace)).collect()),
            variable => replace(variable),
        }
    }
}

fn infix(tokens: &mut Peekable<impl Iterator<Item = &'static str>>, operators: &[&'static str]) -> Type {
    let Some((operator, tighter)) = operators.split_first() else { return applied(tokens) };
    let left = infix(tokens, tighter);
    match tokens.next_if_eq(operator) {
        Some(_) => Type::Named(operator, vec![left, infix(tokens, operators)]),
        None => left,
    }
}

fn applied(tokens: &mut Peekable<impl Iterator<Item = &'static str>>) -> Type {
    let mut arguments = vec![];
    if tokens.next_if_eq(&"(").is_some() {
        arguments.push(infix(tokens, &["->", "*"]));
        while tokens.next() == Some(",") {
            arguments.push(infix(tokens, &["->", "*"]));
        }
    } else if let Some(name) = tokens.next_if(|token| token.starts_with('\'')) {
        let letter = name.as_bytes()[1];
        let kind = if matches!(letter, b'd'..=b'f' | b'r') { Kind::Data } else { Kind::Value };
        let variable = Variable { id: letter.into(), kind };
        arguments.push(if letter < b'p' { Type::Unknown(variable) } else { Type::Rigid(variable) });
    }
    while let Some(name) = tokens.next_if(|token| token.starts_with(char::is_alphabetic)) {
        arguments = vec![Type::Named(name, arguments)];
    }
    let [ty] = arguments.try_into().expect("a type");
    ty
}

#[derive(Clone, Default)]
pub struct Substitution(Vec<(Variable, Type)>);

impl Substitution {
    pub fn apply(&self, ty: &Type) -> Type {
        ty.map(&mut |ty| self.get(ty).map_or_else(|| ty.clone(), |known| self.apply(known)))
    }

    fn get(&self, ty: &Type) -> Option<&Type> {
        self.0.iter().find(|(variable, _)| Type::Unknown(*variable) == *ty).map(|(_, known)| known)
    }

    /// After a failure, the substitution is of no more use.
    pub fn unify(&mut self, left: &Type, right: &Type) -> bool {
        if self.get(left).is_some() || self.get(right).is_some() {
            return self.unify(&self.apply(left), &self.apply(right));
        }
        match (left, right) {
            (Type::Named(name, parts), Type::Named(other_name, others)) => {
                name == other_name && parts.iter().zip(others).all(|(part, other)| self.unify(part, other))
            }
            _ => left == right || self.bind(left, right) || self.bind(right, left),
        }
    }

    fn bind(&mut self, unknown: &Type, ty: &Type) -> bool {
        let Type::Unknown(variable) = *unknown else { return false };
        let ty = self.apply(ty);
        let fits = ty.kind() <= variable.kind && !ty.contains(&|part| part == unknown);
        self.0.extend(fits.then_some((variable, ty)));
        fits
    }
}
