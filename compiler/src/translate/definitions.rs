//! `let`, `let rec` and new labels.
//!
//! A definition is opened, the code in its scope is translated and asks for instances of it, and then
//! it is closed, which translates each instance. So library code that nothing uses costs nothing.

use cbpv_runtime::exception::Builtin;
use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;

use super::matching::Clause;
use super::places::through;
use super::{Block, Form, Meaning, Polymorphism, Term, Translator};
use crate::cbpv::{Binding, Comp, Export, TyVar, ValKind, ValTy, Value, Var};
use crate::diagnostic::Diagnostic;
use crate::role::Role;
use crate::source::Span;
use crate::strategy::Strategy;
use crate::types::tree::{
    self, Class, Definition, DefinitionKind, Expansiveness, Expr, ExprKind, Pattern, Recursive, Ty,
};

/// How many copies of polymorphic definitions a program may need.
const COPY_LIMIT: usize = 200_000;

/// How many times in a row a recursive definition may call for a new copy of itself.
const GENERATION_LIMIT: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);
entity_impl!(ScopeId, "scope");

pub struct Scope<'p> {
    definition: &'p Definition,
    is_top_level: bool,
    /// `None` if each user's strategy decides.
    strategy: Option<Strategy>,
    is_value: bool,
    /// Whether it only names a constant or a function, which by need takes no cell.
    is_plain: bool,
    variables: Vec<tree::Var>,
    /// The members of a `let rec` that are defined elsewhere. None of the others mentions them.
    omitted: Vec<tree::Var>,
    /// The type parameters, and over them the type of each variable. Made on first use.
    scheme: Option<(Vec<TyVar>, Vec<ValTy>)>,
    instances: Vec<Instance>,
    index: FxHashMap<(Strategy, Vec<ValTy>, Option<Span>), usize>,
    /// The instance being translated.
    current: Option<usize>,
}

#[derive(Clone)]
struct Instance {
    strategy: Strategy,
    types: Vec<ValTy>,
    variables: Vec<(Var, Term)>,
    generation: usize,
    /// The place that it raises at, if it is a library function that is copied for that.
    caller: Option<Span>,
}

/// What ends a `let rec`, once all its instances have been translated.
#[derive(Default)]
struct Recursion {
    thunks: Vec<(Var, Comp)>,
    /// Gives each by-need cell of the group its code.
    fillings: Block,
}

/// How the uses of a polymorphic definition share its translation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sharing {
    /// One polymorphic value.
    Generic,
    /// One copy for each list of types.
    Copied,
    /// It runs once, at `any`, and each use casts: CBPV generalises only values.
    Erased,
}

impl<'p> Translator<'p> {
    pub(super) fn open(&mut self, definition: &'p Definition, is_top_level: bool) -> ScopeId {
        let variables = definition.variables();
        let is_value = definition.expansiveness == Expansiveness::Value
            || matches!(definition.kind, DefinitionKind::Let { .. })
                && self.is_copied_for_delimiters(definition);
        let strategy = match definition.kind {
            DefinitionKind::Label { .. } => Some(Strategy::Value),
            _ => definition.strategy.or((!is_top_level).then_some(self.strategy)),
        };
        let is_plain = matches!(&definition.kind, DefinitionKind::Let { value, .. } if self.is_plain(value));
        if is_value {
            self.assess_blame(self.scopes.next_key(), definition);
        }
        for (index, &var) in variables.iter().enumerate() {
            self.meanings.insert(var, Meaning::Defined(self.scopes.next_key(), index));
        }
        let (scheme, instances, index, current) = (None, vec![], FxHashMap::default(), None);
        let scope = Scope {
            definition,
            is_top_level,
            strategy,
            is_value,
            is_plain,
            variables,
            omitted: vec![],
            scheme,
            instances,
            index,
            current,
        };
        self.scopes.push(scope)
    }

    pub(super) fn omit(&mut self, id: ScopeId, is_omitted: impl Fn(&tree::Var) -> bool) {
        let scope = &mut self.scopes[id];
        scope.omitted = scope.variables.iter().copied().filter(is_omitted).collect();
    }

    /// Whether by-value code can name the variable without running anything.
    pub(super) fn is_evaluated(&self, var: tree::Var) -> bool {
        match self.meanings.get(&var) {
            Some(Meaning::Term(term)) => term.form == Form::Value,
            Some(Meaning::Defined(scope, _)) => !self.scopes[*scope].strategy.is_some_and(Strategy::is_lazy),
            // It has no meaning yet if the definition that is being opened binds it.
            Some(Meaning::Continuation(_)) | None => true,
        }
    }

    fn sharing(&self, scope: &Scope, strategy: Strategy) -> Sharing {
        match (&scope.definition.kind, strategy) {
            (DefinitionKind::Label { .. }, _) => Sharing::Generic,
            // No value of a generalised type is ever passed into or out of it, so lazy code can run it at `any`.
            (DefinitionKind::Let { pattern, .. }, Strategy::Name | Strategy::Need)
                if pattern.as_variable().is_none()
                    && scope.definition.expansiveness == Expansiveness::Expansive =>
            {
                Sharing::Erased
            }
            (_, Strategy::Name | Strategy::Need) => Sharing::Copied,
            (_, Strategy::Value) if !scope.is_value => Sharing::Erased,
            (_, Strategy::Value) if self.polymorphism == Polymorphism::Kept => Sharing::Generic,
            (_, Strategy::Value) => Sharing::Copied,
        }
    }

    /// The strategy of the instances that the code being translated uses.
    pub(super) fn owner(&self, id: ScopeId) -> Strategy {
        self.scopes[id].strategy.unwrap_or(self.strategy)
    }

    /// A use of the definition's variable with this index, at these types.
    pub(super) fn instance(&mut self, id: ScopeId, variable: usize, types: &[Ty]) -> Term {
        let mut types = self.resolve_all(types);
        let (scope, strategy) = (&self.scopes[id], self.owner(id));
        let (sharing, arity) = (self.sharing(scope, strategy), scope.definition.params.len());
        let current = scope.current.map(|current| &scope.instances[current]);
        let generation = current.map_or(0, |instance| instance.generation + 1);
        if types.is_empty() {
            types = current.map_or_else(|| vec![ValTy::ANY; arity], |instance| instance.types.clone());
        }
        let caller = self.blame.caller_of(id);
        let key = match sharing {
            Sharing::Generic => self.generic_types(id),
            Sharing::Copied if self.may_copy(id, strategy, &types, generation, caller) => types.clone(),
            Sharing::Copied | Sharing::Erased => vec![ValTy::ANY; arity],
        };
        let instance = self.request(id, strategy, key, generation, caller);
        let (var, term) = self.scopes[id].instances[instance].variables[variable].clone();
        if sharing != Sharing::Generic {
            return term;
        }
        let ty = self.target.types.instantiate(term.ty, &self.target.vars[var].params, &types);
        Term { value: Value::Var(var, types), form: term.form, ty }
    }

    /// A use from CBPV text, whose types are not known yet.
    pub(super) fn export(&mut self, tree::Export { name, member }: &tree::Export) -> Export {
        let (value, params, ty) = match *member {
            tree::Member::Builtin(builtin) => {
                (Value::Builtin(builtin), vec![], self.target.types.of_builtin(builtin))
            }
            tree::Member::Defined(var) => {
                let Meaning::Defined(id, index) = self.meanings[&var] else {
                    unreachable!("it is top-level")
                };
                let (params, types) = self.scheme(id);
                (self.instance(id, index, &[]).value, params, types[index])
            }
        };
        Export { name: name.clone(), value, params, ty }
    }

    /// Past the limits a by-value definition is shared at `any`, which would change a lazy one's meaning.
    fn may_copy(
        &mut self,
        id: ScopeId,
        strategy: Strategy,
        types: &[ValTy],
        generation: usize,
        caller: Option<Span>,
    ) -> bool {
        let scope = &self.scopes[id];
        let exists = types.is_empty() || scope.index.contains_key(&(strategy, types.to_vec(), caller));
        if exists || (generation <= GENERATION_LIMIT && self.copies < COPY_LIMIT) {
            self.copies += usize::from(!exists);
            return true;
        }
        if strategy.is_lazy() {
            let name = &self.source.vars[scope.variables[0]].name;
            let reason = if generation > GENERATION_LIMIT {
                format!("it calls itself at ever new types, and the limit is {GENERATION_LIMIT} in a row")
            } else {
                format!("the program needs more than {COPY_LIMIT} copies, which is the limit")
            };
            let refusal = Diagnostic::error(format!("`{name}` is used at too many types"))
                .note(format!(
                    "by {}, a definition is compiled once for each type that it is used at",
                    strategy.name()
                ))
                .note(reason)
                .help("define it in a by-value file");
            self.refuse(refusal, "in this definition");
        }
        false
    }

    fn scheme(&mut self, id: ScopeId) -> (Vec<TyVar>, Vec<ValTy>) {
        if let Some(scheme) = &self.scopes[id].scheme {
            return scheme.clone();
        }
        let (definition, variables) = (self.scopes[id].definition, self.scopes[id].variables.clone());
        let (params, mentions) = self.fresh_type_variables(definition.params.len());
        let types = self.with_params(&definition.params, &mentions, |this| {
            let mut types: Vec<_> =
                variables.iter().map(|&var| this.resolve(this.source.vars[var].ty)).collect();
            if let DefinitionKind::Label { fields, .. } = &definition.kind {
                let fields = this.resolve_all(fields);
                types[0] = this.target.types.value(ValKind::Label(fields, types[0]));
            }
            types
        });
        self.scopes[id].scheme.insert((params, types)).clone()
    }

    fn generic_types(&mut self, id: ScopeId) -> Vec<ValTy> {
        let params = match &self.scopes[id].scheme {
            Some((params, _)) => params.clone(),
            None => self.scheme(id).0,
        };
        params.into_iter().map(|param| self.target.types.value(ValKind::Var(param))).collect()
    }

    /// The index of an instance, which is queued if it is new.
    fn request(
        &mut self,
        id: ScopeId,
        strategy: Strategy,
        types: Vec<ValTy>,
        generation: usize,
        caller: Option<Span>,
    ) -> usize {
        let key = (strategy, types, caller);
        if let Some(&index) = self.scopes[id].index.get(&key) {
            return index;
        }
        let (params, schemes) = self.scheme(id);
        let scope = &self.scopes[id];
        let is_generic = self.sharing(scope, strategy) == Sharing::Generic;
        let variables =
            scope.variables.clone().into_iter().zip(schemes).enumerate().map(|(index, (var, scheme))| {
                let ty = self.target.types.instantiate(scheme, &params, &key.1);
                let role = self.source.roles.get(&var).copied();
                let (var, term) = self.under(strategy, |this| {
                    let form = this.form_of(id, index, ty);
                    let span = this.extent_of(id, index);
                    this.at(span, |this| this.new_term(&this.source.vars[var].name, form, ty))
                });
                self.target.roles.extend(role.map(|role| (var, role)));
                // A root is a handler around all the lazy code, wherever its `callcc` is called.
                self.thunks_may_restart |= role == Some(Role::Root);
                if is_generic {
                    self.target.vars[var].params.clone_from(&params);
                }
                (var, term)
            });
        let instance =
            Instance { strategy, variables: variables.collect(), types: key.1.clone(), generation, caller };
        let scope = &mut self.scopes[id];
        scope.instances.push(instance);
        *scope.index.entry(key).or_insert(scope.instances.len() - 1)
    }

    /// The text that defines the definition's variable with this index.
    fn extent_of(&self, id: ScopeId, index: usize) -> Span {
        let definition = self.scopes[id].definition;
        let DefinitionKind::Rec(group) = &definition.kind else { return definition.span };
        through(self.source.vars[group[index].var].span, group[index].value.span)
    }

    /// How the definition's variable with this index is held. By need a function needs no cell.
    fn form_of(&mut self, id: ScopeId, index: usize, ty: ValTy) -> Form {
        let by_need = self.strategy == Strategy::Need;
        match &self.scopes[id].definition.kind {
            DefinitionKind::Let { pattern, strict, .. } if pattern.as_variable().is_some() => {
                if by_need && self.scopes[id].is_plain {
                    Form::Head
                } else if *strict {
                    self.head_form(ty)
                } else {
                    self.argument_form()
                }
            }
            DefinitionKind::Rec(group) if by_need && group[index].class == Class::Function => Form::Head,
            _ => self.argument_form(),
        }
    }

    /// Whether it is a constant, a function, or another name for one that by-need code may have defined.
    fn is_plain(&self, expr: &Expr) -> bool {
        let ExprKind::Var(var, _) = &*expr.kind else {
            return matches!(
                *expr.kind,
                ExprKind::Constant(_) | ExprKind::Function(_) | ExprKind::External(_)
            );
        };
        let Meaning::Defined(id, index) = self.meanings[var] else { return false };
        let scope = &self.scopes[id];
        matches!(scope.strategy, None | Some(Strategy::Need))
            && match &scope.definition.kind {
                DefinitionKind::Let { pattern, .. } => scope.is_plain && pattern.as_variable().is_some(),
                DefinitionKind::Rec(group) => group[index].class == Class::Function,
                DefinitionKind::Label { .. } => false,
            }
    }

    /// The bindings of every instance. A definition that nothing uses has one if it is the user's, or
    /// might have an effect.
    pub(super) fn close(&mut self, id: ScopeId) -> Block {
        let scope = &self.scopes[id];
        let definition = scope.definition;
        let may_vanish = definition.in_library && scope.is_top_level && scope.is_value;
        if let Some(strategy) = scope.strategy.filter(|_| scope.instances.is_empty() && !may_vanish) {
            let types = match self.sharing(scope, strategy) {
                Sharing::Generic => self.generic_types(id),
                Sharing::Copied | Sharing::Erased => vec![ValTy::ANY; definition.params.len()],
            };
            self.request(id, strategy, types, 0, None);
        }
        let outer = (self.strategy, self.place);
        self.place = Some(definition.span);
        let (mut block, mut recursive) = (Block::default(), Recursion::default());
        let mut next = 0;
        while let Some(instance) = self.scopes[id].instances.get(next).cloned() {
            self.scopes[id].current = Some(next);
            self.strategy = instance.strategy;
            let outer = self.blame.enter(definition, instance.caller);
            self.with_params(&definition.params, &instance.types, |this| {
                this.at(definition.span, |this| {
                    this.define(id, &instance.variables, &mut block, &mut recursive)
                });
            });
            self.blame.leave(outer);
            next += 1;
        }
        if !recursive.thunks.is_empty() {
            block.push(Binding::Rec(recursive.thunks));
        }
        block.append(recursive.fillings);
        (self.strategy, self.place) = outer;
        block
    }

    fn define(&mut self, id: ScopeId, vars: &[(Var, Term)], block: &mut Block, recursive: &mut Recursion) {
        let Scope { definition, is_value, is_top_level, .. } = self.scopes[id];
        match &definition.kind {
            DefinitionKind::Label { var, .. } => {
                block.push(Binding::Label(vars[0].0, self.source.vars[*var].name.as_str().into()));
            }
            DefinitionKind::Rec(group) if self.strategy == Strategy::Value && !is_value => {
                self.recursive_values(group, vars, block);
            }
            DefinitionKind::Rec(group) => {
                for (Recursive { var: member, value, .. }, (var, term)) in group.iter().zip(vars) {
                    if self.scopes[id].omitted.contains(member) {
                        continue;
                    }
                    if self.strategy == Strategy::Need && term.form == Form::Thunk {
                        self.thunks_may_restart = true;
                        block.push(Binding::To(*var, self.empty_cell(term.ty)));
                        let code = self.computation(value);
                        self.fill_cell(term, code, &mut recursive.fillings);
                    } else {
                        recursive.thunks.push((*var, self.recursive_body(value)));
                    }
                }
            }
            DefinitionKind::Let { pattern, value, .. } if pattern.as_variable().is_some() => {
                let (var, term) = &vars[0];
                let bound = |this: &mut Self, block: &mut Block| match term.form {
                    Form::Thunk => this.delaying(value, block),
                    Form::Value | Form::Head => this.expr(value, block),
                };
                // The temporaries of a top-level definition must not stay alive as items.
                let comp = if is_top_level { self.scoped(bound) } else { bound(self, block) };
                block.bind(*var, comp);
            }
            DefinitionKind::Let { pattern, value, strict } => {
                self.destructure(id, pattern, value, *strict, vars, block)
            }
        }
    }

    /// The computation whose thunk a recursive variable is.
    fn recursive_body(&mut self, value: &'p Expr) -> Comp {
        match &*value.kind {
            ExprKind::Function(cases) => {
                let ty = self.resolve(value.ty);
                self.function(cases, ty, value.span)
            }
            _ => self.computation(value),
        }
    }

    /// `let p = M`, as `(match M with p -> (x, y)) to t. pm t as (x, y).`
    fn destructure(
        &mut self,
        id: ScopeId,
        pattern: &'p Pattern,
        value: &'p Expr,
        strict: bool,
        vars: &[(Var, Term)],
        block: &mut Block,
    ) {
        let sources = self.scopes[id].variables.clone();
        let meanings: Vec<_> = sources.iter().map(|var| self.meanings[var].clone()).collect();
        let types: Vec<_> = vars.iter().map(|(var, _)| self.target.vars[*var].ty).collect();
        let bundle_ty =
            if let [only] = types[..] { only } else { self.target.types.value(ValKind::Product(types)) };
        let ty = self.target.types.f(bundle_ty);
        let matching = self.scoped(|this, block| {
            let subject = this.subject(value, (!strict).then_some(pattern), block);
            let failure = this.failure_at_type(Builtin::MatchFailure, pattern.span, ty);
            this.decide(
                subject,
                &[Clause { pattern, guard: None, body: None }],
                ty,
                failure,
                &mut |this, _| {
                    this.scoped(|this, block| {
                        let values = sources.iter().zip(vars);
                        let mut values: Vec<_> = values
                            .map(|(var, (_, wanted))| this.pattern_variable(*var, wanted, block))
                            .collect();
                        Comp::Return(if values.len() == 1 { values.remove(0) } else { Value::Tuple(values) })
                    })
                },
            )
        });
        self.meanings.extend(sources.into_iter().zip(meanings));
        if let [(only, _)] = vars {
            return block.push(Binding::To(*only, matching));
        }
        let bundle = self.sequence(matching, bundle_ty, block);
        if !vars.is_empty() {
            block.push(Binding::Split(vars.iter().map(|(var, _)| *var).collect(), bundle));
        }
    }
}
