//! The stages in order. Nothing here, or in any stage, touches a file.
//!
//! ```text
//! source ─ syntax ─ types ─ translate ─ delimit ─► CBPV ─ opt ─► cps ─► codegen ─► link ─► executable
//! ```

mod passes;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub use self::passes::{Pass, passes};
use crate::codegen::frames::{self, Plans};
use crate::diagnostic::Diagnostic;
use crate::inspect::{self, Goal, Subject};
use crate::source::{FileId, Located, Sources, is_named};
use crate::target::Target;
use crate::types::{self, Loader, Unit};
use crate::while_language::{self, Meaning};
use crate::{cbpv, codegen, cps, delimit, direct, link, opt, stage, translate, unhandled};

#[derive(Clone, Copy)]
pub struct Options {
    pub optimise: bool,
    /// Check the IR after every pass.
    pub verify: bool,
    pub target: Target,
}

#[derive(Clone, Copy)]
pub enum Input {
    /// The main module of a by-value or by-name program.
    Surface(Unit),
    Cbpv(FileId),
    /// With `steps`, the program also prints how many it took.
    While {
        file: FileId,
        steps: bool,
    },
}

/// The stages that can be shown as text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Cbpv,
    /// The CBPV or the CPS, once this many of the [`passes`] have had their turn.
    After(usize),
    Optimised,
    Cps,
    Clif,
    Assembly,
}

/// Which functions a listing shows.
#[derive(Clone, Copy)]
pub enum Selection<'a> {
    User,
    All,
    /// Those of one definition, whose name may leave out its modules.
    Only(&'a str),
}

impl Selection<'_> {
    fn has(self, function: &cps::Function) -> bool {
        match self {
            Self::User => !function.origin.in_library,
            Self::All => true,
            Self::Only(name) => is_named(&function.origin.definition, name) || is_named(&function.name, name),
        }
    }

    fn print(self, program: &cbpv::Program, width: usize) -> Located {
        let extent = if matches!(self, Self::All) { cbpv::Extent::All } else { cbpv::Extent::User };
        let options = cbpv::PrintOptions { width, extent };
        match self {
            Self::User | Self::All => cbpv::print(program, options),
            Self::Only(name) => cbpv::print_definition(program, name, options).unwrap_or_default(),
        }
    }
}

/// The reasons are among the compilation's diagnostics.
pub struct Failed;

pub struct Compilation {
    pub options: Options,
    pub sources: Sources,
    /// The errors and warnings so far.
    pub diagnostics: Vec<Diagnostic>,
    /// How long each stage so far took.
    pub timings: Vec<(&'static str, Duration)>,
}

impl Compilation {
    pub fn new(options: Options) -> Self {
        Self { options, sources: Sources::default(), diagnostics: vec![], timings: vec![] }
    }

    /// The unoptimised translation, which is what the machine runs.
    pub fn translate(&mut self, input: Input, loader: &mut dyn Loader) -> Result<cbpv::Program, Failed> {
        Ok(self.subject(input, loader, Goal::Run)?.program)
    }

    /// The same, arranged for one of the views of `inspect`.
    pub fn subject(&mut self, input: Input, loader: &mut dyn Loader, goal: Goal) -> Result<Subject, Failed> {
        let Subject { mut program, result } = match input {
            Input::Surface(main) => {
                let checked = self.timed("parse and infer", |sources| types::check(sources, main, loader));
                let mut typed = self.report(checked)?;
                self.or_report(inspect::call_main(&mut typed, main.implementation, goal))?;
                let translated = self.timed("translate", |sources| translate::translate(&typed, sources));
                let mut program = self.or_report(translated)?;
                Subject { result: inspect::result_of_main(&mut program), program }
            }
            Input::Cbpv(file) => self.read_cbpv(file, loader, goal)?,
            Input::While { file, steps } => {
                let meaning = if goal == Goal::Tree { Meaning::Tree } else { Meaning::Store { steps } };
                let translated =
                    self.timed("translate", |sources| while_language::translate(sources, file, meaning));
                let mut program = self.or_report(translated)?;
                Subject { result: inspect::call_main_of_cbpv(&mut program, Goal::Run), program }
            }
        };
        self.verify("translate", &mut program);
        // A tree is made of unhandled operations.
        if goal != Goal::Tree {
            let warnings = self.timed("unhandled", |_| unhandled::warnings(&mut program));
            self.diagnostics.extend(warnings);
        }
        let expanded = self.timed("delimit", |_| delimit::expand(&mut program));
        expanded.map_err(|errors| self.diagnostics.extend(errors)).map_err(|()| Failed)?;
        self.verify("delimit", &mut program);
        Ok(Subject { program, result })
    }

    fn read_cbpv(&mut self, file: FileId, loader: &mut dyn Loader, goal: Goal) -> Result<Subject, Failed> {
        let text = self.timed("parse", |sources| cbpv::Text::read(sources, file));
        let text = self.or_report(text.map_err(|error| *error))?;
        let Some(request) = text.request() else {
            return self.infer_cbpv(text, cbpv::Modules::default(), goal);
        };
        let checked = self.timed("import", |sources| types::check_imports(sources, &request, loader));
        let typed = self.report(checked)?;
        let modules = self.timed("translate", |sources| translate::translate_modules(&typed, sources));
        let modules = self.or_report(modules)?;
        let mut subject = self.infer_cbpv(text, modules, goal)?;
        translate::support_control(&mut subject.program);
        Ok(subject)
    }

    fn infer_cbpv(
        &mut self,
        text: cbpv::Text,
        modules: cbpv::Modules,
        goal: Goal,
    ) -> Result<Subject, Failed> {
        let inferred = self.timed("infer", |sources| text.into_program(modules, sources));
        let mut program = inferred.map_err(|errors| self.diagnostics.extend(errors)).map_err(|()| Failed)?;
        Ok(Subject { result: inspect::call_main_of_cbpv(&mut program, goal), program })
    }

    /// The typed tree, for the direct interpreter.
    pub fn source(&mut self, main: Unit, loader: &mut dyn Loader) -> Result<Box<direct::Source>, Failed> {
        let checked = self.timed("parse and infer", |sources| types::check(sources, main, loader));
        let source = direct::Source::new(self.report(checked)?, &self.sources);
        self.or_report(source)
    }

    pub fn signature(&mut self, main: Unit, loader: &mut dyn Loader) -> Result<String, Failed> {
        let checked = self.timed("parse and infer", |sources| types::signature(sources, main, loader));
        self.report(checked)
    }

    pub fn optimise(&mut self, program: cbpv::Program) -> cbpv::Program {
        self.run_cbpv_passes(program, &passes())
    }

    fn run_cbpv_passes(&mut self, mut program: cbpv::Program, passes: &[Pass]) -> cbpv::Program {
        let scale = opt::Scale::of(&mut program);
        for &pass in passes {
            if let (Pass::Cbpv(pass), true) = (pass, pass.runs(self.options.optimise))
                && self.timed(pass.name, |_| pass.run(&mut program, scale))
            {
                self.verify(pass.name, &mut program);
            }
        }
        program
    }

    /// The passes reach at least as far as the conversion. There are plans only if they go to the end.
    fn lower(
        &mut self,
        mut program: cbpv::Program,
        passes: &[Pass],
    ) -> Result<(cps::Program, Plans), Failed> {
        self.or_report(delimit::refuse_parallelism(&mut program))?;
        let program = self.run_cbpv_passes(program, passes);
        let converted = self.timed(Pass::Convert.name(), |_| cps::convert(program));
        let (mut program, mut plans) = (self.or_report(converted)?, Plans::new());
        for &pass in passes {
            match pass {
                _ if !pass.runs(self.options.optimise) => continue,
                Pass::Cbpv(_) => continue,
                Pass::Convert => {}
                Pass::Cps(rewrite) => self.timed(pass.name(), |_| rewrite.run(&mut program)),
                Pass::PlanFrames => plans = self.timed(pass.name(), |_| frames::plan(&program)),
            }
            self.insist(pass.name(), "ill-formed", || match pass {
                Pass::PlanFrames => frames::verify(&program, &plans),
                _ => cps::verify(&program),
            });
        }
        Ok((program, plans))
    }

    /// Takes the translation to a stage, and shows it. Empty if the selection has no definition.
    /// CBPV is laid out to `width`; the later stages have one statement on each line.
    pub fn located(
        &mut self,
        program: cbpv::Program,
        listing: Listing,
        selection: Selection,
        width: usize,
    ) -> Result<Located, Failed> {
        let mut passes = passes();
        match listing {
            Listing::After(count) => passes.truncate(count),
            Listing::Cps => passes.retain(|pass| !matches!(pass, Pass::PlanFrames)),
            _ => {}
        }
        let text = match listing {
            Listing::Cbpv => return Ok(selection.print(&program, width)),
            Listing::After(_) if passes.iter().all(|pass| pass.gives_cbpv()) => {
                return Ok(selection.print(&self.run_cbpv_passes(program, &passes), width));
            }
            Listing::Optimised => return Ok(selection.print(&self.optimise(program), width)),
            Listing::After(_) | Listing::Cps => None,
            Listing::Clif => Some(codegen::Text::Clif),
            Listing::Assembly => Some(codegen::Text::Assembly),
        };
        let (program, plans) = self.lower(program, &passes)?;
        let shown = program
            .functions
            .iter()
            .filter(|(_, function)| function.is_reachable() && selection.has(function));
        let shown: Vec<_> = shown.map(|(func, _)| func).collect();
        let texts = match text {
            None if matches!(passes.last(), Some(Pass::PlanFrames)) => {
                Ok(shown.into_iter().map(|func| frames::print(&program, func, &plans[func])).collect())
            }
            None => Ok(shown.into_iter().map(|func| cps::print(&program, func)).collect()),
            Some(text) => codegen::listing(program, plans, &shown, text, self.settings()),
        };
        Ok(Located::join(self.or_report(texts)?, "\n"))
    }

    /// Optimises the program, and compiles it to an ELF object file.
    pub fn object(&mut self, program: cbpv::Program) -> Result<Vec<u8>, Failed> {
        let ((program, plans), settings) = (self.lower(program, &passes())?, self.settings());
        let object = self.timed("codegen", |sources| codegen::object(program, plans, sources, settings));
        self.or_report(object)
    }

    /// Optimises the program, and compiles it to a static executable.
    pub fn executable(&mut self, program: cbpv::Program) -> Result<Vec<u8>, Failed> {
        let (object, target) = (self.object(program)?, self.options.target);
        let executable = self.timed("link", |_| link::executable(object, target));
        self.or_report(executable)
    }

    fn settings(&self) -> codegen::Settings {
        let Options { optimise, verify, target } = self.options;
        codegen::Settings { optimise, verify, target }
    }

    fn verify(&mut self, pass: &'static str, program: &mut cbpv::Program) {
        self.insist(pass, "ill-typed", || cbpv::check(program).map_err(|fault| fault.to_string()));
    }

    /// Under `--verify`, a result that fails its check is an internal error of the pass.
    fn insist(&mut self, pass: &'static str, flaw: &str, check: impl FnOnce() -> cps::Verdict) {
        if self.options.verify
            && let Err(fault) = self.timed("verify", |_| check())
        {
            stage::run(pass, || panic!("its result is {flaw}: {fault}"));
        }
    }

    fn timed<R>(&mut self, stage: &'static str, run: impl FnOnce(&mut Sources) -> R) -> R {
        let start = Instant::now();
        let result = stage::run(stage, || run(&mut self.sources));
        self.timings.push((stage, start.elapsed()));
        result
    }

    fn report<T>(&mut self, (result, diagnostics): (Option<T>, Vec<Diagnostic>)) -> Result<T, Failed> {
        self.diagnostics.extend(diagnostics);
        result.ok_or(Failed)
    }

    pub fn or_report<T>(&mut self, result: Result<T, Diagnostic>) -> Result<T, Failed> {
        result.map_err(|diagnostic| self.diagnostics.push(diagnostic)).map_err(|()| Failed)
    }
}

/// The targets whose runtime this build of the compiler holds.
pub fn linkable_targets() -> Vec<Target> {
    Target::ALL.into_iter().filter(|&target| link::has_runtime(target)).collect()
}

/// Runs `work` on a stack with room for the longest chains that a source file can hold. The stages
/// recurse freely; the pages cost nothing until they are touched.
pub fn on_large_stack<R>(work: impl FnOnce() -> R) -> R {
    // Under a limit on address space, leave as much again for the heap.
    let fits = |size: &usize| Vec::<u8>::new().try_reserve_exact(2 * size).is_ok();
    let size = (24..=33).rev().map(|power| 1 << power).find(fits);
    stacker::grow(size.unwrap_or(1 << 23), work)
}
