//! What a run on the machine is given, and what comes of it.

use std::cell::{LazyCell, RefCell};
use std::path::Path;

use crate::inspect::{Sealed, Surroundings};
use crate::{cbpv, machine};

/// What [`Program::evaluate`](crate::Program::evaluate) gives a program.
///
/// The program cannot open files, its environment is empty, and its clocks stand at 0.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Run {
    arguments: Vec<Vec<u8>>,
    stdin: Vec<u8>,
    fuel: Option<u64>,
}

/// What a program did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    status: Option<u8>,
    stdout: Vec<u8>,
    stderr: Vec<u8>,
}

impl Run {
    /// No arguments, no input, and no limit on steps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an argument. In `Sys.argv`, these follow the name of the main file.
    pub fn argument(mut self, argument: impl Into<Vec<u8>>) -> Self {
        self.arguments.push(argument.into());
        self
    }

    /// Sets all of the standard input.
    pub fn stdin(self, input: impl Into<Vec<u8>>) -> Self {
        Self { stdin: input.into(), ..self }
    }

    /// Stops the program after this many steps of the machine, the library's included.
    ///
    /// ```
    /// use cbpv::{Program, Run};
    ///
    /// let outcome = Program::new("loop.cbpv", "diverge").evaluate(&Run::new().fuel(1000))?;
    /// assert_eq!(outcome.status(), None);
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    pub fn fuel(self, steps: u64) -> Self {
        Self { fuel: Some(steps), ..self }
    }

    pub(super) fn start(&self, name: &Path, program: &cbpv::Program) -> Outcome {
        let arguments = [&[name.as_os_str().as_encoded_bytes().to_vec()], &self.arguments[..]].concat();
        let mut surroundings = Surroundings { arguments, input: LazyCell::new(Vec::new) };
        surroundings.input.extend(&self.stdin);
        let (stdout, stderr) = (RefCell::default(), RefCell::default());
        let mut host = Sealed::new(&surroundings, &stdout).with_errors(&stderr);
        let status = machine::run_within(program, &mut host, self.fuel.unwrap_or(u64::MAX));
        Outcome { status: status.map(|status| status as u8), stdout: stdout.take(), stderr: stderr.take() }
    }
}

impl Outcome {
    /// The exit status, which is 2 after an uncaught exception. There is none if the fuel ran out.
    pub fn status(&self) -> Option<u8> {
        self.status
    }

    /// What it wrote to its standard output.
    pub fn stdout(&self) -> &[u8] {
        &self.stdout
    }

    /// What it wrote to its standard error, with the report of an uncaught exception.
    pub fn stderr(&self) -> &[u8] {
        &self.stderr
    }
}
