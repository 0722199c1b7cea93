//! Type inference and the elaboration of modules: from syntax trees to the typed tree.
//!
//! | part | job |
//! |---|---|
//! | `store` | types, unification, generalisation, variance |
//! | `infer` | the core language: expressions, patterns, declarations, formats |
//! | `coverage` | missing and unused cases |
//! | `modules` | structures, signatures and functors, which leave only definitions behind |
//! | `imports` | the modules that a CBPV file uses |
//! | `files`, `lookup`, `env` | what a name stands for |

mod absent;
mod checker;
mod coverage;
mod env;
mod files;
mod imports;
mod infer;
mod lookup;
mod modules;
mod predefined;
#[cfg(any(fuzzing, test))]
pub mod snapshot;
mod store;
#[cfg(test)]
mod tests;
pub mod tree;
mod walk;

use checker::Checker;
pub use imports::{Request, check_imports};

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources, Span};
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

    /// A file that would be the module `name`, if its language had modules.
    fn unfit_file(&self, _name: &str) -> Option<String> {
        None
    }
}

/// Parses and checks `main` and every module it uses. There is a program unless there is an error.
pub fn check(
    sources: &mut Sources,
    main: Unit,
    loader: &mut dyn Loader,
) -> (Option<tree::Program>, Vec<Diagnostic>) {
    let mut checker = Checker::new(sources, loader);
    checker.main_module(main);
    (checker.program(main.implementation), checker.into_diagnostics())
}

/// Like [`check`], but yields the signature of `main`, as `ocamlc -i` prints it.
pub fn signature(
    sources: &mut Sources,
    main: Unit,
    loader: &mut dyn Loader,
) -> (Option<String>, Vec<Diagnostic>) {
    let mut checker = Checker::new(sources, loader);
    let module = checker.main_module(main);
    let text = checker.program(main.implementation).map(|program| checker.signature_of(&program, &module));
    (text, checker.into_diagnostics())
}

impl Checker<'_> {
    fn program(&mut self, main: FileId) -> Option<tree::Program> {
        if self.errors > 0 {
            return None;
        }
        match self.store.export(self.known, self.vars.values().map(|var| var.ty)) {
            Ok(exported) => Some(tree::Program {
                types: exported.types,
                decls: exported.decls,
                predefined: exported.predefined,
                roles: self.vars.keys().filter_map(|var| Some((var, self.role(var)?))).collect(),
                rebuilt: std::mem::take(&mut self.rebuilt),
                vars: std::mem::take(&mut self.vars),
                definitions: std::mem::take(&mut self.files.definitions),
                exports: vec![],
            }),
            Err(ty) => {
                let variable = self.vars.values().find(|var| var.ty == ty).map(|var| var.span);
                let start = Span { file: main, start: 0, end: 0 };
                let span = variable.or(self.store.origin(ty).map(|origin| origin.span)).unwrap_or(start);
                self.too_large(span);
                None
            }
        }
    }

    /// Printing a functor checks its body again, which may look at any variable.
    fn signature_of(&mut self, program: &tree::Program, module: &env::Module) -> String {
        self.vars.clone_from(&program.vars);
        self.print_signature(module)
    }

    /// In the order of the text, with a file after the files that it uses.
    fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_key(|diagnostic| {
            diagnostic.labels.first().map(|(span, _)| (self.files.rank(span.file), span.start))
        });
        // Some annotations are read twice.
        self.diagnostics.dedup_by(|one, other| (&one.title, &one.labels) == (&other.title, &other.labels));
        self.diagnostics
    }
}
