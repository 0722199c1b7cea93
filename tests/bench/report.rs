//! The results as Markdown: the conditions, then one table for each group.

use std::fs;

use crate::compiler::Toolbox;
use crate::measure::{LONG, LONG_COMPILATION, Outcome, SHORT, Stopwatch, TIME_LIMIT};
use crate::table::{MILLISECONDS, Quantity, Table, format_ratio};
use crate::workload::Group;

const NOTHING: &str = "–";
const STARTING_SECONDS: f64 = 0.002;

/// Each has a column for every side and one for the ratio: its name, its unit and its figure.
const QUANTITIES: [(&str, &str, Quantity); 3] = [
    ("time", "ms", MILLISECONDS),
    ("memory", "MB", |figures| figures.megabytes),
    ("size", "KB", |figures| figures.kilobytes),
];

pub fn print(tables: &[Table], toolbox: &Toolbox, stopwatch: &Stopwatch) {
    print_conditions(tables, toolbox, stopwatch);
    for table in tables {
        println!("\n### {}\n", table.group.title());
        print_table(table);
        print_notes(table);
    }
}

fn print_conditions(tables: &[Table], toolbox: &Toolbox, stopwatch: &Stopwatch) {
    println!("- Processor: {}.", processor());
    let mut compilers = vec![];
    for &(_, compiler) in tables.iter().flat_map(|table| table.group.sides()) {
        let missing = || format!("`{}` is missing from `PATH`", compiler.program());
        let description = toolbox.describe(compiler).map_or_else(missing, String::from);
        if !compilers.contains(&description) {
            compilers.push(description);
        }
    }
    println!("- Compilers: {}.", compilers.join("; "));
    match stopwatch.runs {
        Some(runs) => println!(
            "- Time: the median of {runs} runs; of {} under {} ms, of {} over {} s, and one run of a compilation over {LONG_COMPILATION} s.",
            runs.max(SHORT.1),
            SHORT.0 * 1e3,
            runs.min(LONG.1),
            LONG.0,
        ),
        None => println!("- Time: one run at a small size, which checks the outputs and measures nothing."),
    }
    if stopwatch.has_gnu_time {
        println!("- Memory: the resident peak of the first run.");
    } else {
        println!("- Memory: not measured, since GNU `time` is missing from `PATH`.");
    }
    if cfg!(debug_assertions) {
        println!("- `cbpv` itself was built without optimisation, so it compiles slowly.");
    }
}

fn processor() -> String {
    let information = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        information.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let plural = if cores == 1 { "" } else { "s" };
    format!("{}, {}, {cores} core{plural}", model.unwrap_or("unknown").trim(), std::env::consts::ARCH)
}

fn print_table(table: &Table) {
    let quantities = if table.group == Group::Compiler { &QUANTITIES[..] } else { &QUANTITIES[..2] };
    let mut header = vec!["program".to_owned()];
    let mut body: Vec<_> = table.rows.iter().map(|row| vec![row.name.clone()]).collect();
    let mut footer = vec!["**geometric mean**".to_owned()];
    for (index, &(name, unit, quantity)) in quantities.iter().enumerate() {
        let is_time = index == 0;
        for (side, (title, _)) in table.group.sides().iter().enumerate() {
            header.push(format!("{title}, {unit}"));
            for (cells, row) in body.iter_mut().zip(&table.rows) {
                cells.push(match &row.outcomes[side] {
                    Outcome::Measured(figures) => quantity(*figures).map_or(NOTHING.into(), format_figure),
                    _ if !is_time => NOTHING.into(),
                    Outcome::OutOfTime => format!("over {}", TIME_LIMIT * 1e3),
                    Outcome::Failed(_) => "failed".into(),
                    Outcome::Missing => "missing".into(),
                    Outcome::Unsupported => "n/a".into(),
                });
            }
            footer.push(String::new());
        }
        header.push(format!("{name} ratio"));
        for (cells, row) in body.iter_mut().zip(&table.rows) {
            let bound = || Some(format!("under {:.2}", row.time_bound().filter(|_| is_time)?));
            cells.push(row.ratio(quantity).map(format_ratio).or_else(bound).unwrap_or(NOTHING.into()));
        }
        footer.push(
            table
                .geometric_mean(quantity)
                .map_or(NOTHING.into(), |mean| format!("**{}**", format_ratio(mean))),
        );
    }
    println!("| {} |\n|---|{}", header.join(" | "), "--:|".repeat(header.len() - 1));
    for cells in body.iter().chain([&footer]) {
        println!("| {} |", cells.join(" | "));
    }
}

fn format_figure(figure: f64) -> String {
    if figure < 100.0 { format!("{figure:.1}") } else { format!("{figure:.0}") }
}

fn print_notes(table: &Table) {
    let outcomes = || table.rows.iter().flat_map(|row| &row.outcomes);
    print!("\nRatios are taken to {}; less is better.", table.rival());
    if outcomes().any(|outcome| matches!(outcome, Outcome::Unsupported)) {
        print!(" n/a: the program resumes a continuation twice, which OCaml does not allow.");
    }
    if outcomes().any(|outcome| matches!(outcome, Outcome::OutOfTime)) {
        print!(
            " A command is stopped after {TIME_LIMIT} s. It then counts in no mean, and has no output to compare."
        );
    }
    if outcomes().filter_map(Outcome::figures).any(|figures| figures.seconds < STARTING_SECONDS) {
        print!(" A time under {} ms is little more than that of starting a process.", STARTING_SECONDS * 1e3);
    }
    if table.group == Group::Compiler {
        print!(" A size is that of the executable as its compiler leaves it, without `strip`.");
    }
    println!();
}
