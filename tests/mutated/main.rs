//! Real programs, changed in ways that keep their meaning, must print what they did, in every mode.
//!
//! A seed picks a [`subject`], and [`mutations`] for some of its [`sites`]. docs/testing.md lists the settings.

mod mutations;
mod sites;
mod subject;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use libtest_mimic::{Completion, Failed, Trial};
use mutations::{Mutation, apply};
use subject::{Mode, Subject};
use support::setting;

const DEFAULT_COUNT: u64 = 64;

/// No more than one mutant in this many may be set aside, after the first few.
const SET_ASIDE_ONE_IN: usize = 20;
const FEW: usize = 2;

static TRIED: AtomicUsize = AtomicUsize::new(0);
static SET_ASIDE: AtomicUsize = AtomicUsize::new(0);

fn main() -> ExitCode {
    let subjects = Subject::all();
    let trial = |seed| {
        let subject = pick(&subjects, seed).clone();
        Trial::ignorable_test(format!("{seed}::{subject}"), move || test(&subject, seed))
    };
    let first = setting("CBPV_TEST_SEED", 0);
    let status =
        support::run((first..first + setting("CBPV_TEST_COUNT", DEFAULT_COUNT)).map(trial).collect());
    let [tried, set_aside] = [&TRIED, &SET_ASIDE].map(|count| count.load(Ordering::Relaxed));
    if set_aside > FEW + tried / SET_ASIDE_ONE_IN {
        eprintln!("FAILED: {set_aside} of {tried} mutants were set aside, so they test too little.\n");
        return ExitCode::FAILURE;
    }
    status
}

/// Each subject draws a lot of its own, so a new one leaves nearly every seed as it was.
fn pick(subjects: &[Subject], seed: u64) -> &Subject {
    let stir = |state: u64, byte: u8| Rng::with_seed(state ^ u64::from(byte)).u64(..);
    let lot = |subject: &&Subject| subject.to_string().bytes().fold(Rng::with_seed(seed).u64(..), stir);
    subjects.iter().max_by_key(lot).expect("there are programs")
}

fn test(subject: &Subject, seed: u64) -> Result<Completion, Failed> {
    TRIED.fetch_add(1, Ordering::Relaxed);
    let text = subject.text()?;
    let mutations =
        mutations::choose(&text, &sites::sites(&text)?, subject.is_lazy()?, &mut Rng::with_seed(seed));
    let mutant = apply(&text, &mutations);
    if let Some(errors) = subject.refusal(&mutant)? {
        let first = errors.lines().find(|line| line.starts_with("error"));
        return Ok(set_aside(first.unwrap_or_default()));
    }
    let Some(mode) = Mode::ALL.into_iter().find(|&mode| subject.check(&mutant, mode).is_err()) else {
        return Ok(Completion::Completed);
    };
    // The machine runs first, and the suite `programs` has it agree with the file as it was written.
    if matches!(mode, Mode::Eval) && subject.check(&text, mode).is_err() {
        return Ok(set_aside("its output depends on the layout of its text"));
    }
    let fewest = shrink(mutations, |fewer| {
        let mutant = apply(&text, fewer);
        matches!(subject.refusal(&mutant), Ok(None)) && subject.check(&mutant, mode).is_err()
    });
    let mutant = apply(&text, &fewest);
    let saved = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("mutant-{seed}"));
    fs::write(&saved, &mutant)?;
    let symptom = subject.check(&mutant, mode).err().unwrap_or_else(|| "it does not fail every time".into());
    let changes: String = fewest.iter().map(|mutation| format!("- {}\n", mutation.describe(&text))).collect();
    let (symptom, saved) = (symptom.message().unwrap_or_default(), saved.display());
    Err(format!("{mode:?}: {symptom}\nafter these mutations, which make {saved}:\n{changes}").into())
}

fn set_aside(reason: &str) -> Completion {
    SET_ASIDE.fetch_add(1, Ordering::Relaxed);
    Completion::ignored_with(reason)
}

/// Drops ever shorter runs of the mutations, until the failure needs each one that is left.
fn shrink(mut mutations: Vec<Mutation>, fails: impl Fn(&[Mutation]) -> bool) -> Vec<Mutation> {
    let mut run = mutations.len();
    while run > 0 {
        let without = |start| [&mutations[..start], &mutations[mutations.len().min(start + run)..]].concat();
        match (0..mutations.len()).step_by(run).map(without).find(|fewer| fails(fewer)) {
            Some(fewer) => mutations = fewer,
            None => run /= 2,
        }
    }
    mutations
}
