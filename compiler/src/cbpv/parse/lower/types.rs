//! From inferred types to those of the IR, where every Σ and Π is declared.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::cbpv::parse::ast::Form;
use crate::cbpv::parse::infer::{DeclId, Head, Node, Table, Ty};
use crate::cbpv::{
    Codata, CodataDecl, CompKind, CompTy, Constructor, Data, DataDecl, Field, Shape, TyVar, Types, ValKind,
    ValTy,
};
use crate::role::Role;

/// A computation type with its value types left out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Spine {
    F,
    Arrow,
    Codata(Codata),
}

pub struct TypeLowering {
    pub table: Table,
    pub types: Types,
    values: SecondaryMap<Ty, Option<ValTy>>,
    computations: SecondaryMap<Ty, Option<CompTy>>,
    data: SecondaryMap<DeclId, Option<Data>>,
    named_codata: SecondaryMap<DeclId, Option<Codata>>,
    /// Type variables stand only for value types, so an anonymous Π is declared once for each shape
    /// of its components.
    anonymous_codata: FxHashMap<(DeclId, Vec<Spine>), Codata>,
}

impl TypeLowering {
    /// Declares the named types that are not `known`, in their order.
    pub fn new(table: Table, types: Types, known: &FxHashMap<Data, DeclId>) -> Self {
        let mut this = Self {
            table,
            types,
            values: SecondaryMap::new(),
            computations: SecondaryMap::new(),
            data: SecondaryMap::new(),
            named_codata: SecondaryMap::new(),
            anonymous_codata: FxHashMap::default(),
        };
        known.iter().for_each(|(&data, &decl)| this.data[decl] = Some(data));
        let named =
            this.table.decls.iter().filter(|(id, decl)| decl.name.is_some() && this.data[*id].is_none());
        let named: Vec<DeclId> = named.map(|(id, _)| id).collect();
        named.iter().for_each(|&decl| this.reserve(decl));
        named.iter().for_each(|&decl| this.define(decl));
        this
    }

    fn reserve(&mut self, id: DeclId) {
        let params = self.table.decls[id].params.clone();
        let (params, decl) = (self.parameters(&params), &self.table.decls[id]);
        let (name, in_library) = (decl.name.as_deref().unwrap_or("sum").to_owned(), decl.in_library);
        if decl.form == Form::Pi {
            self.named_codata[id] =
                Some(self.types.codata.push(CodataDecl { name, params, tags: vec![], in_library }));
        } else {
            let (shape, role) = (Shape::Extensible, Role::reserved_for(&name).filter(|_| in_library));
            self.data[id] = Some(self.types.data.push(DataDecl { name, params, shape, in_library, role }));
        }
    }

    fn define(&mut self, id: DeclId) {
        let decl = &self.table.decls[id];
        let members =
            decl.members.iter().map(|member| (member.name.to_string(), member.types.clone(), member.mutable));
        let (form, members) = (decl.form, members.collect::<Vec<_>>().into_iter());
        let shape = match form {
            Form::Sum => Shape::Sum(
                members.map(|(name, types, _)| Constructor { name, fields: self.values(&types) }).collect(),
            ),
            Form::Record => Shape::Record(
                members
                    .map(|(name, types, mutable)| Field { name, ty: self.value(types[0]), mutable })
                    .collect(),
            ),
            Form::Extensible => Shape::Extensible,
            Form::Pi => {
                let tags = members.map(|(name, types, _)| (name, self.computation(types[0]))).collect();
                self.types.codata[self.named_codata[id].expect("it has been reserved")].tags = tags;
                return;
            }
        };
        self.types.data[self.data[id].expect("it has been reserved")].shape = shape;
    }

    pub fn parameters(&mut self, params: &[Ty]) -> Vec<TyVar> {
        let variable = |&param: &Ty| {
            let ty = self.value(param);
            let ValKind::Var(var) = self.types[ty] else { unreachable!("a parameter is a variable") };
            var
        };
        params.iter().map(variable).collect()
    }

    pub fn values(&mut self, types: &[Ty]) -> Vec<ValTy> {
        types.iter().map(|&ty| self.value(ty)).collect()
    }

    /// A type that nothing has decided is `unit`.
    pub fn value(&mut self, ty: Ty) -> ValTy {
        self.table.close_row(ty);
        let ty = self.table.find(ty);
        if let Some(done) = self.values[ty] {
            return done;
        }
        let kind = match self.table.node(ty) {
            Node::Unknown { .. } | Node::Link(_) => ValKind::Product(vec![]),
            Node::Rigid { hidden: true, .. } => ValKind::Any,
            Node::Rigid { .. } => ValKind::Var(self.types.fresh_var()),
            Node::Apply { head, arguments, .. } => match (head, &*arguments) {
                (Head::U, &[body]) => ValKind::U(self.computation(body)),
                (Head::Product, parts) => ValKind::Product(self.values(parts)),
                (Head::Array, &[element]) => ValKind::Array(self.value(element)),
                (Head::Label, [fields @ .., built]) => {
                    ValKind::Label(self.values(fields), self.value(*built))
                }
                (Head::Int, _) => ValKind::Int,
                (Head::Char, _) => ValKind::Char,
                (Head::Float, _) => ValKind::Float,
                (Head::String, _) => ValKind::String,
                (Head::Any, _) => ValKind::Any,
                (Head::Declared(decl), arguments) => ValKind::Data(self.data(decl), self.values(arguments)),
                _ => unreachable!("inference keeps the sorts apart"),
            },
        };
        *self.values[ty].insert(self.types.value(kind))
    }

    /// A type that nothing has decided is `F unit`.
    pub fn computation(&mut self, ty: Ty) -> CompTy {
        self.table.close_row(ty);
        let ty = self.table.find(ty);
        if let Some(done) = self.computations[ty] {
            return done;
        }
        let kind = match self.table.head(ty) {
            None => CompKind::F(ValTy::UNIT),
            Some((Head::F, parts)) => CompKind::F(self.value(parts[0])),
            Some((Head::Arrow, parts)) => CompKind::Arrow(self.value(parts[0]), self.computation(parts[1])),
            Some((Head::Declared(decl), arguments)) => match self.named_codata[decl] {
                Some(codata) => CompKind::Codata(codata, self.values(&arguments)),
                None => self.anonymous_pi(decl, &arguments),
            },
            Some(_) => unreachable!("inference keeps the sorts apart"),
        };
        *self.computations[ty].insert(self.types.computation(kind))
    }

    fn data(&mut self, decl: DeclId) -> Data {
        if self.data[decl].is_none() {
            self.reserve(decl);
            self.define(decl);
        }
        self.data[decl].expect("it has been reserved")
    }

    fn anonymous_pi(&mut self, decl: DeclId, components: &[Ty]) -> CompKind {
        let components: Vec<CompTy> = components.iter().map(|&ty| self.computation(ty)).collect();
        let (mut spines, mut arguments, mut params) = (vec![], vec![], vec![]);
        let mut tags = vec![];
        for (index, component) in components.into_iter().enumerate() {
            let generic = self.abstracted(component, &mut spines, &mut |types, argument| {
                arguments.push(argument);
                params.push(types.fresh_var());
                types.value(ValKind::Var(params[params.len() - 1]))
            });
            tags.push((self.table.decls[decl].members[index].name.to_string(), generic));
        }
        let declare =
            || self.types.codata.push(CodataDecl { name: "prod".into(), params, tags, in_library: false });
        CompKind::Codata(*self.anonymous_codata.entry((decl, spines)).or_insert_with(declare), arguments)
    }

    /// The type with each of its value types replaced, from left to right.
    fn abstracted(
        &mut self,
        ty: CompTy,
        spines: &mut Vec<Spine>,
        replace: &mut impl FnMut(&mut Types, ValTy) -> ValTy,
    ) -> CompTy {
        let kind = match self.types[ty].clone() {
            CompKind::F(result) => {
                spines.push(Spine::F);
                CompKind::F(replace(&mut self.types, result))
            }
            CompKind::Arrow(argument, rest) => {
                spines.push(Spine::Arrow);
                CompKind::Arrow(replace(&mut self.types, argument), self.abstracted(rest, spines, replace))
            }
            CompKind::Codata(codata, arguments) => {
                spines.push(Spine::Codata(codata));
                CompKind::Codata(
                    codata,
                    arguments.into_iter().map(|ty| replace(&mut self.types, ty)).collect(),
                )
            }
        };
        self.types.computation(kind)
    }

    /// The index of a tag or a field in its type.
    pub fn index(&mut self, ty: Ty, member: &str) -> usize {
        self.table.close_row(ty);
        let decl = self.table.decl_of(ty).expect("a type with members is declared");
        self.table.decls[decl].indices[member]
    }
}
