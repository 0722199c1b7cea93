//! Checks the plan of each function by running it on names in place of values. It shares no state with
//! the planner, and takes only liveness and the behaviour of calls from the same analyses.
//!
//! Registers
//! - Whatever is read or saved is in a register, and so is what a block starts with, on every way in.
//! - A call leaves nothing in a register, and a `catch` starts with only its exception.
//! - Only a jump or a call leads to a block with several ways in, and a way back only to a loop's header.
//!
//! Slots
//! - A variable is restored from a slot that holds its latest value on every path. A `catch` is reached
//!   from everywhere under its marker.
//! - A call or a collection destroys the slots above its frame, and the values that are not its roots.
//!
//! Frames
//! - A call that may collect has a frame of its size, and one that may unwind resumes where it returns.
//! - Each root holds a value or a handler's clause. At a call or a `catch`, that value is live.
//! - Every clause is a root, and the links are exactly those of the markers.
//! - Each allocation has had its space claimed, and no claim has any left over.
//!
//! Markers
//! - A marker lies above those around it, and within every frame that is made under it.
//! - Nothing is saved in its slots, and `Leave` pops it from where every path has put it.

mod slots;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use cbpv_runtime::layout::WORD;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use self::slots::Slots;
use super::{Action, Frame, FrameId, Plan, Plans};
use crate::cps::{
    Atom, Behaviours, Cont, Exit, Function, Graph, Liveness, Marker, Op, Program, Var, Verdict, name_of,
    require,
};

/// The program itself must have been verified.
pub fn verify(program: &Program, plans: &Plans) -> Verdict {
    let behaviours = Behaviours::of(program);
    for (func, function) in program.functions.iter().filter(|(_, function)| function.is_reachable()) {
        let graph = Graph::of(function);
        let mut verifier = Verifier {
            function,
            plan: &plans[func],
            behaviours: &behaviours,
            graph: &graph,
            liveness: Liveness::of(function, &graph),
            at_start: SecondaryMap::new(),
            pending: BTreeSet::new(),
        };
        verifier.reach(Function::ENTRY, Slots::default());
        // What is known of a slot can only be lost, so a fault that is seen on the way is a true one.
        while let Some(cont) = verifier.pending.pop_first().map(|rank| graph.order[rank]) {
            verifier.block(cont).map_err(|fault| format!("in {cont} of `{}`, {fault}", function.name))?;
        }
    }
    Ok(())
}

struct Verifier<'a> {
    function: &'a Function,
    plan: &'a Plan,
    behaviours: &'a Behaviours,
    graph: &'a Graph,
    liveness: Liveness,
    /// What all the ways in so far agree on.
    at_start: SecondaryMap<Cont, Option<Slots>>,
    /// The ranks of the blocks for which that has changed.
    pending: BTreeSet<usize>,
}

#[derive(Clone)]
struct Machine {
    registers: FxHashSet<Var>,
    slots: Slots,
    /// The bytes of the last claim that are still unused.
    claimed: usize,
}

impl<'a> Verifier<'a> {
    fn reach(&mut self, cont: Cont, slots: Slots) {
        let has_changed = match &mut self.at_start[cont] {
            Some(known) => known.keep_common(&slots),
            unknown => unknown.replace(slots).is_none(),
        };
        self.pending.extend(has_changed.then_some(self.graph.rank[cont]));
    }

    fn block(&mut self, cont: Cont) -> Verdict {
        let (block, plan) = (&self.function.blocks[cont], &self.plan.blocks[cont]);
        let slots = self.at_start[cont].clone().expect("it has been reached");
        let mut machine =
            Machine { registers: plan.in_registers.iter().copied().collect(), slots, claimed: 0 };
        block.params.iter().for_each(|&param| machine.slots.outdate(param));
        let steps = plan
            .actions
            .iter()
            .filter_map(|it| if let Action::Step(index) = it { Some(*index) } else { None });
        require(steps.eq(0..block.steps.len()), || "the steps are not each run once, in order".into())?;
        self.actions(cont, &plan.actions, &mut machine)?;
        require(machine.claimed == 0, || "claimed space is left over".into())?;
        self.read(operand_variables(block.exit.operands()), &machine)?;
        self.raise(cont, &machine.slots)?;
        self.exit(cont, machine)
    }

    fn read(&self, vars: impl IntoIterator<Item = Var>, machine: &Machine) -> Verdict {
        let missing = vars.into_iter().find(|var| !machine.registers.contains(var));
        missing.map_or(Ok(()), |var| Err(format!("{} is not in a register", name_of(self.function, var))))
    }

    fn actions(&mut self, cont: Cont, actions: &[Action], machine: &mut Machine) -> Verdict {
        for action in actions {
            match *action {
                Action::Step(index) => self.step(cont, index, machine)?,
                Action::Save(var, slot) => {
                    self.read([var], machine)?;
                    machine.slots.save(var, slot)?;
                }
                Action::Restore(var, slot) => {
                    require(machine.slots.holds(slot, var), || {
                        format!("slot {slot} may not hold {}", name_of(self.function, var))
                    })?;
                    machine.registers.insert(var);
                }
                Action::Claim { bytes, frame, ref held, ref saves, ref restores } => {
                    require(machine.claimed == 0, || "claimed space is left over".into())?;
                    let mut collecting = machine.clone();
                    self.actions(cont, saves, &mut collecting)?;
                    self.raise(cont, &collecting.slots)?;
                    collecting.slots.collect(&self.plan.frames[frame].layout, self.function, None)?;
                    collecting.registers.clear();
                    self.actions(cont, restores, &mut collecting)?;
                    [&*machine, &collecting].iter().try_for_each(|it| self.read(held.iter().copied(), it))?;
                    machine.slots.keep_common(&collecting.slots);
                    (machine.registers, machine.claimed) = (held.iter().copied().collect(), bytes);
                }
            }
        }
        Ok(())
    }

    fn step(&mut self, cont: Cont, index: usize, machine: &mut Machine) -> Verdict {
        let step = &self.function.blocks[cont].steps[index];
        self.read(operand_variables(&step.operands), machine)?;
        if let Op::Allocate(header) = step.op {
            let rest = machine.claimed.checked_sub(header.words() * WORD);
            machine.claimed = rest.ok_or("an allocation has no space claimed")?;
        }
        if step.op.may_raise() {
            self.raise(cont, &machine.slots)?;
        }
        if let Some(result) = step.result {
            machine.slots.outdate(result);
            machine.registers.insert(result);
        }
        Ok(())
    }

    /// An exception here arrives at the `catch` of the innermost marker, if that has one.
    fn raise(&mut self, cont: Cont, slots: &Slots) -> Verdict {
        self.graph.entered_by[cont].map_or(Ok(()), |enter| self.catch(enter, slots))
    }

    /// The runtime may collect on the way, with the frame that ends at the marker.
    fn catch(&mut self, enter: Cont, slots: &Slots) -> Verdict {
        let Exit::Enter(marker, _) = self.function.blocks[enter].exit else { unreachable!("an entry") };
        let Some(catch) = marker.catch() else { return Ok(()) };
        let (plan, mut slots) = (&self.plan.blocks[enter], slots.clone());
        let frame = self.frame(plan.frame, plan.top, Some(catch))?;
        let collected = slots.collect_at_marker(&frame.layout, self.function, &self.liveness.at_start[catch]);
        collected.map_err(|fault| format!("on the way to {catch}, {fault}"))?;
        self.edge(catch, &Machine { registers: FxHashSet::default(), slots, claimed: 0 })
    }

    fn frame(&self, frame: Option<FrameId>, words: usize, resumes: Option<Cont>) -> Verdict<&'a Frame> {
        let frame = &self.plan.frames[frame.ok_or("there is no frame for the collector")?];
        require(frame.layout.words == words, || format!("the frame is not {words} words long"))?;
        require(resumes.is_none() || frame.resumes == resumes, || "the frame does not resume there".into())?;
        Ok(frame)
    }

    fn exit(&mut self, cont: Cont, mut machine: Machine) -> Verdict {
        let (exit, plan) = (&self.function.blocks[cont].exit, &self.plan.blocks[cont]);
        let mut successors = exit.distinct_successors();
        match exit {
            Exit::Call { callee, arguments, then: Some(then) } => {
                let behaviour = self.behaviours.of_call(*callee, arguments);
                if behaviour.collects || plan.frame.is_some() {
                    let frame = self.frame(plan.frame, plan.top, behaviour.unwinds.then_some(*then))?;
                    machine.slots.collect(&frame.layout, self.function, Some(&self.liveness.at_end[cont]))?;
                } else {
                    machine.slots.destroy_from(plan.top)?;
                }
                machine.registers.clear();
                self.raise(cont, &machine.slots)?;
            }
            Exit::Call { then: None, .. } => require(plan.top == 0, || "a tail call leaves a frame".into())?,
            Exit::Enter(marker, body) => {
                machine.slots.push(*marker, plan.top)?;
                self.catch(cont, &machine.slots)?;
                successors = vec![*body];
            }
            Exit::Leave(_) => {
                let kind = |marker: Option<Marker>| marker.as_ref().map(std::mem::discriminant);
                let entered = self.graph.marker(self.function, cont);
                require(kind(plan.left) == kind(entered), || "another kind of marker is popped".into())?;
                machine.slots.pop(plan.top)?;
            }
            Exit::Branch { .. } | Exit::Switch { .. } => {
                let are_split = successors.iter().all(|&next| self.graph.predecessors[next].len() == 1);
                require(are_split, || "a branch leads to a block with several ways in".into())?;
            }
            Exit::Jump(..) | Exit::Return(_) | Exit::Raise(_) | Exit::Unreachable => {}
        }
        successors.into_iter().try_for_each(|next| {
            let is_known =
                self.graph.rank[next] > self.graph.rank[cont] || self.plan.blocks[next].is_loop_header;
            require(is_known, || format!("a way back leads to {next}, which heads no loop"))?;
            self.edge(next, &machine)
        })
    }

    fn edge(&mut self, next: Cont, machine: &Machine) -> Verdict {
        let params: FxHashSet<_> = self.function.blocks[next].params.iter().collect();
        let carried = self.plan.blocks[next].in_registers.iter().filter(|var| !params.contains(var));
        self.read(carried.copied(), machine).map_err(|fault| format!("on the way to {next}, {fault}"))?;
        self.reach(next, machine.slots.clone());
        Ok(())
    }
}

fn operand_variables(operands: &[Atom]) -> impl Iterator<Item = Var> {
    operands.iter().filter_map(|operand| operand.var())
}
