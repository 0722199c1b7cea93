//! Advice for the mistakes that everyone makes at first.

use super::Why;
use super::mismatch::{Mismatch, noun};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast;
use crate::types::checker::{Checker, count};
use crate::types::store::{Head, Node};
use crate::types::tree::Ty;

impl Checker<'_> {
    pub(super) fn add_hint(&mut self, diagnostic: Diagnostic, mismatch: &Mismatch) -> Diagnostic {
        let hint = match mismatch.expected.why {
            Why::Matched => self.operation_hint(mismatch),
            Why::Alternative => None,
            _ => self
                .context_hint(mismatch)
                .or_else(|| self.negative_argument_hint(mismatch))
                .or_else(|| self.operator_hint(mismatch))
                .or_else(|| self.missing_argument_hint(mismatch))
                .or_else(|| self.wrapper_hint(mismatch))
                .or_else(|| self.tuple_hint(mismatch))
                .or_else(|| self.conversion_hint(mismatch)),
        };
        match hint {
            Some(hint) => diagnostic.help(hint),
            None => diagnostic,
        }
    }

    /// Whether the last message said that this operator is the wrong one. Its other operand and its
    /// result would only say so again.
    pub(super) fn blames_operator(&mut self, operator: Span) -> bool {
        self.wrong_operator.take_if(|wrong| *wrong == operator).is_some()
    }

    fn context_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let is_function = self.store.as_arrow(mismatch.found).is_some();
        let wants_unit = self.is(mismatch.expected.ty, self.known.unit);
        let text = self.text(mismatch.span);
        let lacks_else = text.starts_with("if ") && !text.contains("else");
        match mismatch.expected.why {
            _ if wants_unit && mismatch.callee.is_some_and(|callee| self.text(callee) == "=") => {
                Some(ASSIGNMENT.into())
            }
            Why::MissingElse if !is_function => {
                Some("without an `else` the result is `()`; add one that gives the other value".into())
            }
            Why::Binder if wants_unit && !is_function => {
                Some("`let _ = ...` drops a value of any type".into())
            }
            _ if lacks_else && self.is(mismatch.found, self.known.unit) => {
                Some("an `if` without an `else` gives `()`".into())
            }
            _ => None,
        }
    }

    /// For an operation that is caught as if it were an exception.
    fn operation_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let applies =
            self.is(mismatch.found, self.known.effect) && self.is(mismatch.expected.ty, self.known.exn);
        let pattern = self.excerpt(mismatch.span);
        applies.then(|| format!("an operation is handled by an `effect` case: `effect {pattern}, k -> ...`"))
    }

    /// `f -1` subtracts.
    fn negative_argument_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let Why::Argument { function: minus } = mismatch.expected.why else { return None };
        self.store.as_arrow(mismatch.found)?;
        let sign = self.text(minus);
        if !matches!(sign, "-" | "-.") || mismatch.span.end >= minus.start {
            return None;
        }
        let after = &self.sources.file(minus.file).text[minus.end as usize..];
        let operand = after.split(|c: char| !c.is_alphanumeric() && !"_.'".contains(c)).next();
        let operand = operand.filter(|operand| !operand.is_empty())?;
        let function = self.excerpt(mismatch.span);
        let hint = format!(
            "this is a subtraction; a negative argument needs brackets: `{function} ({sign}{operand})`"
        );
        self.wrong_operator = Some(minus);
        Some(hint)
    }

    fn operator_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let Why::Argument { function } = mismatch.expected.why else { return None };
        let (found, known) = (self.store.head(mismatch.found)?, self.known);
        let wants_reference = self.is(mismatch.expected.ty, known.reference);
        let operator = self.text(function);
        let hint = match operator {
            "+" | "-" | "*" | "/" if found == known.float => {
                format!("floats have their own operator, `{operator}.`")
            }
            "mod" if found == known.float => "`Float.rem` is the remainder of floats".into(),
            "+." | "-." | "*." | "/." if found == known.int && !self.is_numeral(mismatch.span) => {
                format!("`float_of_int` converts it, and ints have their own operator, `{}`", &operator[..1])
            }
            "+" | "@" if found == known.string => "strings are joined with `^`".into(),
            "+" | "^" if found == known.list => "lists are joined with `@`".into(),
            "!" if found == known.bool => "`!` reads a reference; negation is `not`".into(),
            ":=" | "incr" | "decr" if found != known.reference && wants_reference => {
                "only a reference can be changed: make one with `ref`, as in `let x = ref 0`".into()
            }
            _ => return None,
        };
        self.wrong_operator = Some(function);
        Some(hint)
    }

    fn is_numeral(&self, span: Span) -> bool {
        self.text(span).trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit() || byte == b'_')
    }

    fn missing_argument_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let (mut ty, mut missing) = (mismatch.found, vec![]);
        let wanted = self.arity(mismatch.expected.ty);
        while self.arity(ty) > wanted {
            let (parameter, result) = self.store.as_arrow(ty)?;
            missing.push(parameter);
            ty = result;
        }
        if missing.is_empty() || !self.store.resembles(ty, mismatch.expected.ty) {
            return None;
        }
        let text = self.text(mismatch.span).trim_start_matches('(');
        if text.starts_with("fun ") || text.starts_with("function") {
            return None;
        }
        let name = self.quoted(mismatch.callee.unwrap_or(mismatch.span)).unwrap_or("the function".into());
        let more = if mismatch.callee.is_some() { "more argument" } else { "argument" };
        Some(match missing[..] {
            [only] if self.is(only, self.known.unit) => format!("{name} has not been called: add `()`"),
            [only] => format!("{name} needs 1 {more}, of type `{}`", self.show(only)),
            _ => format!("{name} needs {}", count(missing.len(), more)),
        })
    }

    fn arity(&mut self, ty: Ty) -> usize {
        const ENOUGH: usize = 32;
        std::iter::successors(self.store.as_arrow(ty), |&(_, rest)| self.store.as_arrow(rest))
            .take(ENOUGH)
            .count()
    }

    /// For a value that is one wrapping away from what is expected.
    fn wrapper_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let (found, expected, known) = (mismatch.found, mismatch.expected.ty, self.known);
        if let Some((con, arguments)) = self.store.as_named(found)
            && let [inner] = arguments[..]
            && self.store.resembles(inner, expected)
            && !self.is(expected, con)
        {
            if con == known.reference {
                let name =
                    self.quoted(mismatch.span).map_or("`!`".into(), |name| name.replacen('`', "`!", 1));
                return Some(format!("{name} reads the reference"));
            } else if con == known.option {
                return Some("it may be `None`: use `match` to handle both cases".into());
            }
        }
        let (con, arguments) = self.store.as_named(expected)?;
        let fits =
            matches!(arguments[..], [inner] if self.store.resembles(found, inner)) && !self.is(found, con);
        let joining =
            matches!(mismatch.expected.why, Why::Argument { function } if self.text(function) == "@");
        if fits && con == known.list && joining {
            Some("`@` joins two lists; `x :: rest` adds one element at the front".into())
        } else {
            (fits && con == known.option).then(|| "wrap it in `Some`".into())
        }
    }

    fn tuple_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let Node::Compound(Head::Tuple, parts) = self.store.view(mismatch.found) else { return None };
        let text = self.text(mismatch.span);
        let (bracketed, written_out) = (text.starts_with('('), text.contains(','));
        if !written_out || !self.store.resembles(parts[0], mismatch.expected.ty) {
            return None;
        }
        match mismatch.expected.why {
            Why::Argument { .. } if bracketed => {
                Some("arguments are separated by spaces: `f a b`, not `f (a, b)`".into())
            }
            _ if !bracketed => Some("`,` makes a tuple; the elements of a list are separated by `;`".into()),
            _ => None,
        }
    }

    fn conversion_hint(&mut self, mismatch: &Mismatch) -> Option<String> {
        let (found, expected) = (self.store.head(mismatch.found)?, self.store.head(mismatch.expected.ty)?);
        if found == self.known.string && Some(expected) == self.files.format {
            return Some(
                "a format must be a literal; to print a string, give it to the format `\"%s\"`".into(),
            );
        }
        let text = self.text(mismatch.span);
        let converter = match (&*self.store.cons[found].name, &*self.store.cons[expected].name) {
            ("int", "float") if self.is_numeral(mismatch.span) => {
                return Some(format!("write `{text}.` for a float"));
            }
            ("int", "bool") => return Some("compare it with something, as in `n <> 0`".into()),
            ("string", "char") if text.len() == 3 && text.starts_with('"') => {
                return Some("a char is written in single quotes".into());
            }
            ("char", "string") if text.starts_with('\'') => {
                return Some("a string is written in double quotes".into());
            }
            ("int", "float") => "float_of_int",
            ("float", "int") => "int_of_float",
            ("int", "string") => "string_of_int",
            ("float", "string") => "string_of_float",
            ("bool", "string") => "string_of_bool",
            ("char", "string") => "String.make 1",
            ("string", "int") => "int_of_string",
            ("string", "float") => "float_of_string",
            ("char", "int") => "Char.code",
            ("int", "char") => "Char.chr",
            ("string", "bytes") => "Bytes.of_string",
            ("bytes", "string") => "Bytes.to_string",
            ("list", "array") => "Array.of_list",
            ("array", "list") => "Array.to_list",
            _ => return None,
        };
        Some(format!("`{converter}` converts it"))
    }

    /// Warns about a statement that computes something only to lose it.
    pub(super) fn warn_if_dropped(&mut self, statement: &ast::Expr, ty: Ty) {
        if !self.is_warning()
            || !matches!(self.store.view(ty), Node::Compound(..))
            || self.is(ty, self.known.unit)
        {
            return;
        }
        let shown = self.show(ty);
        let is_comparison =
            matches!(&*statement.kind, ast::ExprKind::Apply(callee, _) if self.text(callee.span) == "=");
        let diagnostic = if let Some((parameter, _)) = self.store.as_arrow(ty) {
            let missing =
                if self.is(parameter, self.known.unit) { "`()`".into() } else { noun(&self.show(parameter)) };
            Diagnostic::warning("this function is never called, because an argument is missing")
                .label(statement.span, format!("this has type `{shown}`"))
                .help(format!("it is still waiting for {missing}"))
        } else {
            Diagnostic::warning("the value of this expression is dropped")
                .label(statement.span, format!("this {}, not `unit`", self.predicate(&shown)))
                .help(if is_comparison { ASSIGNMENT } else { "if that is meant, pass it to `ignore`" })
        };
        self.warn(diagnostic);
    }
}

const ASSIGNMENT: &str = "`=` compares; `:=` assigns to a reference, and `<-` to a field or an element";
