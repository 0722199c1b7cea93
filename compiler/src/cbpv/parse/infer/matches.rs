//! The types of patterns, arms and handlers.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::values::Usage;
use super::{DeclId, Head, Inference, Node, Obligation, Origin, Sort, Ty, Variable};
use crate::cbpv::parse::ast::{Arm, Form, Handler, Name, Pattern, PatternKind, Term, TermKind, Test};
use crate::diagnostic::Diagnostic;
use crate::primitive::Constant;
use crate::source::Span;

/// What makes two arms the same.
#[derive(PartialEq, Eq, Hash)]
enum Case<'a> {
    Tag(Rc<str>),
    Constant(&'a Constant),
}

impl Inference {
    pub fn under(&mut self, pattern: &Pattern, ty: Ty, body: &Term, expected: Ty) {
        self.scoped(|this| {
            this.bind([(pattern, ty)]);
            this.check(body, Sort::Computation, expected);
        });
    }

    /// Brings the variables of some patterns into scope together.
    pub fn bind<'a>(&mut self, patterns: impl IntoIterator<Item = (&'a Pattern, Ty)>) {
        let mut bound = vec![];
        patterns.into_iter().for_each(|(pattern, ty)| self.pattern(pattern, ty, &mut bound));
        self.introduce(&bound);
    }

    pub fn introduce(&mut self, bound: &[(&Name, Variable)]) {
        self.require_distinct("variable", bound.iter().map(|(name, _)| *name));
        bound.iter().for_each(|(name, variable)| self.variables.bind(name.text.clone(), variable.clone()));
    }

    pub fn pattern<'a>(&mut self, pattern: &'a Pattern, ty: Ty, bound: &mut Vec<(&'a Name, Variable)>) {
        self.typing.types[pattern.id] = Some(ty);
        match &pattern.kind {
            PatternKind::Blank => {}
            PatternKind::Name(name) => {
                let (origin, span) = (Origin::Pattern(pattern.id), Some(name.span));
                bound.push((
                    name,
                    Variable { origin, params: Rc::default(), existentials: Rc::default(), ty, span },
                ));
            }
            PatternKind::Typed(inner, written) => {
                let written = self.written(written, Sort::Value);
                self.expect_at(pattern.span, written, ty);
                self.pattern(inner, written, bound);
            }
            PatternKind::Tuple(parts) => {
                let types = self.table().unknowns(Sort::Value, parts.len());
                let found = self.table().apply(Head::Product, &types);
                self.expect_at(pattern.span, found, ty);
                parts.iter().zip(types).for_each(|(part, ty)| self.pattern(part, ty, bound));
            }
            PatternKind::Record(fields) => {
                self.require_distinct("field", fields.iter().map(|(field, _)| &field.name));
                for (field, part) in fields {
                    let field = self.member(Form::Record, field, 1, pattern.span, ty)[0];
                    self.pattern(part, field, bound);
                }
                if self.is_mutable_record(ty) == Some(true) {
                    let diagnostic = Diagnostic::error("a record with a mutable field cannot be matched");
                    self.report(
                        diagnostic.label(pattern.span, "").help("read a field with `!r.field to x.`"),
                    );
                }
            }
        }
    }

    pub fn matching(&mut self, span: Span, scrutinee: &Term, arms: &[Arm], sort: Sort, expected: Ty) {
        if sort == Sort::Value && matches!(scrutinee.kind, TermKind::Cell) {
            let diagnostic = Diagnostic::error("reading the cell is a computation, but a value is needed");
            self.report(diagnostic.label(span, "").help("write `read-cell-as x.` first"));
        }
        let tested = self.infer(scrutinee, Sort::Value);
        self.require_reachable(arms.iter());
        // All the tags come before any body, so that the bodies see the whole type.
        let mut tag_fields = vec![];
        for arm in arms {
            match &arm.test {
                Test::Tag(tag) => {
                    tag_fields.push(self.member(Form::Sum, tag, arm.fields.len(), arm.span, tested))
                }
                Test::Bool(_) => {
                    let bool = self.table().declared(DeclId::BOOL, &[]);
                    let found = self.mismatch(scrutinee.span, tested, bool);
                    found.into_iter().for_each(|diagnostic| self.report(diagnostic));
                }
                Test::Constant(constant) => {
                    let found = self.constant(constant);
                    self.expect_at(arm.span, found, tested);
                }
                Test::Label(_) | Test::Always(_) => {}
            }
        }
        if !arms.iter().any(|arm| matches!(arm.test, Test::Always(_))) {
            self.require_covered(scrutinee.span, arms, tested);
        }
        let mut tag_fields = tag_fields.into_iter();
        for arm in arms {
            self.deeper(|this| {
                match &arm.test {
                    Test::Tag(_) => this.bind(arm.fields.iter().zip(tag_fields.next().unwrap_or_default())),
                    Test::Bool(_) | Test::Constant(_) => {}
                    Test::Label(_) | Test::Always(_) => this.extensible_arm(arm, tested),
                }
                this.check(&arm.body, sort, expected);
            });
        }
    }

    fn require_reachable<'a>(&mut self, arms: impl Iterator<Item = &'a Arm>) {
        let (mut cases, mut default) = (FxHashMap::default(), None);
        for arm in arms {
            if let Some(earlier) = default.or_else(|| cases.insert(case(arm)?, arm.span)) {
                let diagnostic = Diagnostic::error("this arm can never be taken").label(arm.span, "");
                self.report(diagnostic.label(earlier, "this one is taken first"));
            }
            if let Test::Always(_) = arm.test {
                default = Some(arm.span);
            }
        }
    }

    fn require_covered(&mut self, span: Span, arms: &[Arm], tested: Ty) {
        let tags = arms.iter().map(|arm| if let Some(Case::Tag(tag)) = case(arm) { Some(tag) } else { None });
        let Some(tags) = tags.collect() else {
            let diagnostic = Diagnostic::error("these arms leave out some values").label(span, "for this");
            return self.report(diagnostic.help("end with an arm for all the rest: `_. M`"));
        };
        if arms.is_empty() {
            let level = self.table().level;
            let sum =
                self.table().nodes.push(Node::Unknown { level, sort: Sort::Value, row: Some(Rc::default()) });
            self.expect_at(span, tested, sum);
        } else {
            self.table().close_row(tested);
        }
        self.obligations.push(Obligation::Covered { span, tested, tags });
    }

    /// Binds the variables of an arm that tests for a label, or for nothing.
    fn extensible_arm(&mut self, arm: &Arm, tested: Ty) {
        match &arm.test {
            Test::Label(label) => {
                let (fields, built) = self.label(label, Usage::Tested, arm.fields.len(), arm.span);
                let is_unchecked = self.answer(built).is_some()
                    && self
                        .answer(tested)
                        .is_some_and(|ty| matches!(self.table().head(ty), Some((Head::Any, _))));
                if !is_unchecked && let Some(mut diagnostic) = self.mismatch(arm.span, built, tested) {
                    if self.answer(built).is_some() && self.answer(tested).is_some() {
                        diagnostic =
                            diagnostic.help("give the operation a clause of its own: `effect Name(x), k. M`");
                    }
                    self.report(diagnostic);
                }
                self.bind(arm.fields.iter().zip(fields));
            }
            Test::Always(pattern) => self.bind([(pattern, tested)]),
            Test::Tag(_) | Test::Bool(_) | Test::Constant(_) => {
                let diagnostic = Diagnostic::error("a clause tests for a label, or takes everything");
                self.report(
                    diagnostic
                        .label(arm.span, "")
                        .help("a label is declared like `label Oops(string) : exn.`"),
                );
            }
        }
    }

    /// The `A` of `eff(A)`.
    fn answer(&mut self, ty: Ty) -> Option<Ty> {
        self.table()
            .head(ty)
            .filter(|(head, _)| *head == Head::Declared(DeclId::EFFECT))
            .map(|(_, parts)| parts[0])
    }

    pub fn handler(&mut self, term: &Term, handler: &Handler, expected: Ty) {
        let returned = self.table().unknown(Sort::Value);
        let returns = self.table().apply(Head::F, &[returned]);
        if handler.on_return.is_none() {
            self.expect(term, returns, expected);
        } else if !handler.on_effect.is_empty() {
            self.shaped(term, expected, Head::F, &[Sort::Value]);
        }
        self.check(&handler.body, Sort::Computation, returns);
        if let Some((pattern, body)) = &handler.on_return {
            self.under(pattern, returned, body, expected);
        }
        self.require_reachable(handler.on_exception.iter());
        let exn = self.table().declared(DeclId::EXN, &[]);
        for arm in &handler.on_exception {
            self.deeper(|this| {
                this.extensible_arm(arm, exn);
                this.check(&arm.body, Sort::Computation, expected);
            });
        }
        self.require_reachable(handler.on_effect.iter().map(|(arm, _)| arm));
        for (arm, continuation) in &handler.on_effect {
            self.deeper(|this| {
                let answer = this.operation_arm(arm);
                let resumes = this.continuation(answer, expected);
                this.under(continuation, resumes, &arm.body, expected);
            });
        }
    }

    /// Binds the variables of an `effect` clause, and returns the type of the answer that it may give.
    fn operation_arm(&mut self, arm: &Arm) -> Ty {
        let answer = match &arm.test {
            Test::Label(_) => self.table().unknown(Sort::Value),
            Test::Always(Pattern { kind: PatternKind::Typed(..), .. }) => self.table().apply(Head::Any, &[]),
            _ => self.table().rigid("answer", true),
        };
        let operation = self.table().declared(DeclId::EFFECT, &[answer]);
        if let Test::Label(label) = &arm.test {
            let (fields, built) = self.label(label, Usage::Handled, arm.fields.len(), arm.span);
            self.expect_at(arm.span, built, operation);
            self.bind(arm.fields.iter().zip(fields));
        } else {
            self.extensible_arm(arm, operation);
        }
        answer
    }
}

fn case(arm: &Arm) -> Option<Case<'_>> {
    match &arm.test {
        Test::Tag(tag) => Some(Case::Tag(tag.name.text.clone())),
        Test::Bool(truth) => Some(Case::Tag(truth.to_string().into())),
        Test::Constant(constant) => Some(Case::Constant(constant)),
        Test::Label(_) | Test::Always(_) => None,
    }
}
