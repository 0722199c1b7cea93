//! Pushing and popping the metacontinuation: a few loads and stores each.
//!
//! Markers refer to each other by links, which are distances, so that frames can be moved.

use cbpv_runtime::layout::marker::{CLAUSE, MASKED_HANDLER, OUTER, OUTER_HANDLER};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Writer;
use crate::codegen::emit::{register, words};
use crate::codegen::frames::BlockPlan;
use crate::cps::Marker;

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

    /// The registers that the marker changes, each with the place of its link to the old contents.
    fn changed_by(marker: Marker) -> &'static [(usize, usize)] {
        const BOTH: &[(usize, usize)] = &[(register!(marker), OUTER), (register!(handler), OUTER_HANDLER)];
        if let Marker::Try { .. } = marker { &BOTH[..1] } else { BOTH }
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
