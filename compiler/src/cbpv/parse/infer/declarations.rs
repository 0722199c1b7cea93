//! Declarations, and types as they are written.

use std::rc::Rc;

use cbpv_runtime::exception::{Builtin, Payload};
use rustc_hash::FxHashMap;

use super::table::{Decl, Member, Row};
use super::{DeclId, Head, Inference, Origin, Sort, Ty, Variable};
use crate::cbpv::parse::ast::{self, Declaration, DeclarationBody, Form, Name, Type, TypeKind};
use crate::cbpv::parse::suggest;
use crate::diagnostic::Diagnostic;

/// A name for a type stands for `ty`, with its arguments for the `params`.
#[derive(Clone)]
pub struct TypeName {
    params: Rc<[Ty]>,
    pub ty: Ty,
    sort: Sort,
}

impl Inference {
    pub fn declare_built_ins(&mut self) {
        let [a, b] = ["a", "b"].map(|name| self.table().rigid(name, false));
        let member =
            |name: &str, types: &[Ty]| Member { name: name.into(), types: types.into(), mutable: false };
        for (name, form, params, members) in [
            ("bool", Form::Sum, vec![], vec![member("false", &[]), member("true", &[])]),
            ("exn", Form::Extensible, vec![], vec![]),
            ("eff", Form::Extensible, vec![a], vec![]),
            ("result", Form::Sum, vec![a, b], vec![member("Ok", &[a]), member("Error", &[b])]),
        ] {
            let decl = self.new_decl(name.into(), form, params, true);
            members.into_iter().for_each(|member| self.add_member(decl, member));
        }
        for (name, head, params) in [
            ("unit", Head::Product, &[][..]),
            ("int", Head::Int, &[]),
            ("char", Head::Char, &[]),
            ("float", Head::Float, &[]),
            ("string", Head::String, &[]),
            ("any", Head::Any, &[]),
            ("array", Head::Array, &[a]),
        ] {
            let ty = self.table().apply(head, params);
            self.type_names.bind(name.into(), TypeName { params: params.into(), ty, sort: Sort::Value });
        }
        for exception in Builtin::ALL {
            let table = self.table();
            let [string, int] = [Head::String, Head::Int].map(|head| table.apply(head, &[]));
            let (params, mut parts): (Rc<[Ty]>, _) = match exception.payload() {
                Payload::Nothing => ([].into(), vec![]),
                Payload::Message => ([].into(), vec![string]),
                Payload::Place => ([].into(), vec![table.apply(Head::Product, &[string, int, int])]),
                Payload::Operation => ([a].into(), vec![table.declared(DeclId::EFFECT, &[a])]),
            };
            parts.push(table.declared(DeclId::EXN, &[]));
            let (origin, ty) = (Origin::Builtin(exception), table.apply(Head::Label, &parts));
            let variable = Variable { origin, existentials: params.clone(), params, ty, span: None };
            self.variables.bind(exception.name().into(), variable);
        }
    }

    /// Each `data` and `codata` is in scope everywhere; an alias, in all but the aliases up to it.
    pub fn declare(&mut self, declarations: &[Declaration]) {
        self.require_distinct("type", declarations.iter().map(|declaration| &declaration.name));
        let mut nominal = vec![];
        for Declaration { name, params, body, in_library } in declarations {
            if let DeclarationBody::Members(form, members) = body {
                let vars = self.scoped(|this| this.type_parameters(params));
                nominal.push((self.new_decl(name.text.clone(), *form, vars, *in_library), params, members));
            }
        }
        for Declaration { name, params, body, .. } in declarations {
            if let DeclarationBody::Alias(body) = body {
                let alias = self.scoped(|this| {
                    let params = this.type_parameters(params).into();
                    let sort = this.sort_of(body).unwrap_or(Sort::Value);
                    TypeName { params, ty: this.resolve(body, sort, false), sort }
                });
                self.type_names.bind(name.text.clone(), alias);
            }
        }
        for (decl, params, members) in nominal {
            self.scoped(|this| {
                let (form, vars) = (this.table().decls[decl].form, this.table().decls[decl].params.clone());
                this.bind_type_parameters(params, &vars);
                this.members(form, members, false)
                    .into_iter()
                    .for_each(|member| this.add_member(decl, member));
            });
        }
    }

    pub fn new_decl(&mut self, name: Rc<str>, form: Form, params: Vec<Ty>, in_library: bool) -> DeclId {
        let decl = self.table().decls.push(Decl::new(Some(name.clone()), form, params.clone(), in_library));
        let ty = self.table().declared(decl, &params);
        self.type_names.bind(name, TypeName { params: params.into(), ty, sort: form.sort() });
        decl
    }

    pub fn add_member(&mut self, decl: DeclId, member: Member) {
        self.owners.insert((self.typing.table.decls[decl].form, member.name.clone()), decl);
        self.table().decls[decl].add(member);
    }

    fn members(&mut self, form: Form, members: &[ast::Member], allows_holes: bool) -> Vec<Member> {
        self.require_distinct(form.noun(), members.iter().map(|member| &member.name));
        let member = |ast::Member { name, types, mutable }: &ast::Member| {
            let types = types.iter().map(|ty| self.resolve(ty, form.sort(), allows_holes)).collect();
            Member { name: name.text.clone(), types, mutable: *mutable }
        };
        members.iter().map(member).collect()
    }

    pub fn require_distinct<'a>(&mut self, noun: &str, names: impl Iterator<Item = &'a Name>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                let sigil = if noun == Form::Sum.noun() { "#" } else { "" };
                let diagnostic =
                    Diagnostic::error(format!("the {noun} `{sigil}{}` is given twice", name.text));
                self.report(diagnostic.label(name.span, "").label(first, "first here"));
            }
        }
    }

    /// Brings new type variables into scope.
    pub fn type_parameters(&mut self, names: &[Name]) -> Vec<Ty> {
        self.require_distinct("type variable", names.iter());
        let vars: Vec<Ty> = names.iter().map(|name| self.table().rigid(&name.text, false)).collect();
        self.bind_type_parameters(names, &vars);
        vars
    }

    pub fn bind_type_parameters(&mut self, names: &[Name], vars: &[Ty]) {
        for (name, &ty) in names.iter().zip(vars) {
            self.type_names.bind(name.text.clone(), TypeName { params: [].into(), ty, sort: Sort::Value });
        }
    }

    /// A type that is written in a term.
    pub fn written(&mut self, ty: &Type, sort: Sort) -> Ty {
        self.resolve(ty, sort, true)
    }

    pub fn type_name(&mut self, name: &Name) -> Option<TypeName> {
        let meaning = self.type_names.get(&name.text).cloned();
        if meaning.is_none() {
            let mut diagnostic =
                Diagnostic::error(format!("there is no type `{}`", name.text)).label(name.span, "");
            if name.text.len() == 1 {
                let help = format!("a type variable is bound in brackets: `val f[{}] : ….`", name.text);
                diagnostic = diagnostic.help(help);
            }
            self.report(suggest(diagnostic, "", &name.text, self.type_names.names()));
        }
        meaning
    }

    fn sort_of(&self, ty: &Type) -> Option<Sort> {
        match &ty.kind {
            TypeKind::Hole => None,
            TypeKind::Named(name, _) => self.type_names.get(&name.text).map(|meaning| meaning.sort),
            TypeKind::U(_) | TypeKind::Product(_) | TypeKind::Label(..) => Some(Sort::Value),
            TypeKind::F(_) | TypeKind::Arrow(..) => Some(Sort::Computation),
            TypeKind::Anonymous(form, _) => Some(form.sort()),
        }
    }

    fn resolve(&mut self, ty: &Type, sort: Sort, allows_holes: bool) -> Ty {
        if self.sort_of(ty).is_some_and(|found| found != sort) {
            let (title, help) = match sort {
                Sort::Value => {
                    ("a computation type, but a value type", "`U B` is the type of a thunk of a `B`")
                }
                Sort::Computation => {
                    ("a value type, but a computation type", "a computation of type `F A` returns an `A`")
                }
            };
            self.report(
                Diagnostic::error(format!("this is {title} is needed")).label(ty.span, "").help(help),
            );
            return self.table().unknown(sort);
        }
        let mut part = |ty: &Type, sort| self.resolve(ty, sort, allows_holes);
        let (head, arguments) = match &ty.kind {
            TypeKind::U(body) => (Head::U, vec![part(body, Sort::Computation)]),
            TypeKind::F(result) => (Head::F, vec![part(result, Sort::Value)]),
            TypeKind::Arrow(from, to) => {
                (Head::Arrow, vec![part(from, Sort::Value), part(to, Sort::Computation)])
            }
            TypeKind::Product(parts) => {
                (Head::Product, parts.iter().map(|ty| part(ty, Sort::Value)).collect())
            }
            TypeKind::Label(fields, built) => {
                let parts: Vec<Ty> =
                    fields.iter().chain([&**built]).map(|ty| part(ty, Sort::Value)).collect();
                self.require_extensible(built, parts[fields.len()]);
                (Head::Label, parts)
            }
            TypeKind::Anonymous(form, members) => {
                let members = self.members(*form, members, allows_holes);
                let row: Row = members.into_iter().map(|member| (member.name, member.types)).collect();
                return self.table().anonymous(*form, &row);
            }
            TypeKind::Named(name, arguments) => {
                let arguments: Vec<Ty> = arguments.iter().map(|ty| part(ty, Sort::Value)).collect();
                match self.type_name(name) {
                    Some(meaning) if meaning.params.len() == arguments.len() => {
                        let instance = self.table().instantiate(meaning.ty, &meaning.params, &arguments);
                        self.watch_size(ty.span);
                        return instance;
                    }
                    Some(meaning) => {
                        self.wrong_count(ty.span, &name.text, "type", meaning.params.len(), arguments.len())
                    }
                    None => {}
                }
                return self.table().unknown(sort);
            }
            TypeKind::Hole => {
                if !allows_holes {
                    self.report(
                        Diagnostic::error("a declaration leaves nothing to be inferred").label(ty.span, ""),
                    );
                }
                return self.table().unknown(sort);
            }
        };
        self.table().apply(head, &arguments)
    }

    fn require_extensible(&mut self, written: &Type, ty: Ty) {
        if self.table().form_of(ty) != Some(Form::Extensible) {
            let diagnostic =
                Diagnostic::error("a label builds a value of an extensible type").label(written.span, "");
            self.report(
                diagnostic.help("those are `exn`, `eff(A)`, and any declared as `data t = extensible.`"),
            );
        }
    }
}
