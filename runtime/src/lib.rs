//! The runtime of compiled programs, and what the compiler must agree with it on.
//!
//! Without the `native` feature this is a plain library: the layouts that generated code uses, and
//! the algorithms that the reference machine shares with compiled programs.

#![cfg_attr(not(test), no_std)]

pub mod compare;
pub mod describe;
pub mod exception;
pub mod float;
pub mod hash;
pub mod inspect;
pub mod io;
pub mod layout;
pub mod math;
#[cfg(feature = "native")]
mod native;
#[cfg(test)]
mod sample;
pub mod sequence;
pub mod settings;
#[cfg(not(any(feature = "native", feature = "native-math")))]
pub mod sigpipe;
pub mod watch;
