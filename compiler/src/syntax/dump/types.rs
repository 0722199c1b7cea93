//! Types and their declarations as text.

use pretty::DocAllocator;

use super::{Doc, Printer};
use crate::primitive::Constant;
use crate::syntax::ast::{
    ConstructorArguments, Extension, ExtensionKind, External, FieldDeclaration, Name, Scheme, Type,
    TypeDeclaration, TypeDefinition, TypeExtension, TypeGroup, TypeKind, TypeParameter, Variance,
};

impl<'a> Printer<'a> {
    pub(super) fn ty(self, ty: &Type) -> Doc<'a> {
        match &*ty.kind {
            TypeKind::Any => self.text("_"),
            TypeKind::Var(name) => self.type_variable(name),
            TypeKind::Arrow(parameter, result) => {
                let is_arrow = matches!(*result.kind, TypeKind::Arrow(..));
                self.factor(parameter) + " -> " + if is_arrow { self.ty(result) } else { self.factor(result) }
            }
            TypeKind::Tuple(factors) => self.product(factors),
            TypeKind::Named(path, arguments) => match &arguments[..] {
                [] => self.path(path),
                [argument] => self.factor(argument) + " " + self.path(path),
                _ => {
                    self.list(arguments.iter().map(|argument| self.ty(argument)), ",").parens()
                        + " "
                        + self.path(path)
                }
            },
            TypeKind::Alias(inner, name) => (self.ty(inner) + " as " + self.type_variable(name)).parens(),
        }
    }

    pub(super) fn factor(self, ty: &Type) -> Doc<'a> {
        if matches!(*ty.kind, TypeKind::Arrow(..) | TypeKind::Tuple(_)) {
            self.ty(ty).parens()
        } else {
            self.ty(ty)
        }
    }

    fn product(self, factors: &[Type]) -> Doc<'a> {
        self.arena.intersperse(factors.iter().map(|factor| self.factor(factor)), " * ")
    }

    fn type_variable(self, name: &Name) -> Doc<'a> {
        // Without the space, `'a'` would be a character.
        self.text("'") + self.when(name.text.chars().nth(1) == Some('\''), " ") + self.name(name)
    }

    pub(super) fn scheme(self, scheme: &Scheme) -> Doc<'a> {
        let variables =
            self.arena.intersperse(scheme.variables.iter().map(|name| self.type_variable(name)), " ");
        variables + self.when(!scheme.variables.is_empty(), ". ") + self.ty(&scheme.body)
    }

    /// With a space after them, if there are any.
    pub(super) fn type_parameters(self, parameters: &[TypeParameter]) -> Doc<'a> {
        let each = parameters.iter().map(|parameter| {
            let mark = match parameter.variance {
                Some(Variance::Covariant) => "+",
                Some(Variance::Contravariant) => "-",
                None => "",
            };
            self.text(mark)
                + parameter.name.as_ref().map_or_else(|| self.text("_"), |name| self.type_variable(name))
        });
        let each = self.arena.intersperse(each, ", ");
        match parameters.len() {
            0 => each,
            1 => each + " ",
            _ => each.parens() + " ",
        }
    }

    pub(super) fn type_group(self, group: &TypeGroup) -> Doc<'a> {
        let declarations =
            group.declarations.iter().map(|declaration| self.type_declaration(declaration, " ="));
        self.conjoined(self.text("type ") + self.when(!group.recursive, "nonrec "), declarations)
    }

    pub(super) fn type_declaration(self, declaration: &TypeDeclaration, defined_as: &'static str) -> Doc<'a> {
        let definition = match &declaration.definition {
            TypeDefinition::Abstract => None,
            TypeDefinition::Extensible => Some(self.text("..")),
            TypeDefinition::Record(fields) => Some(self.fields(fields)),
            TypeDefinition::Variant(constructors) if constructors.is_empty() => Some(self.text("|")),
            TypeDefinition::Variant(constructors) => {
                Some(self.alternatives(constructors.iter().map(|constructor| {
                    self.name(&constructor.name) + self.arguments(" of ", &constructor.arguments)
                })))
            }
        };
        let mut sides: Vec<_> = declaration.manifest.iter().map(|ty| self.ty(ty)).chain(definition).collect();
        let mut doc = self.type_parameters(&declaration.parameters) + self.name(&declaration.name);
        if let Some(last) = sides.pop() {
            let manifest = sides.pop().map(|manifest| self.text(" ") + manifest + " =");
            doc = self.hang(doc + defined_as + manifest + self.when(declaration.private, " private"), last);
        }
        let constraints = declaration.constraints.iter();
        constraints
            .fold(doc, |doc, (left, right)| doc + " constraint " + self.ty(left) + " = " + self.ty(right))
    }

    fn alternatives(self, constructors: impl Iterator<Item = Doc<'a>>) -> Doc<'a> {
        let first_bar = self.text("| ").flat_alt("");
        first_bar + self.arena.intersperse(constructors, self.arena.line() + "| ")
    }

    fn fields(self, fields: &[FieldDeclaration]) -> Doc<'a> {
        let fields = fields.iter().map(|field| {
            self.when(field.mutable, "mutable ") + self.name(&field.name) + " : " + self.ty(&field.ty)
        });
        self.enclose("{ ", self.list(fields, ";"), " }")
    }

    fn arguments(self, introduction: &'static str, arguments: &ConstructorArguments) -> Option<Doc<'a>> {
        let arguments = match arguments {
            ConstructorArguments::Tuple(factors) if factors.is_empty() => return None,
            ConstructorArguments::Tuple(factors) => self.product(factors),
            ConstructorArguments::Record(fields) => self.fields(fields),
        };
        Some(self.text(introduction) + arguments)
    }

    pub(super) fn type_extension(self, extension: &TypeExtension) -> Doc<'a> {
        let head =
            self.text("type ") + self.type_parameters(&extension.parameters) + self.path(&extension.path);
        let constructors = extension.constructors.iter().map(|constructor| self.extension(constructor));
        self.hang(head + " +=" + self.when(extension.private, " private"), self.alternatives(constructors))
    }

    pub(super) fn extension(self, constructor: &Extension) -> Doc<'a> {
        let name = self.name(&constructor.name);
        match &constructor.kind {
            ExtensionKind::New { arguments, result: None } => name + self.arguments(" of ", arguments),
            ExtensionKind::New { arguments, result: Some(result) } => {
                name + " : "
                    + self.arguments("", arguments).map(|arguments| arguments + " -> ")
                    + self.factor(result)
            }
            ExtensionKind::Rebind(path) => name + " = " + self.path(path),
        }
    }

    pub(super) fn external(self, external: &External) -> Doc<'a> {
        let primitive = self.constant(&Constant::String(external.primitive.text.as_bytes().into()));
        self.text("external ") + self.name(&external.name) + " : " + self.ty(&external.ty) + " = " + primitive
    }
}
