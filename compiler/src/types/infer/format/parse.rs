//! The syntax of format strings: `%`, flags, a width, a precision, and a letter.

use std::ops::Range;

/// The bit of each flag is its position here, as `Format_support` reads it.
const FLAGS: &[u8] = b"-0+ #";
pub const ZERO_FLAG: i64 = 2;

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
        const PERCENT: &str = "a percent sign by itself is written `%%`";
        let (start, mut flags) = (self.at - 1, 0);
        while let Some(flag) = self.next_if(|byte| FLAGS.contains(&byte)) {
            flags |= FLAGS.iter().position(|&known| known == flag).map_or(0, |bit| 1 << bit);
        }
        let width = self.size();
        let precision = self.next_if(|byte| byte == b'.').map(|_| self.size().unwrap_or(Size::Fixed(0)));
        let letter = self.next_if(|_| true);
        let place = start..self.at;
        let is_huge = |size| matches!(size, Some(Size::Fixed(size)) if size > LARGEST_SIZE);
        let (problem, help) = match letter {
            _ if is_huge(width) || is_huge(precision) => {
                ("this width or precision is too large", "use a smaller one")
            }
            Some(b'c' | b'C' | b'a' | b't' | b'%' | b'@' | b',' | b'!')
                if [width, precision].contains(&Some(Size::Argument)) =>
            {
                ("this conversion takes no `*`", "only numbers, strings and booleans are padded")
            }
            Some(plain @ (b'%' | b'@')) => return Ok(Piece::Text(vec![plain])),
            Some(b',') => return Ok(Piece::Text(vec![])),
            Some(b'!') => return Ok(Piece::Flush),
            Some(letter) if b"diuxXofFeEgGhHsScCbBat".contains(&letter) => {
                return Ok(Piece::Conversion(Conversion { flags, width, precision, letter, place }));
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
