//! Type inference and the elaboration of modules: from syntax trees to the typed tree.

pub mod tree;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::strategy::Strategy;

/// The files of one module.
#[derive(Clone, Copy)]
pub struct Unit {
    pub implementation: FileId,
    pub interface: Option<FileId>,
    pub strategy: Strategy,
}

/// Finds the user's other modules. The library needs no loader.
pub trait Loader {
    /// Reads the module `name` into `sources`, if there is one. Asked at most once for each name.
    fn find(&mut self, name: &str, sources: &mut Sources) -> Result<Option<Unit>, Diagnostic>;

    /// The modules that could be found, to suggest one for a misspelt name.
    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The loader of a program that is one file.
pub struct NoOtherFiles;

impl Loader for NoOtherFiles {
    fn find(&mut self, _: &str, _: &mut Sources) -> Result<Option<Unit>, Diagnostic> {
        Ok(None)
    }
}

/// Parses and checks `main` and every module it uses. There is a program unless there is an error.
pub fn check(_: &mut Sources, _: Unit, _: &mut dyn Loader) -> (Option<tree::Program>, Vec<Diagnostic>) {
    (None, vec![Diagnostic::error("inference is not written yet")])
}

/// Like [`check`], but yields the signature of `main`, as `ocamlc -i` prints it.
pub fn signature(_: &mut Sources, _: Unit, _: &mut dyn Loader) -> (Option<String>, Vec<Diagnostic>) {
    (None, vec![Diagnostic::error("inference is not written yet")])
}
