//! Cuts text wherever its colour or its place changes, so that the page never counts characters.

use std::cmp::Reverse;
use std::ops::Range;

use serde_json::{Value as Json, json};

use crate::tokens::{Class, Language, tokens};

const LINE_LIMIT: usize = 4000;
/// In bytes.
const SIZE_LIMIT: usize = 256 << 10;

/// As much of the text as a pane shows, and a notice if that is not all.
pub fn shown(text: &str) -> (&str, Option<String>) {
    let lines: usize = text.split_inclusive('\n').take(LINE_LIMIT).map(str::len).sum();
    let (end, limit) = match lines {
        ..=SIZE_LIMIT => (lines, format!("{LINE_LIMIT} lines")),
        _ => (text.floor_char_boundary(SIZE_LIMIT), format!("{} KiB", SIZE_LIMIT >> 10)),
    };
    (&text[..end], (end < text.len()).then(|| format!("This pane stops at the limit of {limit}.")))
}

/// Each line as a list of `[text, kind]` or `[text, kind, place]`. Where marks overlap, the one that
/// starts last or ends first gives the place. Indentation has none.
pub fn lines(text: &str, language: Language, mut marks: Vec<(Range<usize>, usize)>) -> Vec<Json> {
    let tokens = tokens(text, language).map(|(range, class)| (range, kind(class)));
    marks.sort_by_key(|(range, _)| (range.start, Reverse(range.end)));
    let (mut kinds, mut places) = (Cover::new(tokens), Cover::new(marks));
    let mut start = 0;
    let line = |line: &str| {
        let mut pieces: Vec<(Range<usize>, _)> = vec![];
        let indentation = line.len() - line.trim_start().len();
        for (offset, character) in line.char_indices() {
            let at = start + offset;
            let style = (kinds.at(at).unwrap_or_default(), places.at(at).filter(|_| offset >= indentation));
            match pieces.last_mut() {
                Some((range, last)) if *last == style => range.end += character.len_utf8(),
                _ => pieces.push((at..at + character.len_utf8(), style)),
            }
        }
        start += line.len() + 1;
        let piece = |(range, (kind, place)): (Range<usize>, (&str, Option<usize>))| match place {
            Some(place) => json!([&text[range], kind, place]),
            None => json!([&text[range], kind]),
        };
        pieces.into_iter().map(piece).collect()
    };
    text.split_terminator('\n').map(line).collect()
}

/// Its class in the page's style.
fn kind(class: Class) -> &'static str {
    match class {
        Class::Keyword => "keyword",
        Class::Operation => "primitive",
        Class::Name => "name",
        Class::Literal => "literal",
        Class::Label => "marker",
        Class::Comment => "comment",
        Class::Plain => "",
    }
}

/// Ranges in the order of their starts, which are asked about rising offsets.
struct Cover<Ranges: Iterator, T> {
    ahead: std::iter::Peekable<Ranges>,
    /// The ends of those that have started.
    open: Vec<(usize, T)>,
}

impl<Ranges: Iterator<Item = (Range<usize>, T)>, T: Copy> Cover<Ranges, T> {
    fn new(ranges: impl IntoIterator<IntoIter = Ranges>) -> Self {
        Self { ahead: ranges.into_iter().peekable(), open: vec![] }
    }

    /// The innermost that holds the offset.
    fn at(&mut self, offset: usize) -> Option<T> {
        while let Some((range, value)) = self.ahead.next_if(|(range, _)| range.start <= offset) {
            self.open.push((range.end, value));
        }
        while self.open.pop_if(|(end, _)| *end <= offset).is_some() {}
        self.open.last().map(|&(_, value)| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_has_the_innermost_mark() {
        let cut = lines("if é\n  (b c)\n", Language::Surface, vec![(9..10, 1), (0..13, 0)]);
        let expected = json!([
            [["if", "keyword", 0], [" é", "", 0]],
            [["  ", ""], ["(", "", 0], ["b", "", 1], [" c)", "", 0]]
        ]);
        assert_eq!(Json::from(cut), expected);
    }

    #[test]
    fn only_what_is_past_a_limit_is_cut() {
        let full = "\n".repeat(LINE_LIMIT);
        assert_eq!(shown(&full), (&*full, None));
        assert!(shown(&(full + "x")).1.is_some_and(|notice| notice.contains("4000 lines")));
        let wide = "日".repeat(SIZE_LIMIT);
        let (text, notice) = shown(&wide);
        assert_eq!(text.len(), SIZE_LIMIT / 3 * 3);
        assert!(notice.is_some_and(|notice| notice.contains("256 KiB")));
    }
}
