//! The types of values.

use super::{DeclId, Head, Inference, Sort, Ty};
use crate::cbpv::parse::ast::{Form, Name, Tag, Term, TermKind, Type};
use crate::cbpv::parse::suggest;
use crate::diagnostic::Diagnostic;
use crate::primitive::{self, Constant, Primitive};
use crate::source::Span;

/// What is done with a variable, which matters if it is a polymorphic label.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Plain,
    Injected,
    /// The types that the scrutinee does not determine are hidden.
    Tested,
    /// In an `effect` clause, nothing determines any of them.
    Handled,
}

impl Inference {
    pub fn value(&mut self, term: &Term, expected: Ty) {
        let found = match &term.kind {
            TermKind::Var(name, arguments) => self.variable(term, name, arguments, Usage::Plain),
            TermKind::Constant(constant) => self.constant(constant),
            TermKind::Bool(_) => self.table().declared(DeclId::BOOL, &[]),
            TermKind::Tuple(parts) => {
                let types = self.shaped(term, expected, Head::Product, &vec![Sort::Value; parts.len()]);
                return self.values(parts, &types);
            }
            TermKind::Construct(tag, fields) => {
                let fields = fields.as_deref().unwrap_or_default();
                let types = self.member(Form::Sum, tag, fields.len(), term.span, expected);
                return self.values(fields, &types);
            }
            TermKind::Record(fields) => return self.record(term.span, fields, false, expected),
            TermKind::Inject(label, fields) => {
                let (types, built) = self.label(label, Usage::Injected, fields.len(), term.span);
                self.expect(term, built, expected);
                return self.values(fields, &types);
            }
            TermKind::Thunk(body) => {
                let ty = self.shaped(term, expected, Head::U, &[Sort::Computation])[0];
                return self.check(body, Sort::Computation, ty);
            }
            TermKind::Cast(ty, inner) => {
                self.infer(inner, Sort::Value);
                self.written(ty, Sort::Value)
            }
            TermKind::Operator(primitive, operands) => self.primitive(term, *primitive, operands),
            TermKind::Concatenate(left, right) => {
                self.typing.needs_prelude = true;
                let string = self.table().apply(Head::String, &[]);
                [left, right].into_iter().for_each(|side| self.check(side, Sort::Value, string));
                string
            }
            TermKind::Cell => self.cell(term.span),
            _ => return self.wrong_sort(term, Sort::Value),
        };
        self.expect(term, found, expected);
    }

    pub fn values(&mut self, terms: &[Term], types: &[Ty]) {
        terms.iter().zip(types).for_each(|(term, &ty)| self.check(term, Sort::Value, ty));
    }

    pub fn constant(&mut self, constant: &Constant) -> Ty {
        let head = match constant {
            Constant::Int(_) => Head::Int,
            Constant::Char(_) => Head::Char,
            Constant::Float(_) => Head::Float,
            Constant::String(_) => Head::String,
        };
        self.table().apply(head, &[])
    }

    pub fn cell(&mut self, span: Span) -> Ty {
        let fresh = self.table().unknown(Sort::Value);
        self.table().pin(fresh);
        self.typing.cell.get_or_insert((fresh, span)).0
    }

    fn variable(&mut self, term: &Term, name: &Name, written: &[Type], usage: Usage) -> Ty {
        let Some(variable) = self.variables.get(&name.text).cloned() else {
            if self.errors.len() < super::ERROR_LIMIT {
                let mut diagnostic =
                    Diagnostic::error(format!("`{}` is not bound here", name.text)).label(name.span, "");
                if let Some((module, _)) = name.text.split_once('.').filter(|(module, _)| is_module(module)) {
                    diagnostic = diagnostic
                        .help(format!("to use that module, start the file with `import {module}.`"));
                }
                self.report(suggest(diagnostic, "", &name.text, self.variables.names()));
            }
            return self.table().unknown(Sort::Value);
        };
        if !written.is_empty() && written.len() != variable.params.len() {
            self.wrong_count(term.span, &name.text, "type", variable.params.len(), written.len());
        }
        let mut arguments = vec![];
        for (index, &param) in variable.params.iter().enumerate() {
            let is_hidden = match usage {
                Usage::Injected => false,
                Usage::Plain | Usage::Tested => variable.existentials.contains(&param),
                Usage::Handled => true,
            };
            let written = written.get(index).map(|ty| self.written(ty, Sort::Value));
            let is_any = written.is_some_and(|ty| matches!(self.table().head(ty), Some((Head::Any, _))));
            if is_hidden && !is_any && (written.is_some() || usage == Usage::Plain) {
                let title = format!(
                    "the type `{}` in `{}` cannot be chosen here",
                    self.table().show(param),
                    name.text
                );
                let note =
                    "each value that the label builds may have a different one, and a test cannot tell which";
                self.report(Diagnostic::error(title).label(term.span, "").note(note));
            }
            let table = self.table();
            arguments.push(match written {
                Some(ty) => ty,
                None if is_hidden => {
                    let name = table.show(param);
                    table.rigid(&name, true)
                }
                None => table.unknown(Sort::Value),
            });
        }
        let ty = self.table().instantiate(variable.ty, &variable.params, &arguments);
        self.typing.origins[term.id] = Some(variable.origin);
        self.typing.generics[term.id] = arguments;
        ty
    }

    /// The types of a label's `count` fields, and the type that it builds.
    pub fn label(&mut self, label: &Term, usage: Usage, count: usize, span: Span) -> (Vec<Ty>, Ty) {
        let (name, ty) = match &label.kind {
            TermKind::Var(name, arguments) => (&*name.text, self.variable(label, name, arguments, usage)),
            _ => ("cast", self.infer(label, Sort::Value)),
        };
        self.typing.types[label.id] = Some(ty);
        let mut parts = self.table().unknowns(Sort::Value, count + 1);
        match self.table().head(ty) {
            Some((Head::Label, found)) if found.len() == count + 1 => parts = found.to_vec(),
            Some((Head::Label, found)) => self.wrong_count(span, name, "value", found.len() - 1, count),
            Some((Head::U, _)) => {
                let help =
                    format!("to call it, push the arguments, the first one last: `W ' V ' force {name}`");
                self.report(
                    Diagnostic::error(format!("`{name}` is a thunk, not a label")).label(span, "").help(help),
                );
            }
            // A label of unknown type is taken for an exception's, as there are no variables for extensible types.
            _ if self.typing.origins[label.id].is_some() || name == "cast" => {
                parts[count] = self.table().declared(DeclId::EXN, &[]);
                let expected = self.table().apply(Head::Label, &parts);
                self.expect(label, ty, expected);
            }
            _ => {}
        }
        (parts[..count].to_vec(), parts[count])
    }

    pub fn record(&mut self, span: Span, fields: &[(Tag, Term)], is_new: bool, ty: Ty) {
        for (field, value) in fields {
            let field = self.member(Form::Record, field, 1, span, ty)[0];
            self.check(value, Sort::Value, field);
        }
        self.require_all(Form::Record, fields.iter().map(|(field, _)| field), span, ty);
        if self.is_mutable_record(ty).is_some_and(|is_mutable| is_mutable != is_new) {
            let (title, help) = if is_new {
                ("a record with no mutable field is a value", "leave out `new`")
            } else {
                ("a record with a mutable field is made by a computation", "write `new { … } to r.`")
            };
            self.report(Diagnostic::error(title).label(span, "").help(help));
        }
    }

    /// `None` if the type is not a record.
    pub fn is_mutable_record(&mut self, ty: Ty) -> Option<bool> {
        let decl = self.table().decl_of(ty)?;
        let decl = &self.table().decls[decl];
        (decl.form == Form::Record).then(|| decl.is_mutable())
    }

    /// The type of the result.
    pub fn primitive(&mut self, term: &Term, primitive: Primitive, operands: &[Term]) -> Ty {
        let a = self.table().unknown(Sort::Value);
        self.typing.generics[term.id] = vec![a];
        let types: Vec<Ty> = primitive.operands().iter().map(|&sort| self.of_sort(sort, a)).collect();
        self.values(operands, &types);
        self.of_sort(primitive.result(), a)
    }

    fn of_sort(&mut self, sort: primitive::Sort, a: Ty) -> Ty {
        use primitive::Sort::*;
        let table = self.table();
        match sort {
            Unit => table.apply(Head::Product, &[]),
            Bool => table.declared(DeclId::BOOL, &[]),
            Int => table.apply(Head::Int, &[]),
            Char => table.apply(Head::Char, &[]),
            Float => table.apply(Head::Float, &[]),
            Text => table.apply(Head::String, &[]),
            Exn => table.declared(DeclId::EXN, &[]),
            A => a,
            ArrayOfA => table.apply(Head::Array, &[a]),
            EffectOfA => table.declared(DeclId::EFFECT, &[a]),
            Action => {
                let unit = table.apply(Head::Product, &[]);
                self.of_sort(DelayedA, unit)
            }
            DelayedInt => {
                let int = table.apply(Head::Int, &[]);
                self.of_sort(DelayedA, int)
            }
            DelayedA => {
                let unit = table.apply(Head::Product, &[]);
                let returns = table.apply(Head::F, &[a]);
                self.function(unit, returns)
            }
        }
    }

    /// `U (A -> B)`
    pub fn function(&mut self, argument: Ty, rest: Ty) -> Ty {
        let body = self.table().apply(Head::Arrow, &[argument, rest]);
        self.table().apply(Head::U, &[body])
    }
}

fn is_module(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
}
