//! Variables, whose mentions say where they are.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use cranelift_entity::EntityRef;
use cranelift_entity::packed_option::{PackedOption, ReservedValue};

use crate::source::Place;

/// An index into the program's table. Only that is compared and hashed; see [`super::places`].
#[derive(Clone, Copy)]
pub struct Var {
    index: u32,
    place: PackedOption<Place>,
}

impl Var {
    /// Where this mention of the variable is.
    pub fn place(self) -> Option<Place> {
        self.place.expand()
    }

    /// The same variable, mentioned there.
    pub fn at(self, place: Option<Place>) -> Self {
        Self { place: place.into(), ..self }
    }
}

impl EntityRef for Var {
    fn new(index: usize) -> Self {
        Self { index: index as u32, place: None.into() }
    }

    fn index(self) -> usize {
        self.index as usize
    }
}

impl ReservedValue for Var {
    fn reserved_value() -> Self {
        Self::new(u32::MAX as usize)
    }

    fn is_reserved_value(&self) -> bool {
        self.index == u32::MAX
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Var {}

impl Ord for Var {
    fn cmp(&self, other: &Self) -> Ordering {
        self.index.cmp(&other.index)
    }
}

impl PartialOrd for Var {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.index.hash(state);
    }
}

impl fmt::Display for Var {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "v{}", self.index)
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
