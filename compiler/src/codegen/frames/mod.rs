//! Decides when each variable is saved in its function's frame, and when it is loaded again.
//!
//! A variable is saved before the first call that it must survive, keeps its slot until it dies, and is
//! loaded when it is next read. Nothing stays in a register across a call, so a frame is all there is to
//! its continuation.

mod edges;
mod print;
mod state;
mod verify;

use cbpv_runtime::layout::WORD;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::print::print;
use self::state::State;
pub use self::verify::verify;
use crate::cps::{
    Atom, Behaviours, Cont, Exit, Func, Function, Graph, Liveness, Loop, Marker, Op, Program, Var,
};

/// The allocations of a block share one heap check, up to this many words.
const MERGED_WORDS: usize = 1024;

pub type Plans = SecondaryMap<Func, Plan>;

#[derive(Clone, Default)]
pub struct Plan {
    pub order: Vec<Cont>,
    pub blocks: SecondaryMap<Cont, BlockPlan>,
    pub frames: PrimaryMap<FrameId, Frame>,
}

#[derive(Clone, Default)]
pub struct BlockPlan {
    /// The variables that are in registers when it starts.
    pub in_registers: Vec<Var>,
    /// The block's steps, and all that its exit needs done first.
    pub actions: Vec<Action>,
    /// The top of a call's frame, or of the marker that is entered or left, in words.
    pub top: usize,
    /// `None` for a call during which no one will look at the frame.
    pub frame: Option<FrameId>,
    /// The marker that a `Leave` pops.
    pub left: Option<Marker>,
    pub loop_depth: usize,
    pub is_loop_header: bool,
}

#[derive(Clone)]
pub enum Action {
    Step(usize),
    Save(Var, usize),
    Restore(Var, usize),
    /// Takes this much of the nursery for the allocations that follow. If it must collect, it does so
    /// with this frame, between these saves and restores of what is `held` in registers.
    Claim {
        bytes: usize,
        frame: FrameId,
        held: Vec<Var>,
        saves: Vec<Action>,
        restores: Vec<Action>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FrameId(u32);
entity_impl!(FrameId, "frame");

#[derive(Clone)]
pub struct Frame {
    pub layout: Layout,
    /// Where the twin goes on from this frame.
    pub resumes: Option<Cont>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Layout {
    /// With the descriptor.
    pub words: usize,
    pub values: Vec<u64>,
    pub links: Vec<u64>,
}

impl Layout {
    pub fn new(
        words: usize,
        values: impl IntoIterator<Item = usize>,
        links: impl IntoIterator<Item = usize>,
    ) -> Self {
        fn bitmap(words: usize, slots: impl IntoIterator<Item = usize>) -> Vec<u64> {
            let mut bitmap = vec![0; words.div_ceil(64)];
            slots.into_iter().for_each(|slot| bitmap[slot / 64] |= 1 << (slot % 64));
            bitmap
        }
        Self { words, values: bitmap(words, values), links: bitmap(words, links) }
    }
}

/// The program's edges must have been split.
pub fn plan(program: &Program) -> Plans {
    let behaviours = Behaviours::of(program);
    let functions = program.functions.iter().filter(|(_, function)| function.is_reachable());
    functions.map(|(func, function)| (func, plan_function(function, &behaviours))).collect()
}

fn plan_function(function: &Function, behaviours: &Behaviours) -> Plan {
    let graph = Graph::of(function);
    let liveness = Liveness::of(function, &graph);
    let (arrivals, headers) = (SecondaryMap::new(), SecondaryMap::new());
    let (mut plan, loops) = (Plan::default(), Loop::all(&graph));
    loops.iter().flat_map(|found| &found.body).for_each(|&cont| plan.blocks[cont].loop_depth += 1);
    graph.order.iter().for_each(|&cont| plan.blocks[cont].is_loop_header = graph.heads_loop(cont));
    let loops = loops.into_iter().map(|found| (found.header, found)).collect();
    let mut planner =
        Planner { loops, function, behaviours, graph: &graph, liveness: &liveness, plan, arrivals, headers };
    graph.order.iter().for_each(|&cont| planner.block(cont));
    Plan { order: graph.order.clone(), ..planner.plan }
}

struct Planner<'a> {
    function: &'a Function,
    behaviours: &'a Behaviours,
    graph: &'a Graph,
    liveness: &'a Liveness,
    /// By their headers. The outer loops of a deep nest are not among them.
    loops: FxHashMap<Cont, Loop>,
    plan: Plan,
    /// For a block that has not been planned, each predecessor that has, with the state it ends in.
    arrivals: SecondaryMap<Cont, Vec<(Cont, State)>>,
    /// For a loop header that has been planned, the state that the way back must restore.
    headers: SecondaryMap<Cont, Option<State>>,
}

impl Planner<'_> {
    fn block(&mut self, cont: Cont) {
        let block = &self.function.blocks[cont];
        let mut state = self.state_at_start(cont);
        let (dying, read) = self.deaths(cont);
        block.params.iter().filter(|param| read.contains(param)).for_each(|&param| state.assign(param));
        self.plan.blocks[cont].in_registers = state.in_registers().collect();
        let read_here: FxHashSet<_> = block.atoms().filter_map(Atom::var).collect();
        let (mut actions, mut claimed) = (vec![], 0);
        for ((index, step), dying) in block.steps.iter().enumerate().zip(dying) {
            if let Op::Allocate(header) = step.op {
                if claimed == 0 {
                    claimed = self.words_to_claim(cont, index);
                    actions.push(self.claim(&state, claimed * WORD));
                }
                claimed -= header.words();
            }
            state.load_all(&step.operands, &mut actions);
            actions.push(Action::Step(index));
            step.result.into_iter().for_each(|result| state.assign(result));
            dying.into_iter().for_each(|var| state.forget(var));
            // Saving at once what only the continuation needs frees its register.
            if let (Some(result), Exit::Call { then: Some(_), .. }) = (step.result, &block.exit)
                && state.is_in_register(result)
                && !read_here.contains(&result)
            {
                state.save(result, &mut actions);
                state.leave_register(result);
            }
        }
        state.load_all(block.exit.operands(), &mut actions);
        state.keep_only(&self.liveness.at_end[cont]);
        self.plan.blocks[cont].actions = actions;
        self.exit(cont, state);
    }

    /// For each step, the variables that are dead after it; and those that are live before the first.
    fn deaths(&self, cont: Cont) -> (Vec<Vec<Var>>, FxHashSet<Var>) {
        let block = &self.function.blocks[cont];
        let vars = |atoms: &[Atom]| atoms.iter().filter_map(|atom| atom.var()).collect::<Vec<_>>();
        let mut live: FxHashSet<_> =
            self.liveness.at_end[cont].iter().copied().chain(vars(block.exit.operands())).collect();
        let mut dying = vec![vec![]; block.steps.len()];
        for (step, dying) in block.steps.iter().zip(&mut dying).rev() {
            let read = vars(&step.operands);
            dying.extend(read.iter().chain(&step.result).filter(|var| !live.contains(var)));
            step.result.map(|result| live.remove(&result));
            live.extend(read);
        }
        (dying, live)
    }

    fn words_to_claim(&self, cont: Cont, first: usize) -> usize {
        let mut total = 0;
        for step in &self.function.blocks[cont].steps[first..] {
            match step.op {
                Op::Allocate(header) if total > 0 && total + header.words() > MERGED_WORDS => break,
                Op::Allocate(header) => total += header.words(),
                _ => {}
            }
        }
        total
    }

    /// Whatever the slow path saves is loaded again at once, so the state is as it was.
    fn claim(&mut self, state: &State, bytes: usize) -> Action {
        let (mut collecting, mut saves, mut restores) = (state.clone(), vec![], vec![]);
        collecting.save_all(&mut saves);
        let frame = self.frame(collecting.layout(self.function, collecting.top() + 1, |_| true), None);
        state.in_registers().for_each(|var| collecting.load(var, &mut restores));
        Action::Claim { bytes, frame, held: state.in_registers().collect(), saves, restores }
    }

    fn frame(&mut self, layout: Layout, resumes: Option<Cont>) -> FrameId {
        self.plan.frames.push(Frame { layout, resumes })
    }

    fn exit(&mut self, cont: Cont, mut state: State) {
        let exit = &self.function.blocks[cont].exit;
        let mut plan = std::mem::take(&mut self.plan.blocks[cont]);
        let mut at_catch = None;
        match exit {
            Exit::Call { callee, arguments, then: Some(then) } => {
                let behaviour = self.behaviours.of_call(*callee, arguments);
                state.save_all(&mut plan.actions);
                plan.top = state.top() + usize::from(behaviour.collects);
                plan.frame = behaviour.collects.then(|| {
                    self.frame(
                        state.layout(self.function, plan.top, |_| true),
                        behaviour.unwinds.then_some(*then),
                    )
                });
            }
            Exit::Enter(marker, _) => {
                let needed = marker.catch().map_or(&[][..], |catch| &self.liveness.at_start[catch]);
                needed.iter().for_each(|&var| state.save(var, &mut plan.actions));
                plan.top = state.push_marker(*marker);
                if let Some(catch) = marker.catch() {
                    let layout =
                        state.layout(self.function, plan.top, |var| needed.binary_search(&var).is_ok());
                    plan.frame = Some(self.frame(layout, Some(catch)));
                    at_catch = Some((catch, state.without_registers()));
                }
            }
            Exit::Leave(_) => {
                (plan.top, plan.left) = (state.pop_marker(), self.graph.marker(self.function, cont))
            }
            _ => {}
        }
        self.plan.blocks[cont] = plan;
        for next in exit.distinct_successors() {
            let state = at_catch
                .take_if(|(catch, _)| *catch == next)
                .map_or_else(|| state.clone(), |(_, state)| state);
            self.arrive(cont, next, state);
        }
    }
}
