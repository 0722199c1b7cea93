//! Where several ways into a block must agree on the place of each variable.

use rustc_hash::FxHashSet;

use super::Planner;
use super::state::State;
use crate::cps::{Cont, Exit, Var};

#[derive(Default)]
struct Loop {
    has_call: bool,
    read: FxHashSet<Var>,
    assigned: FxHashSet<Var>,
}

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
        let is_header = arrivals.len() < self.graph.predecessors[cont].len();
        if arrivals.len() <= 1 && !is_header {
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
        if is_header {
            self.prepare_loop(cont, &arrivals, &mut state);
            self.headers[cont] = Some(state.clone());
        }
        for (from, arrival) in arrivals {
            arrival.conform(&state, live, &mut self.plan.blocks[from].actions);
        }
        state
    }

    /// What a loop does not change is saved once, before it, if the loop calls; and otherwise is loaded
    /// once. The moves themselves come from conforming to the state.
    fn prepare_loop(&self, header: Cont, arrivals: &[(Cont, State)], state: &mut State) {
        let Loop { has_call, read, assigned } = self.natural_loop(header, arrivals);
        for &var in &self.liveness.at_start[header] {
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

    fn natural_loop(&self, header: Cont, arrivals: &[(Cont, State)]) -> Loop {
        let is_way_back = |before: &Cont| arrivals.iter().all(|(from, _)| from != before);
        let mut pending: Vec<_> =
            self.graph.predecessors[header].iter().copied().filter(is_way_back).collect();
        let mut body: FxHashSet<_> = [header].into_iter().collect();
        while let Some(cont) = pending.pop() {
            if body.insert(cont) {
                pending.extend(&self.graph.predecessors[cont]);
            }
        }
        let mut found = Loop::default();
        for block in body.into_iter().map(|cont| &self.function.blocks[cont]) {
            found.has_call |= matches!(block.exit, Exit::Call { .. });
            found.read.extend(block.atoms().filter_map(|atom| atom.var()));
            found.assigned.extend(block.steps.iter().filter_map(|step| step.result));
        }
        found
    }
}
