//! Comparing an output with the file that holds what it should be.

use std::fs;
use std::path::Path;

use libtest_mimic::Failed;

const LINES_SHOWN: usize = 12;

pub fn is_updating() -> bool {
    super::is_set("UPDATE_EXPECT")
}

/// Compares; or with `UPDATE_EXPECT=1`, makes the file hold this output.
pub fn snapshot(path: &Path, actual: &[u8]) -> Result<(), Failed> {
    match compare(path, actual) {
        Err(_) if is_updating() => Ok(fs::write(path, actual)?),
        outcome => outcome,
    }
}

pub fn compare(path: &Path, actual: &[u8]) -> Result<(), Failed> {
    let expected = fs::read(path);
    let expected =
        expected.map_err(|error| format!("{}: {error}; UPDATE_EXPECT=1 writes it", path.display()))?;
    if expected == actual {
        return Ok(());
    }
    let [expected, actual] = [&expected[..], actual].map(lines);
    let before = expected.iter().zip(&actual).take_while(|(left, right)| left == right).count();
    let (expected, actual) = (&expected[before..], &actual[before..]);
    let after =
        expected.iter().rev().zip(actual.iter().rev()).take_while(|(left, right)| left == right).count();
    let mut report = format!("{}:{}: what was expected (-) and what came (+)\n", path.display(), before + 1);
    for (sign, lines) in [('-', expected), ('+', actual)] {
        let lines = &lines[..lines.len() - after];
        report.extend(lines.iter().take(LINES_SHOWN).map(|line| format!("{sign} {}\n", visible(line))));
        if lines.len() > LINES_SHOWN {
            report += &format!("{sign} … {} more lines\n", lines.len() - LINES_SHOWN);
        }
    }
    Err(report.into())
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

fn visible(line: &[u8]) -> String {
    let (line, ending) = line.strip_suffix(b"\n").map_or((line, " (no newline)"), |line| (line, ""));
    match str::from_utf8(line) {
        Ok(text) if !text.contains(char::is_control) => format!("{text}{ending}"),
        _ => format!("{}{ending}", line.escape_ascii()),
    }
}
