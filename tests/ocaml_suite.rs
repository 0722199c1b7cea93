//! Programs from the test suite of OCaml 5.3, compiled where they lie, must print their `.reference`
//! on both processors. `OCAML_TESTSUITE` names OCaml's `testsuite/tests` folder, and
//! `tests/fetch-ocaml-suite` provides one.

mod support;

use std::env;
use std::path::{self, Path};
use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};
use support::foreign::{emulator, foreign_obstacle, foreign_target};
use support::{cbpv, command, compare, execute, is_set};

const PROGRAMS: [(&str, &str); 4] = [
    ("misc", "bdd boyer fib nucleic sieve takc taku"),
    ("misc-kb", "kbmain"),
    ("misc-unsafe", "almabench fft quicksort soli"),
    ("effect-syntax", "coroutines resume_exn test1 test2 test3 test4 test5 test6 test11 tutorial"),
];

#[derive(Clone, Copy)]
enum Processor {
    Native,
    Foreign,
}

fn main() -> ExitCode {
    let suite = env::var_os("OCAML_TESTSUITE").and_then(|folder| path::absolute(folder).ok());
    let absent = suite.is_none().then(|| "OCAML_TESTSUITE is not set (see tests/fetch-ocaml-suite)".into());
    let processors = [
        ("native", Processor::Native, absent.clone()),
        ("foreign", Processor::Foreign, absent.or_else(foreign_obstacle)),
    ];
    let may_skip = !is_set("CBPV_TEST_ALL") && !is_set("CI");
    let mut trials = vec![];
    for (folder, names) in PROGRAMS {
        for name in names.split(' ') {
            for (mode, processor, obstacle) in processors.clone() {
                let source = suite.clone().unwrap_or_default().join(folder).join(name).with_extension("ml");
                let is_ignored = may_skip && obstacle.is_some();
                let run = move || obstacle.map_or_else(|| test(&source, processor), |why| Err(why.into()));
                trials
                    .push(Trial::test(format!("{folder}/{name}::{mode}"), run).with_ignored_flag(is_ignored));
            }
        }
    }
    let status = support::run(trials);
    for (mode, _, obstacle) in processors {
        if let Some(reason) = obstacle.filter(|_| may_skip) {
            eprintln!(
                "SKIPPED: every `{mode}` trial, because {reason}. CBPV_TEST_ALL=1 makes this a failure."
            );
        }
    }
    status
}

fn test(source: &Path, processor: Processor) -> Result<(), Failed> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let (folder, program) = (scratch.path(), scratch.path().join("program"));
    let mut build = cbpv(folder, &["build", "--verify", "-o", "program"]);
    let mut run = match processor {
        Processor::Native => command(&program, folder),
        Processor::Foreign => {
            build.args(["--target", &foreign_target()]);
            let mut emulated = command(emulator(), folder);
            emulated.arg(&program);
            emulated
        }
    };
    execute(build.arg(source))?.expect_status(0, "`cbpv build`")?;
    let outcome = execute(&mut run)?;
    outcome.expect_status(0, "the program")?;
    compare(&source.with_extension("reference"), &outcome.stdout)
}
