//! Random well-typed programs must behave on the machine as they do compiled, in every mode.
//!
//! [`grammar`] reads typing rules, [`derive`] makes a term from them, [`source`] puts many in one file,
//! [`modes`] runs it, and [`shrink`] makes a failure small. docs/testing.md lists the settings.

mod derive;
mod dialect;
mod grammar;
mod modes;
mod program;
mod shrink;
mod source;
#[path = "../support/mod.rs"]
mod support;
mod term;
mod types;

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::ops::Range;
use std::process::ExitCode;
use std::sync::Mutex;

use dialect::{BLOCK, Dialect, ROUND, is_alone};
use grammar::RULES;
use libtest_mimic::{Completion, Failed, Trial};
use modes::{Bench, Failure, Mode, ocaml_obstacle};
use program::Program;
use shrink::Shrinker;
use source::listing;
use support::foreign::foreign_obstacle;
use support::{is_set, setting};
use term::Order;

const SEEDS_FOR_EVERY_RULE: u64 = 20_000;

/// How many programs have agreed with the machine, by strategy and mode.
static AGREED: Mutex<BTreeMap<(&str, Mode), usize>> = Mutex::new(BTreeMap::new());

/// The seeds of each failure, with its headline.
static FAILED: Mutex<BTreeMap<Vec<u64>, String>> = Mutex::new(BTreeMap::new());

fn main() -> ExitCode {
    let named = named_modes();
    let takes_turns = named.is_none();
    let (modes, skipped) = named.map_or_else(installed_modes, |modes| (modes, vec![]));
    let first = setting("CBPV_TEST_SEED", 0);
    let trial = |seeds: Range<u64>| {
        let name = format!("by-{}::{seeds:?}", Dialect::of(seeds.start).strategy);
        let is_due =
            |mode: &Mode| mode.applies_to(seeds.start) && (!takes_turns || mode.has_turn_at(seeds.start));
        let modes: Vec<_> = modes.iter().copied().filter(is_due).collect();
        Trial::ignorable_test(name, move || test(seeds, &modes))
    };
    let seeds = first..first + setting("CBPV_TEST_COUNT", ROUND);
    let coverage = Trial::test("every_rule_applies", every_rule_applies);
    let status = support::run(files(seeds).map(trial).chain([coverage]).collect());
    print_counts();
    FAILED.lock().expect("the tests have ended").values().for_each(|headline| println!("FAILED: {headline}"));
    skipped.iter().for_each(|reason| eprintln!("SKIPPED: {reason}.\n"));
    status
}

fn named_modes() -> Option<Vec<Mode>> {
    let mode = |name| {
        let known = Mode::ALL.into_iter().find(|mode| mode.name() == name);
        known.unwrap_or_else(|| panic!("`{name}` is not one of {}", Mode::ALL.map(Mode::name).join(",")))
    };
    let names = env::var("CBPV_TEST_MODES").ok()?;
    let named: Vec<_> = names.split(',').map(mode).collect();
    Some(Mode::ALL.into_iter().filter(|mode| *mode == Mode::Eval || named.contains(mode)).collect())
}

/// The modes that can run here, and why any are left out.
fn installed_modes() -> (Vec<Mode>, Vec<String>) {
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

/// One fault tends to fail many files, and shrinking is slow. So a run either stops at the first failure
/// and shrinks it, or goes on and only names the seeds.
fn test(seeds: Range<u64>, modes: &[Mode]) -> Result<Completion, Failed> {
    let goes_on = is_set("CBPV_TEST_KEEP_GOING");
    if !goes_on && !FAILED.lock().expect("no test panics here").is_empty() {
        return Ok(Completion::ignored_with("another file has failed"));
    }
    let strategy = Dialect::of(seeds.start).strategy;
    let (mut programs, mut reports): (Vec<_>, _) = (seeds.map(Program::new).collect(), vec![]);
    while let Some(failure) = first_failure(&programs, modes) {
        let mut culprits = Shrinker::isolate(programs.clone(), failure);
        let seeds = culprits.seeds();
        programs.retain(|program| !seeds.contains(&program.seed));
        FAILED.lock().expect("no test panics here").insert(seeds, headline(&culprits));
        if !goes_on {
            culprits.shrink();
            return Err(report(&culprits).into());
        }
        reports.push(format!("{}\n{}\n", headline(&culprits), culprits.failure.details));
    }
    for &mode in modes {
        *AGREED.lock().expect("no test panics here").entry((strategy, mode)).or_default() += programs.len();
    }
    if reports.is_empty() { Ok(Completion::Completed) } else { Err(reports.join("\n").into()) }
}

fn first_failure(programs: &[Program], modes: &[Mode]) -> Option<Failure> {
    let mut bench = (!programs.is_empty()).then(|| Bench::new(programs))?;
    modes.iter().find_map(|&mode| bench.check(mode).err())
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

fn headline(culprits: &Shrinker) -> String {
    let (seeds, Failure { mode, symptom, .. }) = (culprits.seeds(), &culprits.failure);
    format!("seed {seeds:?}, by {}, in mode {}: {symptom:?}", Dialect::of(seeds[0]).strategy, mode.name())
}

fn report(shrunk: &Shrinker) -> String {
    let Shrinker { programs, failure, .. } = shrunk;
    let size = |program: &Program| program.term.subterms().len();
    let before: usize = shrunk.seeds().into_iter().map(|seed| size(&Program::new(seed))).sum();
    let order = if failure.mode == Mode::Ocaml { Order::Explicit } else { Order::Implicit };
    format!(
        "{}\nshrunk from {before} nodes to {} in {} attempts:\n\n{}{}",
        headline(shrunk),
        programs.iter().map(size).sum::<usize>(),
        shrunk.attempts(),
        listing(programs, order),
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
