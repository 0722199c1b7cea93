//! The ways to run a file of programs, and what it is for one to disagree with the machine.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use crate::program::{BLOCK, Dialect, Program, SEPARATOR, is_alone, source};
use crate::support::foreign::{emulator, foreign_target};
use crate::support::{Outcome, command, execute, execute_within};
use crate::term::Order;

/// A file of programs ends in well under a second, unless it has been miscompiled into a loop.
const PATIENCE_SECONDS: u64 = 30;

/// Checking the IR after every pass makes a build half as slow again.
const VERIFIED_ONE_IN: u64 = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Eval,
    Optimised,
    Stress,
    Unoptimised,
    /// Optimised for the other processor, and run under qemu.
    Foreign,
    Ocaml,
}

impl Mode {
    pub const ALL: [Mode; 6] =
        [Mode::Eval, Mode::Optimised, Mode::Stress, Mode::Unoptimised, Mode::Foreign, Mode::Ocaml];

    pub fn name(self) -> &'static str {
        ["eval", "O2", "stress", "O0", "foreign", "ocamlopt"][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Symptom {
    DoesNotCompile,
    DoesNotEnd,
    EndsBadly,
    Disagrees,
}

pub struct Failure {
    pub mode: Mode,
    pub symptom: Symptom,
    /// The index of the program that was running when things went wrong.
    pub suspect: Option<usize>,
    pub details: String,
}

/// Some programs of one dialect, in a folder.
pub struct Bench<'a> {
    programs: &'a [Program],
    folder: TempDir,
    expected: Option<Outcome>,
}

pub fn compiler() -> OsString {
    env::var_os("CBPV_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_cbpv").into())
}

fn ocamlopt() -> OsString {
    env::var_os("OCAMLOPT").unwrap_or("ocamlopt".into())
}

/// Why programs cannot be compared with OCaml here, if they cannot.
pub fn ocaml_obstacle() -> Option<String> {
    let version = execute(command(ocamlopt(), Path::new(".")).arg("-version")).map(|outcome| outcome.stdout);
    let version = String::from_utf8_lossy(&version.unwrap_or_default()).into_owned();
    let numbers: Vec<u32> = version.split('.').map_while(|number| number.parse().ok()).collect();
    (numbers < vec![5, 3]).then(|| "there is no ocamlopt 5.3 or later (OCAMLOPT may name one)".into())
}

impl Bench<'_> {
    pub fn new(programs: &[Program]) -> Bench<'_> {
        let folder = TempDir::new().expect("a temporary folder");
        let bench = Bench { programs, folder, expected: None };
        bench.write("main.cbv", &source(programs, Order::Implicit));
        bench
    }

    /// The machine runs first, whichever mode is asked for.
    pub fn check(&mut self, mode: Mode) -> Result<(), Failure> {
        if self.expected.is_none() {
            self.expected = Some(self.reference()?);
        }
        let expected = self.expected.as_ref().expect("just run");
        if mode == Mode::Eval {
            return Ok(());
        }
        let actual = self.run(mode)?;
        if (actual.status, &actual.stdout) == (expected.status, &expected.stdout) {
            return Ok(());
        }
        let common = expected.stdout.iter().zip(&actual.stdout).take_while(|(left, right)| left == right);
        let suspect = running_after(&expected.stdout[..common.count()]);
        let details = format!("eval {}\n{} {}", describe(expected), mode.name(), describe(&actual));
        Err(Failure { mode, symptom: Symptom::Disagrees, suspect, details })
    }

    /// A program that ended its file would hide those after it.
    fn reference(&self) -> Result<Outcome, Failure> {
        let outcome = self.run(Mode::Eval)?;
        let symptom = match outcome.status.code() {
            Some(0) => return Ok(outcome),
            _ if outcome.stdout.is_empty() => Symptom::DoesNotCompile,
            Some(2) if is_alone(self.programs[0].seed) => return Ok(outcome),
            _ => Symptom::EndsBadly,
        };
        let (suspect, details) = (running_after(&outcome.stdout), describe(&outcome));
        Err(Failure { mode: Mode::Eval, symptom, suspect, details })
    }

    fn run(&self, mode: Mode) -> Result<Outcome, Failure> {
        let folder = self.folder.path();
        let mut command = match mode {
            Mode::Eval => self.compiler(&["eval"]),
            Mode::Foreign => command(emulator(), folder),
            _ => command(folder.join(self.build(mode)?), folder),
        };
        if mode == Mode::Foreign {
            command.arg(self.build(mode)?);
        }
        command.envs((mode == Mode::Stress).then_some(("CBPV_GC_STRESS", "1")));
        execute_within(&mut command, PATIENCE_SECONDS).map_err(|error| {
            let details = error.message().unwrap_or_default().into();
            Failure { mode, symptom: Symptom::DoesNotEnd, suspect: None, details }
        })
    }

    /// The name of the executable.
    fn build(&self, mode: Mode) -> Result<&'static str, Failure> {
        let name = if mode == Mode::Stress { Mode::Optimised.name() } else { mode.name() };
        if self.folder.path().join(name).exists() {
            return Ok(name);
        }
        let seed = self.programs[0].seed;
        let mut build = match mode {
            Mode::Unoptimised => self.compiler(&["build", "-O0"]),
            Mode::Foreign => self.compiler(&["build", "--target", &foreign_target()]),
            Mode::Ocaml => {
                // The empty interface lets a top-level type stay undecided.
                self.write("plain.mli", "");
                self.write("plain.ml", &source(self.programs, Order::Explicit));
                let mut build = command(ocamlopt(), self.folder.path());
                // `-Oclassic` is quicker, but in 5.3 it miscompiles an `if` whose arms are both `Some 'a'`.
                build.args(["-w", "-a", "plain.mli", "plain.ml"]);
                build
            }
            _ if is_alone(seed) || (seed / BLOCK).is_multiple_of(VERIFIED_ONE_IN) => {
                self.compiler(&["build", "--verify"])
            }
            _ => self.compiler(&["build"]),
        };
        let details = match execute(build.args(["-o", name])) {
            Ok(outcome) if outcome.status.success() => return Ok(name),
            Ok(outcome) => describe(&outcome),
            Err(error) => error.message().unwrap_or_default().into(),
        };
        Err(Failure { mode, symptom: Symptom::DoesNotCompile, suspect: None, details })
    }

    fn compiler(&self, arguments: &[&str]) -> Command {
        let mut command = command(compiler(), self.folder.path());
        command.env_remove("RUST_BACKTRACE").args(arguments).args([
            "--strategy",
            Dialect::of(self.programs[0].seed).strategy,
            "main.cbv",
        ]);
        command
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).expect("the temporary folder can be written");
    }
}

fn running_after(output: &[u8]) -> Option<usize> {
    String::from_utf8_lossy(output).matches(SEPARATOR).count().checked_sub(1)
}

/// Warnings come first, so it is the end of the standard error that tells.
fn describe(outcome: &Outcome) -> String {
    let ending =
        |bytes: &[u8]| String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(1500)..]).into_owned();
    let errors = if outcome.status.success() { String::new() } else { ending(&outcome.stderr) };
    format!("ended with {}, after printing {:?}\n{errors}", outcome.status, ending(&outcome.stdout))
        .trim_end()
        .into()
}
