//! Diagnostics as JSON for editors.

use serde_json::{Value, json};

use super::{Diagnostic, Severity};
use crate::source::{SourceFile, Sources};

impl Diagnostic {
    /// One JSON object on one line, without a line break. Lines and columns count from 1, columns count
    /// characters, and the end of a label is just past its last character.
    pub fn to_json(&self, sources: &Sources) -> String {
        let labels = self.labels.iter().enumerate().map(|(index, (span, message))| {
            let file = sources.file(span.file);
            json!({
                "file": &*file.name,
                "start": place(file, span.start as usize),
                "end": place(file, span.end as usize),
                "message": message,
                "primary": index == 0,
            })
        });
        let severity = match self.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        let object = json!({
            "severity": severity,
            "message": self.title,
            "labels": labels.collect::<Value>(),
            "notes": self.notes,
            "help": self.help,
            "rendered": self.render(sources, false),
        });
        object.to_string()
    }
}

fn place(file: &SourceFile, offset: usize) -> Value {
    let (line, column) = file.line_and_column(offset);
    json!({ "line": line, "column": column })
}
