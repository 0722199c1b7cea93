//! `let`, `let rec` and new constructors, and what their variables stand for.
//!
//! A recursive or polymorphic definition is *deferred*: each use builds its term, for the types of that
//! use. So a recursive function needs no cycle, and lazy code knows the type that it finally runs at.

use std::cell::RefCell;

use super::environment::{Binding, Env};
use super::expressions::{argument, strict, suspend};
use super::knots;
use super::patterns::destructure;
use super::run::{Run, done};
use super::shared::Shared;
use super::system::new_label;
use super::thunks::{force, thunk};
use super::types::Type;
use super::value::Value;
use crate::strategy::Strategy;
use crate::types::tree::{Class, Definition, DefinitionKind, Expansiveness, Expr, ExprKind, Ty, TyKind, Var};

pub struct Deferred {
    pub definition: &'static Definition,
    pub variables: Vec<Var>,
    /// The scope around the definition.
    pub env: Env,
    /// What must not be built again for each use: by-need thunks, and the parts that a pattern has bound.
    instances: RefCell<Vec<Instance>>,
}

#[derive(Clone)]
pub struct Instance {
    var: Var,
    strategy: Strategy,
    types: Vec<Type>,
    term: Value,
}

/// Runs a definition, and returns the scope that follows it.
pub fn define(definition: &'static Definition, outer: &Env) -> Run<Env> {
    let env = outer.under(definition.strategy.unwrap_or(outer.strategy));
    let defined = match &definition.kind {
        DefinitionKind::Label { var, .. } => new_label(*var, env.source).map(|label| env.bind(*var, label)),
        DefinitionKind::Rec(group)
            if env.is_lazy() || group.iter().all(|member| member.class == Class::Function) =>
        {
            done(env.defer(definition))
        }
        DefinitionKind::Rec(group) => knots::tie(group, env),
        DefinitionKind::Let { .. } if definition.params.is_empty() => bind(definition, &env),
        DefinitionKind::Let { pattern, value, strict } => {
            let runs_nothing = match env.is_lazy() {
                true => !strict || env.resolve(value.ty).is_passive(),
                false => definition.expansiveness == Expansiveness::Value && holds_function(value, &env),
            };
            if runs_nothing && pattern.as_variable().is_some() {
                done(env.defer(definition))
            } else if env.is_lazy() && definition.expansiveness != Expansiveness::Expansive {
                match_at_each_type(definition, env)
            } else {
                bind(definition, &env)
            }
        }
    };
    let strategy = outer.strategy;
    defined.map(move |env| env.under(strategy))
}

/// Matches the right side of a `let` against its pattern.
fn bind(definition: &'static Definition, env: &Env) -> Run<Env> {
    let DefinitionKind::Let { pattern, value, strict: is_strict } = &definition.kind else {
        unreachable!("only a `let` has a pattern")
    };
    let (term, env) = (if *is_strict { strict(value, env) } else { argument(value, env) }, env.clone());
    term.then(move |term| destructure(pattern, term, &env))
}

/// A polymorphic lazy `let` that runs something does so once for each type that it is used at.
fn match_at_each_type(definition: &'static Definition, env: Env) -> Run<Env> {
    let all = env.source.instantiations().all(definition, &env);
    let instances = all.into_iter().fold(done(vec![]), |earlier, types| {
        let env = env.clone().with_types(&definition.params, &types);
        earlier.then(move |earlier| {
            bind(definition, &env)
                .map(move |scope| [earlier, instances_in(&scope, definition, &types)].concat())
        })
    });
    instances
        .map(move |instances| env.clone().with(Binding::Deferred(Deferred::new(definition, env, instances))))
}

/// What the definition has just bound its variables to, at these types.
fn instances_in(scope: &Env, definition: &Definition, types: &[Type]) -> Vec<Instance> {
    let instance = |var| {
        let (strategy, term) = look_up(var, &[], scope);
        Instance { var, strategy, types: types.into(), term }
    };
    definition.variables().into_iter().map(instance).collect()
}

/// The term that a variable stands for at these types, and the strategy of the code that it comes from.
pub fn look_up(var: Var, types: &[Ty], user: &Env) -> (Strategy, Value) {
    let deferred = match user.find(var) {
        Binding::Term(_, strategy, term) => return (*strategy, term.untied()),
        Binding::Deferred(deferred) => deferred,
    };
    let Definition { params, strategy, kind, .. } = deferred.definition;
    let types: Vec<Type> = match types {
        [] => params.iter().map_while(|&param| user.meaning(param)).collect(),
        _ => types.iter().map(|&ty| user.resolve(ty)).collect(),
    };
    let mut env = deferred.env.under(strategy.unwrap_or(user.strategy)).with_types(params, &types);
    if let DefinitionKind::Rec(_) = kind {
        env = env.with(Binding::Deferred(deferred.clone()));
    }
    (env.strategy, deferred.instance(var, types, env))
}

impl Deferred {
    pub fn new(definition: &'static Definition, env: Env, instances: Vec<Instance>) -> Shared<Self> {
        let variables = definition.variables();
        Shared::new(Self { definition, variables, env, instances: RefCell::new(instances) })
    }

    fn instance(&self, var: Var, types: Vec<Type>, env: Env) -> Value {
        let (definition, strategy) = (self.definition, env.strategy);
        let is_kept = |instance: &&Instance| {
            (instance.var, instance.strategy) == (var, strategy) && instance.types == types
        };
        if let Some(instance) = self.instances.borrow().iter().find(is_kept) {
            return instance.term.clone();
        }
        let term = match right_side(definition, var) {
            Some(Expr { kind, span, .. }) if let ExprKind::Function(cases) = &**kind => {
                return Value::closure(cases, *span, env);
            }
            Some(value) => suspend(value, strategy, &env),
            None => thunk(strategy, move || {
                bind(definition, &env).then(move |env| force(look_up(var, &[], &env).1))
            }),
        };
        if strategy == Strategy::Need {
            self.instances.borrow_mut().push(Instance { var, strategy, types, term: term.clone() });
        }
        term
    }
}

/// The expression that the variable names, unless a pattern takes it apart.
fn right_side(definition: &Definition, wanted: Var) -> Option<&Expr> {
    match &definition.kind {
        DefinitionKind::Let { pattern, value, .. } => pattern.as_variable().map(|_| value),
        DefinitionKind::Rec(group) => group.iter().find(|it| it.var == wanted).map(|it| &it.value),
        DefinitionKind::Label { .. } => None,
    }
}

/// By value, only a function can have a use for its types.
fn holds_function(value: &Expr, env: &Env) -> bool {
    matches!(env.source.program.types[value.ty], TyKind::Arrow(..))
        || value.children().into_iter().any(|part| holds_function(part, env))
}
