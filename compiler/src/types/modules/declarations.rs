//! Comparing two declarations of a type, or of an extension constructor.

use std::rc::Rc;

use super::misfit::Misfit;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::types::checker::{Checker, count};
use crate::types::store::{Con, Constructor, GENERIC, Kind, Node, Record, Substitution, Symbol, Tag};
use crate::types::tree::Ty;

impl Checker<'_> {
    pub(super) fn match_type(&mut self, name: &str, actual: Con, promised: Con) -> Result<(), Box<Misfit>> {
        self.compare_types(actual, promised).map_err(|difference| {
            let [found, wanted] = [actual, promised].map(|con| self.store.cons[con].span);
            Box::new(Misfit::new(format!("the type `{name}` {difference}")).between(
                found,
                "declared here",
                wanted,
                "promised here",
            ))
        })
    }

    /// In `type t = M.t = A | B`, the constructors or fields must be exactly those of `M.t`.
    pub fn check_reexport(&mut self, con: Con, span: Span) {
        let info = self.store.cons[con].clone();
        let Some(manifest) = info.manifest.filter(|_| !matches!(info.kind, Kind::Abstract)) else { return };
        let outcome = match (self.store.node(manifest), self.store.written_head(manifest)) {
            (Node::Error, _) => Ok(()),
            (Node::Compound(_, arguments), Some(original)) if *arguments == *info.params => {
                self.compare_types(original, con)
            }
            (_, Some(_)) => Err("must be given the same parameters, in the same order".into()),
            (_, None) => Err("has no constructors or fields".into()),
        };
        if let Err(difference) = outcome {
            let shown = self.show(manifest);
            let diagnostic = Diagnostic::error(format!("this does not repeat the declaration of `{shown}`"))
                .label(span, format!("`{shown}` {difference}"));
            self.error(diagnostic);
            self.store.cons[con].manifest = None;
        }
    }

    /// Fails with what is different about `actual`, as the rest of a sentence about it.
    fn compare_types(&mut self, actual: Con, promised: Con) -> Result<(), String> {
        let (found, wanted) = (self.store.cons[actual].clone(), self.store.cons[promised].clone());
        if found.params.len() != wanted.params.len() {
            return Err(format!(
                "takes {}, not {}",
                count(found.params.len(), "parameter"),
                wanted.params.len()
            ));
        }
        let (found_ty, wanted_ty) =
            (self.store.named(actual, &wanted.params), self.store.named(promised, &wanted.params));
        let bound = wanted.manifest.filter(|_| wanted.is_private_abbreviation());
        if !self.store.equal(found_ty, wanted_ty)
            || bound.is_some_and(|bound| !self.store.reveals(found_ty, bound))
        {
            let [found_ty, wanted_ty] =
                [found_ty, bound.unwrap_or(wanted_ty)].map(|ty| self.store.unfold(ty).unwrap_or(ty));
            let (is, needed) = (self.show(found_ty), self.show(wanted_ty));
            return Err(if found.equation().is_some() {
                format!("is `{is}`, not `{needed}`")
            } else {
                format!("is not `{needed}`")
            });
        }
        if found.private && !wanted.private && !matches!(wanted.kind, Kind::Abstract) {
            return Err("is private".into());
        }
        let is_declared =
            wanted.private || (wanted.manifest.is_none() && matches!(wanted.kind, Kind::Abstract));
        let variances = || found.variance.iter().zip(&wanted.variance);
        let is_extensible = matches!(wanted.kind, Kind::Extensible);
        if (is_declared && !variances().all(|(has, needs)| has.within(*needs)))
            || (is_extensible && wanted.manifest.is_none() && variances().any(|(has, needs)| has != needs))
        {
            return Err("does not have the promised variance".into());
        }
        match (&found.kind, &wanted.kind) {
            (_, Kind::Abstract) | (Kind::Extensible, Kind::Extensible) => Ok(()),
            (Kind::Variant(has), Kind::Variant(needs)) => {
                self.compare_variants(actual, has, needs, &wanted.params)
            }
            (Kind::Record(has), Kind::Record(needs)) => {
                self.compare_records(actual, has, needs, &wanted.params)
            }
            (_, Kind::Variant(_)) => Err("is not declared as a variant".into()),
            (_, Kind::Record(_)) => Err("is not declared as a record".into()),
            (_, Kind::Extensible) => Err("is not declared as extensible".into()),
        }
    }

    fn compare_variants(
        &mut self,
        actual: Con,
        has: &[Rc<Constructor>],
        needs: &[Rc<Constructor>],
        params: &[Ty],
    ) -> Result<(), String> {
        let names = |all: &[Rc<Constructor>]| all.iter().map(|each| each.name.clone()).collect::<Vec<_>>();
        compare_names("constructor", &names(has), &names(needs))?;
        for (has, needs) in has.iter().zip(needs) {
            self.link_inline_records(has, needs)
                .map_err(|difference| format!("has a constructor `{}` that {difference}", has.name))?;
            let fields: Vec<Ty> =
                has.fields.iter().map(|&field| self.store.apply(actual, params, field)).collect();
            if !self.are_equal(&fields, &needs.fields) {
                let (has, needs) = (self.show_constructor(has), self.show_constructor(needs));
                return Err(format!("has `{has}` in place of `{needs}`"));
            }
        }
        Ok(())
    }

    fn compare_records(
        &mut self,
        actual: Con,
        has: &Record,
        needs: &Record,
        params: &[Ty],
    ) -> Result<(), String> {
        let names =
            |record: &Record| record.fields.iter().map(|field| field.name.clone()).collect::<Vec<_>>();
        compare_names("field", &names(has), &names(needs))?;
        for (has, needs) in has.fields.iter().zip(&needs.fields) {
            let (name, ty) = (&has.name, self.store.apply(actual, params, has.ty));
            if has.mutable != needs.mutable {
                return Err(format!(
                    "has a field `{name}` that is {}mutable",
                    if has.mutable { "" } else { "not " }
                ));
            } else if !self.store.equal(ty, needs.ty) {
                return Err(format!(
                    "has a field `{name}` of type `{}`, not `{}`",
                    self.show(ty),
                    self.show(needs.ty)
                ));
            }
        }
        Ok(())
    }

    /// Inline records have no name to seal, so those that correspond are simply made equal.
    fn link_inline_records(&mut self, has: &Constructor, needs: &Constructor) -> Result<(), String> {
        let (Some(actual), Some(promised)) = (has.inline, needs.inline) else { return Ok(()) };
        let params = self.store.cons[promised].params.clone();
        if self.store.cons[actual].params.len() != params.len() {
            return Err("has fields of other types".into());
        }
        let [representation, own] = [actual, promised].map(|con| self.store.named(con, &params));
        if self.store.cons[promised].representation.is_none() && !self.store.equal(representation, own) {
            let info = &mut self.store.cons[promised];
            (info.representation, info.revealed) = (Some(representation), true);
        }
        self.compare_types(actual, promised)
    }

    fn are_equal(&mut self, these: &[Ty], those: &[Ty]) -> bool {
        these.len() == those.len()
            && these.iter().zip(those).all(|(&this, &that)| self.store.equal(this, that))
    }

    /// The promised constructor with the actual one's label.
    pub(super) fn match_extension(
        &mut self,
        name: &str,
        actual: &Constructor,
        promised: &Constructor,
    ) -> Result<Rc<Constructor>, Box<Misfit>> {
        let mut substitution = Substitution::at(GENERIC);
        let problem = if let Err(difference) = self.link_inline_records(actual, promised) {
            format!("`{name}` {difference}")
        } else if actual.private && !promised.private {
            format!("`{name}` is private")
        } else if self.is_instance(promised, actual, &mut substitution)
            && self.is_instance(actual, promised, &mut Substitution::at(GENERIC))
        {
            let tag = match &actual.tag {
                Tag::Defined(var, types) => {
                    Tag::Defined(*var, self.store.instantiate_all(types, &mut substitution).into())
                }
                other => other.clone(),
            };
            return Ok(Rc::new(Constructor { tag, ..promised.clone() }));
        } else {
            format!(
                "it has `{}` in place of `{}`",
                self.show_constructor(actual),
                self.show_constructor(promised)
            )
        };
        Err(Box::new(Misfit::new(problem).between(
            actual.span,
            "declared here",
            promised.span,
            "promised here",
        )))
    }

    fn is_instance(
        &mut self,
        special: &Constructor,
        general: &Constructor,
        substitution: &mut Substitution,
    ) -> bool {
        let result = self.store.instantiate(general.result, substitution);
        let fields = self.store.instantiate_all(&general.fields, substitution);
        self.store.equal(result, special.result) && self.are_equal(&fields, &special.fields)
    }

    fn show_constructor(&mut self, constructor: &Constructor) -> String {
        let mut printer = self.printer(&constructor.fields);
        printer.show_constructor(&mut self.store, constructor)
    }
}

fn compare_names(noun: &str, has: &[Symbol], needs: &[Symbol]) -> Result<(), String> {
    let Some(at) = (0..has.len().max(needs.len())).find(|&at| has.get(at) != needs.get(at)) else {
        return Ok(());
    };
    Err(match (has.get(at), needs.get(at)) {
        (_, Some(needed)) if !has.contains(needed) => format!("has no {noun} `{needed}`"),
        (Some(extra), _) if !needs.contains(extra) => format!("also has a {noun} `{extra}`"),
        _ => format!("has its {noun}s in another order"),
    })
}
