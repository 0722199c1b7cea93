//! The `memcpy` family, which Rust and Cranelift expect of a C library.

use core::arch::asm;

type Chunk = u128;
const CHUNK: usize = size_of::<Chunk>();

/// Stops the optimiser from turning the surrounding loop into a call of one of these functions.
#[inline(always)]
pub fn keep_loop() {
    // SAFETY: no instruction.
    unsafe { asm!("", options(nostack, preserves_flags)) }
}

/// Moves the first and the last `T` of a range of one to two of them.
#[inline(always)]
unsafe fn move_ends<T>(to: *mut u8, from: *const u8, count: usize) {
    let last = count - size_of::<T>();
    // SAFETY: both are within the caller's ranges, and are read before either is written.
    unsafe {
        let ends = (from.cast::<T>().read_unaligned(), from.add(last).cast::<T>().read_unaligned());
        to.cast::<T>().write_unaligned(ends.0);
        to.add(last).cast::<T>().write_unaligned(ends.1);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memmove(to: *mut u8, from: *const u8, count: usize) -> *mut u8 {
    // SAFETY: every access is within `count` bytes of a pointer, and no byte is read after it is written.
    unsafe {
        let read = |at: usize| from.add(at).cast::<Chunk>().read_unaligned();
        let write = |at: usize, chunk| to.add(at).cast::<Chunk>().write_unaligned(chunk);
        match count {
            0 => {}
            1 => to.write(from.read()),
            2..4 => move_ends::<u16>(to, from, count),
            4..8 => move_ends::<u32>(to, from, count),
            8..CHUNK => move_ends::<u64>(to, from, count),
            _ => {
                let (first, last) = (read(0), read(count - CHUNK));
                let upwards = (to as usize).wrapping_sub(from as usize) >= count;
                for index in 1..count / CHUNK {
                    let at = if upwards { index * CHUNK } else { count - (index + 1) * CHUNK };
                    write(at, read(at));
                    keep_loop();
                }
                write(0, first);
                write(count - CHUNK, last);
            }
        }
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcpy(to: *mut u8, from: *const u8, count: usize) -> *mut u8 {
    // SAFETY: `memmove` asks for less. The pointer is hidden so that this is not compiled to itself.
    unsafe { memmove(core::hint::black_box(to), from, count) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memset(to: *mut u8, byte: i32, count: usize) -> *mut u8 {
    let whole = count / CHUNK * CHUNK;
    // SAFETY: every write is within `count` bytes of `to`.
    unsafe {
        for at in (0..whole).step_by(CHUNK) {
            to.add(at).cast::<[u8; CHUNK]>().write([byte as u8; CHUNK]);
            keep_loop();
        }
        for at in whole..count {
            to.add(at).write(byte as u8);
            keep_loop();
        }
    }
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, count: usize) -> i32 {
    let mut at = 0;
    // SAFETY: every read is within `count` bytes of a pointer.
    unsafe {
        let word = |side: *const u8, at| side.add(at).cast::<u64>().read_unaligned();
        while at + 8 <= count && word(left, at) == word(right, at) {
            at += 8;
        }
        while at < count && left.add(at).read() == right.add(at).read() {
            at += 1;
        }
        if at == count { 0 } else { i32::from(left.add(at).read()) - i32::from(right.add(at).read()) }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, count: usize) -> i32 {
    // SAFETY: the same contract. The pointer is hidden so that this is not compiled to itself.
    unsafe { memcmp(core::hint::black_box(left), right, count) }
}
