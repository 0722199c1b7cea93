//! Counts the uses of each variable, and drops the bindings that have none.
//!
//! ```text
//! let V be x. N   ==>   N        M to x. N   ==>   N   if M is harmless
//! ```
//!
//! The walk goes from the end of a scope to its start, so a chain of dead bindings goes at once.

use cranelift_entity::SecondaryMap;

use super::effects::is_harmless;
use crate::cbpv::visit::{Visitor, walk_comp, walk_effect_clause, walk_value, walk_without_effect_clause};
use crate::cbpv::{Binding, Cells, Comp, Item, Operation, Program, Types, Value, Var};
use crate::primitive::Primitive;

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub count: u32,
    /// How many of the uses force it or, if it is a cell, demand it.
    pub forces: u32,
    /// How many thunks enclose the binder, and the deepest use.
    binder_depth: u32,
    use_depth: u32,
}

impl Usage {
    /// Whether a use may run more often than the binding does.
    pub fn is_under_thunk(self) -> bool {
        self.use_depth > self.binder_depth
    }
}

pub type Census = SecondaryMap<Var, Usage>;

pub fn prune(program: &mut Program) -> Census {
    let mut census = Census::with_capacity(program.vars.len());
    // A later pass may demand a cell that nothing demands yet.
    program.cells.iter().for_each(|cells| census[cells.demand].count = 1);
    let mut counter = Counter { census: &mut census, types: &program.types, cells: program.cells, depth: 0 };
    retain_backwards(&mut program.items, |item| {
        !is_unused_library_function(item, counter.census) && counter.keep(&mut item.binding)
    });
    census
}

/// The library makes a function opaque so that it is not inlined, and not so that every program holds it.
fn is_unused_library_function(item: &Item, census: &Census) -> bool {
    let Binding::To(var, Comp::Operate(Operation::Primitive(Primitive::Opaque, _), ..)) = item.binding else {
        return false;
    };
    item.in_library && census[var].count == 0
}

/// Adds a newly made value to the census.
pub fn count(value: &mut Value, census: &mut Census, program: &Program) {
    Counter { census, types: &program.types, cells: program.cells, depth: 0 }.value(value);
}

pub fn count_computation(comp: &mut Comp, census: &mut Census, program: &Program) {
    Counter { census, types: &program.types, cells: program.cells, depth: 0 }.comp(comp);
}

fn retain_backwards<T>(items: &mut Vec<T>, keep: impl FnMut(&mut T) -> bool) {
    items.reverse();
    items.retain_mut(keep);
    items.reverse();
}

struct Counter<'a> {
    census: &'a mut Census,
    types: &'a Types,
    cells: Option<Cells>,
    depth: u32,
}

impl Counter<'_> {
    fn keep(&mut self, binding: &mut Binding) -> bool {
        let is_used = |var: &Var| self.census[*var].count > 0;
        let is_live = match binding {
            Binding::Let(var, _) | Binding::Label(var, _) => is_used(var),
            Binding::To(var, comp) => is_used(var) || !is_harmless(comp, self.types),
            Binding::Rec(group) => group.iter().any(|(var, _)| is_used(var)),
            Binding::Split(vars, _) => vars.iter().any(is_used),
        };
        match binding {
            _ if !is_live => {}
            Binding::Rec(group) => {
                group.iter_mut().for_each(|(var, _)| self.binder(var));
                let outside = self.census[group[0].0].count;
                self.under_thunk(|this| group.iter_mut().for_each(|(_, body)| this.comp(body)));
                if let [(var, body)] = &mut group[..]
                    && self.census[*var].count == outside
                {
                    *binding = Binding::Let(*var, Value::thunk(std::mem::take(body)));
                }
            }
            _ => self.binding(binding),
        }
        is_live
    }

    fn under_thunk(&mut self, inside: impl FnOnce(&mut Self)) {
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }
}

impl Visitor for Counter<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        if let Some(cell) = self.cells.and_then(|cells| cells.demanded(comp)) {
            self.census[cell].forces += 1;
        }
        match comp {
            Comp::Bind(bindings, body) => {
                self.comp(body);
                retain_backwards(bindings, |binding| self.keep(binding));
                *comp = Comp::bind(std::mem::take(bindings), std::mem::take(body));
            }
            Comp::Force(value) => {
                if let Value::Var(var, _) = value {
                    self.census[*var].forces += 1;
                }
                self.value(value);
            }
            Comp::Handle(handler) => {
                walk_without_effect_clause(self, handler);
                self.under_thunk(|this| {
                    handler.on_effect.iter_mut().for_each(|c| walk_effect_clause(this, c))
                });
            }
            _ => walk_comp(self, comp),
        }
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Var(var, _) => {
                let usage = &mut self.census[*var];
                usage.count += 1;
                usage.use_depth = usage.use_depth.max(self.depth);
            }
            Value::Thunk(body) => self.under_thunk(|this| this.comp(body)),
            _ => walk_value(self, value),
        }
    }

    fn binder(&mut self, var: &mut Var) {
        self.census[*var].binder_depth = self.depth;
    }
}
