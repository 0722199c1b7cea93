//! The two stacks.
//!
//! The managed stack holds every value that lives across a call. The native stack holds return
//! addresses, and is only a cache: [`resume`] drops all of it, after which `cbpv_drive` runs the managed
//! frames by their resume entries. Each stack ends in guard pages, so a call checks no limit.
//!
//! Where untouched pages count against a limit, a stack is opened bit by bit, as it faults.

use core::arch::{asm, global_asm, naked_asm};

use super::control;
use super::memory::{Global, Slot, Value};
use super::start::{fatal, out_of_memory};
use super::system::pages::{self, Limit};
use super::system::{self, number};
use crate::layout::Descriptor;

const GUARD: usize = 1 << 20;
/// More than the collector needs of the native stack.
const RUNTIME_ROOM: usize = 32 << 10;
const SMALLEST: usize = 4 * RUNTIME_ROOM;
const PAGE: usize = 1 << 16;
const GROWTH: usize = 1 << 20;

static MANAGED_BASE: Global<Slot> = Global::new(Slot(0));
static NATIVE_TOP: Global<usize> = Global::new(0);
static SIZE: Global<usize> = Global::new(0);
static REQUESTED_SIZE: Global<usize> = Global::new(0);

#[derive(Clone, Copy)]
enum Stack {
    Managed,
    Native,
}

impl Stack {
    const BOTH: [Self; 2] = [Self::Managed, Self::Native];

    /// How many bytes of it come before the address. For an address behind it, that wraps around.
    fn depth_of(self, address: usize) -> usize {
        match self {
            Self::Managed => address.wrapping_sub(base().0),
            Self::Native => (NATIVE_TOP.get() - 1).wrapping_sub(address),
        }
    }

    /// Makes it usable to this depth, or to its guard. Returns whether the system agreed.
    fn open(self, depth: usize) -> bool {
        let depth = depth.next_multiple_of(PAGE).min(SIZE.get());
        let start = match self {
            Self::Managed => base().0,
            Self::Native => NATIVE_TOP.get() - depth,
        };
        pages::open(start..start + depth)
    }
}

unsafe extern "C" {
    /// Generated: returns `value` to the top frame, its result to the next, and so on for ever.
    fn cbpv_drive(top: Slot, value: Value) -> !;
}

/// Makes both stacks, of `size` bytes each, and returns the top of the frame that starts the program.
pub fn create(size: usize) -> Slot {
    /// What every machine that we run on can map.
    const ADDRESS_SPACE: usize = 1 << 46;
    REQUESTED_SIZE.set(size.max(SMALLEST));
    let available = ADDRESS_SPACE.min(Limit::Mapped.bytes()).min(Limit::Writable.bytes());
    let size = size.min(available / 8).max(SMALLEST).next_multiple_of(PAGE);
    let reserve = || pages::reserve(size + GUARD).unwrap_or_else(|| out_of_memory());
    let (managed, native) = (reserve(), reserve());
    MANAGED_BASE.set(Slot(managed));
    NATIVE_TOP.set(native + GUARD + size);
    SIZE.set(size);
    // A debugger stops at every fault, so there are none if they save nothing.
    let is_free = pages::untouched_are_free();
    if !Stack::BOTH.iter().all(|stack| (is_free && stack.open(size)) || stack.open(SMALLEST)) {
        out_of_memory();
    }
    catch_faults();
    Slot(managed).write(Descriptor::START.0 as usize);
    Slot(managed).up(1)
}

pub fn base() -> Slot {
    MANAGED_BASE.get()
}

pub fn size() -> usize {
    SIZE.get()
}

/// The size of a stack, before any limit on memory has shrunk it.
pub fn requested_size() -> usize {
    REQUESTED_SIZE.get()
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
    const UNBLOCK: usize = 1;
    // The handler is given the address, runs on its own stack, and may leave by a jump.
    const SIGINFO_ONSTACK_NODEFER_RESTORER: usize = 0x4 | 0x0800_0000 | 0x4000_0000 | 0x0400_0000;
    let stack =
        [pages::map(HANDLER_STACK).unwrap_or_else(|| out_of_memory()).as_ptr() as usize, 0, HANDLER_STACK];
    let action = [
        on_fault as *const () as usize,
        SIGINFO_ONSTACK_NODEFER_RESTORER,
        after_fault as *const () as usize,
        0,
    ];
    let signals = 1u64 << (SEGMENTATION_FAULT - 1);
    // SAFETY: these have the layouts of the kernel's `stack_t`, `sigaction` and `sigset_t`.
    unsafe {
        system::syscall(number::SIGALTSTACK, [&raw const stack as usize, 0]);
        system::syscall(number::RT_SIGACTION, [SEGMENTATION_FAULT, &raw const action as usize, 0, 8]);
        // The parent may have blocked it, and a fault would then kill the process.
        system::syscall(number::RT_SIGPROCMASK, [UNBLOCK, &raw const signals as usize, 0, 8]);
    }
}

/// Returns only if the access can be tried again.
extern "C" fn on_fault(_signal: i32, information: Slot) {
    let address = information.up(2).read();
    let Some(stack) = Stack::BOTH.into_iter().find(|stack| stack.depth_of(address) < SIZE.get() + GUARD)
    else {
        fatal(&[b"invalid memory access: an unsafe primitive or cast was misused"])
    };
    let depth = stack.depth_of(address);
    if depth >= SIZE.get() || !stack.open(depth + GROWTH) {
        control::overflow();
    }
}

/// Where the handler returns to.
#[unsafe(naked)]
extern "C" fn after_fault() {
    #[cfg(target_arch = "x86_64")]
    naked_asm!("mov rax, {}", "syscall", const number::RT_SIGRETURN);
    #[cfg(target_arch = "aarch64")]
    naked_asm!("mov x8, {}", "svc 0", const number::RT_SIGRETURN);
}

#[cfg(target_arch = "x86_64")]
global_asm!(".globl _start", "_start:", "xor ebp, ebp", "mov rdi, rsp", "call {}", sym super::start::start);
#[cfg(target_arch = "aarch64")]
global_asm!(".globl _start", "_start:", "mov x29, xzr", "mov x0, sp", "bl {}", sym super::start::start);
