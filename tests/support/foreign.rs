//! The other processor, whose programs run under qemu.

use std::path::Path;

use super::{cbpv, command, execute};

const FOREIGN_PROCESSOR: &str = if cfg!(target_arch = "aarch64") { "x86_64" } else { "aarch64" };

pub fn emulator() -> String {
    format!("qemu-{FOREIGN_PROCESSOR}")
}

pub fn foreign_target() -> String {
    format!("{FOREIGN_PROCESSOR}-linux")
}

/// Why programs for the other processor cannot be tested here, if they cannot.
pub fn foreign_obstacle() -> Option<String> {
    let here = Path::new(".");
    let version = execute(&mut cbpv(here, &["--version"])).expect("the compiler runs").stdout;
    if !String::from_utf8_lossy(&version).contains(&foreign_target()) {
        return Some(format!("the compiler was built without the runtime for {}", foreign_target()));
    }
    let is_installed = execute(command(emulator(), here).arg("--version")).is_ok();
    (!is_installed).then(|| format!("{} is not installed (Debian has it in qemu-user)", emulator()))
}
