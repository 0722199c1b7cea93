//! Finds, before conversion, the thunks that can be blocks and the records that can be variables.
//!
//! A thunk that is only ever forced, always with the same continuation and in the function that binds
//! it, is a join point or a loop. The walk runs from the end of each scope to its start, so it meets a
//! binder when it has seen every use.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};

use crate::cbpv::visit::{Visitor, walk_comp, walk_value};
use crate::cbpv::{Binding, Comp, Item, Operation, Program, Value, Var};
use crate::primitive::Primitive;

#[derive(Default)]
pub struct Survey {
    pub joins: EntitySet<Var>,
    /// Records of one mutable field that are only read and written, and only by one function.
    pub cells: EntitySet<Var>,
    /// Used otherwise than by forcing, reading or writing.
    pub escaping: EntitySet<Var>,
    pub uses: SecondaryMap<Var, u32>,
}

/// A continuation, as far as the text shows: what is done with the result of a computation.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Context(u32);
entity_impl!(Context, "context");

#[derive(Clone, Copy)]
enum Kind {
    Return,
    /// Runs in the same function as the other.
    Within(Context),
    /// A loop's return, once it has become the continuation of the loop's callers.
    Same(Context),
}

pub fn survey(items: &mut [Item], program: &mut Program) -> Survey {
    let mut contexts = PrimaryMap::new();
    let (current, survey) = (contexts.push(Kind::Return), Survey::default());
    let mut surveyor = Surveyor { program, survey, contexts, current, used_in: SecondaryMap::new() };
    for item in items {
        match &mut item.binding {
            Binding::Rec(group) => group.iter_mut().for_each(|(_, body)| surveyor.function(body)),
            Binding::Let(_, value) | Binding::Split(_, value) => surveyor.value(value),
            Binding::To(_, comp) => surveyor.nested(comp),
            Binding::Label(..) => {}
        }
    }
    surveyor.survey
}

struct Surveyor<'a> {
    program: &'a mut Program,
    survey: Survey,
    contexts: PrimaryMap<Context, Kind>,
    current: Context,
    used_in: SecondaryMap<Var, Vec<Context>>,
}

impl Surveyor<'_> {
    fn in_context(&mut self, context: Context, inside: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.current, context);
        inside(self);
        self.current = outer;
    }

    fn function(&mut self, body: &mut Comp) {
        let context = self.contexts.push(Kind::Return);
        self.in_context(context, |this| this.comp(body));
    }

    fn nested(&mut self, comp: &mut Comp) {
        let context = self.contexts.push(Kind::Within(self.function_of(self.current)));
        self.in_context(context, |this| this.comp(comp));
    }

    fn identity(&self, mut context: Context) -> Context {
        while let Kind::Same(other) = self.contexts[context] {
            context = other;
        }
        context
    }

    fn function_of(&self, mut context: Context) -> Context {
        while let Kind::Same(other) | Kind::Within(other) = self.contexts[context] {
            context = other;
        }
        context
    }

    fn is_here(&self, context: Context) -> bool {
        self.function_of(context) == self.function_of(self.current)
    }

    fn use_directly(&mut self, var: Var) {
        self.survey.uses[var] += 1;
        self.used_in[var].push(self.current);
    }

    /// The one continuation, apart from `own`, that all these thunks are forced with, if they can be blocks.
    fn common_context(&self, vars: &[Var], own: Option<Context>) -> Option<Context> {
        let ends_in_return = |var: Var| self.program.types.final_result(self.program.vars[var].ty).is_some();
        let contexts = vars.iter().flat_map(|&var| &self.used_in[var]).map(|&context| self.identity(context));
        let mut contexts = contexts.filter(|&context| Some(context) != own);
        let first = contexts.next()?;
        let is_eligible = |&var: &Var| !self.survey.escaping.contains(var) && ends_in_return(var);
        (contexts.all(|other| other == first) && self.is_here(first) && vars.iter().all(is_eligible))
            .then_some(first)
    }
}

impl Visitor for Surveyor<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        match binding {
            Binding::Let(var, Value::Thunk(body))
                if let Some(context) = self.common_context(&[*var], None) =>
            {
                self.survey.joins.insert(*var);
                self.in_context(context, |this| this.comp(body));
            }
            Binding::Rec(group) => {
                let own = self.contexts.push(Kind::Return);
                self.in_context(own, |this| group.iter_mut().for_each(|(_, body)| this.comp(body)));
                let vars: Vec<_> = group.iter().map(|(var, _)| *var).collect();
                if let Some(context) = self.common_context(&vars, Some(own)) {
                    self.contexts[own] = Kind::Same(context);
                    self.survey.joins.extend(vars);
                }
            }
            Binding::To(var, comp) => {
                if matches!(comp, Comp::Operate(Operation::NewRecord(_), fields, _) if fields.len() == 1)
                    && !self.survey.escaping.contains(*var)
                    && self.used_in[*var].iter().all(|&context| self.is_here(context))
                {
                    self.survey.cells.insert(*var);
                }
                self.nested(comp);
            }
            Binding::Let(_, value) | Binding::Split(_, value) => self.value(value),
            Binding::Label(..) => {}
        }
    }

    fn comp(&mut self, comp: &mut Comp) {
        match comp {
            Comp::Force(Value::Var(var, _)) => self.use_directly(*var),
            Comp::Operate(
                Operation::Get(..) | Operation::Set(..) | Operation::Primitive(Primitive::MayBeCaptured, _),
                operands,
                _,
            ) if let Value::Var(record, _) = operands[0] => {
                self.use_directly(record);
                operands[1..].iter_mut().for_each(|value| self.value(value));
            }
            Comp::Bind(bindings, body) => {
                self.comp(body);
                bindings.iter_mut().rev().for_each(|binding| self.binding(binding));
            }
            Comp::Select(_, body) => self.nested(body),
            Comp::Offer(ty, fields) => {
                for (tag, field) in fields.iter_mut().enumerate() {
                    if super::convert::is_own_function(self.program, *ty, tag) {
                        self.function(field);
                    } else {
                        self.comp(field);
                    }
                }
            }
            Comp::Handle(handler) => {
                handler.on_effect.iter_mut().for_each(|clause| self.function(&mut clause.body));
                let context =
                    if handler.on_effect.is_some() { self.contexts.push(Kind::Return) } else { self.current };
                self.in_context(context, |this| {
                    this.nested(&mut handler.body);
                    this.comp(&mut handler.on_return.1);
                    handler.on_exception.iter_mut().for_each(|(_, clause)| this.comp(clause));
                });
            }
            _ => walk_comp(self, comp),
        }
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Var(var, _) => {
                self.survey.uses[*var] += 1;
                self.survey.escaping.insert(*var);
            }
            Value::Thunk(body) => self.function(body),
            _ => walk_value(self, value),
        }
    }
}
