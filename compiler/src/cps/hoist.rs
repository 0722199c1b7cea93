//! Takes loads whose answer never changes out of the loops that make no call.
//!
//! Cranelift is allowed to move no load: it knows neither that objects move nor which test guards one.

use rustc_hash::FxHashMap;

use super::graph::interpose;
use super::{Atom, Cont, Exit, Function, Graph, Loop, Op, Rep, Step, Test, Var};
use crate::primitive::Primitive;

/// More would only be spilled.
const MOST_HOISTED: usize = 6;

/// `hoist` rewrites a loop, and returns the steps that are to run before it.
fn each_loop(function: &mut Function, hoist: fn(&mut Function, &Loop) -> Vec<Step>) {
    let graph = Graph::of(function);
    for found in Loop::all(&graph) {
        let Some(entrance) = found.entrance(&graph).filter(|_| !found.has_call(function)) else { continue };
        let mut hoisted = hoist(function, &found);
        if !hoisted.is_empty() {
            for (before, _) in interpose(function, entrance, |next| next == found.header) {
                function.blocks[before].steps = std::mem::take(&mut hoisted);
            }
        }
    }
}

/// A loop reads its free variables, and the program's, once before it starts.
pub fn invariants(function: &mut Function) {
    each_loop(function, |function, found| {
        let mut hoisted: Vec<Step> = vec![];
        let params = found.body.iter().flat_map(|&cont| &function.blocks[cont].params);
        let params: Vec<_> = params.map(|&param| Atom::Var(param)).collect();
        for &cont in found.body.iter().rev() {
            for step in &mut function.blocks[cont].steps {
                let (Op::Invariant(_), Some(result)) = (step.op, step.result) else { continue };
                let earlier =
                    hoisted.iter().find(|other| other.op == step.op && other.operands == step.operands);
                let held = match earlier.and_then(|other| other.result) {
                    Some(held) => held,
                    None if hoisted.len() == MOST_HOISTED || params.contains(&step.operands[0]) => continue,
                    None => {
                        let held = function.vars.push(function.vars[result].clone());
                        hoisted.push(Step { result: Some(held), ..step.clone() });
                        held
                    }
                };
                (step.op, step.operands) = (Op::Copy, vec![Atom::Var(held)]);
            }
        }
        hoisted
    });
}

/// And the lengths of the arrays and strings that it is given. No cell may be a variable yet.
pub fn lengths(function: &mut Function) {
    each_loop(function, |function, found| {
        let sources = sources(function, found.body.iter().copied());
        let (mut hoisted, mut lengths) = (vec![], FxHashMap::default());
        let mut length_of = |object: Atom, place| {
            let object = object.var().and_then(|var| sources.get(&var).copied()).unwrap_or(Some(object))?;
            if object.var().is_some_and(|var| sources.contains_key(&var)) {
                return None;
            }
            Some(*lengths.entry(object).or_insert_with(|| {
                let length = function.vars.push((Default::default(), Rep::Word));
                hoisted.push(Step {
                    result: Some(length),
                    op: Op::EarlyLength,
                    operands: vec![object],
                    place,
                });
                Atom::Var(length)
            }))
        };
        for &cont in &found.body {
            let block = &mut function.blocks[cont];
            for step in &mut block.steps {
                if matches!(step.op, Op::Inline(Primitive::ArrayLength | Primitive::BytesLength))
                    && let Some(length) = length_of(step.operands[0], step.place)
                {
                    (step.op, step.operands[0]) = (Op::Copy, length);
                }
            }
            if let Exit::Branch { test: test @ Test::InBounds, operands, .. } = &mut block.exit
                && let Some(length) = length_of(operands[1], block.exit_place)
            {
                (*test, operands[1]) = (Test::Below, length);
            }
        }
        hoisted
    });
}

/// The variables that these blocks assign, each with what it is a copy of, if it is one.
fn sources(function: &Function, blocks: impl Iterator<Item = Cont>) -> FxHashMap<Var, Option<Atom>> {
    let mut sources = FxHashMap::default();
    for block in blocks.map(|cont| &function.blocks[cont]) {
        sources.extend(block.params.iter().map(|&param| (param, None)));
        let source = |step: &Step| Some((step.result?, (step.op == Op::Copy).then(|| step.operands[0])));
        sources.extend(block.steps.iter().filter_map(source));
    }
    sources
}
