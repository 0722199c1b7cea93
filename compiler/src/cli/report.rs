//! Everything that the compiler says on standard error.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Sources;

use super::arguments::{MessageFormat, Messages};

/// A person is shown this many errors, and as many warnings. An editor gets them all.
const SHOWN: usize = 50;

#[derive(Clone, Copy)]
pub struct Reporter {
    format: MessageFormat,
    colour: bool,
}

impl Reporter {
    pub fn new(messages: &Messages) -> Self {
        Self { format: messages.message_format, colour: messages.color.applies_to(&io::stderr()) }
    }

    pub fn diagnostics(self, diagnostics: &[Diagnostic], sources: &Sources) {
        if self.format == MessageFormat::Json {
            return diagnostics.iter().for_each(|diagnostic| say(&(diagnostic.to_json(sources) + "\n")));
        }
        let (mut errors, mut warnings) = (0, 0);
        let shown = diagnostics.iter().filter(|diagnostic| {
            let count = if diagnostic.severity == Severity::Error { &mut errors } else { &mut warnings };
            *count += 1;
            *count <= SHOWN
        });
        let mut texts: Vec<_> = shown.map(|diagnostic| diagnostic.render(sources, self.colour)).collect();
        for (count, kind) in [(errors, "errors"), (warnings, "warnings")] {
            if count > SHOWN {
                texts.push(format!("only the first {SHOWN} of {count} {kind} are shown\n"));
            }
        }
        say(&texts.join("\n"));
    }

    /// One line for each stage, with its repetitions added up.
    pub fn timings(self, timings: &[(&str, Duration)]) {
        let mut rows: Vec<(&str, Duration)> = vec![];
        for &(stage, time) in timings {
            match rows.iter_mut().find(|(seen, _)| *seen == stage) {
                Some((_, sum)) => *sum += time,
                None => rows.push((stage, time)),
            }
        }
        rows.push(("total", timings.iter().map(|(_, time)| time).sum()));
        for (stage, time) in rows {
            let milliseconds = time.as_secs_f64() * 1000.0;
            say(&match self.format {
                MessageFormat::Human => format!("{milliseconds:9.1} ms  {stage}\n"),
                MessageFormat::Json => {
                    format!("{}\n", serde_json::json!({ "stage": stage, "milliseconds": milliseconds }))
                }
            });
        }
    }
}

/// If standard error is closed there is nobody left to tell, and the exit status still says what happened.
fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn cannot(act: &str, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot {act} `{}`: {}", path.display(), reason(error)))
}

/// The system's words, without its error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}
