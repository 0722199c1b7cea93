//! The bindings that run before a computation, collected in order.

use crate::cbpv::{Binding, Comp, Var};

#[derive(Default)]
pub struct Block {
    parts: Vec<Part>,
}

enum Part {
    Binding(Binding),
    Nested(Block),
}

/// A place in a block whose bindings are written after those that follow it.
pub struct Gap(usize);

impl Block {
    pub fn push(&mut self, binding: Binding) {
        self.parts.push(Part::Binding(binding));
    }

    /// `M to x.`, or `let V be x.` if `M` only returns.
    pub fn bind(&mut self, var: Var, comp: Comp) {
        self.push(match comp {
            Comp::Return(value) => Binding::Let(var, value),
            comp => Binding::To(var, comp),
        });
    }

    pub fn append(&mut self, other: Self) {
        self.parts.push(Part::Nested(other));
    }

    pub fn leave_gap(&mut self) -> Gap {
        self.parts.push(Part::Nested(Self::default()));
        Gap(self.parts.len() - 1)
    }

    pub fn fill(&mut self, gap: Gap, contents: Self) {
        self.parts[gap.0] = Part::Nested(contents);
    }

    pub fn finish(self, last: Comp) -> Comp {
        Comp::bind(self.into_bindings(), last)
    }

    pub fn into_bindings(self) -> Vec<Binding> {
        let mut bindings = vec![];
        self.flatten_into(&mut bindings);
        bindings
    }

    fn flatten_into(self, bindings: &mut Vec<Binding>) {
        for part in self.parts {
            match part {
                Part::Binding(binding) => bindings.push(binding),
                Part::Nested(block) => block.flatten_into(bindings),
            }
        }
    }
}
