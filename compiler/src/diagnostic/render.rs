//! Diagnostics as text for a terminal.

use std::borrow::Cow;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity};
use crate::source::{FileId, Sources};

/// Longer source lines are cut down to the part around their labels.
const WIDTH: usize = 140;

impl Diagnostic {
    /// The message with its source lines, ending in one line break.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut files = vec![];
        for (span, _) in &self.labels {
            if !files.contains(&span.file) {
                files.push(span.file);
            }
        }
        let group = Group::with_title(level.primary_title(printable(&self.title)))
            .elements(files.into_iter().map(|file| self.snippet(sources, file)))
            .elements(self.notes.iter().map(|note| Level::NOTE.message(printable(note))))
            .elements(self.help.iter().map(|help| Level::HELP.message(printable(help))));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.term_width(WIDTH).render(&[group]) + "\n"
    }

    /// The labels in one file, over no more of its text than they need.
    fn snippet<'a>(&'a self, sources: &'a Sources, id: FileId) -> Snippet<'a, Annotation<'a>> {
        let file = sources.file(id);
        let labels = self.labels.iter().enumerate().filter(|(_, (span, _))| span.file == id);
        let (start, end) = labels.clone().fold((file.text.len(), 0), |(start, end), (_, (span, _))| {
            (start.min(span.start as usize), end.max(span.end as usize))
        });
        let (start, end) = (file.line_around(start).start, file.line_around(end).end);
        let annotations = labels.map(|(index, (span, text))| {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let range = span.start as usize - start..span.end as usize - start;
            kind.span(range).label((!text.is_empty()).then(|| printable(text)))
        });
        // The renderer draws the ASCII controls as pictures. The others get a stand-in of their own length.
        let excerpt = file.text[start..end].replace(|c: char| c.is_control() && !c.is_ascii(), "¤");
        Snippet::source(excerpt)
            .path(printable(&file.name))
            .line_start(file.line_number(start))
            .annotations(annotations)
    }
}

/// Escapes whatever a terminal would obey rather than show, but for line breaks.
pub fn printable(text: &str) -> Cow<'_, str> {
    let reorders = |c| matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let is_command = |c: char| c.is_control() && c != '\n' || reorders(c);
    if !text.contains(is_command) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if is_command(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Span;

    /// Renders an error about the word `here`.
    fn rendered(name: &str, text: &str) -> String {
        let mut sources = Sources::default();
        let file = sources.add(name, text.to_owned());
        let start = text.find("here").unwrap() as u32;
        Diagnostic::error(name).label(Span { file, start, end: start + 4 }, name).render(&sources, false)
    }

    #[test]
    fn carets_line_up_after_tabs_and_wide_characters() {
        let expected = "error: a\n --> a:2:7\n  |\n2 |     \"日本\" here\n  |            ^^^^ a\n";
        assert_eq!(rendered("a", "first\n\t\"日本\" here\nlast"), expected);
    }

    #[test]
    fn control_characters_never_reach_the_terminal() {
        let text = rendered("\u{1B}[2J\u{9B}", "\u{1B}[31m \u{9B} \u{7} \r \u{7F} \u{202E} here");
        assert!(!text.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202E}'), "{text:?}");
    }

    #[test]
    fn a_huge_line_is_trimmed() {
        let padding = "é; ".repeat(20_000);
        let text = rendered("a", &format!("{padding}here{padding}"));
        assert!(text.contains("a:1:60001") && text.contains("here") && text.len() < 600, "{text}");
    }
}
