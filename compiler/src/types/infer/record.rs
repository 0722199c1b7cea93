//! Records: finding which one is meant, building it, and reading and writing its fields.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Expected, Why};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast;
use crate::types::checker::{Checker, enumerate};
use crate::types::env::{Item, Namespace};
use crate::types::store::{Kind, Record, Substitution};
use crate::types::tree::{Expr, ExprKind, Ty};

/// A record type, and the position in it of each field that was written.
pub struct Resolved {
    pub record: Rc<Record>,
    pub positions: Vec<usize>,
}

impl Checker<'_> {
    /// The record that is `known` already, or else the latest in scope that has all of the fields, and
    /// no others if the list is `complete`.
    pub(super) fn resolve_record(
        &mut self,
        paths: &[&ast::Path],
        known: Ty,
        complete: bool,
    ) -> Option<Resolved> {
        let deciding = paths.iter().find(|path| !path.modules.is_empty()).unwrap_or(&paths[0]);
        let search = self.search(Namespace::Field, deciding);
        let in_scope = search.items.iter().filter_map(|item| match item {
            Item::Field(record) => Some(record),
            _ => None,
        });
        let has_all =
            |record: &&Rc<Record>| paths.iter().all(|path| record.position(&path.name.text).is_some());
        let best =
            (in_scope.clone().filter(has_all).find(|record| !complete || record.fields.len() == paths.len()))
                .or_else(|| in_scope.clone().find(has_all))
                .or_else(|| in_scope.clone().next());
        let wanted = self.store.head(known);
        let of_known_type =
            in_scope.clone().find(|record| wanted.is_some() && self.store.head(record.ty) == wanted);
        let record = match (of_known_type, self.store.kind(known), best) {
            (Some(record), ..) => record.clone(),
            (None, Kind::Record(record), _) if deciding.modules.is_empty() => record,
            _ if self.store.is_error(known) => return None,
            (None, _, Some(record)) => record.clone(),
            (None, _, None) => {
                self.report_unbound(Namespace::Field, deciding, &search);
                return None;
            }
        };
        let positions = self.positions(&record, paths)?;
        Some(Resolved { record, positions })
    }

    fn positions(&mut self, record: &Record, paths: &[&ast::Path]) -> Option<Vec<usize>> {
        let mut seen = FxHashMap::default();
        let positions: Vec<Option<usize>> = (paths.iter().map(|path| {
            let name = &path.name;
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.report_duplicate("field", name, first);
                return None;
            }
            if !path.modules.is_empty() && !self.is_field_of(path, record) {
                return None;
            }
            let position = record.position(&name.text);
            if position.is_none() {
                let names: Vec<&str> = record.fields.iter().map(|field| &*field.name).collect();
                self.report_no_member(Namespace::Field, name, record.ty, &names);
            }
            position
        }))
        .collect();
        positions.into_iter().collect()
    }

    /// Checks that a qualified field belongs to the record that the other fields chose.
    fn is_field_of(&mut self, path: &ast::Path, record: &Record) -> bool {
        let (search, wanted) = (self.search(Namespace::Field, path), self.store.head(record.ty));
        let belongs = search
            .items
            .iter()
            .any(|item| matches!(item, Item::Field(owner) if self.store.head(owner.ty) == wanted));
        if search.items.is_empty() {
            self.report_unbound(Namespace::Field, path, &search);
        } else if !belongs {
            let shown = self.show(record.ty);
            let diagnostic = Diagnostic::error(format!("`{path}` is a field of another record"))
                .label(path.span, format!("not a field of `{shown}`"));
            self.error(diagnostic);
        }
        belongs
    }

    pub(super) fn record(
        &mut self,
        base: Option<&ast::Expr>,
        fields: &[(ast::Path, ast::Expr)],
        expected: Expected,
        span: Span,
    ) -> Expr {
        let base = base.map(|base| self.infer(base));
        let known = match &base {
            Some(base) if !matches!(self.store.kind(expected.ty), Kind::Record(_)) => base.ty,
            _ => expected.ty,
        };
        let paths: Vec<_> = fields.iter().map(|(path, _)| path).collect();
        let Some(Resolved { record, positions }) = self.resolve_record(&paths, known, base.is_none()) else {
            fields.iter().for_each(|(_, value)| self.check_alone(value));
            return self.failed(expected, span);
        };
        if record.private {
            self.report_private(record.ty, "built", span);
        }
        let mut written = vec![false; record.fields.len()];
        positions.iter().for_each(|&position| written[position] = true);
        let kept = record.fields.iter().zip(written).filter(|(_, written)| !written).map(|(field, _)| field);

        let mut new = Substitution::at(self.cx.level);
        let ty = self.store.instantiate(record.ty, &mut new);
        if let Some(base) = &base {
            // The copy may have other type arguments than the original, where no kept field has them.
            let mut old = Substitution::at(self.cx.level);
            for variable in self.store.rigids(&kept.map(|field| field.ty).collect::<Vec<_>>()) {
                let shared = self.store.instantiate(variable, &mut new);
                self.store.assign(&mut old, variable, shared);
            }
            let original = self.store.instantiate(record.ty, &mut old);
            self.fit(base.ty, original.into(), base.span);
        } else {
            self.report_missing_fields(&kept.map(|field| &*field.name).collect::<Vec<_>>(), &record, span);
        }
        let fields = self.shaped(ty, expected, span, |this| {
            let check = |((path, value), position): (&(ast::Path, _), usize)| {
                let ty = this.store.instantiate(record.fields[position].ty, &mut new);
                (position, this.check(value, Why::Field { name: path.name.span }.needs(ty)))
            };
            fields.iter().zip(positions).map(check).collect()
        });
        ExprKind::Record { base, fields }.at(ty, span)
    }

    fn report_missing_fields(&mut self, missing: &[&str], record: &Record, span: Span) {
        if !missing.is_empty() {
            let (shown, plural) = (self.show(record.ty), if missing.len() == 1 { "" } else { "s" });
            let diagnostic =
                Diagnostic::error(format!("this record lacks the field{plural} {}", enumerate(missing)))
                    .label(span, format!("a `{shown}` needs a value for every field"));
            self.error(diagnostic);
        }
    }

    /// The record, its declaration, the field's position and the field's type.
    fn access(&mut self, record: &ast::Expr, field: &ast::Path) -> Option<(Expr, Rc<Record>, usize, Ty)> {
        let value = self.infer(record);
        let Resolved { record, positions } = self.resolve_record(&[field], value.ty, false)?;
        let mut substitution = Substitution::at(self.cx.level);
        let whole = self.store.instantiate(record.ty, &mut substitution);
        let ty = self.store.instantiate(record.fields[positions[0]].ty, &mut substitution);
        let errors = self.errors;
        self.fit(value.ty, Why::Owner { field: field.name.span }.needs(whole), value.span);
        (self.errors == errors).then_some((value, record, positions[0], ty))
    }

    pub(super) fn field(
        &mut self,
        record: &ast::Expr,
        field: &ast::Path,
        expected: Expected,
        span: Span,
    ) -> Expr {
        match self.access(record, field) {
            Some((value, _, position, ty)) => {
                self.fitted(ExprKind::Field(value, position).at(ty, span), expected)
            }
            None => self.failed(expected, span),
        }
    }

    pub(super) fn set_field(
        &mut self,
        record: &ast::Expr,
        field: &ast::Path,
        value: &ast::Expr,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let Some((target, record, position, ty)) = self.access(record, field) else {
            self.check_alone(value);
            return self.failed(expected, span);
        };
        let (name, declared) = (&field.name, &record.fields[position]);
        if !declared.mutable {
            let diagnostic = Diagnostic::error(format!("the field `{name}` is not mutable"))
                .label(name.span, "cannot be assigned to")
                .help(format!(
                    "declare it as `mutable {name}`, or make a copy with `{{ r with {name} = ... }}`"
                ));
            self.error(self.point(diagnostic, declared.span, "it is declared here"));
        } else if record.private {
            self.report_private(record.ty, "changed", name.span);
        }
        let value = self.check(value, Why::Field { name: name.span }.needs(ty));
        self.unit_result(ExprKind::SetField(target, position, value), expected, span)
    }
}
