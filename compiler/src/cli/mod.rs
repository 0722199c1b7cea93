//! The command line. Every read and write of the compiler happens here.

mod arguments;
mod commands;
mod dump;
mod explain;
mod files;
mod help;
mod highlight;
mod host;
mod inspect;
mod output;
mod report;

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;

use crate::diagnostic::Diagnostic;
use crate::pipeline::{self, Compilation, Failed};
use crate::source::Sources;

use self::arguments::{Arguments, Request};
use self::commands::Action;
use self::report::Reporter;

const ERROR_IN_SOURCE: u8 = 1;
const WRONG_CALL: u8 = 2;
/// `EX_SOFTWARE` of sysexits.h.
const INTERNAL_ERROR: u8 = 70;

enum Failure {
    /// The reasons are among the compilation's diagnostics.
    InSource,
    WrongCall(Diagnostic),
}

impl From<Failed> for Failure {
    fn from(_: Failed) -> Self {
        Self::InSource
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::WrongCall(diagnostic)
    }
}

/// Does what the arguments of this process ask for, and returns its exit status.
pub fn main() -> ExitCode {
    let arguments = help::parse();
    let reporter = Reporter::new(&arguments.messages);
    panic::set_hook(Box::new(move |panic| reporter.internal_error(panic)));
    let status =
        pipeline::on_large_stack(|| panic::catch_unwind(AssertUnwindSafe(|| execute(&arguments, reporter))));
    ExitCode::from(status.unwrap_or(INTERNAL_ERROR))
}

/// Compiles, reports, and only then acts: warnings come before the program's output.
fn execute(arguments: &Arguments, reporter: Reporter) -> u8 {
    let action = match &arguments.request {
        Request::Completions { shell } => Ok(Action::Print(help::completions(*shell))),
        Request::Compile(command) => {
            let mut compilation = Compilation::new(command.options());
            let action = commands::compile(command, arguments.messages.color, &mut compilation);
            reporter.diagnostics(&compilation.diagnostics, &compilation.sources);
            if command.common().timings {
                reporter.timings(&compilation.timings);
            }
            action
        }
    };
    match action.and_then(|action| Ok(action.perform()?)) {
        Ok(status) => status,
        Err(Failure::InSource) => ERROR_IN_SOURCE,
        Err(Failure::WrongCall(diagnostic)) => {
            reporter.diagnostics(&[diagnostic], &Sources::default());
            WRONG_CALL
        }
    }
}
