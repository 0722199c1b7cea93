//! A definition that is copied for each type cannot be one late value, so each late value that uses it
//! makes its own. It runs nothing, so nobody can tell.
//!
//! ```text
//! let f x = M in (fun y -> f y) :: N   ==>   (let f x = M in fun y -> f y) :: N
//! ```

use rustc_hash::FxHashSet;

use super::knot::{Knot, Shape};
use super::{Late, Staged};
use crate::cbpv::{Comp, ValTy};
use crate::strategy::Strategy;
use crate::translate::{Block, Polymorphism, Translator};
use crate::types::tree::{self, Definition, DefinitionKind, Expansiveness, Expr, ExprKind};

/// What an expression needs of the late stage.
pub struct Needs<'p> {
    /// The sunk definitions that it leads to, innermost first.
    pub definitions: Vec<&'p Definition>,
    /// The other late variables that it, or one of those, mentions.
    pub vars: FxHashSet<tree::Var>,
}

impl<'p> Late<'p> {
    fn sink(&mut self, definition: &'p Definition) {
        match &definition.kind {
            DefinitionKind::Rec(group) => self.spread(group),
            _ => self.vars.extend(definition.variables()),
        }
        self.sunk.push(definition);
    }

    pub(super) fn needs_of(&self, expr: &Expr) -> Needs<'p> {
        let (mut definitions, mut vars) = (vec![], expr.mentions().collect::<FxHashSet<_>>());
        for &definition in self.sunk.iter().rev() {
            let defined = definition.variables();
            if defined.iter().any(|var| vars.contains(var) && self.vars.contains(var)) {
                definitions.push(definition);
                vars.extend(definition.values().into_iter().flat_map(Expr::mentions));
                vars.retain(|var| !defined.contains(var));
            }
        }
        vars.retain(|var| self.vars.contains(var));
        Needs { definitions, vars }
    }

    /// Of a mention of a sunk variable, which stands for a function or for data that is written out.
    pub(super) fn shape_of_sunk(&self, mention: &Expr, ty: ValTy) -> Shape {
        written_shape(self.needs_of(mention).definitions[0].values()[0], ty)
    }
}

fn written_shape(value: &Expr, ty: ValTy) -> Shape {
    match *value.kind {
        ExprKind::Construct(tag, _) => Shape::Fields(ty, tag),
        ExprKind::Tuple(_) | ExprKind::Record { .. } => Shape::Fields(ty, 0),
        _ => Shape::Unknown,
    }
}

impl<'p> Translator<'p> {
    /// Of a definition that mentions a late variable. The checker has seen to it that a lazy one may.
    pub(super) fn must_sink(&mut self, definition: &Definition) -> bool {
        let is_copied = self.polymorphism == Polymorphism::Copied
            && definition.expansiveness == Expansiveness::Value
            && !definition.params.is_empty();
        let is_function = |value: &Expr| {
            let ty = self.resolve(value.ty);
            self.as_function(ty).is_some()
        };
        definition.strategy.is_some_and(Strategy::is_lazy)
            || is_copied && definition.values().into_iter().all(is_function)
    }

    /// Stages `let definition in body`, for a definition that [must sink](Self::must_sink).
    pub(super) fn stage_sinking(
        &mut self,
        definition: &'p Definition,
        body: &'p Expr,
        late: &mut Late<'p>,
        early: &mut Block,
        knot: &mut Knot,
    ) -> Staged {
        match (&definition.kind, definition.strategy) {
            // A second `let! r = ref …` would be another cell. It has one type, and is held as by value.
            (DefinitionKind::Let { pattern, value, strict: true }, Some(strategy))
                if let ty = self.resolve(value.ty)
                    && self.is_flat(ty) =>
            {
                let comp = self.under(strategy, |this| this.with_sunk_definitions(value, late));
                let staged = self.late_result(comp, ty, written_shape(value, ty), knot);
                self.bind_staged(pattern.variables(), &staged, late);
                self.stage(body, late, early, knot)
            }
            // The early stage may call the members that lead to no late variable.
            (DefinitionKind::Rec(_), _) => {
                late.sink(definition);
                let (gap, scope) = (early.leave_gap(), self.open(definition, false));
                self.omit(scope, |var| late.vars.contains(var));
                let staged = self.stage(body, late, early, knot);
                early.fill(gap, self.close(scope));
                staged
            }
            _ => {
                late.sink(definition);
                self.stage(body, late, early, knot)
            }
        }
    }

    pub(super) fn with_sunk_definitions(&mut self, expr: &'p Expr, late: &Late<'p>) -> Comp {
        self.scoped(|this, block| {
            let definitions = late.needs_of(expr).definitions;
            let defined = definitions.iter().flat_map(|definition| definition.variables());
            let outer: Vec<_> =
                defined.filter_map(|var| Some((var, this.meanings.get(&var)?.clone()))).collect();
            let scopes: Vec<_> =
                definitions.into_iter().rev().map(|it| (block.leave_gap(), this.open(it, false))).collect();
            let comp = this.expr(expr, block);
            for (gap, scope) in scopes.into_iter().rev() {
                block.fill(gap, this.close(scope));
            }
            this.meanings.extend(outer);
            comp
        })
    }
}
