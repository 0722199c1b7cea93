//! Numbers, characters and strings.

use super::{Pair, Read, Reader, Rule, error};
use crate::diagnostic::Diagnostic;
use crate::primitive::Constant;
use crate::source::Span;

const INTEGERS: std::ops::Range<i64> = -(1 << 62)..1 << 62;

impl Reader<'_> {
    pub fn constant(&self, pair: &Pair) -> Read<Constant> {
        let span = self.span(pair);
        let invalid =
            |title: &str, help: String| Box::new(Diagnostic::error(title).label(span, "").help(help));
        match pair.as_rule() {
            Rule::integer => integer(pair.as_str()).map(Constant::Int).ok_or_else(|| {
                let (least, most) = (INTEGERS.start, INTEGERS.end - 1);
                invalid("this is not an integer of 63 bits", format!("integers run from {least} to {most}"))
            }),
            Rule::float => {
                float(pair.as_str()).map(|number| Constant::Float(number.to_bits())).ok_or_else(|| {
                    invalid(
                        "these are not the bits of a NaN",
                        "write `%nan`, or like `%nan_7ff8000000000001`".into(),
                    )
                })
            }
            Rule::string => Ok(Constant::String(self.unquote(span)?.into())),
            _ => match self.unquote(span)?[..] {
                [byte] => Ok(Constant::Char(byte)),
                _ => Err(invalid("a character is one byte", "write a string, in double quotes".into())),
            },
        }
    }

    /// The bytes between a pair of quotes.
    pub fn unquote(&self, span: Span) -> Read<Vec<u8>> {
        let (mut at, end) = (span.start as usize + 1, span.end as usize - 1);
        let mut bytes = vec![];
        while let Some(offset) = self.source.text[at..end].find('\\') {
            bytes.extend_from_slice(&self.source.bytes(at..at + offset));
            at += offset + 1;
            let Some(length) = unescape(&self.source.text[at..end], &mut bytes) else {
                let letter = self.source.text[at..].chars().next().map_or(0, char::len_utf8);
                let span = Span { start: at as u32 - 1, end: (at + letter) as u32, ..span };
                let known = r"the escapes are `\n`, `\t`, `\r`, `\b`, `\\`, `\` before a quote, `\x41`, `\065` and `\u{e9}`";
                return error(Diagnostic::error("this is not an escape").label(span, "").help(known));
            };
            at += length;
        }
        bytes.extend_from_slice(&self.source.bytes(at..end));
        Ok(bytes)
    }
}

/// Decodes what follows a backslash, and returns its length.
fn unescape(text: &str, bytes: &mut Vec<u8>) -> Option<usize> {
    let (byte, length) = match *text.as_bytes().first()? {
        b'n' => (b'\n', 1),
        b't' => (b'\t', 1),
        b'r' => (b'\r', 1),
        b'b' => (8, 1),
        byte @ (b'\\' | b'"' | b'\'' | b'`') => (byte, 1),
        b'x' => (digits(text.get(1..3)?, 16)?.try_into().ok()?, 3),
        b'u' => {
            let (code, _) = text.strip_prefix("u{")?.split_once('}')?;
            let character = char::from_u32(digits(code, 16)?.try_into().ok()?)?;
            bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            return Some(code.len() + 3);
        }
        _ => (digits(text.get(..3)?, 10)?.try_into().ok()?, 3),
    };
    bytes.push(byte);
    Some(length)
}

fn digits(text: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(text, radix).ok().filter(|_| !text.starts_with('+'))
}

fn integer(text: &str) -> Option<i64> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let text = text.replace('_', "");
    let magnitude = match text.split_at_checked(2) {
        Some(("0x", rest)) => digits(rest, 16),
        Some(("0o", rest)) => digits(rest, 8),
        Some(("0b", rest)) => digits(rest, 2),
        _ => digits(&text, 10),
    };
    Some(sign * i64::try_from(magnitude?).ok()?).filter(|number| INTEGERS.contains(number))
}

fn float(text: &str) -> Option<f64> {
    match text.strip_prefix("%nan_") {
        Some(bits) => digits(bits, 16).map(f64::from_bits).filter(|number| number.is_nan()),
        None => text.replace(['_', '%'], "").parse().ok(),
    }
}
