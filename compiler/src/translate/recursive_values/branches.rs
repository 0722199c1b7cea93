//! A choice whose arms hold late values. It is made early, and the arm that is taken returns its own late
//! stage as a *builder*: a function of the late variables, which the knot calls.
//!
//! ```text
//! if c then f () :: x else []   ==>   if c then force f to y. return thunk \x. return #::(y, x)
//!                                     else return thunk \x. return #[]
//! ```

use super::knot::{Knot, Shape};
use super::{Late, Staged};
use crate::cbpv::{Comp, ValTy, Value};
use crate::translate::control::Arms;
use crate::translate::{Block, Form, Meaning, Term, Translator};
use crate::types::tree::{self, Case, Expr, ExprKind};

/// What the builders of one choice have in common.
struct Builders {
    /// The late variables that they pop.
    params: Vec<(tree::Var, ValTy)>,
    result: ValTy,
    ty: ValTy,
}

/// A `match`'s builder for its scrutinee, and the case that names what that builds.
type Scrutinee<'a> = (&'a Builders, Value, &'a Case);

impl<'p> Translator<'p> {
    pub(super) fn stage_branches(
        &mut self,
        expr: &'p Expr,
        late: &mut Late<'p>,
        early: &mut Block,
        knot: &mut Knot,
    ) -> Staged {
        let builders = self.builders(expr, late);
        let mut arm = |this: &mut Self, body| this.builder(body, &builders, None, late);
        let choice = match &*expr.kind {
            ExprKind::If(condition, yes, no) => {
                let condition = self.evaluate(condition, early);
                let (yes, no) = (arm(self, yes), arm(self, no));
                Comp::branch(condition, yes, no, self.target.types.f(builders.ty))
            }
            ExprKind::Try(body, handlers) => {
                let body = (arm(self, body), builders.ty);
                let arms: &mut Arms<'_, 'p> = &mut |this, case| arm(this, &case.body);
                self.handle_with(body, None, handlers, (builders.ty, expr.span), arms, early)
            }
            _ => self.choose_by_matching(expr, &builders, late, early),
        };
        let builder = self.sequence(choice, builders.ty, early);
        self.call_builder(builder, &builders, knot)
    }

    fn choose_by_matching(
        &mut self,
        expr: &'p Expr,
        builders: &Builders,
        late: &mut Late<'p>,
        early: &mut Block,
    ) -> Comp {
        let ExprKind::Match { scrutinee, cases, handlers } = &*expr.kind else {
            unreachable!("it is a choice")
        };
        // No pattern inspects a late scrutinee, so the patterns may as well match its builder.
        let inner = late.is_in(scrutinee).then(|| self.builders(scrutinee, late));
        let subject = match &inner {
            Some(inner) => (self.builder(scrutinee, inner, None, late), inner.ty),
            None => (self.computation(scrutinee), self.resolve(scrutinee.ty)),
        };
        let arms: &mut Arms<'_, 'p> = &mut |this, case| {
            let is_for_value = cases.iter().any(|other| std::ptr::eq(other, case));
            let scrutinee = inner.as_ref().filter(|_| is_for_value).and_then(|inner| {
                let (builder, _) = this.lookup(*case.pattern.variables().first()?, &[])?;
                Some((inner, builder.value, case))
            });
            this.builder(&case.body, builders, scrutinee, late)
        };
        self.handle_with(subject, Some(cases), handlers, (builders.ty, expr.span), arms, early)
    }

    fn builders(&mut self, expr: &Expr, late: &Late) -> Builders {
        let result = self.resolve(expr.ty);
        let mut vars: Vec<_> = late.needs_of(expr).vars.into_iter().collect();
        vars.sort_unstable_by_key(|var| var.as_u32());
        let params = vars.into_iter().filter_map(|var| Some((var, self.lookup(var, &[])?.0.ty)));
        let mut params: Vec<_> = params.collect();
        // A leaf is built before anything else is there.
        params.retain(|&(_, ty)| !self.is_opaque(result) || self.is_opaque(ty));
        let types = &mut self.target.types;
        let (popped, returns): (Vec<_>, _) = (params.iter().map(|&(_, ty)| ty).collect(), types.f(result));
        let body = types.arrows(&popped, returns);
        Builders { params, result, ty: types.u(body) }
    }

    /// Runs the early stage of `expr`, and returns its builder.
    fn builder(
        &mut self,
        expr: &'p Expr,
        builders: &Builders,
        scrutinee: Option<Scrutinee>,
        late: &mut Late<'p>,
    ) -> Comp {
        let (mut params, mut outer) = (vec![], vec![]);
        for &(var, ty) in &builders.params {
            let (param, term) = self.new_term(&self.source.vars[var].name, Form::Value, ty);
            params.push(param);
            outer.extend(self.meanings.insert(var, Meaning::Term(term)).map(|meaning| (var, meaning)));
        }
        let comp = self.scoped(|this, early| {
            let mut knot = Knot::default();
            if let Some((inner, builder, case)) = scrutinee {
                let matched = this.call_builder(builder, inner, &mut knot);
                this.bind_staged(case.pattern.variables(), &matched, late);
            }
            let Staged { term, .. } = this.stage(expr, late, early, &mut knot);
            let result = Comp::Return(term.value);
            let steps = if this.is_opaque(builders.result) { knot.into_leaves() } else { knot.into_block() };
            Comp::Return(Value::thunk(Comp::lambdas(&params, steps.finish(result))))
        });
        self.meanings.extend(outer);
        comp
    }

    fn call_builder(&mut self, builder: Value, builders: &Builders, knot: &mut Knot) -> Staged {
        let arguments = builders.params.iter().filter_map(|&(var, _)| self.lookup(var, &[]));
        let call = Comp::Force(builder).apply(arguments.map(|(Term { value, .. }, _)| value));
        self.late_result(call, builders.result, Shape::Unknown, knot)
    }
}
