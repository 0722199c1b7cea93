//! What the targets of `tests/fuzz` do with an input. This is no part of the crate's interface.
//!
//! Any bytes must give diagnostics that render, or well-typed CBPV. Every fault is a panic.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::cbpv::{self, PrintOptions, Program};
use crate::diagnostic::Diagnostic;
use crate::pipeline::{Compilation, Input, Options, on_large_stack};
use crate::source::{FileId, Sources};
use crate::strategy::Strategy;
use crate::target::Target;
use crate::types::Unit;
use crate::types::snapshot::{NoFiles, Snapshot};
use crate::{delimit, library, syntax, translate, unhandled};

/// A snapshot takes a few megabytes.
const MOST_SNAPSHOTS: usize = 200;

thread_local! {
    /// By the library's modules that they hold.
    static SNAPSHOTS: RefCell<FxHashMap<Vec<&'static str>, Snapshot>> = RefCell::default();
}

/// Parses, infers, and translates under each strategy.
pub fn surface(bytes: &[u8]) {
    on_large_stack(|| translate_surface(bytes));
}

/// Parses, infers, checks, prints, and reads what was printed.
pub fn cbpv_text(bytes: &[u8]) {
    on_large_stack(|| compile(bytes, Input::Cbpv).inspect(read_back));
}

/// Parses, translates and checks.
pub fn while_language(bytes: &[u8]) {
    on_large_stack(|| compile(bytes, |file| Input::While { file, steps: bytes.len() % 2 == 1 }));
}

/// Returns under how many strategies the input is a program.
fn translate_surface(bytes: &[u8]) -> usize {
    let mut sources = Sources::default();
    let Ok(file) = sources.decode("input", bytes) else { return 0 };
    let structure = syntax::parse_structure(&sources, file);
    let Ok(structure) = structure.inspect_err(|errors| render(errors, &sources)) else { return 0 };
    syntax::dump(&structure, None, PrintOptions::default().width);

    let mentioned = library::names().filter(|name| sources.file(file).text.contains(name)).collect();
    SNAPSHOTS.with_borrow_mut(|snapshots| {
        if snapshots.len() > MOST_SNAPSHOTS {
            snapshots.clear();
        }
        let snapshot = snapshots.entry(mentioned).or_insert_with_key(|modules| Snapshot::after(modules));
        let strategies = [Strategy::Value, Strategy::Name, Strategy::Need].into_iter();
        strategies.take_while(|&strategy| translates(snapshot, bytes, strategy)).count()
    })
}

fn translates(snapshot: &Snapshot, bytes: &[u8], strategy: Strategy) -> bool {
    let mut sources = snapshot.sources();
    let implementation = sources.decode("input", bytes).expect("it has been decoded before");
    let (checked, diagnostics) =
        snapshot.check(&mut sources, Unit { implementation, interface: None, strategy });
    render(&diagnostics, &sources);
    let Some((typed, _signature)) = checked else { return false };
    let translated = translate::translate(&typed, &sources).map_err(|error| vec![error]);
    let expanded = translated.and_then(|mut program| {
        verify(&mut program);
        render(&unhandled::warnings(&mut program), &sources);
        delimit::expand(&mut program).map(|()| verify(&mut program))
    });
    expanded.inspect_err(|errors| render(errors, &sources)).is_ok()
}

fn compile(bytes: &[u8], input: impl FnOnce(FileId) -> Input) -> Option<Program> {
    let mut compilation = Compilation::new(Options { optimise: false, verify: true, target: Target::ALL[0] });
    let file = compilation.sources.decode("input", bytes).ok()?;
    let program = compilation.translate(input(file), &mut NoFiles).ok();
    assert!(program.is_some() || !compilation.diagnostics.is_empty(), "a refusal gives its reason");
    render(&compilation.diagnostics, &compilation.sources);
    program
}

fn read_back(program: &Program) {
    let text = cbpv::print(program, PrintOptions::default()).text;
    let mut sources = Sources::default();
    let file = sources.add("dump", text);
    match cbpv::parse(&sources, file) {
        Ok(mut program) => verify(&mut program),
        Err(errors) => panic!("the dump is no program:\n{}", errors[0].render(&sources, false)),
    }
}

fn verify(program: &mut Program) {
    if let Err(fault) = cbpv::check(program) {
        panic!("ill-typed CBPV: {fault}");
    }
}

fn render(diagnostics: &[Diagnostic], sources: &Sources) {
    for diagnostic in diagnostics {
        diagnostic.render(sources, false);
        diagnostic.to_json(sources);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snapshot_serves_one_input_after_another() {
        let strategies = |text: &str| on_large_stack(|| translate_surface(text.as_bytes()));
        assert_eq!(strategies("let cell = ref [] let () = cell := List.rev [1]"), 3);
        assert_eq!(strategies("let other = List.rev !cell"), 0);
        assert_eq!(strategies("let cell = ref [] let () = cell := List.rev ['a']"), 3);
        assert_eq!(strategies("let cell = ("), 0);
    }

    #[test]
    fn inputs_reach_the_checker_of_cbpv() {
        let while_input = |file| Input::While { file, steps: true };
        on_large_stack(|| {
            read_back(&compile(b"return 1 to x. return (x, x)", Input::Cbpv).unwrap());
            assert!(compile(b"force 1", Input::Cbpv).is_none());
            assert!(compile(b"x := 1", while_input).is_some());
            assert!(compile(b"x := ", while_input).is_none());
        });
    }
}
