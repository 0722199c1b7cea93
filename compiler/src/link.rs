//! Links an object file with the embedded runtime, in this process and in memory.

use crate::diagnostic::Diagnostic;
use crate::target::Target;

/// Empty if the target's `core` was missing when the compiler was built.
fn runtime(target: Target) -> &'static [u8] {
    match target {
        Target::X86_64Linux => include_bytes!(concat!(env!("OUT_DIR"), "/x86_64-unknown-linux-gnu.a")),
        Target::Aarch64Linux => include_bytes!(concat!(env!("OUT_DIR"), "/aarch64-unknown-linux-gnu.a")),
    }
}

pub fn has_runtime(target: Target) -> bool {
    !runtime(target).is_empty()
}

pub fn executable(object: Vec<u8>, target: Target) -> Result<Vec<u8>, Diagnostic> {
    if !has_runtime(target) {
        return Err(Diagnostic::error(format!("this build of cbpv cannot link for {target}"))
            .note("Rust's `core` library for that target was not installed when cbpv was built")
            .help(format!("run `rustup target add {}`, and install cbpv again", target.triple()))
            .help("in cbpv's source folder, `tests/install-cross` does that, with or without rustup")
            .help("`--emit obj` and `dump` work without it"));
    }
    let emulation = match target {
        Target::X86_64Linux => "elf_x86_64",
        Target::Aarch64Linux => "aarch64linux",
    };
    cbpv_linker::link(emulation, object, runtime(target))
        .map_err(|reason| Diagnostic::error("linking failed").note(reason))
}
