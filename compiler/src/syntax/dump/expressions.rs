//! Expressions and patterns as text.

use pretty::DocAllocator;

use super::{Doc, Printer, is_infix};
use crate::primitive::Constant;
use crate::syntax::ast::{Case, Ending, Expr, ExprKind, Let, Local, LocalKind, Path, Pattern, PatternKind};

/// How tightly a form holds together. A place that asks for more than it has puts it in brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// Forms that reach as far right as they can.
    Open,
    Infix,
    Application,
    Atom,
}

impl<'a> Printer<'a> {
    pub(super) fn expr(self, expr: &Expr) -> Doc<'a> {
        self.expr_at(Level::Open, expr)
    }

    fn expr_at(self, least: Level, expr: &Expr) -> Doc<'a> {
        let (level, doc) = self.expr_form(expr);
        if level < least { self.enclose("(", doc, ")") } else { doc }
    }

    fn expr_form(self, expr: &Expr) -> (Level, Doc<'a>) {
        use Level::*;
        let all =
            |level, exprs: &[Expr]| exprs.iter().map(|expr| self.expr_at(level, expr)).collect::<Vec<_>>();
        let applied =
            |head, arguments: &[Expr]| (Application, self.hang(head, self.lines(all(Atom, arguments))));
        let one = std::slice::from_ref;
        if let Some((left, operator, right)) = as_infix(expr) {
            let right = self.text(format!("{operator} ")) + self.expr_at(Application, right);
            return (Infix, self.lines([self.expr_at(Application, left), right]));
        }
        match &*expr.kind {
            ExprKind::Var(path) => (Atom, self.path(path)),
            ExprKind::Construct(path, None) => (Atom, self.path(path)),
            ExprKind::Constant(constant) => (Atom, self.constant(constant)),
            ExprKind::Construct(path, Some(argument)) => applied(self.path(path), one(argument)),
            ExprKind::Apply(function, arguments) => applied(self.head(function), arguments),
            ExprKind::Assert(argument) => applied(self.text("assert"), one(argument)),
            ExprKind::Lazy(argument) => applied(self.text("lazy"), one(argument)),
            ExprKind::Fun(parameters, body, ending) => {
                let parameters = parameters.iter().map(|parameter| self.pattern_at(Atom, parameter) + " ");
                let head = self.text("fun ") + self.arena.concat(parameters);
                let (head, body) = match (&*body.kind, ending) {
                    (ExprKind::Annotated(cases, ty), Ending::Cases) => {
                        (head + ": " + self.factor(ty) + " ", self.expr(cases))
                    }
                    (ExprKind::Function(_), Ending::Body) => (head, self.expr_at(Atom, body)),
                    _ => (head, self.expr(body)),
                };
                (Open, self.hang(head + "->", body))
            }
            ExprKind::Function(cases) => (Open, self.cases(self.text("function"), cases)),
            ExprKind::Match(subject, cases) => {
                (Open, self.cases(self.between("match", subject, "with"), cases))
            }
            ExprKind::Try(body, cases) => (Open, self.cases(self.between("try", body, "with"), cases)),
            ExprKind::Let(locals, body) => {
                let locals = locals.iter().map(|local| self.local(local) + " in" + self.arena.hardline());
                (Open, self.arena.concat(locals) + self.expr(body))
            }
            ExprKind::LetOperator(bindings, body) => {
                let bindings = bindings.iter().map(|binding| {
                    let head =
                        self.text(format!("{} ", binding.operator)) + self.pattern(&binding.pattern) + " =";
                    self.hang(head, self.expr(&binding.value))
                });
                (Open, self.lines(bindings) + " in" + self.arena.hardline() + self.expr(body))
            }
            ExprKind::If(..) => (Open, self.conditional(expr)),
            ExprKind::Sequence(parts) => (Open, self.list(all(Infix, parts), ";")),
            ExprKind::Tuple(parts) => (Atom, self.enclose("(", self.list(all(Application, parts), ","), ")")),
            ExprKind::List(parts) => (Atom, self.enclose("[", self.list(all(Infix, parts), ";"), "]")),
            ExprKind::Array(parts) => (Atom, self.enclose("[|", self.list(all(Infix, parts), ";"), "|]")),
            ExprKind::Record { base, fields } => {
                let base = base.as_ref().map(|base| self.expr_at(Atom, base) + " with" + self.arena.line());
                let fields = fields
                    .iter()
                    .map(|(path, value)| self.hang(self.path(path) + " =", self.expr_at(Infix, value)));
                (Atom, self.enclose("{ ", (self.arena.nil() + base + self.list(fields, ";")).group(), " }"))
            }
            ExprKind::Field(record, field) => (Atom, self.field(record, field)),
            ExprKind::SetField(record, field, value) => {
                (Infix, self.hang(self.field(record, field) + " <-", self.expr_at(Application, value)))
            }
            ExprKind::While(condition, body) => {
                (Infix, self.repeat(self.between("while", condition, "do"), body))
            }
            ExprKind::For { counter, from, to, upward, body } => {
                let start = self.text("for ") + self.pattern(counter) + " = " + self.expr_at(Infix, from);
                (
                    Infix,
                    self.repeat(
                        start + self.between(if *upward { " to" } else { " downto" }, to, "do"),
                        body,
                    ),
                )
            }
            ExprKind::Annotated(value, ty) => {
                (Atom, self.enclose("(", self.expr(value) + " : " + self.ty(ty), ")"))
            }
            ExprKind::Coerce { value, from, to } => {
                let from = from.as_ref().map(|from| self.text(" : ") + self.ty(from));
                (Atom, self.enclose("(", self.expr(value) + from + " :> " + self.ty(to), ")"))
            }
            ExprKind::Unreachable => (Atom, self.text(".")),
        }
    }

    /// What stands before an argument or a dot, where a bare constructor or number would read differently.
    fn head(self, expr: &Expr) -> Doc<'a> {
        match &*expr.kind {
            ExprKind::Construct(_, None) | ExprKind::Constant(_) => self.expr(expr).parens(),
            _ => self.expr_at(Level::Atom, expr),
        }
    }

    fn field(self, record: &Expr, field: &Path) -> Doc<'a> {
        self.head(record) + "." + self.path(field)
    }

    fn between(self, before: &'static str, expr: &Expr, after: &'static str) -> Doc<'a> {
        self.lines([self.hang(self.text(before), self.expr(expr)), self.text(after)])
    }

    fn repeat(self, head: Doc<'a>, body: &Expr) -> Doc<'a> {
        self.lines([self.hang(head, self.expr(body)), self.text("done")])
    }

    fn conditional(self, mut expr: &Expr) -> Doc<'a> {
        let mut branches = vec![];
        while let ExprKind::If(condition, consequent, otherwise) = &*expr.kind {
            let keyword = if branches.is_empty() { "if" } else { "else if" };
            branches.push(
                self.hang(self.between(keyword, condition, "then"), self.expr_at(Level::Infix, consequent)),
            );
            match otherwise {
                Some(otherwise) => expr = otherwise,
                None => return self.lines(branches),
            }
        }
        branches.push(self.hang(self.text("else"), self.expr_at(Level::Infix, expr)));
        self.lines(branches)
    }

    fn cases(self, head: Doc<'a>, cases: &[Case]) -> Doc<'a> {
        let cases = cases.iter().map(|case| {
            let guard =
                case.guard.as_ref().map(|guard| self.text(" when ") + self.expr_at(Level::Infix, guard));
            let level = if ends_in_cases(&case.body) { Level::Infix } else { Level::Open };
            let head = self.text("| ") + self.pattern(&case.pattern) + guard + " ->";
            self.arena.hardline() + self.hang(head, self.expr_at(level, &case.body))
        });
        head + self.arena.concat(cases)
    }

    fn local(self, local: &Local) -> Doc<'a> {
        match &local.kind {
            LocalKind::Let(group) => self.let_bindings(group),
            LocalKind::Open(module) => self.text("let open ") + self.module(module),
            LocalKind::Module(binding) => self.text("let ") + self.module_binding(binding),
            LocalKind::Exception(constructor) => self.text("let exception ") + self.extension(constructor),
        }
    }

    pub(super) fn let_bindings(self, group: &Let) -> Doc<'a> {
        let keyword =
            self.text("let") + self.when(group.strict, "!") + self.when(group.recursive, " rec") + " ";
        let bindings = group.bindings.iter().map(|binding| {
            let (pattern, annotation) = match &binding.annotation {
                Some(scheme) => (
                    self.pattern_at(Level::Atom, &binding.pattern),
                    Some(self.text(" : ") + self.scheme(scheme)),
                ),
                None => (self.pattern(&binding.pattern), None),
            };
            self.hang(pattern + annotation + " =", self.expr(&binding.value))
        });
        self.conjoined(keyword, bindings)
    }

    fn pattern(self, pattern: &Pattern) -> Doc<'a> {
        self.pattern_at(Level::Open, pattern)
    }

    fn pattern_at(self, least: Level, pattern: &Pattern) -> Doc<'a> {
        use Level::*;
        let all = |level, parts: &[Pattern]| {
            parts.iter().map(|part| self.pattern_at(level, part)).collect::<Vec<_>>()
        };
        let applied = |head: Doc<'a>, argument| (Application, head + " " + self.pattern_at(Atom, argument));
        let (level, doc) = match &*pattern.kind {
            PatternKind::Any => (Atom, self.text("_")),
            PatternKind::Var(name) => (Atom, self.name(name)),
            PatternKind::Alias(inner, name) => {
                (Infix, self.pattern_at(Application, inner) + " as " + self.name(name))
            }
            PatternKind::Constant(constant) => (Atom, self.constant(constant)),
            PatternKind::Range(first, last) => {
                (Infix, self.text(format!("'{}' .. '{}'", first.escape_ascii(), last.escape_ascii())))
            }
            PatternKind::Tuple(parts) => {
                (Atom, self.enclose("(", self.list(all(Application, parts), ","), ")"))
            }
            PatternKind::Construct(path, None) => (Atom, self.path(path)),
            PatternKind::Construct(path, Some(argument)) => match &*argument.kind {
                PatternKind::Tuple(parts) if is_cons(path) && parts.len() == 2 => {
                    (Infix, self.list(all(Application, parts), " ::"))
                }
                _ => applied(self.path(path), argument),
            },
            PatternKind::List(parts) => (Atom, self.enclose("[", self.list(all(Open, parts), ";"), "]")),
            PatternKind::Array(parts) => (Atom, self.enclose("[|", self.list(all(Open, parts), ";"), "|]")),
            PatternKind::Record { fields, open } => {
                let fields = fields.iter().map(|(path, field)| self.path(path) + " = " + self.pattern(field));
                (Atom, self.enclose("{ ", self.list(fields, ";") + self.when(*open, "; _"), " }"))
            }
            PatternKind::Or(parts) => (Infix, self.list(all(Application, parts), " |")),
            PatternKind::Annotated(inner, ty) => {
                (Atom, self.enclose("(", self.pattern(inner) + " : " + self.ty(ty), ")"))
            }
            PatternKind::Lazy(inner) => applied(self.text("lazy"), inner),
            PatternKind::Exception(inner) => applied(self.text("exception"), inner),
            PatternKind::Effect(operation, continuation) => {
                let operation = self.text("effect ") + self.pattern_at(Application, operation);
                (Infix, operation + ", " + self.pattern_at(Atom, continuation))
            }
            PatternKind::Open(module, inner) => {
                (Atom, self.path(module) + self.enclose(".( ", self.pattern(inner), " )"))
            }
        };
        if level < least { self.enclose("(", doc, ")") } else { doc }
    }

    pub(super) fn constant(self, constant: &Constant) -> Doc<'a> {
        let text = match constant {
            Constant::Int(value) => value.to_string(),
            Constant::Char(byte) => format!("'{}'", byte.escape_ascii()),
            Constant::Float(bits) => format!("{:?}", f64::from_bits(*bits)).replace("inf", "1e999"),
            Constant::String(bytes) => format!("\"{}\"", bytes.escape_ascii()),
        };
        if text.starts_with('-') { self.text(text).parens() } else { self.text(text) }
    }
}

fn is_cons(path: &Path) -> bool {
    path.modules.is_empty() && &*path.name.text == "::"
}

fn as_infix(expr: &Expr) -> Option<(&Expr, &Path, &Expr)> {
    let (operator, operands) = match &*expr.kind {
        ExprKind::Apply(function, operands) if let ExprKind::Var(path) = &*function.kind => (path, operands),
        ExprKind::Construct(path, Some(pair)) if let ExprKind::Tuple(operands) = &*pair.kind => {
            (path, operands)
        }
        _ => return None,
    };
    let [left, right] = &operands[..] else { return None };
    (operator.modules.is_empty() && is_infix(&operator.name.text)).then_some((left, operator, right))
}

/// Whether a case written after this expression would be read as part of it.
fn ends_in_cases(expr: &Expr) -> bool {
    match &*expr.kind {
        ExprKind::Function(_) | ExprKind::Match(..) | ExprKind::Try(..) => true,
        ExprKind::Fun(_, body, _) | ExprKind::Let(_, body) | ExprKind::LetOperator(_, body) => {
            ends_in_cases(body)
        }
        _ => false,
    }
}
