//! Replays a block of shell commands.

use std::path::Path;
use std::{env, iter};

use libtest_mimic::Failed;

use crate::support::{command, execute};

pub const PROMPT: &str = "$ ";
const ANYTHING: &str = "[…]";

/// The block as it should be. An output that fits what the block says is left as it is written.
pub fn replay(block: &str, folder: &Path) -> Result<String, Failed> {
    let lines: Vec<_> = block.lines().collect();
    let mut text = String::new();
    for exchange in lines.chunk_by(|_, next| !next.starts_with(PROMPT)) {
        let (typed, expected) = (exchange[0], &exchange[1..]);
        let output = shell(typed.strip_prefix(PROMPT).ok_or("a command should come first")?, folder)?;
        let actual: Vec<_> = output.lines().map(str::trim_end).collect();
        let shown = if lines_fit(expected, &actual) { expected } else { &actual };
        text.extend(iter::once(&typed).chain(shown).map(|line| format!("{line}\n")));
    }
    Ok(text)
}

fn shell(line: &str, folder: &Path) -> Result<String, Failed> {
    let ours = Path::new(env!("CARGO_BIN_EXE_cbpv")).with_file_name("");
    let path = env::join_paths(iter::once(ours).chain(env::split_paths(&env::var("PATH")?)))?;
    let script = format!("exec 2>&1\n{line}");
    let outcome = execute(command("bash", folder).env("PATH", path).args(["-c", &script]))?;
    let mut output = String::from_utf8(outcome.stdout)?;
    match outcome.status.code().ok_or_else(|| format!("`{line}` ended with {}", outcome.status))? {
        0 => {}
        status => {
            let separator = if output.is_empty() || output.ends_with('\n') { "" } else { "\n" };
            output += &format!("{separator}[status {status}]");
        }
    }
    Ok(output)
}

fn lines_fit(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        // A failure is never left out.
        ([ANYTHING], [.., last]) if last.starts_with("[status ") => false,
        ([ANYTHING, rest @ ..], _) => (0..=lines.len()).any(|skipped| lines_fit(rest, &lines[skipped..])),
        ([pattern, patterns @ ..], [line, lines @ ..]) => {
            line_fits(pattern, line) && lines_fit(patterns, lines)
        }
        _ => patterns.is_empty() && lines.is_empty(),
    }
}

fn line_fits(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once(ANYTHING) else { return pattern == line };
    line.strip_prefix(start)
        .is_some_and(|line| (0..=line.len()).filter_map(|at| line.get(at..)).any(|end| line_fits(rest, end)))
}
