//! The CLIF of a function and of its twin: blocks, calls and frames.

mod arithmetic;
mod markers;
mod memory;

use cbpv_runtime::layout::{Descriptor, Site};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use cranelift_frontend::Switch;

use super::emit::{Emitter, words};
use super::frames::{Action, BlockPlan, FrameId, Plan};
use super::symbols::{Symbol, machine_type, own_signature};
use crate::cps::{Atom, Callee, Cont, Exit, Func, Function, Op, Var};

struct Writer<'a, 'b> {
    out: &'a mut Emitter<'b>,
    func: Func,
    function: &'b Function,
    plan: &'b Plan,
    /// The base of this function's frame.
    base: Value,
    /// The latest value of each variable, which is good wherever the plan has it in a register.
    values: SecondaryMap<Var, PackedOption<Value>>,
    /// Those that this copy of the function can reach.
    blocks: SecondaryMap<Cont, Option<Target>>,
    /// The unused part of the nursery space that was last claimed.
    claimed: Option<(Value, i32)>,
    /// The arrays and strings whose lengths have been loaded since the last join, the latest first.
    limits: Vec<(Value, Value)>,
}

/// The plan says which variables are in registers at each block, so SSA form needs no search. Cranelift's
/// own construction would take memory for every variable at every block.
#[derive(Clone)]
struct Target {
    block: Block,
    is_join: bool,
    /// The base and those variables. At a join they are the block's parameters.
    state: Vec<Value>,
    limits: Vec<(Value, Value)>,
}

pub fn body(out: &mut Emitter, func: Func) {
    let params = out.params.clone();
    let mut writer = Writer::new(out, func, vec![Function::ENTRY]);
    writer.jump(Function::ENTRY, &params[1..]);
    writer.blocks();
}

pub fn twin(out: &mut Emitter, func: Func) {
    let (unit, &[top, value, descriptor]) = (out.unit, &out.params[..]) else {
        unreachable!("a resume entry")
    };
    let frames = unit.plans[func].frames.iter();
    let entries: Vec<_> =
        frames.filter_map(|(id, frame)| Some((id, frame.layout.words, frame.resumes?))).collect();
    let mut writer = Writer::new(out, func, entries.iter().map(|&(.., cont)| cont).collect());
    let landings: Vec<_> = entries.iter().map(|_| writer.out.create_block()).collect();
    let sites = entries.iter().map(|&(id, ..)| writer.descriptor(id).site() as i64);
    let mut cases: Vec<_> = sites.zip(landings.iter().copied()).collect();
    let (_, last) = cases.pop().expect("a twin has an entry");
    let site = writer.out.ins().ushr_imm_u(descriptor, i64::from(size_of::<Site>().ilog2()));
    writer.switch(site, cases, last);
    for ((_, size, cont), landing) in entries.into_iter().zip(landings) {
        writer.out.enter(landing);
        writer.return_to(cont, value, top, size);
    }
    writer.blocks();
}

/// The blocks that the exit leads to in the code. A `catch` is entered through the twin.
fn direct_successors(exit: &Exit) -> Vec<Cont> {
    if let Exit::Enter(_, body) = exit { vec![*body] } else { exit.distinct_successors() }
}

impl<'a, 'b> Writer<'a, 'b> {
    fn new(out: &'a mut Emitter<'b>, func: Func, mut pending: Vec<Cont>) -> Self {
        let (function, plan, base) =
            (&out.unit.program.functions[func], &out.unit.plans[func], out.params[0]);
        let (values, blocks) = (SecondaryMap::new(), SecondaryMap::new());
        let mut writer =
            Self { out, func, function, plan, base, values, blocks, claimed: None, limits: vec![] };
        while let Some(cont) = pending.pop() {
            let (known, block) = (writer.blocks[cont].take(), &plan.blocks[cont]);
            // A twin may enter a loop only by its way back, which is written after the header.
            let is_join = known.is_some() || block.is_loop_header;
            let mut target = known.unwrap_or_else(|| {
                pending.extend(direct_successors(&function.blocks[cont].exit));
                Target { block: writer.out.create_block(), is_join: false, state: vec![], limits: vec![] }
            });
            if is_join && !std::mem::replace(&mut target.is_join, true) {
                target.state = writer.state_params(target.block, &block.in_registers);
            }
            writer.blocks[cont] = Some(target);
        }
        writer
    }

    fn state(&self, vars: &[Var]) -> Vec<Value> {
        [self.base].into_iter().chain(vars.iter().map(|&var| self.value(var))).collect()
    }

    fn state_params(&mut self, block: Block, vars: &[Var]) -> Vec<Value> {
        let types = [I64].into_iter().chain(vars.iter().map(|&var| machine_type(self.function.vars[var].1)));
        types.map(|ty| self.out.append_block_param(block, ty)).collect()
    }

    fn adopt(&mut self, vars: &[Var], state: &[Value]) {
        self.base = state[0];
        vars.iter().zip(&state[1..]).for_each(|(&var, &value)| self.assign(var, value));
    }

    fn blocks(&mut self) {
        for &cont in &self.plan.order {
            let Some(Target { block, state, limits, .. }) = self.blocks[cont].clone() else { continue };
            let (source, plan) = (&self.function.blocks[cont], &self.plan.blocks[cont]);
            self.out.switch_to_block(block);
            self.adopt(&plan.in_registers, &state);
            self.limits = limits;
            let raises = source.steps.last().is_some_and(|step| matches!(step.op, Op::NotePosition(_)));
            if raises && cont != Function::ENTRY {
                self.out.set_cold_block(block);
            }
            let is_shown = !self.only_leads_inwards(cont);
            self.out.locate(source.place_of(0).filter(|_| is_shown));
            self.actions(cont, &plan.actions);
            self.out.locate(source.exit_place.filter(|_| is_shown));
            self.exit(&source.exit, plan);
        }
    }

    /// Whether the block is a bare jump from a term to a part of it, as from a loop to its test. A debugger
    /// breaks only at a line's first address, and a twin's landing may be threaded past such a jump.
    fn only_leads_inwards(&self, cont: Cont) -> bool {
        let block = &self.function.blocks[cont];
        let (Exit::Jump(next, _), []) = (&block.exit, &block.steps[..]) else { return false };
        let span = |place| self.out.unit.program.places.span(place);
        let spans = block.exit_place.map(span).zip(self.function.blocks[*next].place_of(0).map(span));
        spans.is_some_and(|(whole, part)| {
            whole.file == part.file && whole.start <= part.start && part.end <= whole.end
        })
    }

    /// The block, and the arguments that carry the present state into it if it is a join.
    fn target(&mut self, cont: Cont) -> (Block, Vec<BlockArg>) {
        let state = self.state(&self.plan.blocks[cont].in_registers);
        let target = self.blocks[cont].as_mut().expect("it is reachable");
        if target.is_join {
            return (target.block, state.into_iter().map(BlockArg::from).collect());
        }
        (target.state, target.limits) = (state, self.limits.clone());
        (target.block, vec![])
    }

    fn value(&self, var: Var) -> Value {
        self.values[var].expect("the plan loads a variable before it is read")
    }

    fn assign(&mut self, var: Var, value: Value) {
        self.values[var] = value.into();
    }

    fn atom(&mut self, atom: Atom) -> Value {
        match atom {
            Atom::Var(var) => self.value(var),
            Atom::Word(word) => self.out.word(word),
            Atom::Float(bits) => self.out.ins().f64const(f64::from_bits(bits)),
            Atom::Static(object) => {
                let (section, offset) = self.out.unit.symbols.object(object);
                self.out.data_address(section, offset)
            }
            Atom::Code(func) => self.out.code_address(Symbol::Function(func)),
            Atom::ResumeCode => self.out.code_address(Symbol::RESUME),
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn is_float(&self, value: Value) -> bool {
        self.out.func.dfg.value_type(value) == F64
    }

    fn descriptor(&self, frame: FrameId) -> Descriptor {
        self.out.unit.sites.descriptor(self.func, frame)
    }

    fn actions(&mut self, cont: Cont, actions: &[Action]) {
        for action in actions {
            match action {
                Action::Step(index) => {
                    let block = &self.function.blocks[cont];
                    self.step(&block.steps[*index]);
                    // Saves, restores and claims serve the statement after them.
                    self.out.locate(block.place_of(index + 1));
                }
                Action::Save(var, slot) => {
                    let value = self.value(*var);
                    self.out.store(value, self.base, words(*slot));
                }
                Action::Restore(var, slot) => {
                    let value =
                        self.out.load(machine_type(self.function.vars[*var].1), self.base, words(*slot));
                    self.assign(*var, value);
                }
                Action::Claim { bytes, frame, held, saves, restores } => {
                    self.claim(*bytes, held, |this, bytes| {
                        this.actions(cont, saves);
                        let size = this.plan.frames[*frame].layout.words;
                        let top = this.close_frame(size, Some(*frame));
                        let top = this.out.call(Symbol::COLLECT, &[top, bytes])[1];
                        this.reopen_frame(top, size);
                        this.actions(cont, restores);
                    })
                }
            }
        }
    }

    /// Writes the descriptor, and returns the top.
    fn close_frame(&mut self, size: usize, frame: Option<FrameId>) -> Value {
        let base = self.base;
        if let Some(frame) = frame {
            self.out.store_word(self.descriptor(frame).0, base, words(size - 1));
        }
        self.out.offset(base, words(size))
    }

    fn reopen_frame(&mut self, top: Value, size: usize) {
        self.base = self.out.offset(top, -words(size));
    }

    fn return_to(&mut self, cont: Cont, result: Value, top: Value, size: usize) {
        self.reopen_frame(top, size);
        self.jump(cont, &[result]);
    }

    fn jump(&mut self, cont: Cont, arguments: &[Value]) {
        self.function.blocks[cont]
            .params
            .iter()
            .zip(arguments)
            .for_each(|(&param, &value)| self.assign(param, value));
        let (block, state) = self.target(cont);
        self.out.ins().jump(block, &state);
    }

    fn switch(&mut self, on: Value, cases: Vec<(i64, Block)>, default: Block) {
        let mut switch = Switch::new();
        cases.into_iter().for_each(|(case, block)| switch.set_entry((case as u64).into(), block));
        switch.emit(self.out, on, default);
    }

    fn exit(&mut self, exit: &Exit, plan: &BlockPlan) {
        let operands = self.atoms(exit.operands());
        match exit {
            Exit::Jump(next, _) => self.jump(*next, &operands),
            Exit::Branch { test, then, otherwise, .. } => {
                let (mut holds, mut targets) = (self.test(*test, &operands), [*then, *otherwise]);
                // Cranelift lays out the second target next, and that should be the one in the loop.
                if self.plan.blocks[*then].loop_depth > self.plan.blocks[*otherwise].loop_depth {
                    holds = self.out.ins().icmp_imm_u(IntCC::Equal, holds, 0);
                    targets.reverse();
                }
                let [then, otherwise] = targets.map(|next| self.target(next).0);
                self.out.ins().brif(holds, then, &[], otherwise, &[]);
            }
            Exit::Switch { cases, default, .. } => {
                let (cases, default) = (
                    cases.iter().map(|&(case, next)| (case, self.target(next).0)).collect(),
                    self.target(*default).0,
                );
                self.switch(operands[0], cases, default);
            }
            Exit::Call { callee, then, .. } => self.call(*callee, &operands, *then, plan),
            Exit::Return(_) => {
                self.out.ins().return_(&[operands[0], self.base]);
            }
            Exit::Raise(_) => {
                self.out.call(Symbol::RAISE, &[self.base, operands[0]]);
                self.out.unreachable();
            }
            Exit::Enter(marker, body) => {
                self.enter(*marker, &operands, plan);
                self.jump(*body, &[]);
            }
            Exit::Leave(next) => {
                let handler = self.leave(plan.left.expect("a `Leave` has a marker"), plan.top);
                self.jump(*next, handler.as_slice());
            }
            Exit::Unreachable => self.out.unreachable(),
        }
    }

    fn call(&mut self, callee: Callee, operands: &[Value], then: Option<Cont>, plan: &BlockPlan) {
        let top = self.close_frame(plan.top, plan.frame);
        let arguments = [&[top], operands].concat();
        let direct = match callee {
            Callee::Direct(func) => Some(Symbol::Function(func)),
            Callee::Service(service) => Some(Symbol::Service(service.name())),
            Callee::Closure | Callee::Clause => None,
        };
        let call = if let Some(symbol) = direct {
            let callee = self.out.import(symbol);
            match then {
                Some(_) => self.out.ins().call(callee, &arguments),
                None => self.out.ins().return_call(callee, &arguments),
            }
        } else {
            let code = self.out.load(I64, arguments[operands.len()], words(1));
            let signature = self.out.import_signature(own_signature(vec![I64; operands.len()]));
            match then {
                Some(_) => self.out.ins().call_indirect(signature, code, &arguments),
                None => self.out.ins().return_call_indirect(signature, code, &arguments),
            }
        };
        if let (Some(then), &[result, top]) = (then, self.out.inst_results(call)) {
            self.return_to(then, result, top, plan.top);
        }
    }
}
