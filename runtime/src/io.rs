//! What compiled programs and the machine's host share of input and output: error numbers, the flags
//! of `sys_open`, and the buffering of a descriptor.
//!
//! A result is an `i64`, as from a system call: minus the error number if it failed.

/// Linux's error numbers, which are the same on both targets.
pub mod errno {
    pub const NO_ENTRY: i64 = 2;
    pub const INTERRUPTED: i64 = 4;
    pub const IO: i64 = 5;
    pub const BAD_DESCRIPTOR: i64 = 9;
    pub const WOULD_BLOCK: i64 = 11;
    pub const INVALID: i64 = 22;
    pub const NO_SPACE: i64 = 28;
    pub const BROKEN_PIPE: i64 = 32;
    pub const NAME_TOO_LONG: i64 = 36;
}

/// Where `sys_seek` counts from.
pub mod origin {
    pub const START: i64 = 0;
    pub const HERE: i64 = 1;
    pub const END: i64 = 2;
    /// Only asks where the next byte of output will land, after all that waits, and flushes nothing.
    pub const NEXT_OUTPUT: i64 = 3;
}

/// Linux's `O_APPEND`.
pub const APPEND: i32 = 0o2000;

/// Linux's flags for `open`, from those of `sys_open`. To append is also to write.
pub fn open_flags(flags: i64) -> i32 {
    const WRITE_ONLY: i32 = 1;
    const READ_WRITE: i32 = 2;
    const CREATE: i32 = 0o100;
    const EXCLUSIVE: i32 = 0o200;
    const TRUNCATE: i32 = 0o1000;
    const CLOSE_ON_EXEC: i32 = 0o2000000;
    let when = |bits: i64, flag: i32| if flags & bits != 0 { flag } else { 0 };
    let access = when(2 | 4, if flags & 1 != 0 { READ_WRITE } else { WRITE_ONLY });
    access | when(4, APPEND) | when(8, CREATE) | when(16, TRUNCATE) | when(32, EXCLUSIVE) | CLOSE_ON_EXEC
}

/// The order in which the descriptors below `count` are flushed at the end. Files go from the highest, which
/// is usually the latest, and before the standard streams, where a closed pipe may end the process.
pub fn flush_order(count: usize) -> impl Iterator<Item = i64> {
    const STANDARD: i64 = 3;
    (STANDARD..count as i64).rev().chain(0..STANDARD)
}

/// The output that waits for one descriptor. All zeros is an empty buffer.
///
/// Each method takes the `device`: one `write` system call. Each returns 0 or an error.
pub struct Buffer {
    used: usize,
    bytes: [u8; Self::CAPACITY],
}

impl Buffer {
    pub const CAPACITY: usize = 1 << 16;
    pub const EMPTY: Self = Self { used: 0, bytes: [0; _] };

    /// Takes the byte if there is room, which is nearly always.
    #[inline]
    pub fn try_push(&mut self, byte: u8) -> bool {
        let Some(slot) = self.bytes.get_mut(self.used) else { return false };
        *slot = byte;
        self.used += 1;
        true
    }

    pub fn write(&mut self, mut bytes: &[u8], mut device: impl FnMut(&[u8]) -> i64) -> i64 {
        loop {
            let room = self.bytes.get_mut(self.used..).unwrap_or_default();
            let count = room.len().min(bytes.len());
            room[..count].copy_from_slice(&bytes[..count]);
            self.used += count;
            bytes = &bytes[count..];
            if bytes.is_empty() {
                return 0;
            }
            let result = self.flush(&mut device);
            if result < 0 {
                return result;
            }
        }
    }

    /// As in OCaml, what could not be written waits for the next flush, unless that cannot help.
    pub fn flush(&mut self, mut device: impl FnMut(&[u8]) -> i64) -> i64 {
        while let Some(waiting @ [_, ..]) = self.bytes.get_mut(..self.used) {
            let result = device(waiting);
            match -result {
                errno::INTERRUPTED => {}
                errno::BAD_DESCRIPTOR | errno::BROKEN_PIPE => {
                    self.discard();
                    return result;
                }
                1.. => return result,
                _ => {
                    let written = waiting.len().min(result as usize);
                    waiting.copy_within(written.., 0);
                    self.used -= written;
                }
            }
        }
        0
    }

    pub fn waiting(&self) -> usize {
        self.used
    }

    pub fn discard(&mut self) {
        self.used = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_and_interrupted_writes_lose_nothing() {
        let (mut buffer, mut received, mut calls) = (Buffer::EMPTY, vec![], 0);
        let mut device = |bytes: &[u8]| {
            calls += 1;
            if calls % 3 == 0 {
                return -errno::INTERRUPTED;
            }
            let count = bytes.len().min(10_007);
            received.extend_from_slice(&bytes[..count]);
            count as i64
        };
        let sent: Vec<u8> = (0..200_000).map(|n| (n % 251) as u8).collect();
        assert_eq!(buffer.write(&sent, &mut device), 0);
        assert_eq!(buffer.flush(&mut device), 0);
        assert_eq!(received, sent);
    }

    #[test]
    fn output_survives_a_full_disk_but_not_a_closed_pipe() {
        let mut buffer = Buffer::EMPTY;
        assert!(buffer.try_push(b'a'));
        assert_eq!(buffer.flush(|_| -errno::NO_SPACE), -errno::NO_SPACE);
        assert_eq!(buffer.flush(|_| -errno::BROKEN_PIPE), -errno::BROKEN_PIPE);
        assert_eq!(buffer.flush(|_| -errno::IO), 0);
    }
}
