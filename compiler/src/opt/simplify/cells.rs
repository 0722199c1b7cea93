//! What the simplifier knows of by-need [`Cells`].
//!
//! ```text
//! cell V to c. … demand c …          ==>  … return V …
//! demand c to x. … demand c …        ==>  demand c to x. … return x …
//! cell M to c. … demand c …          ==>  … M …                          if that is the only use of c
//! ```
//!
//! The last two need a cell that cannot restart; otherwise the second demand still reads the value
//! without a test. `demand` stays a call for as long as the program has its `cells`.

use super::bindings::{Fact, Replacement};
use super::{Frame, Simplifier, Stack, Tail};
use crate::cbpv::{Binding, Cells, Comp, CompTy, Operation, ValTy, Value, Var};

impl Simplifier<'_> {
    /// Lets the input code of a cell wait for its one demand. Returns whether it does.
    pub(super) fn postpone_cell(&mut self, var: Var, comp: &mut Comp) -> bool {
        let usage = self.census[var];
        if let Some(cells) = self.program.cells.filter(|cells| !cells.may_restart)
            && (usage.count, usage.forces, usage.is_under_thunk()) == (1, 1, false)
            && let Some([code @ Value::Thunk(_), _]) = cells.made(comp, &self.program.types)
        {
            self.replacements[var] = Some(Replacement::Waiting(std::mem::replace(code, Value::UNIT)));
            return true;
        }
        false
    }

    /// Notes what `comp to var.` says of a cell. `comp` is output, and is about to join `out`.
    pub(super) fn learn_of_cell(&mut self, var: Var, comp: &mut Comp, out: &mut Vec<Binding>) {
        let Some(cells) = self.program.cells else { return };
        if let Some(cell) = cells.demanded(comp) {
            self.facts[cell] = Some(Fact::Finished((!cells.may_restart).then(|| var.into())));
            self.local_facts.push(cell);
        } else if let Some([code, value]) = cells.made(comp, &self.program.types)
            && Cells::is_nothing(code)
        {
            self.name(value, out);
            self.facts[var] = Some(Fact::Finished(Some(value.clone())));
        }
    }

    /// A call of `demand`, with the cell on top of the stack.
    pub(super) fn demand(
        &mut self,
        demand: Value,
        mut stack: Stack,
        result: CompTy,
        out: &mut Vec<Binding>,
    ) -> Tail {
        let Some(Frame::Argument(cell)) = stack.pop() else { unreachable!("`demand` is always called") };
        match self.resolve(cell) {
            Value::Thunk(code) => self.comp(*code, stack, result, out),
            Value::Var(cell, _) if let Some(Fact::Finished(_)) = self.facts[cell] => {
                let read = Operation::Get(self.program.vars[cell].ty, Cells::VALUE);
                self.operate(read, vec![cell.into()], None)
            }
            cell => Tail::Other(Comp::Force(demand).apply([self.value(cell)])),
        }
    }

    /// A field of a cell that is known to have finished.
    pub(super) fn field_of_cell(&mut self, cell: &Value, ty: ValTy, index: usize) -> Option<Value> {
        let Value::Var(cell, _) = cell else { return None };
        let Some(Fact::Finished(value)) = self.facts[*cell].clone() else { return None };
        if index == Cells::VALUE {
            value
        } else {
            Some(Cells::nothing(self.program.types.fields(ty, 0)[index]))
        }
    }
}
