//! In `None as x`, the variable has every type that the pattern could match, as in OCaml. That lets
//! `Error _ as e -> e` change the type of the `Ok`.
//!
//! By value that is the same word. In lazy code a part that has been matched may run again and give another
//! constructor, so there the wider value is made from what the match found.

use super::pattern::Bound;
use crate::strategy::Strategy;
use crate::types::checker::Checker;
use crate::types::store::{Head, Kind, Substitution};
use crate::types::tree::{Pattern, PatternKind, Ty, Var};

impl Checker<'_> {
    /// The scheme of the values that `pattern` matches, if it is more general than the pattern's type.
    pub(super) fn widen(&mut self, pattern: &Pattern) -> Option<Ty> {
        let ty = self.deeper(|this| this.principal_type(pattern));
        self.generalise_widened(ty)
    }

    pub(super) fn generalise_widened(&mut self, ty: Ty) -> Option<Ty> {
        let mut quantified = Vec::new();
        self.store.generalise(ty, self.cx.level, &mut quantified);
        (!quantified.is_empty()).then_some(ty)
    }

    fn principal_type(&mut self, pattern: &Pattern) -> Ty {
        match &*pattern.kind {
            PatternKind::Bind(_, inner) => self.principal_type(inner),
            PatternKind::Tuple(parts) if !parts.is_empty() => {
                let parts: Vec<Ty> = parts.iter().map(|part| self.principal_type(part)).collect();
                self.store.compound(Head::Tuple, parts)
            }
            PatternKind::Or(left, right) => {
                let (left, right) = (self.principal_type(left), self.principal_type(right));
                if self.store.equal(left, right) { left } else { pattern.ty }
            }
            PatternKind::Construct(index, parts) => match self.store.kind(pattern.ty) {
                Kind::Variant(constructors) if !constructors[*index].private => {
                    let mut substitution = Substitution::at(self.cx.level);
                    let fields = self.store.instantiate_all(&constructors[*index].fields, &mut substitution);
                    let fit = parts.iter().zip(fields).all(|(part, field)| {
                        let ty = self.principal_type(part);
                        self.store.equal(ty, field)
                    });
                    let result = self.store.instantiate(constructors[*index].result, &mut substitution);
                    if fit { result } else { pattern.ty }
                }
                _ => pattern.ty,
            },
            _ => pattern.ty,
        }
    }

    /// Gives a twin to each of the widened `variables` that lazy code has to rebuild.
    pub(super) fn prepare_rebuilding(&mut self, pattern: &mut Pattern, variables: &mut [Bound]) {
        if self.cx.env.home.strategy == Some(Strategy::Value) {
            return;
        }
        for Bound { var, name, rebuilt, .. } in variables.iter_mut().filter(|it| it.widened.is_some()) {
            let has_parts = |part: &Pattern| matches!(&*part.kind, PatternKind::Bind(it, inner) if it == var && is_deep(inner));
            if pattern.parts(true).any(has_parts) {
                let twin = *rebuilt.insert(self.unnamed_variable(self.vars[*var].ty, name.span));
                self.rebuilt.insert(twin);
                bind_beside(*var, twin, pattern);
            }
        }
    }
}

/// Makes each `p as var` into `p as twin as var`.
fn bind_beside(var: Var, twin: Var, pattern: &mut Pattern) {
    let inside: Vec<&mut Pattern> = match &mut *pattern.kind {
        PatternKind::Bind(bound, inner) if *bound == var => {
            let named = std::mem::replace(inner, PatternKind::Any.at(inner.ty, inner.span));
            *inner.kind = PatternKind::Bind(twin, named);
            vec![]
        }
        PatternKind::Bind(_, inner) | PatternKind::Lazy(_, inner) => vec![inner],
        PatternKind::Or(left, right) => vec![left, right],
        PatternKind::Tuple(parts)
        | PatternKind::Construct(_, parts)
        | PatternKind::Inject(_, parts)
        | PatternKind::Array(parts) => parts.iter_mut().collect(),
        PatternKind::Record(fields) => fields.iter_mut().map(|(_, field)| field).collect(),
        PatternKind::Any | PatternKind::Constant(_) | PatternKind::Range(..) => vec![],
    };
    inside.into_iter().for_each(|part| bind_beside(var, twin, part));
}

/// Whether it has a constructor inside a constructor. The outermost alone has run once and for all.
fn is_deep(pattern: &Pattern) -> bool {
    has_head(pattern, &|fields| fields.iter().any(|field| has_head(field, &|_| true)))
}

/// Whether one of its alternatives is a tuple or a constructor whose fields pass the test.
fn has_head(pattern: &Pattern, test: &dyn Fn(&[Pattern]) -> bool) -> bool {
    match &*pattern.kind {
        PatternKind::Bind(_, inner) => has_head(inner, test),
        PatternKind::Or(left, right) => has_head(left, test) || has_head(right, test),
        PatternKind::Tuple(fields) | PatternKind::Construct(_, fields) => test(fields),
        _ => false,
    }
}
