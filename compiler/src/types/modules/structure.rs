//! Structures, and the module expressions that are made of them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, ItemKind, ModuleKind};
use crate::types::checker::Checker;
use crate::types::env::{Contents, Entry, Item, Module, Namespace, Provenance, Structure};
use crate::types::store::{Symbol, Tag};

const REPETITION_LIMIT: usize = 300_000;

/// A structure or a signature that is being read.
#[derive(Default)]
pub struct Growing {
    structure: Structure,
    /// The names that may not be declared again, as those of values and included items may.
    declared: FxHashMap<(Namespace, Symbol), Span>,
}

impl Checker<'_> {
    pub fn file(&mut self, code: &ast::Structure, interface: Option<&ast::Signature>) -> Module {
        let module = self.structure(code);
        let Some(interface) = interface else { return module };
        let specification = self.signature(interface);
        let name = format!("`{}`", self.cx.env.home.module);
        self.seal(&module, &specification, &name, None)
    }

    pub fn module(&mut self, source: &ast::Module) -> Module {
        match &*source.kind {
            ModuleKind::Path(path) => {
                Module { provenance: Provenance::Alias(path.to_string().into()), ..self.resolve_module(path) }
            }
            ModuleKind::Structure(structure) => self.structure(structure),
            ModuleKind::Functor(parameter, body) => self.functor(parameter, body),
            ModuleKind::Apply(functor, argument) => {
                self.functor_application(functor, argument.as_ref(), source.span)
            }
            ModuleKind::Annotated(inner, written) => {
                let (module, specification) = (self.module(inner), self.module_type(written));
                let name =
                    self.cx.path.trim_end_matches('.').rsplit('.').next().filter(|name| !name.is_empty());
                let name = name
                    .filter(|_| !self.cx.anonymous)
                    .map_or("this module".into(), |name| format!("`{name}`"));
                self.seal(&module, &specification, &name, Some(first_word(inner.span, self.text(inner.span))))
            }
        }
    }

    pub fn module_binding(&mut self, binding: &ast::ModuleBinding) -> Option<Entry> {
        let module = self.within_module(binding.name.as_ref(), |this| this.module(&binding.value));
        let is_new = matches!(*binding.value.kind, ModuleKind::Apply(..));
        let identity = if is_new { self.new_module(Contents::Error).identity } else { module.identity };
        Some(Entry::new(binding.name.as_ref()?, Item::Module(Module { identity, ..module })))
    }

    /// Qualifies what `inside` declares with one more name.
    pub(super) fn within_module<T>(
        &mut self,
        name: Option<&ast::Name>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scoped(|this| {
            if let Some(name) = name {
                this.cx.path = format!("{}{name}.", this.cx.path).into();
                if !this.cx.label_path.is_empty() {
                    this.cx.label_path = format!("{}{name}.", this.cx.label_path).into();
                }
            }
            inside(this)
        })
    }

    fn structure(&mut self, source: &ast::Structure) -> Module {
        self.gather(&source.items, source.span, Self::item)
    }

    /// Reads the items of a structure or a signature, each in the scope of those before it.
    pub(super) fn gather<T>(
        &mut self,
        items: &[T],
        span: Span,
        read: fn(&mut Self, &T, &mut Growing),
    ) -> Module {
        if !self.may_repeat(items.len() + 1, span) {
            return self.error_module();
        }
        let mut growing = Growing::default();
        self.scoped(|this| items.iter().for_each(|item| read(this, item, &mut growing)));
        self.new_module(Contents::Structure(Rc::new(growing.structure)))
    }

    /// Counts items that are read once more, since functors and module types can double at each step.
    fn may_repeat(&mut self, items: usize, span: Span) -> bool {
        let before = self.repeated_items;
        self.repeated_items += if self.cx.repeating { items } else { 0 };
        if before <= REPETITION_LIMIT && self.repeated_items > REPETITION_LIMIT {
            let title = format!("functors and module types expand to more than {REPETITION_LIMIT} items");
            let diagnostic = Diagnostic::error(title)
                .label(first_word(span, self.text(span)), "the limit was reached in a copy of this")
                .note("each application of a functor, and each use of a module type, makes a copy of it");
            self.diagnostics.push(diagnostic);
            self.errors += 1;
        }
        !self.cx.repeating || self.repeated_items <= REPETITION_LIMIT
    }

    fn item(&mut self, item: &ast::Item, growing: &mut Growing) {
        let entries = match &item.kind {
            ItemKind::Expr(expr) => return self.top_level_expression(expr),
            ItemKind::Let(group) => self.let_group(group, true),
            ItemKind::External(external) => vec![self.external(external)],
            ItemKind::Types(group) => self.type_group(&group.declarations, group.recursive),
            ItemKind::TypeExtension(extension) => self.type_extension(extension, true),
            ItemKind::Exception(exception) => self.exception(exception, true).into_iter().collect(),
            ItemKind::Module(binding) => self.module_binding(binding).into_iter().collect(),
            ItemKind::ModuleType(name, body) => vec![self.module_type_declaration(name, body.as_ref())],
            ItemKind::Open(module) => {
                let opened = self.module(module);
                return self.open(&opened, module.span);
            }
            ItemKind::Include(module) => {
                let included = self.module(module);
                return self.include(&included, module.span, growing);
            }
        };
        self.declare_all(entries, growing);
    }

    pub(super) fn declare_all(&mut self, entries: Vec<Entry>, growing: &mut Growing) {
        for entry in entries {
            let namespace = entry.item.namespace();
            let is_unique = match &entry.item {
                Item::Type(_) | Item::Module(_) | Item::Signature(_) => true,
                Item::Constructor(constructor) => !matches!(constructor.tag, Tag::Index(_)),
                Item::Value(_) | Item::Field(_) => false,
            };
            if let Some(span) = entry.span {
                self.explain_unbound(namespace, &entry.name, span, None);
                let first = is_unique.then(|| growing.declared.insert((namespace, entry.name.clone()), span));
                if let Some(first) = first.flatten() {
                    let diagnostic = Diagnostic::error(format!(
                        "the {} `{}` is declared twice",
                        namespace.noun(),
                        entry.name
                    ))
                    .label(span, "the second time")
                    .label(first, "the first time")
                    .note("within one module, only values may hide others of the same name");
                    self.error(diagnostic);
                }
            }
            self.cx.env.bind(entry.name.clone(), entry.item.clone());
            growing.structure.add(entry);
        }
    }

    pub fn open(&mut self, module: &Module, span: Span) {
        match self.items_of(module, "opened", span) {
            Some(structure) => self.cx.env.open(&structure),
            None => self.cx.env.incomplete = true,
        }
    }

    pub(super) fn include(&mut self, module: &Module, span: Span, growing: &mut Growing) {
        let Some(structure) = self.items_of(module, "included", span) else {
            (self.cx.env.incomplete, growing.structure.incomplete) = (true, true);
            return;
        };
        self.cx.env.open(&structure);
        growing.structure.incomplete |= structure.incomplete;
        let has_path = matches!(module.provenance, Provenance::Alias(_));
        for entry in structure.entries() {
            growing.structure.add(Entry { inherited: entry.inherited || has_path, ..entry.clone() });
        }
    }

    fn items_of(&mut self, module: &Module, verb: &str, span: Span) -> Option<Rc<Structure>> {
        match &module.contents {
            Contents::Structure(structure) => return Some(structure.clone()),
            Contents::Functor(_) => {
                let diagnostic = Diagnostic::error(format!("a functor cannot be {verb}"))
                    .label(span, "this is a functor")
                    .help("apply it to a module first");
                self.error(diagnostic);
            }
            Contents::Error => {}
        }
        None
    }
}

/// Only the `struct` of a long module, so that a message does not quote all of it.
pub fn first_word(span: Span, text: &str) -> Span {
    match text.find(char::is_whitespace) {
        Some(end) if text.contains('\n') => Span { end: span.start + end as u32, ..span },
        _ => span,
    }
}
