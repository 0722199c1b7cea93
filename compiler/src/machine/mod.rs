//! Levy's CK machine (his section 5), with handlers: the reference semantics of CBPV.
//!
//! `step` is Fig. 6. It runs on `code`, which is the program with its types erased and each variable
//! replaced by its place in the `environment`. Stacks and metacontinuations are persistent lists, so a
//! continuation is captured, and resumed any number of times, without copying a frame.
//!
//! Memory is counted by references. A cyclic value is therefore kept until the process ends.

mod code;
mod control;
mod environment;
mod host;
mod link;
mod load;
pub(crate) mod observe;
mod operate;
mod origins;
mod parallel;
mod raised_at;
mod step;
mod store;
#[cfg(test)]
mod tests;
mod value;

use cbpv_runtime::describe::{self, Place};
use cbpv_runtime::settings::{DEFAULT_STACK, NOT_A_SIZE, parse_size};

pub use self::host::Host;
pub(crate) use self::origins::Source;
pub use self::step::Rule;
use self::step::{Halt, Machine};
pub(crate) use self::value::{Postponed, Value};
use crate::cbpv::Program;
use crate::source::Position;

const STANDARD_ERROR: i64 = 2;
const UNCAUGHT_STATUS: i32 = 2;

/// Each frame and each handler counts against `CBPV_STACK` as a typical compiled frame would.
const FRAME_SIZE: usize = 32;

/// Runs a well-typed program to its end, and returns its exit status.
pub fn run(program: &Program, host: &mut dyn Host) -> i32 {
    run_within(program, host, u64::MAX).expect("no run lasts that long")
}

/// The same, unless that takes more steps than there is fuel.
pub fn run_within(program: &Program, host: &mut dyn Host, mut fuel: u64) -> Option<i32> {
    let Some(stack) = stack_size(host) else {
        host.write(STANDARD_ERROR, format!("Fatal error: CBPV_STACK{NOT_A_SIZE}\n").as_bytes());
        host.flush_all();
        return Some(UNCAUGHT_STATUS);
    };
    let image = load::load(program);
    let mut machine = Machine::new(&image, stack / FRAME_SIZE, host);
    let mut halt = machine.run(&mut fuel)?;
    if matches!(halt, Halt::Returned(_)) && machine.start_exit_action() {
        halt = machine.run(&mut fuel)?;
    }
    // An exception from the action does not hide the one that ended the program.
    if matches!(halt, Halt::Raised(..))
        && machine.start_exit_action()
        && let last @ (Halt::Exited(_) | Halt::Stuck(_)) = machine.run(&mut fuel)?
    {
        halt = last;
    }
    let status = match halt {
        Halt::Returned(_) => 0,
        Halt::Stuck(report) => {
            host.write(STANDARD_ERROR, &report);
            UNCAUGHT_STATUS
        }
        Halt::Exited(status) => status,
        Halt::Raised(exception, position) => {
            host.write(STANDARD_ERROR, &report(&exception, position));
            UNCAUGHT_STATUS
        }
    };
    host.flush_all();
    Some(status)
}

fn report(exception: &Value, position: Option<&Position>) -> Vec<u8> {
    let place = position.map(|at| Place { file: at.file.as_bytes(), line: at.line, column: at.column });
    let mut report = vec![];
    describe::uncaught(exception, place, &mut |byte| report.push(byte));
    report
}

/// `None` if `CBPV_STACK` is malformed.
fn stack_size(host: &dyn Host) -> Option<usize> {
    let setting = host.getenv(b"CBPV_STACK").filter(|size| !size.is_empty());
    setting.map_or(Some(DEFAULT_STACK), |size| parse_size(&size))
}
