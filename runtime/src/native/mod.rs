//! The part of the runtime that exists only inside a compiled program.
//!
//! Generated code calls it in two ways. A *routine* is a plain C function that leaves the heap alone. A
//! *service* also takes the managed stack pointer, with a frame on top, and finds the allocation
//! pointer in the [`Registers`](crate::layout::Registers); it may collect, and may never return.

mod capture;
mod control;
mod frames;
mod heap;
mod image;
mod mem;
mod memory;
mod primitives;
mod scratch;
mod stacks;
mod start;
mod store;
mod structure;
mod system;
