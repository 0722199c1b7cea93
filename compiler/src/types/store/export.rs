//! From the types of inference to those of the typed tree.
//!
//! Each node keeps its index, so the tree that inference built needs no second pass.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Con, GENERIC, Head, Kind, Known, Node, SIZE_LIMIT, Store};
use crate::types::tree::{self, Decl, DeclInfo, Predefined, Shape, Ty, TyKind};

pub struct Exported {
    pub types: PrimaryMap<Ty, TyKind>,
    pub decls: PrimaryMap<Decl, DeclInfo>,
    pub predefined: Predefined,
}

struct Exporter<'a> {
    store: &'a mut Store,
    known: Known,
    decls: PrimaryMap<Decl, DeclInfo>,
    decl_of: FxHashMap<Con, Decl>,
    /// The meaning of each node so far, and its size when it is written out.
    done: SecondaryMap<Ty, Option<(TyKind, usize)>>,
    /// How many more abbreviations may be unfolded on behalf of one node.
    fuel: usize,
}

impl Store {
    /// Fails with a type that is larger than [`SIZE_LIMIT`].
    pub fn export(&mut self, known: Known, first: impl Iterator<Item = Ty>) -> Result<Exported, Ty> {
        let (decls, decl_of, done) = Default::default();
        let mut exporter = Exporter { store: self, known, decls, decl_of, done, fuel: 0 };
        for ty in first {
            exporter.root(ty)?;
        }
        let mut types = PrimaryMap::with_capacity(exporter.store.slots.len());
        while types.len() < exporter.store.slots.len() {
            types.push(exporter.root(Ty::new(types.len()))?);
        }
        let predefined = Predefined {
            bool: exporter.decl(known.bool),
            result: exporter.decl(known.result),
            exn: exporter.decl(known.exn),
            effect: exporter.decl(known.effect),
        };
        Ok(Exported { types, decls: exporter.decls, predefined })
    }
}

impl Exporter<'_> {
    fn root(&mut self, ty: Ty) -> Result<TyKind, Ty> {
        self.fuel = SIZE_LIMIT;
        self.resolve(ty).map(|(kind, _)| kind).ok_or(ty)
    }

    fn resolve(&mut self, ty: Ty) -> Option<(TyKind, usize)> {
        let ty = self.store.find(ty);
        if self.done[ty].is_none() {
            let resolved = match self.store.node(ty) {
                Node::Rigid(param) if self.store.level(ty) == GENERIC => (TyKind::Param(param), 1),
                Node::Var(_) | Node::Rigid(_) | Node::Link(_) | Node::Error => (TyKind::Unknown, 1),
                Node::Compound(head, parts) => self.compound(head, &parts)?,
            };
            self.done[ty] = Some(resolved);
        }
        self.done[ty].clone()
    }

    fn compound(&mut self, head: Head, parts: &[Ty]) -> Option<(TyKind, usize)> {
        if let Head::Named(con) = head
            && let Some(body) = self.store.cons[con]
                .representation
                .or(self.store.shortcuts[con])
                .or(self.store.cons[con].manifest)
        {
            self.fuel = self.fuel.checked_sub(1)?;
            let unfolded = self.store.apply(con, parts, body);
            return self.resolve(unfolded);
        }
        let size = parts.iter().try_fold(1, |size, &part| Some(size + self.resolve(part)?.1))?;
        let known = self.known;
        let kind = match head {
            Head::Arrow => TyKind::Arrow(parts[0], parts[1]),
            Head::Tuple => TyKind::Tuple(parts.to_vec()),
            Head::Named(con) if con == known.int => TyKind::Int,
            Head::Named(con) if con == known.char => TyKind::Char,
            Head::Named(con) if con == known.float => TyKind::Float,
            Head::Named(con) if con == known.string => TyKind::String,
            Head::Named(con) if con == known.bytes => TyKind::Bytes,
            Head::Named(con) if con == known.unit => TyKind::Tuple(vec![]),
            Head::Named(con) if con == known.array => TyKind::Array(parts[0]),
            Head::Named(con) if matches!(self.store.cons[con].kind, Kind::Abstract) => TyKind::Unknown,
            Head::Named(con) => TyKind::Data(self.decl(con), parts.to_vec()),
        };
        (size <= SIZE_LIMIT).then_some((kind, size))
    }

    fn decl(&mut self, con: Con) -> Decl {
        if let Some(&decl) = self.decl_of.get(&con) {
            return decl;
        }
        let info = self.store.cons[con].clone();
        let (shape, by_value) = match &info.kind {
            Kind::Variant(constructors) => {
                let export = |constructor: &super::Constructor| tree::Constructor {
                    name: constructor.name.to_string(),
                    fields: constructor.fields.clone(),
                };
                (Shape::Variant(constructors.iter().map(|each| export(each)).collect()), info.by_value)
            }
            Kind::Record(record) => {
                let export = |field: &super::Field| tree::Field {
                    name: field.name.to_string(),
                    ty: field.ty,
                    mutable: field.mutable,
                };
                (
                    Shape::Record(record.fields.iter().map(export).collect()),
                    info.by_value || record.is_mutable(),
                )
            }
            Kind::Abstract | Kind::Extensible => (Shape::Extensible, true),
        };
        let params = info.params.iter().filter_map(|&param| self.store.param(param)).collect();
        let (name, in_library, role) = (info.name, info.in_library, info.role);
        let decl = self.decls.push(DeclInfo { name, params, shape, by_value, in_library, role });
        self.decl_of.insert(con, decl);
        decl
    }
}
