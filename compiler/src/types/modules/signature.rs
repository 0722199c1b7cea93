//! Module types. Reading one gives a module with new abstract types and no code.

use std::rc::Rc;

use super::structure::Growing;
use crate::syntax::ast::{self, ModuleTypeKind, SpecificationKind};
use crate::types::checker::Checker;
use crate::types::env::{Entry, Item, Meaning, Module, Namespace, Provenance, Signature, Value};

impl Checker<'_> {
    pub(super) fn module_type(&mut self, source: &ast::ModuleType) -> Module {
        match &*source.kind {
            ModuleTypeKind::Path(path) => match self.resolve(Namespace::Signature, path) {
                Some(Item::Signature(signature)) => Module {
                    provenance: Provenance::Named(path.to_string().into()),
                    ..self.read_again(&signature)
                },
                _ => self.error_module(),
            },
            ModuleTypeKind::Signature(signature) => self.signature(signature),
            ModuleTypeKind::Functor(parameter, result) => self.functor_type(parameter, result),
            ModuleTypeKind::With(base, constraints) => {
                let mut module = Module { provenance: Provenance::Own, ..self.module_type(base) };
                constraints.iter().for_each(|constraint| self.constrain(&mut module, constraint));
                module
            }
            ModuleTypeKind::Of(module) => {
                let (module, _) = self.collecting(|this| this.module(module));
                self.refresh(&module)
            }
        }
    }

    pub(super) fn read_again(&mut self, signature: &Signature) -> Module {
        self.scoped(|this| {
            (this.cx.env, this.cx.repeating) = (signature.env.clone(), true);
            this.module_type(&signature.body)
        })
    }

    pub(super) fn module_type_declaration(
        &mut self,
        name: &ast::Name,
        body: Option<&ast::ModuleType>,
    ) -> Entry {
        let body = body.cloned().unwrap_or_else(|| {
            self.refuse("abstract module types", name.span);
            ast::ModuleType { kind: Box::new(ModuleTypeKind::Path(name.clone().into())), span: name.span }
        });
        Entry::new(name, Item::Signature(self.checked_signature(body)))
    }

    /// Reports the faults of a module type now, since later readings keep quiet.
    pub(super) fn checked_signature(&mut self, body: ast::ModuleType) -> Rc<Signature> {
        if !self.cx.repeating {
            self.in_scratch(|this| this.module_type(&body));
        }
        Rc::new(Signature { env: self.cx.env.clone(), body })
    }

    pub(super) fn signature(&mut self, source: &ast::Signature) -> Module {
        self.gather(&source.items, source.span, Self::specification)
    }

    fn specification(&mut self, item: &ast::Specification, growing: &mut Growing) {
        let entries = match &item.kind {
            SpecificationKind::Value(name, written) => {
                let value =
                    Value { scheme: self.scheme(written), meaning: Meaning::Specified, span: name.span };
                vec![Entry::new(name, Item::Value(value))]
            }
            SpecificationKind::External(external) => vec![self.external(external)],
            SpecificationKind::Types(group) => self.type_group(&group.declarations, group.recursive),
            SpecificationKind::TypeExtension(extension) => self.type_extension(extension, false),
            SpecificationKind::Exception(exception) => self.exception(exception, false).into_iter().collect(),
            SpecificationKind::Module(name, written) => {
                let module = self.within_module(name.as_ref(), |this| this.module_type(written));
                name.iter().map(|name| Entry::new(name, Item::Module(module.clone()))).collect()
            }
            SpecificationKind::ModuleAlias(name, original) => {
                vec![Entry::new(name, Item::Module(self.existing(original)))]
            }
            SpecificationKind::ModuleType(name, body) => {
                vec![self.module_type_declaration(name, body.as_ref())]
            }
            SpecificationKind::Open(module) => {
                let opened = self.existing(module);
                return self.open(&opened, module.span);
            }
            SpecificationKind::Include(written) => {
                let included = self.module_type(written);
                return self.include(&included, written.span, growing);
            }
            // What is introduced with `:=` is in scope, but is not an item.
            SpecificationKind::TypeSubstitution(declarations) => {
                let anonymous = std::mem::replace(&mut self.cx.anonymous, true);
                let entries = self.type_group(declarations, false);
                self.cx.anonymous = anonymous;
                return entries.into_iter().for_each(|entry| self.cx.env.bind(entry.name, entry.item));
            }
            SpecificationKind::ModuleSubstitution(name, original) => {
                let module = self.existing(original);
                return self.cx.env.bind(name.text.clone(), Item::Module(module));
            }
            SpecificationKind::ModuleTypeSubstitution(name, body) => {
                let Entry { name, item, .. } = self.module_type_declaration(name, Some(body));
                return self.cx.env.bind(name, item);
            }
        };
        self.declare_all(entries, growing);
    }

    /// A module that a signature mentions, which runs no code.
    pub(super) fn existing(&mut self, source: &ast::Module) -> Module {
        let (module, _) = self.collecting(|this| this.module(source));
        Module { provenance: Provenance::Alias(self.text(source.span).into()), ..module }
    }
}
