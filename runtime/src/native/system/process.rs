//! The process: its arguments, its environment, its clocks and its end.

use super::output::flush_all;
use super::raw::{number, syscall};

/// A string that the kernel put on the first stack: it ends in a NUL, and never moves or changes.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct StartupText(*const u8);

impl StartupText {
    fn bytes(self) -> &'static [u8] {
        let mut len = 0;
        // SAFETY: by the type's invariant. The read is volatile lest the loop become a call to `strlen`.
        unsafe {
            while self.0.add(len).read_volatile() != 0 {
                len += 1;
            }
            core::slice::from_raw_parts(self.0, len)
        }
    }
}

#[derive(Clone, Copy)]
struct Startup {
    arguments: &'static [StartupText],
    environment: &'static [StartupText],
}

static mut STARTUP: Startup = Startup { arguments: &[], environment: &[] };

/// Finds the arguments and the environment.
///
/// # Safety
///
/// The pointer must be the stack pointer that the process started with: it points at the argument
/// count, which the arguments, a null, the environment and another null follow.
pub unsafe fn init(initial_stack_pointer: *const usize) {
    // SAFETY: the caller vouches for the layout, and there is one thread.
    unsafe {
        let count = *initial_stack_pointer;
        let arguments = initial_stack_pointer.add(1).cast::<StartupText>();
        let environment = arguments.add(count + 1);
        let variables = (0..).take_while(|&index| !(*environment.add(index)).0.is_null()).count();
        STARTUP = Startup {
            arguments: core::slice::from_raw_parts(arguments, count),
            environment: core::slice::from_raw_parts(environment, variables),
        };
    }
}

fn startup() -> Startup {
    // SAFETY: there is one thread.
    unsafe { STARTUP }
}

pub fn argument_count() -> i64 {
    startup().arguments.len() as i64
}

/// The program's name is argument 0.
pub fn argument(index: i64) -> Option<&'static [u8]> {
    Some(startup().arguments.get(index as usize)?.bytes())
}

pub fn getenv(name: &[u8]) -> Option<&'static [u8]> {
    startup().environment.iter().find_map(|entry| entry.bytes().strip_prefix(name)?.strip_prefix(b"="))
}

/// Nanoseconds on a clock: 0 the wall's, 2 this process's.
pub fn clock(clock: i64) -> i64 {
    let mut time = [0i64; 2];
    // SAFETY: `struct timespec` is two words.
    match unsafe { syscall(number::CLOCK_GETTIME, [clock as usize, time.as_mut_ptr() as usize]) } {
        0 => time[0] * 1_000_000_000 + time[1],
        error => error,
    }
}

/// Flushes every descriptor and ends the process.
pub fn exit(status: i64) -> ! {
    flush_all();
    exit_now(status)
}

/// Ends the process without flushing.
pub fn exit_now(status: i64) -> ! {
    loop {
        // SAFETY: touches no memory.
        unsafe { syscall(number::EXIT_GROUP, [status as usize]) };
    }
}
