//! Characters beyond ASCII in code: the letters that names may use, and what to say of the others.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The letters of Latin-9.
pub fn is_accented_letter(character: char) -> bool {
    matches!(character, 'À'..='ÿ' | 'Š' | 'š' | 'Ž' | 'ž' | 'Œ' | 'œ' | 'Ÿ' | 'ẞ')
        && !matches!(character, '×' | '÷')
}

/// How many of the bytes after a foreign character are part of the same mistake: the text up to the
/// closing curly quote, or the remainder of a word in another script.
pub fn belongs_with(character: char, after: &str) -> usize {
    const LONGEST_QUOTATION: usize = 200;
    let is_quote = |c| matches!(lookalike(c), Some((_, "\"" | "'")));
    if is_quote(character) {
        let mut line = after.char_indices().take(LONGEST_QUOTATION).take_while(|&(_, c)| c != '\n');
        line.find(|&(_, c)| is_quote(c)).map_or(0, |(at, c)| at + c.len_utf8())
    } else if character.is_alphabetic() {
        after.len() - after.trim_start_matches(char::is_alphabetic).len()
    } else {
        0
    }
}

pub fn refuse(character: char, span: Span) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(character));
    let error = |name: &str, advice: &str| {
        Diagnostic::error(format!("{name} ({code}) cannot be used in code")).label(span, advice)
    };
    match (character, lookalike(character)) {
        (_, Some((name, plain))) => {
            let advice = match plain {
                "" => "delete it".to_owned(),
                " " => "replace it with an ordinary space".to_owned(),
                _ => format!("write `{plain}` instead"),
            };
            error(name, &advice)
                .note("such characters often come with text pasted from a web page or a document")
        }
        ('\\', _) => Diagnostic::error("a backslash means nothing outside a string")
            .label(span, "")
            .help("if this was meant to be inside a string, a `\"` is missing before it")
            .help("a function is written `fun x -> …`, and a line needs no mark to go on"),
        ('\0', _) => error("a NUL character", "").help("this may not be a text file"),
        _ if character.is_control() => error("a control character", "delete it"),
        _ if character.is_alphabetic() => error(&format!("the letter `{character}`"), "").help(
            "names are made of Latin letters, digits, `_` and `'`; strings and comments may hold any text",
        ),
        _ => {
            error(&format!("the character `{character}`"), "").help("strings and comments may hold any text")
        }
    }
}

/// What a character is called, and the ASCII that was probably meant. U+0091 to U+0097 are what the
/// punctuation of Windows-1252 looks like when it is read as Latin-1.
fn lookalike(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '“' | '”' | '„' | '\u{93}' | '\u{94}' => ("a curly double quote", "\""),
        '‘' | '’' | '‚' | '\u{91}' | '\u{92}' => ("a curly single quote", "'"),
        '«' | '»' => ("an angle quote", "\""),
        '´' | '′' => ("a prime or accent", "'"),
        '\u{A0}' | '\u{202F}' => ("a no-break space", " "),
        '\u{2000}'..='\u{200A}' | '\u{205F}' | '\u{3000}' => ("a typographic space", " "),
        '\u{85}' | '\u{2028}' | '\u{2029}' => ("a Unicode line separator", " "),
        '\u{200B}'..='\u{200D}' | '\u{2060}' => ("a zero-width space or joiner", ""),
        '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
            ("a text-direction mark", "")
        }
        '\u{FEFF}' => ("a byte-order mark", ""),
        '\u{AD}' => ("a soft hyphen", ""),
        '\u{300}'..='\u{36F}' => ("a combining accent", ""),
        '‐'..='―' | '\u{96}' | '\u{97}' => ("a typographic dash", "-"),
        '−' => ("a typographic minus sign", "-"),
        '×' | '∗' => ("a multiplication sign", "*"),
        '÷' => ("a division sign", "/"),
        '→' => ("an arrow", "->"),
        '←' => ("an arrow", "<-"),
        '≤' => ("a less-or-equal sign", "<="),
        '≥' => ("a greater-or-equal sign", ">="),
        '≠' => ("a not-equal sign", "<>"),
        '…' => ("an ellipsis", ".."),
        '（' => ("a full-width bracket", "("),
        '）' => ("a full-width bracket", ")"),
        '，' => ("a full-width comma", ","),
        '；' => ("a full-width semicolon", ";"),
        '\u{37E}' => ("a Greek question mark", ";"),
        _ => return None,
    })
}
