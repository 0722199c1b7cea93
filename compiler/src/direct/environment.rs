//! What is in scope. Nothing here is updated in place, so a continuation can return to any of it.

use std::rc::Rc;

use rpds::RedBlackTreeMap;

use super::definitions::Deferred;
use super::list::List;
use super::shared::Shared;
use super::source::Source;
use super::types::{self, Arguments, Type};
use super::value::Value;
use crate::strategy::Strategy;
use crate::types::tree::{Definition, Param, Ty, Var};

#[derive(Clone)]
pub struct Env {
    pub source: &'static Source,
    /// That of the code that is running.
    pub strategy: Strategy,
    types: Arguments,
    /// The innermost first.
    pub locals: List<Binding>,
    globals: Rc<RedBlackTreeMap<u32, Binding>>,
}

#[derive(Clone)]
pub enum Binding {
    /// With the strategy of the code that bound it.
    Term(Var, Strategy, Value),
    /// Binds all the variables of its definition.
    Deferred(Shared<Deferred>),
}

impl Binding {
    pub fn variables(&self) -> &[Var] {
        match self {
            Self::Term(var, ..) => std::slice::from_ref(var),
            Self::Deferred(deferred) => &deferred.variables,
        }
    }
}

impl Env {
    pub fn new(source: &'static Source) -> Self {
        Self {
            source,
            strategy: Strategy::Value,
            types: List::EMPTY,
            locals: List::EMPTY,
            globals: Rc::default(),
        }
    }

    pub fn is_lazy(&self) -> bool {
        self.strategy.is_lazy()
    }

    pub fn under(&self, strategy: Strategy) -> Self {
        Self { strategy, ..self.clone() }
    }

    pub fn resolve(&self, ty: Ty) -> Type {
        Type::new(&self.source.program, ty, &self.types)
    }

    pub fn meaning(&self, param: Param) -> Option<Type> {
        types::meaning(&self.types, param)
    }

    pub fn with_types(mut self, params: &[Param], given: &[Type]) -> Self {
        self.types = types::bind(&self.types, params, given.iter().cloned());
        self
    }

    pub fn with_locals(&self, locals: List<Binding>) -> Self {
        Self { locals, ..self.clone() }
    }

    pub fn with(mut self, binding: Binding) -> Self {
        self.locals.push(binding);
        self
    }

    pub fn bind(self, var: Var, term: Value) -> Self {
        let binding = Binding::Term(var, self.strategy, term);
        self.with(binding)
    }

    pub fn defer(&self, definition: &'static Definition) -> Self {
        self.clone().with(Binding::Deferred(Deferred::new(definition, self.clone(), vec![])))
    }

    pub fn find(&self, wanted: Var) -> &Binding {
        let local = self.locals.iter().find(|binding| binding.variables().contains(&wanted));
        local.or_else(|| self.globals.get(&wanted.as_u32())).expect("a variable is bound before it is used")
    }

    /// The same scope, with its variables where they are quick to find among thousands.
    pub fn at_top_level(mut self) -> Self {
        let (locals, globals) =
            (std::mem::replace(&mut self.locals, List::EMPTY), Rc::make_mut(&mut self.globals));
        for binding in locals.iter().collect::<Vec<_>>().into_iter().rev() {
            binding.variables().iter().for_each(|var| globals.insert_mut(var.as_u32(), binding.clone()));
        }
        self
    }

    pub fn has_same_variables(&self, other: &Self) -> bool {
        match (self.locals.iter().next(), other.locals.iter().next()) {
            (Some(Binding::Deferred(left)), Some(Binding::Deferred(right))) => left.is(right),
            (left, right) => left.map(std::ptr::from_ref) == right.map(std::ptr::from_ref),
        }
    }
}
