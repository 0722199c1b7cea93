//! The syntax of While. `|` and `:>` exist at every sort, so one type of terms serves all three.

use std::collections::BTreeSet;

pub struct Program<'s> {
    /// Every variable that it mentions.
    pub locations: BTreeSet<&'s str>,
    pub body: Term<'s>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Number,
    Boolean,
    Statement,
}

pub enum Term<'s> {
    Number(i64),
    Boolean(bool),
    /// `x`
    Read(&'s str),
    /// `a + b`
    Operate(Operator, Box<[Self; 2]>),
    /// `not e`
    Not(Box<Self>),
    /// `e and e'`
    And(Box<[Self; 2]>),
    Skip,
    /// `x := a`
    Write(&'s str, Box<Self>),
    /// `p; q; …`
    Sequence(Vec<Self>),
    /// `if (e) then { p } else { q }`
    If(Box<[Self; 3]>),
    /// `while (e) do { p }`
    While(Box<[Self; 2]>),
    /// `x | y`
    Interleave(Sort, Box<[Self; 2]>),
    /// `x :> y`
    OneStep(Sort, Box<[Self; 2]>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Multiply,
    Equal,
    AtMost,
}
