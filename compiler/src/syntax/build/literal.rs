//! The values of numbers, characters and strings.

use std::num::IntErrorKind;
use std::ops::Range;

use super::{Builder, unexpected};
use crate::diagnostic::Diagnostic;
use crate::primitive::Constant;
use crate::source::Span;
use crate::syntax::grammar::{Pair, Rule};

const MAX_INT: i64 = i64::MAX >> 1;

impl Builder<'_> {
    pub(super) fn literal(&self, pair: &Pair) -> Constant {
        let span = self.span(pair);
        let value = match pair.as_rule() {
            Rule::number => number(pair.as_str().trim_ascii_end(), span),
            Rule::character => self.character(span).map(Constant::Char),
            Rule::string => self.string(span).map(|bytes| Constant::String(bytes.into())),
            _ => unexpected(pair),
        };
        value.unwrap_or_else(|error| {
            self.report(error);
            Constant::Char(0)
        })
    }

    fn character(&self, span: Span) -> Result<u8, Diagnostic> {
        let inside = span.start as usize + 1..span.end as usize - 1;
        let text = &self.outline.source.text[inside.clone()];
        match *self.unescape(inside)? {
            [b'\\', _, ..] => Err(unknown_escape(span)),
            [byte] => Ok(byte),
            ref bytes if text.starts_with('\\') && !bytes.is_empty() => Err(unknown_escape(span)),
            ref bytes => Err(Diagnostic::error("this does not fit in a `char`, which is one byte")
                .label(span, format!("{} bytes in UTF-8", bytes.len()))
                .help(format!("make it a string: \"{text}\""))),
        }
    }

    pub(super) fn string(&self, span: Span) -> Result<Vec<u8>, Diagnostic> {
        let Range { start, end } = span.range();
        let text = &self.outline.source.text[start..end];
        if text.starts_with('"') {
            return self.unescape(start + 1..end - 1);
        }
        let delimiter = 1 + text.find('|').expect("a quoted string starts with `{id|`");
        Ok(self.outline.source.bytes(start + delimiter..end - delimiter).into_owned())
    }

    fn unescape(&self, Range { mut start, end }: Range<usize>) -> Result<Vec<u8>, Diagnostic> {
        let source = self.outline.source;
        let mut bytes = Vec::with_capacity(end - start);
        while let Some(plain) = source.text[start..end].find('\\') {
            let backslash = start + plain;
            bytes.extend_from_slice(&source.bytes(start..backslash));
            let (length, meaning) = escape(&source.text[backslash + 1..end]);
            start = backslash + 1 + length;
            let out_of_range = |limit: &str| {
                Diagnostic::error("this escape is out of range")
                    .label(self.outline.span(backslash..start), limit)
            };
            match meaning {
                Escape::Byte(code) => {
                    bytes.push(code.try_into().map_err(|_| out_of_range("a byte is at most 255"))?)
                }
                Escape::Unicode(code) => {
                    let character =
                        char::from_u32(code).ok_or_else(|| out_of_range("not a Unicode character"))?;
                    bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                }
                Escape::LineBreak => {}
            }
        }
        bytes.extend_from_slice(&source.bytes(start..end));
        Ok(bytes)
    }
}

enum Escape {
    Byte(u32),
    Unicode(u32),
    LineBreak,
}

/// Reads what follows a backslash, and says how long it is. Before anything else a backslash is itself.
fn escape(text: &str) -> (usize, Escape) {
    let code = |range: Range<usize>, radix| {
        let digits = text.get(range).filter(|digits| digits.chars().all(|c| c.is_digit(radix)))?;
        u32::from_str_radix(digits, radix).ok()
    };
    let byte = |length, byte: u8| (length, Escape::Byte(byte.into()));
    match text.as_bytes() {
        [same @ (b'\\' | b'"' | b'\'' | b' '), ..] => byte(1, *same),
        [b'n', ..] => byte(1, b'\n'),
        [b't', ..] => byte(1, b'\t'),
        [b'r', ..] => byte(1, b'\r'),
        [b'b', ..] => byte(1, 8),
        [b'\n', ..] => (text.len() - text[1..].trim_start_matches([' ', '\t']).len(), Escape::LineBreak),
        [b'x', ..] if let Some(code) = code(1..3, 16) => (3, Escape::Byte(code)),
        [b'o', ..] if let Some(code) = code(1..4, 8) => (4, Escape::Byte(code)),
        [b'u', b'{', digits @ ..]
            if let Some(count) = digits.iter().take(9).position(|&byte| byte == b'}')
                && let Some(code) = code(2..2 + count, 16) =>
        {
            (count + 3, Escape::Unicode(code))
        }
        _ => code(0..3, 10).map_or(byte(0, b'\\'), |code| (3, Escape::Byte(code))),
    }
}

fn unknown_escape(span: Span) -> Diagnostic {
    Diagnostic::error("this is not an escape that a character can have")
        .label(span, "")
        .help(r#"the escapes are \n \t \r \b \\ \' \", and codes such as \065, \x41 and \o101"#)
}

/// The constant after a sign, if the two make one: `-1`, `-1.5` and `-.1.5`, but not `-.1`.
pub fn signed(sign: &str, constant: &Constant) -> Option<Constant> {
    match (sign, constant) {
        ("-", Constant::Int(value)) => Some(Constant::Int(wrap(-value))),
        ("-" | "-.", Constant::Float(bits)) => Some(Constant::Float((-f64::from_bits(*bits)).to_bits())),
        ("+", Constant::Int(_)) | ("+" | "+.", Constant::Float(_)) => Some(constant.clone()),
        _ => None,
    }
}

fn wrap(value: i64) -> i64 {
    value << 1 >> 1
}

fn number(written: &str, span: Span) -> Result<Constant, Diagnostic> {
    let text = written.replace('_', "");
    let (radix, digits) = match written.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'o' | b'O', ..] => (8, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        _ => (10, &*text),
    };
    let is_integer = |digits: &str| !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
    if is_integer(digits) {
        // `max_int + 1` is let through for the sake of `min_int`; the other bases may set the sign bit.
        let largest = if radix == 10 { MAX_INT + 1 } else { i64::MAX };
        let value = i64::from_str_radix(digits, radix).ok().filter(|&value| value <= largest);
        return value.map(|value| Constant::Int(wrap(value))).ok_or_else(|| {
            Diagnostic::error("this number is too large for an `int`")
                .label(span, "")
                .note(format!("an `int` has 63 bits, and goes up to {MAX_INT}"))
        });
    }
    for (suffix, ty) in [('l', "int32"), ('L', "int64"), ('n', "nativeint")] {
        if digits.strip_suffix(suffix).is_some_and(is_integer) {
            return Err(Diagnostic::error(format!("`{ty}` literals are not supported"))
                .label(span, "")
                .help(format!("without the `{suffix}` it is an `int`, which has 63 bits")));
        }
    }
    let value = match radix {
        10 => digits.parse().ok(),
        16 => hexadecimal_float(digits),
        _ => None,
    };
    value.map(|value| Constant::Float(value.to_bits())).ok_or_else(|| {
        Diagnostic::error("this is not a number")
            .label(span, "")
            .help("numbers look like `42`, `0xFF`, `1.5` and `2e-3`; a name cannot start with a digit")
    })
}

/// `1.8p3`, rounded to the nearest float, and to the even one on a tie.
fn hexadecimal_float(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.is_empty() {
        return None;
    }
    let exponent = exponent.parse::<i32>().or_else(|error| match error.kind() {
        IntErrorKind::PosOverflow => Ok(i32::MAX),
        IntErrorKind::NegOverflow => Ok(i32::MIN),
        _ => Err(error),
    });
    let mut exponent = i64::from(exponent.ok()?) - 4 * fraction.len() as i64;
    let mut mantissa = 0u64;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u64::from(digit.to_digit(16)?);
        if mantissa >> 60 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Digits this far down can only break a tie.
            mantissa |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    if mantissa == 0 {
        return Some(0.0);
    }
    // Round to a multiple of 2^unit, the place of the last bit that the result has room for.
    let unit = (exponent + i64::from(mantissa.ilog2()) - 52).max(-1074);
    let scaled = u128::from(mantissa) << 64;
    let shift = (unit - exponent + 64) as u64;
    let (kept, dropped) = if shift < 128 {
        (scaled >> shift, scaled << (128 - shift))
    } else {
        (0, scaled >> (shift - 128).min(127))
    };
    let rounded = kept as u64 + u64::from(dropped > 1 << 127 || dropped == 1 << 127 && kept & 1 == 1);
    // The mantissa's leading bit carries into the exponent field, which is what normal floats want.
    let bits = (((unit + 1074).min(2047) as u64) << 52) + rounded;
    Some(f64::from_bits(bits.min(f64::INFINITY.to_bits())))
}
