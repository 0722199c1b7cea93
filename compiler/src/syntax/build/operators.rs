//! Expressions made of operators, applications and projections.

use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{Builder, implied, literal, unexpected};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, ModuleStep, Name, Path};
use crate::syntax::grammar::{Pair, Parts, Rule};

/// Each operator of an unbracketed chain makes the tree one level deeper, and later stages recurse on it.
const CHAIN_LIMIT: usize = 500_000;

/// From the loosest to the tightest.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    PrattParser::new()
        .op(Op::infix(Rule::assign, Assoc::Right))
        .op(Op::infix(Rule::comma, Assoc::Left))
        .op(Op::infix(Rule::disjunction, Assoc::Right))
        .op(Op::infix(Rule::conjunction, Assoc::Right))
        .op(Op::infix(Rule::comparison, Assoc::Left))
        .op(Op::infix(Rule::concatenation, Assoc::Right))
        .op(Op::infix(Rule::cons, Assoc::Right))
        .op(Op::infix(Rule::additive, Assoc::Left))
        .op(Op::infix(Rule::multiplicative, Assoc::Left))
        .op(Op::infix(Rule::power, Assoc::Right))
        .op(Op::prefix(Rule::sign))
});

impl Builder<'_> {
    pub(super) fn operators(&self, pair: Pair) -> Expr {
        if self.is_overlong(&pair) {
            return Expr::new(ExprKind::Unreachable, self.span(&pair));
        }
        PRECEDENCE
            .map_primary(|operand| self.expr(operand))
            .map_prefix(|sign, operand| signed(self.name(sign), operand))
            .map_infix(|left, operator, right| infix(left, self.name(operator), right))
            .parse(pair.into_inner())
    }

    /// Reports a chain that is longer than the limit. The parts of a tuple do not count, being flat.
    pub(super) fn is_overlong(&self, chain: &Pair) -> bool {
        let links =
            || chain.clone().into_inner().filter(|part| !matches!(part.as_rule(), Rule::comma | Rule::bar));
        let overlong = chain.as_str().len() > 2 * CHAIN_LIMIT && links().count() > 2 * CHAIN_LIMIT + 1;
        if overlong {
            let start = self.outline.token_at(self.span(chain).start as usize);
            self.report(
                Diagnostic::error(format!("this chain is longer than the limit of {CHAIN_LIMIT} operators"))
                    .label(self.outline.span(start), "it starts here")
                    .help("a list, an array or a sequence may be of any length"),
            );
        }
        overlong
    }

    pub(super) fn application(&self, pair: Pair) -> Expr {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let head = parts.required();
        let mut arguments: Vec<_> =
            parts.repeated(Rule::simple).map(|part| self.simple(part, None)).collect();
        if let Some(assignment) = parts.next() {
            if head.as_rule() == Rule::simple && arguments.is_empty() {
                return self.simple(head, Some(assignment));
            }
            self.report_not_assignable(self.span(&head).to(arguments[arguments.len() - 1].span));
        }
        if arguments.is_empty() {
            return self.simple(head, None);
        }
        let kind = match (head.as_rule(), lone_constructor(&head)) {
            (Rule::simple, None) => {
                return Expr::new(ExprKind::Apply(self.simple(head, None), arguments), span);
            }
            (Rule::assert, _) => ExprKind::Assert(arguments.remove(0)),
            (Rule::lazy, _) => ExprKind::Lazy(arguments.remove(0)),
            (_, Some(constructor)) => ExprKind::Construct(self.path(constructor), Some(arguments.remove(0))),
            _ => unexpected(&head),
        };
        if let Some(extra) = arguments.first() {
            let name = &self.outline.source.text[self.span(&head).range()];
            let help = match kind {
                ExprKind::Construct(..) => {
                    format!("write `{name} (a, b)` for several fields, or `{name} (f x)` for a call")
                }
                _ => format!("put brackets around a call: `{name} (f x)`"),
            };
            let error = Diagnostic::error(format!("`{name}` takes only one argument"));
            self.report(error.label(extra.span, "this is a second one").help(help));
        }
        Expr::new(kind, span)
    }

    /// `!a.x ## b.(i)`. An assignment, if there is one, goes to the last projection.
    pub(super) fn simple(&self, pair: Pair, assignment: Option<Pair>) -> Expr {
        let span = self.span(&pair);
        if self.is_overlong(&pair) {
            return Expr::new(ExprKind::Unreachable, span);
        }
        let mut parts = Parts::of(pair);
        let mut assigned = assignment.map(|assignment| self.expr(Parts::of(assignment).required()));
        let mut result = self.projected(&mut parts, &mut assigned);
        while let Some(operator) = parts.next() {
            result = infix(result, self.name(operator), self.projected(&mut parts, &mut None));
        }
        if assigned.is_some() {
            self.report_not_assignable(span);
        }
        result
    }

    fn projected(&self, parts: &mut Parts, assigned: &mut Option<Expr>) -> Expr {
        let prefixes: Vec<_> = parts.repeated(Rule::prefix_operator).collect();
        let atom = self.expr(parts.required());
        let mut result =
            prefixes.into_iter().rfold(atom, |operand, operator| prefix(self.name(operator), operand));
        while let Some(projection) = parts.next_unless(Rule::hash) {
            result = self.project(result, projection, assigned.take_if(|_| parts.is_empty()));
        }
        result
    }

    fn project(&self, base: Expr, projection: Pair, assigned: Option<Expr>) -> Expr {
        let place = self.span(&projection);
        let span = base.span.to(assigned.as_ref().map_or(place, |value| value.span));
        let library = |module, function| Path {
            modules: vec![ModuleStep { name: implied(module, place), arguments: vec![] }],
            name: implied(function, place),
            span: place,
        };
        let (function, index) = match (projection.as_rule(), assigned.is_some()) {
            (Rule::field_path, _) => {
                let field = self.path(projection);
                return match assigned {
                    Some(value) => Expr::new(ExprKind::SetField(base, field, value), span),
                    None => Expr::new(ExprKind::Field(base, field), span),
                };
            }
            (Rule::user_index, assigns) => self.user_index(projection, assigns),
            (rule, assigns) => {
                let function = match (rule, assigns) {
                    (Rule::array_index, false) => library("Array", "get"),
                    (Rule::array_index, true) => library("Array", "set"),
                    (_, false) => library("String", "get"),
                    (_, true) => library("Bytes", "set"),
                };
                (function, self.expr(Parts::of(projection).required()))
            }
        };
        call(function, [base, index].into_iter().chain(assigned).collect(), span)
    }

    /// `.M.%(i; j)` is the operator `M.(.%(;..))` and the index `[|i; j|]`.
    fn user_index(&self, pair: Pair, assigns: bool) -> (Path, Expr) {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let modules = parts.optional(Rule::module_path).into_iter().flat_map(Parts::of);
        let modules = modules.map(|step| self.step(step)).collect();
        let (operator, subscripts) = (self.name(parts.required()), parts.required());
        let brackets = subscripts.as_str().trim_ascii_end();
        let (open, close) = (&brackets[..1], &brackets[brackets.len() - 1..]);
        let (several, index) = match <[Expr; 1]>::try_from(self.exprs(subscripts)) {
            Ok([index]) => ("", index),
            Err(indices) => (";..", Expr::new(ExprKind::Array(indices), span)),
        };
        let arrow = if assigns { "<-" } else { "" };
        (
            Path { modules, name: implied(&format!("{operator}{open}{several}{close}{arrow}"), span), span },
            index,
        )
    }

    fn report_not_assignable(&self, span: Span) {
        self.report(
            Diagnostic::error(
                "`<-` can only change a field or an element, as in `r.x <- v` and `a.(i) <- v`",
            )
            .label(span, "this is neither")
            .help("a variable never changes; make it a reference with `let x = ref …`, and write `x := v`"),
        );
    }
}

/// The constructor in `C x`, as opposed to `(C) x`.
fn lone_constructor<'a>(simple: &Pair<'a>) -> Option<Pair<'a>> {
    let mut parts = Parts::of(simple.clone());
    parts.optional(Rule::constructor).filter(|_| parts.is_empty())
}

fn call(function: Path, arguments: Vec<Expr>, span: Span) -> Expr {
    Expr::new(ExprKind::Apply(Expr::variable(function), arguments), span)
}

fn prefix(operator: Name, operand: Expr) -> Expr {
    let span = operator.span.to(operand.span);
    call(operator.into(), vec![operand], span)
}

fn signed(sign: Name, operand: Expr) -> Expr {
    match &*operand.kind {
        ExprKind::Constant(constant) if let Some(constant) = literal::signed(&sign.text, constant) => {
            Expr::new(ExprKind::Constant(constant), sign.span.to(operand.span))
        }
        _ => prefix(implied(&format!("~{sign}"), sign.span), operand),
    }
}

fn infix(mut left: Expr, operator: Name, right: Expr) -> Expr {
    let span = left.span.to(right.span);
    match (&*operator.text, &mut *left.kind) {
        // A tuple in brackets starts before its first part.
        (",", ExprKind::Tuple(parts)) if parts[0].span.start == span.start => {
            parts.push(right);
            Expr { span, ..left }
        }
        (",", _) => Expr::new(ExprKind::Tuple(vec![left, right]), span),
        ("::", _) => {
            let pair = Expr::new(ExprKind::Tuple(vec![left, right]), span);
            Expr::new(ExprKind::Construct(operator.into(), Some(pair)), span)
        }
        _ => call(operator.into(), vec![left, right], span),
    }
}
