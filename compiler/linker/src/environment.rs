//! Hides the environment from `libwild`.
//!
//! It reads variables named `WILD_…` as it goes, and has no way to turn that off. One makes it empty a
//! folder, one runs another linker, and one ends the process. They cannot be unset while other threads may be
//! reading the environment, and those threads and the variables belong to whoever uses the compiler. So if
//! there is such a variable, the link runs in a copy of this process, which has one thread and drops them all.

use std::io::{self, PipeWriter, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::{env, ptr};

use rayon::ThreadPoolBuilder;

type Linked = Result<Vec<u8>, String>;

pub fn without_settings(link: impl FnOnce() -> Linked + Send) -> Linked {
    if !env::vars_os().any(|(name, _)| name.as_encoded_bytes().starts_with(b"WILD_")) {
        return link();
    }
    // Only the thread that forks lives on in the child, so it must be a whole pool by itself.
    let pool = ThreadPoolBuilder::new().num_threads(1).build().map_err(io::Error::other);
    pool.and_then(|pool| pool.install(|| in_child(link)))
        .unwrap_or_else(|error| Err(format!("the linker's process failed: {error}")))
}

fn in_child(link: impl FnOnce() -> Linked) -> io::Result<Linked> {
    let (reader, writer) = io::pipe()?;
    // SAFETY: the child never returns into the caller's code, and works on data that only this thread holds.
    // It allocates, which the C library keeps usable across a fork.
    match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        0 => {
            drop(reader);
            // SAFETY: this process has no other thread.
            unsafe { libc::clearenv() };
            let sent = panic::catch_unwind(AssertUnwindSafe(|| send(link(), writer)));
            // SAFETY: it ends the process, without running the parent's exit handlers or flushing its buffers.
            unsafe { libc::_exit(i32::from(!matches!(sent, Ok(Ok(()))))) }
        }
        child => {
            drop(writer);
            let linked = receive(reader);
            // The status is lost if the caller ignores SIGCHLD, so the answer itself shows that it is whole.
            // SAFETY: a null pointer asks for no status.
            while unsafe { libc::waitpid(child, ptr::null_mut(), 0) } == -1
                && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
            {}
            linked
        }
    }
}

/// Whether the link succeeded, a length, and then the executable or the message.
fn send(linked: Linked, mut pipe: PipeWriter) -> io::Result<()> {
    pipe.write_all(&[linked.is_ok().into()])?;
    let bytes = linked.unwrap_or_else(String::into_bytes);
    pipe.write_all(&bytes.len().to_ne_bytes())?;
    pipe.write_all(&bytes)
}

fn receive(mut pipe: impl Read) -> io::Result<Linked> {
    let mut header = [0; 1 + size_of::<usize>()];
    pipe.read_exact(&mut header)?;
    let [succeeded, length @ ..] = header;
    let mut bytes = vec![0; usize::from_ne_bytes(length)];
    pipe.read_exact(&mut bytes)?;
    Ok(if succeeded == 1 { Ok(bytes) } else { Err(String::from_utf8_lossy(&bytes).into()) })
}
