//! From CBPV text to the IR, in three steps: read it, infer its types, and remove its sugar.

mod ast;
mod infer;
mod lower;
mod read;

use super::Program;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

const PRELUDE: &str = include_str!("prelude.cbpv");

/// The program in a `.cbpv` file. If the file ends with a computation, the last item binds its result.
pub fn parse(sources: &Sources, file: FileId) -> Result<Program, Vec<Diagnostic>> {
    let mut node_count = 0;
    let user = read::read(sources.file(file), file, &mut node_count).map_err(|error| vec![*error])?;
    let mut own_sources = Sources::default();
    let prelude = own_sources.add("prelude.cbpv", PRELUDE.into());
    let prelude =
        read::read(own_sources.file(prelude), prelude, &mut node_count).expect("the prelude parses");
    let typing = infer::infer(&prelude, &user)?;
    Ok(lower::lower(&prelude, &user, typing, sources))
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
