//! The small functions between generated code and the runtime. They are generated too, so that nothing
//! outside Cranelift depends on its calling conventions.

use cbpv_runtime::layout::Descriptor;
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;

use super::emit::{Emitter, register, words};
use super::symbols::{Section, Symbol, resume_signature};

/// Hands the allocation pointer to a service, and takes it back.
pub fn service(emitter: &mut Emitter, name: &'static str) {
    let allocation = emitter.ins().get_pinned_reg(I64);
    emitter.write(register!(allocation), allocation);
    let params = emitter.params.clone();
    let result = emitter.call(Symbol::Runtime(name), &params)[0];
    take_allocation_pointer(emitter);
    emitter.ins().return_(&[result, params[0]]);
}

fn take_allocation_pointer(emitter: &mut Emitter) {
    let allocation = emitter.read(register!(allocation));
    emitter.ins().set_pinned_reg(allocation);
}

/// The bottom of the native stack: runs the managed frames, from the top down, by their resume entries.
pub fn drive(emitter: &mut Emitter) {
    take_allocation_pointer(emitter);
    let (next, params) = (emitter.create_block(), emitter.params.clone());
    let [top, value] = [(); 2].map(|()| emitter.append_block_param(next, I64));
    emitter.ins().jump(next, &[params[0].into(), params[1].into()]);
    emitter.switch_to_block(next);
    let descriptor = emitter.load(I64, top, -words(1));
    let (sites, offset) = (
        emitter.data_address(Section::Sites, 0),
        emitter.ins().band_imm_s(descriptor, !Descriptor::FLAGS as i64),
    );
    let site = emitter.ins().iadd(sites, offset);
    let (resume, signature) = (emitter.load(I64, site, 0), emitter.import_signature(resume_signature()));
    let call = emitter.ins().call_indirect(signature, resume, &[top, value, descriptor]);
    let &[value, top] = emitter.inst_results(call) else { unreachable!("a result and a stack pointer") };
    emitter.ins().jump(next, &[top.into(), value.into()]);
}

/// Enters in the remembered set a word that is about to hold a young address, unless it holds one now.
/// Its convention preserves every register, so the write barrier costs its callers no spills.
pub fn remember(emitter: &mut Emitter) {
    let slot = emitter.params[0];
    let [done, append, full] = [(); 3].map(|()| emitter.create_block());
    let old = emitter.load(I64, slot, 0);
    let (is_near, is_address) = (emitter.may_be_young(old), emitter.ins().band_imm_u(old, 1));
    let is_address = emitter.ins().icmp_imm_u(IntCC::Equal, is_address, 0);
    let is_young = emitter.ins().band(is_near, is_address);
    emitter.leave_if(is_young, true, done);
    let (next, end) = (emitter.read(register!(remembered)), emitter.read(register!(remembered_end)));
    let is_full = emitter.ins().icmp(IntCC::Equal, next, end);
    emitter.ins().brif(is_full, full, &[], append, &[]);
    emitter.enter(full);
    emitter.set_cold_block(full);
    emitter.call(Symbol::MakeRoomToRemember, &[]);
    emitter.fall_into(append);
    let entry = emitter.read(register!(remembered));
    emitter.store(slot, entry, 0);
    let next = emitter.offset(entry, words(1));
    emitter.write(register!(remembered), next);
    emitter.fall_into(done);
    emitter.ins().return_(&[]);
}

/// Apart from `remember`, so that only this rare path saves the registers that C may change.
pub fn make_room_to_remember(emitter: &mut Emitter) {
    emitter.call(Symbol::GROW_REMEMBERED_SET, &[]);
    emitter.ins().return_(&[]);
}
