//! Where several ways into a block must agree on the place of each variable.

use rustc_hash::FxHashSet;

use super::Planner;
use super::state::State;
use crate::cps::{Atom, Block, Cont, Loop};

impl Planner<'_> {
    pub(super) fn arrive(&mut self, from: Cont, to: Cont, mut state: State) {
        let live = &self.liveness.at_start[to];
        state.keep_only(live);
        match &self.headers[to] {
            Some(expected) => state.conform(expected, live, &mut self.plan.blocks[from].actions),
            None => self.arrivals[to].push((from, state)),
        }
    }

    /// A variable stays in a slot if it is there on every way in. The others are loaded on the way.
    pub(super) fn state_at_start(&mut self, cont: Cont) -> State {
        let mut arrivals = std::mem::take(&mut self.arrivals[cont]);
        let is_loop_header = self.plan.blocks[cont].is_loop_header;
        if arrivals.len() <= 1 && !is_loop_header {
            return arrivals.pop().map(|(_, state)| state).unwrap_or_default();
        }
        let (live, mut state) = (&self.liveness.at_start[cont], arrivals[0].1.clone());
        for &var in live {
            if arrivals.iter().any(|(_, other)| other.slot(var) != state.slot(var)) {
                state.assign(var);
            } else if arrivals.iter().any(|(_, other)| !other.is_in_register(var)) {
                state.leave_register(var);
            }
        }
        if let Some(found) = self.loops.get(&cont) {
            self.prepare_loop(found, &mut state);
        }
        self.headers[cont] = is_loop_header.then(|| state.clone());
        for (from, arrival) in arrivals {
            arrival.conform(&state, live, &mut self.plan.blocks[from].actions);
        }
        state
    }

    /// What a loop does not change is saved once, before it, if the loop calls; and otherwise is loaded
    /// once. The moves themselves come from conforming to the state.
    fn prepare_loop(&self, found: &Loop, state: &mut State) {
        let blocks = || found.body.iter().map(|&cont| &self.function.blocks[cont]);
        let read: FxHashSet<_> = blocks().flat_map(Block::atoms).filter_map(Atom::var).collect();
        let assigned: FxHashSet<_> =
            blocks().flat_map(|block| &block.steps).filter_map(|step| step.result).collect();
        let has_call = found.has_call(self.function);
        for &var in &self.liveness.at_start[found.header] {
            if assigned.contains(&var) {
                state.assign(var);
            } else if has_call {
                state.save(var, &mut vec![]);
                state.leave_register(var);
            } else if read.contains(&var) {
                state.load(var, &mut vec![]);
            }
        }
    }
}
