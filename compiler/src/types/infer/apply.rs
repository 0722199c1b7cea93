//! Application, and the binding operators that stand for it.

use super::{Expected, Why};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::NEW_ITEM;
use crate::syntax::ast::{self, ExprKind as Syntax};
use crate::types::checker::{Checker, count};
use crate::types::store::{Head, Node};
use crate::types::tree::{Expr, ExprKind, External, Ty};

impl Checker<'_> {
    pub(super) fn application(
        &mut self,
        function: &ast::Expr,
        arguments: &[ast::Expr],
        expected: Expected,
        span: Span,
    ) -> Expr {
        let errors = self.errors;
        let callee = self.infer(function);
        if let (ExprKind::External(External::ReverseApply), [argument, function]) = (&*callee.kind, arguments)
            && matches!(
                *function.kind,
                Syntax::Var(_) | Syntax::Apply(..) | Syntax::Field(..) | Syntax::Annotated(..)
            )
        {
            return self.pipe(callee, argument, function, expected, span);
        }
        if let Some(taken) = self.final_arity(callee.ty, arguments.len()) {
            self.report_extra_arguments(&callee, arguments, taken);
            self.check_leftovers(function.span, arguments);
            return self.failed(expected, span);
        }
        let why = Why::Argument { function: function.span };
        let mut ty = callee.ty;
        let mut checked = Vec::with_capacity(arguments.len());
        for (given, argument) in arguments.iter().enumerate() {
            let Some((parameter, result)) = self.parameter_of(ty, function.span) else {
                if self.errors == errors {
                    self.report_extra_arguments(&callee, arguments, given);
                }
                self.check_leftovers(function.span, &arguments[given..]);
                return self.failed(expected, span);
            };
            checked.push(self.check(argument, why.needs(parameter)));
            ty = result;
            if self.blames_operator(function.span) {
                arguments[given + 1..].iter().for_each(|other| self.check_alone(other));
                return self.failed(expected, span);
            }
        }
        if self.errors > errors && !self.store.resembles(ty, expected.ty) {
            return self.failed(expected, span);
        }
        self.fit_application(ty, expected, span, function.span);
        ExprKind::Apply(callee, checked).at(ty, span)
    }

    /// As in OCaml, `x |> f` is checked like `f x`, so that `f` says what is expected of `x`.
    fn pipe(
        &mut self,
        pipe: Expr,
        argument: &ast::Expr,
        function: &ast::Expr,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let (source, rest) = self.store.as_arrow(pipe.ty).expect("`%revapply` takes an argument");
        let (stage, ty) = self.store.as_arrow(rest).expect("`%revapply` takes a function");
        let named = if let Syntax::Apply(head, _) = &*function.kind { head.span } else { function.span };
        let function = self.check(function, Why::Argument { function: pipe.span }.needs(stage));
        let argument = self.check(argument, Why::Argument { function: named }.needs(source));
        self.fit_application(ty, expected, span, named);
        ExprKind::Apply(pipe, vec![argument, function]).at(ty, span)
    }

    /// How many arguments the function takes, if that is certain to be fewer than `given`.
    fn final_arity(&mut self, mut function: Ty, given: usize) -> Option<usize> {
        for taken in 0..given {
            match self.store.view(function) {
                Node::Compound(Head::Arrow, parts) => function = parts[1],
                Node::Var(_) | Node::Error => break,
                _ => return Some(taken),
            }
        }
        None
    }

    /// The parameter and result of `ty`, which becomes a function type if it is still unknown.
    fn parameter_of(&mut self, ty: Ty, span: Span) -> Option<(Ty, Ty)> {
        match self.store.view(ty) {
            Node::Error => return Some((ty, ty)),
            Node::Var(_) => {
                let (from, to) = (self.fresh(), self.fresh());
                let arrow = self.store.arrow(from, to);
                self.fit(arrow, ty.into(), span);
            }
            _ => {}
        }
        self.store.as_arrow(ty)
    }

    /// Whether the argument starts in the first column, under a call that does not.
    fn is_meant_as_item(&self, callee: Span, argument: Span) -> bool {
        let starts_line = |span: Span| {
            let before = &self.sources.file(span.file).text[..span.start as usize];
            before.is_empty() || before.ends_with('\n')
        };
        starts_line(argument) && !starts_line(callee)
    }

    /// Stops at what was meant as the next item, which would miss the names that this one defines.
    fn check_leftovers(&mut self, callee: Span, arguments: &[ast::Expr]) {
        for argument in arguments {
            if self.is_meant_as_item(callee, argument.span) {
                break;
            }
            self.check_alone(argument);
        }
    }

    fn report_extra_arguments(&mut self, callee: &Expr, arguments: &[ast::Expr], taken: usize) {
        let name = self.quoted(callee.span);
        let (first, last) = (arguments[taken].span, arguments[arguments.len() - 1].span);
        let shown = self.show(callee.ty);
        let mut diagnostic = if taken == 0 {
            let subject = name.unwrap_or("this".into());
            let origin =
                self.store.origin(callee.ty).map(|origin| origin.span).filter(|at| *at != callee.span);
            let is = self.predicate(&shown);
            let diagnostic =
                Diagnostic::error(format!("{subject} is not a function, but it is given an argument"))
                    .label(callee.span, format!("this {is}"))
                    .label(first.to(last), "so it cannot be applied to this");
            self.point(diagnostic, origin, format!("{subject} {is} because of this"))
        } else {
            let subject = name.unwrap_or("this function".into());
            let (takes, given) = (count(taken, "argument"), arguments.len());
            Diagnostic::error(format!("{subject} takes {takes}, but is given {given}"))
                .label(first.to(last), if given == taken + 1 { "one too many" } else { "too many" })
                .label(callee.span, format!("this has type `{shown}`"))
        };
        let before = if taken == 0 { callee.span } else { arguments[taken - 1].span };
        let returns_unit = self.result_after(callee.ty, taken).is_some_and(|ty| self.is(ty, self.known.unit));
        let is_name =
            |argument: &ast::Expr| matches!(*argument.kind, Syntax::Var(_) | Syntax::Construct(_, None));
        let on_new_line = self.sources.position(before).line != self.sources.position(first).line;
        if self.is_meant_as_item(callee.span, first) {
            diagnostic = diagnostic.help(format!(
                "if line {} starts something new, {NEW_ITEM}",
                self.sources.position(first).line
            ));
        } else if self.is(callee.ty, self.known.continuation) {
            let (k, answer) = (self.excerpt(callee.span), self.excerpt(first));
            diagnostic = diagnostic
                .help(format!("a continuation is resumed with `Effect.Deep.continue {k} {answer}`"));
        } else if !on_new_line && arguments[..taken].iter().any(is_name) {
            diagnostic = diagnostic.help("a call that is itself an argument needs brackets: `f (g x)`");
        } else if on_new_line || (returns_unit && is_name(&arguments[taken])) {
            diagnostic = diagnostic.help("if these are two steps, put a `;` between them");
        }
        self.error(diagnostic);
    }

    fn result_after(&mut self, function: Ty, arguments: usize) -> Option<Ty> {
        (0..arguments).try_fold(function, |ty, _| Some(self.store.as_arrow(ty)?.1))
    }

    /// `let* p = a and* q = b in e` is `( let* ) (( and* ) a b) (fun (p, q) -> e)`.
    pub(super) fn let_operator(
        &mut self,
        bindings: &[ast::OperatorBinding],
        body: &ast::Expr,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let expr = |kind, span| ast::Expr { kind: Box::new(kind), span };
        let operator = |name: &ast::Name| expr(Syntax::Var(name.clone().into()), name.span);
        let (first, others) = bindings.split_first().expect("a binding operator binds something");
        let (mut pattern, mut value) = (first.pattern.clone(), first.value.clone());
        for other in others {
            let (kind, both) =
                (ast::PatternKind::Tuple(vec![pattern, other.pattern.clone()]), first.span.to(other.span));
            pattern = ast::Pattern { kind: Box::new(kind), span: both };
            value = expr(Syntax::Apply(operator(&other.operator), vec![value, other.value.clone()]), both);
        }

        let callee = self.infer(&operator(&first.operator));
        let parameters = self.parameter_of(callee.ty, callee.span).and_then(|(source, rest)| {
            self.parameter_of(rest, callee.span).map(|(continuation, result)| (source, continuation, result))
        });
        let Some((source, continuation, result)) = parameters else {
            let shown = self.show(callee.ty);
            let diagnostic =
                Diagnostic::error(format!("`{}` must take a value and a function", first.operator))
                    .label(callee.span, format!("it has type `{shown}`"));
            self.error(diagnostic);
            return self.failed(expected, span);
        };
        let why = Why::Argument { function: callee.span };
        let arguments = self.shaped(result, expected, span, |this| {
            let value = this.check(&value, why.needs(source));
            let rest = pattern.span.to(body.span);
            let rest = this.fun(std::slice::from_ref(&pattern), body, why.needs(continuation), rest);
            // As in OCaml, `Match_failure` reports the body.
            vec![value, Expr { span: body.span, ..rest }]
        });
        ExprKind::Apply(callee, arguments).at(result, span)
    }
}
