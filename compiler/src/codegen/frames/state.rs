//! Where each live variable is at one point of a function: in a register, in a slot, or in both.

use std::collections::{BTreeMap, BTreeSet};

use cbpv_runtime::layout::marker;

use super::{Action, Layout};
use crate::cps::{Atom, Function, Marker, Rep, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Contents {
    Free,
    Var(Var),
    Link,
    Clause,
    Descriptor,
}

#[derive(Clone, Default)]
pub struct State {
    registers: BTreeSet<Var>,
    slot_of: BTreeMap<Var, usize>,
    /// The last is not free.
    slots: Vec<Contents>,
    /// No slot below this is free.
    first_free: usize,
    /// The slots of each marker, the innermost last.
    markers: Vec<std::ops::Range<usize>>,
}

impl State {
    pub fn in_registers(&self) -> impl Iterator<Item = Var> {
        self.registers.iter().copied()
    }

    pub fn is_in_register(&self, var: Var) -> bool {
        self.registers.contains(&var)
    }

    pub fn slot(&self, var: Var) -> Option<usize> {
        self.slot_of.get(&var).copied()
    }

    pub fn top(&self) -> usize {
        self.slots.len()
    }

    /// The variable has a new value, which only its register holds.
    pub fn assign(&mut self, var: Var) {
        self.leave_slot(var);
        self.registers.insert(var);
    }

    pub fn forget(&mut self, var: Var) {
        self.leave_slot(var);
        self.leave_register(var);
    }

    pub fn leave_register(&mut self, var: Var) {
        self.registers.remove(&var);
    }

    pub fn leave_slot(&mut self, var: Var) {
        if let Some(slot) = self.slot_of.remove(&var) {
            self.free(slot);
        }
    }

    fn free(&mut self, slot: usize) {
        self.slots[slot] = Contents::Free;
        while self.slots.pop_if(|last| *last == Contents::Free).is_some() {}
        self.first_free = self.first_free.min(slot).min(self.slots.len());
    }

    /// `live` is sorted.
    pub fn keep_only(&mut self, live: &[Var]) {
        let held = self.registers.iter().chain(self.slot_of.keys());
        let dead: Vec<_> = held.copied().filter(|var| live.binary_search(var).is_err()).collect();
        dead.into_iter().for_each(|var| self.forget(var));
    }

    pub fn load(&mut self, var: Var, actions: &mut Vec<Action>) {
        if self.registers.insert(var) {
            actions.push(Action::Restore(var, self.slot(var).expect("a live variable is somewhere")));
        }
    }

    pub fn load_all(&mut self, atoms: &[Atom], actions: &mut Vec<Action>) {
        atoms.iter().filter_map(|atom| atom.var()).for_each(|var| self.load(var, actions));
    }

    pub fn save(&mut self, var: Var, actions: &mut Vec<Action>) {
        if self.slot(var).is_some() {
            return;
        }
        let free = self.slots[self.first_free..].iter().position(|&contents| contents == Contents::Free);
        let slot = free.map_or(self.slots.len(), |index| self.first_free + index);
        self.slots.resize(self.slots.len().max(slot + 1), Contents::Free);
        (self.slots[slot], self.first_free) = (Contents::Var(var), slot + 1);
        self.slot_of.insert(var, slot);
        actions.push(Action::Save(var, slot));
    }

    /// Before a call, which leaves nothing in registers.
    pub fn save_all(&mut self, actions: &mut Vec<Action>) {
        std::mem::take(&mut self.registers).into_iter().for_each(|var| self.save(var, actions));
    }

    pub fn without_registers(&self) -> Self {
        Self { registers: BTreeSet::new(), ..self.clone() }
    }

    /// Puts the marker's record above everything else, and returns its top.
    pub fn push_marker(&mut self, marker: Marker) -> usize {
        let base = self.top();
        match marker {
            Marker::Mask { .. } => self.slots.extend([Contents::Link; marker::MASK_WORDS]),
            Marker::Try { .. } | Marker::Handler { .. } => {
                let words =
                    if let Marker::Try { .. } = marker { marker::TRY_WORDS } else { marker::HANDLER_WORDS };
                self.slots.extend((1..=words).rev().map(|depth| match depth {
                    marker::OUTER | marker::OUTER_HANDLER => Contents::Link,
                    marker::CLAUSE => Contents::Clause,
                    _ => Contents::Descriptor,
                }));
            }
        }
        self.markers.push(base..self.top());
        self.top()
    }

    /// Returns the top that the marker had.
    pub fn pop_marker(&mut self) -> usize {
        let slots = self.markers.pop().expect("each `Leave` matches an `Enter`");
        slots.clone().for_each(|slot| self.free(slot));
        slots.end
    }

    /// The frame of this size, as far as the collector must see the variables that are `wanted`.
    pub fn layout(&self, function: &Function, words: usize, wanted: impl Fn(Var) -> bool) -> Layout {
        let slots = || self.slots.iter().copied().enumerate();
        let values = slots().filter(|&(_, contents)| match contents {
            Contents::Var(var) => function.vars[var].1 == Rep::Value && wanted(var),
            other => other == Contents::Clause,
        });
        let links = slots().filter(|&(_, contents)| contents == Contents::Link);
        Layout::new(words, values.map(|(slot, _)| slot), links.map(|(slot, _)| slot))
    }

    /// The moves that put the `live` variables where `target` has them.
    pub fn conform(mut self, target: &Self, live: &[Var], actions: &mut Vec<Action>) {
        let misplaced = |var: &Var| {
            target.slot(*var).filter(|&slot| self.slot(*var) != Some(slot)).map(|slot| (*var, slot))
        };
        let misplaced: Vec<_> = live.iter().filter_map(misplaced).collect();
        target
            .in_registers()
            .chain(misplaced.iter().map(|&(var, _)| var))
            .for_each(|var| self.load(var, actions));
        actions.extend(misplaced.into_iter().map(|(var, slot)| Action::Save(var, slot)));
    }
}
