//! Tells the tokens of a source file or a listing apart, well enough to colour them.

use std::ops::Range;

use crate::{cbpv, syntax};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// By value or by name.
    Surface,
    While,
    Cbpv,
    Cps,
    Clif,
    Asm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Keyword,
    Operation,
    Name,
    Literal,
    Label,
    Comment,
    Plain,
}

const CPS_KEYWORDS: [&str; 9] =
    ["function", "if", "then", "else", "switch", "return", "new", "at", "unreachable"];
const WHILE_KEYWORDS: [&str; 10] =
    ["skip", "while", "do", "if", "then", "else", "not", "and", "true", "false"];

/// In order, and with nothing left out.
pub fn tokens(text: &str, language: Language) -> impl Iterator<Item = (Range<usize>, Class)> {
    let (mut line, mut end) = (0, 0);
    std::iter::from_fn(move || {
        let start = Some(end).filter(|&start| start < text.len())?;
        let (length, class) = token(&text[line..start], &text[start..], language);
        end += length;
        line = text[start..end].rfind('\n').map_or(line, |at| start + at + 1);
        Some((start..end, class))
    })
}

/// The length and the class of what `rest` starts with, which follows `before` on its line.
fn token(before: &str, rest: &str, language: Language) -> (usize, Class) {
    let line = || rest.lines().next().unwrap_or_default().len();
    match (language, rest.as_bytes()) {
        (Language::Cbpv | Language::While, [b'-', b'-', ..])
        | (Language::Clif, [b';', ..])
        | (Language::Asm, [b';', b';', ..]) => return (line(), Class::Comment),
        (Language::Surface | Language::Cbpv | Language::While, [b'(', b'*', ..]) => {
            return (block_comment(rest, language), Class::Comment);
        }
        (Language::Surface, _) if let Some(length) = quoted_string(rest) => return (length, Class::Literal),
        _ if let Some(length) = quotation(rest) => return (length, Class::Literal),
        _ => {}
    }
    let first = rest.chars().next().expect("the line goes on");
    let is_in_word = |it: char| it.is_alphanumeric() || "_'#".contains(it);
    if !is_in_word(first) && !"%$".contains(first) || first == '\'' {
        return (first.len_utf8(), Class::Plain);
    }
    // A dot ends a step of CBPV, but joins the parts of a name or a number.
    let ends_word = |&(at, it): &(usize, char)| {
        !is_in_word(it) && (it != '.' || !rest[at + 1..].starts_with(char::is_alphanumeric))
    };
    let length = rest.char_indices().skip(1).find(ends_word).map_or(rest.len(), |(at, _)| at);
    (length, class_of_word(before, &rest[..length], language))
}

/// The length of the string or the character that the text starts with. An excerpt may end inside it.
fn quotation(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'"', inside @ ..] => {
            let mut is_escaped = false;
            let end = inside.iter().position(|&byte| {
                let was_escaped = is_escaped;
                is_escaped = byte == b'\\' && !was_escaped;
                byte == b'"' && !was_escaped
            });
            Some(end.map_or(text.len(), |end| end + 2))
        }
        [b'\'', b'\\', _, more @ ..] => {
            more.iter().take(4).position(|&byte| byte == b'\'').map(|end| end + 4)
        }
        [b'\'', _, b'\'', ..] => Some(3),
        _ => None,
    }
}

/// The length of `{id|…|id}`.
fn quoted_string(text: &str) -> Option<usize> {
    let after = text.strip_prefix('{')?.trim_start_matches(|it: char| it.is_ascii_lowercase() || it == '_');
    let inside = after.strip_prefix('|')?;
    let closer = format!("|{}}}", &text[1..text.len() - after.len()]);
    Some(inside.find(&closer).map_or(text.len(), |end| end + 2 * closer.len()))
}

/// The length of `(* … *)`. In OCaml's syntax, a string inside it hides the closing bracket.
fn block_comment(text: &str, language: Language) -> usize {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < text.len() {
        let rest = &text[at..];
        let (change, length) = match rest.as_bytes() {
            [b'(', b'*', ..] if language != Language::While => (1, 2),
            [b'*', b')', ..] => (-1, 2),
            _ if language == Language::Surface
                && let Some(length) = quotation(rest) =>
            {
                (0, length)
            }
            _ => (0, rest.ceil_char_boundary(1)),
        };
        (depth, at) = (depth + change, at + length);
    }
    at
}

fn class_of_word(before: &str, word: &str, language: Language) -> Class {
    let is_numbered = |prefix| word.strip_prefix(prefix).is_some_and(|number| number.parse::<u32>().is_ok());
    let starts_line = before.bytes().all(|byte| byte == b' ');
    let is_capital = word.starts_with(char::is_uppercase);
    match language {
        _ if word.trim_start_matches(['$', '#']).starts_with(|it: char| it.is_ascii_digit()) => {
            Class::Literal
        }
        Language::Surface if syntax::is_keyword(word) => Class::Keyword,
        Language::Surface if is_capital => Class::Name,
        Language::While if WHILE_KEYWORDS.contains(&word) => Class::Keyword,
        Language::Cbpv if cbpv::spelling::is_keyword(word) => Class::Keyword,
        Language::Cbpv if word.starts_with('%') => Class::Operation,
        Language::Cbpv if matches!(word, "F" | "U") => Class::Label,
        Language::Cbpv if word.starts_with('#') => Class::Name,
        Language::Cps if CPS_KEYWORDS.contains(&word) => Class::Keyword,
        Language::Cps if word.starts_with("meta.") || word.starts_with("runtime.") => Class::Operation,
        Language::Cps if is_numbered("k") => Class::Label,
        Language::Cps | Language::Clif if before == "function " => Class::Name,
        Language::Clif | Language::Asm if is_numbered("block") || is_numbered("label") => Class::Label,
        Language::Clif | Language::Asm if word.starts_with("cbpv") || word.starts_with("stub.") => {
            Class::Name
        }
        Language::Clif
            if before.ends_with("= ") || starts_line && !word.ends_with(|it: char| it.is_ascii_digit()) =>
        {
            Class::Keyword
        }
        Language::Asm if starts_line => Class::Keyword,
        _ => Class::Plain,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_strings_hide_what_is_in_them() {
        let text = "(* é (* \"*)\" *)\n'\"' *) let {x|\n|} in|x} {a} \"if";
        let coloured = tokens(text, Language::Surface).filter(|(_, class)| *class != Class::Plain);
        let expected = [
            ("(* é (* \"*)\" *)\n'\"' *)", Class::Comment),
            ("let", Class::Keyword),
            ("{x|\n|} in|x}", Class::Literal),
            ("\"if", Class::Literal),
        ];
        assert_eq!(coloured.map(|(range, class)| (&text[range], class)).collect::<Vec<_>>(), expected);
    }
}
