//! C's `%.*f`, `%.*e` and `%.*g`. None of `core::fmt`'s machinery is linked in.

use super::decimal::Decimal;

/// Writes a number in the style that `letter` names: `f`, `e`, `g`, or their capitals. A negative
/// precision is 6.
pub fn write(letter: u8, precision: i64, number: f64, out: &mut dyn FnMut(u8)) {
    let precision = if precision < 0 { 6 } else { precision };
    let cased = |byte: u8| if letter.is_ascii_uppercase() { byte.to_ascii_uppercase() } else { byte };
    if number.is_sign_negative() {
        out(b'-');
    }
    if !number.is_finite() {
        return if number.is_nan() { b"nan" } else { b"inf" }.iter().for_each(|&byte| out(cased(byte)));
    }
    let mut decimal = Decimal::of(number);
    match letter.to_ascii_lowercase() {
        b'f' => {
            decimal.round(decimal.point() + precision);
            positional(&decimal, decimal.point(), precision, out);
        }
        b'e' => {
            decimal.round(1 + precision);
            scientific(&decimal, precision, cased(b'e'), out);
        }
        _ => {
            let significant = precision.max(1);
            decimal.round(significant);
            if (-3..=significant).contains(&decimal.point()) {
                positional(&decimal, decimal.point(), decimal.len() - decimal.point(), out);
            } else {
                scientific(&decimal, decimal.len() - 1, cased(b'e'), out);
            }
        }
    }
}

/// [`write`], for a text sink.
pub fn format(letter: u8, precision: i64, number: f64, out: &mut impl core::fmt::Write) -> core::fmt::Result {
    let mut result = Ok(());
    write(letter, precision, number, &mut |byte| result = result.and_then(|()| out.write_char(byte.into())));
    result
}

/// A bound on the length of what [`write`] writes: a sign, 309 digits, a point, and the decimals.
pub fn longest_format(precision: i64) -> usize {
    311 + precision.max(6) as usize
}

fn positional(decimal: &Decimal, point: i64, decimals: i64, out: &mut dyn FnMut(u8)) {
    for index in (point - 1).min(0)..point + decimals.max(0) {
        if index == point {
            out(b'.');
        }
        out(b'0' + decimal.digit(index));
    }
}

fn scientific(decimal: &Decimal, decimals: i64, marker: u8, out: &mut dyn FnMut(u8)) {
    positional(decimal, 1, decimals, out);
    let exponent = decimal.point() - 1;
    out(marker);
    out(if exponent < 0 { b'-' } else { b'+' });
    let digit = |unit: i64| b'0' + (exponent.abs() / unit % 10) as u8;
    if exponent.abs() >= 100 {
        out(digit(100));
    }
    out(digit(10));
    out(digit(1));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(letter: u8, precision: i64, number: f64) -> String {
        let mut text = String::new();
        format(letter, precision, number, &mut text).unwrap();
        assert!(text.len() <= longest_format(precision));
        text
    }

    #[test]
    fn agrees_with_c() {
        for (letter, precision, number, expected) in [
            (b'f', 0, 0.5, "0"),
            (b'f', 0, 1.5, "2"),
            (b'f', 0, 2.5, "2"),
            (b'f', 0, 0.51, "1"),
            (b'f', 2, 0.0004, "0.00"),
            (b'f', 2, 0.006, "0.01"),
            (b'f', 2, 99.999, "100.00"),
            (b'f', 3, -0.0, "-0.000"),
            (b'f', -1, 1.0, "1.000000"),
            (b'e', 0, 15.0, "2e+01"),
            (b'e', 2, 0.0, "0.00e+00"),
            (b'E', 3, 5e-324, "4.941E-324"),
            (b'g', 0, 15.0, "2e+01"),
            (b'g', 6, 0.0, "0"),
            (b'g', 6, 1e5, "100000"),
            (b'g', 6, 999999.5, "1e+06"),
            (b'g', 6, 0.0001, "0.0001"),
            (b'g', 6, 0.00001, "1e-05"),
            (b'g', 20, 0.1, "0.10000000000000000555"),
            (b'G', 12, 1e100, "1E+100"),
            (b'g', 12, f64::NEG_INFINITY, "-inf"),
        ] {
            assert_eq!(shown(letter, precision, number), expected);
        }
    }

    #[test]
    fn agrees_with_the_exact_printer_of_rust() {
        let random =
            std::iter::successors(Some(1u64), |bits| Some(bits.wrapping_mul(6364136223846793005) + 1));
        let extremes =
            [f64::MAX, f64::MIN_POSITIVE, f64::MIN_POSITIVE.next_down(), 2.0f64.powi(-1021).next_down()];
        for number in
            random.take(1000).map(f64::from_bits).chain(extremes).filter(|number| number.is_finite())
        {
            for precision in [0, 3, 17, 1100] {
                assert_eq!(shown(b'f', precision as i64, number), format!("{number:.precision$}"));
            }
            assert_eq!(shown(b'g', 17, number).parse(), Ok(number));
        }
    }
}
