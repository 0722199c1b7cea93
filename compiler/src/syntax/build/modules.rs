//! Structures, signatures, modules and their types.

use super::expressions::{Statement, chain};
use super::{Builder, unexpected};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{
    Constraint, ConstraintKind, FunctorParameter, Item, ItemKind, Local, LocalKind, Module, ModuleBinding,
    ModuleKind, ModuleType, ModuleTypeKind, Signature, Specification, SpecificationKind, Structure,
};
use crate::syntax::explain;
use crate::syntax::grammar::{Pair, Parts, Rule};

impl Module {
    pub(super) fn new(kind: ModuleKind, span: Span) -> Self {
        Self { kind: Box::new(kind), span }
    }
}

impl ModuleType {
    fn new(kind: ModuleTypeKind, span: Span) -> Self {
        Self { kind: Box::new(kind), span }
    }
}

impl Builder<'_> {
    /// An expression may be an item only if it is `separated`: the first item, or after `;;`.
    pub fn item(&self, pair: Pair, separated: bool) -> Item {
        let span = self.span(&pair);
        let pair = Parts::of(pair).required();
        if let Some(mark) = substitution_mark(&pair) {
            let error = Diagnostic::error("`:=` can define a type only in a signature");
            self.report(error.label(self.span(&mark), "write `=` instead"));
        }
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::sequence => ItemKind::Expr(self.expr(pair)),
            Rule::let_item => self.let_item(parts),
            Rule::external => ItemKind::External(self.external(pair)),
            Rule::type_group => ItemKind::Types(self.type_group(pair)),
            Rule::type_extension => ItemKind::TypeExtension(self.type_extension(pair)),
            Rule::exception => ItemKind::Exception(self.extension(parts.required())),
            Rule::module_binding => ItemKind::Module(self.module_binding(pair)),
            Rule::module_type_binding => {
                ItemKind::ModuleType(self.name(parts.required()), parts.last().map(|ty| self.module_type(ty)))
            }
            Rule::open => ItemKind::Open(self.module(parts.required())),
            Rule::include => ItemKind::Include(self.module(parts.required())),
            _ => unexpected(&pair),
        };
        if matches!(kind, ItemKind::Expr(_)) && !separated {
            self.report(explain::misplaced_let_in(self.outline, span.start as usize));
        }
        Item { kind }
    }

    fn let_item(&self, mut parts: Parts) -> ItemKind {
        let bindings = parts.required();
        let (span, bindings) = (self.span(&bindings), self.let_bindings(bindings));
        let Some(body) = parts.next() else { return ItemKind::Let(bindings) };
        let mut statements = self.statements(body);
        statements.insert(0, Statement::Local(Local { kind: LocalKind::Let(bindings), span }));
        ItemKind::Expr(chain(statements))
    }

    pub fn specification(&self, pair: Pair) -> Specification {
        let pair = Parts::of(pair).required();
        let substitutes = substitution_mark(&pair).is_some();
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::value => {
                SpecificationKind::Value(self.name(parts.required()), self.scheme(parts.required()).body)
            }
            Rule::external => SpecificationKind::External(self.external(pair)),
            Rule::type_group if substitutes => {
                SpecificationKind::TypeSubstitution(self.type_group(pair).declarations)
            }
            Rule::type_group => SpecificationKind::Types(self.type_group(pair)),
            Rule::type_extension => SpecificationKind::TypeExtension(self.type_extension(pair)),
            Rule::exception => SpecificationKind::Exception(self.extension(parts.required())),
            Rule::module_declaration => self.module_declaration(parts),
            Rule::module_type_binding => {
                match (self.name(parts.required()), parts.last().map(|ty| self.module_type(ty))) {
                    (name, Some(ty)) if substitutes => SpecificationKind::ModuleTypeSubstitution(name, ty),
                    (name, ty) => SpecificationKind::ModuleType(name, ty),
                }
            }
            Rule::open => SpecificationKind::Open(self.module_name(parts.required())),
            Rule::include_type => SpecificationKind::Include(self.module_type(parts.required())),
            _ => unexpected(&pair),
        };
        Specification { kind }
    }

    fn module_declaration(&self, mut parts: Parts) -> SpecificationKind {
        let (name, last) = (parts.required(), parts.final_part());
        if last.as_rule() == Rule::module_type {
            SpecificationKind::Module(self.optional_name(name), self.functor_type(parts, last))
        } else if parts.flag(Rule::substitute) {
            SpecificationKind::ModuleSubstitution(self.name(name), self.module_name(last))
        } else {
            SpecificationKind::ModuleAlias(self.name(name), self.module_name(last))
        }
    }

    /// A module as a signature may mention it: by a name, perhaps applied to other names.
    fn module_name(&self, pair: Pair) -> Module {
        fn is_name(module: &Module) -> bool {
            match &*module.kind {
                ModuleKind::Apply(functor, Some(argument)) => is_name(functor) && is_name(argument),
                kind => matches!(kind, ModuleKind::Path(_)),
            }
        }
        let module = self.module(pair);
        if !is_name(&module) {
            self.report(
                Diagnostic::error("a signature can only mention a module by its name")
                    .label(self.outline.span(self.outline.token_at(module.span.start as usize)), "")
                    .help("to describe a module, write `module M : sig … end`"),
            );
        }
        module
    }

    pub(super) fn module_binding(&self, pair: Pair) -> ModuleBinding {
        let mut parts = Parts::of(pair);
        let name = self.optional_name(parts.required());
        let parameters: Vec<_> = parts.repeated(Rule::functor_parameter).collect();
        let ty = parts.optional(Rule::module_type);
        ModuleBinding { name, value: self.functor(parameters, self.sealed(parts.required(), ty)) }
    }

    pub(super) fn module(&self, pair: Pair) -> Module {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        match pair.as_rule() {
            Rule::module => {
                let head = self.module(parts.required());
                parts.fold(head, |functor, argument| {
                    let span = functor.span.to(self.span(&argument));
                    let mut parts = Parts::of(argument);
                    let argument = parts.next().map(|module| self.sealed(module, parts.next()));
                    Module::new(ModuleKind::Apply(functor, argument), span)
                })
            }
            Rule::module_path => Module::new(ModuleKind::Path(self.path(pair)), span),
            Rule::module_group => Module { span, ..self.sealed(parts.required(), parts.next()) },
            Rule::functor => {
                let body = self.module(parts.final_part());
                Module { span, ..self.functor(parts.collect(), body) }
            }
            Rule::structure => {
                let (mut items, mut separated) = (vec![], true);
                for part in parts {
                    let is_separator = part.as_rule() == Rule::separator;
                    if !is_separator {
                        items.push(self.item(part, separated));
                    }
                    separated = is_separator;
                }
                Module::new(ModuleKind::Structure(Structure { items, span }), span)
            }
            _ => unexpected(&pair),
        }
    }

    fn sealed(&self, module: Pair, ty: Option<Pair>) -> Module {
        let module = self.module(module);
        match ty {
            Some(ty) => Module {
                span: module.span,
                kind: Box::new(ModuleKind::Annotated(module, self.module_type(ty))),
            },
            None => module,
        }
    }

    fn functor(&self, parameters: Vec<Pair>, body: Module) -> Module {
        parameters.into_iter().rfold(body, |body, parameter| {
            let span = self.span(&parameter).to(body.span);
            Module::new(ModuleKind::Functor(self.functor_parameter(parameter), body), span)
        })
    }

    fn functor_type(&self, parameters: Parts, result: Pair) -> ModuleType {
        parameters.collect::<Vec<_>>().into_iter().rfold(self.module_type(result), |result, parameter| {
            let span = self.span(&parameter).to(result.span);
            ModuleType::new(ModuleTypeKind::Functor(self.functor_parameter(parameter), result), span)
        })
    }

    fn functor_parameter(&self, pair: Pair) -> FunctorParameter {
        let mut parts = Parts::of(pair);
        match parts.next() {
            Some(name) => {
                FunctorParameter::Module(self.optional_name(name), self.module_type(parts.required()))
            }
            None => FunctorParameter::Unit,
        }
    }

    fn module_type(&self, pair: Pair) -> ModuleType {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::module_type => {
                let head = self.module_type(parts.required());
                return parts.fold(head, |left, part| {
                    let span = left.span.to(self.span(&part));
                    let kind = if part.as_rule() == Rule::constraints {
                        ModuleTypeKind::With(
                            left,
                            Parts::of(part).map(|part| self.constraint(part)).collect(),
                        )
                    } else {
                        ModuleTypeKind::Functor(FunctorParameter::Module(None, left), self.module_type(part))
                    };
                    ModuleType::new(kind, span)
                });
            }
            Rule::module_type_path => ModuleTypeKind::Path(self.path(pair)),
            Rule::module_type_group => *self.module_type(parts.required()).kind,
            Rule::module_type_of => ModuleTypeKind::Of(self.module(parts.required())),
            Rule::functor_type => {
                let result = parts.final_part();
                *self.functor_type(parts, result).kind
            }
            Rule::signature => {
                let items = parts.filter(|part| part.as_rule() != Rule::separator);
                ModuleTypeKind::Signature(Signature {
                    items: items.map(|item| self.specification(item)).collect(),
                    span,
                })
            }
            _ => unexpected(&pair),
        };
        ModuleType::new(kind, span)
    }

    fn constraint(&self, pair: Pair) -> Constraint {
        let (span, rule) = (self.span(&pair), pair.as_rule());
        let mut parts = Parts::of(pair);
        let parameters = self.type_parameters(&mut parts);
        let path = self.path(parts.required());
        let destructive = parts.flag(Rule::substitute);
        let kind = match rule {
            Rule::with_module => ConstraintKind::Module(self.module_name(parts.required())),
            Rule::with_module_type => ConstraintKind::ModuleType(self.module_type(parts.required())),
            _ => ConstraintKind::Type {
                parameters,
                private: parts.flag(Rule::private),
                manifest: self.ty(parts.required()),
            },
        };
        Constraint { path, kind, destructive, span }
    }
}

/// The `:=` of `type t := …` or `module type S := …`.
fn substitution_mark<'a>(definition: &Pair<'a>) -> Option<Pair<'a>> {
    let mark = |pair: Pair<'a>| Parts::of(pair).find(|part| part.as_rule() == Rule::substitute);
    match definition.as_rule() {
        Rule::type_group => Parts::of(definition.clone()).find_map(mark),
        Rule::module_type_binding => mark(definition.clone()),
        _ => None,
    }
}
