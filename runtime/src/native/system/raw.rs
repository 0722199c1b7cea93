//! The system call instruction, and the numbers of the calls.

use core::arch::asm;

macro_rules! numbers {
    ($($name:ident $x86_64:literal $aarch64:literal,)*) => {
        pub mod number {
            $(pub const $name: usize = if cfg!(target_arch = "x86_64") { $x86_64 } else { $aarch64 };)*
        }
    };
}

numbers! {
    READ 0 63,
    WRITE 1 64,
    CLOSE 3 57,
    LSEEK 8 62,
    MMAP 9 222,
    MPROTECT 10 226,
    MUNMAP 11 215,
    RT_SIGACTION 13 134,
    RT_SIGPROCMASK 14 135,
    RT_SIGRETURN 15 139,
    MREMAP 25 216,
    MADVISE 28 233,
    FCNTL 72 25,
    SIGALTSTACK 131 132,
    CLOCK_GETTIME 228 113,
    EXIT_GROUP 231 94,
    OPENAT 257 56,
    NEWFSTATAT 262 79,
    UNLINKAT 263 35,
    RENAMEAT 264 38,
    PPOLL 271 73,
    PRLIMIT64 302 261,
}

/// Makes a system call with up to six arguments.
///
/// # Safety
///
/// Whatever the call does to memory, through its pointers or to the mappings, must be sound.
#[inline(always)]
pub unsafe fn syscall<const N: usize>(number: usize, arguments: [usize; N]) -> i64 {
    const { assert!(N <= 6) };
    let argument = |index: usize| arguments.get(index).copied().unwrap_or(0);
    let result;
    // SAFETY: the registers are those of the kernel's convention; the caller answers for the rest.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "syscall",
            inlateout("rax") number => result,
            in("rdi") argument(0), in("rsi") argument(1), in("rdx") argument(2),
            in("r10") argument(3), in("r8") argument(4), in("r9") argument(5),
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "svc 0",
            in("x8") number,
            inlateout("x0") argument(0) => result,
            in("x1") argument(1), in("x2") argument(2),
            in("x3") argument(3), in("x4") argument(4), in("x5") argument(5),
            options(nostack),
        );
    }
    result
}
