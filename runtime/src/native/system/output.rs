//! Buffered output. A descriptor gets its buffer when it is first written to.
//!
//! `SIGPIPE` is left as the parent set it, as in OCaml: a closed pipe ends the program, or, if the
//! signal is ignored, fails the write.

use core::ptr::NonNull;

use super::pages::map;
use super::raw::{number, syscall};
use crate::io::{Buffer, errno, flush_order};

type Table = [Option<&'static mut Buffer>];

/// The kernel's usual ceiling on descriptors.
const MOST_DESCRIPTORS: usize = 1 << 20;

static mut TABLE: *mut Table = core::ptr::slice_from_raw_parts_mut(NonNull::dangling().as_ptr(), 0);

/// The buffers, by descriptor. No function here holds on to them across a call to another.
fn table() -> &'static mut Table {
    // SAFETY: `TABLE` is always a valid slice, there is one thread, and borrows do not overlap.
    unsafe { &mut *TABLE }
}

#[inline]
fn existing(descriptor: i64) -> Option<&'static mut Buffer> {
    table().get_mut(descriptor as usize)?.as_deref_mut()
}

#[cold]
fn create(descriptor: usize) -> Option<&'static mut Buffer> {
    let old = table();
    if descriptor >= old.len() {
        // The old table stays mapped: all of them together are smaller than the new one.
        let len = (descriptor + 1).next_power_of_two().max(512);
        let start = map(len * size_of::<Option<&mut Buffer>>())?.cast().as_ptr();
        // SAFETY: the mapping holds `len` entries, and zeros are `None`.
        unsafe { TABLE = core::ptr::slice_from_raw_parts_mut(start, len) };
        table().iter_mut().zip(old).for_each(|(new, old)| *new = old.take());
    }
    // SAFETY: the mapping is aligned, never unmapped, and zeroed, which is an empty buffer.
    let buffer = unsafe { map(size_of::<Buffer>())?.cast().as_mut() };
    Some(table().get_mut(descriptor)?.insert(buffer))
}

/// Waits for room, even if whoever shares the descriptor has made it non-blocking.
fn device(descriptor: i64) -> impl FnMut(&[u8]) -> i64 {
    const WRITABLE: i32 = 4;
    move |bytes| loop {
        // SAFETY: the kernel only reads the slice.
        let result =
            unsafe { syscall(number::WRITE, [descriptor as usize, bytes.as_ptr() as usize, bytes.len()]) };
        if result != -errno::WOULD_BLOCK {
            return result;
        }
        let mut request = [descriptor as i32, WRITABLE];
        // SAFETY: the array has the layout of `struct pollfd`.
        unsafe { syscall(number::PPOLL, [&raw mut request as usize, 1, 0, 0]) };
    }
}

/// Takes all of the bytes and returns 0, unless it fails.
#[inline(never)]
pub fn write(descriptor: i64, bytes: &[u8]) -> i64 {
    if descriptor as usize >= MOST_DESCRIPTORS {
        return -errno::BAD_DESCRIPTOR;
    }
    match existing(descriptor).or_else(|| create(descriptor as usize)) {
        Some(buffer) => buffer.write(bytes, device(descriptor)),
        None => write_unbuffered(descriptor, bytes),
    }
}

/// There is no memory for a buffer, and the bytes may be the message that says so.
#[cold]
fn write_unbuffered(descriptor: i64, mut bytes: &[u8]) -> i64 {
    while !bytes.is_empty() {
        match device(descriptor)(bytes) {
            written @ 0.. => bytes = bytes.get(written as usize..).unwrap_or_default(),
            error if error == -errno::INTERRUPTED => {}
            error => return error,
        }
    }
    0
}

/// Takes the byte if that needs no system call.
#[inline]
pub fn try_write_char(descriptor: i64, byte: u8) -> bool {
    existing(descriptor).is_some_and(|buffer| buffer.try_push(byte))
}

pub(super) fn waiting(descriptor: i64) -> usize {
    existing(descriptor).map_or(0, |buffer| buffer.waiting())
}

#[inline(never)]
pub fn flush(descriptor: i64) -> i64 {
    existing(descriptor).map_or(0, |buffer| buffer.flush(device(descriptor)))
}

/// Failures are ignored, as when an OCaml program ends.
pub fn flush_all() {
    for descriptor in flush_order(table().len()) {
        flush(descriptor);
    }
}

/// The buffer stays, for the next file that gets this descriptor.
pub(super) fn discard(descriptor: i64) {
    if let Some(buffer) = existing(descriptor) {
        buffer.discard();
    }
}
