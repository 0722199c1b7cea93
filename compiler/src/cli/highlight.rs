//! Colours a dump for a terminal, token by token. Without the escapes, the text is as it was.

use annotate_snippets::renderer::{AnsiColor, Style};

use super::dump::Stage;
use crate::syntax;

const KEYWORD: Style = AnsiColor::Magenta.on_default();
const OPERATION: Style = AnsiColor::Blue.on_default();
const NAME: Style = AnsiColor::Cyan.on_default();
const LITERAL: Style = AnsiColor::Green.on_default();
const LABEL: Style = AnsiColor::Yellow.on_default();
const COMMENT: Style = Style::new().dimmed();
const PLAIN: Style = Style::new();

const CPS_KEYWORDS: [&str; 9] =
    ["function", "if", "then", "else", "switch", "return", "new", "at", "unreachable"];

pub fn highlight(text: &str, stage: Stage) -> String {
    let mut coloured = String::with_capacity(2 * text.len());
    for line in text.split_inclusive('\n') {
        let mut start = 0;
        while start < line.len() {
            let (before, rest) = line.split_at(start);
            let (length, style) = token(before, rest, stage);
            coloured += &format!("{style}{}{style:#}", &rest[..length]);
            start += length;
        }
    }
    coloured
}

/// The length and the style of what `rest` starts with, which follows `before` on its line.
fn token(before: &str, rest: &str, stage: Stage) -> (usize, Style) {
    let comment = match stage {
        Stage::Cbpv | Stage::Opt => rest.starts_with("--"),
        Stage::Clif => rest.starts_with(';'),
        Stage::Asm => rest.starts_with(";;"),
        Stage::Ast | Stage::Cps => false,
    };
    if comment {
        return (rest.trim_end().len(), COMMENT);
    }
    if let Some(length) = quotation(rest) {
        return (length, LITERAL);
    }
    let first = rest.chars().next().expect("the line goes on");
    let is_in_word = |it: char| it.is_alphanumeric() || "_'#".contains(it);
    if !is_in_word(first) && !"%$".contains(first) || first == '\'' {
        return (first.len_utf8(), PLAIN);
    }
    // A dot ends a step of CBPV, but joins the parts of a name or a number.
    let ends_word = |&(at, it): &(usize, char)| {
        !is_in_word(it) && (it != '.' || !rest[at + 1..].starts_with(char::is_alphanumeric))
    };
    let length = rest.char_indices().skip(1).find(ends_word).map_or(rest.len(), |(at, _)| at);
    (length, style_of_word(before, &rest[..length], stage))
}

/// The length of the string or the character that the text starts with.
fn quotation(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'"', inside @ ..] => {
            let mut is_escaped = false;
            let end = inside.iter().position(|&byte| {
                let was_escaped = is_escaped;
                is_escaped = byte == b'\\' && !was_escaped;
                byte == b'"' && !was_escaped
            });
            end.map(|end| end + 2)
        }
        [b'\'', b'\\', _, more @ ..] => {
            more.iter().take(4).position(|&byte| byte == b'\'').map(|end| end + 4)
        }
        [b'\'', _, b'\'', ..] => Some(3),
        _ => None,
    }
}

fn style_of_word(before: &str, word: &str, stage: Stage) -> Style {
    let is_numbered = |prefix| word.strip_prefix(prefix).is_some_and(|number| number.parse::<u32>().is_ok());
    let starts_line = before.bytes().all(|byte| byte == b' ');
    let is_capital = word.starts_with(char::is_uppercase);
    match stage {
        _ if word.trim_start_matches(['$', '#']).starts_with(|it: char| it.is_ascii_digit()) => LITERAL,
        Stage::Ast if syntax::is_keyword(word) => KEYWORD,
        Stage::Ast if is_capital => NAME,
        Stage::Cbpv | Stage::Opt if crate::cbpv::spelling::is_keyword(word) => KEYWORD,
        Stage::Cbpv | Stage::Opt if word.starts_with('%') => OPERATION,
        Stage::Cbpv | Stage::Opt if matches!(word, "F" | "U") => LABEL,
        Stage::Cbpv | Stage::Opt if word.starts_with('#') => NAME,
        Stage::Cps if CPS_KEYWORDS.contains(&word) => KEYWORD,
        Stage::Cps if word.starts_with("meta.") || word.starts_with("runtime.") => OPERATION,
        Stage::Cps if is_numbered("k") => LABEL,
        Stage::Cps | Stage::Clif if before == "function " => NAME,
        Stage::Clif | Stage::Asm if is_numbered("block") || is_numbered("label") => LABEL,
        Stage::Clif | Stage::Asm if word.starts_with("cbpv") || word.starts_with("stub.") => NAME,
        Stage::Clif
            if before.ends_with("= ") || starts_line && !word.ends_with(|it: char| it.is_ascii_digit()) =>
        {
            KEYWORD
        }
        Stage::Asm if starts_line => KEYWORD,
        _ => PLAIN,
    }
}
