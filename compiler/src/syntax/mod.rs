//! The grammar that the by-value and by-name languages share.
