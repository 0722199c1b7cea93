//! Every program under `programs/`, `bench/` and `docs/examples/` must behave the same however it is
//! run. Each way is a trial of its own, named like `core/closures::eval`.
//!
//! | beside `NAME.cbv`, `.cbn`, `.cbpv` or `.while` | holds |
//! |---|---|
//! | `NAME.out` | its standard output |
//! | `NAME.status` | its exit status, if that is not 0 |
//! | `NAME.err` | its standard error, if that is to be compared |
//! | `NAME.name.out` | its output with `--strategy name`; likewise `NAME.name.status` and `NAME.name.err` |
//! | `NAME.need.out` | the same for `--strategy need`; with no `NAME.out`, these are the only ways it is run |
//! | `NAME.args` | its arguments, between spaces |
//! | `NAME.flags` | options for the compiler, between spaces |
//! | `NAME.in` | its standard input |
//! | `NAME.env` | lines of `VARIABLE=value` |
//! | `NAME.modes` | the only modes to run it in, between spaces, after a `#` comment that says why |

mod support;

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::sync::{Arc, OnceLock};

use libtest_mimic::{Completion, Failed, Trial};
use support::foreign::{emulator, foreign_obstacle, foreign_target};
use support::{Case, Outcome, cbpv, command, compare, execute, is_set, is_updating, snapshot};
use tempfile::TempDir;

/// How `eval --direct` starts to say that a program is beyond it.
const REFUSAL: &str = "error: `--direct` does not ";

const STRATEGIES: [&str; 3] = ["value", "name", "need"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Eval,
    /// By the interpreter of the source, which shares no translation with the others.
    Direct,
    Optimised,
    /// The optimised executable again, collecting very often.
    Stress,
    Unoptimised,
    /// Built for the other processor, and run under qemu.
    Foreign,
    /// Dumped after this stage, and the dump run on the machine.
    RoundTrip(&'static str),
}

const MODES: [(&str, Mode); 8] = [
    ("eval", Mode::Eval),
    ("direct", Mode::Direct),
    ("native", Mode::Optimised),
    ("stress", Mode::Stress),
    ("O0", Mode::Unoptimised),
    ("foreign", Mode::Foreign),
    ("dump-cbpv", Mode::RoundTrip("cbpv")),
    ("dump-opt", Mode::RoundTrip("opt")),
];

/// A program under one strategy.
struct Program {
    case: Case,
    strategy: Option<&'static str>,
    optimised: OnceLock<Result<TempDir, Failed>>,
}

fn main() -> ExitCode {
    let obstacle = foreign_obstacle();
    let skips_foreign = obstacle.is_some() && !is_set("CBPV_TEST_ALL") && !is_set("CI");
    let mut trials = vec![];
    let examples = Case::all("../docs/examples").into_iter().map(|case| case.within("examples"));
    for case in ["programs", "bench"].into_iter().flat_map(Case::all).chain(examples) {
        let modes = modes(&case).unwrap_or_else(|error| panic!("{}: {error:?}", case.name));
        let strategies = STRATEGIES.into_iter().filter(|name| case.beside(&format!("{name}.out")).exists());
        let mut strategies: Vec<_> = strategies.map(Some).collect();
        if strategies.is_empty() || case.beside("out").exists() {
            strategies.push(None);
        }
        for strategy in strategies {
            let program = Arc::new(Program { case: case.clone(), strategy, optimised: OnceLock::new() });
            let by = strategy.map(|name| format!("::by-{name}")).unwrap_or_default();
            for (index, &(name, mode)) in modes.iter().enumerate() {
                let (program, obstacle) =
                    (program.clone(), obstacle.clone().filter(|_| mode == Mode::Foreign));
                // Only a program's first mode writes its snapshots, and the others would race with it.
                let is_ignored = (mode == Mode::Foreign && skips_foreign) || (index > 0 && is_updating());
                let run = move || obstacle.map_or_else(|| program.test(mode), |reason| Err(reason.into()));
                trials.push(
                    Trial::ignorable_test(format!("{}{by}::{name}", case.name), run)
                        .with_ignored_flag(is_ignored),
                );
            }
        }
    }
    let status = support::run(trials);
    if let Some(reason) = obstacle.filter(|_| skips_foreign) {
        eprintln!(
            "SKIPPED: every `foreign` trial, because {reason}. CBPV_TEST_ALL=1 makes this a failure.\n"
        );
    }
    status
}

fn modes(case: &Case) -> Result<Vec<(&'static str, Mode)>, Failed> {
    if !case.beside("modes").exists() {
        return Ok(MODES.into());
    }
    let lines = case.settings("modes")?;
    if lines.is_empty() || !case.text("modes")?.starts_with('#') {
        return Err("a .modes file has a `#` comment that says why, and then some modes".into());
    }
    let mode = |word| {
        let known = MODES.into_iter().find(|(name, _)| *name == word);
        known
            .ok_or_else(|| format!("`{word}` is not one of {}", MODES.map(|(name, _)| name).join(" ")).into())
    };
    lines.iter().flat_map(|line| line.split_whitespace()).map(mode).collect()
}

impl Program {
    fn test(&self, mode: Mode) -> Result<Completion, Failed> {
        let scratch = self.case.scratch()?;
        let folder = scratch.path();
        let native = |built: &TempDir| command(built.path().join("program"), folder);
        let optimised =
            || self.optimised.get_or_init(|| self.build(&["-O2"])).as_ref().map_err(Failed::clone);
        let outcome = match mode {
            Mode::Eval => self.run(self.compiler(folder, &["eval", "--verify"]).arg("--"))?,
            Mode::Direct => self.run(self.compiler(folder, &["eval", "--direct"]).arg("--"))?,
            Mode::Optimised => self.run(&mut native(optimised()?))?,
            Mode::Stress => self.run(native(optimised()?).env("CBPV_GC_STRESS", "1"))?,
            Mode::Unoptimised => self.run(&mut native(&self.build(&["-O0"])?))?,
            Mode::Foreign => {
                let built = self.build(&["--target", &foreign_target()])?;
                self.run(command(emulator(), folder).arg(built.path().join("program")))?
            }
            Mode::RoundTrip(stage) => {
                let dump = self.compile(folder, &["dump", "--verify", "--stage", stage])?.stdout;
                fs::write(folder.join("dumped.cbpv"), dump)?;
                self.run(&mut cbpv(folder, &["eval", "--verify", "dumped.cbpv", "--"]))?
            }
        };
        let messages = String::from_utf8_lossy(&outcome.stderr);
        match messages.lines().find(|line| line.starts_with(REFUSAL)) {
            Some(refusal) => Ok(Completion::ignored_with(refusal.trim_start_matches("error: "))),
            None => self.check(outcome, mode, folder).map(|()| Completion::Completed),
        }
    }

    fn check(&self, mut outcome: Outcome, mode: Mode, folder: &Path) -> Result<(), Failed> {
        let status = self.case.text(&self.extension("status"))?;
        outcome.expect_status(if status.is_empty() { 0 } else { status.trim().parse()? }, "the program")?;
        snapshot(&self.case.beside(&self.extension("out")), &outcome.stdout)?;
        let errors = self.case.beside(&self.extension("err"));
        // Neither a dump nor the interpreter has the positions that an uncaught exception reports.
        if !errors.exists() || matches!(mode, Mode::RoundTrip(_) | Mode::Direct) {
            return Ok(());
        }
        if mode == Mode::Eval && compare(&errors, &outcome.stderr).is_err() {
            let warnings = self.compile(folder, &["check"])?.stderr;
            outcome.stderr = outcome.stderr.strip_prefix(&warnings[..]).unwrap_or(&outcome.stderr).into();
        }
        snapshot(&errors, &outcome.stderr)
    }

    fn extension(&self, kind: &str) -> String {
        self.strategy.map_or(kind.into(), |strategy| format!("{strategy}.{kind}"))
    }

    fn compiler(&self, folder: &Path, arguments: &[&str]) -> Command {
        let mut command = cbpv(folder, arguments);
        command.args(self.strategy.iter().flat_map(|strategy| ["--strategy", strategy]));
        command.args(self.case.text("flags").expect("the flags are text").split_whitespace());
        command.arg(self.case.file_name());
        command
    }

    fn compile(&self, folder: &Path, arguments: &[&str]) -> Result<Outcome, Failed> {
        let outcome = execute(&mut self.compiler(folder, arguments))?;
        outcome.expect_status(0, &format!("`cbpv {}`", arguments.join(" ")))?;
        Ok(outcome)
    }

    /// A folder that holds the executable, as `program`.
    fn build(&self, options: &[&str]) -> Result<TempDir, Failed> {
        let scratch = self.case.scratch()?;
        self.compile(scratch.path(), &[&["build", "--verify", "-o", "program"], options].concat())?;
        Ok(scratch)
    }

    /// Runs the command with the program's arguments, variables and input.
    fn run(&self, command: &mut Command) -> Result<Outcome, Failed> {
        command.args(self.case.text("args")?.split_whitespace());
        for line in self.case.settings("env")? {
            let (name, value) = line.split_once('=').ok_or("each line of a .env file is VARIABLE=value")?;
            command.env(name, value);
        }
        if self.case.beside("in").exists() {
            command.stdin(File::open(self.case.beside("in"))?);
        }
        execute(command)
    }
}
