//! Types and their declarations.

use pretty::DocAllocator;

use super::layout::{Doc, Layout};
use super::measure::Measure;
use super::names::TypeName;
use crate::cbpv::{CompKind, CompTy, Shape, TyVar, ValKind, ValTy, spelling};

impl<'a> Layout<'a, '_> {
    pub fn value_type(&mut self, ty: ValTy) -> Doc<'a> {
        self.abbreviation(ty).unwrap_or_else(|| self.spelt_out(ty))
    }

    fn abbreviation(&mut self, ty: ValTy) -> Option<Doc<'a>> {
        let measure =
            Some(self.printer.measures.of(self.printer.types, ty)).filter(Measure::is_abbreviated)?;
        self.printer.abbreviated.push(ty);
        let name = self.printer.names.type_name(TypeName::Alias(ty));
        if measure.vars.is_empty() {
            return Some(self.text(name));
        }
        Some(self.text(name) + self.list(["(", ")"], measure.vars.iter().copied(), Self::type_variable))
    }

    fn type_variable(&mut self, var: TyVar) -> Doc<'a> {
        let Some(&ty) = self.substitution.get(&var) else { return self.applied(TypeName::Var(var), &[]) };
        let substitution = std::mem::take(&mut self.substitution);
        let doc = self.factor(ty);
        self.substitution = substitution;
        doc
    }

    fn spelt_out(&mut self, ty: ValTy) -> Doc<'a> {
        let arena = self.arena;
        match &self.printer.types[ty] {
            ValKind::Product(parts) if !parts.is_empty() => {
                let parts = parts.iter().map(|&part| self.factor(part));
                arena.intersperse(parts, arena.text(" *") + arena.line()).group()
            }
            _ => self.spelt_out_factor(ty),
        }
    }

    pub fn computation_type(&mut self, mut ty: CompTy) -> Doc<'a> {
        let mut doc = self.arena.nil();
        let last = loop {
            match &self.printer.types[ty] {
                CompKind::Arrow(argument, rest) => {
                    doc = doc + self.value_type(*argument) + " ->" + self.arena.line();
                    ty = *rest;
                }
                CompKind::F(result) => break self.text("F ") + self.factor(*result),
                CompKind::Codata(codata, arguments) => {
                    break self.applied(TypeName::Codata(*codata), arguments);
                }
            }
        };
        (doc + last).group()
    }

    /// A type as an operand of `*` or `F`.
    fn factor(&mut self, ty: ValTy) -> Doc<'a> {
        self.abbreviation(ty).unwrap_or_else(|| self.spelt_out_factor(ty))
    }

    fn spelt_out_factor(&mut self, ty: ValTy) -> Doc<'a> {
        match &self.printer.types[ty] {
            ValKind::U(body) if matches!(self.printer.types[*body], CompKind::Arrow(..)) => {
                self.text("U ") + self.bracketed(["(", ")"], |this| this.computation_type(*body))
            }
            ValKind::U(body) => self.text("U ") + self.computation_type(*body),
            ValKind::Product(parts) if parts.is_empty() => self.text("unit"),
            ValKind::Product(_) => self.bracketed(["(", ")"], |this| this.value_type(ty)),
            ValKind::Data(data, arguments) => self.applied(TypeName::Data(*data), arguments),
            ValKind::Int => self.text("int"),
            ValKind::Char => self.text("char"),
            ValKind::Float => self.text("float"),
            ValKind::String => self.text("string"),
            ValKind::Any => self.text("any"),
            ValKind::Array(element) => self.text("array") + self.type_list(["(", ")"], &[*element]),
            ValKind::Label(fields, built) => {
                self.text("label")
                    + self.list(["(", ")"], fields.iter().copied(), Self::value_type)
                    + " "
                    + self.factor(*built)
            }
            ValKind::Var(var) => self.type_variable(*var),
        }
    }

    fn applied(&mut self, name: TypeName, arguments: &[ValTy]) -> Doc<'a> {
        let name = self.printer.names.type_name(name);
        self.text(name) + self.type_list(["(", ")"], arguments)
    }

    /// Nothing, if there are no types.
    pub fn type_list(&mut self, brackets: [&'a str; 2], types: &[ValTy]) -> Doc<'a> {
        if types.is_empty() {
            self.arena.nil()
        } else {
            self.list(brackets, types.iter().copied(), Self::value_type)
        }
    }

    /// Brings type variables into scope.
    pub fn parameters(&mut self, [open, close]: [&str; 2], params: &[TyVar]) -> String {
        let names = &mut self.printer.names;
        let params = params.iter().map(|&param| {
            names.declare(TypeName::Var(param));
            names.type_name(TypeName::Var(param))
        });
        let params: Vec<String> = params.collect();
        if params.is_empty() { String::new() } else { format!("{open}{}{close}", params.join(", ")) }
    }

    pub fn declaration(&mut self, ty: TypeName) -> Doc<'a> {
        let types = self.printer.types;
        let name = self.printer.names.type_name(ty);
        self.scoped(|this| match ty {
            TypeName::Data(data) => {
                let params = this.parameters(["(", ")"], &types.data[data].params);
                this.text(format!("data {name}{params} = ")) + this.shape(&types.data[data].shape) + "."
            }
            TypeName::Codata(codata) => {
                let params = this.parameters(["(", ")"], &types.codata[codata].params);
                let tags = types.codata[codata].tags.iter().map(|(tag, ty)| {
                    this.text(spelling::tag(tag)) + ". " + this.indented(4, |this| this.computation_type(*ty))
                });
                let tags = tags.collect();
                this.text(format!("codata {name}{params} = ")) + this.arms(tags) + "."
            }
            TypeName::Alias(ty) => {
                let params = this.printer.measures.of(types, ty).vars;
                let params = this.parameters(["(", ")"], &params);
                this.text(format!("type {name}{params} = "))
                    + this.indented(2, |this| this.spelt_out(ty))
                    + "."
            }
            TypeName::Var(_) => unreachable!("a type variable has no declaration"),
        })
    }

    fn shape(&mut self, shape: &Shape) -> Doc<'a> {
        match shape {
            Shape::Sum(constructors) => {
                let constructors = constructors.iter().map(|constructor| {
                    let fields = self.indented(2, |this| this.type_list(["(", ")"], &constructor.fields));
                    self.text(spelling::tag(&constructor.name)) + fields
                });
                let constructors = constructors.collect();
                self.arms(constructors)
            }
            Shape::Record(fields) => self.list(["{", "}"], fields, |this, field| {
                let mutable = if field.mutable { "mutable " } else { "" };
                this.text(format!("{mutable}{} : ", spelling::name(&field.name))) + this.value_type(field.ty)
            }),
            Shape::Extensible => self.text("extensible"),
        }
    }
}
