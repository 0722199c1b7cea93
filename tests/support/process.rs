//! Running a command, within limits on its time and its output.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use libtest_mimic::Failed;

const DEFAULT_TIMEOUT_SECONDS: u64 = 120;
const OUTPUT_LIMIT: u64 = 64 << 20;

pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Outcome {
    pub fn expect_status(&self, expected: i32, what: &str) -> Result<(), Failed> {
        if self.status.code() == Some(expected) {
            return Ok(());
        }
        let stderr = String::from_utf8_lossy(&self.stderr);
        Err(format!("{what} should end with status {expected}, but had {}\n{stderr}", self.status).into())
    }
}

/// A command that runs in this folder, with no input, and unaffected by the caller's settings.
pub fn command(program: impl AsRef<OsStr>, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder).stdin(Stdio::null()).env("NO_COLOR", "1");
    for (name, _) in env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"CBPV_")) {
        command.env_remove(name);
    }
    command
}

pub fn cbpv(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = command(env!("CARGO_BIN_EXE_cbpv"), folder);
    command.args(arguments);
    command
}

/// For the suites that search for faults, which may be pointed at another build.
pub fn compiler_under_test() -> OsString {
    env::var_os("CBPV_TEST_BINARY").unwrap_or_else(|| env!("CARGO_BIN_EXE_cbpv").into())
}

pub fn execute(command: &mut Command) -> Result<Outcome, Failed> {
    execute_within(command, DEFAULT_TIMEOUT_SECONDS)
}

pub fn execute_within(command: &mut Command, seconds: u64) -> Result<Outcome, Failed> {
    // Files never fill up as pipes do, so nothing has to read them meanwhile.
    let outputs = [tempfile::tempfile()?, tempfile::tempfile()?];
    let child = command.stdout(outputs[0].try_clone()?).stderr(outputs[1].try_clone()?).spawn();
    let mut child = child.map_err(|error| format!("cannot start {command:?}: {error}"))?;
    let status = wait(&mut child, &outputs, seconds).or_else(|reason| {
        child.kill()?;
        child.wait()?;
        Err(Failed::from(format!("{command:?} {}", reason.message().unwrap_or_default())))
    })?;
    let [stdout, stderr] = outputs.map(|mut file| {
        let mut bytes = vec![];
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map(|_| bytes)
    });
    Ok(Outcome { status, stdout: stdout?, stderr: stderr? })
}

fn wait(child: &mut Child, outputs: &[File], seconds: u64) -> Result<ExitStatus, Failed> {
    let seconds = env::var("CBPV_TEST_TIMEOUT").map_or(Ok(seconds), |text| text.parse())?;
    let start = Instant::now();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        if start.elapsed().as_secs() >= seconds {
            return Err(format!("was stopped after {seconds} s; CBPV_TEST_TIMEOUT sets the limit").into());
        }
        if outputs.iter().any(|file| file.metadata().is_ok_and(|metadata| metadata.len() > OUTPUT_LIMIT)) {
            return Err(format!("was stopped after writing {} MiB", OUTPUT_LIMIT >> 20).into());
        }
        thread::sleep((start.elapsed() / 16).clamp(Duration::from_millis(1), Duration::from_millis(100)));
    }
}
