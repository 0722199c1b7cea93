//! The lengths that an array or a string may be asked to have.

use crate::layout::Header;

pub struct Sequence {
    /// The function that `Invalid_argument` names.
    pub maker: &'static str,
    /// What `Sys` gives as the greatest length.
    longest: i64,
}

pub enum Refusal {
    Invalid,
    OutOfMemory,
}

impl Sequence {
    pub const ARRAY: Self = Self { maker: "Array.make", longest: (1 << 54) - 1 };
    pub const TEXT: Self = Self { maker: "Bytes.create", longest: (1 << 57) - 9 };

    #[inline]
    pub fn check(&self, length: i64) -> Result<usize, Refusal> {
        match length {
            0..Header::LENGTH_LIMIT => Ok(length as usize),
            _ if (0..=self.longest).contains(&length) => Err(Refusal::OutOfMemory),
            _ => Err(Refusal::Invalid),
        }
    }
}
