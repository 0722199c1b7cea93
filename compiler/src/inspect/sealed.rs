//! The world of a watched program: arguments, standard input, and somewhere to print. It has no files
//! and no environment, and its clocks stand still.

use std::cell::{LazyCell, RefCell};

use cbpv_runtime::io::errno;

use crate::machine::Host;

/// What every run of a program is given.
pub struct Surroundings {
    /// The program's name comes first.
    pub arguments: Vec<Vec<u8>>,
    /// Asked for only if the program reads it.
    pub input: LazyCell<Vec<u8>>,
}

pub struct Sealed<'a> {
    surroundings: &'a Surroundings,
    /// How much of the input has been read.
    consumed: usize,
    output: &'a RefCell<Vec<u8>>,
    errors: &'a RefCell<Vec<u8>>,
}

impl<'a> Sealed<'a> {
    /// With standard output and standard error together, as a terminal has them.
    pub fn new(surroundings: &'a Surroundings, output: &'a RefCell<Vec<u8>>) -> Self {
        Self { surroundings, consumed: 0, output, errors: output }
    }

    pub fn with_errors(self, errors: &'a RefCell<Vec<u8>>) -> Self {
        Self { errors, ..self }
    }
}

/// Linux's `EACCES`.
const DENIED: i64 = -13;

impl Host for Sealed<'_> {
    fn write(&mut self, descriptor: i64, bytes: &[u8]) -> i64 {
        let stream = match descriptor {
            1 => self.output,
            2 => self.errors,
            _ => return -errno::BAD_DESCRIPTOR,
        };
        stream.borrow_mut().extend(bytes);
        0
    }

    fn flush(&mut self, _descriptor: i64) -> i64 {
        0
    }

    fn flush_all(&mut self) {}

    fn read(&mut self, descriptor: i64, into: &mut [u8]) -> i64 {
        if descriptor != 0 {
            return -errno::BAD_DESCRIPTOR;
        }
        let rest = &self.surroundings.input[self.consumed..];
        let count = rest.len().min(into.len());
        into[..count].copy_from_slice(&rest[..count]);
        self.consumed += count;
        count as i64
    }

    fn open(&mut self, _path: &[u8], _flags: i64, _permissions: i64) -> i64 {
        DENIED
    }

    fn close(&mut self, _descriptor: i64) -> i64 {
        0
    }

    fn seek(&mut self, _descriptor: i64, _offset: i64, _origin: i64) -> i64 {
        -errno::INVALID
    }

    fn remove(&mut self, _path: &[u8]) -> i64 {
        DENIED
    }

    fn rename(&mut self, _from: &[u8], _to: &[u8]) -> i64 {
        DENIED
    }

    fn is_directory(&self, _path: &[u8]) -> i64 {
        DENIED
    }

    fn arguments(&self) -> &[Vec<u8>] {
        &self.surroundings.arguments
    }

    fn getenv(&self, _name: &[u8]) -> Option<Vec<u8>> {
        None
    }

    fn clock(&self, _clock: i64) -> i64 {
        0
    }
}
