//! Splits an expression into what it computes, which goes into the `early` block, and what it allocates
//! around late values, which goes into the knot.

use super::knot::{Knot, Shape};
use super::{Late, Staged};
use crate::cbpv::{Comp, Operation, ValKind, ValTy, Value};
use crate::translate::{Block, Form, Term, Translator};
use crate::types::tree::{DefinitionKind, Expr, ExprKind};

impl<'p> Translator<'p> {
    pub(super) fn stage(
        &mut self,
        expr: &'p Expr,
        late: &mut Late<'p>,
        early: &mut Block,
        knot: &mut Knot,
    ) -> Staged {
        self.at(expr.span, |this| this.stage_here(expr, late, early, knot))
    }

    fn stage_here(
        &mut self,
        expr: &'p Expr,
        late: &mut Late<'p>,
        early: &mut Block,
        knot: &mut Knot,
    ) -> Staged {
        let ty = self.resolve(expr.ty);
        match &*expr.kind {
            ExprKind::Tuple(_)
            | ExprKind::Construct(..)
            | ExprKind::Inject(..)
            | ExprKind::Array(_)
            | ExprKind::Record { .. } => self.stage_data(expr, late, early, knot),
            ExprKind::Sequence(first, second) => {
                self.stage_statement(first, late, early);
                self.stage(second, late, early, knot)
            }
            ExprKind::Let(definition, body) if !definition.values().into_iter().any(|it| late.is_in(it)) => {
                let (gap, scope) = (early.leave_gap(), self.open(definition, false));
                let staged = self.stage(body, late, early, knot);
                let bindings = self.close(scope);
                early.fill(gap, bindings);
                staged
            }
            ExprKind::Let(definition, body) if self.must_sink(definition) => {
                self.stage_sinking(definition, body, late, early, knot)
            }
            // Its type parameters are left at `any`, and each use casts.
            ExprKind::Let(definition, body) => {
                match &definition.kind {
                    DefinitionKind::Let { pattern, value, .. } => {
                        let staged = self.stage(value, late, early, knot);
                        self.bind_staged(pattern.variables(), &staged, late);
                    }
                    DefinitionKind::Rec(group) => self.stage_group(group, late, early, knot),
                    DefinitionKind::Label { .. } => unreachable!("a label mentions no variable"),
                }
                self.stage(body, late, early, knot)
            }
            _ if !late.is_in(expr) => {
                let comp = self.computation(expr);
                self.early_result(comp, ty, early)
            }
            ExprKind::Var(var, types) if late.needs_of(expr).definitions.is_empty() => {
                let (term, _) = self.lookup(*var, types).expect("a late variable is a term");
                Staged { term: self.retype(term, ty), is_late: true }
            }
            ExprKind::Var(..) | ExprKind::Function(_) | ExprKind::Lazy { .. } => {
                let comp = self.with_sunk_definitions(expr, late);
                let shape = match (&*expr.kind, &comp) {
                    (ExprKind::Lazy { finished: true, .. }, _) => Shape::FinishedLazy,
                    (ExprKind::Lazy { .. }, _) => Shape::Fields(ty, 0),
                    (ExprKind::Var(..), _) => late.shape_of_sunk(expr, ty),
                    (_, Comp::Return(Value::Thunk(_))) => Shape::Function,
                    _ => Shape::Unknown,
                };
                self.late_result(comp, ty, shape, knot)
            }
            ExprKind::While(..) | ExprKind::For { .. } => {
                let comp = self.repetition(expr, early, &mut |this, body, block| {
                    this.stage_statement(body, late, block);
                });
                self.early_result(comp, ty, early)
            }
            ExprKind::If(..) | ExprKind::Match { .. } | ExprKind::Try(..) => {
                self.stage_branches(expr, late, early, knot)
            }
            ExprKind::Constant(_)
            | ExprKind::External(_)
            | ExprKind::Widened { .. }
            | ExprKind::ByValue(_)
            | ExprKind::Apply(..)
            | ExprKind::Field(..)
            | ExprKind::SetField(..)
            | ExprKind::Assert(_) => unreachable!("the checker refuses whatever inspects a late value"),
        }
    }

    /// Its value is dropped, and with that its late stage.
    fn stage_statement(&mut self, statement: &'p Expr, late: &mut Late<'p>, early: &mut Block) {
        self.stage(statement, late, early, &mut Knot::default());
    }

    /// Data is late if one of its fields is.
    fn stage_data(
        &mut self,
        expr: &'p Expr,
        late: &mut Late<'p>,
        early: &mut Block,
        knot: &mut Knot,
    ) -> Staged {
        let (ty, mut is_late) = (self.resolve(expr.ty), false);
        let comp = self.data_of_values(expr, early, &mut |this, field, early| {
            let staged = this.stage(field, late, early, knot);
            is_late |= staged.is_late;
            staged.term.value
        });
        if !is_late {
            return self.early_result(comp, ty, early);
        }
        let shape = match (&*expr.kind, &comp) {
            (ExprKind::Construct(tag, _), _) => Shape::Fields(ty, *tag),
            (ExprKind::Inject(_, fields), _) => {
                let fields = fields.iter().map(|field| self.resolve(field.ty)).collect();
                Shape::Fields(self.target.types.value(ValKind::Label(fields, ty)), 0)
            }
            (_, Comp::Operate(Operation::NewArray(element), elements, _)) => {
                Shape::Array(*element, elements.len())
            }
            _ => Shape::Fields(ty, 0),
        };
        self.late_result(comp, ty, shape, knot)
    }

    fn early_result(&mut self, comp: Comp, ty: ValTy, early: &mut Block) -> Staged {
        let value = self.sequence(comp, ty, early);
        let value = self.shareable(value, ty, early);
        Staged { term: Term { value, form: Form::Value, ty }, is_late: false }
    }

    pub(super) fn late_result(&mut self, mut comp: Comp, ty: ValTy, shape: Shape, knot: &mut Knot) -> Staged {
        let (var, term) = self.new_term("", Form::Value, ty);
        comp.locate(self.here);
        self.make_late(var, shape, comp, knot);
        Staged { term, is_late: true }
    }
}
