//! The command line. Every read and write of the compiler happens here.

mod arguments;
mod commands;
mod crash;
mod dump;
mod explain;
mod files;
mod help;
mod highlight;
mod host;
mod inspect;
mod output;
mod report;

use std::process::ExitCode;

use crate::diagnostic::Diagnostic;
use crate::pipeline::{self, Compilation, Failed};
use crate::source::Sources;

use self::arguments::{Arguments, Request};
use self::commands::Action;
use self::report::Reporter;

const ERROR_IN_SOURCE: u8 = 1;
const WRONG_CALL: u8 = 2;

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
    do_without_workers_if_confined();
    let report = move |error| reporter.diagnostics(&[error], &Sources::default());
    ExitCode::from(pipeline::on_large_stack(|| crash::guard(report, || execute(&arguments, reporter))))
}

/// Under a limit on address space, threads would fail to start, or leave none for the heap.
fn do_without_workers_if_confined() {
    /// What `malloc` sets aside for each.
    const THREAD_SIZE: usize = 128 << 20;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    if Vec::<u8>::new().try_reserve_exact((threads + 1) * THREAD_SIZE).is_err() {
        // This fails only if there are workers already.
        let _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    }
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
