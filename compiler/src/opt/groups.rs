//! Splits each `rec` into the smallest groups that really are recursive.
//!
//! ```text
//! rec f. M and g. (force f)   ==>   rec f. M.  let thunk (force f) be g.
//! ```
//!
//! What is not recursive can then be inlined, and what is not used can be dropped.

use rustc_hash::FxHashMap;

use super::rewrite::BindingRewriter;
use crate::cbpv::visit::{Visitor, walk_binding, walk_value};
use crate::cbpv::{Binding, Comp, Program, Value, Var};

pub fn split(program: &mut Program) {
    program.items = Splitter::default().rewrite_items(std::mem::take(&mut program.items));
}

#[derive(Default)]
struct Splitter {
    /// For a variable of a group that we are inside: the group's depth, and its index there.
    members: FxHashMap<Var, (usize, usize)>,
    /// For each such group, what its members so far refer to.
    references: Vec<Vec<Vec<usize>>>,
}

impl Visitor for Splitter {
    fn comp(&mut self, comp: &mut Comp) {
        self.rewrite_inside(comp);
    }

    fn value(&mut self, value: &mut Value) {
        let Value::Var(var, _) = value else { return walk_value(self, value) };
        if let Some(&(depth, index)) = self.members.get(var) {
            self.references[depth].last_mut().expect("inside one of its members").push(index);
        }
    }
}

impl BindingRewriter for Splitter {
    fn rewrite(&mut self, mut binding: Binding, rewritten: &mut Vec<Binding>) {
        let Binding::Rec(mut group) = binding else {
            walk_binding(self, &mut binding);
            return rewritten.push(binding);
        };
        let depth = self.references.len();
        self.members.extend(group.iter().enumerate().map(|(index, (var, _))| (*var, (depth, index))));
        self.references.push(vec![]);
        for (_, body) in &mut group {
            self.references[depth].push(vec![]);
            self.comp(body);
        }
        let references = self.references.pop().expect("pushed above");
        for (var, _) in &group {
            self.members.remove(var);
        }
        for component in components(&references) {
            let mut take = |index: usize| (group[index].0, std::mem::take(&mut group[index].1));
            rewritten.push(match component[..] {
                [only] if !references[only].contains(&only) => {
                    let (var, body) = take(only);
                    Binding::Let(var, Value::thunk(body))
                }
                _ => Binding::Rec(component.into_iter().map(take).collect()),
            });
        }
    }
}

/// Tarjan's strongly connected components, each after those that it refers to.
fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const FINISHED: usize = usize::MAX;

    /// `lowest` is the lowest place on the stack that a node is known to reach.
    fn visit(
        node: usize,
        edges: &[Vec<usize>],
        lowest: &mut [Option<usize>],
        stack: &mut Vec<usize>,
        found: &mut Vec<Vec<usize>>,
    ) -> usize {
        if let Some(known) = lowest[node] {
            return known;
        }
        let place = stack.len();
        stack.push(node);
        lowest[node] = Some(place);
        let reach =
            edges[node].iter().map(|&next| visit(next, edges, lowest, stack, found)).fold(place, usize::min);
        if reach < place {
            return *lowest[node].insert(reach);
        }
        let mut component = stack.split_off(place);
        component.iter().for_each(|&member| lowest[member] = Some(FINISHED));
        component.sort_unstable();
        found.push(component);
        FINISHED
    }

    let (mut lowest, mut found) = (vec![None; edges.len()], vec![]);
    for node in 0..edges.len() {
        visit(node, edges, &mut lowest, &mut vec![], &mut found);
    }
    found
}
