//! Typed call-by-push-value: the language that every front end targets and the optimiser rewrites.

mod tree;
mod types;

pub use tree::*;
pub use types::*;
