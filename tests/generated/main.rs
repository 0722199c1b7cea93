//! Random well-typed programs must behave on the machine as they do compiled, in every mode.
//!
//! [`grammar`] reads typing rules, [`derive`] makes a term from them, [`program`] puts many in one file,
//! [`modes`] runs it, and [`shrink`] makes a failure small. docs/testing.md lists the settings.

mod derive;
mod grammar;
mod modes;
mod program;
mod shrink;
#[path = "../support/mod.rs"]
mod support;
mod term;
mod types;

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::ops::Range;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use grammar::RULES;
use libtest_mimic::{Completion, Failed, Trial};
use modes::{Bench, Mode, ocaml_obstacle};
use program::{BLOCK, Dialect, Program, is_alone, source};
use shrink::Shrinker;
use support::foreign::foreign_obstacle;
use support::is_set;
use term::Order;

const DEFAULT_COUNT: u64 = 480;
const SEEDS_FOR_EVERY_RULE: u64 = 10_000;

/// How many programs have agreed with the machine, by strategy and mode.
static AGREED: Mutex<BTreeMap<(&str, Mode), usize>> = Mutex::new(BTreeMap::new());

/// One fault tends to fail many files, and shrinking is slow.
static HAS_FAILED: AtomicBool = AtomicBool::new(false);

fn main() -> ExitCode {
    let (modes, skipped) = modes();
    let first = number("CBPV_TEST_SEED", 0);
    let trial = |seeds: Range<u64>| {
        let name = format!("by-{}::{seeds:?}", Dialect::of(seeds.start).strategy);
        let modes = modes.clone();
        Trial::ignorable_test(name, move || test(seeds, &modes))
    };
    let seeds = first..first + number("CBPV_TEST_COUNT", DEFAULT_COUNT);
    let coverage = Trial::test("every_rule_applies", every_rule_applies);
    let status = support::run(files(seeds).map(trial).chain([coverage]).collect());
    print_counts();
    skipped.iter().for_each(|reason| eprintln!("SKIPPED: {reason}.\n"));
    status
}

fn number(variable: &str, default: u64) -> u64 {
    env::var(variable)
        .map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{variable} is not a number")))
}

/// The modes to run, and why any are left out.
fn modes() -> (Vec<Mode>, Vec<String>) {
    if let Ok(names) = env::var("CBPV_TEST_MODES") {
        let mode = |name| {
            let known = Mode::ALL.into_iter().find(|mode| mode.name() == name);
            known.unwrap_or_else(|| panic!("`{name}` is not one of {}", Mode::ALL.map(Mode::name).join(",")))
        };
        let named: Vec<_> = names.split(',').map(mode).collect();
        return (
            Mode::ALL.into_iter().filter(|mode| *mode == Mode::Eval || named.contains(mode)).collect(),
            vec![],
        );
    }
    let may_skip_foreign = !is_set("CBPV_TEST_ALL") && !is_set("CI");
    let obstacles =
        [(Mode::Foreign, foreign_obstacle().filter(|_| may_skip_foreign)), (Mode::Ocaml, ocaml_obstacle())];
    let (mut modes, mut skipped) = (Mode::ALL.to_vec(), vec![]);
    for (mode, obstacle) in obstacles {
        let Some(reason) = obstacle else { continue };
        modes.retain(|other| *other != mode);
        skipped.push(format!("the `{}` mode of generated programs, because {reason}", mode.name()));
    }
    (modes, skipped)
}

/// Cuts the seeds into those of each source file.
fn files(mut seeds: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    std::iter::from_fn(move || {
        let start = seeds.next()?;
        if !is_alone(start) {
            seeds.start = start.next_multiple_of(BLOCK).min(seeds.end);
        }
        Some(start..seeds.start)
    })
}

fn test(seeds: Range<u64>, modes: &[Mode]) -> Result<Completion, Failed> {
    if HAS_FAILED.load(Ordering::Relaxed) {
        return Ok(Completion::ignored_with("another file has failed"));
    }
    let dialect = Dialect::of(seeds.start);
    let programs: Vec<_> = seeds.map(Program::new).collect();
    let mut bench = Bench::new(&programs);
    for &mode in modes.iter().filter(|&&mode| mode != Mode::Ocaml || dialect.is_ocaml()) {
        if let Err(failure) = bench.check(mode) {
            HAS_FAILED.store(true, Ordering::Relaxed);
            return Err(report(&Shrinker::shrink(programs.clone(), failure)).into());
        }
        *AGREED.lock().expect("no test panics here").entry((dialect.strategy, mode)).or_default() +=
            programs.len();
    }
    Ok(Completion::Completed)
}

/// A rule that asks for what is never in scope would test nothing, and say nothing.
fn every_rule_applies() -> Result<(), Failed> {
    let mut unused: BTreeSet<_> = RULES.iter().map(|rule| rule.line).collect();
    for seed in 0..SEEDS_FOR_EVERY_RULE {
        for line in Program::with_deriver(seed).1.applied {
            unused.remove(line);
        }
        if unused.is_empty() {
            return Ok(());
        }
    }
    Err(format!("no program uses {unused:#?}").into())
}

fn report(shrunk: &Shrinker) -> String {
    let Shrinker { programs, failure, .. } = shrunk;
    let seeds: Vec<_> = programs.iter().map(|program| program.seed).collect();
    let size = |program: &Program| program.term.subterms().len();
    let before: usize = seeds.iter().map(|&seed| size(&Program::new(seed))).sum();
    let order = if failure.mode == Mode::Ocaml { Order::Explicit } else { Order::Implicit };
    format!(
        "seed {seeds:?}, by {}, in mode {}: {:?}\nshrunk from {before} nodes to {} in {} attempts:\n\n{}\n{}",
        Dialect::of(seeds[0]).strategy,
        failure.mode.name(),
        failure.symptom,
        programs.iter().map(size).sum::<usize>(),
        shrunk.attempts(),
        source(programs, order),
        failure.details,
    )
}

fn print_counts() {
    let agreed = AGREED.lock().expect("the tests have ended");
    if agreed.is_empty() {
        return;
    }
    println!("Programs that ran on the machine, and that agreed with it in each other mode:");
    println!("{:8}{}", "", Mode::ALL.map(|mode| format!("{:>10}", mode.name())).concat());
    for row in ["value", "name", "need", "all"] {
        let count = |mode| {
            let counted = agreed
                .iter()
                .filter(|((strategy, ran), _)| *ran == mode && [*strategy, "all"].contains(&row));
            format!("{:>10}", counted.map(|(_, count)| count).sum::<usize>())
        };
        println!("{row:8}{}", Mode::ALL.map(count).concat());
    }
    println!();
}
