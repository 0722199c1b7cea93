//! The plain account of a fault: what was expected, and what it would have belonged to.

use super::{DEFINITION_KEYWORDS, Fault, Token};
use crate::diagnostic::Diagnostic;
use crate::syntax::grammar::Rule;

impl Fault<'_> {
    pub(super) fn missing(&self) -> Diagnostic {
        let opener = self.opener();
        let of_opener =
            |what: &str| self.expected(what).label(opener.span, format!("to go with this `{}`", opener.text));
        match (self.rule, self.parent()) {
            (Rule::no_close, _) => self.unclosed(),
            (Rule::no_in, _) => self.let_without_in(),
            (Rule::stray | Rule::no_item | Rule::no_specification, _) => self.stray(),
            (Rule::no_then, _) if let Some(error) = self.missing_from_heading("then") => error,
            (Rule::no_do, _) if let Some(error) = self.missing_from_heading("do") => error,
            (Rule::no_equals, Some(Rule::binding)) if let Some(error) = self.missing_from_heading("=") => {
                error
            }
            (Rule::no_then, _) => of_opener("`then`"),
            (Rule::no_do, _) => of_opener("`do`"),
            (Rule::no_to, _) => of_opener("`to` or `downto`"),
            (Rule::no_with, Some(Rule::record)) => self
                .expected("`=` or `with`")
                .help("a record is written `{ x = 1; y = 2 }` or `{ (f r) with x = 1 }`"),
            (Rule::no_with, _) => of_opener("`with`"),
            (Rule::no_arrow, Some(Rule::case)) => {
                self.expected("`->`").help("a case is written `| pattern -> result`")
            }
            (Rule::no_arrow, _) => of_opener("`->`"),
            (Rule::no_equals, Some(Rule::binding)) => self
                .expected("`=`")
                .help("a definition is written `let x = …`, or `let f a b = …` for a function"),
            (Rule::no_equals, _) => self.expected("`=`"),
            (Rule::no_colon, Some(Rule::field_declaration)) => self
                .expected("`:` and the field's type")
                .help("a record type is written `{ x : int; y : int }`"),
            (Rule::no_colon, Some(Rule::functor_parameter | Rule::module_declaration)) => {
                self.expected("`:` and a signature")
            }
            (Rule::no_colon, _) => self.expected("`:` and a type"),
            (Rule::no_continuation, _) => self
                .expected("`,` and a name for the continuation")
                .help("a handler is written `| effect Op x, k -> …`"),
            (Rule::no_constraint, _) => self.expected("`type` or `module`"),
            (Rule::no_constructor, _) => self.expected("a constructor"),
            (Rule::no_field, _) => self.expected("a field name"),
            (Rule::no_member, _) => self.expected("a name"),
            (Rule::no_module, _) => {
                self.expected("a module").help("a module is a capitalised name, or `struct … end`")
            }
            (Rule::no_module_name, _) => self.expected("a module name"),
            (Rule::no_module_type, _) => {
                self.expected("a signature").help("a signature is a name, or `sig … end`")
            }
            (Rule::no_name, _) => self.expected("a name"),
            (Rule::no_parameter, Some(Rule::lambda)) => self
                .expected("a parameter")
                .help("a function that needs no argument takes `()`: `fun () -> …`"),
            (Rule::no_parameter, _) => self.expected("a parameter such as `(X : S)`"),
            (Rule::no_pattern, Some(Rule::binding)) => self.expected("a name or a pattern"),
            (Rule::no_pattern, _) => self.expected("a pattern"),
            (Rule::no_primitive, _) => self.expected("the name of a primitive, in quotes"),
            (Rule::no_representation, _) => self.expected("constructors or fields"),
            (Rule::no_type, _) => self.expected("a type"),
            (Rule::no_type_name, _) => self.expected("a type name"),
            (Rule::no_variable, _) => self.expected("a type variable such as `'a`"),
            _ => self.expected("an expression"),
        }
    }

    /// Points at what was found, or at the end of the previous line if the text broke off there.
    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("expected {what}, but found {}", self.describe_found()));
        if !self.breaks_off() {
            return error.label(self.found.span, format!("expected {what}"));
        }
        let error = error.label(self.previous.after(), format!("expected {what} here"));
        if self.found.text.is_empty() { error } else { error.label(self.found.span, "found this instead") }
    }

    /// When indented lines follow a heading such as `while c`, the word that is missing should end it.
    fn missing_from_heading(&self, word: &str) -> Option<Diagnostic> {
        let opener = self.opener();
        let (body, indentation) = self.outline.lines_after(opener.start()).next()?;
        let heading_end = Token::new(self.outline, self.outline.token_before(body.start));
        (body.start <= self.found.start() && indentation > self.outline.indentation(opener.start())).then(
            || {
                Diagnostic::error(format!("`{word}` is missing from this line"))
                    .label(heading_end.after(), format!("`{word}` may belong here"))
            },
        )
    }

    fn unclosed(&self) -> Diagnostic {
        let opener = self.opener();
        let closer = match opener.text {
            "(" => ")",
            "[" => "]",
            "[|" => "|]",
            "{" => "}",
            "for" | "while" => "done",
            _ => "end",
        };
        let found = self.describe_found();
        if is_closer(self.found.text) {
            return Diagnostic::error(format!("expected `{closer}`, but found {found}"))
                .label(self.found.span, format!("expected `{closer}` before this"))
                .label(opener.span, format!("this `{}` is still open", opener.text));
        }
        let ends_construct =
            matches!(self.found.text, "" | ";;" | "in" | "then" | "else" | "with" | "do" | "and");
        if !ends_construct && !DEFINITION_KEYWORDS.contains(&self.found.text) {
            return Diagnostic::error(format!("did not expect {found} here"))
                .label(self.found.span, format!("expected `{closer}`, or more of what it would close"))
                .label(opener.span, format!("inside this `{}`", opener.text));
        }
        Diagnostic::error(format!("this `{}` is never closed", opener.text))
            .label(opener.span, "it opens here")
            .label(self.end_by_indentation(opener).after(), format!("`{closer}` may belong here"))
    }

    fn let_without_in(&self) -> Diagnostic {
        let keyword = self.opener();
        let before = Token::new(self.outline, self.outline.token_before(keyword.start()));
        let item =
            self.within.iter().rfind(|pair| pair.as_rule() == Rule::item).map(|item| self.first_token(item));
        // A `let` that lines up with the definition around it was meant to be the next definition.
        if self.outline.starts_line(keyword.start())
            && item.is_some_and(|item| {
                item.start() < keyword.start()
                    && self.outline.indentation(item.start()) == self.outline.indentation(keyword.start())
            })
            && self.is_at_definition_boundary()
        {
            let (title, advice) = match before.text {
                ";" => ("a definition cannot end with `;`".to_owned(), "remove this"),
                text => (format!("expected an expression after `{text}`"), "the definition stops short here"),
            };
            return Diagnostic::error(title)
                .label(before.span, advice)
                .label(keyword.span, "so this `let` is read as part of it, and has no `in`");
        }
        Diagnostic::error("this `let` has no `in`")
            .label(keyword.span, "inside an expression, `let` needs `in` and then a result")
            .label(self.end_by_indentation(keyword).after(), "`in` may belong here")
    }

    fn is_at_definition_boundary(&self) -> bool {
        matches!(self.found.text, "" | ";;" | "end") || DEFINITION_KEYWORDS.contains(&self.found.text)
    }

    /// The last token of the construct that `opener` starts, if its further lines are indented under it.
    fn end_by_indentation(&self, opener: Token) -> Token<'_> {
        let margin = self.outline.indentation(opener.start());
        let lines = self
            .outline
            .lines_after(opener.start())
            .take_while(|(token, _)| token.start < self.found.start());
        let continues = |text: &str| is_closer(text) || matches!(text, "and" | "|" | "do" | "with" | ";");
        let mut outside = lines.filter(|(token, indentation)| {
            *indentation <= margin && !continues(&self.outline.text[token.clone()])
        });
        outside.next().map_or(self.previous, |(token, _)| {
            Token::new(self.outline, self.outline.token_before(token.start))
        })
    }

    /// Something that neither continues the last item nor starts another.
    fn stray(&self) -> Diagnostic {
        let partner = match self.found.text {
            ")" => "`(`",
            "]" => "`[`",
            "|]" => "`[|`",
            "}" => "`{`",
            "end" => "`begin`, `struct` or `sig`",
            "done" | "do" => "`for` or `while`",
            "in" => "`let`",
            "then" => "`if`",
            "with" => "`match` or `try`",
            "and" => "`let` or `type`",
            _ => "",
        };
        let found = self.describe_found();
        if !partner.is_empty() {
            Diagnostic::error(format!("this {found} has no {partner} to go with")).label(self.found.span, "")
        } else if self.rule == Rule::no_specification {
            Diagnostic::error(format!("expected `val`, `type`, `exception` or `module`, but found {found}"))
                .label(self.found.span, "")
        } else {
            Diagnostic::error(format!("did not expect {found} here"))
                .label(self.found.span, "this neither continues a definition nor starts one")
        }
    }
}

fn is_closer(token: &str) -> bool {
    matches!(token, ")" | "]" | "|]" | "}" | "end" | "done")
}
