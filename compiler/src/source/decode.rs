//! From the bytes that an editor saved to text with `\n` line endings.

use std::fmt;

/// The most bytes that a source file may have.
pub const SIZE_LIMIT: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    TooLarge,
    /// UTF-16 or UTF-32 that is cut short, or holds something that is no character.
    Damaged {
        bits: usize,
        line: usize,
    },
}

impl DecodeError {
    pub fn remedy(self) -> &'static str {
        match self {
            Self::TooLarge => "split it into several files; each is a module",
            Self::Damaged { .. } => "save it again as UTF-8",
        }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge => write!(out, "is larger than the limit of {} MiB", SIZE_LIMIT >> 20),
            Self::Damaged { bits, line } => {
                write!(out, "looks like UTF-{bits}, but is damaged on line {line}")
            }
        }
    }
}

pub(super) struct Decoded {
    pub text: String,
    pub latin1: bool,
}

#[derive(Clone, Copy)]
enum ByteOrder {
    Little,
    Big,
}

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded, DecodeError> {
    if bytes.len() > SIZE_LIMIT {
        return Err(DecodeError::TooLarge);
    }
    let (text, latin1) = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => (wide(rest, 4, ByteOrder::Little)?, false),
        [0, 0, 0xFE, 0xFF, rest @ ..] => (wide(rest, 4, ByteOrder::Big)?, false),
        [0xFF, 0xFE, rest @ ..] => (wide(rest, 2, ByteOrder::Little)?, false),
        [0xFE, 0xFF, rest @ ..] => (wide(rest, 2, ByteOrder::Big)?, false),
        // Every program starts with an ASCII character, which gives away UTF-16 that has no mark.
        [1..=0x7F, 0, ..] => (wide(bytes, 2, ByteOrder::Little)?, false),
        [0, 1..=0x7F, ..] => (wide(bytes, 2, ByteOrder::Big)?, false),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => match str::from_utf8(rest) {
            Ok(text) => (text.to_owned(), false),
            // Whatever the code page was, Latin-1 can give every byte back.
            Err(_) => (rest.iter().copied().map(char::from).collect(), true),
        },
    };
    Ok(Decoded { text: tidy(text), latin1 })
}

/// Decodes UTF-16 or UTF-32, whose units are `width` bytes long.
fn wide(bytes: &[u8], width: usize, order: ByteOrder) -> Result<String, DecodeError> {
    let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    let units = bytes.chunks_exact(width).map(|unit| match order {
        ByteOrder::Little => unit.iter().rev().fold(0, append),
        ByteOrder::Big => unit.iter().fold(0, append),
    });
    let mut text = String::new();
    let mut push = |character: Option<char>| character.map(|character| text.push(character)).is_some();
    let whole = match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).all(&mut push),
        _ => units.map(char::from_u32).all(&mut push),
    };
    if whole && bytes.len().is_multiple_of(width) {
        Ok(text)
    } else {
        Err(DecodeError::Damaged { bits: 8 * width, line: text.matches('\n').count() + 1 })
    }
}

/// Unifies line endings, empties a `#!` line, and drops the end-of-file mark of DOS.
fn tidy(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n");
        // Beside `\n`, a lone `\r` is data: it may stand in a string.
        if !text.trim_end().contains('\n') {
            text = text.replace('\r', "\n");
        }
    }
    if text.starts_with("#!") {
        text.drain(..text.find('\n').unwrap_or(text.len()));
    }
    if text.ends_with('\u{1A}') {
        text.pop();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Sources;

    fn text(bytes: &[u8]) -> String {
        decode(bytes).unwrap().text
    }

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let program = "let s = \"é𝄞\"\n";
        for saved in [program.to_owned(), format!("\u{FEFF}{program}")] {
            assert_eq!(text(saved.as_bytes()), program);
            for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(text(&saved.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>()), program);
            }
        }
        let utf32 =
            format!("\u{FEFF}{program}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect::<Vec<_>>();
        assert_eq!(text(&utf32), program);
    }

    #[test]
    fn lines_keep_their_numbers() {
        assert_eq!(text(b"a\r\nb\r\n"), "a\nb\n");
        assert_eq!(text(b"a\r\n"), "a\n");
        assert_eq!(text(b"a\rb\r"), "a\nb\n");
        assert_eq!(text(b"\"\r\"\nb"), "\"\r\"\nb");
        assert_eq!(text(b"#!/usr/bin/env cbpv\r\nb"), "\nb");
        assert_eq!(text(b""), "");
    }

    #[test]
    fn bytes_that_are_not_utf8_come_back_unchanged() {
        let saved = b"caf\xE9 \xC3\xA9 \x93";
        let mut sources = Sources::default();
        let file = sources.decode("old.ml", saved).unwrap();
        let file = sources.file(file);
        assert_eq!(&*file.bytes(0..file.text.len()), saved);
    }

    #[test]
    fn damage_and_size_are_refused() {
        assert_eq!(decode(b"\xFF\xFEa\0\n\0b").err(), Some(DecodeError::Damaged { bits: 16, line: 2 }));
        assert_eq!(decode(b"\xFF\xFE\0\xD8a\0").err(), Some(DecodeError::Damaged { bits: 16, line: 1 }));
        assert_eq!(decode(&vec![0; SIZE_LIMIT + 1]).err(), Some(DecodeError::TooLarge));
    }
}
