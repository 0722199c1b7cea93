//! Where results go: to standard output, to a file, or into this process.

use std::convert::Infallible;
use std::ffi::OsString;
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use crate::diagnostic::Diagnostic;
use cbpv_runtime::sigpipe;
use rustix::fs::{MemfdFlags, memfd_create};

use super::report::{cannot, reason};

/// A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> Result<(), Diagnostic> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write to standard output: {}", reason(&error))))
        }
        _ => Ok(()),
    }
}

/// The file appears whole or not at all, and until then an existing one stays as it is.
pub fn write(path: &Path, bytes: &[u8], executable: bool) -> Result<(), Diagnostic> {
    let attempt = || {
        // A rename would put a plain file in the place of a device or a pipe.
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return fs::write(path, bytes);
        }
        let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = destination.parent().ok_or(io::ErrorKind::IsADirectory)?;
        let permissions = Permissions::from_mode(if executable { 0o777 } else { 0o666 });
        let mut temporary =
            tempfile::Builder::new().prefix(".cbpv-").permissions(permissions).tempfile_in(folder)?;
        temporary.as_file_mut().write_all(bytes)?;
        temporary.persist(&destination)?;
        Ok(())
    };
    attempt().map_err(|error| cannot("write", path, &error))
}

/// Replaces this process with the executable, which so gets our streams and signals and gives the
/// status itself. It lives in memory, so no way of ending it can leave a file behind.
/// The first argument is its name. Returns only if it cannot be started.
pub fn become_program(executable: &[u8], arguments: &[OsString]) -> Diagnostic {
    let attempt = || -> io::Result<Infallible> {
        let mut file = File::from(memfd_create("cbpv", MemfdFlags::CLOEXEC)?);
        file.write_all(executable)?;
        let path = format!("/proc/self/fd/{}", file.as_raw_fd());
        Err(sigpipe::restore_in(&mut Command::new(path)).arg0(&arguments[0]).args(&arguments[1..]).exec())
    };
    let Err(error) = attempt();
    Diagnostic::error(format!("cannot start the compiled program: {}", reason(&error)))
        .help("`run` needs /proc; `cbpv build` writes the program to a file instead")
}
