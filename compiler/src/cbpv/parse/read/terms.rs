//! Operators and their operands. Lists, `if`, `&&`, `||` and `diverge` are spelt out here.

use std::iter::Peekable;

use super::{Pair, Parts, Read, Reader, Rule, error};
use crate::cbpv::parse::ast::{Arm, Name, PatternKind, Tag, Term, TermKind, Test};
use crate::cbpv::parse::suggest;
use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::source::Span;

enum Operator {
    Or,
    And,
    Concatenate,
    Primitive(Primitive),
}

/// What an operator means, and how tightly it binds. All associate to the left.
fn operator(text: &str) -> (Operator, u8) {
    let (primitive, strength) = match text {
        "||" => return (Operator::Or, 1),
        "&&" => return (Operator::And, 2),
        "=" => (Primitive::Equal, 3),
        "<>" => (Primitive::NotEqual, 3),
        "<" => (Primitive::Less, 3),
        "<=" => (Primitive::LessEqual, 3),
        ">" => (Primitive::Greater, 3),
        ">=" => (Primitive::GreaterEqual, 3),
        "^" => return (Operator::Concatenate, 4),
        "+" => (Primitive::AddInt, 5),
        "-" => (Primitive::SubInt, 5),
        "+." => (Primitive::AddFloat, 5),
        "-." => (Primitive::SubFloat, 5),
        "*" => (Primitive::MulInt, 6),
        "/" => (Primitive::DivInt, 6),
        "mod" => (Primitive::ModInt, 6),
        "*." => (Primitive::MulFloat, 6),
        "/." => (Primitive::DivFloat, 6),
        _ => unreachable!("the grammar has no operator `{text}`"),
    };
    (Operator::Primitive(primitive), strength)
}

pub fn branch(condition: Term, then: Term, otherwise: Term) -> TermKind {
    let span = condition.span;
    let arm = |truth, body| Arm { span, test: Test::Bool(truth), fields: vec![], body };
    TermKind::Match(Box::new(condition), vec![arm(true, then), arm(false, otherwise)])
}

impl Reader<'_> {
    pub fn new_term(&mut self, span: Span, kind: TermKind) -> Term {
        Term { id: self.next_id(), span, kind }
    }

    pub fn term(&mut self, pair: Pair) -> Read<Term> {
        match pair.as_rule() {
            Rule::sequence => self.sequence(pair),
            Rule::expression => self.operators(&mut Parts::of(pair).peekable(), 0),
            Rule::returning | Rule::forcing | Rule::thunking | Rule::raising | Rule::negation => {
                self.nested(pair, Self::prefixed)
            }
            _ => self.nested(pair, Self::atom),
        }
    }

    fn boxed(&mut self, pair: Pair) -> Read<Box<Term>> {
        self.term(pair).map(Box::new)
    }

    /// An operand, with the operators after it that bind more tightly than `floor`.
    fn operators(&mut self, parts: &mut Peekable<Parts>, floor: u8) -> Read<Term> {
        let mut left = self.term(parts.next().expect("an operator has operands"))?;
        if let Some(write) = parts.next_if(|part| part.as_rule() == Rule::write) {
            let mut parts = Parts::of(write);
            let (field, value) = (self.tag(parts.required())?, self.nested(parts.required(), Self::boxed)?);
            return Ok(self.new_term(left.span.to(value.span), TermKind::Set(Box::new(left), field, value)));
        }
        while let Some(symbol) = parts.next_if(|part| operator(part.as_str()).1 > floor) {
            let (operator, strength) = operator(symbol.as_str());
            let right = self.operators(parts, strength)?;
            let span = left.span.to(right.span);
            let kind = match operator {
                Operator::Or => branch(left, self.new_term(self.span(&symbol), TermKind::Bool(true)), right),
                Operator::And => {
                    branch(left, right, self.new_term(self.span(&symbol), TermKind::Bool(false)))
                }
                Operator::Concatenate => TermKind::Concatenate(Box::new(left), Box::new(right)),
                Operator::Primitive(primitive) => TermKind::Operator(primitive, vec![left, right]),
            };
            left = self.new_term(span, kind);
        }
        Ok(left)
    }

    fn prefixed(&mut self, pair: Pair) -> Read<Term> {
        let (rule, start, mut parts) = (pair.as_rule(), self.span(&pair), Parts::of(pair));
        let (is_again, minus) = (parts.optional(Rule::reraise).is_some(), parts.optional(Rule::minus));
        let operand = self.boxed(parts.required())?;
        let span = start.to(operand.span);
        let kind = match (rule, minus) {
            (_, Some(minus)) if minus.as_str() == "-" => {
                TermKind::Operator(Primitive::NegInt, vec![*operand])
            }
            (_, Some(_)) => TermKind::Operator(Primitive::NegFloat, vec![*operand]),
            (Rule::returning, None) => TermKind::Return(operand),
            (Rule::forcing, None) => TermKind::Force(operand),
            (Rule::thunking, None) => TermKind::Thunk(operand),
            (_, None) => TermKind::Raise { exception: operand, is_again },
        };
        Ok(self.new_term(span, kind))
    }

    fn atom(&mut self, pair: Pair) -> Read<Term> {
        let span = self.tight_span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::parenthesised => match <[Term; 1]>::try_from(self.terms(pair)?) {
                Ok([only]) => return Ok(Term { span, ..only }),
                Err(parts) => TermKind::Tuple(parts),
            },
            Rule::reference => match (self.term(parts.required())?, parts.next()) {
                (label, Some(fields)) => TermKind::Inject(Box::new(label), self.terms(fields)?),
                (term, None) => return Ok(term),
            },
            Rule::variable => {
                let (name, types) = (self.name(&parts.required())?, self.types(parts.next())?);
                self.variable(name, types)
            }
            Rule::construction => TermKind::Construct(
                self.tag(parts.required())?,
                parts.next().map(|list| self.terms(list)).transpose()?,
            ),
            Rule::truth => TermKind::Bool(pair.as_str() == "true"),
            Rule::cell => TermKind::Cell,
            Rule::list => return self.list(pair, span),
            Rule::record => TermKind::Record(self.tagged(parts)?),
            Rule::read => TermKind::Get(self.boxed(parts.required())?, self.tag(parts.required())?),
            Rule::offer => TermKind::Offer(self.tagged(parts.flat_map(Parts::of))?),
            Rule::cases => TermKind::Match(self.boxed(parts.required())?, self.arms(parts.required())?),
            Rule::handler => TermKind::Handle(Box::new(self.handler(parts)?)),
            Rule::primitive => self.primitive(parts, span)?,
            Rule::cast => self.cast(parts, span)?,
            Rule::diverge => self.diverge(span),
            Rule::allocation => match parts.optional(Rule::record) {
                Some(record) => TermKind::NewRecord(self.tagged(Parts::of(record))?),
                None => TermKind::NewArray(self.terms(parts.required())?),
            },
            _ => TermKind::Constant(self.constant(&pair)?),
        };
        Ok(self.new_term(span, kind))
    }

    /// Terms between commas, each perhaps with a type.
    fn terms(&mut self, list: Pair) -> Read<Vec<Term>> {
        let (mut parts, mut terms) = (Parts::of(list), vec![]);
        while let Some(term) = parts.next() {
            let mut term = self.term(term)?;
            if let Some(ty) = parts.optional(Rule::type_term) {
                let ty = self.ty(ty)?;
                term = self.new_term(term.span.to(ty.span), TermKind::Typed(Box::new(term), ty));
            }
            terms.push(term);
        }
        Ok(terms)
    }

    /// Tags or fields, and terms, by turns.
    fn tagged<'p>(&mut self, mut parts: impl Iterator<Item = Pair<'p>>) -> Read<Vec<(Tag, Term)>> {
        let mut tagged = vec![];
        while let (Some(tag), Some(term)) = (parts.next(), parts.next()) {
            tagged.push((self.tag(tag)?, self.term(term)?));
        }
        Ok(tagged)
    }

    fn list(&mut self, pair: Pair, span: Span) -> Read<Term> {
        let elements = self.terms(pair)?;
        let mut cell = |name: &str, fields| {
            let tag = Tag { owner: None, name: Name { text: name.into(), span } };
            self.new_term(span, TermKind::Construct(tag, Some(fields)))
        };
        let end = cell("[]", vec![]);
        Ok(elements.into_iter().rfold(end, |tail, head| cell("::", vec![head, tail])))
    }

    /// `rec forever. force forever`
    fn diverge(&mut self, span: Span) -> TermKind {
        let name = Name { text: "forever".into(), span };
        let again = Box::new(self.new_term(span, TermKind::Var(name.clone(), vec![])));
        let body = Box::new(self.new_term(span, TermKind::Force(again)));
        TermKind::Fix(self.new_pattern(span, PatternKind::Name(name)), body)
    }

    fn cast(&mut self, mut parts: Parts, span: Span) -> Read<TermKind> {
        let Ok([ty]) = <[_; 1]>::try_from(self.types(parts.next())?) else {
            return error(
                Diagnostic::error("a cast has one type").label(span, "").help("write `cast[A](V)`"),
            );
        };
        Ok(TermKind::Cast(ty, self.boxed(parts.required())?))
    }

    fn primitive(&mut self, mut parts: Parts, span: Span) -> Read<TermKind> {
        let head = parts.required();
        let name = &head.as_str()[1..];
        let ty = parts.optional(Rule::type_term).map(|ty| self.ty(ty)).transpose()?;
        let tag = parts.optional(Rule::tag_name).map(|tag| self.tag(tag)).transpose()?;
        let mut operands = self.terms(parts.required())?;
        let misused = |usage: String| {
            error(Diagnostic::error(format!("`%{name}` is written `%{name}{usage}`")).label(span, ""))
        };
        match (name, ty, operands.len()) {
            ("reserve", Some(ty), 0) | ("fill", Some(ty), 2) => Ok(TermKind::Tie(ty, tag, operands)),
            ("forward", None, 2) => {
                Ok(TermKind::Forward(operands.remove(0).into(), operands.remove(0).into()))
            }
            ("reserve", ..) => misused("[type, #tag]()".into()),
            ("fill", ..) => misused("[type, #tag](reserved, contents)".into()),
            ("forward", ..) => misused("(operation, continuation)".into()),
            (_, ty, count) => match Primitive::named(name) {
                Some(primitive) if ty.is_none() && count == primitive.operands().len() => {
                    Ok(TermKind::Primitive(primitive, operands))
                }
                Some(primitive) => misused(format!("({})", vec!["_"; primitive.operands().len()].join(", "))),
                None => {
                    let diagnostic = Diagnostic::error(format!("there is no primitive `%{name}`"));
                    let known = Primitive::ALL.iter().map(|primitive| primitive.name());
                    error(suggest(diagnostic.label(self.span(&head), ""), "%", name, known))
                }
            },
        }
    }
}
