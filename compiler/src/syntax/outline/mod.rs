//! The outline of a file: its text with everything that is not grammar blanked out.
//!
//! ```text
//! let é = {|a "b"|} (* why *) [@inline]
//! let xx = "       "
//! ```
//!
//! It is ASCII and has the same offsets as the source, so the grammar and the error messages can look
//! at tokens without minding comments, attributes, escapes or encodings.

mod characters;
mod scan;

use std::ops::Range;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceFile, Sources, Span};

pub struct Outline<'a> {
    pub text: String,
    pub source: &'a SourceFile,
    file: FileId,
}

impl<'a> Outline<'a> {
    /// Fails on an unclosed comment or string, a foreign character, or too many open brackets.
    pub fn new(sources: &'a Sources, file: FileId) -> Result<Self, Vec<Diagnostic>> {
        let source = sources.file(file);
        Ok(Self { text: scan::scan(source, file)?, source, file })
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }

    /// The first token at or after this offset; empty at the end of the file.
    pub fn token_at(&self, offset: usize) -> Range<usize> {
        let rest = self.text[offset..].trim_ascii_start().as_bytes();
        let run = |within: fn(u8) -> bool| rest.iter().take_while(|&&byte| within(byte)).count();
        let length = match rest {
            [] => 0,
            [quote @ b'"', inside @ ..] | [quote @ b'\'', inside @ ..]
                if inside.trim_ascii_start().first() == Some(quote) =>
            {
                inside.len() - inside.trim_ascii_start().len() + 2
            }
            [b'[', b'|', ..] | [b'|', b']', ..] | [b';', b';', ..] => 2,
            _ => run(is_letter).max(run(is_symbol)).max(1),
        };
        let start = self.text.len() - rest.len();
        start..start + length
    }

    /// The last token that ends at or before this offset, or just the closing quote of a literal.
    pub fn token_before(&self, offset: usize) -> Range<usize> {
        let before = self.text[..offset].trim_ascii_end().as_bytes();
        let run = |within: fn(u8) -> bool| before.iter().rev().take_while(|&&byte| within(byte)).count();
        let length = if before.ends_with(b";;") { 2 } else { run(is_letter).max(run(is_symbol)).max(1) };
        before.len().saturating_sub(length)..before.len()
    }

    /// The first token of each line that starts after this offset, with the line's indentation.
    pub fn lines_after(&self, offset: usize) -> impl Iterator<Item = (Range<usize>, usize)> {
        self.source.text.as_bytes()[offset..]
            .iter()
            .enumerate()
            .filter(|(_, byte)| **byte == b'\n')
            .filter_map(move |(index, _)| {
                let line = self.source.line_around(offset + index + 1);
                let indentation = self.indentation(line.start);
                (indentation < line.len()).then(|| (self.token_at(line.start), indentation))
            })
    }

    /// How many blanks start the line that holds this offset.
    pub fn indentation(&self, offset: usize) -> usize {
        self.text[self.source.line_around(offset)].bytes().take_while(|&byte| byte == b' ').count()
    }

    pub fn starts_line(&self, offset: usize) -> bool {
        self.source.line_around(offset).start + self.indentation(offset) == offset
    }
}

pub fn too_deep(span: Span, limit: usize) -> Diagnostic {
    let limit = format!("{},{:03}", limit / 1000, limit % 1000);
    Diagnostic::error(format!("this is nested deeper than the limit of {limit} levels"))
        .label(span, "too deep")
        .help("give the inner parts names of their own with `let`")
}

/// Whether the byte can be part of a name.
pub fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

/// Whether the byte can be part of an operator.
pub fn is_symbol(byte: u8) -> bool {
    b"!$%&*+-./:<=>?@^|~#".contains(&byte)
}
