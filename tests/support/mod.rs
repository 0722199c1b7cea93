//! What the suites share. They drive the real `cbpv` binary, and each test is a file.

// Each suite compiles this module, and uses a part of it.
#![allow(dead_code, unused_imports)]

mod cases;
pub mod foreign;
mod process;
mod snapshot;

use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};

pub use self::cases::{Case, copy_folder};
pub use self::process::{Outcome, cbpv, command, compiler_under_test, execute, execute_within};
pub use self::snapshot::{compare, is_updating, snapshot};

pub fn run(trials: Vec<Trial>) -> ExitCode {
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

/// Whether an environment variable is set to something other than nothing, `0` or `false`.
pub fn is_set(variable: &str) -> bool {
    std::env::var(variable).is_ok_and(|value| !matches!(&*value, "" | "0" | "false"))
}

/// The number in an environment variable.
pub fn setting(variable: &str, default: u64) -> u64 {
    let Ok(text) = std::env::var(variable) else { return default };
    text.parse().unwrap_or_else(|_| panic!("{variable} is not a number"))
}
