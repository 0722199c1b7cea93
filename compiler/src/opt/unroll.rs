//! Inlines a small recursive function into itself, once, at its calls that are not tail calls.
//!
//! Most calls of a function that recurses twice reach a base case, and those are then only tests.

use super::copy::instantiate;
use super::size;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp};
use crate::cbpv::{Binding, Comp, Program, Value, Var};

/// The most that a function may grow to.
const UNROLLED: usize = 130;
const SMALL: usize = 45;

pub fn unroll(program: &mut Program) {
    let mut items = std::mem::take(&mut program.items);
    items.iter_mut().for_each(|item| Unroller { program }.binding(&mut item.binding));
    program.items = items;
}

struct Unroller<'a> {
    program: &'a mut Program,
}

impl Visitor for Unroller<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        walk_binding(self, binding);
        let Binding::Rec(group) = binding else { return };
        let [(function, body)] = &mut group[..] else { return };
        let Some(size) = size::within(body, SMALL) else { return };
        let (function, original) = (*function, body.clone());
        let mut count = 0;
        WaitedCalls { function, visit: &mut |_| count += 1 }.comp(body);
        if size * (1 + count) <= UNROLLED {
            let params = self.program.vars[function].params.clone();
            let visit = &mut |callee: &mut Value| {
                let Value::Var(_, types) = callee else { unreachable!("a call of a variable") };
                *callee = instantiate(Value::thunk(original.clone()), &params, types, self.program);
            };
            WaitedCalls { function, visit }.comp(body);
        }
    }
}

/// Finds each `… ' force function to x.`
struct WaitedCalls<'a> {
    function: Var,
    visit: &'a mut dyn FnMut(&mut Value),
}

impl Visitor for WaitedCalls<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        let Binding::To(_, comp) = binding else { return };
        let mut head = comp;
        while let Comp::Push(_, inner) = head {
            head = inner;
        }
        match head {
            Comp::Force(callee) if matches!(*callee, Value::Var(var, _) if var == self.function) => {
                (self.visit)(callee)
            }
            _ => walk_comp(self, head),
        }
    }

    fn value(&mut self, _: &mut Value) {}
}
