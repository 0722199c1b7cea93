//! `cbpv dump`: one stage as text.

use clap::{Args, ValueEnum};

use super::Failure;
use super::arguments::Common;
use super::commands::does_not_apply;
use super::files::Files;
use super::highlight::highlight;
use crate::diagnostic::Diagnostic;
use crate::pipeline::{Compilation, Input, Listing, Pass, Selection, passes};
use crate::syntax;
use crate::target::Target;

#[derive(Args)]
pub struct Dump {
    #[command(flatten)]
    pub common: Common,
    /// The stage to print
    #[arg(long, required_unless_present = "after")]
    stage: Option<Stage>,
    /// Print the CBPV or CPS after this pass, such as `uncurry` or `sink`, or `simplify:2` for its second run
    #[arg(long, value_name = "PASS")]
    after: Option<String>,
    /// Print just this definition, such as `fib` or `List.map`
    #[arg(long, value_name = "NAME", conflicts_with = "all")]
    only: Option<String>,
    /// Include what the program uses of the library
    #[arg(long)]
    all: bool,
    /// The width that `ast`, `cbpv` and `opt` are laid out to
    #[arg(long, value_name = "COLUMNS", default_value_t = 100, value_parser = clap::value_parser!(u16).range(20..))]
    width: u16,
    /// x86_64-linux, aarch64-linux, or a full triple
    #[arg(long, default_value_t)]
    pub target: Target,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    Ast,
    Cbpv,
    Opt,
    Cps,
    Clif,
    Asm,
}

impl Dump {
    pub fn show(
        &self,
        compilation: &mut Compilation,
        input: Input,
        files: &mut Files,
        in_colour: bool,
    ) -> Result<String, Failure> {
        let (stage, listing) = self.listing(compilation.options.optimise)?;
        let text = match listing {
            None => self.syntax(compilation, input)?,
            Some(listing) => {
                let whole = if self.all { Selection::All } else { Selection::User };
                let selection = self.only.as_deref().map_or(whole, Selection::Only);
                let program = compilation.translate(input, files)?;
                compilation.located(program, listing, selection, self.width.into())?.text
            }
        };
        match &self.only {
            Some(name) if text.is_empty() => Err(no_such_definition(name, stage).into()),
            _ => Ok(if in_colour { highlight(&text, stage) } else { text }),
        }
    }

    /// The syntax tree is no listing: it is shown before there is a program.
    fn listing(&self, optimises: bool) -> Result<(Stage, Option<Listing>), Diagnostic> {
        if let Some(wanted) = &self.after {
            let (index, pass) = find_pass(wanted, self.stage)?;
            if !pass.runs(optimises) {
                return Err(Diagnostic::error(
                    "`--after` names a pass of the optimiser, which `-O0` turns off",
                ));
            }
            return Ok((stage_after(pass), Some(Listing::After(index + 1))));
        }
        let stage = self.stage.unwrap_or(Stage::Opt);
        let listing = match stage {
            Stage::Ast => None,
            Stage::Cbpv => Some(Listing::Cbpv),
            Stage::Opt => Some(Listing::Optimised),
            Stage::Cps => Some(Listing::Cps),
            Stage::Clif => Some(Listing::Clif),
            Stage::Asm => Some(Listing::Assembly),
        };
        Ok((stage, listing))
    }

    fn syntax(&self, compilation: &mut Compilation, input: Input) -> Result<String, Failure> {
        let Input::Surface(main) = input else { return Err(does_not_apply("--stage ast", input)) };
        let structure =
            syntax::parse_structure(&compilation.sources, main.implementation).map_err(|errors| {
                compilation.diagnostics.extend(errors);
                Failure::InSource
            })?;
        Ok(syntax::dump(&structure, self.only.as_deref(), self.width.into()).unwrap_or_default())
    }
}

fn stage_after(pass: Pass) -> Stage {
    if pass.gives_cbpv() { Stage::Opt } else { Stage::Cps }
}

/// The pass and its index, among those of the stage if one is given. `simplify` is short for `simplify:1`.
fn find_pass(wanted: &str, stage: Option<Stage>) -> Result<(usize, Pass), Diagnostic> {
    let (passes, mut offered) = (passes(), vec![]);
    for (index, &pass) in passes.iter().enumerate() {
        if stage.is_some_and(|stage| stage != stage_after(pass)) {
            continue;
        }
        let run = match passes[..index].iter().filter(|earlier| earlier.name() == pass.name()).count() {
            0 => pass.name().to_owned(),
            earlier => format!("{}:{}", pass.name(), earlier + 1),
        };
        if run == wanted || format!("{run}:1") == wanted {
            return Ok((index, pass));
        }
        offered.push(run);
    }
    if offered.is_empty() {
        return Err(Diagnostic::error("`--after` applies only to `--stage opt` and `--stage cps`"));
    }
    let owner = if stage.is_some() { "this stage" } else { "the compiler" };
    Err(Diagnostic::error(format!("{owner} has no pass `{wanted}`"))
        .help(format!("the passes, in order, are {}", offered.join(", "))))
}

fn no_such_definition(name: &str, stage: Stage) -> Diagnostic {
    let error = Diagnostic::error(format!("there is no definition of `{name}` at this stage"));
    match stage {
        Stage::Ast | Stage::Cbpv => error,
        _ => error.help("the optimiser may have inlined or removed it; `-O0` turns it off"),
    }
}
