//! The checker as it is once it has read a part of the library. A fuzzer starts each input from a copy,
//! since reading the library takes far longer than checking the input.

use cranelift_entity::PrimaryMap;

use super::checker::Checker;
use super::files::Files;
use super::modules::Identities;
use super::store::Store;
use super::tree::{Program, Var, VarInfo};
use super::{Loader, Unit};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;

/// The loader of a program that is one file.
pub struct NoFiles;

impl Loader for NoFiles {
    fn find(&mut self, _: &str, _: &mut Sources) -> Result<Option<Unit>, Diagnostic> {
        Ok(None)
    }
}

pub struct Snapshot {
    sources: Sources,
    files: Files,
    store: Store,
    vars: PrimaryMap<Var, VarInfo>,
    identities: Identities,
}

impl Snapshot {
    pub fn after(modules: &[&str]) -> Self {
        let (mut sources, mut loader) = (Sources::default(), NoFiles);
        let mut checker = Checker::new(&mut sources, &mut loader);
        checker.library_env();
        for module in modules {
            checker.library_module(module, None);
        }
        let Checker { files, store, vars, identities, .. } = checker;
        Self { sources, files, store, vars, identities }
    }

    /// The files that were read, to which the main file is to be added.
    pub fn sources(&self) -> Sources {
        self.sources.clone()
    }

    /// The answers of both [`super::check`] and [`super::signature`].
    pub fn check(&self, sources: &mut Sources, main: Unit) -> (Option<(Program, String)>, Vec<Diagnostic>) {
        let mut loader = NoFiles;
        let mut checker = Checker {
            files: self.files.clone(),
            store: self.store.clone(),
            vars: self.vars.clone(),
            identities: self.identities.clone(),
            ..Checker::new(sources, &mut loader)
        };
        let module = checker.main_module(main);
        let program = checker.program(main.implementation);
        let signature = program.as_ref().map(|program| checker.signature_of(program, &module));
        (program.zip(signature), checker.into_diagnostics())
    }
}
