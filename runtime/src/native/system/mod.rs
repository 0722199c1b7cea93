//! Linux, without a C library: raw system calls, and the `sys_…` primitives on top of them.
//!
//! A function that can fail returns minus the error number. The process has one thread, and no signal
//! handler calls in here, so the state of this module needs no lock.

mod files;
mod output;
pub mod pages;
mod process;
mod raw;

pub use files::{close, is_directory, open, read, remove, rename, seek};
pub use output::{flush, try_write_char, write};
pub use process::{argument, argument_count, clock, exit, getenv, init};
pub use raw::{number, syscall};
