//! Fitting a type to what is expected, and the message when it does not fit.

use super::cases::ANSWER;
use super::{Expected, Why};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::checker::Checker;
use crate::types::store::{Clash, Con, GENERIC, Head, Node, Printer};
use crate::types::tree::Ty;

/// Two types that should have been one.
#[derive(Clone, Copy)]
pub struct Mismatch {
    pub(super) found: Ty,
    pub(super) expected: Expected,
    pub(super) span: Span,
    /// The function, if `found` is the result of a call.
    pub(super) callee: Option<Span>,
    clash: Clash,
}

impl Checker<'_> {
    pub(super) fn fit(&mut self, found: Ty, expected: Expected, span: Span) {
        self.shaped(found, expected, span, |_| ());
    }

    pub(super) fn fit_application(&mut self, found: Ty, expected: Expected, span: Span, callee: Span) {
        if let Err(clash) = self.store.unify(found, expected.ty, self.site(span)) {
            self.report_mismatch(Mismatch { found, expected, span, callee: Some(callee), clash });
        }
    }

    /// Fits the outline `found` before `inside` checks the parts, which so learn what is expected of
    /// them. A misfit is reported afterwards, when the whole type is known.
    pub(super) fn shaped<T>(
        &mut self,
        found: Ty,
        expected: Expected,
        span: Span,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outcome = self.store.unify(found, expected.ty, self.site(span));
        let result = inside(self);
        if let Err(clash) = outcome {
            self.report_mismatch(Mismatch { found, expected, span, callee: None, clash });
        }
        result
    }

    pub(super) fn is(&mut self, ty: Ty, con: Con) -> bool {
        self.store.head(ty) == Some(con)
    }

    /// The text at `span` in backquotes, if it is a name or just as short.
    pub fn quoted(&self, span: Span) -> Option<String> {
        let text = self.text(span);
        let plain = |c: char| c.is_ascii_graphic() && !"\"([`".contains(c);
        let is_name = text.chars().all(plain) && !text.starts_with(|c: char| c.is_ascii_digit() || c == '\'');
        (is_name && (1..=40).contains(&text.len())).then(|| format!("`{text}`"))
    }

    /// The text at `span` if it is short enough to repeat in advice, and otherwise dots.
    pub(super) fn excerpt(&self, span: Span) -> &str {
        let text = self.text(span);
        if text.len() <= 40 && !text.contains(['\n', '`']) { text } else { "(...)" }
    }

    /// `is an int`, or ``has type `int list` ``.
    pub(super) fn predicate(&self, shown: &str) -> String {
        with_article(shown).map_or_else(|| format!("has type `{shown}`"), |noun| format!("is {noun}"))
    }

    fn report_mismatch(&mut self, mismatch: Mismatch) {
        let Mismatch { found, expected, span, clash, .. } = mismatch;
        if !self.is_reporting() || self.store.mentions_error(found) || self.store.mentions_error(expected.ty)
        {
            self.errors += 1;
            return;
        }
        let mut printer = self.printer(&[found, expected.ty]);
        let [is, needed] = [found, expected.ty].map(|ty| printer.show(&mut self.store, ty));
        let diagnostic = Diagnostic::error(self.headline(expected.why, &is, &needed))
            .label(span, format!("expected {}", noun(&needed)));
        let diagnostic = match clash {
            Clash::TooLarge => return self.too_large(span),
            Clash::Escapes(ty) => self.escape(ty, span, &mut printer),
            Clash::Circular { variable, inside } => {
                let [variable, inside] = [variable, inside].map(|ty| printer.show(&mut self.store, ty));
                Diagnostic::error("this would need a type that contains itself")
                    .label(span, format!("this has type `{is}`, but `{needed}` is expected"))
                    .note(format!("`{variable}` would have to be `{inside}`"))
                    .help("look for a missing argument, or for an element in the place of a list; a recursive type needs a declaration")
            }
            Clash::Different { found, expected } => {
                self.explain_difference(diagnostic, &mismatch, [found, expected], &mut printer)
            }
        };
        let diagnostic =
            if diagnostic.help.is_empty() { self.add_hint(diagnostic, &mismatch) } else { diagnostic };
        self.error(diagnostic);
    }

    fn headline(&self, why: Why, found: &str, expected: &str) -> String {
        let (is, needed) = (self.predicate(found), noun(expected));
        match why {
            Why::Context => format!("this expression {is}, but {needed} is expected here"),
            Why::Argument { function } => {
                let is_operator =
                    !self.text(function).starts_with(|c: char| c.is_alphabetic() || "_(".contains(c));
                match self.quoted(function) {
                    Some(name) if is_operator => format!("this operand {is}, but {name} takes {needed}"),
                    Some(name) => format!("this argument {is}, but {name} takes {needed}"),
                    None => format!("this expression {is}, but {needed} is expected here"),
                }
            }
            Why::Condition => format!("this condition {is}, but it must be a bool"),
            Why::LoopBound => format!("this bound {is}, but a `for` loop counts with ints"),
            Why::MissingElse => format!("this branch {is}, but the `if` has no `else`"),
            Why::Branch => format!("this branch {is}, but an earlier one {}", self.predicate(expected)),
            Why::Element => format!("this element {is}, but an earlier one {}", self.predicate(expected)),
            Why::Annotation => format!("this expression {is}, but the annotation says `{expected}`"),
            Why::Field { name } => {
                format!("this expression {is}, but the field `{}` holds {needed}", self.text(name))
            }
            Why::Owner { field } => {
                format!("this expression {is}, but `{}` is a field of `{expected}`", self.text(field))
            }
            Why::Binder => format!("this expression {is}, but the left side of the `let` takes {needed}"),
            Why::Alternative => {
                format!(
                    "this variable {is}, but on an earlier side of the `|` it {}",
                    self.predicate(expected)
                )
            }
            Why::Matched => {
                format!("this pattern matches {}, but the value {}", noun(found), self.predicate(expected))
            }
        }
    }

    /// Names the parts that differ, and points at what decided each.
    fn explain_difference(
        &mut self,
        mut diagnostic: Diagnostic,
        mismatch: &Mismatch,
        parts: [Ty; 2],
        printer: &mut Printer,
    ) -> Diagnostic {
        let wholes = [mismatch.found, mismatch.expected.ty];
        let shown = parts.map(|ty| printer.show(&mut self.store, ty));
        let is_whole = self.store.find(parts[0]) == self.store.find(wholes[0]);
        for side in 0..2 {
            let origin = self.store.origin(parts[side]).or_else(|| self.store.origin(wholes[side]));
            let is_obvious = |span: Span| {
                self.text(span) == "()" || diagnostic.labels.iter().any(|(other, _)| overlap(span, *other))
            };
            let Some(origin) = origin.filter(|origin| !is_obvious(origin.span)) else { continue };
            let named = if side == 0 { Some(mismatch.span) } else { origin.is_whole.then_some(origin.span) };
            let subject = named.and_then(|span| self.quoted(span));
            let subject = subject.filter(|name| is_whole && *name != format!("`{}`", shown[side]));
            let text = match subject {
                Some(name) if name[1..].starts_with(|c: char| c.is_lowercase() || c == '_') => {
                    format!("{name} {} because of this", self.predicate(&shown[side]))
                }
                _ if side == 0 => format!("`{}` comes from here", shown[side]),
                _ => format!("{} is expected because of this", noun(&shown[side])),
            };
            diagnostic = diagnostic.label(origin.span, text);
        }
        if !is_whole && shown[0] != shown[1] {
            diagnostic = diagnostic.note(format!("it has `{}` where `{}` is expected", shown[0], shown[1]));
        }
        for (ty, shown_as) in parts.into_iter().zip(&shown) {
            diagnostic = self.explain_part(diagnostic, ty, shown_as, shown[0] == shown[1], printer);
        }
        diagnostic.notes.dedup();
        diagnostic
    }

    /// Says what an abbreviation stands for, or why a type is equal to no other.
    fn explain_part(
        &mut self,
        diagnostic: Diagnostic,
        ty: Ty,
        shown: &str,
        has_namesake: bool,
        printer: &mut Printer,
    ) -> Diagnostic {
        let expanded = self.store.expand(ty);
        let meaning = printer.show(&mut self.store, expanded);
        match self.store.node(expanded) {
            Node::Rigid(_) if meaning.starts_with(ANSWER) => diagnostic
                .note(format!(
                    "`{meaning}` is the answer to whichever operation is handled here, so it may be any type"
                ))
                .help("give each operation a case of its own"),
            Node::Rigid(_) if meaning.starts_with('$') => diagnostic.note(format!(
                "`{meaning}` is a type that the matched constructor hides, so it may be any type"
            )),
            Node::Rigid(_) if self.store.level(expanded) != GENERIC => {
                diagnostic.note(format!("the annotation promises that this works for every `{meaning}`"))
            }
            Node::Compound(Head::Named(con), _) if has_namesake => self
                .point(diagnostic, self.store.cons[con].span, format!("one `{shown}` is declared here"))
                .note("these are two different types with the same name"),
            _ if meaning != shown && !self.is_format(expanded) => {
                diagnostic.note(format!("`{shown}` is `{meaning}`"))
            }
            Node::Compound(Head::Named(con), _) if self.store.cons[con].is_sealed() => {
                let text = format!("this signature hides what `{shown}` is");
                self.point(diagnostic, self.store.cons[con].span, text)
            }
            _ => diagnostic,
        }
    }

    fn escape(&mut self, ty: Ty, span: Span, printer: &mut Printer) -> Diagnostic {
        let shown = match self.store.node(ty) {
            Node::Compound(Head::Named(con), _) => self.store.cons[con].name.clone(),
            _ => printer.show(&mut self.store, ty),
        };
        let diagnostic = Diagnostic::error(format!("the type `{shown}` would escape its scope"))
            .label(span, format!("this gives `{shown}` to something that is older than it"));
        match self.store.node(ty) {
            Node::Compound(Head::Named(con), _) => self
                .point(diagnostic, self.store.cons[con].span, "it is declared here")
                .note("a type of a local module or of a functor exists only inside it"),
            _ if shown.starts_with('$') => diagnostic.note(format!(
                "the matched constructor hides `{shown}`, which may be another type each time"
            )),
            _ => diagnostic.note(format!("the annotation promises that this works for every `{shown}`")),
        }
    }
}

fn with_article(shown: &str) -> Option<String> {
    match shown {
        "int" => Some("an int".into()),
        "float" | "string" | "char" | "bool" => Some(format!("a {shown}")),
        _ => None,
    }
}

/// `an int`, or `` `int list` ``.
pub fn noun(shown: &str) -> String {
    with_article(shown).unwrap_or_else(|| format!("`{shown}`"))
}

fn overlap(one: Span, other: Span) -> bool {
    one.file == other.file && one.start < other.end && other.start < one.end
}
