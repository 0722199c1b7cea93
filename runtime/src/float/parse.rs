//! `float_of_string`: C's `strtod` on the whole text, with underscores ignored wherever they stand.

/// `None` if the text is not a float.
pub fn parse(text: &[u8]) -> Option<f64> {
    let mut cursor = Cursor(text);
    let is_padded = cursor.skip_blanks();
    let negative = cursor.sign();
    let magnitude = if cursor.eat(b"0x") {
        hexadecimal(&mut cursor, is_padded)?
    } else if cursor.eat(b"infinity") || cursor.eat(b"inf") {
        f64::INFINITY
    } else if cursor.eat(b"nan") {
        nan(&mut cursor)?
    } else {
        decimal(&mut cursor)?
    };
    cursor.0.iter().all(|&byte| byte == b'_').then_some(if negative { -magnitude } else { magnitude })
}

fn decimal(cursor: &mut Cursor) -> Option<f64> {
    // Past these, it only matters whether some digit is not zero.
    const DECISIVE_DIGITS: usize = 768;
    let mut text = [b'0'; DECISIVE_DIGITS + b"1e-9999".len()];
    let (mut len, mut inexact) = (0, false);
    let mut exponent = cursor.significand(10, |digit| {
        let fits = len < DECISIVE_DIGITS;
        if fits {
            text[len] += digit;
            len += 1;
        }
        inexact |= !fits && digit != 0;
        fits
    })?;
    if cursor.eat(b"e") {
        exponent += cursor.exponent()?;
    }
    let exponent = (exponent - 1).clamp(-9999, 9999);
    let digit = |unit: i64| b'0' + (exponent.abs() / unit % 10) as u8;
    let sign = if exponent < 0 { b'-' } else { b'+' };
    let ending = [b'0' + u8::from(inexact), b'e', sign, digit(1000), digit(100), digit(10), digit(1)];
    let text = text.get_mut(..len + ending.len())?;
    *text.last_chunk_mut()? = ending;
    core::str::from_utf8(text).ok()?.parse().ok()
}

/// OCaml leaves a text that starts with a blank to `strtod`. Its own reader allows blanks before the
/// exponent, and rounds to 53 bits first, and once more if the result is subnormal.
fn hexadecimal(cursor: &mut Cursor, is_padded: bool) -> Option<f64> {
    let mut mantissa = 0u64;
    let places = cursor.significand(16, |digit| {
        let fits = mantissa >> 60 == 0;
        mantissa = if fits { mantissa << 4 | u64::from(digit) } else { mantissa | u64::from(digit != 0) };
        fits
    })?;
    let mut exponent = 4 * places;
    if cursor.eat(b"p") {
        if cursor.skip_blanks() && is_padded {
            return None;
        }
        exponent += cursor.exponent()?;
    }
    let rounded_once = subnormal(mantissa, exponent).filter(|_| is_padded);
    Some(rounded_once.unwrap_or_else(|| crate::math::ldexp(mantissa as f64, exponent)))
}

/// The float nearest to `mantissa * 2^exponent`, if that is subnormal and has no room for the last bit.
fn subnormal(mantissa: u64, exponent: i64) -> Option<f64> {
    const LAST_PLACE: i64 = -1074;
    let (mantissa, dropped) = (u128::from(mantissa), (LAST_PLACE - exponent).min(65));
    (dropped > 0 && mantissa >> dropped < 1 << 52).then(|| {
        let is_odd = mantissa >> dropped & 1;
        let under_half = (1 << (dropped - 1)) - 1;
        f64::from_bits(((mantissa + under_half + is_odd) >> dropped) as u64)
    })
}

/// A number in brackets after `nan` is its payload.
fn nan(cursor: &mut Cursor) -> Option<f64> {
    const QUIET: u64 = 0x7ff8 << 48;
    if !cursor.eat(b"(") {
        return Some(f64::from_bits(QUIET));
    }
    let radix =
        [(&b"0x"[..], 16), (b"0", 8)].iter().find(|(prefix, _)| cursor.eat(prefix)).map_or(10, |base| base.1);
    let mut payload = cursor.natural(radix).unwrap_or(0);
    if cursor.natural(36).is_some() {
        payload = 0;
    }
    cursor.eat(b")").then_some(f64::from_bits(QUIET | payload & (u64::MAX >> 13)))
}

/// The text that is left.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    /// Takes the next byte, in lower case, if `accept` makes something of it.
    fn take<T>(&mut self, accept: impl FnOnce(u8) -> Option<T>) -> Option<T> {
        while let [b'_', rest @ ..] = self.0 {
            self.0 = rest;
        }
        let (first, rest) = self.0.split_first()?;
        accept(first.to_ascii_lowercase()).inspect(|_| self.0 = rest)
    }

    /// Takes the whole word or nothing.
    fn eat(&mut self, word: &[u8]) -> bool {
        let mut ahead = *self;
        let found = word.iter().all(|&letter| ahead.take(|byte| (byte == letter).then_some(())).is_some());
        if found {
            *self = ahead;
        }
        found
    }

    /// Whether there were any.
    fn skip_blanks(&mut self) -> bool {
        core::iter::from_fn(|| self.take(|byte| matches!(byte, b' ' | b'\t'..=b'\r').then_some(()))).count()
            > 0
    }

    /// Whether there is a minus.
    fn sign(&mut self) -> bool {
        !self.eat(b"+") && self.eat(b"-")
    }

    fn digit(&mut self, radix: u32) -> Option<u8> {
        self.take(|byte| char::from(byte).to_digit(radix)).map(|digit| digit as u8)
    }

    /// One digit or more; saturates.
    fn natural(&mut self, radix: u32) -> Option<u64> {
        let mut number = u64::from(self.digit(radix)?);
        while let Some(digit) = self.digit(radix) {
            number = number.saturating_mul(radix.into()).saturating_add(digit.into());
        }
        Some(number)
    }

    fn exponent(&mut self) -> Option<i64> {
        let negative = self.sign();
        let magnitude = self.natural(10)?.min(1 << 60) as i64;
        Some(if negative { -magnitude } else { magnitude })
    }

    /// Reads digits with at most one point, and offers the significant ones to `keep`. Returns the
    /// power of the radix by which the integer of the kept digits is to be multiplied.
    fn significand(&mut self, radix: u32, mut keep: impl FnMut(u8) -> bool) -> Option<i64> {
        let (mut places, mut any, mut significant, mut fractional) = (0, false, false, false);
        loop {
            if let Some(digit) = self.digit(radix) {
                any = true;
                significant |= digit != 0;
                places += i64::from(significant && !keep(digit)) - i64::from(fractional);
            } else if !fractional && self.eat(b".") {
                fractional = true;
            } else {
                return any.then_some(places);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accepts_what_ocaml_does() {
        for (text, expected) in [
            ("\t\n 1.5", 1.5),
            ("_1_", 1.0),
            ("1e_5", 1e5),
            ("-0", -0.0),
            (".5", 0.5),
            ("+5.", 5.0),
            ("000.00125E+2", 0.125),
            ("1e400", f64::INFINITY),
            ("4.9e-324", 5e-324),
            ("-Infinity", f64::NEG_INFINITY),
            ("i_nf", f64::INFINITY),
            ("-nan", f64::from_bits(0xfff8 << 48)),
            ("nan(12)", f64::from_bits(0x7ff8 << 48 | 12)),
            ("nan(a_b)", f64::from_bits(0x7ff8 << 48)),
            ("0x.8", 0.5),
            ("-0X1P-2", -0.25),
            ("0_x1p 1_0", 1024.0),
            ("0x0p99999999999", 0.0),
            ("0x1p-99999999999999999999999", 0.0),
            ("0x1.8p-1074", 1e-323),
            ("0x1.00000000000001p-1075", 0.0),
            ("0x1.00000000000008p0", 1.0),
            ("0x1.000000000000080000001p0", 1.0f64.next_up()),
            ("0x1.fffffffffffff8p1023", f64::INFINITY),
        ] {
            assert_eq!(parse(text.as_bytes()).map(f64::to_bits), Some(expected.to_bits()), "{text}");
        }
    }

    #[test]
    fn refuses_what_ocaml_does() {
        for text in "|_|.|1 |1e|1f|--1|+-1|1\x002|infinit|nan(|0x|0x.|0x1p|0xp1|0x1.2.3|0b11".split('|') {
            assert_eq!(parse(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn a_distant_digit_breaks_a_tie() {
        let tie = format!("9007199254740993.{}", "0".repeat(2000));
        assert_eq!(parse(tie.as_bytes()), Some(9007199254740992.0));
        assert_eq!(parse(format!("{tie}1").as_bytes()), Some(9007199254740994.0));
        assert_eq!(parse(format!("1{}e-20000", "0".repeat(20000)).as_bytes()), Some(1.0));
    }
}
