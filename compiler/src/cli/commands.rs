//! What each command asks of the pipeline, and what it does with the answer.

use std::ffi::OsString;
use std::path::PathBuf;

use cbpv_runtime::sigpipe;

use crate::cbpv::Program;
use crate::diagnostic::Diagnostic;
use crate::pipeline::{Compilation, Input};
use crate::{direct, machine, stage};

use super::arguments::{Colour, Command, Common, Emit};
use super::files::Files;
use super::host::ProcessHost;
use super::output::Content;
use super::{Failure, output};

/// What is left to do once the program has compiled.
pub enum Action {
    Print(String),
    Write { path: PathBuf, bytes: Vec<u8>, content: Content },
    Execute { executable: Vec<u8>, arguments: Vec<OsString> },
    Evaluate { program: Box<Program>, arguments: Vec<OsString> },
    Interpret { source: Box<direct::Source>, arguments: Vec<OsString> },
}

impl Action {
    /// Returns the exit status.
    pub fn perform(self) -> Result<u8, Diagnostic> {
        match self {
            Self::Print(text) => output::print(&text).map(|()| 0),
            Self::Write { path, bytes, content } => output::write(&path, &bytes, content).map(|()| 0),
            Self::Execute { executable, arguments } => Err(output::become_program(&executable, &arguments)),
            Self::Evaluate { program, arguments } => {
                sigpipe::restore();
                Ok(stage::run("eval", || machine::run(&program, &mut ProcessHost::new(arguments))) as u8)
            }
            Self::Interpret { source, arguments } => {
                sigpipe::restore();
                Ok(stage::run("direct", || direct::run(source, &mut ProcessHost::new(arguments))))
            }
        }
    }
}

pub fn compile(command: &Command, colour: Colour, compilation: &mut Compilation) -> Result<Action, Failure> {
    let common = command.common();
    let mut files = Files::new(common)?;
    let input = files.read_main(common, compilation)?;
    let with_name = |arguments: &[OsString]| [&[common.file.clone().into()], arguments].concat();
    Ok(match command {
        Command::Run { arguments, .. } => {
            let program = compilation.translate(input, &mut files)?;
            Action::Execute { executable: compilation.executable(program)?, arguments: with_name(arguments) }
        }
        Command::Build { output, emit, .. } => {
            let program = compilation.translate(input, &mut files)?;
            let path = output.clone().unwrap_or_else(|| default_output(common, *emit));
            files.protect(&path)?;
            let (bytes, content) = match emit {
                Emit::Exe => (compilation.executable(program)?, Content::Executable),
                Emit::Obj => (compilation.object(program)?, Content::Object),
            };
            Action::Write { path, bytes, content }
        }
        Command::Check { types: true, .. } => match input {
            Input::Surface(main) => Action::Print(compilation.signature(main, &mut files)?),
            Input::Cbpv(_) | Input::While { .. } => return Err(does_not_apply("--types", input)),
        },
        Command::Check { types: false, .. } => {
            compilation.translate(input, &mut files)?;
            Action::Print(String::new())
        }
        Command::Eval { direct: true, arguments, .. } => {
            let Input::Surface(main) = input else { return Err(does_not_apply("--direct", input)) };
            Action::Interpret {
                source: compilation.source(main, &mut files)?,
                arguments: with_name(arguments),
            }
        }
        Command::Eval { arguments, .. } => Action::Evaluate {
            program: Box::new(compilation.translate(input, &mut files)?),
            arguments: with_name(arguments),
        },
        Command::Explain(explain) => {
            stage::run("explain", || explain.action(compilation, input, &mut files))?
        }
        Command::View(view) => {
            Action::Print(stage::run("inspect", || view.show(compilation, input, &mut files))?)
        }
        Command::Dump(dump) => {
            let colour = colour.applies_to(&std::io::stdout());
            Action::Print(stage::run("dump", || dump.show(compilation, input, &mut files, colour))?)
        }
    })
}

fn default_output(common: &Common, emit: Emit) -> PathBuf {
    let stem = common.file.file_stem().filter(|_| common.file.extension().is_some());
    match (stem, emit) {
        (Some(stem), Emit::Exe) => stem.into(),
        (Some(stem), Emit::Obj) => PathBuf::from(stem).with_added_extension("o"),
        (None, Emit::Exe) => "a.out".into(),
        (None, Emit::Obj) => "a.o".into(),
    }
}

pub fn does_not_apply(option: &str, input: Input) -> Failure {
    let language = if matches!(input, Input::While { .. }) { "While" } else { "CBPV" };
    Diagnostic::error(format!("`{option}` does not apply to a {language} file"))
        .help("`cbpv dump --stage cbpv` prints it with its types")
        .into()
}
