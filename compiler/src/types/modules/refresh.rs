//! `module type of M`: a copy of `M` with new types and no code.

use std::rc::Rc;

use rustc_hash::FxHashMap;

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
                Item::Type(con) => self.copy_type(*con, &entry.name, renaming),
                Item::Constructor(constructor) => {
                    constructor.inline.into_iter().for_each(|con| self.copy_type(con, &entry.name, renaming));
                }
                Item::Module(inner) if !matches!(inner.provenance, Provenance::Alias(_)) => {
                    let path = format!("{}{}.", self.cx.path, entry.name).into();
                    let outer = std::mem::replace(&mut self.cx.path, path);
                    self.copy_types(inner, renaming);
                    self.cx.path = outer;
                }
                _ => {}
            }
        }
    }

    fn copy_type(&mut self, con: Con, name: &str, renaming: &mut Renaming) {
        if renaming.cons.contains_key(&con) {
            return;
        }
        let old = self.store.cons[con].clone();
        // The type of a functor's argument stays what it is.
        let manifest = if old.revealed { old.representation } else { old.manifest };
        let name = format!("{}{name}", self.cx.path);
        let info =
            TypeInfo { name, manifest, representation: None, revealed: false, scope: self.cx.scope, ..old };
        let copy = self.new_type(info);
        renaming.cons.insert(con, copy);
    }

    fn rename_declaration(&mut self, con: Con, renaming: &mut Renaming) {
        let info = self.store.cons[con].clone();
        self.store.cons[con].manifest = info.manifest.map(|ty| self.renamed(ty, renaming));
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
                Item::Module(inner) if !matches!(inner.provenance, Provenance::Alias(_)) => {
                    Item::Module(self.copy_module(inner, renaming))
                }
                Item::Module(_) | Item::Signature(_) => entry.item.clone(),
            };
            copy.add(Entry { item, ..entry.clone() });
        }
        copy
    }
}
