//! Points the types of a signature at those of the module that is matched against it.

use crate::types::checker::Checker;
use crate::types::env::{Contents, Item, Module, Provenance};
use crate::types::store::Con;

impl Checker<'_> {
    /// Sees through these sealed types for a while.
    pub(super) fn revealing<T>(&mut self, cons: &[Con], inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.revealed.len();
        for &con in cons {
            if !std::mem::replace(&mut self.store.cons[con].revealed, true) {
                self.revealed.push(con);
            }
        }
        let result = inside(self);
        self.revealed.split_off(outer).into_iter().for_each(|con| self.store.cons[con].revealed = false);
        result
    }

    /// Reveals the types, and adds them to `self.revealed`.
    pub(super) fn link(&mut self, module: &Module, specification: &Module) {
        let (
            Contents::Structure(actual),
            Contents::Structure(promised),
            Provenance::Own | Provenance::Named(_),
        ) = (&module.contents, &specification.contents, &specification.provenance)
        else {
            return;
        };
        for entry in promised.visible() {
            match (actual.get(entry.item.namespace(), &entry.name).map(|found| &found.item), &entry.item) {
                (Some(Item::Module(actual)), Item::Module(promised)) => {
                    self.link(actual, promised);
                    self.link_applications(actual, promised);
                }
                (Some(&Item::Type(actual)), &Item::Type(con)) => self.link_type(Some(actual), con),
                (_, &Item::Type(con)) => self.link_type(None, con),
                _ => {}
            }
        }
    }

    fn link_type(&mut self, actual: Option<Con>, promised: Con) {
        if self.store.cons[promised].equation().is_some() {
            return;
        }
        let params = self.store.cons[promised].params.clone();
        let representation =
            match actual.filter(|&actual| self.store.cons[actual].params.len() == params.len()) {
                Some(actual) => self.store.named(actual, &params),
                None => self.store.error(),
            };
        let info = &mut self.store.cons[promised];
        (info.representation, info.revealed) = (Some(representation), true);
        self.revealed.push(promised);
    }

    /// Where a signature says `F(M).t` of its own module `M`, that is `F` of the module that matches `M`.
    fn link_applications(&mut self, actual: &Module, promised: &Module) {
        if !matches!(promised.provenance, Provenance::Own | Provenance::Named(_)) {
            return;
        }
        for functor in self.identities.applied_to(promised.identity) {
            let (outcome, _) =
                self.collecting(|this| this.in_scratch(|this| this.apply(&functor, Some(actual))));
            if outcome.is_ok() {
                let pairs = self.identities.merge(functor.identity, actual.identity, promised.identity);
                pairs.into_iter().for_each(|(actual, promised)| self.link_type(Some(actual), promised));
            }
        }
    }
}
