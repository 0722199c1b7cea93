//! The two stacks.
//!
//! The managed stack holds every value that lives across a call. The native stack holds return
//! addresses, and is only a cache: [`resume`] drops all of it, after which `cbpv_drive` runs the managed
//! frames by their resume entries. Each stack ends in guard pages, so a call checks no limit.

use core::arch::{asm, global_asm};

use super::control;
use super::memory::{Global, Slot, Value};
use super::start::{fatal, out_of_memory};
use super::system::{self, number};
use crate::layout::Descriptor;

const GUARD: usize = 1 << 20;
/// More than the collector needs of the native stack.
const RUNTIME_ROOM: usize = 32 << 10;
const SMALLEST: usize = 4 * RUNTIME_ROOM;
const PAGE: usize = 1 << 16;

static MANAGED_BASE: Global<Slot> = Global::new(Slot(0));
static NATIVE_TOP: Global<usize> = Global::new(0);
static GUARDS: Global<[usize; 2]> = Global::new([0; 2]);

unsafe extern "C" {
    /// Generated: returns `value` to the top frame, its result to the next, and so on for ever.
    fn cbpv_drive(top: Slot, value: Value) -> !;
}

/// Makes both stacks, of `size` bytes each, and returns the top of the frame that starts the program.
pub fn create(size: usize) -> Slot {
    let size = size.min(address_space() / 8).max(SMALLEST).next_multiple_of(PAGE);
    let map = || system::map(size + GUARD).unwrap_or_else(|| out_of_memory()).as_ptr() as usize;
    let (managed, native) = (map(), map());
    MANAGED_BASE.set(Slot(managed));
    NATIVE_TOP.set(native + GUARD + size);
    GUARDS.set([managed + size, native]);
    for guard in GUARDS.get() {
        // SAFETY: these pages were mapped just now, and hold nothing.
        unsafe { system::syscall(number::MPROTECT, [guard, GUARD, 0]) };
    }
    catch_faults();
    Slot(managed).write(Descriptor::START.0 as usize);
    Slot(managed).up(1)
}

pub fn base() -> Slot {
    MANAGED_BASE.get()
}

/// The limit that `ulimit -v` sets, or else the 46 bits that every machine we run on can map.
fn address_space() -> usize {
    const ADDRESS_SPACE: usize = 9;
    let mut limits = [usize::MAX; 2];
    // SAFETY: the kernel writes the two words of `limits`.
    unsafe { system::syscall(number::PRLIMIT64, [0, ADDRESS_SPACE, 0, &raw mut limits as usize]) };
    limits[0].min(1 << 46)
}

/// Overflows now, if work that must not be interrupted could overflow later.
#[inline(always)]
pub fn ensure_room() {
    let here = 0u8;
    // SAFETY: the address is in the native stack or its guard, and a fault there is handled.
    unsafe { ((&raw const here as usize - RUNTIME_ROOM) as *const u8).read_volatile() };
}

/// Drops the native stack, and returns `value` to the frame below `top`.
#[inline(always)]
pub fn resume(top: Slot, value: Value) -> ! {
    // SAFETY: no frame of the runtime has a destructor, and generated code keeps nothing on the native
    // stack across a call that can come here. The stack is aligned as after a call.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "lea rsp, [{stack} - 8]", "xor ebp, ebp", "jmp {drive}",
            stack = in(reg) NATIVE_TOP.get(), drive = sym cbpv_drive, in("rdi") top.0, in("rsi") value.0,
            options(noreturn),
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "mov sp, {stack}", "mov x29, xzr", "b {drive}",
            stack = in(reg) NATIVE_TOP.get(), drive = sym cbpv_drive, in("x0") top.0, in("x1") value.0,
            options(noreturn),
        );
    }
}

fn catch_faults() {
    const SEGMENTATION_FAULT: usize = 11;
    const HANDLER_STACK: usize = 1 << 17;
    // The handler is given the address, runs on its own stack, and may leave by a jump. It never returns,
    // but x86-64 insists on being told how it would.
    const SIGINFO_ONSTACK_NODEFER_RESTORER: usize = 0x4 | 0x0800_0000 | 0x4000_0000 | 0x0400_0000;
    let stack =
        [system::map(HANDLER_STACK).unwrap_or_else(|| out_of_memory()).as_ptr() as usize, 0, HANDLER_STACK];
    let handler = on_fault as *const () as usize;
    let action = [handler, SIGINFO_ONSTACK_NODEFER_RESTORER, handler, 0];
    // SAFETY: the arrays have the layouts of the kernel's `stack_t` and `sigaction`.
    unsafe {
        system::syscall(number::SIGALTSTACK, [&raw const stack as usize, 0]);
        system::syscall(number::RT_SIGACTION, [SEGMENTATION_FAULT, &raw const action as usize, 0, 8]);
    }
}

extern "C" fn on_fault(_signal: i32, information: Slot) -> ! {
    let address = information.up(2).read();
    if GUARDS.get().iter().any(|&guard| address.wrapping_sub(guard) < GUARD) {
        control::overflow();
    }
    fatal(&[b"invalid memory access: an unsafe primitive or cast was misused"])
}

#[cfg(target_arch = "x86_64")]
global_asm!(".globl _start", "_start:", "xor ebp, ebp", "mov rdi, rsp", "call {}", sym super::start::start);
#[cfg(target_arch = "aarch64")]
global_asm!(".globl _start", "_start:", "mov x29, xzr", "mov x0, sp", "bl {}", sym super::start::start);
