//! Declarations of types, constructors and primitives.

use super::{Builder, implied, unexpected};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{
    ConstructorArguments, ConstructorDeclaration, Extension, ExtensionKind, External, FieldDeclaration,
    TypeDeclaration, TypeDefinition, TypeExtension, TypeGroup, TypeParameter, Variance,
};
use crate::syntax::grammar::{Pair, Parts, Rule};

impl Builder<'_> {
    pub(super) fn type_group(&self, pair: Pair) -> TypeGroup {
        let mut parts = Parts::of(pair);
        TypeGroup {
            recursive: !parts.flag(Rule::nonrec),
            declarations: parts.map(|part| self.type_declaration(part)).collect(),
        }
    }

    fn type_declaration(&self, pair: Pair) -> TypeDeclaration {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let mut declaration = TypeDeclaration {
            parameters: self.type_parameters(&mut parts),
            name: self.name(parts.required()),
            manifest: None,
            definition: TypeDefinition::Abstract,
            private: false,
            constraints: vec![],
            span,
        };
        for part in parts {
            match part.as_rule() {
                Rule::substitute => {}
                Rule::private => declaration.private = true,
                Rule::typ => declaration.manifest = Some(self.ty(part)),
                Rule::extensible => declaration.definition = TypeDefinition::Extensible,
                Rule::record_declaration => {
                    declaration.definition = TypeDefinition::Record(self.fields(part))
                }
                Rule::variant => {
                    let constructors = Parts::of(part).map(|part| self.constructor_declaration(part));
                    declaration.definition = TypeDefinition::Variant(constructors.collect());
                }
                Rule::type_constraint => {
                    let mut sides = Parts::of(part);
                    declaration.constraints.push((self.ty(sides.required()), self.ty(sides.required())));
                }
                _ => unexpected(&part),
            }
        }
        declaration
    }

    pub(super) fn type_parameters(&self, parts: &mut Parts) -> Vec<TypeParameter> {
        let parameter = |pair| {
            let span = self.span(&pair);
            let mut parts = Parts::of(pair);
            let variance = match parts.optional(Rule::variance).map(|marks| marks.as_str()) {
                Some(marks) if marks.contains('+') => Some(Variance::Covariant),
                Some(marks) if marks.contains('-') => Some(Variance::Contravariant),
                _ => None,
            };
            let name = parts.optional(Rule::type_variable).map(|variable| self.type_variable(variable));
            TypeParameter { name, variance, span }
        };
        parts.optional(Rule::type_parameters).into_iter().flat_map(Parts::of).map(parameter).collect()
    }

    fn fields(&self, pair: Pair) -> Vec<FieldDeclaration> {
        let field = |pair| {
            let span = self.span(&pair);
            let mut parts = Parts::of(pair);
            let mutable = parts.flag(Rule::mutable);
            FieldDeclaration {
                name: self.name(parts.required()),
                mutable,
                ty: self.ty(parts.required()),
                span,
            }
        };
        Parts::of(pair).map(field).collect()
    }

    fn constructor_declaration(&self, pair: Pair) -> ConstructorDeclaration {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        ConstructorDeclaration {
            name: self.name(parts.required()),
            arguments: self.arguments(parts.next()),
            span,
        }
    }

    fn arguments(&self, pair: Option<Pair>) -> ConstructorArguments {
        match pair {
            None => ConstructorArguments::Tuple(vec![]),
            Some(pair) if pair.as_rule() == Rule::record_declaration => {
                ConstructorArguments::Record(self.fields(pair))
            }
            Some(pair) => ConstructorArguments::Tuple(self.types(pair)),
        }
    }

    pub(super) fn type_extension(&self, pair: Pair) -> TypeExtension {
        let mut parts = Parts::of(pair);
        TypeExtension {
            parameters: self.type_parameters(&mut parts),
            path: self.path(parts.required()),
            private: parts.flag(Rule::private),
            constructors: parts.map(|part| self.extension(part)).collect(),
        }
    }

    pub(super) fn extension(&self, pair: Pair) -> Extension {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let name = self.name(parts.required());
        let kind = match parts.next() {
            Some(part) if part.as_rule() == Rule::constructor => ExtensionKind::Rebind(self.path(part)),
            Some(part) if part.as_rule() == Rule::extension_signature => self.extension_signature(part),
            arguments => ExtensionKind::New { arguments: self.arguments(arguments), result: None },
        };
        Extension { name, kind, span }
    }

    /// `: a * b -> result`, or `: result`
    fn extension_signature(&self, pair: Pair) -> ExtensionKind {
        let mut parts = Parts::of(pair);
        parts.optional(Rule::quantifier);
        let last = parts.final_part();
        let result = if last.as_rule() == Rule::record_declaration {
            let error = Diagnostic::error("expected `->` and the type that this constructor makes");
            self.report(error.label(self.span(&last), "after these fields"));
            None
        } else {
            Some(self.ty(last))
        };
        ExtensionKind::New { arguments: self.arguments(parts.next()), result }
    }

    pub(super) fn external(&self, pair: Pair) -> External {
        let mut parts = Parts::of(pair);
        let (name, ty) = (self.name(parts.required()), self.scheme(parts.required()).body);
        let span = self.span(&parts.required());
        let primitive = self.string(span).map_err(|error| self.report(error)).unwrap_or_default();
        External { name, ty, primitive: implied(&String::from_utf8_lossy(&primitive), span) }
    }
}
