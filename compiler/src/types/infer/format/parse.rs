//! The syntax of format strings: `%`, flags, a width, a precision, and a letter.

use std::ops::Range;

/// The bit of each flag is its position here, as `Format_support` reads it.
const FLAGS: &[u8] = b"-0+ #";
const LEFT: i64 = 1;
const ZEROS: i64 = 2;
const PLUS: i64 = 4;
const SPACE: i64 = 8;
const ALTERNATIVE: i64 = 16;

const PERCENT: &str = "a percent sign by itself is written `%%`";

/// As in OCaml, a width or a precision may be as large as a string can be long.
const LARGEST_SIZE: i64 = (1 << 57) - 9;

#[derive(Debug, PartialEq, Eq)]
pub enum Piece {
    Text(Vec<u8>),
    Conversion(Conversion),
    Flush,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Conversion {
    pub flags: i64,
    pub width: Option<Size>,
    pub precision: Option<Size>,
    pub letter: u8,
    pub place: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Fixed(i64),
    /// `*`
    Argument,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Malformed {
    pub place: Range<usize>,
    pub problem: &'static str,
    pub help: &'static str,
}

pub fn parse(text: &[u8]) -> Result<Vec<Piece>, Malformed> {
    let mut reader = Reader { text, at: 0 };
    let mut pieces = Vec::new();
    while let Some(byte) = reader.next_if(|_| true) {
        let piece = if byte == b'%' { reader.conversion()? } else { Piece::Text(vec![byte]) };
        match (pieces.last_mut(), piece) {
            (Some(Piece::Text(earlier)), Piece::Text(more)) => earlier.extend(more),
            (_, piece) => pieces.push(piece),
        }
    }
    Ok(pieces)
}

impl Conversion {
    /// Whether its flags ask for nothing but padding.
    pub fn only_pads(&self) -> bool {
        self.flags & !(LEFT | ZEROS) == 0
    }

    /// What is wrong with a flag, a width or a precision that would have no effect.
    fn conflict(&self) -> Option<&'static str> {
        let has = |flags: i64| self.flags & flags != 0;
        let is = |letters: &[u8]| letters.contains(&self.letter);
        let (is_int, is_float) = (is(b"diuxXo"), is(b"fFeEgGhH"));
        let is_huge = |size| matches!(size, Some(Size::Fixed(size)) if size > LARGEST_SIZE);
        let rules = [
            (is_huge(self.width) || is_huge(self.precision), "the width or the precision is too large"),
            (has(SPACE) && !is_float && !is(b"di"), PERCENT),
            (has(PLUS) && !is_float && !is(b"di"), "only a number with a sign takes `+`"),
            (has(PLUS) && has(SPACE), "choose between `+` and a space"),
            (has(ALTERNATIVE) && !is_int && !is_float, "only a number takes `#`"),
            (
                self.width.is_some() && !is_int && !is_float && !is(b"sSbB"),
                "only numbers, strings and bools take a width",
            ),
            (self.precision.is_some() && !is_int && !is_float, "only a number takes a precision"),
            (has(LEFT) && self.width.is_none(), "`-` needs a width, as in `%-8d`"),
            (has(LEFT) && has(ZEROS), "zeros cannot be added on the right"),
            (
                has(ZEROS) && self.width.is_some() && !is_int && !is_float,
                "only a number is padded with zeros",
            ),
            (
                has(ZEROS) && self.width.is_some() && is_int && self.precision.is_some(),
                "the precision of an int already adds zeros",
            ),
        ];
        rules.into_iter().find_map(|(is_broken, help)| is_broken.then_some(help))
    }
}

struct Reader<'a> {
    text: &'a [u8],
    at: usize,
}

impl Reader<'_> {
    fn next_if(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        let byte = self.text.get(self.at).copied().filter(|&byte| wanted(byte))?;
        self.at += 1;
        Some(byte)
    }

    /// What follows a `%`.
    fn conversion(&mut self) -> Result<Piece, Malformed> {
        let (start, mut flags) = (self.at - 1, 0);
        while let Some(flag) = self.next_if(|byte| FLAGS.contains(&byte)) {
            flags |= FLAGS.iter().position(|&known| known == flag).map_or(0, |bit| 1 << bit);
        }
        let width = self.size();
        let precision = self.next_if(|byte| byte == b'.').map(|_| self.size().unwrap_or(Size::Fixed(0)));
        let letter = self.next_if(|_| true);
        let place = start..self.at;
        let (problem, help) = match letter {
            Some(letter) if b"diuxXofFeEgGhHsScCbBat%@,!".contains(&letter) => {
                let conversion = Conversion { flags, width, precision, letter, place: place.clone() };
                match (conversion.conflict(), letter) {
                    (Some(help), _) => ("the parts of this conversion do not go together", help),
                    (None, b'%' | b'@') => return Ok(Piece::Text(vec![letter])),
                    (None, b',') => return Ok(Piece::Text(vec![])),
                    (None, b'!') => return Ok(Piece::Flush),
                    (None, _) => return Ok(Piece::Conversion(conversion)),
                }
            }
            Some(b'l' | b'L' | b'n') => {
                ("sized integers are not supported", "`%d` prints an int, and `%f` a float")
            }
            Some(b'{' | b'(') => ("formats inside formats are not supported", "`^^` joins two formats"),
            None => ("this format ends in the middle of a conversion", PERCENT),
            Some(letter) if letter.is_ascii_alphabetic() => (
                "this is not a conversion",
                "there are `%d` int, `%f` float, `%s` string, `%c` char and `%b` bool",
            ),
            Some(_) => ("this is not a conversion", PERCENT),
        };
        Err(Malformed { place, problem, help })
    }

    fn size(&mut self) -> Option<Size> {
        if self.next_if(|byte| byte == b'*').is_some() {
            return Some(Size::Argument);
        }
        let digits = std::iter::from_fn(|| self.next_if(|byte| byte.is_ascii_digit()));
        let digits = digits.map(|digit| i64::from(digit - b'0'));
        digits.reduce(|size, digit| size.saturating_mul(10).saturating_add(digit)).map(Size::Fixed)
    }
}
