//! From CBPV text to the IR, in three steps: read it, infer its types, and remove its sugar.

mod ast;
mod infer;
mod lower;
mod read;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Program, TyVar, ValTy, Value};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax;
use crate::types::Request;

const PRELUDE: &str = include_str!("prelude.cbpv");

/// A `.cbpv` file that has been read, and may be waiting for the modules that it imports.
pub struct Text {
    file: ast::File,
    node_count: usize,
}

/// The modules that a file imports, translated.
#[derive(Default)]
pub struct Modules {
    pub program: Program,
    pub exports: Vec<Export>,
}

pub struct Export {
    pub name: Arc<str>,
    /// A variable with these parameters, or else one that is cast to the type of each use.
    pub value: Value,
    pub params: Vec<TyVar>,
    pub ty: ValTy,
}

/// The program in a `.cbpv` file that imports nothing.
pub fn parse(sources: &Sources, file: FileId) -> Result<Program, Vec<Diagnostic>> {
    Text::read(sources, file).map_err(|error| vec![*error])?.into_program(Modules::default(), sources)
}

impl Text {
    pub fn read(sources: &Sources, file: FileId) -> Result<Self, Box<Diagnostic>> {
        let mut node_count = 0;
        Ok(Self { file: read::read(sources.file(file), file, &mut node_count)?, node_count })
    }

    /// The imported modules, if there are any, and the first use of each name that they qualify.
    pub fn request(&self) -> Option<Request> {
        let ast::File { imports, qualified, .. } = &self.file;
        let is_imported = |name: &&ast::Name| {
            imports
                .iter()
                .any(|module| name.text.strip_prefix(&*module.text).is_some_and(|rest| rest.starts_with('.')))
        };
        let convert = |name: &ast::Name| syntax::ast::Name { text: (*name.text).into(), span: name.span };
        let mut seen = FxHashSet::default();
        let members =
            qualified.iter().filter(is_imported).filter(|name| seen.insert(&name.text)).map(convert);
        (!imports.is_empty())
            .then(|| Request { modules: imports.iter().map(convert).collect(), members: members.collect() })
    }

    /// If the file ends with a computation, the last item binds its result.
    pub fn into_program(mut self, modules: Modules, sources: &Sources) -> Result<Program, Vec<Diagnostic>> {
        let mut own_sources = Sources::default();
        let prelude = own_sources.add("prelude.cbpv", PRELUDE.into());
        let prelude =
            read::read(own_sources.file(prelude), prelude, &mut self.node_count).expect("the prelude parses");
        let typing = infer::infer(&prelude, &modules, &self.file)?;
        Ok(lower::lower(&prelude, modules, &self.file, typing, sources))
    }
}

/// Adds the candidate nearest to a misspelt name, if one is near.
fn suggest<'a>(
    diagnostic: Diagnostic,
    sigil: &str,
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let distances = candidates.map(|candidate| (strsim::osa_distance(name, candidate), candidate));
    match distances.min().filter(|&(distance, _)| distance <= name.len() / 3) {
        Some((_, nearest)) => diagnostic.help(format!("did you mean `{sigil}{nearest}`?")),
        None => diagnostic,
    }
}
