//! The syntax of While. `|` and `:>` exist at every sort, so one type of terms serves all three.

use std::collections::BTreeSet;

use crate::source::Span;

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

pub struct Term<'s> {
    pub kind: Kind<'s>,
    pub span: Span,
}

pub enum Kind<'s> {
    Number(i64),
    Boolean(bool),
    /// `x`
    Read(&'s str),
    /// `a + b`
    Operate(Operator, Box<[Term<'s>; 2]>),
    /// `not e`
    Not(Box<Term<'s>>),
    /// `e and e'`
    And(Box<[Term<'s>; 2]>),
    Skip,
    /// `x := a`
    Write(&'s str, Box<Term<'s>>),
    /// `p; q; …`
    Sequence(Vec<Term<'s>>),
    /// `if (e) then { p } else { q }`
    If(Box<[Term<'s>; 3]>),
    /// `while (e) do { p }`
    While(Box<[Term<'s>; 2]>),
    /// `x | y`
    Interleave(Sort, Box<[Term<'s>; 2]>),
    /// `x :> y`
    OneStep(Sort, Box<[Term<'s>; 2]>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Multiply,
    Equal,
    AtMost,
}
