//! Pushing and popping the metacontinuation: a few loads and stores each.
//!
//! Markers refer to each other by links, which are distances, so that frames can be moved.

use cbpv_runtime::layout::Descriptor;
use cbpv_runtime::layout::marker::{CLAUSE, MASKED_HANDLER, OUTER, OUTER_HANDLER};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Writer;
use crate::codegen::emit::{register, words};
use crate::codegen::frames::BlockPlan;
use crate::cps::{Func, Marker};

/// The registers of the metacontinuation, each with the place of a marker's link to its old contents.
const BOTH_CELLS: &[(usize, usize)] = &[(register!(marker), OUTER), (register!(handler), OUTER_HANDLER)];

impl Writer<'_, '_> {
    pub(super) fn follow(&mut self, marker: Value, depth: usize) -> Value {
        let distance = self.out.load(I64, marker, -words(depth));
        let beyond = self.out.ins().iadd(marker, distance);
        self.out.offset(beyond, -words(depth))
    }

    fn link(&mut self, marker: Value, depth: usize, target: Value) {
        let apart = self.out.ins().isub(target, marker);
        let distance = self.out.offset(apart, words(depth));
        self.out.store(distance, marker, -words(depth));
    }

    fn changed_by(marker: Marker) -> &'static [(usize, usize)] {
        if let Marker::Try { .. } = marker { &BOTH_CELLS[..1] } else { BOTH_CELLS }
    }

    pub(super) fn enter(&mut self, marker: Marker, operands: &[Value], plan: &BlockPlan) {
        let record = self.close_frame(plan.top, plan.frame);
        match marker {
            Marker::Try { .. } => {}
            Marker::Handler { .. } => self.out.store(operands[0], record, -words(CLAUSE)),
            Marker::Mask { .. } => self.link(record, MASKED_HANDLER, operands[0]),
        }
        for &(register, depth) in Self::changed_by(marker) {
            let old = self.out.read(register);
            self.link(record, depth, old);
            let new = if let Marker::Mask { .. } = marker { self.follow(operands[0], depth) } else { record };
            self.out.write(register, new);
        }
    }

    pub(super) fn bypass(&mut self, handler: Value) {
        for &(register, depth) in BOTH_CELLS {
            let outer = self.follow(handler, depth);
            self.out.write(register, outer);
        }
    }

    pub(super) fn returns_to(&mut self, func: Func) -> Value {
        let unit = self.out.unit;
        let frame = unit.plans[func].frames.keys().next().expect("it has one call");
        let below = self.out.load(I64, self.base, -words(1));
        let site = self.out.ins().bor_imm_u(below, Descriptor::FLAGS as i64);
        self.out.ins().icmp_imm_u(
            IntCC::Equal,
            site,
            (unit.sites.descriptor(func, frame).0 | Descriptor::FLAGS) as i64,
        )
    }

    /// Returns the handler that a mask hid.
    pub(super) fn leave(&mut self, marker: Marker, top: usize) -> Option<Value> {
        let record = self.close_frame(top, None);
        for &(register, depth) in Self::changed_by(marker) {
            let old = self.follow(record, depth);
            self.out.write(register, old);
        }
        matches!(marker, Marker::Mask { .. }).then(|| self.follow(record, MASKED_HANDLER))
    }
}
