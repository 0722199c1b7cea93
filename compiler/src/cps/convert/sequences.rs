//! Sequences of bindings, which may be of any length.
//!
//! Every later stage pays for each variable at each call that it outlives, and a long literal of computed
//! elements has as many variables as calls. So a long sequence now and then packs what it still needs
//! into one object, and reads it from there.

use cbpv_runtime::layout::Header;

use super::Converter;
use super::builder::Local;
use crate::cbpv::{self, Binding};
use crate::cps::{Op, Rep};

/// How many variables may wait for their uses before they are packed.
const MOST_WAITING: usize = 64;

impl<'a> Converter<'a> {
    pub(super) fn sequence(&mut self, bindings: &'a [Binding]) {
        let mut waiting = vec![];
        for stretch in bindings.chunks(MOST_WAITING) {
            waiting.retain(|&var| self.is_waiting(var));
            if waiting.len() >= MOST_WAITING {
                self.pack(&std::mem::take(&mut waiting));
            }
            for binding in stretch {
                self.at(binding.place(&self.source.vars), |this| this.binding(binding));
                waiting.extend(binding.variables());
            }
        }
    }

    /// A closure's several uses are read once, so this may say yes too often. A stream must never wait
    /// in a pack, which would keep it alive.
    fn is_waiting(&self, var: cbpv::Var) -> bool {
        matches!(self.here.locals.get(&var), Some(Local::Atom(_)))
            && self.reads[var] < self.survey.uses[var]
            && !self.survey.cells.contains(var)
            && !self.streams.may_grow(self.source.vars[var].ty, &self.source.types)
    }

    fn pack(&mut self, vars: &[cbpv::Var]) {
        let fields = vars.iter().map(|&var| {
            let atom = self.variable(var);
            self.boxed(atom)
        });
        let fields = fields.collect();
        let object = self.step(Op::Allocate(Header::block(0, vars.len(), 0)), fields, Rep::Value);
        for (field, &var) in vars.iter().enumerate() {
            let rep = self.boxed_rep(self.source.vars[var].ty);
            self.here.locals.insert(var, Local::Inside { object, read: Op::Field(field), rep });
        }
    }
}
