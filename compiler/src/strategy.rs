//! The orders of evaluation that one source text can be read under.

/// An order of evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Strategy {
    /// Arguments run once, before the call.
    Value,
    /// Arguments wait, and run again at every use.
    Name,
    /// Arguments wait, and remember their first finished result.
    Need,
}

impl Strategy {
    pub(crate) const ALL: [Self; 3] = [Self::Value, Self::Name, Self::Need];

    /// The word after "by".
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Name => "name",
            Self::Need => "need",
        }
    }

    /// Whether arguments wait.
    pub(crate) fn is_lazy(self) -> bool {
        self != Self::Value
    }
}
