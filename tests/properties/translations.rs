//! A source program does what its translation does (Levy, Propositions 7 and 9, and likewise by need):
//! on the machine, on the machine after the optimiser, and natively.

use fastrand::Rng;
use libtest_mimic::{Failed, Trial};

use crate::interpreter::{self, Run, Stop, Strategy};
use crate::source_terms::{Expr, Features, Generator, Type, prelude};
use crate::{Folder, SEPARATOR, property, refutation};

const CASES: usize = 60;
const DEPTH: u32 = 5;

const STRATEGIES: [(&str, Strategy); 3] =
    [("value", Strategy::Value), ("name", Strategy::Name), ("need", Strategy::Need)];

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![];
    for (name, strategy) in STRATEGIES {
        let features = Features { exceptions: true, recursive_values: strategy != Strategy::Value };
        trials.push(property(format!("translation::by_{name}"), move |rng| {
            agrees(name, strategy, features, rng)
        }));
        for (other_name, other) in STRATEGIES.into_iter().filter(|(_, other)| *other != strategy) {
            let claim = format!("by_{name}_is_by_{other_name}");
            trials.push(refutation(&claim, move |rng| disagreement(name, other, rng)));
        }
    }
    // With these features no thunk can start twice, and so a running one drops its code.
    let features = Features { exceptions: false, recursive_values: false };
    let title = "translation::by_need_without_handlers".into();
    trials.push(property(title, move |rng| agrees("need", Strategy::Need, features, rng)));
    trials
}

fn agrees(flag: &str, strategy: Strategy, features: Features, rng: Rng) -> Result<(), Failed> {
    let batch = Batch::new(features, rng, &[strategy])?;
    let on_source =
        |command: &[&'static str]| [command, &["--verify", "--strategy", flag, "main.cbv"]].concat();
    batch.folder.write("optimised.cbpv", &batch.folder.cbpv(&on_source(&["dump", "--stage", "opt"]))?)?;
    for arguments in [on_source(&["eval"]), vec!["eval", "optimised.cbpv"], on_source(&["run"])] {
        if let Some(difference) = batch.difference(&arguments, strategy)? {
            return Err(format!("under `cbpv {}`,\n{difference}", arguments.join(" ")).into());
        }
    }
    Ok(())
}

/// The test must be able to fail: another strategy's interpreter is found out.
fn disagreement(flag: &str, other: Strategy, rng: Rng) -> Result<Option<String>, Failed> {
    let features = Features { exceptions: true, recursive_values: false };
    let batch = Batch::new(features, rng, &STRATEGIES.map(|(_, strategy)| strategy))?;
    batch.difference(&["eval", "--strategy", flag, "main.cbv"], other)
}

/// Many expressions of type `int`, and a `main.cbv` that runs each.
struct Batch {
    cases: Vec<Expr>,
    folder: Folder,
}

impl Batch {
    /// Each case ends soon under these strategies, and with a result unless there may be a handler.
    fn new(features: Features, rng: Rng, strategies: &[Strategy]) -> Result<Self, Failed> {
        let mut generator = Generator::new(rng, features);
        let ends = |case: &Expr, strategy| match interpreter::run(case, strategy).result {
            Ok(_) => true,
            Err(Stop::Raised(_) | Stop::OutOfFuel) => features.exceptions,
            Err(Stop::TooLong) => false,
        };
        let cases = std::iter::repeat_with(|| generator.expr(&Type::Int, DEPTH));
        let cases = cases.filter(|case| strategies.iter().all(|&strategy| ends(case, strategy)));
        let cases: Vec<_> = cases.take(CASES).collect();
        let ending = if features.exceptions {
            "try print_int (body ()) with Oops n -> print_char '!'; print_int n | Out_of_fuel -> print_char '?'"
        } else {
            "print_int (body ())"
        };
        let run = format!("let run body = reset (); ({ending}); Printf.printf \" %d{SEPARATOR}\\n\" !cell\n");
        let runs: String = cases.iter().map(|case| format!("let () = run (fun () -> {case})\n")).collect();
        Ok(Self { cases, folder: Folder::with("main.cbv", &(prelude() + &run + &runs))? })
    }

    /// The shortest case on which the command and the interpreter differ.
    fn difference(&self, arguments: &[&str], strategy: Strategy) -> Result<Option<String>, Failed> {
        let outputs = self.folder.cases(arguments, CASES)?;
        let reports = self.cases.iter().zip(outputs).filter_map(|(case, actual)| {
            let expected = transcript(interpreter::run(case, strategy));
            (actual != expected).then(|| format!("{case}\nshould print `{expected}`, but prints `{actual}`"))
        });
        Ok(reports.min_by_key(String::len))
    }
}

fn transcript(Run { printed, result, cell }: Run) -> String {
    match result {
        Ok(number) => format!("{printed}{number} {cell}"),
        Err(Stop::Raised(number)) => format!("{printed}!{number} {cell}"),
        Err(Stop::OutOfFuel | Stop::TooLong) => format!("{printed}? {cell}"),
    }
}
