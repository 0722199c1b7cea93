//! Specialises the code under a handler to that handler, where both are known.
//!
//! The known functions that perform its operations are copied into its body. If every clause that they
//! reach only resumes, in tail position, each `perform` becomes the clause itself ([`direct`]).
//! Otherwise, if nothing unknown runs in the body, the copies take their continuation as a function
//! ([`continuations`]). A handler that nothing can reach any more is removed.

mod continuations;
mod direct;
mod summary;

use self::summary::{Summaries, Summary};
use super::copy::{copy_computation, instantiate};
use super::size;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp, walk_value};
use crate::cbpv::{Arm, Binding, Comp, EffectClause, Match, Operation, Program, Test, ValTy, Value, Var};
use crate::primitive::Primitive;

/// How much may be copied for one handler.
const BUDGET: usize = 1500;

pub fn specialise(program: &mut Program) {
    let mut items = std::mem::take(&mut program.items);
    let mut search = EffectClauseSearch { is_found: false };
    items.iter_mut().for_each(|item| search.binding(&mut item.binding));
    if search.is_found {
        let mut pass = Pass { program, summaries: Summaries::default() };
        items.iter_mut().for_each(|item| pass.binding(&mut item.binding));
    }
    program.items = items;
}

struct EffectClauseSearch {
    is_found: bool,
}

impl Visitor for EffectClauseSearch {
    fn comp(&mut self, comp: &mut Comp) {
        self.is_found |= matches!(comp, Comp::Handle(handler) if handler.on_effect.is_some());
        walk_comp(self, comp);
    }
}

struct Pass<'a> {
    program: &'a mut Program,
    summaries: Summaries,
}

impl Visitor for Pass<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        walk_binding(self, binding);
        self.summaries.define(binding, self.program);
    }

    /// Inner handlers first: one that vanishes no longer hides its body from the next.
    fn comp(&mut self, comp: &mut Comp) {
        walk_comp(self, comp);
        let Comp::Handle(handler) = comp else { return };
        let Some(clauses) =
            handler.on_effect.as_ref().and_then(|clause| Clauses::of(clause, &self.summaries))
        else {
            return;
        };
        if size::within(&mut handler.body, BUDGET).is_none() {
            return;
        }
        let mut copier = Copier {
            program: self.program,
            summaries: &mut self.summaries,
            clauses,
            budget: BUDGET,
            copies: vec![],
        };
        if !direct::suffices(&mut copier, handler)
            && let Some(specialised) = continuations::specialise(&mut copier, handler)
        {
            *comp = specialised;
            return;
        }
        copier.budget = BUDGET;
        direct::specialise(&mut copier, handler);
    }
}

/// An effect clause that is one match on the operation, and declines the rest.
struct Clauses {
    operation: Var,
    continuation: Var,
    arms: Vec<(Var, Arm)>,
}

impl Clauses {
    fn of(clause: &EffectClause, summaries: &Summaries) -> Option<Self> {
        let &EffectClause { operation, continuation, body: Comp::Match(ref branching) } = clause else {
            return None;
        };
        let Match {
            scrutinee,
            arms,
            default: Some(Comp::Forward { operation: declined, continuation: resumed }),
            ..
        } = &**branching
        else {
            return None;
        };
        let arms = arms.iter().map(|arm| match &arm.test {
            Test::Label(label) => Some((summaries.label(label)?, arm.clone())),
            Test::Tag(_) | Test::Constant(_) => None,
        });
        let is_plain = is(scrutinee, operation) && is(declined, operation) && is(resumed, continuation);
        Some(Self { operation, continuation, arms: arms.collect::<Option<_>>().filter(|_| is_plain)? })
    }

    fn arm(&self, label: Var) -> Option<&Arm> {
        self.arms.iter().find(|(handled, _)| *handled == label).map(|(_, arm)| arm)
    }

    /// Whether code with this summary is sure to hold an operation for these clauses.
    fn are_reached_by(&self, summary: &Summary) -> bool {
        summary.performs.iter().any(|&label| self.arm(label).is_some())
    }
}

/// Whether the value is this variable, at whatever type.
fn is(value: &Value, var: Var) -> bool {
    match value {
        Value::Cast(inner, _) => is(inner, var),
        _ => matches!(value, Value::Var(it, _) if *it == var),
    }
}

fn mentions(comp: &mut Comp, var: Var) -> bool {
    struct Search(Var, bool);
    impl Visitor for Search {
        fn value(&mut self, value: &mut Value) {
            self.1 |= is(value, self.0);
            walk_value(self, value);
        }
    }
    let mut search = Search(var, false);
    search.comp(comp);
    search.1
}

/// The label, the fields and the type of the answer, if this performs an operation that it builds.
fn as_perform(comp: &Comp) -> Option<(&Value, &[Value], ValTy)> {
    let Comp::Operate(Operation::Primitive(Primitive::Perform, answer), operands, _) = comp else {
        return None;
    };
    let Value::Inject(label, fields) = &operands[0] else { return None };
    Some((label, fields, *answer))
}

/// What the two ways of specialising share.
struct Copier<'a> {
    program: &'a mut Program,
    summaries: &'a mut Summaries,
    clauses: Clauses,
    budget: usize,
    /// The copies whose text we are inside: each is bound at the call that first needs it, where both its
    /// own free variables and the clauses' are in scope.
    copies: Vec<(Instance, Var)>,
}

#[derive(PartialEq, Eq)]
struct Instance {
    function: Var,
    types: Vec<ValTy>,
    is_under_try: bool,
}

impl Copier<'_> {
    fn summary(&mut self, comp: &mut Comp) -> Summary {
        self.summaries.of(comp, self.program)
    }

    fn copy_in_scope(&self, instance: &Instance) -> Option<Var> {
        self.copies.iter().find(|(copied, _)| copied == instance).map(|(_, copy)| *copy)
    }

    fn copy(&mut self, mut body: Comp, function: Option<&Instance>) -> Option<Comp> {
        self.budget -= size::within(&mut body, self.budget)?;
        self.budget = self.budget.checked_sub(1)?;
        let (params, types) = function.map_or_else(Default::default, |it| {
            (self.program.vars[it.function].params.clone(), it.types.clone())
        });
        Some(copy_computation(body, &params, &types, self.program))
    }

    fn copy_function(&mut self, instance: &Instance) -> Option<Comp> {
        let mut body = self.copy(self.summaries.text(instance.function)?.clone(), Some(instance))?;
        // Notes the functions that the copy defines.
        self.summary(&mut body);
        Some(body)
    }

    /// A copy of the clause for this operation, with its fields bound. It still mentions the continuation,
    /// so the text of the functions that it defines is not noted yet.
    fn copy_clause(&mut self, label: Var, fields: &[Value]) -> Option<Comp> {
        let Arm { fields: params, body, .. } = self.clauses.arm(label)?.clone();
        let mut body = self.copy(Comp::lambdas(&params, body), None)?;
        let mut bindings = vec![];
        for field in fields {
            let Comp::Lambda(param, rest) = body else { unreachable!("one for each field") };
            let field = instantiate(field.clone(), &[], &[], self.program);
            bindings.push(Binding::Let(param, self.cast(field, self.program.vars[param].ty)));
            body = *rest;
        }
        (!mentions(&mut body, self.clauses.operation)).then(|| Comp::bind(bindings, body))
    }

    fn cast(&mut self, value: Value, ty: ValTy) -> Value {
        if self.program.type_of_value(&value) == ty { value } else { Value::Cast(Box::new(value), ty) }
    }
}
