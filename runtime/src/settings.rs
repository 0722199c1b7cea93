//! The sizes that a program reads from its environment.

pub const DEFAULT_STACK: usize = 1 << 30;

/// Follows the variable's name in a message.
pub const NOT_A_SIZE: &str = " must be a number of bytes, with K, M or G after it if need be, such as 64M";

pub fn parse_size(text: &[u8]) -> Option<usize> {
    let (digits, shift) = match text {
        [digits @ .., b'k' | b'K'] => (digits, 10),
        [digits @ .., b'm' | b'M'] => (digits, 20),
        [digits @ .., b'g' | b'G'] => (digits, 30),
        digits => (digits, 0),
    };
    let push = |number: usize, digit: &u8| {
        number.checked_mul(10)?.checked_add(digit.is_ascii_digit().then(|| usize::from(digit - b'0'))?)
    };
    digits.iter().try_fold(0, push).filter(|_| !digits.is_empty())?.checked_mul(1 << shift)
}
