//! Builds terms of call-by-push-value, for the front end of another language.
//!
//! A [`Value`] is, and a [`Computation`] does. Building one cannot fail, and takes no stack however deep it
//! is. A name may be any string, and refers to the nearest binding of that string. Scopes and types are
//! checked when the [`File`] is compiled: it displays as `.cbpv` text, which is what diagnostics point into.
//!
//! ```
//! use cbpv::build::{Computation, File, Value};
//!
//! let x = || Value::variable("my \"x\"");
//! let square = Computation::pop("my \"x\"", Computation::primitive("mulint", [x(), x()]));
//! let main = Computation::push(Value::int(7), square)
//!     .to("n", Computation::print([Value::string("squared: "), Value::variable("n")]));
//!
//! let program = cbpv::Program::new("square.cbpv", File::new(main).to_string());
//! assert_eq!(program.evaluate(&cbpv::Run::new())?.stdout(), b"squared: 49\n");
//! # Ok::<(), cbpv::Error>(())
//! ```
//!
//! Each constructor names the form of `.cbpv` text that it stands for, which `docs/cbpv.md` defines. Records,
//! `codata`, polymorphic labels, type annotations and casts can be written only as text.

mod computations;
mod file;
mod text;
mod values;

pub use self::computations::{Computation, Handler, Pattern};
pub use self::file::File;
pub use self::values::{Type, Value};
