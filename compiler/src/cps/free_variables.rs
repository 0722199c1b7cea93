//! The local variables of other functions that each function mentions.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::convert::is_own_function;
use super::streams::Streams;
use super::survey::Survey;
use crate::cbpv::visit::{
    Visitor, walk_binding, walk_comp, walk_effect_clause, walk_value, walk_without_effect_clause,
};
use crate::cbpv::{Binding, Comp, Item, Program, Value, Var};

/// A function is known by the address of its body; a handler with an effect clause is two functions.
pub struct FreeVariables(FxHashMap<*const Comp, Vec<Var>>);

impl FreeVariables {
    pub fn find(items: &mut [Item], program: &mut Program, survey: &Survey, streams: &Streams) -> Self {
        let mut finder = Finder {
            program,
            survey,
            depth_of: SecondaryMap::new(),
            open: vec![],
            found: FxHashMap::default(),
        };
        for item in items {
            finder.binding(&mut item.binding);
            let globals = item.binding.variables().filter(|&var| !streams.is_local(var));
            globals.for_each(|var| finder.depth_of[var] = None);
        }
        Self(finder.found)
    }

    pub fn of(&self, body: &Comp) -> &[Var] {
        &self.0[&std::ptr::from_ref(body)]
    }
}

struct Finder<'a> {
    program: &'a mut Program,
    survey: &'a Survey,
    /// How many functions enclose the binder; `None` for a global.
    depth_of: SecondaryMap<Var, Option<usize>>,
    open: Vec<FxHashSet<Var>>,
    found: FxHashMap<*const Comp, Vec<Var>>,
}

impl Finder<'_> {
    fn function(&mut self, body: *const Comp, inside: impl FnOnce(&mut Self)) {
        self.open.push(FxHashSet::default());
        inside(self);
        let mut free: Vec<_> = self.open.pop().expect("pushed above").into_iter().collect();
        free.sort_unstable();
        self.found.insert(body, free);
    }

    fn thunk(&mut self, body: &mut Comp, is_join: bool) {
        if is_join { self.comp(body) } else { self.function(body, |this| this.comp(body)) }
    }
}

impl Visitor for Finder<'_> {
    fn binder(&mut self, var: &mut Var) {
        self.depth_of[*var] = Some(self.open.len());
    }

    fn binding(&mut self, binding: &mut Binding) {
        match binding {
            Binding::Let(var, Value::Thunk(body)) => {
                self.binder(var);
                self.thunk(body, self.survey.joins.contains(*var));
            }
            Binding::Rec(group) => {
                group.iter_mut().for_each(|(var, _)| self.binder(var));
                group.iter_mut().for_each(|(var, body)| self.thunk(body, self.survey.joins.contains(*var)));
            }
            _ => walk_binding(self, binding),
        }
    }

    fn comp(&mut self, comp: &mut Comp) {
        match comp {
            Comp::Offer(ty, fields) => {
                for (tag, field) in fields.iter_mut().enumerate() {
                    let is_inline = !is_own_function(self.program, *ty, tag);
                    self.thunk(field, is_inline);
                }
            }
            Comp::Handle(handler) if handler.on_effect.is_some() => {
                self.function(&raw const handler.body, |this| {
                    walk_without_effect_clause(this, handler);
                    if let Some(clause) = &mut handler.on_effect {
                        this.function(&raw const clause.body, |this| walk_effect_clause(this, clause));
                    }
                })
            }
            _ => walk_comp(self, comp),
        }
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Var(var, _) => {
                let Some(depth) = self.depth_of[*var] else { return };
                // If a function has it already, so have all those around it.
                self.open[depth..].iter_mut().rev().all(|free| free.insert(*var));
            }
            Value::Thunk(body) => self.thunk(body, false),
            _ => walk_value(self, value),
        }
    }
}
