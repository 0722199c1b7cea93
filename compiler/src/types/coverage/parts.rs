//! Takes a pattern apart, for the search here and for the translation of matches.

use crate::types::tree::{Pattern, PatternKind};

impl Pattern {
    /// The patterns directly inside it. One for a part of the value has the index of that part.
    pub fn children(&self) -> Vec<(usize, &Self)> {
        match &*self.kind {
            PatternKind::Tuple(parts)
            | PatternKind::Construct(_, parts)
            | PatternKind::Inject(_, parts)
            | PatternKind::Array(parts) => parts.iter().enumerate().collect(),
            PatternKind::Record(fields) => fields.iter().map(|(at, field)| (*at, field)).collect(),
            PatternKind::Lazy(_, inner) | PatternKind::Bind(_, inner) => vec![(0, inner)],
            PatternKind::Or(left, right) => vec![(0, left), (0, right)],
            PatternKind::Any | PatternKind::Constant(_) | PatternKind::Range(..) => vec![],
        }
    }

    /// Whether it is `_`, under any names.
    pub fn is_wildcard(&self) -> bool {
        match &*self.kind {
            PatternKind::Bind(_, inner) => inner.is_wildcard(),
            other => matches!(other, PatternKind::Any),
        }
    }
}
