//! Sends each branch that builds a constructor straight to the code that takes it apart.
//!
//! ```text
//! pm b as { true. return #Some(V) | false. M } to x. pm x as { #Some(y). N | #None. N' }
//!   ==>
//! let thunk (\y. N) be some.  let thunk N' be none.
//! pm b as { true. V ' force some | false. M to x. pm x as { #Some(y). y ' force some | #None. force none } }
//! ```
//!
//! The same goes for a tuple that is split at once. The arms become join points, so nothing is copied.

use cranelift_entity::EntitySet;

use super::census::{self, Census};
use super::copy::copy_computation;
use crate::cbpv::visit::{Visitor, walk_comp};
use crate::cbpv::{Binding, Comp, CompTy, Match, Program, Test, ValTy, Value, Var};

/// A match with more arms than this is left alone.
const WIDEST: usize = 8;
/// Each jump that fusing leaves would get a dispatch of its own from the next match out, and so multiply.
const MOST_JUMPS: usize = 64;

pub fn fuse(program: &mut Program) {
    let census = census::prune(program);
    let mut items = std::mem::take(&mut program.items);
    let mut fuser = Fuser { program, census, joins: EntitySet::new() };
    items.iter_mut().for_each(|item| fuser.binding(&mut item.binding));
    program.items = items;
}

struct Fuser<'a> {
    program: &'a mut Program,
    census: Census,
    joins: EntitySet<Var>,
}

impl Visitor for Fuser<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        walk_comp(self, comp);
        let Comp::Bind(bindings, body) = comp else { return };
        for index in (0..bindings.len()).rev() {
            let Binding::To(var, first) = &bindings[index] else { continue };
            let is_it = |value: &Value| matches!(value, Value::Var(it, _) if it == var);
            let is_taken_apart = match (bindings.get(index + 1), &**body) {
                (Some(Binding::Split(_, value)), _) => is_it(value),
                (None, Comp::Match(branching)) => is_it(&branching.scrutinee) && is_simple(branching),
                _ => false,
            };
            // Conversion to CPS does this for booleans, without the thunks.
            if is_taken_apart
                && self.census[*var].count == 1
                && self.program.vars[*var].ty != ValTy::BOOL
                && builds(first)
                && self.jumps(first) <= MOST_JUMPS
            {
                let mut rest = bindings.split_off(index).into_iter();
                let Some(Binding::To(var, first)) = rest.next() else { unreachable!("just matched") };
                **body = self.fused(first, var, rest.collect(), std::mem::take(body));
            }
        }
    }
}

fn is_simple(branching: &Match) -> bool {
    branching.arms.len() <= WIDEST && branching.arms.iter().all(|arm| !matches!(arm.test, Test::Label(_)))
}

/// Whether some branch ends by returning a known constructor.
fn builds(comp: &Comp) -> bool {
    match comp {
        Comp::Return(value) => matches!(value, Value::Construct(..) | Value::Tuple(_) | Value::Constant(_)),
        Comp::Bind(_, body) => builds(body),
        Comp::Match(branching) => branching.bodies().any(builds),
        _ => false,
    }
}

impl Fuser<'_> {
    /// How many of its branches end in a jump to one of our join points.
    fn jumps(&self, comp: &Comp) -> usize {
        match comp {
            Comp::Bind(_, body) => self.jumps(body),
            Comp::Match(branching) => branching.bodies().map(|body| self.jumps(body)).sum(),
            _ => comp.as_call().is_some_and(|(callee, ..)| self.joins.contains(callee)).into(),
        }
    }

    /// Each end of `first` gets a copy of the dispatch, which is only jumps; the simplifier resolves those
    /// that it can.
    fn fused(&mut self, mut first: Comp, var: Var, mut rest: Vec<Binding>, body: Comp) -> Comp {
        let (ty, mut joins) = (self.program.type_of(&body), vec![]);
        let dispatch = match body {
            Comp::Match(mut branching) if rest.is_empty() => {
                for arm in &mut branching.arms {
                    arm.body = self.jump(&mut arm.fields, std::mem::take(&mut arm.body), ty, &mut joins);
                }
                branching.default =
                    branching.default.take().map(|default| self.jump(&mut [], default, ty, &mut joins));
                Comp::Match(branching)
            }
            body => {
                let Binding::Split(mut parts, whole) = rest.remove(0) else { unreachable!("it is split") };
                let jump = self.jump(&mut parts, Comp::bind(rest, body), ty, &mut joins);
                Comp::bind(vec![Binding::Split(parts, whole)], jump)
            }
        };
        self.continue_with(&mut first, &Comp::lambdas(&[var], dispatch), ty);
        Comp::bind(joins, first)
    }

    /// Makes `body` a join point that pops the fields, and renames those for the jump to it.
    fn jump(&mut self, fields: &mut [Var], body: Comp, result: CompTy, joins: &mut Vec<Binding>) -> Comp {
        let Program { types, vars, .. } = self.program;
        let ty = types.arrows(&fields.iter().map(|&field| vars[field].ty).collect::<Vec<_>>(), result);
        let (ty, thunk) = (types.u(ty), Value::thunk(Comp::lambdas(fields, body)));
        fields.iter_mut().for_each(|field| *field = vars.push(vars[*field].clone()));
        let join = self.program.new_var("case", ty);
        self.joins.insert(join);
        joins.push(Binding::Let(join, thunk));
        Comp::Force(join.into()).apply(fields.iter().map(|&field| field.into()))
    }

    fn continue_with(&mut self, comp: &mut Comp, dispatch: &Comp, ty: CompTy) {
        match comp {
            Comp::Bind(_, body) => self.continue_with(body, dispatch, ty),
            Comp::Raise(_, raised_at, _) => *raised_at = ty,
            Comp::Match(branching) => {
                branching.ty = ty;
                let arms = branching.bodies_mut();
                arms.for_each(|arm| self.continue_with(arm, dispatch, ty));
            }
            _ => {
                let copy = copy_computation(dispatch.clone(), &[], &[], self.program);
                let Comp::Lambda(var, rest) = copy else { unreachable!("a copy of a lambda") };
                *comp = Comp::bind(vec![Binding::To(var, std::mem::take(comp))], *rest);
            }
        }
    }
}
