//! The values of the variables in scope, which stand in for Levy's substitutions.
//!
//! The running thunk keeps its variables in 64 registers. A frame or a handler saves only those that it
//! will read, and a thunk only its free variables, so a value that is no longer needed is not kept.
//!
//! A thunk with more variables than registers puts the later ones in a persistent list, which is saved
//! whole. That gives up a little space to keep the cost of a frame bounded.

use cbpv_runtime::inspect::Inspect;

use super::code::Piece;
use super::value::{Fields, Value};

/// Holds the running thunk, and so its free variables.
const CLOSURE: u32 = 0;
/// Holds the list of the variables that have no register.
const OVERFLOW: u32 = 1;
const FIRST_FREE: u32 = 2;
const REGISTERS: u32 = u64::BITS;

#[derive(Clone, Copy)]
pub enum Place {
    /// A variable of the top level.
    Global(usize),
    Register(u32),
    /// Counted from 1, in the order of binding.
    Overflow(u32),
}

impl Place {
    /// For a variable that its thunk binds within the scope of this many others.
    pub fn local(depth: u32) -> Self {
        let register = FIRST_FREE + depth;
        if register < REGISTERS { Self::Register(register) } else { Self::Overflow(register - REGISTERS + 1) }
    }
}

/// A set of registers.
#[derive(Clone, Copy, Default)]
pub struct Registers(u64);

impl Registers {
    pub fn read_by(term: &[Piece]) -> Self {
        let bit = |piece: &Piece| match piece {
            Piece::Bound(Place::Register(register)) => 1 << register,
            Piece::Bound(Place::Overflow(_)) => 1 << OVERFLOW,
            Piece::Captured(_) | Piece::Sibling(_) => 1 << CLOSURE,
            Piece::Bound(Place::Global(_))
            | Piece::Constant(_)
            | Piece::Block(..)
            | Piece::Injection(_)
            | Piece::Thunk(..) => 0,
        };
        Self(term.iter().fold(0, |bits, piece| bits | bit(piece)))
    }

    /// What is needed before the place is bound, if these are needed after.
    pub fn before_binding(self, place: Place) -> Self {
        match place {
            Place::Global(_) => self,
            Place::Register(register) => Self(self.0 & !(1 << register)),
            Place::Overflow(_) => Self(self.0 | 1 << OVERFLOW),
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Iterator for Registers {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let lowest = self.0.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(lowest as usize)
    }
}

/// The contents of some registers, in order.
#[derive(Clone)]
pub struct Saved(Box<[Value]>);

pub struct Environment {
    globals: Vec<Value>,
    registers: [Value; REGISTERS as usize],
    /// Every other register holds `()`.
    occupied: Registers,
}

impl Environment {
    pub fn new(globals: usize) -> Self {
        Self {
            globals: vec![Value::UNIT; globals],
            registers: [const { Value::UNIT }; _],
            occupied: Registers::default(),
        }
    }

    /// Leaves the running thunk for another.
    pub fn enter(&mut self, thunk: Value) {
        self.clear();
        self.set(CLOSURE, thunk);
    }

    pub fn occupied(&self) -> Registers {
        self.occupied
    }

    pub fn save(&self, needed: Registers) -> Saved {
        let mut saved = Vec::with_capacity(needed.0.count_ones() as usize);
        for register in needed {
            saved.push(self.registers[register].clone());
        }
        Saved(saved.into())
    }

    pub fn restore(&mut self, needed: Registers, mut saved: Saved) {
        self.clear();
        for (index, register) in needed.enumerate() {
            std::mem::swap(&mut self.registers[register], &mut saved.0[index]);
        }
        self.occupied = needed;
    }

    pub fn exchange_registers(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.registers, &mut other.registers);
        std::mem::swap(&mut self.occupied, &mut other.occupied);
    }

    pub fn clear(&mut self) {
        for register in std::mem::take(&mut self.occupied) {
            self.registers[register] = Value::UNIT;
        }
    }

    pub fn bind(&mut self, place: Place, value: Value) {
        match place {
            Place::Global(index) => self.globals[index] = value,
            Place::Register(register) => self.set(register, value),
            Place::Overflow(number) => {
                let [previous, shortcut] = [number - 1, shortcut(number)].map(|to| self.overflow_cell(to));
                self.set(OVERFLOW, Value::block(number, vec![value, previous, shortcut]));
            }
        }
    }

    /// The one value of a term.
    pub fn value(&self, term: &[Piece]) -> Value {
        if let [piece] = term {
            return self.build(piece, &mut vec![]);
        }
        self.values(term).pop().expect("the term is one value")
    }

    pub fn values(&self, term: &[Piece]) -> Vec<Value> {
        let mut values = Vec::with_capacity(term.len());
        for piece in term {
            let value = self.build(piece, &mut values);
            values.push(value);
        }
        values
    }

    fn build(&self, piece: &Piece, parts: &mut Vec<Value>) -> Value {
        let mut take = |count: usize| Fields::new(parts.split_off(parts.len() - count));
        match *piece {
            Piece::Constant(ref value) => value.clone(),
            Piece::Bound(Place::Global(index)) => self.globals[index].clone(),
            Piece::Bound(Place::Register(register)) => self.registers[register as usize].clone(),
            Piece::Bound(Place::Overflow(number)) => self.overflow_cell(number).field(0),
            Piece::Captured(index) => self.registers[CLOSURE as usize].field(index),
            Piece::Sibling(code) => Value::Thunk(code, self.registers[CLOSURE as usize].fields().clone()),
            Piece::Block(tag, count) => Value::Block(tag, take(count)),
            Piece::Injection(count) => Value::Injection(take(count)),
            Piece::Thunk(code, count) => Value::Thunk(code, take(count)),
        }
    }

    fn set(&mut self, register: u32, value: Value) {
        self.registers[register as usize] = value;
        self.occupied.0 |= 1 << register;
    }

    /// A cell is a block tagged with its number: the value, the cell before, and the cell at its shortcut.
    fn overflow_cell(&self, wanted: u32) -> Value {
        let mut cell = self.registers[OVERFLOW as usize].clone();
        while let Value::Block(number, _) = cell
            && number > wanted
        {
            cell = cell.field(if shortcut(number) >= wanted { 2 } else { 1 });
        }
        cell
    }
}

/// As in a Fenwick tree: any of n cells is reached in at most log² n steps.
fn shortcut(number: u32) -> u32 {
    number & (number - 1)
}
