//! The module language. It is elaborated away: all that reaches the typed tree is definitions.
//!
//! There is no substitution on signatures. A module type is read again wherever it is used, which
//! gives it new type constructors, and matching points each of those at the type that implements it.
//! Likewise a functor's body is checked once against its parameter's signature, and elaborated again
//! for each argument.

mod constraint;
mod declarations;
mod functor;
mod identity;
mod link;
mod matching;
mod misfit;
mod print;
mod refresh;
mod signature;
mod structure;

pub use identity::{Identities, Identity, Instance};
