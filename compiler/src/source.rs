//! Source files, and places in them.

use cranelift_entity::{PrimaryMap, entity_impl};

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
}

/// A place as people count: the first line is 1, and so is the first column.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub file: std::sync::Arc<str>,
    pub line: u32,
    pub column: u32,
}

pub struct SourceFile {
    /// The name that messages use.
    pub name: std::sync::Arc<str>,
    pub text: String,
    line_starts: Vec<u32>,
}

/// Every file that one compilation has read.
#[derive(Default)]
pub struct Sources {
    files: PrimaryMap<FileId, SourceFile>,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: String) -> FileId {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { name: name.into(), text, line_starts })
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }

    /// Where the span starts. The column counts bytes, as `Match_failure` does.
    pub fn position(&self, span: Span) -> Position {
        let file = self.file(span.file);
        let line = file.line_starts.partition_point(|&start| start <= span.start);
        let column = span.start - file.line_starts[line - 1] + 1;
        Position { file: file.name.clone(), line: line as u32, column }
    }
}
