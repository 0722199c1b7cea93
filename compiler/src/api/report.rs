//! Errors and warnings that no longer need their sources.

use std::fmt;
use std::ops::Range;

use crate::diagnostic::{self, Severity};
use crate::source::{Sources, Span};

/// Why a program could not be compiled. It displays as all of its diagnostics.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// An error or a warning. It displays as the command line shows it, without colour.
///
/// ```
/// let error = cbpv::Program::new("main.cbv", "let n = 1 + true").check().unwrap_err();
/// let fault = &error.diagnostics()[0].labels()[0];
/// assert_eq!((fault.file(), fault.start(), fault.end()), ("main.cbv", (1, 13), (1, 17)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    labels: Vec<Label>,
    notes: Vec<String>,
    help: Vec<String>,
    rendered: String,
}

/// A stretch of a source file, and what a [`Diagnostic`] says about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    file: String,
    extent: Range<(usize, usize)>,
    message: String,
}

impl Error {
    /// At least one error, and any warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl Diagnostic {
    pub(super) fn new(diagnostic: &diagnostic::Diagnostic, sources: &Sources) -> Self {
        let label = |(span, message): &(Span, String)| {
            let file = sources.file(span.file);
            let extent = file.line_and_column(span.start as usize)..file.line_and_column(span.end as usize);
            Label { file: file.name.to_string(), extent, message: message.clone() }
        };
        Self {
            severity: diagnostic.severity,
            message: diagnostic.title.clone(),
            labels: diagnostic.labels.iter().map(label).collect(),
            notes: diagnostic.notes.clone(),
            help: diagnostic.help.clone(),
            rendered: diagnostic.render(sources, false),
        }
    }

    /// Whether it is an error, or only a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong. The wording may change from one version to the next.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The place of the fault, then those that explain it. A message about a whole file has none.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// More about the cause.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What might mend it.
    pub fn help(&self) -> &[String] {
        &self.help
    }
}

impl Label {
    /// The name that the file was given.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line and the column of the first character. Both count from 1, and columns count characters.
    pub fn start(&self) -> (usize, usize) {
        self.extent.start
    }

    /// The line and the column just past the last character.
    pub fn end(&self) -> (usize, usize) {
        self.extent.end
    }

    /// It may be empty.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.rendered.trim_end())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for Error {}
