//! Type expressions.

use super::{Builder, unexpected};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{Name, Scheme, Type, TypeKind};
use crate::syntax::grammar::{Pair, Parts, Rule};

impl Type {
    fn new(kind: TypeKind, span: Span) -> Self {
        Self { kind: Box::new(kind), span }
    }
}

impl Builder<'_> {
    pub(super) fn ty(&self, pair: Pair) -> Type {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        match pair.as_rule() {
            _ if self.is_overlong(&pair) => Type::new(TypeKind::Any, span),
            Rule::typ => self.arrows(parts),
            Rule::coercion => self.ty(parts.required()),
            Rule::product_type => match <[Type; 1]>::try_from(self.types(pair)) {
                Ok([only]) => only,
                Err(factors) => Type::new(TypeKind::Tuple(factors), span),
            },
            Rule::applied_type => self.applied_type(parts),
            Rule::wildcard => Type::new(TypeKind::Any, span),
            Rule::type_variable => Type::new(TypeKind::Var(self.type_variable(pair)), span),
            Rule::type_path => Type::new(TypeKind::Named(self.path(pair), vec![]), span),
            _ => unexpected(&pair),
        }
    }

    pub(super) fn types(&self, pair: Pair) -> Vec<Type> {
        Parts::of(pair).map(|part| self.ty(part)).collect()
    }

    pub(super) fn scheme(&self, pair: Pair) -> Scheme {
        let mut parts = Parts::of(pair);
        let variables = parts.optional(Rule::quantifier).into_iter().flat_map(Parts::of);
        Scheme {
            variables: variables.map(|pair| self.type_variable(pair)).collect(),
            body: self.ty(parts.required()),
        }
    }

    pub(super) fn type_variable(&self, pair: Pair) -> Name {
        Name { span: self.span(&pair), ..self.name(Parts::of(pair).required()) }
    }

    /// `a -> b -> c as 'x`
    fn arrows(&self, mut parts: Parts) -> Type {
        let operands: Vec<_> = parts.repeated(Rule::product_type).map(|part| self.ty(part)).collect();
        let arrows = operands.into_iter().rev().reduce(|result, parameter| {
            let span = parameter.span.to(result.span);
            Type::new(TypeKind::Arrow(parameter, result), span)
        });
        parts.fold(arrows.expect("a type has an operand"), |ty, variable| {
            let span = ty.span.to(self.span(&variable));
            Type::new(TypeKind::Alias(ty, self.type_variable(variable)), span)
        })
    }

    /// `(a, b) t list`
    fn applied_type(&self, mut parts: Parts) -> Type {
        let first = parts.required();
        let mut span = self.span(&first);
        let mut arguments =
            if first.as_rule() == Rule::type_list { self.types(first) } else { vec![self.ty(first)] };
        for constructor in parts {
            span = span.to(self.span(&constructor));
            arguments = vec![Type::new(TypeKind::Named(self.path(constructor), arguments), span)];
        }
        if arguments.len() > 1 {
            self.report(
                Diagnostic::error("these types are arguments, but no type name follows them")
                    .label(span, "")
                    .help("the type of a pair is written `a * b`; commas are for types such as `(a, b) Hashtbl.t`"),
            );
        }
        Type { span, ..arguments.swap_remove(0) }
    }
}
