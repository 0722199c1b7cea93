//! `SIGPIPE` for the programs that the compiler runs itself.
//!
//! A compiled program leaves the signal as its parent set it. Rust ignores it before `main` and restores
//! the default before `exec`, so what the parent chose has to be noted earlier still.

extern crate std;

use core::ffi::c_int;
use core::sync::atomic::{AtomicBool, Ordering};
use std::os::unix::process::CommandExt;
use std::process::Command;

const SIGPIPE: c_int = 13;
const DEFAULT: usize = 0;
const IGNORE: usize = 1;

/// Room for the C library's `struct sigaction`, which starts with the handler.
type Action = [usize; 32];

unsafe extern "C" {
    fn sigaction(number: c_int, new: Option<&Action>, old: &mut Action) -> c_int;
    fn signal(number: c_int, handler: usize) -> usize;
}

static WAS_IGNORED: AtomicBool = AtomicBool::new(false);

// SAFETY: the section holds functions to be called before `main`, and this one needs nothing set up.
#[unsafe(link_section = ".init_array")]
#[used]
static BEFORE_MAIN: extern "C" fn() = note;

extern "C" fn note() {
    let mut action = Action::default();
    // SAFETY: this only asks, and the answer fits.
    unsafe { sigaction(SIGPIPE, None, &mut action) };
    WAS_IGNORED.store(action[0] == IGNORE, Ordering::Relaxed);
}

/// Makes the signal what it was when this process started.
pub fn restore() {
    let handler = if WAS_IGNORED.load(Ordering::Relaxed) { IGNORE } else { DEFAULT };
    // SAFETY: neither handler runs any code.
    unsafe { signal(SIGPIPE, handler) };
}

/// The same, for the program that the command starts.
pub fn restore_in(command: &mut Command) -> &mut Command {
    let before_exec = || {
        restore();
        Ok(())
    };
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe { command.pre_exec(before_exec) }
}
