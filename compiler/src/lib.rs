//! A compiler from call-by-value and call-by-name programs, through call-by-push-value, to native code.
//!
//! The only public item is the command line. The stages are private, and are listed here in the order
//! that data flows through them; `docs/architecture.md` is the map.

mod diagnostic;
mod library;
mod primitive;
mod source;
mod strategy;
mod target;

mod syntax;

mod types;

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

mod pipeline;

mod cli;

pub use cli::main;
