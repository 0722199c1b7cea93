//! The world outside the machine.

/// What the `sys_…` primitives reach. A call that fails returns minus its Linux error number.
pub trait Host {
    /// Buffered. Takes all of the bytes and returns 0, unless it fails.
    fn write(&mut self, descriptor: i64, bytes: &[u8]) -> i64;
    fn flush(&mut self, descriptor: i64) -> i64;
    /// In the order of [`flush_order`](cbpv_runtime::io::flush_order), ignoring failures.
    fn flush_all(&mut self);
    /// Returns the count, which may be short, and is 0 at the end.
    fn read(&mut self, descriptor: i64, into: &mut [u8]) -> i64;
    /// Returns the descriptor. The flags are those of `sys_open`.
    fn open(&mut self, path: &[u8], flags: i64, permissions: i64) -> i64;
    /// Drops what has not been flushed.
    fn close(&mut self, descriptor: i64) -> i64;
    /// Flushes, moves, and returns the position; but see [`cbpv_runtime::io::origin::NEXT_OUTPUT`].
    fn seek(&mut self, descriptor: i64, offset: i64, origin: i64) -> i64;
    fn remove(&mut self, path: &[u8]) -> i64;
    fn rename(&mut self, from: &[u8], to: &[u8]) -> i64;
    /// 1 for a directory, 0 for any other file.
    fn is_directory(&self, path: &[u8]) -> i64;
    /// The program's name comes first.
    fn arguments(&self) -> &[Vec<u8>];
    fn getenv(&self, name: &[u8]) -> Option<Vec<u8>>;
    /// Nanoseconds on a clock: 0 the wall's, 2 this process's.
    fn clock(&self, clock: i64) -> i64;
}
