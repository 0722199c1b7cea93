//! `module type of M`: a copy of `M` with new types and no code.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::types::checker::Checker;
use crate::types::env::{
    Contents, Entry, Functor, FunctorBody, Item, Meaning, Module, Provenance, Structure, Value,
};
use crate::types::store::{Con, Constructor, Field, Kind, Record, Tag, TypeInfo};
use crate::types::tree::Ty;

#[derive(Default)]
struct Renaming {
    cons: FxHashMap<Con, Con>,
    types: FxHashMap<Ty, Ty>,
    /// The copies that are equal to their originals.
    kept: FxHashSet<Con>,
}

impl Checker<'_> {
    pub(super) fn refresh(&mut self, module: &Module) -> Module {
        let mut renaming = Renaming::default();
        self.copy_types(module, &mut renaming);
        for con in renaming.cons.values().copied().collect::<Vec<_>>() {
            self.rename_declaration(con, &mut renaming);
        }
        self.copy_module(module, &mut renaming)
    }

    fn copy_types(&mut self, module: &Module, renaming: &mut Renaming) {
        let Contents::Structure(structure) = &module.contents else { return };
        for entry in structure.visible() {
            match &entry.item {
                Item::Type(con) => self.copy_type(*con, entry, renaming),
                Item::Constructor(constructor) => {
                    constructor.inline.into_iter().for_each(|con| self.copy_type(con, entry, renaming));
                }
                Item::Module(inner)
                    if !entry.inherited && !matches!(inner.provenance, Provenance::Alias(_)) =>
                {
                    let path = format!("{}{}.", self.cx.path, entry.name).into();
                    let outer = std::mem::replace(&mut self.cx.path, path);
                    self.copy_types(inner, renaming);
                    self.cx.path = outer;
                }
                _ => {}
            }
        }
    }

    fn copy_type(&mut self, con: Con, entry: &Entry, renaming: &mut Renaming) {
        if renaming.cons.contains_key(&con) {
            return;
        }
        let old = self.store.cons[con].clone();
        let is_kept = old.revealed
            || (entry.inherited && old.equation().is_none() && matches!(entry.item, Item::Type(_)));
        let manifest = if is_kept { Some(self.store.named(con, &old.params)) } else { old.manifest };
        let private = old.private && !(is_kept && old.is_private_abbreviation());
        let name = format!("{}{}", self.cx.path, entry.name);
        let info = TypeInfo {
            name,
            manifest,
            private,
            representation: None,
            revealed: false,
            scope: self.cx.scope,
            ..old
        };
        let copy = self.new_type(info);
        renaming.cons.insert(con, copy);
        renaming.kept.extend(is_kept.then_some(copy));
    }

    fn rename_declaration(&mut self, con: Con, renaming: &mut Renaming) {
        let info = self.store.cons[con].clone();
        if !renaming.kept.contains(&con) {
            self.store.cons[con].manifest = info.manifest.map(|ty| self.renamed(ty, renaming));
        }
        self.store.cons[con].kind = match &info.kind {
            Kind::Variant(all) => {
                Kind::Variant(all.iter().map(|each| self.copy_constructor(each, renaming)).collect())
            }
            Kind::Record(record) => {
                let copy = |field: &Field| Field { ty: self.renamed(field.ty, renaming), ..field.clone() };
                let fields = record.fields.iter().map(copy).collect();
                Kind::Record(Record::new(self.renamed(record.ty, renaming), fields, record.private))
            }
            Kind::Abstract | Kind::Extensible => info.kind,
        };
    }

    fn copy_constructor(&mut self, constructor: &Constructor, renaming: &mut Renaming) -> Rc<Constructor> {
        Rc::new(Constructor {
            fields: constructor.fields.iter().map(|&field| self.renamed(field, renaming)).collect(),
            result: self.renamed(constructor.result, renaming),
            inline: constructor.inline.map(|con| renaming.cons.get(&con).copied().unwrap_or(con)),
            ..constructor.clone()
        })
    }

    fn renamed(&mut self, ty: Ty, renaming: &mut Renaming) -> Ty {
        self.store.rename(ty, &renaming.cons, &mut renaming.types)
    }

    fn copy_module(&mut self, module: &Module, renaming: &mut Renaming) -> Module {
        let contents = match &module.contents {
            Contents::Structure(structure) => {
                Contents::Structure(Rc::new(self.copy_structure(structure, renaming)))
            }
            Contents::Functor(functor) => {
                let body = FunctorBody::Specified(functor.result_type(), None);
                Contents::Functor(Rc::new(Functor { body, ..(**functor).clone() }))
            }
            Contents::Error => Contents::Error,
        };
        self.new_module(contents)
    }

    fn copy_structure(&mut self, structure: &Structure, renaming: &mut Renaming) -> Structure {
        let mut copy = Structure::default();
        copy.incomplete = structure.incomplete;
        for entry in structure.visible() {
            let item = match &entry.item {
                Item::Type(con) => {
                    Entry::for_type(&self.store, &entry.name, renaming.cons[con])
                        .into_iter()
                        .for_each(|each| copy.add(each));
                    continue;
                }
                Item::Field(_) => continue,
                Item::Constructor(constructor) if matches!(constructor.tag, Tag::Index(_)) => continue,
                Item::Constructor(constructor) => {
                    Item::Constructor(self.copy_constructor(constructor, renaming))
                }
                Item::Value(value) => {
                    let scheme = self.renamed(value.scheme, renaming);
                    Item::Value(Value { scheme, meaning: Meaning::Specified, span: value.span })
                }
                Item::Module(Module { provenance: Provenance::Alias(_), .. }) | Item::Signature(_) => {
                    entry.item.clone()
                }
                Item::Module(inner) if entry.inherited => {
                    Item::Module(Module { provenance: Provenance::Fixed, ..inner.clone() })
                }
                Item::Module(inner) => Item::Module(self.copy_module(inner, renaming)),
            };
            copy.add(Entry::at(&entry.name, item, entry.span));
        }
        copy
    }
}
