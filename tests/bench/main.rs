//! Measures `cbpv` against its peers, and prints Markdown tables: by value against `ocamlopt -O3` on the
//! same file, by need against `ghc -O2` on a twin in Haskell, and by name against the same file by value.
//!
//!     cargo bench -- [FILTER…] [--runs N]
//!
//! With `OCAML_TESTSUITE` set to the `testsuite/tests` folder of OCaml's sources, some of OCaml's own
//! programs are measured too. Peak memory is read through GNU `time`.

mod measure;
mod report;
mod workload;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::measure::{Bench, Figures};
use crate::report::Row;
use crate::workload::Workload;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(bin_name = "cargo bench --", about = "Measures cbpv against ocamlopt -O3 and ghc -O2")]
struct Options {
    /// Measure only the programs whose group/name contains one of these
    filters: Vec<String>,
    /// How many times to run each program
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Passed by `cargo bench`, and not by `cargo test`.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let options = Options::parse();
    if !options.bench {
        return ExitCode::SUCCESS;
    }
    run(&options).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(options: &Options) -> Result<ExitCode> {
    let mut workloads = workload::ours(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/bench"))?;
    if let Some(suite) = std::env::var_os("OCAML_TESTSUITE") {
        workloads.extend(workload::ocamls(&PathBuf::from(suite))?);
    }
    workloads.retain(|workload| {
        let title = format!("{}/{}", workload.group, workload.name);
        options.filters.is_empty() || options.filters.iter().any(|filter| title.contains(filter))
    });
    if workloads.is_empty() {
        return Err("no program matches the filters".into());
    }
    workloads.sort_by(|a, b| a.group.cmp(&b.group));

    let bench = Bench::new()?;
    let mut rows = vec![];
    for workload in &workloads {
        eprintln!("measuring {}/{}", workload.group, workload.name);
        match measure(&bench, workload, options.runs) {
            Ok(row) => rows.push(row),
            Err(error) => eprintln!("error: {error}"),
        }
    }
    report::print(&rows, options.runs, &bench);
    Ok(if rows.len() == workloads.len() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The two executables take turns, so that a busy moment costs both alike.
fn measure<'a>(bench: &Bench, workload: &'a Workload, runs: u32) -> Result<Row<'a>> {
    let ours = bench.build_with_cbpv(workload, workload.contest.strategy())?;
    let theirs = bench.build_peer(workload)?;
    let (mut our_runs, mut their_runs) = (vec![], vec![]);
    for _ in 0..runs {
        our_runs.push(bench.run(&ours, workload)?);
        if let Some(theirs) = &theirs {
            their_runs.push(bench.run(theirs, workload)?);
        }
    }
    Ok(Row {
        workload,
        ours: Figures::median(&our_runs),
        theirs: theirs.map(|_| Figures::median(&their_runs)),
    })
}
