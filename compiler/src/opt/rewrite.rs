//! The frame of a pass that replaces each binding by any number of others.

use crate::cbpv::visit::{Visitor, walk_comp};
use crate::cbpv::{Binding, Comp, Item};

pub trait BindingRewriter: Visitor {
    /// Must visit what it keeps of the binding.
    fn rewrite(&mut self, binding: Binding, rewritten: &mut Vec<Binding>);

    fn rewrite_items(&mut self, items: Vec<Item>) -> Vec<Item> {
        let (mut result, mut rewritten) = (vec![], vec![]);
        for Item { binding, in_library } in items {
            self.rewrite(binding, &mut rewritten);
            result.extend(rewritten.drain(..).map(|binding| Item { binding, in_library }));
        }
        result
    }

    /// The body of [`Visitor::comp`].
    fn rewrite_inside(&mut self, comp: &mut Comp) {
        let Comp::Bind(bindings, body) = comp else { return walk_comp(self, comp) };
        for binding in std::mem::take(bindings) {
            self.rewrite(binding, bindings);
        }
        self.comp(body);
    }
}
