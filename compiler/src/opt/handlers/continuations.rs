//! The code under a handler, in continuation-passing style, so that `k` is a plain function.
//!
//! ```text
//! handle (perform Flip to b. M) with { return x. R | Flip, k. C }
//!   ==>
//! let thunk (\x. R) be done.  let thunk (\b. M to x. x ' force done) be k.  C
//! ```
//!
//! Only the functions that reach the clauses change. Operations for other handlers go out as before.
//! There must be no `try` around a `perform` that is taken, since no frame is left to hold it. For
//! the same reason the handler's own exception clause must not be one that catches `Stack_overflow`.
//!
//! What would have been frames are closures, which no stack limit stops. So a recursion that would make the
//! stack grow counts its depth, and past [`DEEPEST`] it goes on as the original function under a real handler.

use cbpv_runtime::exception::Builtin;

use super::{Copier, Instance, as_perform, is};
use crate::cbpv::visit::{Visitor, walk_value};
use crate::cbpv::{
    Arm, Binding, Comp, CompKind, CompTy, EffectClause, Handler, Match, Operation, Test, ValKind, ValTy,
    Value, Var,
};
use crate::opt::effects::is_harmless_binding;
use crate::primitive::Primitive;

/// How many waiting calls of one recursion may be closures.
const DEEPEST: i64 = 10_000;

pub fn specialise(copier: &mut Copier, handler: &mut Handler) -> Option<Comp> {
    let sees_overflow = |(exception, clause): &(Var, Comp)| !declines_overflow(clause, *exception, copier);
    if handler.on_exception.as_ref().is_some_and(sees_overflow) || copier.summary(&mut handler.body).is_open {
        return None;
    }
    let result = copier.program.type_of(&handler.on_return.1);
    let mut converter =
        Converter { copier, result, catch: None, on_effect: handler.on_effect.as_ref()?, depth: None };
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

/// Whether an exception clause is sure to pass `Stack_overflow` on.
fn declines_overflow(clause: &Comp, exception: Var, copier: &Copier) -> bool {
    let is_for_another = |arm: &Arm| match &arm.test {
        Test::Label(Value::Builtin(builtin)) => *builtin != Builtin::StackOverflow,
        Test::Label(label) => copier.summaries.label(label).is_some(),
        Test::Tag(_) | Test::Constant(_) => false,
    };
    match clause {
        Comp::Raise(raised, ..) => is(raised, exception),
        Comp::Bind(bindings, rest) => {
            bindings.iter().all(|binding| is_harmless_binding(binding, &copier.program.types))
                && declines_overflow(rest, exception, copier)
        }
        Comp::Match(branching) => {
            is(&branching.scrutinee, exception)
                && branching.arms.iter().all(is_for_another)
                && branching.default.iter().all(|rest| declines_overflow(rest, exception, copier))
        }
        _ => false,
    }
}

struct Converter<'a, 'b> {
    copier: &'a mut Copier<'b>,
    /// The type of the whole handler, and so of all converted code.
    result: CompTy,
    /// The handler's exception clause.
    catch: Option<Var>,
    on_effect: &'a EffectClause,
    /// Of the innermost copy around the code being converted that keeps count.
    depth: Option<Depth>,
}

/// Two parameters of a copy: its continuation, and how many calls wait in that.
#[derive(Clone, Copy)]
struct Depth {
    continuation: Var,
    count: Var,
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
        Some(self.under_handler(first, (var, rest), None))
    }

    /// Runs code that has not been converted, and passes what it raises to the exception clause.
    fn under_handler(&mut self, body: Comp, on_return: (Var, Comp), on_effect: Option<EffectClause>) -> Comp {
        let exception = self.catch.map(|_| self.copier.program.new_var("exn", ValTy::EXN));
        let on_exception = exception.map(|exception| (exception, self.throw(exception)));
        Comp::Handle(Box::new(Handler { body, on_return, on_exception, on_effect }))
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
        let mut bindings = vec![];
        let copy = match self.copier.copy_in_scope(&instance) {
            Some(copy) => copy,
            None => {
                let (copy, body) =
                    self.function(instance, arguments.len(), self.copier.program.vars[next].ty)?;
                bindings.push(Binding::Rec(vec![(copy, body)]));
                copy
            }
        };
        let depth = self.copier.summaries.is_deep(function).then(|| self.depth_of(next, &mut bindings));
        let call = Comp::Force(copy.into()).apply(arguments.into_iter().cloned()).apply([next.into()]);
        Some(Comp::bind(bindings, call.apply(depth)))
    }

    /// A converted copy. After its own arguments it pops a continuation, and then its depth if it is deep.
    fn function(&mut self, instance: Instance, arity: usize, continuation: ValTy) -> Option<(Var, Comp)> {
        let mut body = self.copier.copy_function(&instance)?;
        let mut params = Some(body.parameters().0).filter(|params| params.len() == arity)?;
        let original = Comp::Force(Value::Var(instance.function, instance.types.clone()))
            .apply(params.iter().map(|&param| param.into()));
        let program = &mut *self.copier.program;
        let continuation = program.new_var("k", continuation);
        let count =
            self.copier.summaries.is_deep(instance.function).then(|| program.new_var("depth", ValTy::INT));
        params.extend([continuation].into_iter().chain(count));
        let ty = program
            .types
            .arrows(&params.iter().map(|&param| program.vars[param].ty).collect::<Vec<_>>(), self.result);
        let ty = program.types.u(ty);
        let copy = program.new_var(program.vars[instance.function].name.clone(), ty);

        let depth = count.map(|count| Depth { continuation, count });
        let outside = self.depth;
        self.depth = depth.or(outside);
        self.copier.copies.push((instance, copy));
        let body = self.comp(std::mem::take(body.under_lambdas()), continuation);
        self.copier.copies.pop();
        self.depth = outside;
        let body = match depth {
            Some(depth) => self.unless_too_deep(depth, body?, original)?,
            None => body?,
        };
        Some((copy, Comp::lambdas(&params, body)))
    }

    /// How many calls wait in `next`.
    fn depth_of(&mut self, next: Var, bindings: &mut Vec<Binding>) -> Value {
        let Some(Depth { continuation, count }) = self.depth else { return Value::int(0) };
        if next == continuation {
            return count.into();
        }
        let deeper = self.copier.program.new_var("", ValTy::INT);
        let add = Operation::Primitive(Primitive::AddInt, ValTy::UNIT);
        bindings.push(Binding::To(deeper, Comp::Operate(add, vec![count.into(), Value::int(1)], None)));
        deeper.into()
    }

    /// The handler is deep, so it may be installed again around any call, with the rest as its return clause.
    fn unless_too_deep(&mut self, depth: Depth, converted: Comp, original: Comp) -> Option<Comp> {
        let result_ty = self.argument_of(self.copier.program.vars[depth.continuation].ty);
        let [result, is_shallow] = [result_ty, ValTy::BOOL].map(|ty| self.copier.program.new_var("", ty));
        let on_return = (result, Comp::Force(depth.continuation.into()).apply([result.into()]));
        let handled = self.under_handler(original, on_return, Some(self.on_effect.clone()));
        let handled = self.copier.copy(handled, None)?;
        let less = Operation::Primitive(Primitive::Less, ValTy::INT);
        let test = Comp::Operate(less, vec![depth.count.into(), Value::int(DEEPEST)], None);
        let choice = Comp::branch(is_shallow.into(), converted, handled, self.result);
        Some(Comp::bind(vec![Binding::To(is_shallow, test)], choice))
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
