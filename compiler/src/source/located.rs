//! Text that knows which parts of the source it came from.

use std::ops::Range;

use super::Span;

/// A listing of one stage.
#[derive(Clone, Debug, Default)]
pub struct Located {
    pub text: String,
    /// Bytes of the text, and the source that they stand for. Two ranges are apart or one holds the
    /// other. They are in the order of their starts, and the outer of two comes first.
    pub marks: Vec<(Range<usize>, Span)>,
}

impl Located {
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Adds a line. Its mark leaves out the indentation and the line break.
    pub fn push_line(&mut self, line: &str, span: Option<Span>) {
        let end = self.text.len() + line.len();
        self.marks.extend(span.map(|span| (end - line.trim_start().len()..end, span)));
        self.text.extend([line, "\n"]);
    }

    pub fn append(&mut self, other: Self) {
        let shift = self.text.len();
        let shifted =
            other.marks.into_iter().map(|(range, span)| (range.start + shift..range.end + shift, span));
        self.marks.extend(shifted);
        self.text += &other.text;
    }

    pub fn join(pieces: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let mut whole = Self::default();
        for (index, piece) in pieces.into_iter().enumerate() {
            whole.push(if index > 0 { separator } else { "" });
            whole.append(piece);
        }
        whole
    }
}

impl From<String> for Located {
    fn from(text: String) -> Self {
        Self { text, marks: vec![] }
    }
}
