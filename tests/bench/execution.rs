//! Measures a program, as each compiler of its group builds it.

use std::process::Command;

use crate::compiler::{Compiler, Toolbox};
use crate::measure::{Outcome, Runner, Stopwatch};
use crate::workload::Workload;

pub fn measure(workload: &Workload, toolbox: &Toolbox, stopwatch: &Stopwatch) -> Vec<Outcome> {
    let enter = |&(_, compiler): &(_, Compiler)| {
        if compiler == Compiler::Ocamlopt && workload.is_multi_shot {
            return Err(Outcome::Unsupported);
        }
        toolbox.describe(compiler).ok_or(Outcome::Missing)?;
        let mut command = Command::new(toolbox.executable(compiler, workload)?);
        command.args(&workload.arguments);
        Ok(Runner { command, expected: Some(&workload.expected) })
    };
    stopwatch.race(workload.group.sides().iter().map(enter).collect())
}
