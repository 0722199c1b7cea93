//! `with type`, `with module` and `with module type`.
//!
//! The constrained signature has just been read, so its types are new and can be changed in place.

use std::rc::Rc;

use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, ConstraintKind};
use crate::types::checker::{Checker, count};
use crate::types::env::{Contents, Entry, Item, Module, Namespace, Provenance, Structure};
use crate::types::infer::TypeVariables;
use crate::types::lookup::suggest;
use crate::types::store::{Con, Kind, Variance};

impl Checker<'_> {
    pub(super) fn constrain(&mut self, module: &mut Module, constraint: &ast::Constraint) {
        self.constrain_below(module, &constraint.path.modules, constraint, true);
    }

    /// The types of `module` are `new` unless it lies in a module that exists outside the signature.
    fn constrain_below(
        &mut self,
        module: &mut Module,
        steps: &[ast::ModuleStep],
        constraint: &ast::Constraint,
        new: bool,
    ) {
        let new = new && matches!(module.provenance, Provenance::Own | Provenance::Named(_));
        let structure = match &mut module.contents {
            Contents::Structure(structure) => Rc::make_mut(structure),
            Contents::Functor(_) => {
                return self.error(
                    Diagnostic::error("the type of a functor has no items").label(constraint.span, ""),
                );
            }
            Contents::Error => return,
        };
        let (namespace, name) = match (steps.first(), &constraint.kind) {
            (Some(step), _) => (Namespace::Module, &step.name),
            (None, ConstraintKind::Type { .. }) => (Namespace::Type, &constraint.path.name),
            (None, ConstraintKind::Module(_)) => (Namespace::Module, &constraint.path.name),
            (None, ConstraintKind::ModuleType(_)) => (Namespace::Signature, &constraint.path.name),
        };
        let Some(entry) = structure.get_mut(namespace, &name.text) else {
            let diagnostic = Diagnostic::error(format!("the signature has no {} `{name}`", namespace.noun()))
                .label(name.span, "`with` can only say more about an item that is there");
            return self.error(suggest(diagnostic, &name.text, structure.names(namespace)));
        };
        match (&mut entry.item, steps, &constraint.kind) {
            (Item::Module(inner), [_, rest @ ..], _) => {
                if matches!(inner.provenance, Provenance::Named(_)) {
                    inner.provenance = Provenance::Own;
                }
                return self.constrain_below(inner, rest, constraint, new);
            }
            (&mut Item::Type(con), _, ConstraintKind::Type { parameters, private, manifest }) => {
                self.constrain_type(con, parameters, *private, manifest, constraint, new);
            }
            (Item::Module(old), _, ConstraintKind::Module(source)) => {
                let module = self.existing(source);
                let provenance = if new { old.provenance.clone() } else { Provenance::Fixed };
                let specification = Module { provenance, ..old.clone() };
                self.pass(&module, &specification, "this module", source.span);
                let replaced =
                    std::mem::replace(old, Module { provenance: Provenance::Fixed, ..module.clone() });
                for sibling in structure.modules_mut().filter(|sibling| sibling.identity == replaced.identity)
                {
                    *sibling = Module { provenance: sibling.provenance.clone(), ..module.clone() };
                }
            }
            (Item::Signature(old), _, ConstraintKind::ModuleType(written)) => {
                let signature = self.checked_signature(written.clone());
                if !self.are_equivalent(old, &signature) {
                    let title = format!("`{name}` is already another module type");
                    self.error(Diagnostic::error(title).label(written.span, ""));
                }
            }
            _ => {}
        }
        if constraint.destructive {
            self.remove(structure, namespace, name);
        }
    }

    fn constrain_type(
        &mut self,
        con: Con,
        parameters: &[ast::TypeParameter],
        private: bool,
        manifest: &ast::Type,
        constraint: &ast::Constraint,
        new: bool,
    ) {
        let (path, old) = (&constraint.path, self.store.cons[con].clone());
        if parameters.len() != old.params.len() {
            let diagnostic = Diagnostic::error(format!(
                "the type `{path}` takes {}",
                count(old.params.len(), "parameter")
            ))
            .label(constraint.span, format!("given {}", count(parameters.len(), "parameter")));
            return self.error(self.point(diagnostic, old.span, "it is declared here"));
        }
        let variables = TypeVariables::parameters(parameters, &old.params);
        let ty = self.with_type_variables(variables, |this| this.written_type(manifest));
        let own = self.store.named(con, &old.params);
        let agrees = match old.manifest {
            Some(bound) if new && old.is_private_abbreviation() => self.store.reveals(ty, bound),
            None if new => true,
            _ => self.store.equal(own, ty),
        };
        if !agrees {
            let shown = self.show(old.manifest.unwrap_or(own));
            let diagnostic =
                Diagnostic::error(format!("the signature already says that `{path}` is `{shown}`"))
                    .label(manifest.span, "this is another type");
            return self.error(self.point(diagnostic, old.span, "it is declared here"));
        }
        if !new {
            return;
        }
        let info = &mut self.store.cons[con];
        info.manifest = Some(ty);
        info.anonymous |= constraint.destructive;
        if matches!(info.kind, Kind::Abstract) {
            info.private = private;
        }
        self.check_reexport(con, constraint.span);
        self.store.infer_variance(&[con]);
        let keeps = |(now, promised): (&Variance, &Variance)| now.within(*promised);
        if old.manifest.is_none() && !self.store.cons[con].variance.iter().zip(&old.variance).all(keeps) {
            let title =
                format!("this type does not have the variance that the signature declares for `{path}`");
            self.error(Diagnostic::error(title).label(manifest.span, ""));
        }
        self.check_variance(parameters, con);
    }

    /// Removes an item, and the constructors or fields that come with it.
    fn remove(&mut self, structure: &mut Structure, namespace: Namespace, name: &ast::Name) {
        let gone = match structure.get(namespace, &name.text).map(|entry| &entry.item) {
            Some(&Item::Type(con)) => Entry::for_type(&self.store, &name.text, con),
            _ => vec![],
        };
        structure.retain(|entry| {
            let is_member = |other: &Entry| other.name == entry.name && other.span == entry.span;
            (entry.item.namespace(), &entry.name) != (namespace, &name.text) && !gone.iter().any(is_member)
        });
    }
}
