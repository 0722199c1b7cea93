//! The orders of evaluation that one source text can be read under.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Strategy {
    /// Arguments run once, before the call.
    Value,
    /// Arguments wait, and run again at every use.
    Name,
    /// Arguments wait, and remember their first finished result.
    Need,
}

impl Strategy {
    pub const ALL: [Self; 3] = [Self::Value, Self::Name, Self::Need];

    /// The word after "by".
    pub fn name(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Name => "name",
            Self::Need => "need",
        }
    }

    /// Whether arguments wait.
    pub fn is_lazy(self) -> bool {
        self != Self::Value
    }
}
