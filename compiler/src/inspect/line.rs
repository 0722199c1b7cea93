//! One line of text for a terminal, which stops growing when it is full.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::diagnostic::printable;

pub struct Line {
    text: String,
    /// In columns.
    room: usize,
    is_full: bool,
}

impl Line {
    pub fn new(room: usize) -> Self {
        Self { text: String::new(), room, is_full: false }
    }

    pub fn room(&self) -> usize {
        self.room
    }

    /// Whether something has been left out.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Escapes whatever a terminal would obey. The first character that does not fit ends the line with `…`.
    pub fn put(&mut self, text: &str) {
        for character in visible(text).chars() {
            if self.is_full {
                return;
            }
            let width = character.width().unwrap_or(0);
            self.is_full = width > self.room;
            if !self.is_full {
                self.room -= width;
                self.text.push(character);
                continue;
            }
            while self.room == 0
                && let Some(last) = self.text.pop()
            {
                self.room += last.width().unwrap_or(0);
            }
            self.text.push('…');
        }
    }

    pub fn finish(self) -> String {
        self.text
    }
}

pub fn visible(text: &str) -> String {
    printable(text).replace('\n', "\\n")
}

/// The text, and enough spaces to fill the columns.
pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_keeps_to_its_columns() {
        for (text, expected) in
            [("abcd", "abcd"), ("abcde", "abc…"), ("日本語", "日…"), ("a日本", "a日…"), ("\n\t", "\\n\\t")]
        {
            let mut line = Line::new(4);
            line.put(text);
            assert_eq!(line.finish(), expected);
        }
    }
}
