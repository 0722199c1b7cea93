//! The forms that read the same under every strategy, once each has said what it means to run an
//! expression and to pass an argument.

use cbpv_runtime::exception::Builtin;

use super::externals::Operand;
use super::matching::Clause;
use super::{Block, Form, Meaning, Term, Translator, cast};
use crate::cbpv::{Binding, Comp, CompTy, EffectClause, Handler, Operation, ValKind, ValTy, Value, Var};
use crate::primitive::{Constant, Primitive};
use crate::source::Span;
use crate::strategy::Strategy;
use crate::types::tree::{self, Case, Expr, ExprKind, Handlers, Label, Pattern, PatternKind};

/// Translates the right side of a case, with its variables in scope.
pub type Arms<'a, 'p> = dyn FnMut(&mut Translator<'p>, &'p Case) -> Comp + 'a;

/// Runs the body of a loop.
type Statement<'a, 'p> = dyn FnMut(&mut Translator<'p>, &'p Expr, &mut Block) + 'a;

impl<'p> Translator<'p> {
    pub(super) fn shared_form(&mut self, expr: &'p Expr, block: &mut Block) -> Comp {
        let ty = self.resolve(expr.ty);
        match &*expr.kind {
            ExprKind::Var(var, types) => {
                self.blame.mention(expr.span);
                self.variable(*var, types, ty)
            }
            ExprKind::Widened { var, rebuilt } => {
                let is_wider = self.resolve(self.source.vars[*var].ty) != ty;
                self.variable(if is_wider { *rebuilt } else { *var }, &[], ty)
            }
            ExprKind::Constant(constant) => Comp::Return(Value::Constant(constant.clone())),
            ExprKind::External(_) => self.application(expr, &[], block),
            ExprKind::Apply(function, arguments) => {
                self.application(function, &arguments.iter().map(Operand::Source).collect::<Vec<_>>(), block)
            }
            ExprKind::Lazy { make, argument, .. } => {
                self.application(make, &[Operand::Source(argument)], block)
            }
            ExprKind::Let(definition, body) => {
                let (gap, scope) = (block.leave_gap(), self.open(definition, false));
                let body = self.expr(body, block);
                let bindings = self.close(scope);
                block.fill(gap, bindings);
                body
            }
            ExprKind::Inject(..) | ExprKind::Array(_) => self.flat_data(expr, block),
            ExprKind::SetField(record, index, value) => {
                let set = Operation::Set(self.resolve(record.ty), *index);
                let operands = vec![self.evaluate(record, block), self.evaluate(value, block)];
                Comp::Operate(set, operands, self.access_position(expr.span))
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.evaluate(condition, block);
                let places = [then, otherwise].map(|arm| self.place_around(arm.span, arm));
                let (then, otherwise) = (self.computation(then), self.computation(otherwise));
                let branch = Comp::branch(condition, then, otherwise, self.computation_type(ty));
                self.with_arms(branch, places)
            }
            ExprKind::Sequence(first, second) => {
                self.run(first, block);
                self.expr(second, block)
            }
            ExprKind::Match { scrutinee, cases, handlers } => {
                if handlers.exceptions.is_empty() && handlers.effects.is_empty() {
                    let subject = self.subject(scrutinee, cases.first().map(|case| &case.pattern), block);
                    let failure = self.failure(Builtin::MatchFailure, expr.span, ty);
                    return self.cases(subject, cases, ty, failure, &mut Self::right_side);
                }
                self.handle(scrutinee, Some(cases), handlers, expr, block)
            }
            ExprKind::Try(body, handlers) if handlers.effects.is_empty() && !self.has_head(ty) => {
                self.thunks_may_restart = true;
                let body = self.computation(body);
                let (exception, handler) = self.on_exception(handlers, ty, &mut Self::right_side);
                self.catch_lazily(body, Comp::lambdas(&[exception], handler), ty)
            }
            ExprKind::Try(body, handlers) => self.handle(body, None, handlers, expr, block),
            ExprKind::While(..) | ExprKind::For { .. } => {
                self.repetition(expr, block, &mut |this, body, block| drop(this.run(body, block)))
            }
            ExprKind::Assert(condition) => {
                let failure = self.failure(Builtin::AssertFailure, expr.span, ty);
                if matches!(*condition.kind, ExprKind::Construct(0, _)) {
                    return failure;
                }
                let condition = self.evaluate(condition, block);
                Comp::branch(condition, Comp::Return(Value::UNIT), failure, self.computation_type(ty))
            }
            ExprKind::ByValue(inner) => {
                let comp = self.under(Strategy::Value, |this| this.by_value(inner, block));
                self.outcome(comp, ty, block)
            }
            ExprKind::Function(_)
            | ExprKind::Tuple(_)
            | ExprKind::Construct(..)
            | ExprKind::Record { .. }
            | ExprKind::Field(..) => unreachable!("each strategy translates this itself"),
        }
    }

    /// The term that a variable stands for, if it is simply one, and the strategy that bound it.
    pub(super) fn lookup(&mut self, var: tree::Var, types: &[tree::Ty]) -> Option<(Term, Strategy)> {
        match self.meanings[&var].clone() {
            Meaning::Term(term) => Some((term, self.strategy)),
            Meaning::Defined(scope, index) => Some((self.instance(scope, index, types), self.owner(scope))),
            Meaning::Continuation(_) => None,
        }
    }

    fn variable(&mut self, var: tree::Var, types: &[tree::Ty], ty: ValTy) -> Comp {
        if let Meaning::Continuation(continuation) = self.meanings[&var] {
            return self.continuation(continuation, ty);
        }
        let (term, owner) = self.lookup(var, types).expect("any other variable is a term");
        let term = self.under(owner, |this| this.retype(term, ty));
        self.import(term, owner)
    }

    /// The term at the type that inference gave its use, where CBPV's types know less.
    pub(super) fn retype(&mut self, term: Term, ty: ValTy) -> Term {
        if term.ty == ty {
            return term;
        }
        let (from, to) = (self.stored_type(term.form, term.ty), self.stored_type(term.form, ty));
        Term { value: cast(term.value, from, to), form: term.form, ty }
    }

    /// The label as a value, the types of its fields, and the type that it builds.
    pub(super) fn label(&mut self, label: &Label) -> (Value, Vec<ValTy>, ValTy) {
        let (value, ty) = match label {
            Label::Builtin(builtin) => (Value::Builtin(*builtin), self.target.types.of_builtin(*builtin)),
            Label::Defined(var, types) => {
                let Meaning::Defined(scope, _) = self.meanings[var] else {
                    unreachable!("labels are defined")
                };
                let term = self.instance(scope, 0, types);
                (term.value, term.ty)
            }
        };
        let ValKind::Label(fields, built) = self.target.types[ty].clone() else {
            unreachable!("a label's type")
        };
        (value, fields, built)
    }

    /// `\x. M`, for a function of source type `ty`.
    pub(super) fn function(&mut self, cases: &'p [Case], ty: ValTy, span: Span) -> Comp {
        let (argument, result) = self.function_parts(ty);
        let place = match cases {
            [only] => self.place_around(span, &only.body),
            _ => self.place_of(span),
        };
        self.at_place(place, |this| {
            let (param, subject) = this.new_term(this.name_for(cases), this.argument_form(), argument);
            let failure = this.failure(Builtin::MatchFailure, span, result);
            Comp::lambdas(&[param], this.cases(subject, cases, result, failure, &mut Self::right_side))
        })
    }

    /// The source's own name for a subject that the one case only binds.
    fn name_for(&self, cases: &[Case]) -> &'p str {
        match cases {
            [Case { pattern, .. }] => match *pattern.kind {
                PatternKind::Bind(var, _) => &self.source.vars[var].name,
                _ => "",
            },
            _ => "",
        }
    }

    /// What a match inspects. In lazy code it runs now only if the first pattern is sure to need it.
    pub(super) fn subject(&mut self, expr: &'p Expr, first: Option<&Pattern>, block: &mut Block) -> Term {
        let Term { value, form, ty } = if self.strategy == Strategy::Value || first.is_none_or(inspects) {
            self.run(expr, block)
        } else {
            Term { value: self.delay(expr, block), form: Form::Thunk, ty: self.resolve(expr.ty) }
        };
        let stored = self.stored_type(form, ty);
        Term { value: self.shareable(value, stored, block), form, ty }
    }

    fn right_side(&mut self, case: &'p Case) -> Comp {
        self.computation(&case.body)
    }

    fn cases(
        &mut self,
        subject: Term,
        cases: &'p [Case],
        result: ValTy,
        failure: Comp,
        arms: &mut Arms<'_, 'p>,
    ) -> Comp {
        let clauses: Vec<_> = cases.iter().map(Clause::from).collect();
        let ty = self.computation_type(result);
        self.decide(subject, &clauses, ty, failure, &mut |this, index| arms(this, &cases[index]))
    }

    /// Raises `Match_failure` or `Assert_failure`, in place of something of source type `ty`.
    pub(super) fn failure(&mut self, exception: Builtin, span: Span, ty: ValTy) -> Comp {
        let ty = self.computation_type(ty);
        self.failure_at_type(exception, span, ty)
    }

    pub(super) fn failure_at_type(&mut self, exception: Builtin, span: Span, ty: CompTy) -> Comp {
        let position = self.sources.position(span);
        let file = Value::Constant(Constant::String(position.file.as_bytes().into()));
        let (line, column) = (i64::from(position.line), i64::from(position.column) - 1);
        let place = Value::Tuple(vec![file, Value::int(line), Value::int(column)]);
        Comp::Raise(Value::Inject(Box::new(Value::Builtin(exception)), vec![place]), ty, Some(position))
    }

    /// A `match` with `cases`, or a `try`.
    fn handle(
        &mut self,
        body: &'p Expr,
        cases: Option<&'p [Case]>,
        handlers: &'p Handlers,
        whole: &Expr,
        block: &mut Block,
    ) -> Comp {
        let (body_ty, ty) = (self.resolve(body.ty), self.resolve(whole.ty));
        let body = (self.computation(body), body_ty);
        self.handle_with(body, cases, handlers, (ty, whole.span), &mut Self::right_side, block)
    }

    /// The body runs to its head under the handler, and so that a continuation has something to return,
    /// every clause runs to its head too.
    pub(super) fn handle_with(
        &mut self,
        (body, body_ty): (Comp, ValTy),
        cases: Option<&'p [Case]>,
        handlers: &'p Handlers,
        (ty, span): (ValTy, Span),
        arms: &mut Arms<'_, 'p>,
        block: &mut Block,
    ) -> Comp {
        let body = self.returning_head(body, body_ty);
        self.thunks_may_restart |= self.strategy.is_lazy();
        let form = self.head_form(body_ty);
        let (result, subject) = self.new_term(self.name_for(cases.unwrap_or(&[])), form, body_ty);
        let on_return = match cases {
            None => self.mention(subject),
            Some(cases) => {
                let failure = self.failure(Builtin::MatchFailure, span, ty);
                self.cases(subject, cases, ty, failure, arms)
            }
        };
        let on_return = (result, self.returning_head(on_return, ty));
        let on_exception = (!handlers.exceptions.is_empty()).then(|| {
            let (exception, clause) = self.on_exception(handlers, ty, arms);
            (exception, self.returning_head(clause, ty))
        });
        let on_effect = (!handlers.effects.is_empty()).then(|| self.on_effect(&handlers.effects, ty, arms));
        let handle = Comp::Handle(Box::new(Handler { body, on_return, on_exception, on_effect }));
        self.continuing_from_head(handle, ty, block)
    }

    /// Undoes `returning_head`.
    fn continuing_from_head(&mut self, comp: Comp, ty: ValTy, block: &mut Block) -> Comp {
        if self.has_head(ty) {
            return comp;
        }
        let thunk_ty = self.thunk_type(ty);
        let thunk = self.sequence(comp, thunk_ty, block);
        self.force(thunk, ty)
    }

    fn on_exception(&mut self, handlers: &'p Handlers, ty: ValTy, arms: &mut Arms<'_, 'p>) -> (Var, Comp) {
        let (exception, subject) = self.new_term("exn", Form::Value, ValTy::EXN);
        let decline = Comp::Raise(exception.into(), self.computation_type(ty), None);
        let cases = &handlers.exceptions;
        let decide = |this: &mut Self, decline| this.cases(subject, cases, ty, decline, arms);
        (exception, self.keeping_origin(&Vec::from_iter(cases), decline, decide))
    }

    fn on_effect(
        &mut self,
        effects: &'p [(Case, Pattern)],
        ty: ValTy,
        arms: &mut Arms<'_, 'p>,
    ) -> EffectClause {
        let head = self.head_type(ty);
        let (operation, subject) = self.new_term("op", Form::Value, ValTy::OPERATION);
        let continuation_ty = self.target.types.continuation(ValTy::ANY, head);
        let continuation = self.new_var("k", continuation_ty);
        for var in effects.iter().flat_map(|(_, pattern)| pattern.variables()) {
            self.meanings.insert(var, Meaning::Continuation(continuation));
        }
        let clauses: Vec<_> = effects.iter().map(|(case, _)| Clause::from(case)).collect();
        let decline = Comp::Forward { operation: operation.into(), continuation: continuation.into() };
        let result = self.target.types.f(head);
        let cases: Vec<_> = effects.iter().map(|(case, _)| case).collect();
        let body = self.keeping_origin(&cases, decline, |this, decline| {
            this.decide(subject, &clauses, result, decline, &mut |this, index| {
                let clause = arms(this, cases[index]);
                this.returning_head(clause, ty)
            })
        });
        EffectClause { operation, continuation, body }
    }

    /// A handler's continuation at source type `ty`. In lazy code its argument crosses the boundary, as all
    /// that concerns effects does, but its result stays as lazy as the handler made it.
    fn continuation(&mut self, continuation: Var, ty: ValTy) -> Comp {
        let (outcome_ty, result) = self.function_parts(ty);
        let head = self.head_type(result);
        let refined = self.target.types.function(outcome_ty, head);
        let continuation = cast(continuation.into(), self.target.vars[continuation].ty, refined);
        if self.strategy == Strategy::Value {
            return Comp::Return(continuation);
        }
        let (param, outcome) = self.new_term("", Form::Thunk, outcome_ty);
        let body = self.scoped(|this, block| {
            let outcome = this.mention(outcome);
            let outcome = this.run_to_value(outcome, outcome_ty, block);
            this.continuing_from_head(Comp::Force(continuation).apply([outcome]), result, block)
        });
        self.abstraction(Comp::lambdas(&[param], body))
    }

    /// A `while` or a `for`.
    pub(super) fn repetition(
        &mut self,
        expr: &'p Expr,
        block: &mut Block,
        run: &mut Statement<'_, 'p>,
    ) -> Comp {
        match &*expr.kind {
            ExprKind::While(condition, body) => self.while_loop(condition, body, block, run),
            ExprKind::For { var, from, to, upward, body } => {
                self.for_loop(*var, [from, to], *upward, body, block, run)
            }
            _ => unreachable!("it is a loop"),
        }
    }

    fn while_loop(
        &mut self,
        condition: &'p Expr,
        body: &'p Expr,
        block: &mut Block,
        run: &mut Statement<'_, 'p>,
    ) -> Comp {
        let unit = self.target.types.f(ValTy::UNIT);
        let loop_ty = self.target.types.u(unit);
        let again = self.new_var("loop", loop_ty);
        let iteration = self.scoped(|this, block| {
            let condition = this.evaluate(condition, block);
            let body = this.scoped(|this, block| {
                run(this, body, block);
                Comp::Force(again.into())
            });
            Comp::branch(condition, body, Comp::Return(Value::UNIT), unit)
        });
        block.push(Binding::Rec(vec![(again, iteration)]));
        Comp::Force(again.into())
    }

    /// The test for the last iteration comes before the step, which could overflow.
    fn for_loop(
        &mut self,
        var: tree::Var,
        bounds: [&'p Expr; 2],
        upward: bool,
        body: &'p Expr,
        block: &mut Block,
        run: &mut Statement<'_, 'p>,
    ) -> Comp {
        let [first, last] = bounds.map(|bound| self.evaluate(bound, block));
        let (beyond, step) = if upward { (Primitive::Greater, 1) } else { (Primitive::Less, -1) };
        let unit = self.target.types.f(ValTy::UNIT);
        let loop_ty = self.target.types.function(ValTy::INT, ValTy::UNIT);
        let again = self.new_var("loop", loop_ty);
        let (index, term) = self.new_term(&self.source.vars[var].name, Form::Value, ValTy::INT);
        self.meanings.insert(var, Meaning::Term(term));
        let iteration = self.scoped(|this, block| {
            run(this, body, block);
            let done = this.test(Primitive::Equal, ValTy::INT, [index.into(), last.clone()], block);
            let repeat = this.scoped(|this, block| {
                let next = primitive(Primitive::AddInt, ValTy::UNIT, vec![index.into(), Value::int(step)]);
                Comp::Force(again.into()).apply([this.sequence(next, ValTy::INT, block)])
            });
            Comp::branch(done, Comp::Return(Value::UNIT), repeat, unit)
        });
        let empty = self.test(beyond, ValTy::INT, [first.clone(), last], block);
        let start = Comp::bind(
            vec![Binding::Rec(vec![(again, Comp::lambdas(&[index], iteration))])],
            Comp::Force(again.into()).apply([first]),
        );
        Comp::branch(empty, Comp::Return(Value::UNIT), start, unit)
    }

    /// Compares two values of a type that holds no functions.
    pub(super) fn test(
        &mut self,
        relation: Primitive,
        ty: ValTy,
        operands: [Value; 2],
        block: &mut Block,
    ) -> Value {
        self.sequence(primitive(relation, ty, operands.into()), ValTy::BOOL, block)
    }
}

pub fn primitive(primitive: Primitive, ty: ValTy, operands: Vec<Value>) -> Comp {
    Comp::Operate(Operation::Primitive(primitive, ty), operands, None)
}

pub fn inspects(pattern: &Pattern) -> bool {
    match &*pattern.kind {
        PatternKind::Any => false,
        PatternKind::Bind(_, inner) | PatternKind::Or(inner, _) => inspects(inner),
        _ => true,
    }
}
