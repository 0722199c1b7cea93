//! In `None as x`, the variable has every type that the pattern could match, as in OCaml. That lets
//! `Error _ as e -> e` change the type of the `Ok`.

use crate::types::checker::Checker;
use crate::types::store::{Head, Kind, Substitution};
use crate::types::tree::{Pattern, PatternKind, Ty};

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
}
