//! Copies a polymorphic function for the types that change its code.
//!
//! ```text
//! rec max[a]. … greaterthan[a](x, y) …   force max[int]
//!   ==>
//! rec max'. … greaterthan[int](x, y) …   force max'
//! ```
//!
//! Those are the types that it compares, or keeps in arrays, itself or through what it calls. A recursion is
//! copied only for the types that it is given from outside, and all copies share a budget in proportion to the program.

use std::rc::Rc;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::copy::copy_computation;
use super::size;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp, walk_value};
use crate::cbpv::{Binding, Comp, Operation, Program, TyVar, ValKind, ValTy, Value, Var, VarInfo};
use crate::primitive::Primitive;

const BUDGET: usize = 20_000;

pub fn specialise(program: &mut Program) {
    let mut items = std::mem::take(&mut program.items);
    let mut survey = Survey::default();
    items.iter_mut().for_each(|item| Surveyor { program, survey: &mut survey }.binding(&mut item.binding));
    let budget = BUDGET + 2 * survey.sizes.values().flatten().sum::<usize>();
    let (copies, pending, given) = Default::default();
    let mut specialiser = Specialiser { program, survey, copies, pending, given, budget };
    items.iter_mut().rev().for_each(|item| specialiser.binding(&mut item.binding));
    program.items = items;
}

#[derive(Default)]
struct Survey {
    decisive: EntitySet<TyVar>,
    /// Of the polymorphic functions.
    sizes: SecondaryMap<Var, Option<usize>>,
}

struct Surveyor<'a> {
    program: &'a Program,
    survey: &'a mut Survey,
}

impl Surveyor<'_> {
    fn depends_on(&mut self, ty: ValTy) {
        if let ValKind::Var(param) = self.program.types[ty] {
            self.survey.decisive.insert(param);
        }
    }
}

impl Visitor for Surveyor<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        for (var, body) in
            binding.thunks_mut().into_iter().filter(|(var, _)| !self.program.vars[*var].params.is_empty())
        {
            self.survey.sizes[var] = size::within(body, BUDGET);
        }
        walk_binding(self, binding);
    }

    fn comp(&mut self, comp: &mut Comp) {
        use Primitive::{ArrayGet, ArraySet, ArrayUnsafeGet, ArrayUnsafeSet, Compare};
        match *comp {
            Comp::Operate(Operation::NewArray(ty), ..) => self.depends_on(ty),
            Comp::Operate(Operation::Primitive(it, ty), ..)
                if it.is_relation()
                    || matches!(it, Compare | ArrayGet | ArraySet | ArrayUnsafeGet | ArrayUnsafeSet) =>
            {
                self.depends_on(ty);
            }
            _ => {}
        }
        walk_comp(self, comp);
    }

    fn value(&mut self, value: &mut Value) {
        let Value::Var(var, types) = value else { return walk_value(self, value) };
        for (&param, &ty) in self.program.vars[*var].params.iter().zip(&*types) {
            if self.survey.decisive.contains(param) {
                self.depends_on(ty);
            }
        }
    }
}

/// Walks each scope from its end, so that it meets a function when it knows which copies are wanted.
struct Specialiser<'a> {
    program: &'a mut Program,
    survey: Survey,
    copies: FxHashMap<(Var, Vec<Option<ValTy>>), Var>,
    /// The copies still to be made of each function, each with the types for its parameters.
    pending: SecondaryMap<Var, Vec<(Var, Vec<ValTy>)>>,
    /// For each function whose copies are being made, the types that its group is used at from outside.
    given: FxHashMap<Var, Rc<FxHashSet<ValTy>>>,
    budget: usize,
}

impl Specialiser<'_> {
    fn copy_of(&mut self, function: Var, fixed: Vec<Option<ValTy>>) -> Option<Var> {
        let key = (function, fixed);
        if let Some(&copy) = self.copies.get(&key) {
            return Some(copy);
        }
        // Polymorphic recursion would ask for ever new ones.
        if self.given.get(&function).is_some_and(|given| key.1.iter().flatten().any(|ty| !given.contains(ty)))
        {
            return None;
        }
        self.budget = self.budget.checked_sub(self.survey.sizes[function]? + 1)?;
        let Program { types, vars, .. } = self.program;
        let mut params = vec![];
        let arguments = key.1.iter().map(|fixed| {
            fixed.unwrap_or_else(|| {
                params.push(types.fresh_var());
                types.value(ValKind::Var(params[params.len() - 1]))
            })
        });
        let arguments: Vec<_> = arguments.collect();
        let ty = types.instantiate(vars[function].ty, &vars[function].params, &arguments);
        let copy = vars.push(VarInfo { params, ty, ..vars[function].clone() });
        self.pending[function].push((copy, arguments));
        self.copies.insert(key, copy);
        Some(copy)
    }
}

impl Visitor for Specialiser<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        let mut originals = binding.thunks_mut();
        if originals.iter().all(|(var, _)| self.pending[*var].is_empty()) {
            // Only a recursive use at other types can ask for a copy now, and it does not get one.
            originals.iter().for_each(|(var, _)| self.survey.sizes[*var] = None);
            return walk_binding(self, binding);
        }
        let requests = originals.iter().flat_map(|(var, _)| &self.pending[*var]);
        let given: Rc<FxHashSet<_>> = Rc::new(requests.flat_map(|(_, types)| types).copied().collect());
        self.given.extend(originals.iter().map(|(var, _)| (*var, given.clone())));
        let mut copies = vec![];
        while let Some((function, body)) = originals.iter().find(|(var, _)| !self.pending[*var].is_empty()) {
            let (copy, types) = self.pending[*function].pop().expect("it is not empty");
            let params = self.program.vars[*function].params.clone();
            let mut body = copy_computation((*body).clone(), &params, &types, self.program);
            Surveyor { program: self.program, survey: &mut self.survey }.comp(&mut body);
            self.comp(&mut body);
            copies.push((copy, body));
        }
        originals.iter().for_each(|(var, _)| self.survey.sizes[*var] = None);
        originals.iter_mut().for_each(|(_, body)| self.comp(body));
        copies.extend(originals.into_iter().map(|(var, body)| (var, std::mem::take(body))));
        *binding = Binding::Rec(copies);
    }

    fn comp(&mut self, comp: &mut Comp) {
        let Comp::Bind(bindings, body) = comp else { return walk_comp(self, comp) };
        self.comp(body);
        bindings.iter_mut().rev().for_each(|binding| self.binding(binding));
    }

    fn value(&mut self, value: &mut Value) {
        let Value::Var(var, types) = value else { return walk_value(self, value) };
        let fix = |(&param, &ty)| {
            Some(ty).filter(|_| {
                self.survey.decisive.contains(param) && !self.program.types.is_open(ty) && ty != ValTy::ANY
            })
        };
        let fixed: Vec<_> = self.program.vars[*var].params.iter().zip(&*types).map(fix).collect();
        if fixed.iter().any(Option::is_some)
            && let Some(copy) = self.copy_of(*var, fixed.clone())
        {
            let remaining = types.iter().zip(fixed).filter(|(_, fixed)| fixed.is_none());
            *value = Value::Var(copy, remaining.map(|(&ty, _)| ty).collect());
        }
    }
}
