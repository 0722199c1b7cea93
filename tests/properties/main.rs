//! Seeded property tests of the theory that the compiler rests on. Each trial generates one program of
//! many cases, and runs it with the real binary.
//!
//! `CBPV_TEST_SCALE=50` runs fifty times as many programs, each from a seed of its own.

mod cbpv_terms;
mod interpreter;
mod laws;
mod source_terms;
#[path = "../support/mod.rs"]
mod support;
mod translations;

use std::fs;
use std::process::ExitCode;

use fastrand::Rng;
use libtest_mimic::{Failed, Trial};
use tempfile::TempDir;

/// The line that a generated program prints after each case.
const SEPARATOR: &str = "--";

fn main() -> ExitCode {
    support::run(laws::trials().into_iter().chain(translations::trials()).collect())
}

/// A trial that checks the property from as many seeds as the scale says.
fn property(name: String, check: impl Fn(Rng) -> Result<(), Failed> + Send + 'static) -> Trial {
    let first = seed(&name);
    Trial::test(name, move || {
        let scale = std::env::var("CBPV_TEST_SCALE").map_or(Ok(1), |text| text.parse())?;
        (0..scale).try_for_each(|round| check(Rng::with_seed(first.wrapping_add(round))))
    })
}

/// A trial that must find a counterexample, which shows that the others could.
fn refutation(
    claim: &str,
    search: impl FnOnce(Rng) -> Result<Option<String>, Failed> + Send + 'static,
) -> Trial {
    let name = format!("refuted::{claim}");
    let rng = Rng::with_seed(seed(&name));
    Trial::test(name, move || search(rng)?.map(drop).ok_or("no counterexample was found".into()))
}

fn seed(name: &str) -> u64 {
    name.bytes().fold(0, |hash, byte| hash.wrapping_mul(131).wrapping_add(byte.into()))
}

/// A folder for generated files.
struct Folder(TempDir);

impl Folder {
    fn with(file: &str, text: &str) -> Result<Self, Failed> {
        let folder = Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?);
        folder.write(file, text)?;
        Ok(folder)
    }

    fn write(&self, file: &str, text: &str) -> Result<(), Failed> {
        Ok(fs::write(self.0.path().join(file), text)?)
    }

    fn cbpv(&self, arguments: &[&str]) -> Result<String, Failed> {
        let outcome = support::execute(&mut support::cbpv(self.0.path(), arguments))?;
        if !outcome.status.success() {
            let kept = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?.keep();
            fs::rename(self.0.path(), &kept)?;
            outcome.expect_status(0, &format!("in {}, `cbpv {}`", kept.display(), arguments.join(" ")))?;
        }
        Ok(String::from_utf8(outcome.stdout)?)
    }

    /// What each of the program's cases prints.
    fn cases(&self, arguments: &[&str], count: usize) -> Result<Vec<String>, Failed> {
        let output = self.cbpv(arguments)?;
        let cases: Vec<_> = output.split_terminator(&format!("{SEPARATOR}\n")).map(String::from).collect();
        if cases.len() != count {
            return Err(format!("{} of {count} cases ran:\n{output}", cases.len()).into());
        }
        Ok(cases)
    }
}
