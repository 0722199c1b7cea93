//! The programs that are mutated, and how one is run with other text in its main file.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fmt};

use libtest_mimic::Failed;

use crate::support::{Case, command, compare, compiler_under_test, execute, execute_within};

/// The originals end in well under a second.
const PATIENCE_SECONDS: u64 = 30;

/// Those programs of OCaml's suite that the machine runs quickly.
const OCAML_PROGRAMS: &str = "\
    basic/bigints basic/float basic/maps basic/min_int basic-more/pr7683 lib-queue/test lib-stack/test \
    effect-syntax/resume_exn effect-syntax/test1 effect-syntax/test2 effect-syntax/test3 effect-syntax/test4 \
    effect-syntax/test5 effect-syntax/test6 effect-syntax/test11 effect-syntax/tutorial";

/// A program under one strategy.
#[derive(Clone)]
pub struct Subject {
    case: Case,
    strategy: Option<&'static str>,
    expected: PathBuf,
}

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Eval,
    Unoptimised,
    /// Verified, and run both as it is and under collector stress.
    Optimised,
}

impl Mode {
    pub const ALL: [Self; 3] = [Self::Eval, Self::Unoptimised, Self::Optimised];
}

impl Subject {
    pub fn all() -> Vec<Self> {
        let examples = Case::all("../docs/examples").into_iter().map(|case| case.within("examples"));
        let mut subjects = vec![];
        for case in ["programs", "bench"].into_iter().flat_map(Case::all).chain(examples).filter(is_fit) {
            for strategy in [None, Some("value"), Some("name"), Some("need")] {
                let expected = case.beside(&strategy.map_or("out".into(), |name| format!("{name}.out")));
                subjects.extend(expected.exists().then(|| Self { case: case.clone(), strategy, expected }));
            }
        }
        if let Some(suite) = env::var_os("OCAML_TESTSUITE") {
            subjects.extend(OCAML_PROGRAMS.split_whitespace().map(|name| {
                let case =
                    Case::file(name, Path::new(&suite).join(name).with_extension("ml")).within("ocaml");
                Self { expected: case.beside("reference"), case, strategy: None }
            }));
        }
        subjects
    }

    pub fn is_lazy(&self) -> Result<bool, Failed> {
        let flags = self.case.text("flags")?;
        let flagged = flags.split_whitespace().skip_while(|&flag| flag != "--strategy").nth(1);
        Ok(self.strategy.or(flagged).map_or(has_extension(&self.case, "cbn"), |name| name != "value"))
    }

    /// The main file, as the compiler prints its syntax tree.
    pub fn text(&self) -> Result<String, Failed> {
        let outcome = execute(&mut self.compiler(self.case.folder(), &["dump", "--stage", "ast"])?)?;
        outcome.expect_status(0, "`cbpv dump`")?;
        Ok(String::from_utf8(outcome.stdout)?)
    }

    /// What the compiler says, if it finds an error in this text.
    pub fn refusal(&self, text: &str) -> Result<Option<String>, Failed> {
        let folder = self.folder_with(text)?;
        let outcome = execute(&mut self.compiler(folder.path(), &["check"])?)?;
        Ok((outcome.status.code() == Some(1)).then(|| String::from_utf8_lossy(&outcome.stderr).into()))
    }

    /// The text must have the output and the status of the original.
    pub fn check(&self, text: &str, mode: Mode) -> Result<(), Failed> {
        let scratch = self.folder_with(text)?;
        let folder = scratch.path();
        let native = || command(folder.join("program"), folder);
        let build = |options: &[&str]| {
            let mut build = self.compiler(folder, &["build", "-o", "program"])?;
            execute(build.args(options))?.expect_status(0, "`cbpv build`")
        };
        match mode {
            Mode::Eval => self.run(self.compiler(folder, &["eval"])?.arg("--")),
            Mode::Unoptimised => build(&["-O0"]).and_then(|()| self.run(&mut native())),
            Mode::Optimised => {
                build(&["-O2", "--verify"])?;
                self.run(&mut native())?;
                self.run(native().env("CBPV_GC_STRESS", "1"))
                    .map_err(|error| format!("under stress: {}", error.message().unwrap_or_default()).into())
            }
        }
    }

    fn folder_with(&self, text: &str) -> Result<tempfile::TempDir, Failed> {
        let folder = self.case.scratch()?;
        fs::write(folder.path().join(self.case.file_name()), text)?;
        Ok(folder)
    }

    fn compiler(&self, folder: &Path, arguments: &[&str]) -> Result<Command, Failed> {
        let mut compiler = command(compiler_under_test(), folder);
        compiler.args(arguments).arg(self.case.file_name()).args(self.case.text("flags")?.split_whitespace());
        compiler.args(self.strategy.into_iter().flat_map(|name| ["--strategy", name]));
        Ok(compiler)
    }

    fn run(&self, program: &mut Command) -> Result<(), Failed> {
        if let Ok(input) = File::open(self.case.beside("in")) {
            program.stdin(input);
        }
        let outcome =
            execute_within(program.args(self.case.text("args")?.split_whitespace()), PATIENCE_SECONDS)?;
        let status = fs::read_to_string(self.expected.with_extension("status"));
        outcome.expect_status(status.map_or(Ok(0), |status| status.trim().parse())?, "the program")?;
        compare(&self.expected, &outcome.stdout)
    }
}

/// A mutation may cost a tail call or an optimisation, so a program that pins either is left alone.
fn is_fit(case: &Case) -> bool {
    ["cbv", "cbn", "ml"].into_iter().any(|language| has_extension(case, language))
        && !["env", "modes"].into_iter().any(|settings| case.beside(settings).exists())
}

fn has_extension(case: &Case, wanted: &str) -> bool {
    case.file_name().extension().is_some_and(|extension| extension == wanted)
}

impl fmt::Display for Subject {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.case.name)?;
        self.strategy.map_or(Ok(()), |name| write!(formatter, "::by-{name}"))
    }
}
