//! What whole programs cannot show. Messages are tested in `tests/diagnostics/types`, and behaviour in
//! `tests/programs/modules`.

mod coverage;
mod limits;
mod signatures;

use super::snapshot::NoFiles;
use super::{Unit, signature};
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::source::Sources;
use crate::strategy::Strategy;

/// The signature of a program of one file, and its messages.
fn infer(text: &str) -> (Option<String>, Vec<Diagnostic>) {
    infer_by(Strategy::Value, text)
}

fn infer_by(strategy: Strategy, text: &str) -> (Option<String>, Vec<Diagnostic>) {
    let run = || {
        let mut sources = Sources::default();
        let implementation = sources.add("test.cbv", text.into());
        let main = Unit { implementation, interface: None, strategy };
        signature(&mut sources, main, &mut NoFiles)
    };
    let deep = std::thread::Builder::new().stack_size(1 << 30);
    std::thread::scope(|scope| deep.spawn_scoped(scope, run).unwrap().join().unwrap())
}

fn titles(text: &str) -> Vec<String> {
    infer(text).1.into_iter().map(|diagnostic| diagnostic.title).collect()
}

#[test]
fn the_whole_library_is_well_typed() {
    let uses: Vec<String> = library::names().map(|name| format!("module _ = {name}")).collect();
    assert_eq!(titles(&uses.join("\n")), [""; 0]);
}
