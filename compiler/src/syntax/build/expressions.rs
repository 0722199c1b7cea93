//! Expressions that start with a keyword or a bracket.

use super::{Builder, implied, unexpected};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{
    Binding, Case, Ending, Expr, ExprKind, Let, Local, LocalKind, Module, ModuleKind, OperatorBinding, Path,
    Pattern, PatternKind, Scheme,
};
use crate::syntax::grammar::{Pair, Parts, Rule};

impl Expr {
    pub(super) fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind: Box::new(kind), span }
    }

    pub(super) fn variable(path: Path) -> Self {
        Self { span: path.span, kind: Box::new(ExprKind::Var(path)) }
    }
}

/// A step of a `sequence`.
pub(super) enum Statement {
    Expr(Expr),
    Local(Local),
    Operators(Vec<OperatorBinding>),
}

impl Builder<'_> {
    pub(super) fn expr(&self, pair: Pair) -> Expr {
        match pair.as_rule() {
            Rule::expr => self.operators(pair),
            Rule::application => self.application(pair),
            Rule::sequence | Rule::let_in => chain(self.statements(pair)),
            Rule::conditional => self.conditional(pair),
            Rule::group | Rule::block => self.bracketed(pair),
            _ => {
                let span = self.span(&pair);
                Expr::new(self.expr_kind(pair, span), span)
            }
        }
    }

    /// The brackets count as part of it, but `function` and `assert` report their keyword when they fail.
    fn bracketed(&self, pair: Pair) -> Expr {
        let (span, mut parts) = (self.span(&pair), Parts::of(pair));
        let Some(body) = parts.next() else {
            return Expr::new(ExprKind::Construct(implied("()", span).into(), None), span);
        };
        let inner = self.annotated(self.expr(body), parts.next());
        if matches!(*inner.kind, ExprKind::Function(_) | ExprKind::Assert(_)) {
            inner
        } else {
            Expr { span, ..inner }
        }
    }

    fn function_body(&self, pair: Pair) -> (Expr, Ending) {
        let (is_bare, body) = (pair.as_str().starts_with("function"), self.expr(pair));
        let has_cases = is_bare && matches!(*body.kind, ExprKind::Function(_));
        (body, if has_cases { Ending::Cases } else { Ending::Body })
    }

    pub(super) fn exprs(&self, pair: Pair) -> Vec<Expr> {
        Parts::of(pair).map(|part| self.expr(part)).collect()
    }

    fn expr_kind(&self, pair: Pair, span: Span) -> ExprKind {
        let mut parts = Parts::of(pair.clone());
        let constant = |name| ExprKind::Construct(implied(name, span).into(), None);
        match pair.as_rule() {
            Rule::value_path => ExprKind::Var(self.path(pair)),
            Rule::constructor => ExprKind::Construct(self.path(pair), None),
            Rule::number | Rule::string | Rule::character => ExprKind::Constant(self.literal(&pair)),
            Rule::list if parts.is_empty() => constant("[]"),
            Rule::list => ExprKind::List(self.exprs(pair)),
            Rule::array => ExprKind::Array(self.exprs(pair)),
            Rule::record => ExprKind::Record {
                base: parts.optional(Rule::simple).map(|base| self.simple(base, None)),
                fields: parts.map(|field| self.field(field)).collect(),
            },
            Rule::local_open => {
                let path = self.path(parts.required());
                let span = path.span;
                let open = Local { kind: LocalKind::Open(Module::new(ModuleKind::Path(path), span)), span };
                ExprKind::Let(vec![open], self.expr(parts.required()))
            }
            Rule::lambda => {
                let parameters = self.patterns(parts.required());
                let result = parts.optional(Rule::applied_type).map(|ty| self.ty(ty));
                let (mut body, ending) = self.function_body(parts.required());
                if let Some(result) = result {
                    body = Expr { span: body.span, kind: Box::new(ExprKind::Annotated(body, result)) };
                }
                ExprKind::Fun(parameters, body, ending)
            }
            Rule::function => ExprKind::Function(self.cases(parts)),
            Rule::matching => ExprKind::Match(self.expr(parts.required()), self.cases(parts)),
            Rule::attempt => ExprKind::Try(self.expr(parts.required()), self.cases(parts)),
            Rule::while_loop => ExprKind::While(self.expr(parts.required()), self.expr(parts.required())),
            Rule::for_loop => ExprKind::For {
                counter: self.pattern(parts.required()),
                from: self.expr(parts.required()),
                upward: !parts.flag(Rule::downto),
                to: self.expr(parts.required()),
                body: self.expr(parts.required()),
            },
            Rule::unreachable => ExprKind::Unreachable,
            _ => unexpected(&pair),
        }
    }

    /// Wraps the value in `: t`, `:> t` or `: s :> t`.
    fn annotated(&self, value: Expr, annotation: Option<Pair>) -> Expr {
        let Some(annotation) = annotation else { return value };
        let mut parts = Parts::of(annotation);
        let (span, from) = (value.span, parts.optional(Rule::typ).map(|ty| self.ty(ty)));
        match (from, parts.next()) {
            (from, Some(to)) => Expr::new(ExprKind::Coerce { value, from, to: self.ty(to) }, span),
            (Some(ty), None) => Expr::new(ExprKind::Annotated(value, ty), span),
            (None, None) => value,
        }
    }

    fn field(&self, pair: Pair) -> (Path, Expr) {
        let mut parts = Parts::of(pair);
        let (path, annotation) = (self.path(parts.required()), parts.optional(Rule::annotation));
        let value =
            parts.next().map_or_else(|| Expr::variable(path.name.clone().into()), |value| self.expr(value));
        (path, self.annotated(value, annotation))
    }

    fn conditional(&self, pair: Pair) -> Expr {
        let whole = self.span(&pair);
        let mut parts = Parts::of(pair);
        let branches: Vec<_> = parts.repeated(Rule::branch).collect();
        let otherwise = parts.next().map(|otherwise| self.expr(otherwise));
        let nested = branches.into_iter().rfold(otherwise, |otherwise, branch| {
            let span = self.span(&branch).to(whole);
            let mut parts = Parts::of(branch);
            Some(Expr::new(
                ExprKind::If(self.expr(parts.required()), self.expr(parts.required()), otherwise),
                span,
            ))
        });
        nested.expect("a conditional has a branch")
    }

    fn cases(&self, parts: Parts) -> Vec<Case> {
        let case = |pair| {
            let mut parts = Parts::of(pair);
            let (pattern, body) = (self.pattern(parts.required()), self.expr(parts.final_part()));
            Case { pattern, guard: parts.next().map(|guard| self.expr(guard)), body }
        };
        parts.map(case).collect()
    }

    pub(super) fn statements(&self, pair: Pair) -> Vec<Statement> {
        let statement = |pair: Pair| {
            if pair.as_rule() != Rule::local {
                return Statement::Expr(self.expr(pair));
            }
            let span = self.span(&pair);
            let definition = Parts::of(pair).required();
            let kind = match definition.as_rule() {
                Rule::let_bindings => LocalKind::Let(self.let_bindings(definition)),
                Rule::open => LocalKind::Open(self.module(Parts::of(definition).required())),
                Rule::module_binding => LocalKind::Module(self.module_binding(definition)),
                Rule::exception => LocalKind::Exception(self.extension(Parts::of(definition).required())),
                Rule::operator_bindings => return Statement::Operators(self.operator_bindings(definition)),
                _ => unexpected(&definition),
            };
            Statement::Local(Local { kind, span })
        };
        Parts::of(pair).map(statement).collect()
    }

    pub(super) fn let_bindings(&self, pair: Pair) -> Let {
        let mut parts = Parts::of(pair);
        let (strict, recursive) = (parts.optional(Rule::strict), parts.optional(Rule::rec));
        if let (Some(strict), Some(recursive)) = (&strict, &recursive) {
            self.report(
                Diagnostic::error("`let!` cannot be recursive")
                    .label(self.span(strict).to(self.span(recursive)), "")
                    .help("define it with `let rec x = …`, then run it with `let! x = x`"),
            );
        }
        let bindings = parts.map(|binding| self.binding(binding)).collect();
        Let { recursive: recursive.is_some(), strict: strict.is_some(), bindings }
    }

    fn binding(&self, pair: Pair) -> Binding {
        let span = self.span(&pair);
        let mut parts = Parts::of(pair);
        let (pattern, (mut value, ending)) =
            (self.pattern(parts.required()), self.function_body(parts.final_part()));
        if let Some(parameters) = parts.optional(Rule::parameters) {
            let span = self.span(&parameters).to(span);
            value = Expr::new(
                ExprKind::Fun(self.patterns(parameters), self.annotated(value, parts.next()), ending),
                span,
            );
        }
        let mut annotation = parts.optional(Rule::scheme).map(|scheme| self.scheme(scheme));
        if let Some(to) = parts.next() {
            let (span, from) = (value.span, annotation.take().map(|scheme| scheme.body));
            value = Expr::new(ExprKind::Coerce { value, from, to: self.ty(to) }, span);
        }
        Binding { pattern, annotation, value, span }
    }

    fn operator_bindings(&self, pair: Pair) -> Vec<OperatorBinding> {
        let mut parts = Parts::of(pair);
        let mut bindings = vec![];
        while let Some(operator) = parts.next() {
            let (operator, binding) = (self.name(operator), parts.required());
            let span = operator.span.to(self.span(&binding));
            let (pattern, value) = if binding.as_rule() == Rule::binding {
                let Binding { mut pattern, annotation, value, .. } = self.binding(binding);
                if let Some(Scheme { body, .. }) = annotation {
                    pattern =
                        Pattern { span: pattern.span, kind: Box::new(PatternKind::Annotated(pattern, body)) };
                }
                (pattern, value)
            } else {
                (self.pattern(binding.clone()), Expr::variable(self.name(binding).into()))
            };
            bindings.push(OperatorBinding { operator, pattern, value, span });
        }
        bindings
    }
}

/// Nests a flat run from the right: a `let` scopes over everything after it.
pub(super) fn chain(statements: Vec<Statement>) -> Expr {
    let mut statements = statements.into_iter().rev().peekable();
    let Some(Statement::Expr(mut result)) = statements.next() else {
        unreachable!("a sequence ends in an expression")
    };
    while let Some(statement) = statements.next() {
        let end = result.span;
        let (start, kind) = match statement {
            Statement::Operators(bindings) => (bindings[0].span, ExprKind::LetOperator(bindings, result)),
            Statement::Expr(expr) => {
                let mut exprs = vec![result, expr];
                while let Some(Statement::Expr(expr)) =
                    statements.next_if(|next| matches!(next, Statement::Expr(_)))
                {
                    exprs.push(expr);
                }
                exprs.reverse();
                (exprs[0].span, ExprKind::Sequence(exprs))
            }
            Statement::Local(local) => {
                let mut locals = vec![local];
                while let Some(Statement::Local(local)) =
                    statements.next_if(|next| matches!(next, Statement::Local(_)))
                {
                    locals.push(local);
                }
                locals.reverse();
                (locals[0].span, ExprKind::Let(locals, result))
            }
        };
        result = Expr::new(kind, start.to(end));
    }
    result
}
