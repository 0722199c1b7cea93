//! `passes/**/NAME.opt` is what the optimiser makes of `NAME.cbpv`: text in, text out. Only the
//! translation can promise what by-need cells do, so under `by_need/` the input is a source file.
//!
//! The two must also behave alike on the machine, so that refreshing a snapshot cannot hide a fault.

mod support;

use std::fs;
use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};
use support::{Case, cbpv, execute, snapshot};

fn main() -> ExitCode {
    let trial = |case: Case| Trial::test(case.name.clone(), move || optimise(&case));
    support::run(Case::all("passes").into_iter().map(trial).collect())
}

fn optimise(case: &Case) -> Result<(), Failed> {
    let scratch = case.scratch()?;
    let folder = scratch.path();
    let strategy: &[&str] = if case.name.starts_with("by_need/") { &["--strategy", "need"] } else { &[] };
    let dump =
        execute(cbpv(folder, &["dump", "--stage", "opt", "--verify"]).args(strategy).arg(case.file_name()))?;
    dump.expect_status(0, "`cbpv dump`")?;
    fs::write(folder.join("optimised.cbpv"), &dump.stdout)?;

    let before = execute(cbpv(folder, &["eval"]).args(strategy).arg(case.file_name()))?;
    let after = execute(&mut cbpv(folder, &["eval", "optimised.cbpv"]))?;
    after.expect_status(before.status.code().ok_or("the machine was killed")?, "the optimised program")?;
    if after.stdout != before.stdout {
        let [before, after] = [before, after].map(|outcome| outcome.stdout.escape_ascii().to_string());
        return Err(format!("the program prints \"{before}\", but optimised it prints \"{after}\"").into());
    }
    snapshot(&case.beside("opt"), &dump.stdout)
}
