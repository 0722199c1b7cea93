//! The code under a handler, in continuation-passing style, so that `k` is a plain function.
//!
//! ```text
//! handle (perform Flip to b. M) with { return x. R | Flip, k. C }
//!   ==>
//! let thunk (\x. R) be done.  let thunk (\b. M to x. x ' force done) be k.  C
//! ```
//!
//! Only the functions that reach the clauses change. Operations for other handlers go out as before.
//! There must be no `try` around a `perform` that is taken, since no frame is left to hold it.

use super::{Copier, Instance, as_perform, is};
use crate::cbpv::visit::{Visitor, walk_value};
use crate::cbpv::{Arm, Binding, Comp, CompKind, CompTy, Handler, Match, Test, ValKind, ValTy, Value, Var};

pub fn specialise(copier: &mut Copier, handler: &mut Handler) -> Option<Comp> {
    if copier.summary(&mut handler.body).is_open {
        return None;
    }
    let result = copier.program.type_of(&handler.on_return.1);
    let mut converter = Converter { copier, result, catch: None };
    let mut bindings = vec![];
    let mut name = |this: &mut Converter, name, (param, body): (Var, Comp)| {
        let var = this.continuation_variable(name, this.copier.program.vars[param].ty);
        bindings.push(Binding::Let(var, Value::thunk(Comp::lambdas(&[param], body))));
        var
    };
    let done = name(&mut converter, "done", handler.on_return.clone());
    converter.catch = handler.on_exception.clone().map(|clause| name(&mut converter, "catch", clause));
    let body = converter.comp(handler.body.clone(), done)?;
    Some(Comp::bind(bindings, body))
}

struct Converter<'a, 'b> {
    copier: &'a mut Copier<'b>,
    /// The type of the whole handler, and so of all converted code.
    result: CompTy,
    /// The handler's exception clause.
    catch: Option<Var>,
}

impl Converter<'_, '_> {
    fn continuation_variable(&mut self, name: &str, argument: ValTy) -> Var {
        let program = &mut *self.copier.program;
        let ty = program.types.arrow(argument, self.result);
        let ty = program.types.u(ty);
        program.new_var(name, ty)
    }

    fn argument_of(&self, continuation: ValTy) -> ValTy {
        let types = &self.copier.program.types;
        let CompKind::Arrow(argument, _) = types[types.forced(continuation)] else {
            unreachable!("a continuation")
        };
        argument
    }

    fn is_affected(&mut self, comp: &mut Comp) -> bool {
        let summary = self.copier.summary(comp);
        self.copier.clauses.are_reached_by(&summary)
    }

    /// Runs `comp`, and then `next` with its result.
    fn comp(&mut self, mut comp: Comp, next: Var) -> Option<Comp> {
        match comp {
            Comp::Return(value) => Some(Comp::Force(next.into()).apply([value])),
            Comp::Bind(bindings, body) => {
                let body = self.comp(*body, next)?;
                bindings.into_iter().try_rfold(body, |rest, binding| match binding {
                    Binding::To(var, first) => self.sequence(first, var, rest),
                    _ => Some(Comp::bind(vec![binding], rest)),
                })
            }
            Comp::Match(mut branching) => {
                branching.ty = self.result;
                for arm in branching.bodies_mut() {
                    *arm = self.comp(std::mem::take(arm), next)?;
                }
                Some(Comp::Match(branching))
            }
            _ => {
                if self.is_affected(&mut comp) {
                    return self.perform(&comp, next).or_else(|| self.call(&comp, next));
                }
                let result =
                    self.copier.program.new_var("", self.argument_of(self.copier.program.vars[next].ty));
                self.sequence(comp, result, Comp::Force(next.into()).apply([result.into()]))
            }
        }
    }

    /// `first to var. rest`, where `rest` has been converted.
    fn sequence(&mut self, mut first: Comp, var: Var, rest: Comp) -> Option<Comp> {
        if self.is_affected(&mut first) {
            let next = self.continuation_variable("k", self.copier.program.vars[var].ty);
            let binding = Binding::Let(next, Value::thunk(Comp::lambdas(&[var], rest)));
            return Some(Comp::bind(vec![binding], self.comp(first, next)?));
        }
        if self.catch.is_none() || !self.copier.summary(&mut first).raises {
            return Some(Comp::bind(vec![Binding::To(var, first)], rest));
        }
        let exception = self.copier.program.new_var("exn", ValTy::EXN);
        let on_exception = Some((exception, self.throw(exception)));
        Some(Comp::Handle(Box::new(Handler {
            body: first,
            on_return: (var, rest),
            on_exception,
            on_effect: None,
        })))
    }

    fn throw(&self, exception: Var) -> Comp {
        match self.catch {
            Some(catch) => Comp::Force(catch.into()).apply([exception.into()]),
            None => Comp::Raise(exception.into(), self.result, None),
        }
    }

    fn perform(&mut self, comp: &Comp, next: Var) -> Option<Comp> {
        let (label, fields, _) = as_perform(comp)?;
        let mut clause = self.copier.copy_clause(self.copier.summaries.label(label)?, fields)?;
        Resumptions { converter: self, next }.comp(&mut clause);
        Some(clause)
    }

    fn call(&mut self, comp: &Comp, next: Var) -> Option<Comp> {
        let (function, types, arguments) = comp.as_call()?;
        let instance = Instance { function, types: types.into(), is_under_try: false };
        let call = |copy: Var| {
            Comp::Force(copy.into()).apply(arguments.iter().copied().cloned()).apply([next.into()])
        };
        if let Some(copy) = self.copier.copy_in_scope(&instance) {
            return Some(call(copy));
        }
        let (mut params, mut body) = (vec![], self.copier.copy_function(&instance)?);
        for _ in &arguments {
            let Comp::Lambda(param, rest) = body else { return None };
            params.push(param);
            body = *rest;
        }
        let program = &mut *self.copier.program;
        params.push(program.new_var("k", program.vars[next].ty));
        let ty = program
            .types
            .arrows(&params.iter().map(|&param| program.vars[param].ty).collect::<Vec<_>>(), self.result);
        let ty = program.types.u(ty);
        let copy = program.new_var(program.vars[function].name.clone(), ty);
        self.copier.copies.push((instance, copy));
        let body = self.comp(body, params[params.len() - 1]);
        self.copier.copies.pop();
        Some(Comp::bind(vec![Binding::Rec(vec![(copy, Comp::lambdas(&params, body?))])], call(copy)))
    }
}

/// Replaces each mention of the clause's continuation by a function that goes on with `next`.
struct Resumptions<'a, 'b, 'c> {
    converter: &'a mut Converter<'b, 'c>,
    next: Var,
}

impl Visitor for Resumptions<'_, '_, '_> {
    fn value(&mut self, value: &mut Value) {
        let converter = &mut *self.converter;
        if !is(value, converter.copier.clauses.continuation) {
            return walk_value(self, value);
        }
        let wanted = converter.copier.program.type_of_value(value);
        // A cast to anything but a continuation of the handler's own type stays a cast.
        let own = converter.copier.program.vars[converter.copier.clauses.continuation].ty;
        let outcome_ty = converter.outcome_type(wanted).unwrap_or_else(|| converter.argument_of(own));
        let answer_ty = converter.argument_of(converter.copier.program.vars[self.next].ty);
        let program = &mut *converter.copier.program;
        let given_ty = program.types.fields(outcome_ty, 0)[0];
        let [outcome, answer, exception] =
            [outcome_ty, given_ty, ValTy::EXN].map(|ty| program.new_var("", ty));
        let resume = Comp::Force(self.next.into()).apply([converter.copier.cast(answer.into(), answer_ty)]);
        let arms = [(answer, resume), (exception, converter.throw(exception))].into_iter().enumerate();
        let arms = arms
            .map(|(tag, (field, body))| Arm { test: Test::Tag(tag), fields: vec![field], body })
            .collect();
        let dispatch = Match { scrutinee: outcome.into(), arms, default: None, ty: converter.result };
        *value = converter
            .copier
            .cast(Value::thunk(Comp::lambdas(&[outcome], Comp::Match(Box::new(dispatch)))), wanted);
    }
}

impl Converter<'_, '_> {
    /// The `result(A, exn)` of `U (result(A, exn) -> B)`.
    fn outcome_type(&self, continuation: ValTy) -> Option<ValTy> {
        let types = &self.copier.program.types;
        let ValKind::U(body) = types[continuation] else { return None };
        let CompKind::Arrow(outcome, _) = types[body] else { return None };
        matches!(&types[outcome], ValKind::Data(crate::cbpv::Data::RESULT, parts) if parts[1] == ValTy::EXN)
            .then_some(outcome)
    }
}
