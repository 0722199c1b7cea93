//! How names and constants are written in CBPV text.

use std::fmt::Write;

use crate::primitive::Constant;

/// The reserved words, as `keyword` in the grammar lists them.
pub const KEYWORDS: [&str; 27] = [
    "and",
    "as",
    "be",
    "cast",
    "diverge",
    "effect",
    "else",
    "exception",
    "false",
    "force",
    "handle",
    "if",
    "let",
    "mod",
    "new",
    "pm",
    "print",
    "raise",
    "rec",
    "reraise",
    "return",
    "then",
    "thunk",
    "to",
    "true",
    "val",
    "with",
];

/// The value types that are not declared.
pub const BASE_TYPES: [&str; 7] = ["unit", "int", "char", "float", "string", "any", "array"];

pub fn is_keyword(word: &str) -> bool {
    KEYWORDS.contains(&word)
}

pub fn is_word(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// A variable, a type or a field: bare if it is like `map` or `List.map`, otherwise in backquotes.
pub fn name(text: &str) -> String {
    let mut parts = text.rsplit('.');
    let last = parts.next().unwrap_or(text);
    let is_plain = |part: &str| is_word(part) && !part.starts_with(|first: char| first.is_ascii_digit());
    let is_module = |part: &str| is_word(part) && part.starts_with(|first: char| first.is_ascii_uppercase());
    if is_plain(last) && last != "_" && !is_keyword(last) && parts.all(is_module) {
        text.into()
    } else {
        quoted(text.as_bytes(), '`')
    }
}

pub fn type_name(text: &str) -> String {
    if matches!(text, "F" | "U" | "label") { quoted(text.as_bytes(), '`') } else { name(text) }
}

pub fn tag(text: &str) -> String {
    if is_word(text) || text == "[]" || text == "::" {
        format!("#{text}")
    } else {
        format!("#{}", quoted(text.as_bytes(), '`'))
    }
}

pub fn constant(constant: &Constant) -> String {
    match constant {
        Constant::Int(number) => number.to_string(),
        Constant::Char(byte) => quoted(&[*byte], '\''),
        Constant::String(bytes) => quoted(bytes, '"'),
        Constant::Float(bits) => match f64::from_bits(*bits) {
            f64::INFINITY => "%infinity".into(),
            f64::NEG_INFINITY => "-%infinity".into(),
            number if number.is_nan() => format!("%nan_{bits:016x}"),
            number => format!("{number:?}"),
        },
    }
}

/// Escapes whatever a terminal would not show as itself.
pub fn quoted(bytes: &[u8], quote: char) -> String {
    let mut text = String::from(quote);
    let escape = |text: &mut String, bytes: &[u8]| {
        bytes.iter().for_each(|byte| write!(text, "\\x{byte:02x}").expect("a string can be written to"));
    };
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\n' => text += "\\n",
                '\t' => text += "\\t",
                '\r' => text += "\\r",
                _ if character == quote || character == '\\' => text.extend(['\\', character]),
                '"' | '\'' => text.push(character),
                _ if character.escape_debug().len() == 1 => text.push(character),
                _ => escape(&mut text, character.encode_utf8(&mut [0; 4]).as_bytes()),
            }
        }
        escape(&mut text, chunk.invalid());
    }
    text.push(quote);
    text
}
