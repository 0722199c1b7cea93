//! Where results go: to standard output, to a file, or into this process.

mod launch;

use std::fs::{self, File, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{self, Path, PathBuf};

use crate::diagnostic::Diagnostic;
use rustix::fs::{PROC_SUPER_MAGIC, statfs};
use rustix::io::Errno;

pub use self::launch::become_program;
use super::files::{identity, is_standard_stream};
use super::report::{cannot, reason};

/// How many symbolic links Linux follows in one path.
const LINK_LIMIT: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Executable,
    Object,
    Text,
}

pub fn print(text: &str) -> Result<(), Diagnostic> {
    write(Path::new("-"), text.as_bytes(), Content::Text)
}

/// A file appears whole or not at all, and until then an existing one stays as it is. Links stay links.
pub fn write(path: &Path, bytes: &[u8], content: Content) -> Result<(), Diagnostic> {
    if is_standard_stream(path) {
        return standard_output().and_then(|stream| pour(stream, bytes, content)).map_err(|error| {
            Diagnostic::error(format!("cannot write to standard output: {}", reason(&error)))
        });
    }
    let attempt = || match entry_to_replace(path)? {
        Some(entry) => replace(&entry, bytes, content),
        None => pour(open_in_place(path)?, bytes, content),
    };
    attempt().map_err(|error| cannot("write", path, &error))
}

/// The name at the end of the path's links, which need not exist. A device, a pipe or an open file has none.
fn entry_to_replace(path: &Path) -> io::Result<Option<PathBuf>> {
    // The kernel goes first, so that a link which it refuses to follow is not followed here either.
    match fs::metadata(path) {
        Ok(existing) if !existing.is_file() => return Ok(None),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    let mut entry = path::absolute(path)?;
    for _ in 0..=LINK_LIMIT {
        if !entry.is_symlink() {
            return Ok(Some(entry));
        }
        let folder = folder_of(&entry)?;
        // A link in /proc leads to an open file, and its text only describes that.
        if statfs(folder)?.f_type == PROC_SUPER_MAGIC {
            return Ok(None);
        }
        entry = folder.join(fs::read_link(&entry)?);
    }
    Err(Errno::LOOP.into())
}

fn replace(entry: &Path, bytes: &[u8], content: Content) -> io::Result<()> {
    let permissions = Permissions::from_mode(if content == Content::Executable { 0o777 } else { 0o666 });
    let mut temporary =
        tempfile::Builder::new().prefix(".cbpv-").permissions(permissions).tempfile_in(folder_of(entry)?)?;
    temporary.as_file_mut().write_all(bytes)?;
    temporary.persist(entry)?;
    Ok(())
}

/// Opening our own standard output again would lose its position, and fail for a socket.
fn open_in_place(path: &Path) -> io::Result<File> {
    let stream = standard_output()?;
    if identity(&stream.metadata()?) == identity(&fs::metadata(path)?) {
        Ok(stream)
    } else {
        File::create(path)
    }
}

/// A reader that has seen enough, such as `head`, is no error.
fn pour(mut stream: File, bytes: &[u8], content: Content) -> io::Result<()> {
    if content != Content::Text && stream.is_terminal() {
        return Err(io::Error::other("it is a terminal, and the output is binary"));
    }
    match stream.write_all(bytes) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
        written => written?,
    }
    let metadata = stream.metadata()?;
    if content == Content::Executable && metadata.is_file() {
        // Whoever may read it may run it. Only its owner can say so, and the bytes are there either way.
        let mode = metadata.permissions().mode();
        let _ = stream.set_permissions(Permissions::from_mode(mode | (mode & 0o444) >> 2));
    }
    Ok(())
}

fn standard_output() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

fn folder_of(entry: &Path) -> io::Result<&Path> {
    Ok(entry.parent().ok_or(io::ErrorKind::IsADirectory)?)
}
