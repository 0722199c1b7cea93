//! The way back from the machine's code to the terms that it was loaded from. The loader keeps it only
//! for a run that is watched.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::code::{CodeId, HandlerId, Piece};
use super::environment::Place;
use crate::cbpv::{Binding, Comp, Handler, Item, Program, Var};
use crate::source;

/// A computation, as the part of a sequence from some step on.
#[derive(Clone, Copy)]
pub enum Source<'p> {
    /// The top level, from the item with this index.
    Items(&'p [Item], usize),
    /// The bindings from this index, then the computation.
    Steps(&'p [Binding], usize, &'p Comp),
}

impl<'p> Source<'p> {
    pub fn whole(comp: &'p Comp) -> Self {
        Self::Steps(&[], 0, comp)
    }

    pub fn skip(self, count: usize) -> Self {
        match self {
            Self::Items(items, next) => Self::Items(items, next + count),
            Self::Steps(bindings, next, last) => Self::Steps(bindings, next + count, last),
        }
    }

    /// The binding that it starts with, and what follows that.
    pub fn split(self) -> Option<(&'p Binding, Self)> {
        let first = match self {
            Self::Items(items, next) => &items.get(next)?.binding,
            Self::Steps(bindings, next, Comp::Bind(inner, last)) if next == bindings.len() => {
                return Self::Steps(inner, 0, last).split();
            }
            Self::Steps(bindings, next, _) => bindings.get(next)?,
        };
        Some((first, self.skip(1)))
    }

    /// What follows all the bindings.
    pub fn last(self) -> &'p Comp {
        const END: &Comp = &Comp::Return(crate::cbpv::Value::UNIT);
        match self {
            Self::Items(..) => END,
            Self::Steps(_, _, last) => last,
        }
    }

    /// Where its first step is in the user's source.
    pub fn place(self, program: &Program) -> Option<source::Place> {
        match self.split() {
            Some((binding, _)) => binding.place(&program.vars),
            None => self.last().place(&program.vars),
        }
    }

    /// The binding just before it.
    pub(super) fn previous(self) -> Option<&'p Binding> {
        match self {
            Self::Items(items, next) => Some(&items[next.checked_sub(1)?].binding),
            Self::Steps(bindings, next, _) => Some(&bindings[next.checked_sub(1)?]),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Origin<'p> {
    pub source: Source<'p>,
    /// The number of the thunk that it is in.
    pub thunk: usize,
    pub in_library: bool,
}

#[derive(Default)]
pub struct Origins<'p> {
    pub code: SecondaryMap<CodeId, Option<Origin<'p>>>,
    pub handlers: PrimaryMap<HandlerId, &'p Handler>,
    pub places: FxHashMap<Var, Place>,
    /// How each thunk, by its number, reaches the variables that it mentions.
    pub variables: FxHashMap<(usize, Var), Piece>,
    /// Of the item that is being loaded.
    in_library: bool,
}

impl<'p> Origins<'p> {
    /// Says where the loader is about to work.
    pub fn reach(&mut self, source: Source<'p>) {
        if let Source::Items(items, next) = source {
            self.in_library = items.get(next).is_some_and(|item| item.in_library);
        }
    }

    pub fn note(&mut self, code: CodeId, source: Source<'p>, thunk: usize) {
        self.reach(source);
        self.code[code] = Some(Origin { source, thunk, in_library: self.in_library });
    }

    pub fn of(&self, code: CodeId) -> Origin<'p> {
        self.code[code].expect("the loader notes all code")
    }
}
