//! Runs an executable that has no name, so that no way of ending it can leave a file behind.

use std::convert::Infallible;
use std::ffi::OsString;
use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use cbpv_runtime::sigpipe;
use rustix::fs::{MemfdFlags, memfd_create};
use rustix::io::Errno;

use crate::cli::report::reason;
use crate::diagnostic::Diagnostic;

/// Replaces this process with the executable, which so gets our streams and signals and gives the
/// status itself. The first argument is its name. Returns only if it cannot be started.
pub fn become_program(executable: &[u8], arguments: &[OsString]) -> Diagnostic {
    let start = |file: File| -> io::Result<Infallible> {
        let mut command = Command::new(path_of(&file));
        Err(sigpipe::restore_in(&mut command).arg0(&arguments[0]).args(&arguments[1..]).exec())
    };
    let Err(from_memory) = in_memory(executable).and_then(start);
    let Err(from_folder) = in_temporary_folder(executable).and_then(start);
    Diagnostic::error(format!("cannot start the compiled program: {}", reason(&from_memory)))
        .note(format!("nor from a temporary file: {}", reason(&from_folder)))
        .help("`run` needs /proc, and `vm.memfd_noexec` below 2 or a TMPDIR whose files may be run")
        .help("`cbpv build` writes the program to a file instead")
}

/// Under `vm.memfd_noexec=1` the file can be run only if that is asked for, and under 2 asking is refused.
fn in_memory(executable: &[u8]) -> io::Result<File> {
    let mut file = File::from(match memfd_create("cbpv", MemfdFlags::CLOEXEC | MemfdFlags::EXEC) {
        // Linux before 6.3 has neither the flag nor the setting.
        Err(Errno::INVAL) => memfd_create("cbpv", MemfdFlags::CLOEXEC)?,
        made => made?,
    });
    file.write_all(executable)?;
    Ok(file)
}

fn in_temporary_folder(executable: &[u8]) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(executable)?;
    file.set_permissions(Permissions::from_mode(0o700))?;
    // A file cannot be run while it is open for writing.
    File::open(path_of(&file))
}

fn path_of(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}
