//! Moves out of a recursion the functions that it only ever passes to itself unchanged.
//!
//! ```text
//! rec map. \f. \xs. … ys ' f ' force map …
//!   ==>
//! let thunk (\f. \xs. rec loop. \xs. … ys ' force loop …  xs ' force loop) be map.
//! ```
//!
//! `map` is then no longer recursive, so inlining it specialises the loop to `f`.

use super::census::{self, Census};
use super::rewrite::BindingRewriter;
use super::simplify::SPECIALISABLE;
use super::size;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp, walk_value};
use crate::cbpv::{Binding, Comp, CompKind, Program, ValKind, ValTy, Value, Var};

pub fn hoist(program: &mut Program) {
    let census = census::prune(program);
    let items = std::mem::take(&mut program.items);
    program.items = Hoister { program, census }.rewrite_items(items);
}

struct Hoister<'a> {
    program: &'a mut Program,
    census: Census,
}

impl Visitor for Hoister<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        self.rewrite_inside(comp);
    }
}

impl BindingRewriter for Hoister<'_> {
    fn rewrite(&mut self, mut binding: Binding, rewritten: &mut Vec<Binding>) {
        walk_binding(self, &mut binding);
        if let Binding::Rec(group) = &mut binding
            && let [(function, body)] = &mut group[..]
            && size::within(body, SPECIALISABLE).is_some()
            && let Some(hoisted) = self.hoisted(*function, body)
        {
            binding = Binding::Let(*function, Value::thunk(hoisted));
        }
        rewritten.push(binding);
    }
}

impl Hoister<'_> {
    fn hoisted(&mut self, function: Var, mut body: &mut Comp) -> Option<Comp> {
        let (mut params, mut result) = (vec![], self.program.types.forced(self.program.vars[function].ty));
        while let (Comp::Lambda(..), &CompKind::Arrow(_, rest)) = (&*body, &self.program.types[result]) {
            let Comp::Lambda(param, inner) = body else { unreachable!("just matched") };
            params.push((*param, self.program.holds_function(*param) && self.census[*param].count > 1));
            (body, result) = (inner, rest);
        }
        let Program { types, vars, .. } = self.program;
        let own_types = vars[function].params.iter().map(|&param| types.value(ValKind::Var(param))).collect();
        let mut calls = SelfCalls { function, own_types, params, redirect: None };
        calls.comp(body);
        if !calls.params.iter().any(|&(_, is_static)| is_static) {
            return None;
        }
        let varying: Vec<_> =
            calls.params.iter().filter(|(_, is_static)| !is_static).map(|(var, _)| *var).collect();
        let ty = types.arrows(&varying.iter().map(|&param| vars[param].ty).collect::<Vec<_>>(), result);
        let (ty, name) = (types.u(ty), vars[function].name.clone());
        let inner = self.program.new_var(name, ty);
        calls.redirect = Some(inner);
        calls.comp(body);
        let (mut outer, mut initial) = (vec![], vec![]);
        for (param, is_static) in calls.params {
            let info = self.program.vars[param].clone();
            let param = if is_static { param } else { self.program.vars.push(info) };
            outer.push(param);
            initial.extend((!is_static).then_some(Value::from(param)));
        }
        let recursion = Binding::Rec(vec![(inner, Comp::lambdas(&varying, std::mem::take(body)))]);
        Some(Comp::lambdas(&outer, Comp::bind(vec![recursion], Comp::Force(inner.into()).apply(initial))))
    }
}

/// First finds which parameters are static, then redirects the calls to the inner loop.
struct SelfCalls {
    function: Var,
    own_types: Vec<ValTy>,
    params: Vec<(Var, bool)>,
    redirect: Option<Var>,
}

impl SelfCalls {
    /// Whether this is a call of the function with exactly its parameters pushed.
    fn is_call(&self, mut comp: &Comp) -> bool {
        for _ in &self.params {
            let Comp::Push(_, inner) = comp else { return false };
            comp = inner;
        }
        matches!(comp, Comp::Force(Value::Var(var, types)) if *var == self.function && *types == self.own_types)
    }
}

impl Visitor for SelfCalls {
    fn comp(&mut self, mut comp: &mut Comp) {
        if !self.is_call(comp) {
            return walk_comp(self, comp);
        }
        for index in (0..self.params.len()).rev() {
            let (param, is_static) = self.params[index];
            if is_static && self.redirect.is_some() {
                let Comp::Push(_, inner) = std::mem::take(comp) else { unreachable!("a call") };
                *comp = *inner;
                continue;
            }
            let Comp::Push(argument, inner) = comp else { unreachable!("a call") };
            self.params[index].1 &= matches!(argument, Value::Var(var, _) if *var == param);
            self.value(argument);
            comp = inner;
        }
        if let Some(inner) = self.redirect {
            *comp = Comp::Force(inner.into());
        }
    }

    fn value(&mut self, value: &mut Value) {
        if matches!(value, Value::Var(var, _) if *var == self.function) {
            self.params.iter_mut().for_each(|(_, is_static)| *is_static = false);
        }
        walk_value(self, value);
    }
}
