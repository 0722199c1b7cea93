//! Types and their declarations.

use super::{Pair, Parts, Read, Reader, Rule};
use crate::cbpv::parse::ast::{Declaration, DeclarationBody, Form, Member, Name, Type, TypeKind};

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 3] = [&["->", "→"], &["+", "&"], &["*", "×"]];

impl Reader<'_> {
    pub fn declaration(&mut self, pair: Pair, in_library: bool) -> Read<Declaration> {
        let mut parts = Parts::of(pair);
        let mut heading = Parts::of(parts.required());
        let (name, params) = (self.name(&heading.required())?, self.names(heading)?);
        let body = parts.required();
        let body = match body.as_rule() {
            Rule::type_term => DeclarationBody::Alias(self.ty(body)?),
            Rule::extensible => DeclarationBody::Members(Form::Extensible, vec![]),
            Rule::fields => DeclarationBody::Members(Form::Record, self.members(body)?),
            Rule::selectors => DeclarationBody::Members(Form::Pi, self.members(body)?),
            _ => DeclarationBody::Members(Form::Sum, self.members(body)?),
        };
        Ok(Declaration { name, params, body, in_library })
    }

    fn members(&mut self, pair: Pair) -> Read<Vec<Member>> {
        let member = |pair| {
            let mut parts = Parts::of(pair);
            let mutable = parts.optional(Rule::mutable).is_some();
            let name = self.name(&parts.required())?;
            let types = match parts.optional(Rule::type_list) {
                Some(list) => self.types(Some(list))?,
                None => parts.map(|ty| self.ty(ty)).collect::<Read<_>>()?,
            };
            Ok(Member { name, types, mutable })
        };
        Parts::of(pair).map(member).collect()
    }

    /// The types in a list that may be absent.
    pub fn types(&mut self, list: Option<Pair>) -> Read<Vec<Type>> {
        list.into_iter().flat_map(Parts::of).map(|ty| self.ty(ty)).collect()
    }

    pub fn ty(&mut self, pair: Pair) -> Read<Type> {
        self.nested(pair, |this, pair| {
            if pair.as_rule() == Rule::type_term {
                return this.type_operators(&Parts::of(pair).collect::<Vec<_>>(), 0);
            }
            let (rule, text, mut span) = (pair.as_rule(), pair.as_str(), this.span(&pair));
            if rule == Rule::named_type {
                span = this.tight_span(&pair);
            }
            let mut parts = Parts::of(pair);
            let mut last = |this: &mut Self, mut parts: Parts| {
                let closed = parts.0.clone().next_back().filter(|pair| pair.as_rule() == Rule::close_paren);
                let ty = this.ty(parts.required())?;
                span = span.to(closed.map_or(ty.span, |bracket| this.span(&bracket)));
                Read::Ok(Box::new(ty))
            };
            let kind = match rule {
                Rule::thunk_type => TypeKind::U(last(this, parts)?),
                Rule::returner_type => TypeKind::F(last(this, parts)?),
                Rule::label_type => TypeKind::Label(this.types(parts.next())?, last(this, parts)?),
                Rule::sum_type => TypeKind::Anonymous(Form::Sum, this.members(parts.required())?),
                Rule::pi_type => TypeKind::Anonymous(Form::Pi, this.members(parts.required())?),
                Rule::small_type if text == "0" => TypeKind::Anonymous(Form::Sum, vec![]),
                Rule::small_type => TypeKind::Product(vec![]),
                Rule::hole => TypeKind::Hole,
                _ => TypeKind::Named(this.name(&parts.required())?, this.types(parts.next())?),
            };
            Ok(Type { span, kind })
        })
    }

    /// Operands and operators by turns, with no operator looser than this level.
    fn type_operators(&mut self, pairs: &[Pair], level: usize) -> Read<Type> {
        if let [operand] = pairs {
            return self.ty(operand.clone());
        }
        let is_operator =
            |pair: &Pair| pair.as_rule() == Rule::type_operator && OPERATORS[level].contains(&pair.as_str());
        let operands = pairs.split(is_operator).map(|pairs| self.type_operators(pairs, level + 1));
        let mut operands = operands.collect::<Read<Vec<_>>>()?;
        if level == OPERATORS.len() - 1 {
            let span = operands[0].span.to(operands[operands.len() - 1].span);
            return Ok(Type { span, kind: TypeKind::Product(operands) });
        }
        let last = operands.pop().expect("splitting gives at least one piece");
        let operators: Vec<&str> = pairs.iter().filter(|pair| is_operator(pair)).map(Pair::as_str).collect();
        Ok(operands.into_iter().zip(operators).rfold(last, |right, (left, operator)| {
            let span = left.span.to(right.span);
            let side = |name: &str, ty| Member {
                name: Name { text: name.into(), span },
                types: vec![ty],
                mutable: false,
            };
            let kind = match operator {
                "+" => TypeKind::Anonymous(Form::Sum, vec![side("l", left), side("r", right)]),
                "&" => TypeKind::Anonymous(Form::Pi, vec![side("l", left), side("r", right)]),
                _ => TypeKind::Arrow(Box::new(left), Box::new(right)),
            };
            Type { span, kind }
        }))
    }
}
