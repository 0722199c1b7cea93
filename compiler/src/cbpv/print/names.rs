//! The names in a dump: the source's own, with a number added only where two would clash.

use std::hash::Hash;

use cbpv_runtime::exception::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cbpv::spelling::{self, BASE_TYPES};
use crate::cbpv::{Codata, Data, Shape, TyVar, Types, ValTy, Var};

/// Gives distinct names to the things that are in scope together.
struct Namespace<Key> {
    names: FxHashMap<Key, String>,
    taken: FxHashSet<String>,
    /// For each stem, the first number that may be free.
    next: FxHashMap<String, usize>,
    /// What each naming did: the name, its stem, and the stem's number before.
    trail: Vec<(String, String, usize)>,
}

impl<Key: Copy + Eq + Hash> Namespace<Key> {
    fn new<'a>(reserved: impl IntoIterator<Item = &'a str>) -> Self {
        let taken = reserved.into_iter().map(String::from).collect();
        Self { names: FxHashMap::default(), taken, next: FxHashMap::default(), trail: vec![] }
    }

    fn bind(&mut self, key: Key, stem: &str, numbered: impl Fn(usize) -> String) -> &str {
        let first = self.next.get(stem).copied().unwrap_or(0);
        let mut candidates = (first..).map(|number| (number, numbered(number)));
        let (number, name) =
            candidates.find(|(_, name)| !self.taken.contains(name)).expect("numbers never end");
        self.next.insert(stem.into(), number + 1);
        self.taken.insert(name.clone());
        self.trail.push((name.clone(), stem.into(), first));
        self.names.entry(key).insert_entry(name).into_mut()
    }

    /// `x`, `x_2`, `x_3` …, or with no name to keep, `v1`, `v2` ….
    fn bind_named(&mut self, key: Key, stem: &str) -> &str {
        self.bind(key, stem, |number| match number {
            _ if stem.is_empty() => format!("v{}", number + 1),
            0 => stem.into(),
            _ => format!("{stem}_{}", number + 1),
        })
    }

    /// Keeps the name that was given last from ever being freed.
    fn make_permanent(&mut self) {
        self.trail.pop();
    }

    fn restore(&mut self, length: usize) {
        for (name, stem, number) in self.trail.drain(length..).rev() {
            self.taken.remove(&name);
            self.next.insert(stem, number);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TypeName {
    Data(Data),
    Codata(Codata),
    Alias(ValTy),
    Var(TyVar),
}

/// Tags of sums and of Π types share their names, since either may be pushed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Member {
    Tag,
    Field,
}

pub struct Names<'p> {
    types: &'p Types,
    variables: Namespace<Var>,
    type_names: Namespace<TypeName>,
    /// How many of the declarations have each tag or field.
    owners: FxHashMap<(Member, &'p str), usize>,
}

#[derive(Clone, Copy)]
pub struct Mark(usize, usize);

impl<'p> Names<'p> {
    pub const BUILT_IN: [Data; 4] = [Data::BOOL, Data::EXN, Data::EFFECT, Data::RESULT];

    pub fn new(types: &'p Types) -> Self {
        let mut names = Self {
            types,
            variables: Namespace::new(Builtin::ALL.map(Builtin::name)),
            type_names: Namespace::new(BASE_TYPES),
            owners: FxHashMap::default(),
        };
        Self::BUILT_IN.into_iter().for_each(|data| names.declare(TypeName::Data(data)));
        names
    }

    pub fn mark(&self) -> Mark {
        Mark(self.variables.trail.len(), self.type_names.trail.len())
    }

    /// Frees every name given since the mark.
    pub fn restore(&mut self, mark: Mark) {
        self.variables.restore(mark.0);
        self.type_names.restore(mark.1);
    }

    pub fn bind(&mut self, var: Var, source_name: &str) -> String {
        spelling::name(self.variables.bind_named(var, source_name))
    }

    /// A variable that is free in an excerpt is named at its first use.
    pub fn variable(&mut self, var: Var, source_name: &str) -> String {
        match self.variables.names.get(&var) {
            Some(name) => spelling::name(name),
            None => {
                let name = self.bind(var, source_name);
                self.variables.make_permanent();
                name
            }
        }
    }

    pub fn declare(&mut self, ty: TypeName) {
        let types = self.types;
        let mut own = |member, name: &'p String| *self.owners.entry((member, name)).or_default() += 1;
        match ty {
            TypeName::Data(data) => {
                match &types.data[data].shape {
                    Shape::Sum(tags) => tags.iter().for_each(|tag| own(Member::Tag, &tag.name)),
                    Shape::Record(fields) => fields.iter().for_each(|field| own(Member::Field, &field.name)),
                    Shape::Extensible => {}
                }
                self.type_names.bind_named(ty, &types.data[data].name)
            }
            TypeName::Codata(codata) => {
                types.codata[codata].tags.iter().for_each(|(name, _)| own(Member::Tag, name));
                self.type_names.bind_named(ty, &types.codata[codata].name)
            }
            TypeName::Alias(_) => self.type_names.bind_named(ty, "large"),
            TypeName::Var(_) => self.type_names.bind(ty, "'", |number| {
                let letter = char::from(b'a' + (number % 26) as u8);
                if number < 26 { letter.into() } else { format!("{letter}{}", number / 26) }
            }),
        };
    }

    pub fn type_name(&mut self, ty: TypeName) -> String {
        if !self.type_names.names.contains_key(&ty) {
            self.declare(ty);
            self.type_names.make_permanent();
        }
        spelling::type_name(&self.type_names.names[&ty])
    }

    fn is_shared(&self, member: Member, name: &'p str) -> bool {
        self.owners.get(&(member, name)).is_some_and(|&owners| owners > 1)
    }

    fn qualified(&mut self, owner: TypeName, name: &str) -> String {
        self.type_name(owner) + &spelling::tag(name)
    }

    /// Whether the tag alone tells which sum is meant.
    pub fn is_unique_constructor(&self, name: &'p str) -> bool {
        !self.is_shared(Member::Tag, name)
    }

    pub fn constructor(&mut self, data: Data, name: &'p str) -> String {
        match data {
            Data::BOOL => name.into(),
            _ if self.is_unique_constructor(name) => spelling::tag(name),
            _ => self.qualified(TypeName::Data(data), name),
        }
    }

    pub fn field(&mut self, data: Data, name: &'p str) -> String {
        if self.is_shared(Member::Field, name) {
            self.qualified(TypeName::Data(data), name)
        } else {
            spelling::name(name)
        }
    }

    pub fn selector(&mut self, codata: Codata, name: &'p str) -> String {
        if self.is_shared(Member::Tag, name) {
            self.qualified(TypeName::Codata(codata), name)
        } else {
            spelling::tag(name)
        }
    }
}
