//! The exact decimal expansion of a float.
//!
//! `m * 2^e` is an integer if `e >= 0`, and otherwise `m * 5^-e` with the point moved `-e` places left.

const LIMB_DIGITS: usize = 9;
const LIMB: u64 = 10u64.pow(LIMB_DIGITS as u32);
/// No float has more than 767 significant digits.
const MOST_LIMBS: usize = 86;

/// `0.d1 d2 … * 10^point`, with no zero at either end of the digits.
pub struct Decimal {
    digits: [u8; MOST_LIMBS * LIMB_DIGITS],
    len: usize,
    point: i64,
}

impl Decimal {
    /// The magnitude of a finite number.
    pub fn of(number: f64) -> Self {
        let mut decimal = Self { digits: [0; _], len: 0, point: 1 };
        let (field, fraction) = ((number.to_bits() >> 52 & 0x7ff) as i64, number.to_bits() & ((1 << 52) - 1));
        let mantissa = fraction | u64::from(field != 0) << 52;
        if mantissa == 0 {
            return decimal;
        }
        let exponent = field.max(1) - 1075 + i64::from(mantissa.trailing_zeros());
        let mut natural = Natural { limbs: [0; _], len: 0 };
        natural.multiply_add(1, mantissa >> mantissa.trailing_zeros());
        natural.multiply_by_power(if exponent < 0 { 5 } else { 2 }, exponent.unsigned_abs());

        let limbs = natural.limbs.iter().take(natural.len).rev();
        let digits =
            limbs.flat_map(|&limb| (0..LIMB_DIGITS as u32).rev().map(move |at| limb / 10u32.pow(at) % 10));
        for (slot, digit) in decimal.digits.iter_mut().zip(digits.skip_while(|&digit| digit == 0)) {
            *slot = digit as u8;
            decimal.len += 1;
        }
        decimal.point = decimal.len() + exponent.min(0);
        decimal.drop_trailing(0);
        decimal
    }

    pub fn len(&self) -> i64 {
        self.len as i64
    }

    /// How many digits stand before the point.
    pub fn point(&self) -> i64 {
        self.point
    }

    /// Zero outside the significant digits.
    pub fn digit(&self, index: i64) -> u8 {
        self.digits.get(index as usize).filter(|_| index < self.len()).copied().unwrap_or(0)
    }

    /// Keeps this many digits, rounding a tie to even.
    pub fn round(&mut self, keep: i64) {
        if keep >= self.len() {
            return;
        }
        let past_half = keep + 1 < self.len();
        let up = self.digit(keep) + u8::from(past_half || self.digit(keep - 1) % 2 == 1) > 5;
        self.len = keep.max(0) as usize;
        self.drop_trailing(if up { 9 } else { 0 });
        if !up {
            return;
        }
        match self.digits.get_mut(self.len.wrapping_sub(1)) {
            Some(last) => *last += 1,
            None => (self.digits[0], self.len, self.point) = (1, 1, self.point + 1),
        }
    }

    fn drop_trailing(&mut self, digit: u8) {
        while self.len > 0 && self.digit(self.len() - 1) == digit {
            self.len -= 1;
        }
    }
}

/// In base [`LIMB`], least significant first.
struct Natural {
    limbs: [u32; MOST_LIMBS],
    len: usize,
}

impl Natural {
    fn multiply_add(&mut self, factor: u64, mut carry: u64) {
        for (index, limb) in self.limbs.iter_mut().enumerate() {
            if index >= self.len && carry == 0 {
                break;
            }
            carry += u64::from(*limb) * factor;
            *limb = (carry % LIMB) as u32;
            carry /= LIMB;
            self.len = self.len.max(index + 1);
        }
    }

    fn multiply_by_power(&mut self, base: u64, mut exponent: u64) {
        while exponent > 0 {
            // 5^13 times a limb still fits a word.
            let step = exponent.min(13);
            self.multiply_add(base.pow(step as u32), 0);
            exponent -= step;
        }
    }
}
