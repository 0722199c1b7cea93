//! The one pass over a file that makes its outline.

use std::ops::Range;

use super::{characters, is_letter, too_deep};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceFile, Span};
use crate::syntax::{ERROR_LIMIT, NESTING_LIMIT};

/// Code with more kinds of control character than this is not text with a slip in it.
const FEW_CONTROLS: usize = 2;

pub fn scan(source: &SourceFile, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let mut scanner = Scanner {
        text: &source.text,
        file,
        outline: vec![b' '; source.text.len()],
        depth: 0,
        attribute: None,
        last_attribute_end: 0,
        first_long_string: None,
        foreign: vec![],
    };
    let ending = scanner.run();
    if scanner.foreign.iter().filter(|(character, _)| character.is_ascii_control()).count() > FEW_CONTROLS {
        let error = Diagnostic::error(format!("`{}` is not a text file", source.name));
        return Err(vec![error.help("name the source of the program, such as `hello.cbv`")]);
    }
    // After a missing quote, code and strings have changed places, and what was found there means nothing.
    let trusted = ending.as_ref().err().map_or(usize::MAX, |error| error.labels[0].0.start as usize);
    let foreign = scanner
        .foreign
        .iter()
        .filter(|&&(character, at)| at < trusted && (character != '\\' || ending.is_ok()));
    let mut errors: Vec<_> = foreign
        .map(|&(character, at)| characters::refuse(character, scanner.span(at..at + character.len_utf8())))
        .collect();
    errors.extend(ending.err());
    if errors.is_empty() {
        Ok(String::from_utf8(scanner.outline).expect("an outline is ASCII"))
    } else {
        Err(errors)
    }
}

struct Scanner<'a> {
    text: &'a str,
    file: FileId,
    outline: Vec<u8>,
    /// How many brackets are open.
    depth: usize,
    /// Where the outermost open attribute starts, and the depth outside it.
    attribute: Option<(usize, usize)>,
    last_attribute_end: usize,
    /// The opening quote of the first string that runs over a line break.
    first_long_string: Option<usize>,
    /// The first place of each character that cannot stand in code.
    foreign: Vec<(char, usize)>,
}

/// The offset just past what was read.
type Scanned = Result<usize, Diagnostic>;

impl Scanner<'_> {
    fn run(&mut self) -> Result<(), Diagnostic> {
        let mut at = 0;
        while at < self.text.len() {
            at = self.token(at)?;
        }
        match self.attribute {
            Some((start, _)) => Err(self.unclosed("attribute", start..start + 2, "]")),
            None => Ok(()),
        }
    }

    fn token(&mut self, at: usize) -> Scanned {
        Ok(match self.from(at) {
            [b' ' | b'\n' | b'\t' | b'\r' | b'\x0C', ..] => at + 1,
            [b'(', b'*', ..] => self.comment(at)?,
            [b'"', ..] => {
                let end = self.string_end(at).ok_or_else(|| self.unclosed_string(at))?;
                if self.first_long_string.is_none() && has_bare_line_break(&self.text[at..end]) {
                    self.first_long_string = Some(at);
                }
                self.quote(b'"', at..end)
            }
            [b'{', ..] if let Some(closer) = self.quoted_string_closer(at) => {
                let end = self.quoted_string_end(at, &closer);
                self.quote(
                    b'"',
                    at..end.ok_or_else(|| self.unclosed("string", at..at + closer.len(), &closer))?,
                )
            }
            [b'{', b'%', ..] if self.attribute.is_none() => {
                return Err(
                    Diagnostic::error("extension nodes are not supported").label(self.span(at..at + 2), "")
                );
            }
            [b'\'', ..] => match self.character_end(at) {
                Some(end) => self.quote(b'\'', at..end),
                None => self.keep(at..at + 1),
            },
            [b'#', ..] if let Some(end) = self.line_directive_end(at) => end,
            // `\#type` is a keyword used as a name.
            [b'\\', b'#', b'a'..=b'z' | b'_', ..] => self.fill(b'_', at..at + 2),
            [b'(' | b'[' | b'{', ..] => self.open_bracket(at)?,
            [b')' | b']' | b'}', ..] => self.close_bracket(at),
            [byte, ..] if is_letter(*byte) => self.keep(at..self.word_end(at)),
            [byte, ..] if byte.is_ascii_graphic() && *byte != b'\\' => self.keep(at..at + 1),
            _ => self.unusual_character(at),
        })
    }

    fn open_bracket(&mut self, at: usize) -> Scanned {
        if self.attribute.is_none() && self.from(at).starts_with(b"[@") {
            self.attribute = Some((at, self.depth));
            // In `a; [@@inline] let …` the attribute ends the item, so the `;` must not join the two.
            if self.text.as_bytes()[at..].starts_with(b"[@@")
                && let Some(last) = self.last_semicolon(at)
            {
                self.outline[last] = b' ';
            }
        }
        self.depth += 1;
        if self.depth > NESTING_LIMIT {
            return Err(too_deep(self.span(at..at + 1), NESTING_LIMIT));
        }
        Ok(self.keep(at..at + 1))
    }

    /// The place of a single `;` that is the last token before this offset.
    fn last_semicolon(&self, at: usize) -> Option<usize> {
        let before = self.outline[self.last_attribute_end..at].trim_ascii_end().strip_suffix(b";")?;
        (!before.ends_with(b";")).then_some(self.last_attribute_end + before.len())
    }

    fn close_bracket(&mut self, at: usize) -> usize {
        self.depth = self.depth.saturating_sub(1);
        match self.attribute.take_if(|(_, outside)| *outside == self.depth) {
            Some((start, _)) => {
                self.last_attribute_end = at + 1;
                self.fill(b' ', start..at + 1)
            }
            None => self.keep(at..at + 1),
        }
    }

    fn unusual_character(&mut self, at: usize) -> usize {
        let character = self.text[at..].chars().next().expect("the scanner is within the text");
        let end = at + character.len_utf8();
        if characters::is_accented_letter(character) {
            self.fill(if character.is_uppercase() { b'X' } else { b'x' }, at..end);
            return self.keep(end..self.word_end(end));
        }
        if self.foreign.len() < ERROR_LIMIT && self.foreign.iter().all(|&(seen, _)| seen != character) {
            self.foreign.push((character, at));
        }
        end + characters::belongs_with(character, &self.text[end..])
    }

    /// Comments nest, and a `*)` inside a string inside a comment ends nothing.
    fn comment(&self, start: usize) -> Scanned {
        let (mut open, mut at) = (vec![start], start + 2);
        while let Some(&innermost) = open.last() {
            at = match self.from(at) {
                [] => return Err(self.unclosed_comment(innermost)),
                [b'(', b'*', ..] => {
                    open.push(at);
                    at + 2
                }
                [b'*', b')', ..] => {
                    open.pop();
                    at + 2
                }
                [b'"', ..] => self.string_end(at).ok_or_else(|| self.string_in_comment(at, innermost))?,
                [b'{', ..] if let Some(closer) = self.quoted_string_closer(at) => self
                    .quoted_string_end(at, &closer)
                    .ok_or_else(|| self.string_in_comment(at, innermost))?,
                [b'\'', b'\'', ..] => at + 2,
                [b'\'', ..] => self.character_end(at).unwrap_or(at + 1),
                [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => self.word_end(at),
                _ => at + 1,
            };
        }
        Ok(at)
    }

    fn string_end(&self, start: usize) -> Option<usize> {
        let mut at = start + 1;
        loop {
            match self.text.as_bytes().get(at)? {
                b'"' => return Some(at + 1),
                b'\\' => at += 2,
                _ => at += 1,
            }
        }
    }

    /// `|id}`, if `{id|` stands here.
    fn quoted_string_closer(&self, start: usize) -> Option<String> {
        let rest = &self.text[start + 1..];
        let after = rest.trim_start_matches(|c: char| c.is_ascii_lowercase() || c == '_');
        after.starts_with('|').then(|| format!("|{}}}", &rest[..rest.len() - after.len()]))
    }

    fn quoted_string_end(&self, start: usize, closer: &str) -> Option<usize> {
        let inside = start + closer.len();
        self.text[inside..].find(closer).map(|length| inside + length + closer.len())
    }

    /// Where the character literal that starts here ends, unless the quote starts a type variable.
    fn character_end(&self, start: usize) -> Option<usize> {
        let length = match self.from(start + 1) {
            [b'\\', b'\\' | b'\'' | b'"' | b' ', ..] => 2,
            [b'\\', escape @ ..] => 1 + escape.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count(),
            [b'\'', ..] => return None,
            _ => self.text[start + 1..].chars().next()?.len_utf8(),
        };
        (self.from(start + 1 + length).first() == Some(&b'\'')).then_some(start + length + 2)
    }

    /// Generators such as `ocamllex` write lines like `# 12 "lexer.mll"`.
    fn line_directive_end(&self, at: usize) -> Option<usize> {
        if at > 0 && self.from(at - 1)[0] != b'\n' {
            return None;
        }
        let line = self.text[at..].lines().next()?;
        let (number, _) = line[1..].split_once('"')?;
        number.trim().parse::<u64>().is_ok().then_some(at + line.len())
    }

    fn word_end(&self, start: usize) -> usize {
        start + self.from(start).iter().take_while(|&&byte| is_letter(byte)).count()
    }

    fn from(&self, at: usize) -> &[u8] {
        &self.text.as_bytes()[at..]
    }

    fn keep(&mut self, range: Range<usize>) -> usize {
        self.outline[range.clone()].copy_from_slice(&self.text.as_bytes()[range.clone()]);
        range.end
    }

    fn fill(&mut self, byte: u8, range: Range<usize>) -> usize {
        self.outline[range.clone()].fill(byte);
        range.end
    }

    fn quote(&mut self, quote: u8, range: Range<usize>) -> usize {
        self.outline[range.start] = quote;
        self.fill(quote, range.end - 1..range.end)
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: range.start as u32, end: range.end as u32 }
    }

    fn unclosed(&self, what: &str, opener: Range<usize>, closer: &str) -> Diagnostic {
        Diagnostic::error(format!("this {what} is never closed"))
            .label(self.span(opener), format!("it starts here, and needs a `{closer}`"))
    }

    fn unclosed_string(&self, last_quote: usize) -> Diagnostic {
        match self.first_long_string {
            None => self.unclosed("string", last_quote..last_quote + 1, "\""),
            Some(suspect) => Diagnostic::error("a string is never closed")
                .label(
                    self.span(suspect..suspect + 1),
                    "probably this one, which runs past the end of its line",
                )
                .label(self.span(last_quote..last_quote + 1), "this `\"` is left without a partner"),
        }
    }

    fn unclosed_comment(&self, start: usize) -> Diagnostic {
        let error = self.unclosed("comment", start..start + 2, "*)");
        match self.from(start + 2) {
            [b')', ..] | [b'.' | b'*', b')', ..] => {
                error.help("to name an operator that starts with `*`, put spaces around it: `( * )`")
            }
            _ => error,
        }
    }

    fn string_in_comment(&self, quote: usize, comment: usize) -> Diagnostic {
        Diagnostic::error("this comment holds a string that is never closed")
            .label(self.span(quote..quote + 1), "the string starts here")
            .label(self.span(comment..comment + 2), "inside this comment")
            .help("quotes must come in pairs even in a comment; a single one can be written `'\"'`")
    }
}

fn has_bare_line_break(string: &str) -> bool {
    string.match_indices('\n').any(|(at, _)| !string[..at].ends_with('\\'))
}
