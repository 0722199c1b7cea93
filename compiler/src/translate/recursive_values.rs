//! By-value `let rec` of things other than functions.
//!
//! A right side that ends in a constructor is reserved first and filled in afterwards, so that it may
//! hold itself. Any other is reached through a cell, which is only read once it has been written.

use super::control::primitive;
use super::definitions::is_function;
use super::{Block, Meaning, Term, Translator, cast};
use crate::cbpv::{Binding, Comp, Operation, ValKind, ValTy, Value, Var};
use crate::primitive::Primitive;
use crate::types::tree::{self, Expr, ExprKind};

impl<'p> Translator<'p> {
    pub(super) fn recursive_values(
        &mut self,
        group: &'p [(tree::Var, Expr)],
        vars: &[(Var, Term)],
        block: &mut Block,
    ) {
        let (mut functions, mut reserved, mut pending) = (vec![], vec![], vec![]);
        for ((source, value), (var, term)) in group.iter().zip(vars) {
            if is_function(value) {
                functions.push((*var, value));
            } else if let Some(tag) = final_constructor(value) {
                block.push(Binding::To(*var, Comp::Operate(Operation::Reserve(term.ty, tag), vec![], None)));
                reserved.push((term, tag, value));
            } else {
                let cell_ty = self.target.types.value(ValKind::Array(ValTy::ANY));
                let (cell, nothing) = (self.temporary(cell_ty), cast(Value::UNIT, ValTy::UNIT, ValTy::ANY));
                block.push(Binding::To(
                    cell,
                    Comp::Operate(Operation::NewArray(ValTy::ANY), vec![nothing], None),
                ));
                let defined = self.meanings.insert(*source, Meaning::Pending(cell));
                pending.push((*source, defined, *var, cell, value));
            }
        }
        if !functions.is_empty() {
            block.push(Binding::Rec(
                functions.into_iter().map(|(var, f)| (var, self.recursive_body(f))).collect(),
            ));
        }
        // An array or an exception may hold a `lazy` of the group, but not the other way round.
        pending.sort_by_key(|(.., value)| matches!(*value.kind, ExprKind::Array(_) | ExprKind::Inject(..)));
        for (source, defined, var, cell, value) in pending {
            block.push(Binding::To(var, self.computation(value)));
            let contents = cast(var.into(), self.target.vars[var].ty, ValTy::ANY);
            let write =
                primitive(Primitive::ArrayUnsafeSet, ValTy::ANY, vec![cell.into(), Value::int(0), contents]);
            self.sequence(write, ValTy::UNIT, block);
            self.meanings.extend(defined.map(|meaning| (source, meaning)));
        }
        for (term, tag, value) in reserved {
            let fill = self.scoped(|this, block| {
                let contents = this.evaluate(value, block);
                Comp::Operate(Operation::Fill(term.ty, tag), vec![term.value.clone(), contents], None)
            });
            self.sequence(fill, ValTy::UNIT, block);
        }
    }
}

fn final_constructor(expr: &Expr) -> Option<usize> {
    match &*expr.kind {
        ExprKind::Construct(tag, fields) if !fields.is_empty() => Some(*tag),
        ExprKind::Tuple(parts) if !parts.is_empty() => Some(0),
        ExprKind::Record { .. } => Some(0),
        ExprKind::Let(_, last) | ExprKind::Sequence(_, last) => final_constructor(last),
        _ => None,
    }
}
