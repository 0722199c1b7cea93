//! Sequences of bindings, which may be of any length.
//!
//! Every later stage pays for each variable at each call that it outlives, and a long literal of computed
//! elements has as many variables as calls. So a long sequence now and then packs what it still needs
//! into one object, and reads it from there. Many such packs are packed in their turn.

use cbpv_runtime::layout::Header;

use super::Converter;
use super::builder::Local;
use crate::cbpv::{self, Binding};
use crate::cps::{Atom, Op, Rep};

/// How many variables may wait for their uses before they are packed.
const MOST_WAITING: usize = 64;
/// And how many packs of one size.
const MOST_PACKS: usize = 16;

struct Pack {
    object: Atom,
    /// Also those of the packs inside it.
    vars: Vec<cbpv::Var>,
}

impl<'a> Converter<'a> {
    pub(super) fn sequence(&mut self, bindings: &'a [Binding]) {
        let (mut waiting, mut packs) = (vec![], vec![]);
        for stretch in bindings.chunks(MOST_WAITING) {
            waiting.retain(|&var| self.is_waiting(var));
            if waiting.len() >= MOST_WAITING {
                let pack = self.pack(std::mem::take(&mut waiting));
                self.hold(pack, &mut packs);
            }
            for binding in stretch {
                self.at(binding.place(&self.source.vars), |this| this.binding(binding));
                waiting.extend(binding.variables());
            }
        }
    }

    pub(super) fn is_packed(&self, value: &cbpv::Value) -> bool {
        let cbpv::Value::Var(var, _) = value else { return false };
        matches!(self.here.locals.get(var), Some(Local::Inside { read: Op::Field(_), .. }))
    }

    /// The object, read from the pack that it is in, if any.
    pub(super) fn unpacked(&mut self, object: Atom) -> Atom {
        let Some(&(outer, field)) = object.var().and_then(|var| self.here.packed.get(&var)) else {
            return object;
        };
        let outer = self.unpacked(outer);
        self.step(Op::Field(field), vec![outer], Rep::Value)
    }

    /// A closure's several uses are read once, so this may say yes too often. A stream must never wait
    /// in a pack, which would keep it alive.
    fn is_waiting(&self, var: cbpv::Var) -> bool {
        matches!(self.here.locals.get(&var), Some(Local::Atom(_)))
            && self.reads[var] < self.survey.uses[var]
            && !self.survey.cells.contains(var)
            && !self.streams.may_grow(self.source.vars[var].ty, &self.source.types)
    }

    fn pack(&mut self, vars: Vec<cbpv::Var>) -> Pack {
        let fields = vars.iter().map(|&var| {
            let atom = self.variable(var);
            // This is no use of it.
            self.reads[var] -= 1;
            self.boxed(atom)
        });
        let fields = fields.collect();
        let object = self.step(Op::Allocate(Header::block(0, vars.len(), 0)), fields, Rep::Value);
        for (field, &var) in vars.iter().enumerate() {
            let rep = self.boxed_rep(self.source.vars[var].ty);
            self.here.locals.insert(var, Local::Inside { object, read: Op::Field(field), rep });
        }
        Pack { object, vars }
    }

    /// Adds a pack to those that are held, which are listed by size, as a counter carries.
    fn hold(&mut self, mut pack: Pack, held: &mut Vec<Vec<Pack>>) {
        for packs in held.iter_mut() {
            packs.push(pack);
            packs.retain(|pack| pack.vars.iter().any(|&var| self.reads[var] < self.survey.uses[var]));
            if packs.len() < MOST_PACKS {
                return;
            }
            let fields = packs.iter().map(|pack| pack.object).collect();
            let object = self.step(Op::Allocate(Header::block(0, packs.len(), 0)), fields, Rep::Value);
            for (field, inner) in packs.iter().enumerate() {
                self.here.packed.extend(inner.object.var().map(|var| (var, (object, field))));
            }
            pack = Pack { object, vars: packs.drain(..).flat_map(|pack| pack.vars).collect() };
        }
        held.push(vec![pack]);
    }
}
