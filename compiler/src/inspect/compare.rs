//! The runs of one text under several strategies, side by side.

use std::cell::RefCell;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::line::{padded, visible};
use super::sealed::{Sealed, Surroundings};
use super::values::{Notation, Style};
use super::{Subject, steps};
use crate::machine::observe::{Loaded, Stepper};
use crate::strategy::Strategy;

/// A run is stopped once it has printed this many bytes.
const OUTPUT_LIMIT: usize = 1 << 20;
/// Results are compared as far as this many columns.
const RESULT_LIMIT: usize = 100_000;
/// The lines of output that are shown from the start, and either side of the first difference.
const FIRST_LINES: usize = 40;
const CONTEXT_LINES: usize = 3;
/// A cell is wrapped into at most this many rows.
const CELL_ROWS: usize = 6;
/// The columns that the mark and the heading take, with the gaps between all four.
const MARGIN: usize = 17;

/// The program under one strategy, or the errors that it has there.
pub type Translation = (Strategy, Result<Subject, String>);

struct Run {
    strategy: Strategy,
    output: Vec<u8>,
    /// What it returned, or why it was stopped.
    result: Result<String, &'static str>,
    steps: u64,
}

impl Run {
    fn new(strategy: Strategy, subject: &Subject, surroundings: &Surroundings, fuel: u64) -> Self {
        let (loaded, output) = (Loaded::new(&subject.program, subject.result), RefCell::default());
        let mut host = Sealed::new(surroundings, &output);
        let mut stepper = Stepper::new(&loaded, &mut host);
        let mut steps = 0;
        let result = loop {
            if let Err(end) = stepper.step() {
                let mut style = Style::new(Notation::Source, &subject.program, &loaded);
                let mut writer = style.writer(&stepper, RESULT_LIMIT);
                writer.end(&end, subject.result);
                break Ok(writer.line.finish());
            }
            if steps == fuel {
                break Err("out of fuel");
            }
            steps += 1;
            if output.borrow().len() > OUTPUT_LIMIT {
                break Err("over 1 MiB of output");
            }
        };
        Self { strategy, output: output.take(), result, steps }
    }

    /// The first offset at which the outputs are known to differ: a stopped run might have printed more.
    fn parts_from(&self, other: &Self) -> Option<usize> {
        let common = self.output.iter().zip(&other.output).take_while(|(a, b)| a == b).count();
        let is_known = |run: &Self| common < run.output.len() || run.result.is_ok();
        (self.output != other.output && is_known(self) && is_known(other)).then_some(common)
    }

    fn result(&self) -> &str {
        self.result.as_deref().unwrap_or_else(|reason| reason)
    }
}

/// Gives each run `fuel` steps. At least one translation must have succeeded.
pub fn compare(translations: &[Translation], surroundings: &Surroundings, fuel: u64, width: usize) -> String {
    let run = |(strategy, subject): &Translation| {
        Some(Run::new(*strategy, subject.as_ref().ok()?, surroundings, fuel))
    };
    let runs: Vec<_> = translations.iter().filter_map(run).collect();
    let pairs = || runs.iter().flat_map(|run| runs.iter().map(move |other| (run, other)));
    let difference = pairs().filter_map(|(run, other)| Some(&run.output[..run.parts_from(other)?]));
    let difference = difference.min_by_key(|before| before.len()).map(line_and_column);
    let results_differ = difference.is_none() && pairs().any(|(run, other)| run.result() != other.result());

    let cells = |cell: &dyn Fn(&Run) -> String| runs.iter().map(cell).collect();
    let mut rows = vec![Row::new(false, "", cells(&|run| format!("by {}", run.strategy.name())))];
    rows.extend(output_rows(&runs, difference.map(|(line, _)| line)));
    rows.push(Row::new(results_differ, "result", cells(&|run| run.result().into())));
    rows.push(Row::new(false, "steps", cells(&|run| run.steps.to_string())));

    let mut text = lay_out(&rows, width.saturating_sub(MARGIN) / runs.len()) + "\n";
    text += &match difference {
        Some((line, column)) => {
            format!("> the first difference is in the output, at line {}, column {}\n", line + 1, column + 1)
        }
        None if runs.len() == 1 => "there is no other run to compare it with\n".into(),
        None if results_differ => "> the first difference is in the result\n".into(),
        None if runs.iter().all(|run| run.result.is_ok()) => "the outputs and the results agree\n".into(),
        None => "the outputs agree as far as they go\n".into(),
    };
    for run in &runs {
        if let Err(reason) = run.result {
            text += &format!("by {} was stopped after {}: {reason}\n", run.strategy.name(), steps(run.steps));
        }
    }
    for (strategy, subject) in translations {
        if let Err(errors) = subject {
            text += &format!("\nby {}, the program does not compile:\n{errors}", strategy.name());
        }
    }
    text
}

/// Of the place after this text, counted from 0.
fn line_and_column(before: &[u8]) -> (usize, usize) {
    let lines = before.split(|&byte| byte == b'\n');
    let last = lines.clone().next_back().unwrap_or_default();
    let column = last.utf8_chunks().map(|chunk| chunk.valid().chars().count()).sum();
    (lines.count() - 1, column)
}

struct Row {
    is_marked: bool,
    heading: &'static str,
    cells: Vec<String>,
}

impl Row {
    fn new(is_marked: bool, heading: &'static str, cells: Vec<String>) -> Self {
        Self { is_marked, heading, cells }
    }
}

fn output_rows(runs: &[Run], marked: Option<usize>) -> Vec<Row> {
    let outputs: Vec<Vec<_>> =
        runs.iter().map(|run| run.output.split_inclusive(|&byte| byte == b'\n').collect()).collect();
    let count = outputs.iter().map(Vec::len).max().unwrap_or(0).max(1);
    let is_shown =
        |line: usize| line < FIRST_LINES || marked.is_some_and(|at| at.abs_diff(line) <= CONTEXT_LINES);
    let (mut rows, mut line) = (vec![], 0);
    while line < count {
        let hidden = (line..count).take_while(|&line| !is_shown(line)).count();
        let cells = outputs.iter().map(|lines| {
            match (hidden.min(lines.len().saturating_sub(line)), lines.get(line)) {
                (_, None) => String::new(),
                (0, Some(text)) => escaped(text.strip_suffix(b"\n").unwrap_or(text)),
                (more, _) => format!("… {more} more"),
            }
        });
        rows.push(Row::new(marked == Some(line), if line == 0 { "output" } else { "" }, cells.collect()));
        line += hidden.max(1);
    }
    rows
}

fn escaped(bytes: &[u8]) -> String {
    bytes
        .utf8_chunks()
        .map(|chunk| format!("{}{}", visible(chunk.valid()), chunk.invalid().escape_ascii()))
        .collect()
}

/// No column is wider than `room`.
fn lay_out(rows: &[Row], room: usize) -> String {
    let widest =
        |column: usize| rows.iter().map(|row| row.cells[column].width()).max().unwrap_or(0).min(room);
    let widths: Vec<_> = (0..rows[0].cells.len()).map(widest).collect();
    let mut text = String::new();
    for row in rows {
        let cells: Vec<_> = row.cells.iter().map(|cell| wrapped(cell, room)).collect();
        for index in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let mark = if row.is_marked && index == 0 { '>' } else { ' ' };
            let mut line = format!("{mark} {:<6}", if index == 0 { row.heading } else { "" });
            for (cell, &width) in cells.iter().zip(&widths) {
                line += &format!(" │ {}", padded(cell.get(index).map_or("", String::as_str), width));
            }
            text.extend([line.trim_end(), "\n"]);
        }
    }
    text
}

/// Every row but the last ends with `\`, and the last with `…` if there is still more.
fn wrapped(cell: &str, room: usize) -> Vec<String> {
    if cell.width() <= room {
        return vec![cell.into()];
    }
    let (mut rows, mut row) = (vec![], String::new());
    for character in cell.chars() {
        if row.width() + character.width().unwrap_or(0) >= room {
            if rows.len() + 1 == CELL_ROWS {
                row.push('…');
                break;
            }
            rows.push(std::mem::take(&mut row) + "\\");
        }
        row.push(character);
    }
    rows.push(row);
    rows
}
