//! Finds the variables that must not outlive their last use.
//!
//! Data that holds a thunk in a mutable field grows as it is inspected, so whatever keeps the start of
//! such a stream keeps all that has been seen of it. A top-level variable is otherwise a root for ever.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::cbpv::visit::{Visitor, walk_value};
use crate::cbpv::{Data, Item, Program, Shape, Types, ValKind, ValTy, Value, Var};

/// How many top-level variables may be local at once. Any more are global like the rest.
const LOCAL_LIMIT: usize = 32;

pub struct Streams {
    /// The declarations whose values may grow, whatever their parameters are.
    growing: EntitySet<Data>,
    /// The top-level variables that are held as locals are, with the index of the last item that uses each.
    last_use: SecondaryMap<Var, Option<usize>>,
}

impl Streams {
    pub fn find(items: &mut [Item], program: &Program) -> Self {
        let mut streams = Self { growing: EntitySet::new(), last_use: SecondaryMap::new() };
        if program.types.data.keys().any(|data| is_cell(data, &program.types)) {
            streams.find_declarations(&program.types);
            streams.find_locals(items, program);
        }
        streams
    }

    pub fn may_grow(&self, ty: ValTy, types: &Types) -> bool {
        self.search(ty, types, &mut FxHashSet::default())
    }

    pub fn is_local(&self, var: Var) -> bool {
        self.last_use[var].is_some()
    }

    /// Whether the variable is local, and the item with this index or a later one uses it.
    pub fn is_wanted_from(&self, var: Var, item: usize) -> bool {
        self.last_use[var].is_some_and(|last| last >= item)
    }

    fn search(&self, ty: ValTy, types: &Types, seen: &mut FxHashSet<ValTy>) -> bool {
        match &types[ty] {
            _ if !seen.insert(ty) => false,
            ValKind::Data(data, contents) if is_cell(*data, types) => {
                contents.iter().any(|&ty| !is_atomic(ty, types))
            }
            ValKind::Data(data, _) if self.growing.contains(*data) => true,
            ValKind::Data(_, parts) | ValKind::Product(parts) => {
                parts.iter().any(|&part| self.search(part, types, seen))
            }
            _ => false,
        }
    }

    /// A lazy declaration has cells for its own fields, so one pass finds them all.
    fn find_declarations(&mut self, types: &Types) {
        for (data, decl) in &types.data {
            let tags = match &decl.shape {
                Shape::Sum(tags) => tags.len(),
                Shape::Record(_) => 1,
                Shape::Extensible => 0,
            };
            if (0..tags).flat_map(|tag| decl.declared_fields(tag)).any(|field| self.may_grow(field, types)) {
                self.growing.insert(data);
            }
        }
    }

    /// The streams, and whatever is made from one and so may hold it.
    fn find_locals(&mut self, items: &mut [Item], program: &Program) {
        let mentions: Vec<_> = items.iter_mut().map(mentioned_by).collect();
        let mut last_use = SecondaryMap::new();
        for (index, mentioned) in mentions.iter().enumerate() {
            mentioned.iter().for_each(|&var| last_use[var] = index);
        }
        let mut live = vec![];
        for (index, (item, mentioned)) in items.iter().zip(&mentions).enumerate() {
            let uses_local = mentioned.iter().any(|&var| self.is_local(var));
            live.retain(|&var| last_use[var] > index);
            for var in item.binding.variables() {
                let ty = program.vars[var].ty;
                let may_hold = uses_local && !is_atomic(ty, &program.types);
                if live.len() < LOCAL_LIMIT && (may_hold || self.may_grow(ty, &program.types)) {
                    self.last_use[var] = Some(last_use[var]);
                    live.push(var);
                }
            }
        }
    }
}

/// Whether it is a record that can replace a thunk by a value of its type parameter.
fn is_cell(data: Data, types: &Types) -> bool {
    let decl = &types.data[data];
    let Shape::Record(fields) = &decl.shape else { return false };
    !decl.params.is_empty()
        && fields.iter().any(|field| field.mutable && matches!(types[field.ty], ValKind::U(_)))
}

fn is_atomic(ty: ValTy, types: &Types) -> bool {
    types.is_immediate(ty) || ty == ValTy::FLOAT || ty == ValTy::STRING
}

fn mentioned_by(item: &mut Item) -> Vec<Var> {
    struct Mentions(Vec<Var>);
    impl Visitor for Mentions {
        fn value(&mut self, value: &mut Value) {
            match value {
                Value::Var(var, _) => self.0.push(*var),
                _ => walk_value(self, value),
            }
        }
    }
    let mut mentions = Mentions(vec![]);
    mentions.binding(&mut item.binding);
    mentions.0
}
