//! The machine's view of this process: the same buffering and error numbers as a compiled program.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::thread;
use std::time::{Duration, UNIX_EPOCH};

use cbpv_runtime::io::{Buffer, errno, flush_order, open_flags, origin};
use rustix::fs::{OFlags, fcntl_getfl};

use crate::machine::Host;

pub struct ProcessHost {
    arguments: Vec<Vec<u8>>,
    /// By descriptor.
    channels: Vec<Option<Channel>>,
}

struct Channel {
    file: File,
    output: Box<Buffer>,
}

impl Channel {
    fn new(file: impl Into<File>) -> Self {
        Self { file: file.into(), output: Box::new(Buffer::EMPTY) }
    }

    fn flush(&mut self) -> i64 {
        self.output.flush(device(&self.file))
    }

    fn next_output(&mut self) -> i64 {
        attempt(|| {
            let appends = fcntl_getfl(&self.file)?.contains(OFlags::APPEND);
            let position = self.file.seek(if appends { SeekFrom::End(0) } else { SeekFrom::Current(0) })?;
            Ok(position as i64 + self.output.waiting() as i64)
        })
    }
}

impl ProcessHost {
    /// The program's name is the first argument.
    pub fn new(arguments: impl IntoIterator<Item = OsString>) -> Self {
        let (input, output, error) = (io::stdin(), io::stdout(), io::stderr());
        let standard = [input.as_fd(), output.as_fd(), error.as_fd()];
        Self {
            arguments: arguments.into_iter().map(OsString::into_vec).collect(),
            channels: standard.map(|stream| stream.try_clone_to_owned().ok().map(Channel::new)).into(),
        }
    }

    fn with_channel(&mut self, descriptor: i64, act: impl FnOnce(&mut Channel) -> i64) -> i64 {
        self.channels
            .get_mut(descriptor as usize)
            .and_then(Option::as_mut)
            .map_or(-errno::BAD_DESCRIPTOR, act)
    }
}

impl Host for ProcessHost {
    fn write(&mut self, descriptor: i64, bytes: &[u8]) -> i64 {
        self.with_channel(descriptor, |channel| channel.output.write(bytes, device(&channel.file)))
    }

    fn flush(&mut self, descriptor: i64) -> i64 {
        // Nothing waits for a descriptor that is closed.
        self.channels.get_mut(descriptor as usize).and_then(Option::as_mut).map_or(0, Channel::flush)
    }

    fn flush_all(&mut self) {
        for descriptor in flush_order(self.channels.len()) {
            self.flush(descriptor);
        }
    }

    fn read(&mut self, descriptor: i64, into: &mut [u8]) -> i64 {
        self.with_channel(descriptor, |channel| {
            loop {
                let count = attempt(|| Ok(channel.file.read(into)? as i64));
                if count != -errno::INTERRUPTED {
                    return count;
                }
            }
        })
    }

    fn open(&mut self, name: &[u8], flags: i64, permissions: i64) -> i64 {
        // `OpenOptions` takes the access mode apart from the other flags.
        let flags = open_flags(flags);
        let mut options = OpenOptions::new();
        options.read(flags & 1 == 0).write(flags & 3 != 0).custom_flags(flags).mode(permissions as u32);
        attempt(|| {
            let channel = Channel::new(options.open(path(name)?)?);
            let descriptor = self.channels.iter().position(Option::is_none).unwrap_or_else(|| {
                self.channels.push(None);
                self.channels.len() - 1
            });
            self.channels[descriptor] = Some(channel);
            Ok(descriptor as i64)
        })
    }

    fn close(&mut self, descriptor: i64) -> i64 {
        self.channels
            .get_mut(descriptor as usize)
            .and_then(Option::take)
            .map_or(-errno::BAD_DESCRIPTOR, |_| 0)
    }

    fn seek(&mut self, descriptor: i64, offset: i64, from: i64) -> i64 {
        let target = match from {
            origin::START => SeekFrom::Start(offset as u64),
            origin::HERE => SeekFrom::Current(offset),
            origin::END => SeekFrom::End(offset),
            origin::NEXT_OUTPUT => return self.with_channel(descriptor, Channel::next_output),
            _ => return -errno::INVALID,
        };
        self.with_channel(descriptor, |channel| match channel.flush() {
            0 => attempt(|| Ok(channel.file.seek(target)? as i64)),
            error => error,
        })
    }

    fn remove(&mut self, name: &[u8]) -> i64 {
        attempt(|| fs::remove_file(path(name)?).map(|()| 0))
    }

    fn rename(&mut self, from: &[u8], to: &[u8]) -> i64 {
        attempt(|| fs::rename(path(from)?, path(to)?).map(|()| 0))
    }

    fn is_directory(&self, name: &[u8]) -> i64 {
        attempt(|| Ok(fs::metadata(path(name)?)?.is_dir().into()))
    }

    fn arguments(&self) -> &[Vec<u8>] {
        &self.arguments
    }

    fn getenv(&self, name: &[u8]) -> Option<Vec<u8>> {
        std::env::var_os(OsStr::from_bytes(name)).map(OsString::into_vec)
    }

    fn clock(&self, clock: i64) -> i64 {
        match clock {
            0 => UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_nanos() as i64),
            2 => processor_time().unwrap_or(-errno::IO),
            _ => -errno::INVALID,
        }
    }
}

/// Waits for room, even if whoever shares the descriptor has made it non-blocking.
fn device(mut file: &File) -> impl FnMut(&[u8]) -> i64 {
    move |bytes| loop {
        let result = attempt(|| Ok(file.write(bytes)? as i64));
        if result != -errno::WOULD_BLOCK {
            return result;
        }
        thread::sleep(Duration::from_millis(1));
    }
}

fn attempt(act: impl FnOnce() -> io::Result<i64>) -> i64 {
    act().unwrap_or_else(|error| -error.raw_os_error().map_or(errno::IO, i64::from))
}

/// A path with a NUL inside names no file.
fn path(name: &[u8]) -> io::Result<&Path> {
    if name.contains(&0) {
        return Err(io::Error::from_raw_os_error(errno::NO_ENTRY as i32));
    }
    Ok(Path::new(OsStr::from_bytes(name)))
}

/// The standard library has no such clock, so this sums the user and system ticks of `/proc`.
fn processor_time() -> Option<i64> {
    const NANOSECONDS_PER_TICK: i64 = 10_000_000;
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let after_name = status.rsplit_once(')')?.1;
    let ticks = after_name.split_whitespace().skip(11).take(2).map(|field| field.parse::<i64>().ok());
    Some(ticks.sum::<Option<i64>>()? * NANOSECONDS_PER_TICK)
}
