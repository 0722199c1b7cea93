//! Type declarations.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::TypeVariables;
use crate::diagnostic::Diagnostic;
use crate::role::Role;
use crate::strategy::Strategy;
use crate::syntax::ast::{self, ConstructorArguments, TypeDefinition};
use crate::types::checker::Checker;
use crate::types::env::{Entry, Item};
use crate::types::store::{
    Con, Constructor, Field, GENERIC, Head, Kind, Node, Record, SIZE_LIMIT, Tag, TypeInfo, Variance,
};
use crate::types::tree::Ty;

impl Checker<'_> {
    /// Declares the types, and returns them with their constructors and fields.
    pub fn type_group(&mut self, declarations: &[ast::TypeDeclaration], recursive: bool) -> Vec<Entry> {
        let outer = self.cx.env.clone();
        let cons: Vec<Con> = declarations.iter().map(|declaration| self.declare(declaration)).collect();
        let group = || declarations.iter().zip(cons.iter().copied());
        for (declaration, con) in group() {
            self.store.cons[con].continues_group = con != cons[0];
            if recursive {
                self.cx.env.bind(declaration.name.text.clone(), Item::Type(con));
            }
        }
        let mut inline = Vec::new();
        group().for_each(|(declaration, con)| self.define(declaration, con, &mut inline));
        self.cx.env = outer;

        let mut finished = cons.iter().map(|&con| (con, None)).collect();
        group().for_each(|(declaration, con)| self.check_abbreviation(con, declaration, &mut finished));
        self.store.infer_variance(&[cons.as_slice(), &inline].concat());
        for (declaration, con) in group() {
            self.check_variance(&declaration.parameters, con);
            self.fix_private_variance(&declaration.parameters, con);
            self.check_reexport(con, declaration.span);
        }
        group()
            .flat_map(|(declaration, con)| Entry::for_type(&self.store, &declaration.name.text, con))
            .collect()
    }

    pub fn type_parameters(&mut self, parameters: &[ast::TypeParameter]) -> Vec<Ty> {
        self.check_distinct(
            "type parameter",
            parameters.iter().filter_map(|parameter| parameter.name.as_ref()),
        );
        let name = |parameter: &ast::TypeParameter| {
            parameter.name.as_ref().map_or("_".into(), |name| name.text.clone())
        };
        parameters.iter().map(|parameter| self.store.rigid(Some(name(parameter)), GENERIC)).collect()
    }

    fn declare(&mut self, declaration: &ast::TypeDeclaration) -> Con {
        let params = self.type_parameters(&declaration.parameters);
        let variance = declaration.parameters.iter().map(declared_variance).collect();
        let info = self.type_info(&declaration.name, params);
        self.new_type(TypeInfo { variance, private: declaration.private, ..info })
    }

    /// An abstract type that is declared here.
    fn type_info(&self, name: &ast::Name, params: Vec<Ty>) -> TypeInfo {
        let home = &self.cx.env.home;
        TypeInfo {
            name: format!("{}{name}", self.cx.path),
            span: Some(name.span),
            variance: vec![Variance::INVARIANT; params.len()],
            params,
            anonymous: self.cx.anonymous,
            scope: self.cx.scope,
            by_value: home.in_library && home.strategy == Some(Strategy::Value),
            in_library: home.in_library,
            role: Role::marked(self.sources, name.span),
            ..TypeInfo::default()
        }
    }

    /// Adds the inline records that it declares to `inline`.
    fn define(&mut self, declaration: &ast::TypeDeclaration, con: Con, inline: &mut Vec<Con>) {
        if let Some((left, right)) = declaration.constraints.first() {
            self.refuse("constraints on type parameters", left.span.to(right.span));
        }
        let params = self.store.cons[con].params.clone();
        let (result, private) = (self.store.named(con, &params), declaration.private);
        self.with_type_variables(TypeVariables::parameters(&declaration.parameters, &params), |this| {
            this.store.cons[con].manifest =
                declaration.manifest.as_ref().map(|written| this.written_type(written));
            this.store.cons[con].kind = match &declaration.definition {
                TypeDefinition::Abstract => Kind::Abstract,
                TypeDefinition::Extensible => Kind::Extensible,
                TypeDefinition::Record(fields) => {
                    Kind::Record(Record::new(result, this.fields(fields), private))
                }
                TypeDefinition::Variant(cases) => {
                    this.check_distinct("constructor", cases.iter().map(|case| &case.name));
                    let constructor = |(index, case): (usize, &ast::ConstructorDeclaration)| {
                        let owner = ast::Name {
                            text: format!("{}.{}", declaration.name, case.name).into(),
                            ..case.name
                        };
                        let (fields, record) =
                            this.constructor_fields(&case.arguments, &owner, Some(&params), private);
                        inline.extend(record);
                        let (name, span, tag) = (case.name.text.clone(), Some(case.span), Tag::Index(index));
                        Rc::new(Constructor {
                            name,
                            span,
                            tag,
                            fields,
                            result,
                            inline: record,
                            private,
                            indexed: false,
                            continues_group: false,
                        })
                    };
                    Kind::Variant(cases.iter().enumerate().map(constructor).collect())
                }
            };
        });
    }

    /// The fields of a constructor, and its inline record if it has one. That record's parameters are
    /// `params`, or else the variables that it mentions.
    pub(super) fn constructor_fields(
        &mut self,
        arguments: &ConstructorArguments,
        owner: &ast::Name,
        params: Option<&[Ty]>,
        private: bool,
    ) -> (Vec<Ty>, Option<Con>) {
        let fields = match arguments {
            ConstructorArguments::Tuple(types) => return (self.written_types(types), None),
            ConstructorArguments::Record(fields) => self.fields(fields),
        };
        let params = match params {
            Some(params) => params.to_vec(),
            None => self.store.rigids(&fields.iter().map(|field| field.ty).collect::<Vec<_>>()),
        };
        let con = self.new_type(TypeInfo { private, ..self.type_info(owner, params.clone()) });
        let ty = self.store.named(con, &params);
        self.store.cons[con].kind = Kind::Record(Record::new(ty, fields, private));
        (vec![ty], Some(con))
    }

    fn fields(&mut self, fields: &[ast::FieldDeclaration]) -> Vec<Field> {
        self.check_distinct("field", fields.iter().map(|field| &field.name));
        let field = |field: &ast::FieldDeclaration| Field {
            name: field.name.text.clone(),
            span: Some(field.span),
            ty: self.written_type(&field.ty),
            mutable: field.mutable,
        };
        fields.iter().map(field).collect()
    }

    /// Reports an abbreviation that mentions itself or is too large. `finished` has the types of the
    /// group, each with whether the search has left it, once it has come there.
    fn check_abbreviation(
        &mut self,
        con: Con,
        blamed: &ast::TypeDeclaration,
        finished: &mut FxHashMap<Con, Option<bool>>,
    ) {
        let (Some(&state), Some(manifest)) = (finished.get(&con), self.store.cons[con].manifest) else {
            return;
        };
        if state == Some(false) {
            let name = &self.store.cons[con].name;
            let diagnostic =
                Diagnostic::error(format!("the abbreviation `{name}` stands for a type that contains it"))
                    .label(blamed.span, "")
                    .help("recursion needs a constructor or a record, as in `type t = Node of t list`")
                    .help("to refer to an earlier type of the same name, write `type nonrec`");
            self.error(diagnostic);
            self.store.cons[con].manifest = Some(self.store.error());
        } else if state.is_none() {
            finished.insert(con, Some(false));
            for part in self.store.nodes(&[manifest]) {
                if let Node::Compound(Head::Named(mentioned), _) = self.store.node(part) {
                    self.check_abbreviation(mentioned, blamed, finished);
                }
            }
            finished.insert(con, Some(true));
            if self.store.weigh(con) > SIZE_LIMIT {
                self.too_large(self.store.cons[con].span.unwrap_or(blamed.span));
                self.store.cons[con].manifest = Some(self.store.error());
                self.store.weigh(con);
            }
            self.store.note_shortcut(con);
        }
    }

    /// Checks the `+` and `-` on the parameters against the definition.
    pub fn check_variance(&mut self, parameters: &[ast::TypeParameter], con: Con) {
        for (at, parameter) in parameters.iter().enumerate() {
            if !self.store.cons[con].variance[at].within(declared_variance(parameter)) {
                let diagnostic = Diagnostic::error("this parameter does not have the variance that it declares")
                    .label(parameter.span, "")
                    .note("a `+` parameter may not be in a mutable field or left of an arrow, and a `-` one only left of an arrow");
                self.error(diagnostic);
            }
        }
    }

    /// What a private type declares is all that is known of its variance, or a coercion could forge one.
    fn fix_private_variance(&mut self, parameters: &[ast::TypeParameter], con: Con) {
        let info = &mut self.store.cons[con];
        for (variance, parameter) in info.variance.iter_mut().zip(parameters).filter(|_| info.private) {
            if parameter.variance.is_some() || *variance == Variance::default() {
                *variance = declared_variance(parameter);
            }
        }
    }
}

fn declared_variance(parameter: &ast::TypeParameter) -> Variance {
    match parameter.variance {
        Some(ast::Variance::Covariant) => Variance::COVARIANT,
        Some(ast::Variance::Contravariant) => Variance::CONTRAVARIANT,
        None => Variance::INVARIANT,
    }
}
