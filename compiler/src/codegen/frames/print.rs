//! A function's CPS with its plan among the statements, for `dump --after plan-frames`.

use super::{Action, Plan};
use crate::cps::{self, Func, Program, name_of};
use crate::source::Located;

pub fn print(program: &Program, func: Func, plan: &Plan) -> Located {
    let name = |var| name_of(&program.functions[func], var);
    cps::print_with_notes(program, func, |cont| {
        let (block, mut notes) = (&plan.blocks[cont], vec![vec![]]);
        for action in &block.actions {
            let note = match *action {
                Action::Step(_) => {
                    notes.push(vec![]);
                    continue;
                }
                Action::Save(var, slot) => format!("frame[{slot}] <- {}", name(var)),
                Action::Restore(var, slot) => format!("{} = frame[{slot}]", name(var)),
                Action::Claim { bytes, .. } => format!("claim({bytes})"),
            };
            notes.last_mut().expect("it starts with one").push(note);
        }
        notes
    })
}
