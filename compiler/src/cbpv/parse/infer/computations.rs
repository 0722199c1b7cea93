//! The types of computations.

use super::table::Row;
use super::{DeclId, Head, Inference, Node, Sort, Ty};
use crate::cbpv::parse::ast::{Form, Tag, Term, TermKind, Type};
use crate::diagnostic::Diagnostic;

impl Inference {
    pub fn computation(&mut self, term: &Term, expected: Ty) {
        match &term.kind {
            TermKind::Return(value) => {
                let ty = self.shaped(term, expected, Head::F, &[Sort::Value])[0];
                self.check(value, Sort::Value, ty);
            }
            TermKind::Force(thunk) => self.force(term, thunk, expected),
            TermKind::Pop(pattern, body) => {
                let parts = self.shaped(term, expected, Head::Arrow, &[Sort::Value, Sort::Computation]);
                self.under(pattern, parts[0], body, parts[1]);
            }
            TermKind::Push(pushed, body) => self.push(term, pushed, body, expected),
            TermKind::Offer(bodies) => self.offer(term, bodies, expected),
            TermKind::Fix(pattern, body) => {
                self.require_name(pattern);
                let thunk = self.table().apply(Head::U, &[expected]);
                self.under(pattern, thunk, body, expected);
            }
            TermKind::Raise { exception, .. } => {
                let exn = self.table().declared(DeclId::EXN, &[]);
                self.check(exception, Sort::Value, exn);
            }
            TermKind::Handle(handler) => self.handler(term, handler, expected),
            TermKind::Forward(operation, continuation) => {
                self.shaped(term, expected, Head::F, &[Sort::Value]);
                let answer = self.table().unknown(Sort::Value);
                let types =
                    [self.table().declared(DeclId::EFFECT, &[answer]), self.continuation(answer, expected)];
                self.check(operation, Sort::Value, types[0]);
                self.check(continuation, Sort::Value, types[1]);
            }
            TermKind::NewRecord(fields) => {
                let ty = self.shaped(term, expected, Head::F, &[Sort::Value])[0];
                self.record(term.span, fields, true, ty);
            }
            _ => {
                let Some(result) = self.operation(term) else {
                    return self.wrong_sort(term, Sort::Computation);
                };
                let found = self.table().apply(Head::F, &[result]);
                self.expect(term, found, expected);
            }
        }
    }

    /// What the term returns, if it is an operation on values.
    fn operation(&mut self, term: &Term) -> Option<Ty> {
        let unit = self.table().apply(Head::Product, &[]);
        Some(match &term.kind {
            TermKind::Primitive(primitive, operands) => self.primitive(term, *primitive, operands),
            TermKind::NewArray(elements) => {
                let element = self.table().unknown(Sort::Value);
                self.typing.generics[term.id] = vec![element];
                self.values(elements, &vec![element; elements.len()]);
                self.table().apply(Head::Array, &[element])
            }
            TermKind::Get(record, field) => {
                let ty = self.infer(record, Sort::Value);
                self.member(Form::Record, field, 1, record.span, ty)[0]
            }
            TermKind::Set(record, field, value) => {
                self.assignment(record, field, value);
                unit
            }
            TermKind::Tie(ty, tag, operands) => {
                let ty = self.block(ty, tag.as_ref());
                self.typing.generics[term.id] = vec![ty];
                let ty = match self.table().head(ty) {
                    Some((Head::Label, parts)) => parts[parts.len() - 1],
                    _ => ty,
                };
                self.values(operands, &[ty, ty]);
                if operands.is_empty() { ty } else { unit }
            }
            _ => return None,
        })
    }

    fn force(&mut self, term: &Term, thunk: &Term, expected: Ty) {
        let ty = self.infer(thunk, Sort::Value);
        if let Node::Unknown { row: None, .. } | Node::Apply { head: Head::U, .. } = self.table().node(ty) {
            let found = self.shaped(thunk, ty, Head::U, &[Sort::Computation])[0];
            return self.expect(term, found, expected);
        }
        let label = format!("this has type `{}`", self.table().show(ty));
        let diagnostic = Diagnostic::error("only a thunk can be forced").label(thunk.span, label);
        self.report(
            diagnostic.help("a value needs no forcing; `return V` is the computation that returns it"),
        );
    }

    /// The computation is looked at first, so that a wrong argument is blamed, not the function.
    fn push(&mut self, term: &Term, pushed: &Term, body: &Term, expected: Ty) {
        let ty = self.infer(body, Sort::Computation);
        let node = self.table().node(ty);
        let is_pi =
            matches!(node, Node::Apply { head: Head::Declared(_), .. } | Node::Unknown { row: Some(_), .. });
        let is_open = matches!(node, Node::Unknown { row: None, .. });
        let rest = match &pushed.kind {
            TermKind::Construct(tag, None) if is_pi || (is_open && self.is_selector(tag)) => {
                self.member(Form::Pi, tag, 1, body.span, ty)[0]
            }
            _ if is_open || matches!(node, Node::Apply { head: Head::Arrow, .. }) => {
                let parts = self.shaped(body, ty, Head::Arrow, &[Sort::Value, Sort::Computation]);
                self.check(pushed, Sort::Value, parts[0]);
                parts[1]
            }
            _ => {
                let title = if is_pi {
                    "a value is pushed, but a tag is popped"
                } else {
                    "this is pushed, but never popped"
                };
                let label = format!("this has type `{}`", self.table().show(ty));
                let mut diagnostic = Diagnostic::error(title).label(pushed.span, "").label(body.span, label);
                if let Some((Head::F, result)) = self.table().head(ty)
                    && let Some((Head::U, _)) = self.table().head(result[0])
                {
                    diagnostic =
                        diagnostic.help("it returns a thunk; to call that, write `M to f. V ' force f`");
                }
                return self.report(diagnostic);
            }
        };
        self.expect(term, rest, expected);
    }

    fn offer(&mut self, term: &Term, bodies: &[(Tag, Term)], expected: Ty) {
        if bodies.is_empty() && self.table().form_of(expected) != Some(Form::Pi) {
            let empty = self.table().anonymous(Form::Pi, &Row::new());
            return self.expect(term, empty, expected);
        }
        let types: Vec<Ty> =
            bodies.iter().map(|(tag, _)| self.member(Form::Pi, tag, 1, term.span, expected)[0]).collect();
        self.table().close_row(expected);
        self.require_all(Form::Pi, bodies.iter().map(|(tag, _)| tag), term.span, expected);
        bodies.iter().zip(types).for_each(|((_, body), ty)| self.check(body, Sort::Computation, ty));
    }

    fn assignment(&mut self, record: &Term, field: &Tag, value: &Term) {
        let ty = self.infer(record, Sort::Value);
        let contents = self.member(Form::Record, field, 1, record.span, ty)[0];
        self.check(value, Sort::Value, contents);
        let decl = self.table().decl_of(ty).map(|decl| &self.typing.table.decls[decl]);
        if decl
            .and_then(|decl| Some(&decl.members[*decl.indices.get(&field.name.text)?]))
            .is_some_and(|field| !field.mutable)
        {
            let diagnostic = Diagnostic::error(format!("the field `{}` is not mutable", field.name.text));
            self.report(
                diagnostic.label(field.span(), "").help("put `mutable` before it in the declaration"),
            );
        }
    }

    /// The type in `%reserve[…]` or `%fill[…]`.
    fn block(&mut self, written: &Type, tag: Option<&Tag>) -> Ty {
        let ty = self.written(written, Sort::Value);
        let is_block = match (self.table().head(ty), tag) {
            (Some((Head::Product, _)), None) => true,
            (Some((Head::Label, parts)), None) => parts.len() > 1,
            (Some((Head::Declared(decl), _)), _) => {
                let decl = &self.table().decls[decl];
                let has = |tag: &Tag| decl.form == Form::Sum && decl.indices.contains_key(&tag.name.text);
                tag.map_or(decl.form == Form::Record, has)
            }
            _ => false,
        };
        if !is_block {
            let title =
                "this must be a product, a record, a label with fields, or a sum followed by one of its tags";
            self.report(Diagnostic::error(title).label(written.span, ""));
        }
        ty
    }

    /// `U (result(A, exn) -> B)`
    pub fn continuation(&mut self, answer: Ty, rest: Ty) -> Ty {
        let exn = self.table().declared(DeclId::EXN, &[]);
        let outcome = self.table().declared(DeclId::RESULT, &[answer, exn]);
        self.function(outcome, rest)
    }
}
