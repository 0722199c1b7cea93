//! Measures `cbpv` against its peers, checks every output, and prints Markdown tables.
//!
//!     cargo bench -- [FILTER…] [--runs N] [--quick] [--chart FILE.svg]
//!
//! | group    | against                                                          |
//! |----------|------------------------------------------------------------------|
//! | general  | `ocamlopt -O3` on the same file                                  |
//! | handlers | the faster of that and Effekt on a twin in `effekt/`             |
//! | lazy     | by need, `ghc -O2` on a twin in Haskell                          |
//! | strict   | by name, the same file by value                                  |
//! | compiler | `ocamlopt -O3`, from source to executable, on generated programs |
//!
//! Peers are looked for on `PATH`, and so is GNU `time`, which reads the peak of memory.
//!
//! - `OCAML_TESTSUITE`: the `testsuite/tests` folder of OCaml's sources. Some of its programs join `general`.
//! - `CBPV_BENCH_CACHE`: the folder for the peers' executables and the generated programs (`target/tmp/bench`).

mod chart;
mod compilation;
mod compiler;
mod execution;
mod generate;
mod measure;
mod report;
mod table;
mod workload;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::compiler::Toolbox;
use crate::measure::Stopwatch;
use crate::table::{Row, Table};
use crate::workload::{Group, Size};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
#[command(bin_name = "cargo bench --", about = "Measures cbpv against OCaml, Effekt and GHC")]
struct Options {
    /// Measure only the programs whose group/name contains one of these
    filters: Vec<String>,
    /// How many times to run each program; very short ones run more often, and long ones less
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Run everything once at a small size, to check the benchmark itself
    #[arg(long, conflicts_with = "runs")]
    quick: bool,
    /// Draw the time ratios of the general and handler groups
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,
    /// Passed by `cargo bench`, and not by `cargo test`.
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn selects(&self, group: Group, name: &str) -> bool {
        let title = format!("{}/{name}", group.name());
        self.filters.is_empty() || self.filters.iter().any(|filter| title.contains(filter))
    }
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
    // Cargo starts a benchmark in its package's folder. The paths that a user gives mean the workspace's.
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let size = if options.quick { Size::Test } else { Size::Full };
    let mut workloads = workload::ours(&std::path::absolute("tests/bench")?, size)?;
    if let Some(suite) = std::env::var_os("OCAML_TESTSUITE") {
        workloads.extend(workload::ocamls(&std::path::absolute(suite)?, size)?);
    }
    workloads.retain(|workload| options.selects(workload.group, &workload.name));
    let mut subjects = compilation::subjects(size);
    subjects.retain(|subject| options.selects(Group::Compiler, &subject.name()));
    if workloads.is_empty() && subjects.is_empty() {
        return Err("no program matches the filters".into());
    }

    let toolbox = Toolbox::new()?;
    let stopwatch = Stopwatch::new((!options.quick).then_some(options.runs as usize))?;
    let mut tables = Vec::from(Group::ALL.map(|group| Table { group, rows: vec![] }));
    let mut status = ExitCode::SUCCESS;
    let mut add_row = |group: Group, name: String, measure: &dyn Fn() -> Vec<measure::Outcome>| {
        eprintln!("measuring {}/{name}", group.name());
        let row = Row { name, outcomes: measure() };
        for error in row.errors() {
            eprintln!("error: {error}");
            status = ExitCode::FAILURE;
        }
        tables[group as usize].rows.push(row);
    };
    for workload in &workloads {
        add_row(workload.group, workload.name.clone(), &|| {
            execution::measure(workload, &toolbox, &stopwatch)
        });
    }
    for subject in subjects {
        add_row(Group::Compiler, subject.name(), &|| compilation::measure(subject, &toolbox, &stopwatch));
    }
    tables.retain(|table| !table.rows.is_empty());

    report::print(&tables, &toolbox, &stopwatch);
    if let Some(path) = &options.chart {
        fs::write(path, chart::draw(&tables)?)
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(status)
}
