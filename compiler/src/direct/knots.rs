//! A by-value `let rec` of something other than functions, such as `let rec ones = 1 :: ones`.
//!
//! The right sides run in order, with a *knot* for each variable. The type checker has seen to it that
//! they only store the knots. At the end each knot is tied to its value.

use std::cell::OnceCell;

use super::environment::Env;
use super::expressions::eval;
use super::retying::Copier;
use super::run::{Run, tabulate};
use super::shared::Shared;
use super::value::Value;
use crate::types::tree::Recursive;

pub type Knot = Shared<OnceCell<Value>>;

pub fn tie(group: &'static [Recursive], env: Env) -> Run<Env> {
    let new_knots = || -> Vec<Knot> { group.iter().map(|_| Shared::new(OnceCell::new())).collect() };
    let scope = move |knots: &[Knot]| {
        let members = group.iter().zip(knots);
        members.fold(env.clone(), |env, (member, knot)| env.bind(member.var, Value::Knot(knot.clone())))
    };
    let loose = new_knots();
    let inner = scope(&loose);
    tabulate(group.len(), move |index| eval(&group[index].value, &inner)).map(move |values| {
        // A right side may be resumed again, and what it has built by then holds these knots. So they
        // stay loose, and each resumption ties new ones in a copy.
        let tied = new_knots();
        let mut copier = Copier::new(&loose, &tied);
        for (knot, value) in tied.iter().zip(&values) {
            knot.get_or_init(|| copier.renewed(value));
        }
        scope(&tied)
    })
}
