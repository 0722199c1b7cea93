//! Which types are given a name because they are too large to spell out each time.
//!
//! Types share their parts, so as text they could otherwise be exponentially larger than the program.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use crate::cbpv::{CompKind, CompTy, TyVar, Types, ValKind, ValTy};

const LARGEST_SPELT_OUT: usize = 120;

#[derive(Clone)]
pub struct Measure {
    /// The number of parts written, with those that are abbreviated counted as their names.
    size: usize,
    pub vars: Rc<[TyVar]>,
}

impl Measure {
    pub fn is_abbreviated(&self) -> bool {
        self.size > LARGEST_SPELT_OUT
    }
}

#[derive(Default)]
pub struct Measures(SecondaryMap<ValTy, Option<Measure>>);

impl Measures {
    pub fn of(&mut self, types: &Types, ty: ValTy) -> Measure {
        if let Some(measure) = &self.0[ty] {
            return measure.clone();
        }
        let (mut size, mut vars) = (1, vec![]);
        for part in parts(types, ty) {
            let part = self.of(types, part);
            size += if part.is_abbreviated() { 1 + part.vars.len() } else { part.size };
            vars.extend_from_slice(&part.vars);
        }
        if let ValKind::Var(var) = types[ty] {
            vars.push(var);
        }
        vars.sort_unstable_by_key(|var| var.as_u32());
        vars.dedup();
        self.0[ty].insert(Measure { size, vars: vars.into() }).clone()
    }
}

/// The value types directly within this one.
fn parts(types: &Types, ty: ValTy) -> Vec<ValTy> {
    match &types[ty] {
        ValKind::U(body) => parts_of_computation(types, *body),
        ValKind::Product(parts) | ValKind::Data(_, parts) => parts.clone(),
        ValKind::Array(element) => vec![*element],
        ValKind::Label(fields, built) => [fields, &[*built][..]].concat(),
        ValKind::Int | ValKind::Char | ValKind::Float | ValKind::String | ValKind::Var(_) | ValKind::Any => {
            vec![]
        }
    }
}

fn parts_of_computation(types: &Types, mut ty: CompTy) -> Vec<ValTy> {
    let mut parts = vec![];
    loop {
        match &types[ty] {
            CompKind::Arrow(argument, rest) => {
                parts.push(*argument);
                ty = *rest;
            }
            CompKind::F(result) => return [&parts, &[*result][..]].concat(),
            CompKind::Codata(_, arguments) => return [parts, arguments.clone()].concat(),
        }
    }
}
