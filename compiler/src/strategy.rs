//! The orders of evaluation that one source text can be read under.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Strategy {
    /// Arguments run once, before the call.
    Value,
    /// Arguments wait, and run again at every use.
    Name,
}
