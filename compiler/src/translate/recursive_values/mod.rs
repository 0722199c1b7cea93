//! By-value `let rec` of things other than functions.
//!
//! A right side is split in two [`stages`]. *Early* is all that it computes, in the order written. *Late*
//! is the allocation of whatever holds a variable of the group. The checker has seen to it that the early
//! stage needs nothing of the late one.
//!
//! ```text
//! let rec a = f () :: b          force f to x. force g to y.
//! and b = g () :: a        ==>   %reserve() to a. %reserve() to b.
//!                                %fill(a, #::(x, b)). %fill(b, #::(y, a)).
//! ```
//!
//! No code of the user's runs in the late stage, which is the [`knot`]. So nothing can look into a block
//! before it is filled, and each resumption of a continuation from the early stage ties a knot of its own.

mod branches;
mod knot;
mod sinking;
mod stages;

use rustc_hash::FxHashSet;

use self::knot::{Knot, Shape};
use super::{Block, Form, Meaning, Term, Translator};
use crate::cbpv::{Binding, Comp, Var};
use crate::types::tree::{self, Class, Definition, Expr, Recursive};

struct Late<'p> {
    /// The variables whose values exist only in the late stage.
    vars: FxHashSet<tree::Var>,
    /// The definitions of those that are [made where they are used](sinking), outermost first.
    sunk: Vec<&'p Definition>,
}

impl Late<'_> {
    fn is_in(&self, expr: &Expr) -> bool {
        expr.mentions().any(|var| self.vars.contains(&var))
    }

    /// Adds the members that lead to a late variable.
    fn spread(&mut self, group: &[Recursive]) {
        while let found @ [_, ..] = &newly_late(group, self)[..] {
            self.vars.extend(found);
        }
    }
}

/// What a staged expression stands for.
#[derive(Clone)]
struct Staged {
    term: Term,
    is_late: bool,
}

impl<'p> Translator<'p> {
    pub(super) fn recursive_values(
        &mut self,
        group: &'p [Recursive],
        vars: &[(Var, Term)],
        block: &mut Block,
    ) {
        let mut late = Late { vars: group.iter().map(|member| member.var).collect(), sunk: vec![] };
        let mut knot = Knot::default();
        for (member, (var, _)) in group.iter().zip(vars) {
            if member.class == Class::Independent {
                block.bind(*var, self.computation(&member.value));
            } else {
                self.stage_member(*var, &member.value, &mut late, block, &mut knot);
            }
        }
        block.append(knot.into_block());
    }

    /// Returns whether its value is late.
    fn stage_member(
        &mut self,
        var: Var,
        value: &'p Expr,
        late: &mut Late<'p>,
        early: &mut Block,
        knot: &mut Knot,
    ) -> bool {
        let mut own = Knot::default();
        let Staged { term, is_late } = self.stage(value, late, early, &mut own);
        if is_late {
            self.tie(var, term.value, &mut own);
        } else {
            early.push(Binding::Let(var, term.value));
        }
        knot.join(own);
        is_late
    }

    /// A `let rec` inside a right side. The members that lead to a late variable join the `outer` knot. The
    /// others are tied here and now, as what follows may inspect them.
    fn stage_group(
        &mut self,
        group: &'p [Recursive],
        late: &mut Late<'p>,
        early: &mut Block,
        outer: &mut Knot,
    ) {
        late.spread(group);
        let members = group.iter().map(|member| {
            let info = &self.source.vars[member.var];
            let ty = self.resolve(info.ty);
            let (var, term) = self.new_term(&info.name, Form::Value, ty);
            self.meanings.insert(member.var, Meaning::Term(term.clone()));
            let joins_outer = !late.vars.insert(member.var);
            (member, var, term, joins_outer)
        });
        let (mut now, mut later, mut results) = (Knot::default(), Knot::default(), vec![]);
        for (member, var, term, joins_outer) in members.collect::<Vec<_>>() {
            if joins_outer && member.class == Class::Independent {
                // Its shape may be unknown, so it is built ahead of the members that hold it.
                let staged = self.stage(&member.value, late, early, outer);
                let value = Comp::Return(staged.term.value.clone());
                if staged.is_late {
                    self.make_late(var, Shape::Unknown, value, outer);
                } else {
                    early.bind(var, value);
                }
                results.push((member.var, staged));
            } else {
                let knot = if joins_outer { &mut later } else { &mut now };
                let is_late = self.stage_member(var, &member.value, late, early, knot) && joins_outer;
                results.push((member.var, Staged { term, is_late }));
            }
        }
        early.append(now.into_block());
        outer.nest(later);
        results.into_iter().for_each(|(var, staged)| self.bind_staged([var], &staged, late));
    }

    fn bind_staged(
        &mut self,
        vars: impl IntoIterator<Item = tree::Var>,
        staged: &Staged,
        late: &mut Late<'p>,
    ) {
        for var in vars {
            self.meanings.insert(var, Meaning::Term(staged.term.clone()));
            if staged.is_late {
                late.vars.insert(var);
            } else {
                late.vars.remove(&var);
            }
        }
    }
}

/// The members that mention a late variable, and are not yet known to be late themselves.
fn newly_late(group: &[Recursive], late: &Late) -> Vec<tree::Var> {
    let found = group.iter().filter(|member| !late.vars.contains(&member.var) && late.is_in(&member.value));
    found.map(|member| member.var).collect()
}
