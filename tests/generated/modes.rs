//! The ways to run a file of programs, and what it is for one to disagree with the machine.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

use crate::dialect::{BLOCK, Dialect, ROUND, is_alone};
use crate::program::Program;
use crate::source::{MAIN, SEPARATOR, files, listing};
use crate::support::foreign::{emulator, foreign_target};
use crate::support::{Outcome, command, compiler_under_test, execute, execute_within};
use crate::term::Order;

/// A file of programs ends in well under a second, unless it has been miscompiled into a loop.
const PATIENCE_SECONDS: u64 = 30;

/// Checking the IR after every pass makes a build half as slow again.
const VERIFIED_ONE_IN: u64 = 5;

/// Of the programs that are alone. Each dump costs as much as a build.
const DUMPED_ONE_IN: u64 = 7;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Eval,
    /// The interpreter of the typed tree, which shares no translation with the others.
    Direct,
    Optimised,
    Stress,
    Unoptimised,
    /// Optimised for the other processor, and run under qemu.
    Foreign,
    Ocaml,
    /// Every stage is printed, and the optimised CBPV is read back and run on the machine.
    Dump,
}

impl Mode {
    pub const ALL: [Mode; 8] = [
        Mode::Eval,
        Mode::Direct,
        Mode::Optimised,
        Mode::Stress,
        Mode::Unoptimised,
        Mode::Foreign,
        Mode::Ocaml,
        Mode::Dump,
    ];

    pub fn name(self) -> &'static str {
        ["eval", "direct", "O2", "stress", "O0", "foreign", "ocamlopt", "dump"][self as usize]
    }

    pub fn applies_to(self, seed: u64) -> bool {
        match self {
            Mode::Direct => !Dialect::of(seed).has("delimit"),
            Mode::Ocaml => Dialect::of(seed).is_ocaml(),
            Mode::Dump => is_alone(seed) && (seed / BLOCK).is_multiple_of(DUMPED_ONE_IN),
            _ => true,
        }
    }

    /// Each of the dearest modes takes every other block, and in the next round the rest.
    pub fn has_turn_at(self, seed: u64) -> bool {
        let is_even = (seed / BLOCK + seed / ROUND).is_multiple_of(2);
        match self {
            Mode::Unoptimised | Mode::Ocaml => is_even,
            Mode::Foreign => !is_even,
            _ => true,
        }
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
        files(programs, Order::Implicit).iter().for_each(|(name, text)| bench.write(name, text));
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
            Mode::Direct => self.compiler(&["eval", "--direct"]),
            Mode::Dump => self.read_back()?,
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
                self.write("plain.ml", listing(self.programs, Order::Explicit));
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
        output_of(build.args(["-o", name]), mode).map(|_| name)
    }

    /// The command that runs the dump of the optimised program.
    fn read_back(&self) -> Result<Command, Failure> {
        let dump = |stage| output_of(&mut self.compiler(&["dump", "--all", "--stage", stage]), Mode::Dump);
        for stage in ["cps", "clif", "asm"] {
            let text = dump(stage)?;
            if text.is_empty() || text != dump(stage)? {
                let details = format!("the dump of `{stage}` is empty, or differs between two runs");
                return Err(Failure {
                    mode: Mode::Dump,
                    symptom: Symptom::Disagrees,
                    suspect: None,
                    details,
                });
            }
        }
        self.write("dump.cbpv", dump("opt")?);
        let mut command = command(compiler_under_test(), self.folder.path());
        command.args(["eval", "dump.cbpv"]);
        Ok(command)
    }

    fn compiler(&self, arguments: &[&str]) -> Command {
        let mut command = command(compiler_under_test(), self.folder.path());
        command.env_remove("RUST_BACKTRACE").args(arguments).args([
            "--strategy",
            Dialect::of(self.programs[0].seed).strategy,
            MAIN,
        ]);
        command
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::write(self.folder.path().join(name), text).expect("the temporary folder can be written");
    }
}

fn output_of(compilation: &mut Command, mode: Mode) -> Result<Vec<u8>, Failure> {
    let details = match execute(compilation) {
        Ok(outcome) if outcome.status.success() => return Ok(outcome.stdout),
        Ok(outcome) => describe(&outcome),
        Err(error) => error.message().unwrap_or_default().into(),
    };
    Err(Failure { mode, symptom: Symptom::DoesNotCompile, suspect: None, details })
}

fn running_after(output: &[u8]) -> Option<usize> {
    String::from_utf8_lossy(output).matches(SEPARATOR).count().checked_sub(1)
}

fn describe(outcome: &Outcome) -> String {
    let ending =
        |bytes: &[u8]| String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(1500)..]).into_owned();
    let errors = String::from_utf8_lossy(if outcome.status.success() { &[] } else { &outcome.stderr });
    let errors: Vec<_> = errors.split("\n\n").filter(|message| !message.starts_with("warning:")).collect();
    let (output, errors) = (ending(&outcome.stdout), ending(errors.join("\n\n").as_bytes()));
    format!("ended with {}, after printing {output:?}\n{errors}", outcome.status).trim_end().into()
}
