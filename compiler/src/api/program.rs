//! Sources and options, and each thing that can be made of them.

use std::any::Any;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

use super::files::Files;
use super::{Diagnostic, Error, Outcome, Run};
use crate::diagnostic;
use crate::pipeline::{self, Compilation, Failed, Input, Listing, Options, Selection};
use crate::strategy::Strategy;
use crate::target::Target;
use crate::{cbpv, syntax};

/// The columns that a dump is laid out to.
const WIDTH: usize = 100;

/// The source files of a program, and the options to compile it with.
///
/// Each method that returns a `Result` compiles from the sources, on a large stack of its own. Should the
/// compiler itself panic, that too is an [`Error`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Program {
    main: PathBuf,
    files: BTreeMap<PathBuf, Vec<u8>>,
    strategy: Option<Strategy>,
    optimise: bool,
    target: Target,
}

/// A stage of the compilation that can be shown as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// A by-value or by-name main file, as it was parsed.
    Ast,
    /// The translation to call-by-push-value, which is a valid `.cbpv` program.
    Cbpv,
    /// The same, after the optimiser.
    Opt,
    /// Continuation-passing style.
    Cps,
    /// Cranelift's IR.
    Clif,
    /// Machine code for the target.
    Asm,
}

impl Program {
    /// A program with this main file. The extension of its name gives its language: `.cbv` or `.ml`, `.cbn`,
    /// `.cbpv` or `.while`. Messages use the name, and nothing is read from the disk.
    pub fn new(name: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        let main = name.into();
        let files = BTreeMap::from([(main.clone(), contents.into())]);
        Self { main, files, strategy: None, optimise: true, target: Target::default() }
    }

    /// Adds a file, or replaces the one with this name. `queue.cbv`, `queue.ml` or `queue.cbn` is the module
    /// `Queue`, and `queue.mli` is its interface, whatever folder the name starts with.
    ///
    /// ```
    /// use cbpv::{Program, Run};
    ///
    /// let program = Program::new("main.cbv", "let () = print_int Endless.tenth")
    ///     .file("endless.cbn", "let rec from n = n :: from (n + 1)  let tenth = List.nth (from 1) 9");
    /// assert_eq!(program.evaluate(&Run::new())?.stdout(), b"10");
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    pub fn file(mut self, name: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.files.insert(name.into(), contents.into());
        self
    }

    /// Sets the order of evaluation in the main file. Other files keep that of their extension.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy: Some(strategy), ..self }
    }

    /// Turns the optimiser on, as it is by default, or off.
    pub fn optimise(self, optimise: bool) -> Self {
        Self { optimise, ..self }
    }

    /// Sets the machine to compile for. The default is the one that the compiler runs on.
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// Checks the program, and returns its warnings.
    pub fn check(&self) -> Result<Vec<Diagnostic>, Error> {
        let checked = self.compile(|compilation, input, files| compilation.translate(input, files).map(drop));
        checked.map(|((), warnings)| warnings)
    }

    /// One stage as text, as `cbpv dump` prints it. It may change from one version to the next.
    ///
    /// ```
    /// use cbpv::{Program, Stage};
    ///
    /// let text = Program::new("main.cbv", "let next n = n + 1").dump(Stage::Cbpv)?;
    /// assert!(text.contains("U (int -> F int)"));
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    pub fn dump(&self, stage: Stage) -> Result<String, Error> {
        let listing = match stage {
            Stage::Ast => {
                return Ok(self.compile(|compilation, input, _| dump_syntax(compilation, input))?.0);
            }
            Stage::Cbpv => Listing::Cbpv,
            Stage::Opt => Listing::Optimised,
            Stage::Cps => Listing::Cps,
            Stage::Clif => Listing::Clif,
            Stage::Asm => Listing::Assembly,
        };
        self.make(|compilation, program| {
            Ok(compilation.located(program, listing, Selection::User, WIDTH)?.text)
        })
    }

    /// Runs the unoptimised program on the CK machine, which is the reference semantics.
    pub fn evaluate(&self, run: &Run) -> Result<Outcome, Error> {
        self.make(|_, program| Ok(run.start(&self.main, &program)))
    }

    /// The program as an ELF object file, without the runtime.
    pub fn object(&self) -> Result<Vec<u8>, Error> {
        self.make(Compilation::object)
    }

    /// The program as a static Linux executable. This is an error for a target whose `core` library was not
    /// installed when this crate was built.
    pub fn executable(&self) -> Result<Vec<u8>, Error> {
        self.make(Compilation::executable)
    }

    fn make<T>(
        &self,
        finish: impl FnOnce(&mut Compilation, cbpv::Program) -> Result<T, Failed>,
    ) -> Result<T, Error> {
        let made = self.compile(|compilation, input, files| {
            let program = compilation.translate(input, files)?;
            finish(compilation, program)
        });
        made.map(|(product, _)| product)
    }

    /// Every term is made and dropped within this, so the caller's stack may be of any size.
    fn compile<T>(
        &self,
        work: impl FnOnce(&mut Compilation, Input, &mut Files) -> Result<T, Failed>,
    ) -> Result<(T, Vec<Diagnostic>), Error> {
        let attempt = || {
            let options = Options { optimise: self.optimise, verify: false, target: self.target };
            let (mut compilation, mut files) = (Compilation::new(options), Files::new(&self.files));
            let input = files.read_main(&self.main, self.strategy, &mut compilation.sources);
            let product =
                compilation.or_report(input).and_then(|input| work(&mut compilation, input, &mut files));
            let detach = |diagnostic| Diagnostic::new(diagnostic, &compilation.sources);
            let diagnostics = compilation.diagnostics.iter().map(detach).collect();
            match product {
                Ok(product) => Ok((product, diagnostics)),
                Err(Failed) => Err(Error { diagnostics }),
            }
        };
        pipeline::on_large_stack(|| panic::catch_unwind(AssertUnwindSafe(attempt)))
            .unwrap_or_else(|payload| Err(internal_error(&*payload)))
    }
}

fn dump_syntax(compilation: &mut Compilation, input: Input) -> Result<String, Failed> {
    let parsed = match input {
        Input::Surface(main) => syntax::parse_structure(&compilation.sources, main.implementation),
        Input::Cbpv(_) | Input::While { .. } => Err(vec![diagnostic::Diagnostic::error(
            "only a by-value or by-name file has a syntax tree to show",
        )]),
    };
    let structure = parsed.map_err(|errors| compilation.diagnostics.extend(errors)).map_err(|()| Failed)?;
    Ok(syntax::dump(&structure, None, WIDTH).unwrap_or_default())
}

fn internal_error(payload: &(dyn Any + Send)) -> Error {
    let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
    let error = diagnostic::Diagnostic::error(format!("internal error: {}", message.unwrap_or("no message")))
        .note(concat!("this is a bug in cbpv ", env!("CARGO_PKG_VERSION")))
        .help("please report it, with this message and the source files");
    Error { diagnostics: vec![Diagnostic::new(&error, &Default::default())] }
}

#[test]
fn a_panic_is_an_error() {
    let error = Program::new("a.cbv", "").make::<()>(|_, _| panic!("lost")).unwrap_err();
    assert_eq!(error.diagnostics()[0].message(), "internal error: lost");
}
