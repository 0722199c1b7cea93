//! Files, by path and by descriptor.

use core::ffi::CStr;

use super::output;
use super::raw::{number, syscall};
use crate::io::{APPEND, errno, open_flags, origin};

const WORKING_DIRECTORY: usize = -100isize as usize;

/// Lends the address of the path with a NUL after it. A path with a NUL inside names no file.
fn with_path(path: &[u8], call: impl FnOnce(usize) -> i64) -> i64 {
    const PATH_MAX: usize = 4096;
    if path.contains(&0) {
        return -errno::NO_ENTRY;
    }
    if path.len() >= PATH_MAX {
        return -errno::NAME_TOO_LONG;
    }
    let mut terminated = [0; PATH_MAX];
    terminated[..path.len()].copy_from_slice(path);
    call(terminated.as_ptr() as usize)
}

fn uninterrupted(mut call: impl FnMut() -> i64) -> i64 {
    loop {
        let result = call();
        if result != -errno::INTERRUPTED {
            return result;
        }
    }
}

/// Returns the descriptor. The flags are those of `sys_open`.
pub fn open(path: &[u8], flags: i64, permissions: i64) -> i64 {
    with_path(path, |path| {
        let arguments = [WORKING_DIRECTORY, path, open_flags(flags) as usize, permissions as usize];
        // SAFETY: the kernel only reads the path.
        uninterrupted(|| unsafe { syscall(number::OPENAT, arguments) })
    })
}

/// Drops what has not been flushed.
pub fn close(descriptor: i64) -> i64 {
    output::discard(descriptor);
    // SAFETY: touches no memory.
    unsafe { syscall(number::CLOSE, [descriptor as usize]) }
}

/// Returns the count, which may be short, and is 0 at the end.
pub fn read(descriptor: i64, into: &mut [u8]) -> i64 {
    let arguments = [descriptor as usize, into.as_mut_ptr() as usize, into.len()];
    // SAFETY: the kernel writes within the slice.
    uninterrupted(|| unsafe { syscall(number::READ, arguments) })
}

pub fn first_byte(path: &CStr) -> Option<u8> {
    // SAFETY: the kernel only reads the path.
    let descriptor = unsafe { syscall(number::OPENAT, [WORKING_DIRECTORY, path.as_ptr() as usize, 0]) };
    (descriptor >= 0).then(|| {
        let mut byte = [0];
        read(descriptor, &mut byte);
        close(descriptor);
        byte[0]
    })
}

/// Flushes, moves, and returns the position; but see [`origin::NEXT_OUTPUT`].
pub fn seek(descriptor: i64, offset: i64, from: i64) -> i64 {
    const GET_FLAGS: usize = 3;
    // SAFETY: touches no memory.
    let seek = |offset: i64, from: i64| unsafe {
        syscall(number::LSEEK, [descriptor, offset, from].map(|it| it as usize))
    };
    if from == origin::NEXT_OUTPUT {
        // SAFETY: touches no memory.
        let flags = unsafe { syscall(number::FCNTL, [descriptor as usize, GET_FLAGS]) };
        return match seek(0, if flags as i32 & APPEND == 0 { origin::HERE } else { origin::END }) {
            position @ 0.. => position + output::waiting(descriptor) as i64,
            error => error,
        };
    }
    match output::flush(descriptor) {
        0 => seek(offset, from),
        error => error,
    }
}

pub fn remove(path: &[u8]) -> i64 {
    // SAFETY: the kernel only reads the path.
    with_path(path, |path| unsafe { syscall(number::UNLINKAT, [WORKING_DIRECTORY, path, 0]) })
}

pub fn rename(from: &[u8], to: &[u8]) -> i64 {
    with_path(from, |from| {
        // SAFETY: the kernel only reads the paths.
        with_path(to, |to| unsafe {
            syscall(number::RENAMEAT, [WORKING_DIRECTORY, from, WORKING_DIRECTORY, to])
        })
    })
}

/// 1 for a directory, 0 for any other file.
pub fn is_directory(path: &[u8]) -> i64 {
    const MODE_INDEX: usize = if cfg!(target_arch = "x86_64") { 6 } else { 4 };
    const KIND_MASK: u32 = 0o170000;
    const DIRECTORY: u32 = 0o040000;
    let mut status = [0u32; 36];
    let address = status.as_mut_ptr() as usize;
    // SAFETY: `struct stat` takes at most 144 bytes on either target.
    match with_path(path, |path| unsafe {
        syscall(number::NEWFSTATAT, [WORKING_DIRECTORY, path, address, 0])
    }) {
        0 => (status[MODE_INDEX] & KIND_MASK == DIRECTORY).into(),
        error => error,
    }
}
