//! What each command asks of the pipeline, and what it does with the answer.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::cbpv::{Extent, PrintOptions, Program, print, print_definition};
use crate::diagnostic::Diagnostic;
use crate::pipeline::{Compilation, Input, Listing, Selection};
use crate::{machine, syntax};

use super::arguments::{Command, Common, Emit, Stage};
use super::files::Files;
use super::host::ProcessHost;
use super::{Failure, output};

/// What is left to do once the program has compiled.
pub enum Action {
    Print(String),
    Write { path: PathBuf, bytes: Vec<u8>, executable: bool },
    Execute { executable: Vec<u8>, arguments: Vec<OsString> },
    Evaluate { program: Box<Program>, arguments: Vec<OsString> },
}

impl Action {
    /// Returns the exit status.
    pub fn perform(self) -> Result<u8, Diagnostic> {
        match self {
            Self::Print(text) => output::print(&text).map(|()| 0),
            Self::Write { path, bytes, executable } => output::write(&path, &bytes, executable).map(|()| 0),
            Self::Execute { executable, arguments } => Err(output::become_program(&executable, &arguments)),
            Self::Evaluate { program, arguments } => {
                Ok(machine::run(&program, &mut ProcessHost::new(arguments)) as u8)
            }
        }
    }
}

pub fn compile(command: &Command, compilation: &mut Compilation) -> Result<Action, Failure> {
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
            let bytes = match emit {
                Emit::Exe => compilation.executable(program)?,
                Emit::Obj => compilation.object(program)?,
            };
            Action::Write { path, bytes, executable: *emit == Emit::Exe }
        }
        Command::Check { types: true, .. } => match input {
            Input::Surface(main) => Action::Print(compilation.signature(main, &mut files)?),
            Input::Cbpv(_) | Input::While { .. } => return Err(does_not_apply("--types", input)),
        },
        Command::Check { types: false, .. } => {
            compilation.translate(input, &mut files)?;
            Action::Print(String::new())
        }
        Command::Eval { arguments, .. } => Action::Evaluate {
            program: Box::new(compilation.translate(input, &mut files)?),
            arguments: with_name(arguments),
        },
        Command::View(view) => Action::Print(view.show(compilation, input, &mut files)?),
        Command::Dump { stage, only, all, .. } => {
            let selection =
                only.as_deref().map_or(if *all { Selection::All } else { Selection::User }, Selection::Only);
            let text = dump(compilation, input, &mut files, *stage, selection)?;
            match only {
                Some(name) if text.is_empty() => return Err(no_such_definition(name, *stage).into()),
                _ => Action::Print(text),
            }
        }
    })
}

/// Empty if the selection has no definition.
fn dump(
    compilation: &mut Compilation,
    input: Input,
    files: &mut Files,
    stage: Stage,
    selection: Selection,
) -> Result<String, Failure> {
    let mut translate = |compilation: &mut Compilation| compilation.translate(input, files);
    let listing = match stage {
        Stage::Ast => return dump_syntax(compilation, input, selection),
        Stage::Cbpv => return Ok(dump_cbpv(&translate(compilation)?, selection)),
        Stage::Opt => {
            let program = translate(compilation)?;
            return Ok(dump_cbpv(&compilation.optimise(program), selection));
        }
        Stage::Cps => Listing::Cps,
        Stage::Clif => Listing::Clif,
        Stage::Asm => Listing::Assembly,
    };
    let program = translate(compilation)?;
    Ok(compilation.listing(program, listing, selection)?)
}

fn dump_syntax(compilation: &mut Compilation, input: Input, selection: Selection) -> Result<String, Failure> {
    let Input::Surface(main) = input else { return Err(does_not_apply("--stage ast", input)) };
    let structure = syntax::parse_structure(&compilation.sources, main.implementation).map_err(|errors| {
        compilation.diagnostics.extend(errors);
        Failure::InSource
    })?;
    let only = match selection {
        Selection::Only(name) => Some(name),
        Selection::User | Selection::All => None,
    };
    Ok(syntax::dump(&structure, only).unwrap_or_default())
}

fn dump_cbpv(program: &Program, selection: Selection) -> String {
    let options = |extent| PrintOptions { extent, ..PrintOptions::default() };
    match selection {
        Selection::User => print(program, options(Extent::User)),
        Selection::All => print(program, options(Extent::All)),
        Selection::Only(name) => print_definition(program, name, PrintOptions::default()).unwrap_or_default(),
    }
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

fn no_such_definition(name: &str, stage: Stage) -> Diagnostic {
    let error = Diagnostic::error(format!("there is no definition of `{name}` at this stage"));
    match stage {
        Stage::Ast | Stage::Cbpv => error,
        _ => error.help("the optimiser may have inlined or removed it; `-O0` turns it off"),
    }
}

fn does_not_apply(option: &str, input: Input) -> Failure {
    let language = if matches!(input, Input::While { .. }) { "While" } else { "CBPV" };
    Diagnostic::error(format!("`{option}` does not apply to a {language} file"))
        .help("`cbpv dump --stage cbpv` prints it with its types")
        .into()
}
