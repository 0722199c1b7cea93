//! What whole programs cannot show. Messages are tested in `tests/diagnostics/types`, and behaviour in
//! `tests/programs/modules`.

mod coverage;
mod limits;
mod signatures;

use rustc_hash::FxHashMap;

use super::snapshot::NoFiles;
use super::{Unit, check, signature};
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::pipeline::on_large_stack;
use crate::role::Role;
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

fn use_of_every_module() -> String {
    library::names().map(|name| format!("module _ = {name}\n")).collect()
}

#[test]
fn the_whole_library_is_well_typed() {
    assert_eq!(titles(&use_of_every_module()), [""; 0]);
}

/// A mark in the wrong place would be ignored, and a name that has changed would lose its role in a dump.
#[test]
fn every_mark_gives_a_role_that_survives_a_dump() {
    let mut sources = Sources::default();
    let implementation = sources.add("test.cbv", use_of_every_module());
    let main = Unit { implementation, interface: None, strategy: Strategy::Value };
    let program = on_large_stack(|| check(&mut sources, main, &mut NoFiles)).0.unwrap();
    let variables: FxHashMap<_, _> =
        program.roles.iter().map(|(&var, &role)| (program.vars[var].name.clone(), role)).collect();
    let types = program.decls.values().filter_map(|decl| Some((decl.name.clone(), decl.role?)));
    let roles: Vec<_> = variables.into_iter().chain(types).collect();

    let marks =
        library::names().filter_map(library::module).map(|module| module.text.matches("[@role").count());
    assert_eq!(roles.len(), marks.sum::<usize>());
    for (name, role) in roles.into_iter().filter(|(_, role)| *role != Role::Allocator) {
        assert_eq!(Role::reserved_for(&name), Some(role), "{name}");
    }
}
