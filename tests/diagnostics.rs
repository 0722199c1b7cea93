//! `diagnostics/**/NAME.stderr` is exactly what `cbpv check` prints for the source beside it.

mod support;

use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};
use support::{Case, cbpv, execute, snapshot};

fn main() -> ExitCode {
    let trial = |case: Case| Trial::test(case.name.clone(), move || check(&case));
    support::run(Case::all("diagnostics").into_iter().map(trial).collect())
}

fn check(case: &Case) -> Result<(), Failed> {
    let outcome = execute(cbpv(case.folder(), &["check"]).arg(case.file_name()))?;
    let has_error = String::from_utf8_lossy(&outcome.stderr).lines().any(|line| line.starts_with("error"));
    outcome.expect_status(has_error.into(), "`cbpv check`")?;
    if outcome.stderr.is_empty() {
        return Err("there was no error and no warning".into());
    }
    snapshot(&case.beside("stderr"), &outcome.stderr)
}
