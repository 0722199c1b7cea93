//! How a compiled program begins and ends.

use super::memory::{Slot, Value};
use super::structure::Inspected;
use super::{capture, heap, image, stacks, system};
use crate::{describe, settings};

const STANDARD_ERROR: i64 = 2;

pub extern "C" fn start(initial_stack_pointer: *const usize) -> ! {
    // SAFETY: `_start` passes the stack pointer that the kernel gave it.
    unsafe { system::init(initial_stack_pointer) };
    heap::create(size_setting(b"CBPV_HEAP").unwrap_or(usize::MAX), is_on(b"CBPV_GC_STRESS"));
    let top = stacks::create(size_setting(b"CBPV_STACK").unwrap_or(settings::DEFAULT_STACK));
    stacks::resume(top, Value::UNIT)
}

fn size_setting(name: &[u8]) -> Option<usize> {
    let text = system::getenv(name).filter(|text| !text.is_empty())?;
    Some(settings::parse_size(text).unwrap_or_else(|| fatal(&[name, settings::NOT_A_SIZE.as_bytes()])))
}

fn is_on(name: &[u8]) -> bool {
    system::getenv(name).is_some_and(|text| !text.is_empty() && text != b"0")
}

#[inline(never)]
fn complain(byte: u8) {
    system::write(STANDARD_ERROR, &[byte]);
}

fn exit(status: i64) -> ! {
    if is_on(b"CBPV_STATS") {
        let heap::Statistics { allocated, minor, major } = heap::statistics();
        for (name, count) in [
            ("allocated bytes: ", allocated),
            ("minor collections: ", minor),
            ("major collections: ", major),
            ("captures: ", capture::COUNT.get()),
            ("words captured: ", capture::WORDS.get()),
        ] {
            name.bytes().for_each(complain);
            describe::integer(count as i64, &mut complain);
            complain(b'\n');
        }
    }
    system::exit(status)
}

pub fn fatal(message: &[&[u8]]) -> ! {
    for part in [&b"Fatal error: "[..]].iter().chain(message).chain([&&b"\n"[..]]) {
        system::write(STANDARD_ERROR, part);
    }
    system::exit(2)
}

pub fn out_of_memory() -> ! {
    fatal(&[b"out of memory: the system refused to provide more"])
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_sys_exit(_: Slot, status: Value) -> ! {
    stacks::ensure_room();
    exit(status.as_int())
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_uncaught(_: Slot, exception: Value, position: Value) -> ! {
    let place = image::place(position.as_int() as usize);
    describe::uncaught(&Inspected::Boxed(exception), place, &mut complain);
    exit(2)
}

// Clippy builds `pxfm` on the real `std`, which has a handler of its own.
#[cfg(not(any(test, clippy)))]
#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo) -> ! {
    cbpv_panic()
}

#[unsafe(no_mangle)]
extern "C" fn cbpv_panic() -> ! {
    fatal(&[b"an index out of range in the runtime: an unsafe primitive was misused"])
}

/// Nothing unwinds, but the `compiler_builtins` that rustup ships names this in its unwinding tables.
#[cfg(not(test))]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
