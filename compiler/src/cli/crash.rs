//! A panic, on any thread, becomes one request for a report.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::Once;

use crate::diagnostic::Diagnostic;
use crate::stage;

/// `EX_SOFTWARE` of sysexits.h.
const INTERNAL_ERROR: u8 = 70;

/// Returns the exit status: that of `work`, unless it panics.
pub fn guard(report: impl Fn(Diagnostic) + Send + Sync + 'static, work: impl FnOnce() -> u8) -> u8 {
    // Several workers may meet the same fault.
    let first = Once::new();
    panic::set_hook(Box::new(move |panic| first.call_once(|| report(describe(panic)))));
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or(INTERNAL_ERROR)
}

fn describe(panic: &PanicHookInfo) -> Diagnostic {
    let stage = stage::current().map(|stage| format!(" in the stage `{stage}`")).unwrap_or_default();
    let message = panic.payload_as_str().unwrap_or("no message");
    let place = panic.location().map(|place| format!(", at {place}")).unwrap_or_default();
    let error = Diagnostic::error(format!("internal error{stage}: {message}"))
        .note(format!("this is a bug in cbpv {}{place}", env!("CARGO_PKG_VERSION")))
        .help("please report it, with this message, the command and the source files");
    let backtrace = Backtrace::capture();
    if backtrace.status() == BacktraceStatus::Captured { error.note(backtrace.to_string()) } else { error }
}

#[cfg(test)]
mod tests {
    use std::process::{self, Command};
    use std::{env, thread};

    use super::*;
    use crate::source::Sources;

    /// The hook belongs to the process, so the current test runs again in one of its own, and fails there.
    fn report_of(fault: fn()) -> String {
        const IN_CHILD: &str = "CBPV_TEST_CRASH";
        if env::var_os(IN_CHILD).is_some() {
            let report = |error: Diagnostic| eprint!("{}", error.render(&Sources::default(), false));
            let work = || {
                fault();
                0
            };
            process::exit(guard(report, work).into());
        }
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["--exact", thread::current().name().unwrap(), "--nocapture"]);
        let output = child.env(IN_CHILD, "1").env_remove("RUST_BACKTRACE").output().unwrap();
        let report = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(70), "{report}");
        assert_eq!(report.matches("please report it").count(), 1, "{report}");
        assert!(report.lines().count() <= 4, "{report}");
        report
    }

    #[test]
    fn a_panic_names_its_stage() {
        let report = report_of(|| {
            stage::run("translate", || {
                stage::run("verify", || ());
                panic!("lost")
            })
        });
        assert!(report.starts_with("error: internal error in the stage `translate`: lost\n"), "{report}");
    }

    #[test]
    fn workers_that_panic_are_reported_once() {
        let report = report_of(|| {
            let workers = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
            stage::run("codegen", || workers.broadcast::<_, ()>(|_| panic!("lost")));
        });
        assert!(report.starts_with("error: internal error in the stage `codegen`: lost\n"), "{report}");
    }
}
