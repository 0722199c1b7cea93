//! Expressions.

use super::constructor::spell_out;
use super::{Expected, Why};
use crate::diagnostic::Diagnostic;
use crate::primitive::Constant;
use crate::source::Span;
use crate::syntax::ast::{self, Ending, ExprKind as Syntax};
use crate::types::checker::Checker;
use crate::types::env::{Item, Meaning, Value};
use crate::types::predefined::{CONS, NIL};
use crate::types::store::{Con, Head, Node, Substitution};
use crate::types::tree::{Expr, ExprKind, Ty, VarInfo};

impl Checker<'_> {
    pub(super) fn infer(&mut self, expr: &ast::Expr) -> Expr {
        let ty = self.fresh();
        self.check(expr, ty.into())
    }

    pub(super) fn check(&mut self, expr: &ast::Expr, expected: Expected) -> Expr {
        let span = expr.span;
        match &*expr.kind {
            Syntax::Var(path) => match self.resolve_value(path) {
                Some(value) => {
                    let used = self.use_value(&value, span);
                    self.fitted(used, expected)
                }
                None => self.failed(expected, span),
            },
            Syntax::Constant(Constant::String(text)) if self.is_format(expected.ty) => {
                self.format(text, expected, span)
            }
            Syntax::Constant(constant) => {
                let ty = self.constant_type(constant);
                self.fitted(ExprKind::Constant(constant.clone()).at(ty, span), expected)
            }
            Syntax::Construct(path, argument) => self.construct(path, argument.as_ref(), expected, span),
            Syntax::Apply(function, arguments) => self.application(function, arguments, expected, span),
            // `Match_failure` reports the parameter that did not fit.
            Syntax::Fun(parameters, body, ending) => {
                let function = self.fun(parameters, body, expected, span);
                let mut function = Expr { span: parameters[0].span.to(body.span), ..function };
                self.match_when_saturated(
                    &mut function,
                    parameters.len() + usize::from(*ending == Ending::Cases),
                );
                function
            }
            Syntax::Function(cases) => self.function(cases, expected, span),
            Syntax::Let(chain, body) => self.let_chain(chain, body, expected, span),
            Syntax::LetOperator(bindings, body) => self.let_operator(bindings, body, expected, span),
            Syntax::Match(scrutinee, cases) => self.match_with(scrutinee, cases, expected, span),
            Syntax::Try(body, cases) => self.try_with(body, cases, expected, span),
            Syntax::If(condition, yes, no) => self.conditional(condition, yes, no.as_ref(), expected, span),
            Syntax::Sequence(parts) => self.sequence(parts, expected),
            Syntax::Tuple(parts) => self.tuple(parts, expected, span),
            Syntax::List(elements) if self.means_list(expected.ty) => self.list(elements, expected, span),
            Syntax::List(elements) => {
                let node = |kind| ast::Expr { kind: Box::new(kind), span };
                let construct = |path, pair: Option<_>| {
                    node(Syntax::Construct(path, pair.map(|pair| node(Syntax::Tuple(pair)))))
                };
                self.check(&spell_out(elements, span, construct), expected)
            }
            Syntax::Array(elements) => {
                let (ty, elements) = self.elements(self.known.array, elements, expected, span);
                ExprKind::Array(elements).at(ty, span)
            }
            Syntax::Record { base, fields } => self.record(base.as_ref(), fields, expected, span),
            Syntax::Field(record, field) => self.field(record, field, expected, span),
            Syntax::SetField(record, field, value) => self.set_field(record, field, value, expected, span),
            Syntax::While(condition, body) => {
                let kind = ExprKind::While(self.condition(condition), self.statement(body));
                self.unit_result(kind, expected, span)
            }
            Syntax::For { counter, from, to, upward, body } => {
                let kind = self.for_loop(counter, [from, to], *upward, body);
                self.unit_result(kind, expected, span)
            }
            Syntax::Annotated(inner, written) => {
                let ty = self.written_type(written);
                let inner = self.check(inner, Why::Annotation.needs(ty));
                self.fit(ty, expected, span);
                inner
            }
            Syntax::Coerce { value, from, to } => self.coerce(value, from.as_ref(), to, expected, span),
            Syntax::Assert(condition) => self.assertion(condition, expected, span),
            Syntax::Lazy(body) => self.lazy(body, expected, span),
            // The case around it checks that it cannot be reached.
            Syntax::Unreachable => {
                let no = ExprKind::Construct(0, vec![]).at(self.base(self.known.bool), span);
                ExprKind::Assert(no).at(expected.ty, span)
            }
        }
    }

    pub(super) fn fitted(&mut self, expr: Expr, expected: Expected) -> Expr {
        self.fit(expr.ty, expected, expr.span);
        expr
    }

    /// The result of an expression that has been reported.
    pub(super) fn failed(&mut self, expected: Expected, span: Span) -> Expr {
        let error = self.store.error();
        self.fitted(ExprKind::placeholder().at(error, span), expected)
    }

    /// Checks text that has lost its context, for the faults that it has by itself.
    pub(super) fn check_alone(&mut self, expr: &ast::Expr) {
        let error = self.store.error();
        self.check(expr, error.into());
    }

    pub(super) fn unit_result(&mut self, kind: ExprKind, expected: Expected, span: Span) -> Expr {
        let unit = self.base(self.known.unit);
        self.fitted(kind.at(unit, span), expected)
    }

    pub(super) fn constant_type(&mut self, constant: &Constant) -> Ty {
        self.base(match constant {
            Constant::Int(_) => self.known.int,
            Constant::Char(_) => self.known.char,
            Constant::Float(_) => self.known.float,
            Constant::String(_) => self.known.string,
        })
    }

    pub(super) fn use_value(&mut self, value: &Value, span: Span) -> Expr {
        let mut substitution = Substitution::at(self.cx.level);
        if let Meaning::Recursive(_, rigids) = &value.meaning {
            for &rigid in rigids.iter() {
                let instance = self.fresh();
                self.store.assign(&mut substitution, rigid, instance);
            }
        }
        let ty = self.store.instantiate(value.scheme, &mut substitution);
        let kind = match &value.meaning {
            Meaning::Var(var, arguments) | Meaning::Recursive(var, arguments) => {
                ExprKind::Var(*var, self.store.instantiate_all(arguments, &mut substitution))
            }
            &Meaning::Widened { var, rebuilt } => ExprKind::Widened { var, rebuilt },
            Meaning::External(external) => ExprKind::External(*external),
            Meaning::Specified => ExprKind::placeholder(),
        };
        kind.at(ty, span)
    }

    pub(super) fn condition(&mut self, condition: &ast::Expr) -> Expr {
        let bool = self.base(self.known.bool);
        self.check(condition, Why::Condition.needs(bool))
    }

    /// What the branches after the first must be: like the first, if nothing else says.
    pub(super) fn later_branches(&mut self, expected: Expected) -> Expected {
        if self.store.is_unknown(expected.ty) { Why::Branch.needs(expected.ty) } else { expected }
    }

    fn conditional(
        &mut self,
        condition: &ast::Expr,
        yes: &ast::Expr,
        no: Option<&ast::Expr>,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let condition = self.condition(condition);
        if let Some(no) = no {
            let later = self.later_branches(expected);
            return ExprKind::If(condition, self.check(yes, expected), self.check(no, later))
                .at(expected.ty, span);
        }
        let (unit, errors) = (self.base(self.known.unit), self.errors);
        let yes = self.check(yes, Why::MissingElse.needs(unit));
        if self.errors > errors {
            return self.failed(expected, span);
        }
        let nothing = ExprKind::Tuple(vec![]).at(unit, span);
        self.unit_result(ExprKind::If(condition, yes, nothing), expected, span)
    }

    /// An expression whose value is dropped. As in OCaml, it need not be `unit`.
    fn statement(&mut self, statement: &ast::Expr) -> Expr {
        let errors = self.errors;
        let expr = self.infer(statement);
        if self.errors == errors {
            self.warn_if_dropped(statement, expr.ty);
        }
        expr
    }

    fn sequence(&mut self, parts: &[ast::Expr], expected: Expected) -> Expr {
        let (last, statements) = parts.split_last().expect("a sequence has parts");
        let statements: Vec<Expr> = statements.iter().map(|statement| self.statement(statement)).collect();
        statements.into_iter().rfold(self.check(last, expected), |rest, statement| {
            let span = statement.span.to(last.span);
            ExprKind::Sequence(statement, rest).at(expected.ty, span)
        })
    }

    /// The type of a tuple of `width` parts, made from those of `expected` if it is one.
    pub(super) fn tuple_type(&mut self, width: usize, expected: Ty) -> (Ty, Vec<Ty>) {
        let parts = match self.store.view(expected) {
            Node::Compound(Head::Tuple, parts) if parts.len() == width => return (expected, parts.to_vec()),
            Node::Error => vec![expected; width],
            _ => (0..width).map(|_| self.fresh()).collect(),
        };
        (self.store.compound(Head::Tuple, parts.as_slice()), parts)
    }

    fn tuple(&mut self, parts: &[ast::Expr], expected: Expected, span: Span) -> Expr {
        let (ty, types) = self.tuple_type(parts.len(), expected.ty);
        let parts = self.shaped(ty, expected, span, |this| {
            parts.iter().zip(types).map(|(part, ty)| this.check(part, ty.into())).collect()
        });
        ExprKind::Tuple(parts).at(ty, span)
    }

    /// The type of a list or an array, and of its elements.
    pub(super) fn container_type(&mut self, con: Con, expected: Ty) -> (Ty, Ty) {
        let element = match self.store.view(expected) {
            Node::Compound(Head::Named(head), parts) if head == con => return (expected, parts[0]),
            Node::Error => expected,
            _ => self.fresh(),
        };
        (self.store.named(con, &[element]), element)
    }

    fn elements(
        &mut self,
        con: Con,
        elements: &[ast::Expr],
        expected: Expected,
        span: Span,
    ) -> (Ty, Vec<Expr>) {
        let (ty, element) = self.container_type(con, expected.ty);
        let why = if self.store.is_unknown(element) { Why::Element } else { Why::Context };
        let check =
            |this: &mut Self| elements.iter().map(|each| this.check(each, why.needs(element))).collect();
        (ty, self.shaped(ty, expected, span, check))
    }

    fn list(&mut self, elements: &[ast::Expr], expected: Expected, span: Span) -> Expr {
        let (ty, elements) = self.elements(self.known.list, elements, expected, span);
        let list =
            elements.into_iter().rfold(ExprKind::Construct(NIL, vec![]).at(ty, span), |rest, element| {
                let span = element.span.to(span);
                ExprKind::Construct(CONS, vec![element, rest]).at(ty, span)
            });
        Expr { span, ..list }
    }

    fn for_loop(
        &mut self,
        counter: &ast::Pattern,
        ends: [&ast::Expr; 2],
        upward: bool,
        body: &ast::Expr,
    ) -> ExprKind {
        let (int, span) = (self.base(self.known.int), counter.span);
        let [from, to] = ends.map(|end| self.check(end, Why::LoopBound.needs(int)));
        let name =
            if let ast::PatternKind::Var(name) = &*counter.kind { name.text.clone() } else { "_".into() };
        let ty = self.base(self.known.int);
        self.store.set_origin(ty, self.site(span));
        let var = self.vars.push(VarInfo { name: name.to_string(), ty, span });
        let outer = self.cx.env.clone();
        self.cx
            .env
            .bind(name, Item::Value(Value { scheme: ty, meaning: Meaning::Var(var, [].into()), span }));
        let body = self.statement(body);
        self.cx.env = outer;
        ExprKind::For { var, from, to, upward, body }
    }

    fn assertion(&mut self, condition: &ast::Expr, expected: Expected, span: Span) -> Expr {
        let never = matches!(&*condition.kind, Syntax::Construct(path, None) if &*path.name.text == "false");
        let kind = ExprKind::Assert(self.condition(condition));
        if never { kind.at(expected.ty, span) } else { self.unit_result(kind, expected, span) }
    }

    /// `(e :> t)`. Private abbreviations are their definitions in the typed tree, so it leaves no trace.
    fn coerce(
        &mut self,
        value: &ast::Expr,
        from: Option<&ast::Type>,
        to: &ast::Type,
        expected: Expected,
        span: Span,
    ) -> Expr {
        let from = if let Some(from) = from { self.written_type(from) } else { self.fresh() };
        let (value, to) = (self.check(value, Why::Annotation.needs(from)), self.written_type(to));
        if !self.store.is_subtype(from, to) {
            let mut printer = self.printer(&[from, to]);
            let [from, to] = [from, to].map(|ty| printer.show(&mut self.store, ty));
            let diagnostic = Diagnostic::error(format!("`{from}` cannot be coerced to `{to}`"))
                .label(value.span, format!("this has type `{from}`"))
                .note("`:>` only reveals the definition of a private abbreviation");
            self.error(diagnostic);
        }
        self.fit(to, expected, span);
        value
    }
}
