//! Address space, and the memory behind it.
//!
//! `ulimit -v` counts every mapped page. `ulimit -d` and `vm.overcommit_memory=2` count every writable
//! one, touched or not, and `MAP_NORESERVE` does not sway them.

use core::ops::Range;
use core::ptr::NonNull;

use super::files;
use super::raw::{number, syscall};

const NO_ACCESS: usize = 0;
const READ_WRITE: usize = 0x1 | 0x2;
const PRIVATE_ANONYMOUS: usize = 0x2 | 0x20;
const NO_RESERVE: usize = 0x4000;
const FIXED_NO_REPLACE: usize = 0x10_0000;

fn mmap(address: usize, bytes: usize, access: usize, flags: usize) -> Option<usize> {
    // SAFETY: with these flags it never replaces a mapping.
    unsafe { syscall(number::MMAP, [address, bytes, access, PRIVATE_ANONYMOUS | flags, usize::MAX, 0]) }
        .try_into()
        .ok()
}

/// Fresh zeroed pages, readable and writable.
pub fn map(bytes: usize) -> Option<NonNull<u8>> {
    NonNull::new(mmap(0, bytes, READ_WRITE, NO_RESERVE)? as *mut u8)
}

/// The same at a given address. Returns whether the system agreed.
pub fn map_at(address: usize, bytes: usize) -> bool {
    mmap(address, bytes, READ_WRITE, FIXED_NO_REPLACE) == Some(address)
}

/// Addresses that fault until they are [opened](open).
pub fn reserve(bytes: usize) -> Option<usize> {
    mmap(0, bytes, NO_ACCESS, NO_RESERVE)
}

/// Returns whether the system agreed.
pub fn open(reserved: Range<usize>) -> bool {
    // SAFETY: it only adds to what may be done with the pages.
    unsafe { syscall(number::MPROTECT, [reserved.start, reserved.len(), READ_WRITE]) == 0 }
}

pub fn prefer_huge(address: usize, bytes: usize) {
    const HUGE_PAGES: usize = 14;
    // SAFETY: only advice.
    unsafe { syscall(number::MADVISE, [address, bytes, HUGE_PAGES]) };
}

#[derive(Clone, Copy)]
pub enum Limit {
    /// `ulimit -d`
    Writable = 2,
    /// `ulimit -v`
    Mapped = 9,
}

impl Limit {
    /// `usize::MAX` if there is none.
    pub fn bytes(self) -> usize {
        let mut limits = [usize::MAX; 2];
        // SAFETY: the kernel writes the two words of `limits`.
        unsafe { syscall(number::PRLIMIT64, [0, self as usize, 0, &raw mut limits as usize]) };
        limits[0]
    }
}

/// Whether a writable page costs nothing until it is touched.
pub fn untouched_are_free() -> bool {
    Limit::Writable.bytes() == usize::MAX
        && files::first_byte(c"/proc/sys/vm/overcommit_memory") != Some(b'2')
}
