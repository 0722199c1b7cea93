//! Brings what other modules export into scope, with the declarations that their types mention.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::table::Member;
use super::{DeclId, Head, Inference, Origin, Ty, Variable};
use crate::cbpv::parse::ast::Form;
use crate::cbpv::{CompKind, CompTy, Data, Modules, Shape, TyVar, Types, ValKind, ValTy, Value};

struct Importer<'i> {
    inference: &'i mut Inference,
    types: &'i Types,
    done: FxHashMap<ValTy, Ty>,
    variables: FxHashMap<TyVar, Ty>,
    decls: FxHashMap<Data, DeclId>,
}

impl Inference {
    pub fn import(&mut self, modules: &Modules) {
        let built_in = [Data::BOOL, Data::EXN, Data::EFFECT, Data::RESULT];
        let decls = built_in.into_iter().map(|data| (data, DeclId::new(data.index()))).collect();
        let (types, done, variables) = (&modules.program.types, FxHashMap::default(), FxHashMap::default());
        let mut importer = Importer { inference: self, types, done, variables, decls };
        for (index, export) in modules.exports.iter().enumerate() {
            let variable = match export.value {
                Value::Builtin(builtin) => {
                    importer.inference.variables.get(builtin.name()).expect("it is predefined").clone()
                }
                _ => importer.variable(Origin::Import(index), &export.params, export.ty),
            };
            importer.inference.variables.bind((*export.name).into(), variable);
        }
        self.typing.imported_data = importer.decls;
    }
}

impl Importer<'_> {
    fn variable(&mut self, origin: Origin, params: &[TyVar], ty: ValTy) -> Variable {
        let params: Rc<[Ty]> = self.parameters(params).into();
        let existentials = match self.types[ty] {
            ValKind::Label(_, built) => {
                let built = self.value(built);
                let determined = self.inference.table().parts(&[built]);
                params.iter().copied().filter(|param| !determined.contains(param)).collect()
            }
            _ => Rc::default(),
        };
        Variable { origin, params, existentials, ty: self.value(ty), span: None }
    }

    fn parameters(&mut self, params: &[TyVar]) -> Vec<Ty> {
        let parameter = |(letter, &param): (char, _)| {
            *self
                .variables
                .entry(param)
                .or_insert_with(|| self.inference.table().rigid(&letter.to_string(), false))
        };
        ('a'..='z').cycle().zip(params).map(parameter).collect()
    }

    fn values(&mut self, types: &[ValTy]) -> Vec<Ty> {
        types.iter().map(|&ty| self.value(ty)).collect()
    }

    fn value(&mut self, ty: ValTy) -> Ty {
        if let Some(&done) = self.done.get(&ty) {
            return done;
        }
        let (head, arguments) = match &self.types[ty] {
            ValKind::Var(var) => return self.variables[var],
            ValKind::U(body) => (Head::U, vec![self.computation(*body)]),
            ValKind::Product(parts) => (Head::Product, self.values(parts)),
            ValKind::Data(data, arguments) => {
                (Head::Declared(self.declaration(*data)), self.values(arguments))
            }
            ValKind::Array(element) => (Head::Array, vec![self.value(*element)]),
            ValKind::Label(fields, built) => (Head::Label, self.values(&[fields, &[*built][..]].concat())),
            ValKind::Int => (Head::Int, vec![]),
            ValKind::Char => (Head::Char, vec![]),
            ValKind::Float => (Head::Float, vec![]),
            ValKind::String => (Head::String, vec![]),
            ValKind::Any => (Head::Any, vec![]),
        };
        let imported = self.inference.table().apply(head, &arguments);
        self.done.insert(ty, imported);
        imported
    }

    fn computation(&mut self, ty: CompTy) -> Ty {
        let (head, arguments) = match self.types[ty] {
            CompKind::F(result) => (Head::F, vec![self.value(result)]),
            CompKind::Arrow(argument, rest) => {
                (Head::Arrow, vec![self.value(argument), self.computation(rest)])
            }
            CompKind::Codata(..) => unreachable!("no by-value type holds a Π"),
        };
        self.inference.table().apply(head, &arguments)
    }

    fn declaration(&mut self, data: Data) -> DeclId {
        if let Some(&decl) = self.decls.get(&data) {
            return decl;
        }
        let source = &self.types.data[data];
        let (form, members): (_, Vec<(&str, &[ValTy], bool)>) = match &source.shape {
            Shape::Sum(tags) => {
                (Form::Sum, tags.iter().map(|tag| (&*tag.name, &*tag.fields, false)).collect())
            }
            Shape::Record(fields) => {
                let members =
                    fields.iter().map(|field| (&*field.name, std::slice::from_ref(&field.ty), field.mutable));
                (Form::Record, members.collect())
            }
            Shape::Extensible => (Form::Extensible, vec![]),
        };
        let params = self.parameters(&source.params);
        let decl = self.inference.new_decl((*source.name).into(), form, params, source.in_library);
        self.decls.insert(data, decl);
        for (name, types, mutable) in members {
            let member = Member { name: name.into(), types: self.values(types), mutable };
            self.inference.add_member(decl, member);
        }
        decl
    }
}
