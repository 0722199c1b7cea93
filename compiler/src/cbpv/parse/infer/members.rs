//! Which type a tag or a field belongs to.
//!
//! It is the type that is written before it; or else the type expected, if that is known; or else the
//! last declaration that has it. A tag that is in no declaration belongs to an anonymous Σ or Π.

use std::rc::Rc;

use super::reports::listed;
use super::table::Row;
use super::{DeclId, Head, Inference, Node, Ty};
use crate::cbpv::parse::ast::{Form, Tag};
use crate::cbpv::parse::suggest;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Inference {
    /// Makes `ty`, the type of what is at `span`, one that has this member. Returns `count` types for it.
    pub fn member(&mut self, form: Form, tag: &Tag, count: usize, span: Span, ty: Ty) -> Vec<Ty> {
        match self.member_types(form, tag, count, span, ty) {
            Some(types) if types.len() == count => return types,
            Some(types) => self.wrong_count(span, &form.spell(&tag.name.text), "value", types.len(), count),
            None => {}
        }
        self.table().unknowns(form.sort(), count)
    }

    fn member_types(&mut self, form: Form, tag: &Tag, count: usize, span: Span, ty: Ty) -> Option<Vec<Ty>> {
        let name = &tag.name.text;
        let known = self.table().decl_of(ty).filter(|&decl| self.typing.table.decls[decl].form == form);
        let decl = match &tag.owner {
            Some(_) => self.named_owner(form, tag)?,
            None => match known.or_else(|| self.owners.get(&(form, name.clone())).copied()) {
                Some(decl) => decl,
                None => return self.undeclared(form, tag, count, span, ty),
            },
        };
        let arguments = match self.table().head(ty) {
            Some((head, arguments)) if head == Head::Declared(decl) => arguments,
            _ => {
                let count = self.table().decls[decl].params.len();
                let arguments = self.table().unknowns(super::Sort::Value, count);
                let found = self.table().declared(decl, &arguments);
                self.expect_at(span, found, ty);
                arguments.into()
            }
        };
        let Some(&index) = self.table().decls[decl].indices.get(name) else {
            let owner = self.table().declared(decl, &arguments);
            let title =
                format!("`{}` has no {} `{}`", self.table().show(owner), form.noun(), form.spell(name));
            self.report(self.explain_missing(Diagnostic::error(title).label(tag.span(), ""), decl, name));
            return None;
        };
        Some(self.table().member_types(decl, &arguments, index))
    }

    fn named_owner(&mut self, form: Form, tag: &Tag) -> Option<DeclId> {
        let owner = tag.owner.as_ref()?;
        let ty = self.type_name(owner)?.ty;
        let decl = self.table().decl_of(ty).filter(|&decl| {
            let decl = &self.typing.table.decls[decl];
            decl.form == form && decl.name.is_some()
        });
        if decl.is_none() {
            let needed = match form {
                Form::Record => "a record",
                Form::Pi => "a `codata` type",
                Form::Sum | Form::Extensible => "a declared sum",
            };
            self.report(Diagnostic::error(format!("`{}` is not {needed}", owner.text)).label(owner.span, ""));
        }
        decl
    }

    fn undeclared(&mut self, form: Form, tag: &Tag, count: usize, span: Span, ty: Ty) -> Option<Vec<Ty>> {
        let name = &tag.name.text;
        if form == Form::Record {
            let diagnostic =
                Diagnostic::error(format!("no record has a field `{name}`")).label(tag.span(), "");
            let fields =
                self.owners.keys().filter(|(form, _)| *form == Form::Record).map(|(_, name)| &**name);
            self.report(suggest(diagnostic, "", name, fields));
            return None;
        }
        let table = self.table();
        let (root, sort) = (table.find(ty), form.sort());
        if let Node::Unknown { level, .. } = table.nodes[root] {
            let fresh: Vec<Ty> =
                (0..count).map(|_| table.nodes.push(Node::Unknown { level, sort, row: None })).collect();
            let Node::Unknown { row, .. } = &mut table.nodes[root] else { return None };
            return Some(
                Rc::make_mut(row.get_or_insert_default()).entry(name.clone()).or_insert(fresh).clone(),
            );
        }
        let row = Row::from([(name.clone(), table.unknowns(sort, count))]);
        let found = table.nodes.push(Node::Unknown { level: table.level, sort, row: Some(row.into()) });
        self.expect_at(span, found, ty);
        None
    }

    /// Reports the members of `ty` that are not among these, which must be distinct.
    pub fn require_all<'a>(
        &mut self,
        form: Form,
        tags: impl Iterator<Item = &'a Tag> + Clone,
        span: Span,
        ty: Ty,
    ) {
        self.require_distinct(form.noun(), tags.clone().map(|tag| &tag.name));
        let given: rustc_hash::FxHashSet<&str> = tags.map(|tag| &*tag.name.text).collect();
        let Some(decl) = self.table().decl_of(ty) else { return };
        let decl = &self.typing.table.decls[decl];
        let missing = decl.members.iter().filter(|member| !given.contains(&*member.name));
        let missing: Vec<String> = missing.map(|member| form.spell(&member.name)).collect();
        // A misspelt member has been reported already, and is likely to be the one that is missing.
        if decl.form == form
            && !missing.is_empty()
            && given.iter().all(|name| decl.indices.contains_key(*name))
        {
            let title = format!("nothing is given for {}", listed(missing.into_iter()));
            let label = format!("this has type `{}`", self.table().show(ty));
            self.report(Diagnostic::error(title).label(span, label));
        }
    }

    /// Whether a pushed tag is that of a Π, when the type of what it is pushed to does not tell.
    pub fn is_selector(&mut self, tag: &Tag) -> bool {
        match tag.owner.as_ref().and_then(|owner| self.type_names.get(&owner.text)).map(|owner| owner.ty) {
            Some(owner) => self.table().form_of(owner) == Some(Form::Pi),
            None => !self.owners.contains_key(&(Form::Sum, tag.name.text.clone())),
        }
    }
}
