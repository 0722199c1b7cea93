//! Steps, and among them allocation, loads and stores.

use cbpv_runtime::layout::marker::{CLAUSE, OUTER_HANDLER};
use cbpv_runtime::layout::{Header, NURSERY, REGISTERS};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::Writer;
use crate::codegen::emit::{register, words};
use crate::codegen::symbols::{Symbol, machine_type};
use crate::cps::{Atom, Op, Rep, Step, Test, Var};
use crate::primitive::Primitive;

const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();
/// How many objects' lengths are remembered.
const MOST_LIMITS: usize = 8;

impl Writer<'_, '_> {
    pub(super) fn step(&mut self, step: &Step) {
        let operands = self.atoms(&step.operands);
        let ty = step.result.map_or(I64, |result| machine_type(self.function.vars[result].1));
        let result = match step.op {
            Op::Copy => operands[0],
            Op::Opaque => self.out.opaque(operands[0]),
            Op::Test(test) => {
                let holds = self.test(test, &operands);
                self.boolean(holds)
            }
            Op::Untag => self.untag(operands[0]),
            Op::Tag => self.out.ins().uload16(I64, UNALIGNED, operands[0], Header::TAG_BYTE as i32),
            Op::Allocate(header) => self.allocate(header, &operands),
            Op::Reinterpret => self.out.ins().bitcast(ty, MemFlagsData::new(), operands[0]),
            Op::Invariant(field) | Op::Field(field) | Op::Load(field) => {
                self.out.load(ty, operands[0], words(1 + field))
            }
            Op::Store(field) => return self.store(step, &operands, operands[0], words(1 + field)),
            Op::Inline(Primitive::ArrayUnsafeGet) => {
                let (address, offset) = self.element(&operands);
                self.out.load(ty, address, offset)
            }
            Op::Inline(Primitive::ArrayUnsafeSet) => {
                let (address, offset) = self.element(&operands);
                return self.store(step, &operands, address, offset);
            }
            Op::Inline(Primitive::BytesUnsafeGet) => {
                let address = self.byte(&operands);
                let byte = self.out.ins().uload8(I64, UNALIGNED, address, words(1));
                self.tag(byte)
            }
            Op::Inline(Primitive::BytesUnsafeSet) => {
                let (address, byte) = (self.byte(&operands), self.untag(operands[2]));
                self.out.ins().istore8(UNALIGNED, byte, address, words(1));
                return;
            }
            Op::Inline(Primitive::ArrayLength | Primitive::BytesLength) => self.length(operands[0]),
            Op::EarlyLength => {
                let (is_int, readable) = (self.test(Test::IsInt, &operands), self.out.word(REGISTERS as i64));
                let object = self.out.ins().select(is_int, readable, operands[0]);
                self.length(object)
            }
            Op::Inline(primitive) => self.arithmetic(primitive, &operands),
            Op::Routine(routine) => self.out.call(Symbol::Runtime(routine.name()), &operands)[0],
            Op::InnermostHandler => self.out.read(register!(handler)),
            Op::OuterHandler => self.follow(operands[0], OUTER_HANDLER),
            Op::Bypass => return self.bypass(operands[0]),
            Op::ClauseOf => self.out.load(I64, operands[0], -words(CLAUSE)),
            Op::NotedPosition => {
                let number = self.out.read(register!(raised_at));
                self.tag(number)
            }
            Op::RestorePosition => {
                let number = self.untag(operands[0]);
                return self.out.write(register!(raised_at), number);
            }
            Op::NotePosition(number) => {
                let number = self.out.word(number as i64);
                return self.out.write(register!(raised_at), number);
            }
            Op::NewCell | Op::ReadCell | Op::WriteCell | Op::CellIsInHeap => {
                unreachable!("every cell has been placed")
            }
        };
        step.result.into_iter().for_each(|var| self.assign(var, result));
    }

    /// Its lowest bit is the tag's highest, which neither tagging it nor comparing it with an index sees.
    pub(super) fn doubled_length(&mut self, object: Value) -> Value {
        // Cranelift must not move this: it cannot see which test shows the word to be an object.
        let header = self.out.load(I64, object, 0);
        self.out.ins().ushr_imm_u(header, i64::from(Header::LENGTH_SHIFT) - 1)
    }

    /// Twice the length, which is loaded once for a run of accesses, whatever they store. After a call or a
    /// collection, the object is another value.
    pub(super) fn limit(&mut self, object: Value) -> Value {
        if let Some(&(_, limit)) = self.limits.iter().find(|(known, _)| *known == object) {
            return limit;
        }
        let limit = self.doubled_length(object);
        self.limits.truncate(MOST_LIMITS - 1);
        self.limits.insert(0, (object, limit));
        limit
    }

    fn length(&mut self, object: Value) -> Value {
        let doubled = self.limit(object);
        self.out.ins().bor_imm_u(doubled, 1)
    }

    /// The index stays tagged: 8 + 8i is 4 + 4(2i + 1).
    fn element(&mut self, operands: &[Value]) -> (Value, i32) {
        let scaled = self.out.ins().ishl_imm_u(operands[1], 2);
        (self.out.ins().iadd(operands[0], scaled), 4)
    }

    fn byte(&mut self, operands: &[Value]) -> Value {
        let index = self.untag(operands[1]);
        self.out.ins().iadd(operands[0], index)
    }

    /// Moves the allocation pointer down, after running `collect` if there is no room. That gives new
    /// values to the variables that are `held` in registers.
    pub(super) fn claim(&mut self, bytes: usize, held: &[Var], collect: impl FnOnce(&mut Self, Value)) {
        let (full, ready) = (self.out.create_block(), self.out.create_block());
        let (state, space) = (self.state_params(ready, held), self.out.append_block_param(ready, I64));
        let arguments = |this: &Self, space| {
            this.state(held).into_iter().chain([space]).map(Into::into).collect::<Vec<_>>()
        };
        let lowered = |this: &mut Self| {
            let allocation = this.out.ins().get_pinned_reg(I64);
            this.out.ins().iadd_imm_s(allocation, -(bytes as i64))
        };
        let wanted = lowered(self);
        let is_full = self.out.ins().icmp_imm_s(IntCC::SignedLessThan, wanted, NURSERY as i64);
        let unchanged = arguments(self, wanted);
        self.out.ins().brif(is_full, full, &[], ready, &unchanged);
        self.out.enter(full);
        self.out.set_cold_block(full);
        let request = self.out.word(bytes as i64);
        collect(self, request);
        let granted = lowered(self);
        let restored = arguments(self, granted);
        self.out.ins().jump(ready, &restored);
        self.out.enter(ready);
        self.adopt(held, &state);
        self.out.ins().set_pinned_reg(space);
        self.claimed = Some((space, 0));
    }

    fn allocate(&mut self, header: Header, fields: &[Value]) -> Value {
        let (space, start) = self.claimed.expect("the plan claims space first");
        self.claimed = Some((space, start + words(header.words())));
        self.out.store_word(header.0, space, start);
        (1..).zip(fields).for_each(|(index, &field)| self.out.store(field, space, start + words(index)));
        self.out.offset(space, start)
    }

    /// Stores the step's last operand in its first, at `address + offset`.
    fn store(&mut self, step: &Step, operands: &[Value], address: Value, offset: i32) {
        let last = operands.len() - 1;
        if self.function.rep(step.operands[last]) == Rep::Value {
            let done = self.out.create_block();
            let is_young = self.out.may_be_young(operands[last]);
            self.out.leave_if(is_young, false, done);
            if !matches!(step.operands[0], Atom::Static(_)) {
                let is_in_young = self.out.may_be_young(operands[0]);
                self.out.leave_if(is_in_young, true, done);
            }
            let slot = self.out.offset(address, offset);
            self.out.call(Symbol::Remember, &[slot]);
            self.out.fall_into(done);
        }
        self.out.store(operands[last], address, offset);
    }
}
