//! Source files, and places in them.

mod decode;
mod located;
mod places;

use std::borrow::Cow;
use std::ops::Range;

use cranelift_entity::{PrimaryMap, entity_impl};

pub use decode::{DecodeError, SIZE_LIMIT};
pub use located::Located;
pub use places::{Place, Places};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);
entity_impl!(FileId, "file");

/// A range of bytes in the text of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A place as people count: the first line is 1, and so is the first column.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub file: std::sync::Arc<str>,
    pub line: u32,
    pub column: u32,
    /// What starts there, for a later stage's diagnostics.
    pub span: Span,
}

impl std::fmt::Display for Position {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Whether `wanted` is this qualified name, perhaps without some of its first modules.
pub fn is_named(qualified: &str, wanted: &str) -> bool {
    let modules = qualified.strip_suffix(wanted).filter(|_| !wanted.is_empty());
    modules.is_some_and(|modules| modules.is_empty() || modules.ends_with('.'))
}

#[derive(Clone)]
pub struct SourceFile {
    /// The name that messages use.
    pub name: std::sync::Arc<str>,
    pub text: String,
    /// Whether it is embedded in the compiler.
    pub in_library: bool,
    line_starts: Vec<u32>,
    /// Whether each character of the text was one byte of the file.
    pub latin1: bool,
}

impl SourceFile {
    /// The line that holds this offset. The first line is 1.
    pub fn line_number(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start as usize <= offset)
    }

    /// As people count: both start at 1, and columns count characters.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[self.line_around(offset).start..offset];
        (self.line_number(offset), before.chars().count() + 1)
    }

    /// The extent of the line that holds this offset, without its line break.
    pub fn line_around(&self, offset: usize) -> Range<usize> {
        let line = self.line_number(offset);
        let end = self.line_starts.get(line).map_or(self.text.len(), |&next| next as usize - 1);
        self.line_starts[line - 1] as usize..end
    }

    /// The bytes that a part of the text stands for in a string: those of the file if it was saved as
    /// Latin-1, and UTF-8 otherwise.
    pub fn bytes(&self, range: Range<usize>) -> Cow<'_, [u8]> {
        if self.latin1 {
            self.text[range].chars().map(|character| character as u8).collect()
        } else {
            Cow::Borrowed(&self.text.as_bytes()[range])
        }
    }
}

/// Every file that one compilation has read.
#[derive(Clone, Default)]
pub struct Sources {
    files: PrimaryMap<FileId, SourceFile>,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: String) -> FileId {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { name: name.into(), text, in_library: false, line_starts, latin1: false })
    }

    pub fn add_library(&mut self, name: &str, text: &str) -> FileId {
        let file = self.add(name, text.into());
        self.files[file].in_library = true;
        file
    }

    /// Adds a file as it was saved, whatever its encoding and line endings.
    pub fn decode(&mut self, name: &str, bytes: &[u8]) -> Result<FileId, DecodeError> {
        let decoded = decode::decode(bytes)?;
        let file = self.add(name, decoded.text);
        self.files[file].latin1 = decoded.latin1;
        Ok(file)
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }

    /// In the order in which they were read. One that several translations read is there several times.
    pub fn user_files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter().filter(|(_, file)| !file.in_library)
    }

    /// The name of the first of the user's files.
    pub fn main_name(&self) -> &str {
        self.files.values().find(|file| !file.in_library).map_or("program", |file| &file.name)
    }

    /// Where the span starts. The column counts bytes, as `Match_failure` does.
    pub fn position(&self, span: Span) -> Position {
        let file = self.file(span.file);
        let line = file.line_number(span.start as usize);
        let column = file.bytes(file.line_starts[line - 1] as usize..span.start as usize).len() as u32 + 1;
        Position { file: file.name.clone(), line: line as u32, column, span }
    }
}
