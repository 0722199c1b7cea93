//! Type inference and the elaboration of modules: from syntax trees to the typed tree.

pub mod tree;
