//! A compiler from call-by-value and call-by-name programs, through call-by-push-value, to native code.
//!
//! A [`Program`] holds source files in memory. It can be checked, shown at any [`Stage`], run on the
//! reference machine, or compiled to an executable. The front end of another language can [`build`] the
//! terms of one. Only [`main`], which is the command line, reads or writes anything.
//!
//! ```
//! use cbpv::{Program, Run, Strategy};
//!
//! let program = Program::new("twice.cbv", "let twice x = x; x  let () = twice (print_int 1)");
//! assert_eq!(program.evaluate(&Run::new())?.stdout(), b"1");
//!
//! let by_name = program.strategy(Strategy::Name);
//! assert_eq!(by_name.evaluate(&Run::new())?.stdout(), b"11");
//! assert!(by_name.executable()?.starts_with(b"\x7fELF"));
//! # Ok::<(), cbpv::Error>(())
//! ```

#![warn(missing_docs, unnameable_types)]

// The stages are private. They are in the order that data flows; `docs/architecture.md` is the map.

mod diagnostic;
mod library;
mod primitive;
mod role;
mod source;
mod stage;
mod strategy;
mod target;

mod syntax;

mod types;

mod direct;

mod cbpv;

mod translate;
mod while_language;

mod delimit;
mod unhandled;

mod inspect;
mod machine;

mod opt;

mod cps;

mod codegen;

mod link;

mod folders;
mod pipeline;

mod explain;
mod tokens;

mod api;
mod cli;

#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;

pub use api::{Diagnostic, Error, Label, Outcome, Program, Run, Stage, build};
pub use cli::main;
pub use diagnostic::Severity;
pub use strategy::Strategy;
pub use target::Target;
