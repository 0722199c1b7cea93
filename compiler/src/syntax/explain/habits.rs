//! Faults with a likely cause: the usual slips of beginners, and habits from other languages.

use super::{Fault, NEW_ITEM, Token};
use crate::diagnostic::Diagnostic;
use crate::syntax::grammar::{Rule, is_keyword};

impl Fault<'_> {
    pub(super) fn habit(&self) -> Option<Diagnostic> {
        self.keyword_as_name()
            .or_else(|| self.wrong_case())
            .or_else(|| self.foreign_notation())
            .or_else(|| self.misplaced())
            .or_else(|| self.in_type())
    }

    pub(super) fn is_keyword_as_name(&self) -> bool {
        let only_for_objects = ["class", "inherit", "initializer", "method", "new", "object", "virtual"];
        let following = self.following().text;
        is_keyword(self.found.text)
            && match self.rule {
                _ if only_for_objects.contains(&self.found.text)
                    && matches!(following, "" | ")" | ";" | "," | "=") =>
                {
                    true
                }
                _ if self.breaks_off() && self.rule != Rule::no_field => false,
                Rule::no_name
                | Rule::no_field
                | Rule::no_type_name
                | Rule::no_member
                | Rule::no_parameter => true,
                Rule::no_pattern => self.previous.text != "(" || matches!(following, "," | ":" | ")"),
                Rule::no_equals | Rule::no_arrow => {
                    let starts_body = starts_operand(self.found) && !matches!(following, "=" | "->");
                    self.follows(Rule::lower) && self.found.text != "in" && !starts_body
                }
                Rule::no_close => self.previous.text == ";" && matches!(following, "=" | ":"),
                _ => false,
            }
    }

    fn keyword_as_name(&self) -> Option<Diagnostic> {
        let word = self.found.text;
        self.is_keyword_as_name().then(|| {
            Diagnostic::error(format!("`{word}` is a keyword, so it cannot be used as a name"))
                .label(self.found.span, "")
                .help(format!("choose another name, such as `{word}_`"))
        })
    }

    fn wrong_case(&self) -> Option<Diagnostic> {
        let (token, what) = match self.rule {
            Rule::no_constructor if self.found.is_lowercase_name() => (self.found, "a constructor"),
            Rule::no_module_name | Rule::no_module if self.found.is_lowercase_name() => {
                (self.found, "a module")
            }
            Rule::stray if matches!(self.found.text, "|" | "of") && self.is_lone_manifest() => {
                (self.previous, "a constructor")
            }
            Rule::no_type | Rule::no_type_name
                if self.found.is_capitalised() && self.following().text != "." =>
            {
                (self.found, "a type")
            }
            Rule::no_field | Rule::no_member if self.found.is_capitalised() => (self.found, "a field"),
            Rule::no_with if self.parent() == Some(Rule::record) && self.previous.is_capitalised() => {
                (self.previous, "a field")
            }
            Rule::no_name if self.found.is_capitalised() => (self.found, "a value"),
            Rule::no_equals if self.parent() == Some(Rule::binding) && self.opener().is_capitalised() => {
                (self.opener(), "a function")
            }
            _ => return None,
        };
        let mut letters = self.spelling(token).chars();
        let (case, first) = match letters.next()? {
            first if token.is_capitalised() => ("small", first.to_lowercase().to_string()),
            first => ("capital", first.to_uppercase().to_string()),
        };
        let error = Diagnostic::error(format!("the name of {what} must start with a {case} letter"));
        Some(error.label(token.span, format!("write `{first}{}`", letters.as_str())))
    }

    /// Whether the text so far ends in `= name`, as `type colour = red` does.
    fn is_lone_manifest(&self) -> bool {
        self.follows(Rule::type_path)
            && &self.outline.text[self.outline.token_before(self.previous.start())] == "="
    }

    fn foreign_notation(&self) -> Option<Diagnostic> {
        let found = self.found;
        let error = |title: &str, advice: &str| Diagnostic::error(title).label(found.span, advice);
        let starts_line = self.outline.starts_line(found.start());
        Some(match (self.rule, found.text) {
            (_, "//" | "/*" | "--" | "#") if starts_line || self.rule != Rule::no_expr => error(
                &format!("`{}` does not start a comment", found.text),
                "comments are written `(* like this *)`",
            ),
            (_, ")") if self.previous.text == "*" && self.previous.end() == found.start() => {
                Diagnostic::error("this `*)` has no comment to close")
                    .label(self.previous.span.to(found.span), "")
            }
            (_, text) if text.starts_with('\'') && !text.starts_with("' ") && !self.expects_type() => error(
                "single quotes hold exactly one character",
                "a string is written in double quotes: \"…\"",
            ),
            (Rule::no_arrow, "=>" | "=" | ":") | (Rule::no_equals, "->" | "==" | ":=" | "<-") => {
                let meant = if self.rule == Rule::no_arrow { "->" } else { "=" };
                error(
                    &format!("expected `{meant}`, but found `{}`", found.text),
                    &format!("write `{meant}` instead"),
                )
            }
            (Rule::no_equals | Rule::no_arrow, text)
                if text.len() > 2 && text.starts_with("->") || text.len() > 1 && text.starts_with('=') =>
            {
                let (first, second) = text.split_at(if text.starts_with('=') { 1 } else { 2 });
                error(
                    &format!("`{text}` is read as one operator"),
                    &format!("put a space in it: `{first} {second}`"),
                )
            }
            (Rule::no_close, ",") if self.parent() == Some(Rule::record_declaration) => {
                error("fields are separated by `;`", "write `;` instead")
            }
            (Rule::no_type, _)
                if self.previous.text == ":"
                    && self.within.iter().any(|pair| pair.as_rule() == Rule::field) =>
            {
                Diagnostic::error("a field is given its value with `=`")
                    .label(self.previous.span, "write `=` instead")
            }
            (_, "effect") if self.declares_operation() => error("`effect` does not declare an operation", "")
                .help(format!(
                    "write `type _ Effect.t += {} : … Effect.t`, with the type of its answer",
                    self.spelling(self.following())
                )),
            (Rule::no_expr, "_") => error("`_` is a pattern, and has no value", "expected an expression"),
            (Rule::no_expr, ".") if self.following().text.starts_with(|c: char| c.is_ascii_digit()) => {
                error("a number cannot start with a dot", "write `0.` instead")
            }
            _ => return None,
        })
    }

    /// `effect Flip : bool`, as in Eff and Multicore OCaml.
    fn declares_operation(&self) -> bool {
        let name = self.following();
        name.is_capitalised() && matches!(self.token_at(name.end()).text, ":" | "of")
    }

    fn expects_type(&self) -> bool {
        self.follows(Rule::typ) || self.follows(Rule::variant) || self.follows(Rule::type_declaration)
    }

    /// Something well formed that stands where it cannot.
    fn misplaced(&self) -> Option<Diagnostic> {
        let found = self.found;
        let error = |title: &str, advice: &str| Diagnostic::error(title).label(found.span, advice);
        let after_whole = matches!(self.rule, Rule::stray | Rule::no_close | Rule::no_in);
        let in_signature = self.rule == Rule::no_specification || self.parent() == Some(Rule::signature);
        Some(match found.text {
            "else" if after_whole => self.else_without_if()?,
            "let" if in_signature && self.outline.indentation(found.start()) >= self.signature_margin() => {
                error("a signature cannot hold a `let`", "give just the type: `val name : type`")
            }
            "val" if self.rule == Rule::no_item || self.parent() == Some(Rule::structure) => {
                error("`val` belongs in a signature", "a value is defined with `let name = …`")
            }
            "|" if self.rule == Rule::no_expr && self.previous.text != "->" => self
                .expected("an expression")
                .help("cases need `function` or `match … with` in front of them"),
            "|" if after_whole && self.follows(Rule::lambda) => {
                error("`fun` takes only one case", "this starts another")
                    .help("use `function` for several cases")
            }
            "->" if after_whole && self.follows(Rule::case) => error("did not expect `->` here", "")
                .help("if this is a new case, put `|` before its pattern"),
            "->" if after_whole && self.follows(Rule::application) => {
                error("did not expect `->` here", "").help("a function starts with `fun`: `fun x -> …`")
            }
            "_" | "effect" if after_whole && self.follows(Rule::case) && self.breaks_off() => {
                error("expected `|` before this case", "")
            }
            "in" if self.rule == Rule::stray && self.follows(Rule::type_group) => {
                error("a type cannot be defined inside an expression", "")
                    .help("define it at the top level, without `in`")
            }
            "if" | "match" | "try" | "for" | "while" | "assert"
                if self.follows(Rule::application) && self.breaks_off() && self.is_statement_in_line() =>
            {
                Diagnostic::error(format!("expected `;` before this `{}`", found.text))
                    .label(self.previous.after(), "add `;` here")
                    .label(found.span, "")
            }
            _ if after_whole
                && self.previous.text == "done"
                && self.breaks_off()
                && self.is_statement_in_line()
                && starts_statement(found) =>
            {
                Diagnostic::error("expected `;` after this loop").label(self.previous.after(), "add `;` here")
            }
            _ if starts_operand(found)
                && found.text != "let"
                && self.follows(Rule::application)
                && !self.breaks_off() =>
            {
                error(&format!("`{}` needs brackets around it to be an argument", found.text), "")
                    .help(format!("write `({} …)`", found.text))
            }
            _ if self.rule == Rule::stray && self.starts_unindented_expression() => {
                error("an expression cannot directly follow a definition", "").help(NEW_ITEM)
            }
            _ => return None,
        })
    }

    /// The indentation of the first item in the innermost signature.
    fn signature_margin(&self) -> usize {
        self.within.last().map_or(0, |_| self.outline.indentation(self.token_at(self.opener().end()).start()))
    }

    /// Whether what was found lines up with an earlier line of the same expression.
    fn is_statement_in_line(&self) -> bool {
        let margin = self.outline.indentation(self.found.start());
        margin > self.outline.indentation(self.opener().start()) || self.rule != Rule::no_in && margin > 0
    }

    fn starts_unindented_expression(&self) -> bool {
        let line = self.outline.source.line_around(self.found.start()).start;
        let first = self.token_at(line);
        first.start() > self.opener().start()
            && self.outline.indentation(line) <= self.outline.indentation(self.opener().start())
            && starts_statement(first)
    }

    /// `if a then b; c else d`: the `;` has ended the `if`.
    fn else_without_if(&self) -> Option<Diagnostic> {
        let construct = self.within.last()?.clone().into_inner().flatten();
        let branches = construct.filter(|pair| pair.as_rule() == Rule::branch);
        let ends = branches
            .map(|branch| (self.first_token(&branch), self.token_at(self.offset + branch.as_span().end())));
        let error = Diagnostic::error("this `else` has no `if` to go with").label(self.found.span, "");
        Some(match ends.filter(|(_, after)| after.text == ";").last() {
            Some((_, semicolon)) if semicolon.span == self.previous.span => {
                error.label(semicolon.span, "this `;` ends the `if`; remove it")
            }
            Some((keyword, semicolon)) => error
                .label(semicolon.span, "because of this `;`")
                .label(keyword.span, "this `if` has already ended")
                .help("put `begin … end` around a branch of several statements"),
            None if self.rule == Rule::stray => error,
            None => return None,
        })
    }

    fn in_type(&self) -> Option<Diagnostic> {
        let found = self.found;
        let error = |title: &str, advice: &str| Diagnostic::error(title).label(found.span, advice);
        let in_variant = self.follows(Rule::constructor_declaration) || self.follows(Rule::extension);
        Some(match (self.rule, found.text) {
            (Rule::no_close, ":") if self.parent() == Some(Rule::record_declaration) => {
                let field_end = Token::new(self.outline, self.outline.token_before(self.previous.start()));
                Diagnostic::error("expected `;` between these fields")
                    .label(field_end.after(), "add `;` here")
            }
            (Rule::no_type, "[") => {
                error("expected a type, but found `[`", "a list type is written `int list`")
            }
            (_, "<") if self.expects_type() => {
                error("a type's arguments come before its name", "write `int list` rather than `list<int>`")
            }
            (Rule::stray, text)
                if text.starts_with('\'') && self.expects_type() && !self.previous.is_capitalised() =>
            {
                error("a type's parameters come before its name", "write `'a t` rather than `t 'a`")
            }
            (Rule::stray, "->") if in_variant => {
                error("a function type needs brackets here", "").help("write `C of (a -> b)`")
            }
            (Rule::stray, ",") if in_variant => error("did not expect `,` in a type", "")
                .help("constructors are separated by `|`, and their fields by `*`"),
            (Rule::stray, _)
                if in_variant && found.is_capitalised() && self.outline.indentation(found.start()) > 0 =>
            {
                error("expected `|` before this constructor", "")
            }
            (Rule::stray, _) if in_variant && self.previous.is_capitalised() && !self.breaks_off() => {
                self.expected("`of`").help("a constructor with fields is declared as `C of int * string`")
            }
            (Rule::stray, ";") => error("a definition cannot end with `;`", "remove this"),
            _ => return None,
        })
    }
}

fn starts_statement(token: Token) -> bool {
    token.is_lowercase_name()
        || token.is_capitalised()
        || matches!(token.text, "if" | "match" | "try" | "for" | "while" | "assert" | "begin")
}

/// Whether this keyword starts an expression that is not an atom.
fn starts_operand(token: Token) -> bool {
    matches!(
        token.text,
        "fun" | "function" | "let" | "if" | "match" | "try" | "for" | "while" | "lazy" | "assert"
    )
}
