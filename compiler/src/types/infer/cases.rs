//! `fun`, `function`, `match` and `try`.

use super::pattern::{Bindings, Bound};
use super::{Expected, Why};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, PatternKind as Syntax};
use crate::types::checker::Checker;
use crate::types::coverage::{Arm, Form};
use crate::types::env::{Item, Meaning, Value};
use crate::types::store::Node;
use crate::types::tree::{Case, Expr, ExprKind, Handlers, Pattern, PatternKind, Ty};

/// The name in messages of the type that a handled operation answers with.
pub const ANSWER: &str = "$answer";

/// A case whose pattern has been checked. All patterns come before any body, as in OCaml.
struct Clause<'s> {
    source: &'s ast::Case,
    pattern: Pattern,
    bound: Bindings,
    role: Role,
    /// An earlier clause has the same body, as in `A | exception E -> body`.
    repeats: bool,
}

enum Role {
    Value,
    Exception,
    Effect { continuation: Pattern },
}

impl Role {
    fn names_continuation(&self) -> bool {
        matches!(self, Self::Effect { continuation } if matches!(*continuation.kind, PatternKind::Bind(..)))
    }
}

/// Whether one of its alternatives is an `exception` pattern.
fn mentions_exception(pattern: &ast::Pattern) -> bool {
    match &*pattern.kind {
        Syntax::Or(sides) => sides.iter().any(mentions_exception),
        Syntax::Annotated(inner, _) => mentions_exception(inner),
        other => matches!(other, Syntax::Exception(_)),
    }
}

impl Checker<'_> {
    /// The type of a function, with its parameter and its result, taken from `expected` if it is one.
    fn function_type(&mut self, expected: Ty) -> (Ty, Ty, Ty) {
        if let Some((from, to)) = self.store.as_arrow(expected) {
            return (expected, from, to);
        }
        let lost = matches!(self.store.view(expected), Node::Error);
        let (from, to) = if lost { (expected, expected) } else { (self.fresh(), self.fresh()) };
        (self.store.arrow(from, to), from, to)
    }

    pub(super) fn fun(
        &mut self,
        parameters: &[ast::Pattern],
        body: &ast::Expr,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let Some((parameter, others)) = parameters.split_first() else { return self.check(body, expected) };
        let (ty, from, to) = self.function_type(expected.ty);
        let case = self.shaped(ty, expected, span, |this| {
            this.deeper(|this| {
                let (mut bound, errors) = (Bindings::for_case(), this.errors);
                let mut pattern = this.pattern(parameter, from, &mut bound);
                if this.errors == errors {
                    this.check_coverage(&[Arm::plain(&pattern)], Form::Parameter, pattern.span);
                }
                this.prepare_rebuilding(&mut pattern, &mut bound.variables);
                let rest = others.first().map_or(span, |next| next.span.to(body.span));
                let body =
                    this.with_bindings(&bound.variables, |this| this.fun(others, body, to.into(), rest));
                Case { pattern, guard: None, body }
            })
        });
        ExprKind::Function(vec![case]).at(ty, span)
    }

    pub(super) fn function(&mut self, cases: &[ast::Case], expected: Expected, span: Span) -> Expr {
        let (ty, from, to) = self.function_type(expected.ty);
        let (cases, _) =
            self.shaped(ty, expected, span, |this| this.cases(cases, Form::Function, from, to.into(), span));
        ExprKind::Function(cases).at(ty, span)
    }

    pub(super) fn match_with(
        &mut self,
        scrutinee: &ast::Expr,
        cases: &[ast::Case],
        expected: Expected,
        span: Span,
    ) -> Expr {
        let scrutinee = self.infer(scrutinee);
        let head = Span { end: scrutinee.span.end, ..span };
        let errors = self.errors;
        let (cases, handlers) = self.cases(cases, Form::Match, scrutinee.ty, expected, head);
        if cases.is_empty() && self.errors == errors {
            let diagnostic = Diagnostic::error("this `match` has no case for a value")
                .label(head, "every case is for an exception or an effect")
                .help("add a case such as `| x -> x`, or use `try`");
            self.error(diagnostic);
        }
        ExprKind::Match { scrutinee, cases, handlers }.at(expected.ty, span)
    }

    pub(super) fn try_with(
        &mut self,
        body: &ast::Expr,
        cases: &[ast::Case],
        expected: Expected,
        span: Span,
    ) -> Expr {
        let later = self.later_branches(expected);
        let body = self.check(body, expected);
        let exn = self.base(self.known.exn);
        let (exceptions, handlers) = self.cases(cases, Form::Try, exn, later, span);
        ExprKind::Try(body, Handlers { exceptions, ..handlers }).at(expected.ty, span)
    }

    fn cases(
        &mut self,
        cases: &[ast::Case],
        form: Form,
        matched: Ty,
        expected: Expected,
        span: Span,
    ) -> (Vec<Case>, Handlers) {
        // The extra level keeps existential types inside their cases.
        self.deeper(|this| {
            let errors = this.errors;
            let clauses: Vec<Clause> =
                cases.iter().flat_map(|case| this.clauses(case, form, matched, expected.ty)).collect();
            if this.errors == errors {
                this.check_clauses(&clauses, form, span);
            }
            let (mut values, mut handlers) = (Vec::new(), Handlers::default());
            let (mut expected, later) = (expected, this.later_branches(expected));
            for Clause { source, mut pattern, mut bound, role, repeats } in clauses {
                this.prepare_rebuilding(&mut pattern, &mut bound.variables);
                let repeating = this.cx.repeating;
                this.cx.repeating |= repeats;
                // A guard runs before the continuation is captured.
                let in_guard =
                    &bound.variables[..bound.variables.len() - usize::from(role.names_continuation())];
                let guard = source.guard.as_ref();
                let guard = guard.map(|guard| this.with_bindings(in_guard, |this| this.condition(guard)));
                let body = this.with_bindings(&bound.variables, |this| this.check(&source.body, expected));
                let case = Case { pattern, guard, body };
                this.cx.repeating = repeating;
                expected = later;
                match role {
                    Role::Value => values.push(case),
                    Role::Exception => handlers.exceptions.push(case),
                    Role::Effect { continuation } => handlers.effects.push((case, continuation)),
                }
            }
            (values, handlers)
        })
    }

    /// One clause for the values that the case matches, one for its exceptions, and one for each effect.
    fn clauses<'s>(&mut self, source: &'s ast::Case, form: Form, matched: Ty, result: Ty) -> Vec<Clause<'s>> {
        let (mut values, mut exceptions, mut effects) = (vec![], vec![], vec![]);
        let mut pending = vec![&source.pattern];
        while let Some(side) = pending.pop() {
            match &*side.kind {
                Syntax::Or(sides) => pending.extend(sides.iter().rev()),
                Syntax::Annotated(inner, written) if form == Form::Match && mentions_exception(inner) => {
                    let annotated = self.written_type(written);
                    self.fit(annotated, Why::Matched.needs(matched), side.span);
                    pending.push(inner);
                }
                Syntax::Exception(inner) if form == Form::Match => exceptions.push(inner),
                Syntax::Effect(operation, k) if form != Form::Function => effects.push((operation, k)),
                _ => values.push(side),
            }
        }
        let mut clauses: Vec<Clause> = Vec::new();
        for (sides, role) in [(values, Role::Value), (exceptions, Role::Exception)] {
            if !sides.is_empty() {
                let ty = if matches!(role, Role::Value) { matched } else { self.base(self.known.exn) };
                let mut bound = Bindings::for_case();
                let pattern = self.or_pattern(&sides, ty, &mut bound);
                clauses.push(Clause { source, pattern, bound, role, repeats: !clauses.is_empty() });
            }
        }
        for (operation, k) in effects {
            let mut bound = Bindings::for_case();
            let (pattern, continuation) = self.effect_pattern(operation, k, result, &mut bound);
            let role = Role::Effect { continuation };
            clauses.push(Clause { source, pattern, bound, role, repeats: !clauses.is_empty() });
        }
        clauses
    }

    /// `effect operation, k`, where `k` takes the operation's answer to the handler's result.
    fn effect_pattern(
        &mut self,
        operation: &ast::Pattern,
        k: &ast::Pattern,
        result: Ty,
        bound: &mut Bindings,
    ) -> (Pattern, Pattern) {
        let answer = self.store.rigid(Some(ANSWER.into()), self.cx.level);
        bound.answer = Some(answer);
        let (effect, errors) = (self.store.named(self.known.effect, &[answer]), self.errors);
        let operation = self.pattern(operation, effect, bound);
        let answer = if self.errors == errors { answer } else { self.store.error() };
        let continuation = self.store.named(self.known.continuation, &[answer, result]);
        bound.answer = None;
        let k = self.pattern(k, continuation, bound);
        let inner = if let PatternKind::Bind(_, inner) = &*k.kind { inner } else { &k };
        if !matches!(*inner.kind, PatternKind::Any) && self.errors == errors {
            self.error(
                Diagnostic::error("a continuation can only be named")
                    .label(k.span, "expected a variable or `_`"),
            );
        }
        (operation, k)
    }

    fn check_clauses(&mut self, clauses: &[Clause], form: Form, span: Span) {
        let arms = |keep: fn(&Role) -> bool| -> Vec<Arm> {
            let kept = clauses.iter().filter(|clause| keep(&clause.role));
            kept.map(|clause| Arm {
                pattern: &clause.pattern,
                guarded: clause.source.guard.is_some(),
                refuted: matches!(*clause.source.body.kind, ast::ExprKind::Unreachable),
            })
            .collect()
        };
        self.check_coverage(&arms(|role| matches!(role, Role::Value)), form, span);
        self.check_coverage(&arms(|role| matches!(role, Role::Exception)), Form::Try, span);
        self.check_coverage(&arms(|role| matches!(role, Role::Effect { .. })), Form::Try, span);
    }

    fn with_bindings<T>(&mut self, variables: &[Bound], inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.cx.env.clone();
        for variable in variables {
            let var = variable.var;
            let (scheme, meaning) = match variable.widened {
                Some(scheme) => (scheme, Meaning::Widened { var, rebuilt: variable.rebuilt.unwrap_or(var) }),
                None => (self.vars[var].ty, Meaning::Var(var, [].into())),
            };
            let value = Value { scheme, meaning, span: variable.name.span };
            self.cx.env.bind(variable.name.text.clone(), Item::Value(value));
        }
        let result = inside(self);
        self.cx.env = outer;
        result
    }
}
