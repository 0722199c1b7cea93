//! Patterns, arms and the clauses of a handler.

use super::{Pair, Parts, Read, Reader, Rule, error};
use crate::cbpv::parse::ast::{Arm, Handler, Pattern, PatternKind, Test};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Reader<'_> {
    pub fn new_pattern(&mut self, span: Span, kind: PatternKind) -> Pattern {
        Pattern { id: self.next_id(), span, kind }
    }

    pub fn pattern(&mut self, pair: Pair) -> Read<Pattern> {
        self.nested(pair, |this, pair| {
            let mut parts = Parts::of(pair);
            let inner = parts.required();
            let span = this.span(&inner);
            let kind = match inner.as_rule() {
                Rule::hole => PatternKind::Blank,
                Rule::name => PatternKind::Name(this.name(&inner)?),
                Rule::binders => match <[Pattern; 1]>::try_from(this.patterns(Some(inner))?) {
                    Ok([only]) => only.kind,
                    Err(patterns) => PatternKind::Tuple(patterns),
                },
                _ => {
                    let (mut parts, mut fields) = (Parts::of(inner), vec![]);
                    while let Some(field) = parts.next() {
                        fields.push((this.tag(field)?, this.pattern(parts.required())?));
                    }
                    PatternKind::Record(fields)
                }
            };
            let pattern = this.new_pattern(span, kind);
            let Some(ty) = parts.next() else { return Ok(pattern) };
            let ty = this.ty(ty)?;
            Ok(this.new_pattern(span.to(ty.span), PatternKind::Typed(Box::new(pattern), ty)))
        })
    }

    fn patterns(&mut self, list: Option<Pair>) -> Read<Vec<Pattern>> {
        list.into_iter().flat_map(Parts::of).map(|pattern| self.pattern(pattern)).collect()
    }

    pub fn arms(&mut self, pair: Pair) -> Read<Vec<Arm>> {
        Parts::of(pair).map(|arm| Ok(self.arm(Parts::of(arm))?.0)).collect()
    }

    /// An arm or a clause, and the pattern for its continuation if it has one.
    fn arm(&mut self, mut parts: Parts) -> Read<(Arm, Option<Pattern>)> {
        let (first, fields) = (parts.required(), parts.optional(Rule::binders));
        let span = self.span(&first).to(self.tight_span(fields.as_ref().unwrap_or(&first)));
        let test = match first.as_rule() {
            Rule::tag => Test::Tag(self.tag(first)?),
            Rule::truth => Test::Bool(first.as_str() == "true"),
            Rule::variable | Rule::cast => Test::Label(self.term(first)?),
            Rule::binder => match self.pattern(first)? {
                // Taken for a variable, `Not_found` would quietly match everything.
                Pattern { kind: PatternKind::Name(name), .. } if is_capitalised(&name.text) => {
                    let label = self.variable(name, vec![]);
                    Test::Label(self.new_term(span, label))
                }
                pattern => Test::Always(pattern),
            },
            _ => Test::Constant(self.constant(&first)?),
        };
        let fields = self.patterns(fields)?;
        let continuation = self.patterns(parts.optional(Rule::continuation))?.pop();
        Ok((Arm { span, test, fields, body: self.term(parts.required())? }, continuation))
    }

    pub fn handler(&mut self, mut parts: Parts) -> Read<Handler> {
        let body = self.term(parts.required())?;
        let mut handler = Handler { body, on_return: None, on_exception: vec![], on_effect: vec![] };
        for clause in parts.flat_map(Parts::of) {
            let (rule, mut parts) = (clause.as_rule(), Parts::of(clause));
            if rule != Rule::on_return {
                match self.arm(parts)? {
                    (arm, Some(continuation)) => handler.on_effect.push((arm, continuation)),
                    (arm, None) => handler.on_exception.push(arm),
                }
                continue;
            }
            let pattern = self.pattern(parts.required())?;
            if let Some((first, _)) = &handler.on_return {
                let diagnostic = Diagnostic::error("a handler has only one `return` clause");
                return error(
                    diagnostic
                        .label(pattern.span, "this is the second")
                        .label(first.span, "this is the first"),
                );
            }
            handler.on_return = Some((pattern, self.term(parts.required())?));
        }
        Ok(handler)
    }
}

fn is_capitalised(name: &str) -> bool {
    name.rsplit('.').next().is_some_and(|last| last.starts_with(|first: char| first.is_ascii_uppercase()))
}
