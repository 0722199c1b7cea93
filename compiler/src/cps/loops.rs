//! Turns a function's tail calls of itself into a loop.

use super::{Atom, Callee, Exit, Func, Function};

pub fn make_self_calls_jumps(function: &mut Function, func: Func) {
    let self_call = |exit: &Exit| match exit {
        Exit::Call { callee, arguments, then: None } if *callee == Callee::Direct(func) => {
            Some(arguments.clone())
        }
        _ => None,
    };
    let calls: Vec<_> = function.blocks.values().filter_map(|block| self_call(&block.exit)).collect();
    if calls.is_empty() {
        return;
    }
    let params = function.params().to_vec();
    let varies = |index: &usize| calls.iter().any(|arguments| arguments[*index] != Atom::Var(params[*index]));
    let varying: Vec<_> = (0..params.len()).filter(varies).collect();
    let header = function.detach_entry(varying.iter().map(|&index| params[index]).collect());
    for block in function.blocks.values_mut() {
        if let Some(arguments) = self_call(&block.exit) {
            block.exit = Exit::Jump(header, varying.iter().map(|&index| arguments[index]).collect());
        }
    }
}
