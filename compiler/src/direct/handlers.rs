//! `match` and `try`, with their cases for exceptions and operations.

use std::rc::Rc;

use cbpv_runtime::inspect::Inspect;

use super::boundary::to_value;
use super::environment::Env;
use super::expressions::{apply, argument, delay, eval, strict};
use super::patterns::{choose, destructure, select};
use super::run::{Continuation, Event, Run, done, perform, raise, resume, watch};
use super::thunks::{application, force, project, projection, share, thunk};
use super::types::{Form, Type};
use super::value::Value;
use crate::source::Span;
use crate::strategy::Strategy;
use crate::types::tree::{Case, Expr, Handlers, Pattern};

#[derive(Clone)]
struct Handler {
    cases: &'static Handlers,
    env: Env,
    /// What becomes of a result.
    on_return: Rc<dyn Fn(Value) -> Run>,
}

/// What a `try` does with an exception.
type Recovery = Rc<dyn Fn(Value) -> Run>;

pub fn match_with(
    scrutinee: &'static Expr,
    cases: &'static [Case],
    handlers: &'static Handlers,
    span: Span,
    env: Env,
) -> Run {
    let scope = env.clone();
    let on_return = move |result| select(result, cases, span, &scope);
    if handlers.exceptions.is_empty() && handlers.effects.is_empty() {
        return argument(scrutinee, &env).then(on_return);
    }
    let body = strict(scrutinee, &env);
    Handler { cases: handlers, env, on_return: Rc::new(on_return) }.handle(watch(body))
}

pub fn try_with(body: &'static Expr, cases: &'static Handlers, env: Env) -> Run {
    let ty = env.resolve(body.ty);
    if env.is_lazy() && ty.is_passive() && cases.effects.is_empty() {
        let (body, strategy) = (delay(body, &env), env.strategy);
        return surround(body, Rc::new(move |exception| catch(exception, cases, &env)), ty, strategy);
    }
    let body = strict(body, &env);
    Handler { cases, env, on_return: Rc::new(force) }.handle(watch(body))
}

/// In lazy code, a `try` at a function or record type surrounds each application or projection.
fn surround(body: Value, recover: Recovery, ty: Type, strategy: Strategy) -> Run {
    match ty.form() {
        Form::Function(_, result) => done(Value::function(move |argument| {
            let (call, recover) = (share(application(&body, argument.clone()), strategy), recover.clone());
            let recover = move |exception| {
                let argument = argument.clone();
                recover(exception).then(|function| apply(function, argument))
            };
            surround(call, Rc::new(recover), result.clone(), strategy)
        })),
        Form::Record(types) => {
            let field = |(index, ty): (usize, Type)| {
                let (field, recover) = (projection(&body, index, strategy), recover.clone());
                let recover: Recovery = Rc::new(move |exception| project(recover(exception), index));
                thunk(strategy, move || surround(field.clone(), recover.clone(), ty.clone(), strategy))
            };
            done(Value::construct(0, types.into_iter().enumerate().map(field).collect()))
        }
        Form::Plain | Form::Data => guard(watch(force(body)), recover),
    }
}

fn guard(event: Run<Event>, recover: Recovery) -> Run {
    event.then(|event| match event {
        Event::Returned(result) => done(result),
        Event::Raised(exception) => recover(exception),
        Event::Performed(operation, rest) => guard(decline(operation, rest), recover),
    })
}

fn catch(exception: Value, cases: &'static Handlers, env: &Env) -> Run {
    choose(exception.clone(), cases.exceptions.iter().map(|case| (case, ())), env).then(|chosen| match chosen
    {
        Some((case, (), env)) => eval(&case.body, &env),
        None => raise(exception),
    })
}

/// Asks the handlers further out, and goes on with their answer.
fn decline(operation: Value, rest: Continuation) -> Run<Event> {
    perform(operation).then(|outcome| resume(rest, outcome))
}

impl Handler {
    fn handle(self, event: Run<Event>) -> Run {
        event.then(|event| match event {
            Event::Returned(result) => (self.on_return)(result),
            Event::Raised(exception) => catch(exception, self.cases, &self.env),
            Event::Performed(operation, rest) => self.answer(operation, rest),
        })
    }

    fn answer(self, operation: Value, rest: Continuation) -> Run {
        let (source, is_private) = (self.env.source, operation.label().is_private);
        let cases = self.cases.effects.iter().map(|(case, continuation)| (case, continuation));
        let cases = cases.filter(move |(case, _)| !is_private || source.is_in_library(case.pattern.span));
        choose(operation.clone(), cases, &self.env).then(|chosen| match chosen {
            Some((case, pattern, env)) => destructure(pattern, self.continuation(rest, pattern, &env), &env)
                .then(|env| eval(&case.body, &env)),
            None => self.handle(decline(operation, rest)),
        })
    }

    /// The `k` of a case: a function of `Ok result` or `Error exception`. It holds its handler.
    fn continuation(&self, rest: Continuation, pattern: &Pattern, env: &Env) -> Value {
        let (handler, outcome_ty) = (self.clone(), env.resolve(pattern.ty).sides().0);
        Value::function(move |outcome| {
            let (handler, rest) = (handler.clone(), rest.clone());
            let outcome = match handler.env.is_lazy() {
                true => to_value(outcome, outcome_ty.clone(), handler.env.strategy),
                false => done(outcome),
            };
            outcome.then(|outcome| {
                let field = outcome.field(0);
                handler.handle(resume(
                    rest,
                    if let Value::Block(0, _) = outcome { Ok(field) } else { Err(field) },
                ))
            })
        })
    }
}
