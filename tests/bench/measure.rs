//! Times commands against each other.

use std::fs;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use tempfile::NamedTempFile;

use crate::Result;

/// In seconds, for any one command.
pub const TIME_LIMIT: f64 = 60.0;

/// A command whose first run takes less than these seconds is run at least this often.
pub const SHORT: (f64, usize) = (0.05, 15);
/// One that takes more than these seconds is run at most this often.
pub const LONG: (f64, usize) = (1.5, 3);
/// A compilation that takes more than these seconds is not repeated.
pub const LONG_COMPILATION: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Figures {
    /// The median.
    pub seconds: f64,
    /// The peak of resident memory.
    pub megabytes: Option<f64>,
    /// The size of the executable, if the command makes one.
    pub kilobytes: Option<f64>,
}

pub enum Outcome {
    Measured(Figures),
    OutOfTime,
    Failed(String),
    /// The compiler is not installed.
    Missing,
    /// The language cannot express the program.
    Unsupported,
}

impl Outcome {
    pub fn figures(&self) -> Option<Figures> {
        if let Self::Measured(figures) = self { Some(*figures) } else { None }
    }
}

impl From<Box<dyn std::error::Error>> for Outcome {
    fn from(error: Box<dyn std::error::Error>) -> Self {
        Self::Failed(error.to_string())
    }
}

/// One side of a race, or the reason why it does not take part.
pub type Entry<'a> = std::result::Result<Runner<'a>, Outcome>;

pub struct Runner<'a> {
    pub command: Command,
    /// What it must print. A compiler is judged by what it builds instead.
    pub expected: Option<&'a str>,
}

impl Runner<'_> {
    fn check(&self, output: &Output) -> Result<()> {
        let printed = printed_by(&self.command, output)?;
        match self.expected {
            Some(expected) if printed != expected => {
                Err(format!("{:?} printed {printed:?}, not {expected:?}", self.command).into())
            }
            Some(_) | None => Ok(()),
        }
    }
}

/// A runner that has finished its first run.
struct Laps<'a> {
    runner: Runner<'a>,
    seconds: Vec<f64>,
    wanted: usize,
    megabytes: Option<f64>,
}

impl Laps<'_> {
    fn is_finished(&self) -> bool {
        self.seconds.len() >= self.wanted
    }

    fn run_again(&mut self) -> Result<()> {
        let (output, seconds) = timed(&mut self.runner.command)?;
        self.seconds.push(seconds);
        self.runner.check(&output)
    }

    fn figures(mut self) -> Figures {
        self.seconds.sort_by(f64::total_cmp);
        let count = self.seconds.len();
        let seconds = (self.seconds[(count - 1) / 2] + self.seconds[count / 2]) / 2.0;
        Figures { seconds, megabytes: self.megabytes, kilobytes: None }
    }
}

pub struct Stopwatch {
    /// The usual number of runs. `None` is one run, however short.
    pub runs: Option<usize>,
    pub has_gnu_time: bool,
    peak_file: NamedTempFile,
}

impl Stopwatch {
    pub fn new(runs: Option<usize>) -> Result<Self> {
        let has_gnu_time = output(Command::new("time").args(["--format=%M", "true"])).is_ok();
        Ok(Self { runs, has_gnu_time, peak_file: NamedTempFile::new()? })
    }

    /// The sides take turns, so that a busy moment costs all alike.
    pub fn race(&self, entries: Vec<Entry>) -> Vec<Outcome> {
        let mut sides: Vec<_> = entries.into_iter().map(|entry| self.first_run(entry?)).collect();
        while sides.iter().flatten().any(|laps| !laps.is_finished()) {
            for side in &mut sides {
                if let Ok(laps) = side
                    && !laps.is_finished()
                    && let Err(error) = laps.run_again()
                {
                    *side = Err(error.into());
                }
            }
        }
        let finish = |laps: Laps| Outcome::Measured(laps.figures());
        sides.into_iter().map(|side| side.map_or_else(|outcome| outcome, finish)).collect()
    }

    /// Only the first run goes through `timeout` and `time`, whose millisecond would blur a short program.
    fn first_run<'a>(&self, runner: Runner<'a>) -> std::result::Result<Laps<'a>, Outcome> {
        const STATUS_OF_A_TIMEOUT: i32 = 124;
        let mut watched = Command::new("timeout");
        watched.arg(TIME_LIMIT.to_string());
        if self.has_gnu_time {
            watched.args(["time", "--format=%M", "--output"]).arg(self.peak_file.path());
        }
        let (output, seconds) =
            timed(watched.arg(runner.command.get_program()).args(runner.command.get_args()))?;
        if output.status.code() == Some(STATUS_OF_A_TIMEOUT) {
            return Err(Outcome::OutOfTime);
        }
        runner.check(&output)?;
        let kilobytes =
            fs::read_to_string(&self.peak_file).ok().and_then(|text| text.trim().parse::<f64>().ok());
        let wanted = match self.runs {
            None => 1,
            Some(_) if runner.expected.is_none() && seconds > LONG_COMPILATION => 1,
            Some(runs) if seconds > LONG.0 => runs.min(LONG.1),
            Some(runs) if seconds < SHORT.0 => runs.max(SHORT.1),
            Some(runs) => runs,
        };
        Ok(Laps { runner, seconds: vec![seconds], wanted, megabytes: kilobytes.map(|peak| peak / 1024.0) })
    }
}

/// The standard output of a command that must succeed.
pub fn output(command: &mut Command) -> Result<String> {
    let (output, _) = timed(command)?;
    printed_by(command, &output)
}

fn timed(command: &mut Command) -> Result<(Output, f64)> {
    let start = Instant::now();
    let output = command.stdin(Stdio::null()).output().map_err(|error| format!("{command:?}: {error}"))?;
    Ok((output, start.elapsed().as_secs_f64()))
}

fn printed_by(command: &Command, output: &Output) -> Result<String> {
    let [printed, complaint] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    if !output.status.success() {
        return Err(format!("{command:?}: {}\n{printed}{complaint}", output.status).into());
    }
    Ok(printed.into())
}
