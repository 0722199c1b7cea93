//! Structures, signatures, modules and their types as text.

use pretty::DocAllocator;

use super::{Doc, Printer};
use crate::syntax::ast::{
    Constraint, ConstraintKind, FunctorParameter, Item, ItemKind, Module, ModuleBinding, ModuleKind,
    ModuleType, ModuleTypeKind, Name, Specification, SpecificationKind,
};

impl<'a> Printer<'a> {
    pub(super) fn item(self, item: &Item) -> Doc<'a> {
        match &item.kind {
            ItemKind::Expr(expr) => self.text(";; ") + self.indent(self.expr(expr)),
            ItemKind::Let(group) => self.let_bindings(group),
            ItemKind::External(external) => self.external(external),
            ItemKind::Types(group) => self.type_group(group),
            ItemKind::TypeExtension(extension) => self.type_extension(extension),
            ItemKind::Exception(constructor) => self.text("exception ") + self.extension(constructor),
            ItemKind::Module(binding) => self.module_binding(binding),
            ItemKind::ModuleType(name, ty) => self.module_type_binding(name, " = ", ty.as_ref()),
            ItemKind::Open(module) => self.text("open ") + self.module(module),
            ItemKind::Include(module) => self.text("include ") + self.module(module),
        }
    }

    fn specification(self, specification: &Specification) -> Doc<'a> {
        use SpecificationKind::*;
        match &specification.kind {
            Value(name, ty) => self.text("val ") + self.name(name) + " : " + self.ty(ty),
            External(external) => self.external(external),
            Types(group) => self.type_group(group),
            TypeSubstitution(declarations) => self.conjoined(
                self.text("type "),
                declarations.iter().map(|each| self.type_declaration(each, " :=")),
            ),
            TypeExtension(extension) => self.type_extension(extension),
            Exception(constructor) => self.text("exception ") + self.extension(constructor),
            Module(name, ty) => {
                self.text("module ") + self.optional_name(name) + " : " + self.module_type(ty)
            }
            ModuleAlias(name, module) => self.text("module ") + self.name(name) + " = " + self.module(module),
            ModuleSubstitution(name, module) => {
                self.text("module ") + self.name(name) + " := " + self.module(module)
            }
            ModuleType(name, ty) => self.module_type_binding(name, " = ", ty.as_ref()),
            ModuleTypeSubstitution(name, ty) => self.module_type_binding(name, " := ", Some(ty)),
            Open(module) => self.text("open ") + self.module(module),
            Include(ty) => self.text("include ") + self.module_type(ty),
        }
    }

    pub(super) fn module_binding(self, binding: &ModuleBinding) -> Doc<'a> {
        self.text("module ") + self.optional_name(&binding.name) + " = " + self.module(&binding.value)
    }

    fn module_type_binding(self, name: &Name, defined_as: &'static str, ty: Option<&ModuleType>) -> Doc<'a> {
        self.text("module type ")
            + self.name(name)
            + ty.map(|ty| self.text(defined_as) + self.module_type(ty))
    }

    pub(super) fn module(self, module: &Module) -> Doc<'a> {
        match &*module.kind {
            ModuleKind::Path(path) => self.path(path),
            ModuleKind::Structure(body) => {
                self.block("struct", body.items.iter().map(|item| self.item(item)))
            }
            ModuleKind::Functor(parameter, body) => self.functor(parameter) + self.module(body),
            ModuleKind::Apply(functor, argument) => {
                let is_literal = matches!(*functor.kind, ModuleKind::Functor(..));
                let functor = if is_literal { self.module(functor).parens() } else { self.module(functor) };
                functor + " (" + argument.as_ref().map(|argument| self.module(argument)) + ")"
            }
            ModuleKind::Annotated(inner, ty) => (self.module(inner) + " : " + self.module_type(ty)).parens(),
        }
    }

    fn module_type(self, ty: &ModuleType) -> Doc<'a> {
        match &*ty.kind {
            ModuleTypeKind::Path(path) => self.path(path),
            ModuleTypeKind::Signature(body) => {
                self.block("sig", body.items.iter().map(|item| self.specification(item)))
            }
            ModuleTypeKind::Functor(parameter, result) => self.functor(parameter) + self.module_type(result),
            ModuleTypeKind::With(inner, constraints) => {
                let constraints = constraints.iter().map(|constraint| self.constraint(constraint));
                self.closed_module_type(inner) + " with " + self.arena.intersperse(constraints, " and ")
            }
            ModuleTypeKind::Of(module) => self.text("module type of ") + self.module(module),
        }
    }

    fn closed_module_type(self, ty: &ModuleType) -> Doc<'a> {
        let is_closed = matches!(*ty.kind, ModuleTypeKind::Path(_) | ModuleTypeKind::Signature(_));
        if is_closed { self.module_type(ty) } else { self.module_type(ty).parens() }
    }

    fn constraint(self, constraint: &Constraint) -> Doc<'a> {
        let defined = self.path(&constraint.path) + if constraint.destructive { " := " } else { " = " };
        match &constraint.kind {
            ConstraintKind::Type { parameters, private, manifest } => {
                self.text("type ")
                    + self.type_parameters(parameters)
                    + defined
                    + self.when(*private, "private ")
                    + self.ty(manifest)
            }
            ConstraintKind::Module(module) => self.text("module ") + defined + self.module(module),
            ConstraintKind::ModuleType(ty) => {
                self.text("module type ") + defined + self.closed_module_type(ty)
            }
        }
    }

    fn functor(self, parameter: &FunctorParameter) -> Doc<'a> {
        let parameter = match parameter {
            FunctorParameter::Unit => None,
            FunctorParameter::Module(name, ty) => {
                Some(self.optional_name(name) + " : " + self.module_type(ty))
            }
        };
        self.text("functor (") + parameter + ") -> "
    }

    fn block(self, keyword: &'static str, items: impl Iterator<Item = Doc<'a>>) -> Doc<'a> {
        let items = self.arena.concat(items.map(|item| self.arena.hardline() + item));
        self.lines([self.text(keyword) + self.indent(items), self.text("end")])
    }
}
