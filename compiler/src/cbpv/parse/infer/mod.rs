//! Type inference for CBPV text: Hindley and Milner's, over two sorts of type.
//!
//! Each term is checked against the type that its context expects, so that a tag is looked up in that
//! type if it is known. An error is recorded and checking goes on, with the type that was expected.

mod computations;
mod declarations;
mod imports;
mod matches;
mod members;
mod reports;
mod scope;
mod show;
mod steps;
mod table;
mod unify;
mod values;

use std::rc::Rc;

use cbpv_runtime::exception::Builtin;
use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use self::declarations::TypeName;
use self::scope::Scope;
pub use self::table::{DeclId, Head, Node, Sort, Table, Ty};
use super::ast::{File, Form, NodeId, Term, TermKind};
use crate::cbpv::{Data, Modules};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const ERROR_LIMIT: usize = 20;

/// What inference has found out about a well-typed file.
#[derive(Default)]
pub struct Typing {
    pub table: Table,
    /// Of each term and pattern.
    pub types: SecondaryMap<NodeId, Option<Ty>>,
    /// What each use of a variable refers to.
    pub origins: SecondaryMap<NodeId, Option<Origin>>,
    /// The parameters of a pattern that is a polymorphic variable; the arguments of a variable or a primitive.
    pub generics: SecondaryMap<NodeId, Vec<Ty>>,
    /// The type of the cell, and its first use.
    pub cell: Option<(Ty, Span)>,
    pub needs_prelude: bool,
    /// The declarations that the IR has already.
    pub imported_data: FxHashMap<Data, DeclId>,
}

#[derive(Clone, Copy)]
pub enum Origin {
    Pattern(NodeId),
    Builtin(Builtin),
    /// The export with this index.
    Import(usize),
}

#[derive(Clone)]
struct Variable {
    origin: Origin,
    params: Rc<[Ty]>,
    /// Those parameters of a label that the type it builds does not determine.
    existentials: Rc<[Ty]>,
    ty: Ty,
    span: Option<Span>,
}

/// What can be checked only when every type is known.
enum Obligation {
    /// A `pm` with no default has an arm for each tag.
    Covered {
        span: Span,
        tested: Ty,
        tags: FxHashSet<Rc<str>>,
    },
    Printable(Span, Ty),
}

#[derive(Default)]
struct Inference {
    typing: Typing,
    variables: Scope<Variable>,
    type_names: Scope<TypeName>,
    /// The last declaration with each tag or field.
    owners: FxHashMap<(Form, Rc<str>), DeclId>,
    obligations: Vec<Obligation>,
    errors: Vec<Diagnostic>,
    has_given_up: bool,
}

pub fn infer(prelude: &File, modules: &Modules, file: &File) -> Result<Typing, Vec<Diagnostic>> {
    let mut inference = Inference::default();
    inference.declare_built_ins();
    inference.declare(&prelude.declarations);
    inference.scoped(|this| prelude.library.iter().for_each(|step| this.step(step, Sort::Computation)));
    assert!(inference.errors.is_empty(), "the prelude is well typed: {:?}", inference.errors);

    inference.import(modules);
    inference.declare(&file.declarations);
    file.library.iter().chain(&file.steps).for_each(|step| inference.step(step, Sort::Computation));
    if inference.errors.is_empty() {
        inference.discharge_obligations();
    }
    inference.errors.sort_by_key(|error| error.labels[0].0.start);
    if inference.errors.is_empty() { Ok(inference.typing) } else { Err(inference.errors) }
}

impl Inference {
    fn table(&mut self) -> &mut Table {
        &mut self.typing.table
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        // One mistake in a list is found again at each of its cells, which all have the same span.
        let is_repeated = self.errors.iter().any(|other| other.labels[0].0 == diagnostic.labels[0].0);
        if self.errors.len() < ERROR_LIMIT && !is_repeated && !self.typing.table.is_overfull {
            self.errors.push(diagnostic);
        }
    }

    /// Blames this place if a type has just become too large.
    fn watch_size(&mut self, span: Span) {
        if self.typing.table.is_overfull && !std::mem::replace(&mut self.has_given_up, true) {
            let note = format!("the limit is {} parts", table::SIZE_LIMIT);
            self.errors.push(Diagnostic::error("a type here is too large").label(span, "").note(note));
        }
    }

    /// Variables and type variables that are bound inside are forgotten afterwards.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let marks = (self.variables.mark(), self.type_names.mark());
        let result = inner(self);
        self.variables.restore(marks.0);
        self.type_names.restore(marks.1);
        result
    }

    /// A scope whose type variables may not leave it.
    fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.table().level += 1;
        let result = self.scoped(inner);
        self.table().level -= 1;
        result
    }

    fn infer(&mut self, term: &Term, sort: Sort) -> Ty {
        let ty = self.table().unknown(sort);
        self.check(term, sort, ty);
        ty
    }

    fn check(&mut self, term: &Term, sort: Sort, expected: Ty) {
        self.typing.types[term.id] = Some(expected);
        match (&term.kind, sort) {
            (TermKind::Block(steps, last), _) => self.scoped(|this| {
                steps.iter().for_each(|step| this.step(step, sort));
                this.check(last, sort, expected);
            }),
            (TermKind::Match(scrutinee, arms), _) => {
                self.matching(term.span, scrutinee, arms, sort, expected)
            }
            (TermKind::Typed(inner, ty), _) => {
                let ty = self.written(ty, sort);
                self.check(inner, sort, ty);
                self.expect(term, ty, expected);
            }
            (_, Sort::Value) => self.value(term, expected),
            (_, Sort::Computation) => self.computation(term, expected),
        }
    }

    /// Makes the term's type one with this head, and returns its arguments, which have these sorts.
    fn shaped(&mut self, term: &Term, expected: Ty, head: Head, sorts: &[Sort]) -> Rc<[Ty]> {
        match self.table().head(expected) {
            Some((found, arguments)) if found == head && arguments.len() == sorts.len() => arguments,
            _ => {
                let arguments: Rc<[Ty]> = sorts.iter().map(|&sort| self.table().unknown(sort)).collect();
                let found = self.table().apply(head, &arguments);
                self.expect(term, found, expected);
                arguments
            }
        }
    }
}
