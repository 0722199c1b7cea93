//! Syntax errors, in words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::{DEPTH_LIMIT, Rule};
use crate::cbpv::spelling::KEYWORDS;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceFile, Span};

const STEP_ENDS: &str = "every step ends with a dot, as in `let 3 be x.`, `M to x.` and `\\x.`";
const ARMS: &str = "arms look like `{ #None. M | #Some(x). N }`";

/// What to say is missing, and how to help. Of the rules that were tried, the first one here is taken.
#[rustfmt::skip]
const EXPECTATIONS: &[(&[Rule], &str, &str)] = &[
    (&[Rule::EOI], "a step or a computation", ""),
    (&[Rule::module_name], "the name of a module", "it starts with a capital letter: `import List.`"),
    (&[Rule::dot], "`.`", STEP_ENDS),
    (&[Rule::kw_be], "`be`", "the value comes first and its name last: `let 3 be x.`"),
    (&[Rule::kw_as], "`as`", "a match is written `pm V as { … }` or `pm V as (x, y).`"),
    (&[Rule::close_paren], "`)`", ""),
    (&[Rule::close_bracket], "`]`", ""),
    (&[Rule::close_brace], "`}`", ""),
    (&[Rule::kw_then], "`then`", "a test is written `if V then M else N`"),
    (&[Rule::kw_else], "`else`", "every `if` has an `else`"),
    (&[Rule::kw_with], "`with`", "a handler is written `handle M with { … }`"),
    (&[Rule::colon], "`:` and a type", ""),
    (&[Rule::equals], "`=`", ""),
    (&[Rule::comma, Rule::continuation], "`,` and a name for the continuation", ""),
    (&[Rule::clause], "`return`, `exception` or `effect`", ""),
    (&[Rule::arm, Rule::offered, Rule::constructor, Rule::selector], "an arm", ARMS),
    (&[Rule::arms, Rule::open_brace, Rule::constructors, Rule::selectors], "`{`", ARMS),
    (&[Rule::type_term, Rule::named_type, Rule::type_arguments, Rule::type_list], "a type", ""),
    (&[Rule::expression, Rule::sequence, Rule::definition, Rule::parenthesised], "a value or a computation", ""),
    (&[Rule::record, Rule::list], "`{ field = V }` or `[V, …]`", ""),
    (&[Rule::arguments], "operands in brackets", ""),
    (&[Rule::binder, Rule::name, Rule::field, Rule::heading, Rule::field_type], "a name", ""),
];

pub fn explain(error: &Error<Rule>, source: &SourceFile, file: FileId) -> Box<Diagnostic> {
    let text = &*source.text;
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let at = text.len() - text[at..].trim_ascii_start().len();
    let span = |start: usize, length: usize| Span { file, start: start as u32, end: (start + length) as u32 };
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else { return too_deep(span(at, 0)) };
    let found = token(&text[at..]);
    let open = open_bracket(text, at);

    if let Some((start, what)) = unclosed_quotation(text, at) {
        return Diagnostic::error(format!("this {what} is never closed"))
            .label(span(start, 1), "it opens here")
            .into();
    }
    if let Some(character) = found.chars().next().filter(|c| !c.is_ascii_graphic() && !"λΣΠ×→".contains(*c))
    {
        let title = format!("the character U+{:04X} has no meaning here", u32::from(character));
        let help = match character {
            '‘' | '’' | '′' => "a push is written with the straight quote, `'`",
            '“' | '”' => "a string is written between straight quotes, `\"`",
            '⟨' | '⟩' => "a pair is written `(V, W)`, and a tagged value `#tag(V)`",
            _ if character.is_whitespace() => "it looks like a space; replace it with one",
            _ if character.is_control() && character.is_ascii() => "it is a control character; delete it",
            _ if source.latin1 => "the file is not valid UTF-8, so it was read as Latin-1; save it as UTF-8",
            _ => "a name may hold any character if it is in backquotes",
        };
        return Diagnostic::error(title).label(span(at, found.len()), "").help(help).into();
    }
    let is_closing = matches!(found, ")" | "]" | "}");
    if is_closing && open.is_none() {
        return Diagnostic::error(format!("this `{found}` closes nothing")).label(span(at, 1), "").into();
    }

    // Inside brackets the end of the file is tried too, as one of the things that end a sequence.
    let was_tried = |rule: &Rule| positives.contains(rule) && (*rule != Rule::EOI || open.is_none());
    let expectation = EXPECTATIONS.iter().find(|(rules, ..)| rules.iter().any(was_tried));
    let described = if found.is_empty() { "the end of the file".into() } else { format!("`{found}`") };
    let place = if found.is_empty() { span(text.trim_end().len(), 0) } else { span(at, found.len()) };
    let Some(&(rules, expected, help)) = expectation else {
        return Diagnostic::error(format!("{described} cannot come here")).label(place, "").into();
    };
    let mut diagnostic =
        Diagnostic::error(format!("expected {expected}, but found {described}")).label(place, "");
    if let Some(start) = open
        && matches!(rules, [Rule::close_paren | Rule::close_bracket | Rule::close_brace])
    {
        diagnostic = diagnostic.label(span(start, 1), "to close this");
    }
    if expected == "a name" && KEYWORDS.contains(&found) {
        diagnostic = diagnostic.help(format!("`{found}` is a reserved word; as a name it needs backquotes"));
    } else if text[..at].rsplit('\n').next().is_some_and(|line| line.starts_with("import ")) {
        diagnostic =
            diagnostic.help("an import is written `import List.`, before everything else in the file");
    } else if found == "." && positives.contains(&Rule::kw_to) {
        diagnostic = diagnostic
            .help("to go on after a computation, write `M to x.` or `M to _.`; the last one has no dot");
    } else if text[at..].starts_with("->") && expected == "`.`" {
        diagnostic = diagnostic
            .help("a dot does what `->` does in other languages: `\\x. M`, `pm V as { 0. M | _. N }`");
    } else if !help.is_empty() {
        diagnostic = diagnostic.help(help);
    }
    diagnostic.into()
}

pub fn too_deep(span: Span) -> Box<Diagnostic> {
    Diagnostic::error("this is nested too deeply")
        .label(Span { end: span.start, ..span }, "")
        .note(format!("the limit is {DEPTH_LIMIT} levels, or as many as the compiler's stack holds"))
        .into()
}

/// The word or the character at the start of the text.
fn token(text: &str) -> &str {
    let word = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    &text[..word.max(text.chars().next().map_or(0, char::len_utf8))]
}

/// A string, a quoted name or a comment that starts here and has no end.
fn unclosed_quotation(text: &str, at: usize) -> Option<(usize, &'static str)> {
    let bytes = text.as_bytes();
    let start = if at > 0 && bytes[at - 1..].starts_with(b"(*") { at - 1 } else { at };
    let what = match bytes[start..] {
        [b'"', ..] => "string",
        [b'`', ..] => "quoted name",
        [b'(', b'*', ..] => "comment",
        _ => return None,
    };
    end_of_quotation(bytes, start).is_none().then_some((start, what))
}

/// The innermost bracket that is open at this offset.
fn open_bracket(text: &str, end: usize) -> Option<usize> {
    let (bytes, mut open, mut at) = (text.as_bytes(), vec![], 0);
    while at < end {
        let next = end_of_quotation(bytes, at)?;
        match bytes[at..next] {
            [b'(' | b'[' | b'{'] => open.push(at),
            [b')' | b']' | b'}'] => drop(open.pop()),
            _ => {}
        }
        at = next;
    }
    open.pop()
}

/// The end of the comment, string or character that starts here; otherwise the next offset.
fn end_of_quotation(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 1;
    match bytes[start..] {
        [b'-', b'-', ..] => {
            Some(bytes[at..].iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |n| at + n))
        }
        [b'\'', b'\\', _, b'\'', ..] => Some(start + 4),
        [b'\'', _, b'\'', ..] => Some(start + 3),
        [quote @ (b'"' | b'`'), ..] => loop {
            match *bytes.get(at)? {
                b'\\' => at += 2,
                byte if byte == quote => return Some(at + 1),
                b'\n' if quote == b'`' => return None,
                _ => at += 1,
            }
        },
        [b'(', b'*', ..] => {
            let mut depth = 1;
            at += 1;
            while depth > 0 {
                (depth, at) = match bytes.get(at..at + 2)? {
                    b"(*" => (depth + 1, at + 2),
                    b"*)" => (depth - 1, at + 2),
                    _ => (depth, at + 1),
                };
            }
            Some(at)
        }
        _ => Some(at),
    }
}
