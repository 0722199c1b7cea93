//! Patterns.

use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{Builder, implied, literal, unexpected};
use crate::diagnostic::Diagnostic;
use crate::primitive::Constant;
use crate::source::Span;
use crate::syntax::ast::{Name, Path, Pattern, PatternKind};
use crate::syntax::grammar::{Pair, Parts, Rule};

/// From the loosest to the tightest.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    PrattParser::new()
        .op(Op::postfix(Rule::alias))
        .op(Op::infix(Rule::bar, Assoc::Left))
        .op(Op::infix(Rule::comma, Assoc::Left))
        .op(Op::infix(Rule::cons, Assoc::Right))
});

impl Pattern {
    fn new(kind: PatternKind, span: Span) -> Self {
        Self { kind: Box::new(kind), span }
    }
}

impl Builder<'_> {
    pub(super) fn pattern(&self, pair: Pair) -> Pattern {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::pattern if self.is_overlong(&pair) => PatternKind::Any,
            Rule::pattern => return self.pattern_operators(parts),
            Rule::wildcard => PatternKind::Any,
            Rule::lower | Rule::operator_name => PatternKind::Var(self.name(pair)),
            Rule::literal_pattern => self.literal_pattern(parts, span),
            Rule::constructor => PatternKind::Construct(self.path(pair), None),
            Rule::constructed_pattern => PatternKind::Construct(
                self.path(parts.required()),
                parts.next().map(|part| self.pattern(part)),
            ),
            Rule::pattern_group => *self.annotated_pattern(self.pattern(parts.required()), parts.next()).kind,
            Rule::list_pattern if parts.is_empty() => {
                PatternKind::Construct(implied("[]", span).into(), None)
            }
            Rule::list_pattern => PatternKind::List(self.patterns(pair)),
            Rule::array_pattern => PatternKind::Array(self.patterns(pair)),
            Rule::record_pattern => PatternKind::Record {
                fields: parts.repeated(Rule::field_pattern).map(|field| self.field_pattern(field)).collect(),
                open: parts.flag(Rule::wildcard),
            },
            Rule::open_pattern => {
                PatternKind::Open(self.path(parts.required()), self.pattern(parts.required()))
            }
            Rule::lazy_pattern => PatternKind::Lazy(self.pattern(parts.required())),
            Rule::exception_pattern => PatternKind::Exception(self.pattern(parts.required())),
            Rule::effect_pattern => {
                PatternKind::Effect(self.pattern(parts.required()), self.pattern(parts.required()))
            }
            _ => unexpected(&pair),
        };
        Pattern::new(kind, span)
    }

    pub(super) fn patterns(&self, pair: Pair) -> Vec<Pattern> {
        Parts::of(pair).map(|part| self.pattern(part)).collect()
    }

    fn pattern_operators(&self, parts: Parts) -> Pattern {
        PRECEDENCE
            .map_primary(|operand| self.pattern(operand))
            .map_infix(|left, operator, right| infix(left, self.name(operator), right))
            .map_postfix(|pattern, alias| {
                let name = self.name(Parts::of(alias).required());
                let span = pattern.span.to(name.span);
                Pattern::new(PatternKind::Alias(pattern, name), span)
            })
            .parse(parts)
    }

    fn annotated_pattern(&self, pattern: Pattern, ty: Option<Pair>) -> Pattern {
        let span = pattern.span;
        match ty {
            Some(ty) => Pattern::new(PatternKind::Annotated(pattern, self.ty(ty)), span),
            None => pattern,
        }
    }

    fn field_pattern(&self, pair: Pair) -> (Path, Pattern) {
        let mut parts = Parts::of(pair);
        let (path, ty) = (self.path(parts.required()), parts.optional(Rule::typ));
        let punned = || Pattern::new(PatternKind::Var(path.name.clone()), path.name.span);
        let pattern = parts.next().map_or_else(punned, |pattern| self.pattern(pattern));
        (path, self.annotated_pattern(pattern, ty))
    }

    fn literal_pattern(&self, mut parts: Parts, span: Span) -> PatternKind {
        let first = self.signed_literal(&mut parts);
        if parts.is_empty() {
            return PatternKind::Constant(first);
        }
        if let (Constant::Char(first), Constant::Char(last)) = (first, self.signed_literal(&mut parts)) {
            return PatternKind::Range(first, last);
        }
        self.report(
            Diagnostic::error("only characters have range patterns")
                .label(span, "")
                .help("use a guard: `n when 1 <= n && n <= 9`"),
        );
        PatternKind::Any
    }

    fn signed_literal(&self, parts: &mut Parts) -> Constant {
        let sign = parts.optional(Rule::sign).map(|sign| self.name(sign));
        let constant = self.literal(&parts.required());
        let Some(sign) = sign else { return constant };
        if sign.text.ends_with('.') {
            let error = Diagnostic::error(format!("a pattern cannot use the operator `{sign}`"));
            self.report(error.label(sign.span, "leave out the dot"));
        }
        literal::signed(&sign.text, &constant).unwrap_or(constant)
    }
}

fn infix(mut left: Pattern, operator: Name, right: Pattern) -> Pattern {
    let span = left.span.to(right.span);
    match (&*operator.text, &mut *left.kind) {
        // A pattern in brackets starts before its first part.
        (",", PatternKind::Tuple(parts)) | ("|", PatternKind::Or(parts))
            if parts[0].span.start == span.start =>
        {
            parts.push(right);
            Pattern { span, ..left }
        }
        (",", _) => Pattern::new(PatternKind::Tuple(vec![left, right]), span),
        ("|", _) => Pattern::new(PatternKind::Or(vec![left, right]), span),
        _ => {
            let pair = Pattern::new(PatternKind::Tuple(vec![left, right]), span);
            Pattern::new(PatternKind::Construct(operator.into(), Some(pair)), span)
        }
    }
}
