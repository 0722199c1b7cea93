//! The commands that watch a program on the machine.

use std::cell::LazyCell;
use std::ffi::OsString;
use std::io::{self, Read};
use std::os::unix::ffi::OsStringExt;

use crate::diagnostic::{Diagnostic, Severity};
use crate::inspect::tree::{self, TreeOptions};
use crate::inspect::{self, Goal, Surroundings, TraceOptions, Translation};
use crate::pipeline::{Compilation, Input};
use crate::strategy::Strategy;
use crate::types::Unit;
use clap::{Args, Subcommand, ValueEnum, value_parser};

use super::Failure;
use super::arguments::Common;
use super::files::Files;

/// How much of standard input a watched program is given.
const INPUT_LIMIT: u64 = 64 << 20;

#[derive(Subcommand)]
pub enum View {
    /// Print the steps of the CK machine
    Trace {
        #[command(flatten)]
        watched: Watched,
        /// Stop after showing this many steps
        #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u64).range(1..=1_000_000))]
        limit: u64,
        /// Show the steps inside the library too
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        page: Page,
    },
    /// Print the effect tree of `main ()`
    Tree {
        #[command(flatten)]
        watched: Watched,
        #[command(flatten)]
        extent: Extent,
        /// How to show or read the tree
        #[arg(long = "as", value_name = "FORM", default_value = "tree")]
        form: Form,
    },
    /// Run a program by value, by name and by need, side by side
    Compare {
        #[command(flatten)]
        watched: Watched,
        #[command(flatten)]
        page: Page,
    },
}

#[derive(Args)]
pub struct Watched {
    #[command(flatten)]
    pub common: Common,
    /// The steps that a run may take; in a tree, from one node to the next
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    pub fuel: u64,
    /// Passed on to the program
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct Extent {
    /// The level of the approximant: how deep the effect tree goes
    #[arg(long, value_name = "K", default_value_t = 8, value_parser = value_parser!(u32).range(0..=1000))]
    depth: u32,
    /// While: follow each read for the values from 0 to N - 1
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u32).range(1..=1000))]
    values: u32,
}

#[derive(Args)]
pub struct Page {
    /// The columns that the table may take
    #[arg(long, value_name = "N", default_value_t = 120, value_parser = value_parser!(u16).range(60..=1000))]
    width: u16,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    Tree,
    Term,
    Set,
    Dist,
    Json,
    Dot,
}

impl Watched {
    pub fn surroundings(&self) -> Surroundings {
        let arguments = [self.common.file.clone().into()].into_iter().chain(self.arguments.iter().cloned());
        Surroundings {
            arguments: arguments.map(OsString::into_vec).collect(),
            input: LazyCell::new(read_input),
        }
    }
}

impl Extent {
    pub fn options(&self, input: Input, fuel: u64) -> TreeOptions {
        let naturals = matches!(input, Input::While { .. }).then_some(self.values);
        TreeOptions { depth: self.depth, fuel, naturals }
    }
}

impl View {
    pub fn common(&self) -> &Common {
        &self.watched().common
    }

    fn watched(&self) -> &Watched {
        let (Self::Trace { watched, .. } | Self::Tree { watched, .. } | Self::Compare { watched, .. }) = self;
        watched
    }

    pub fn show(
        &self,
        compilation: &mut Compilation,
        input: Input,
        files: &mut Files,
    ) -> Result<String, Failure> {
        let watched @ &Watched { ref common, fuel, .. } = self.watched();
        let surroundings = watched.surroundings();
        match *self {
            Self::Trace { limit, all, ref page, .. } => {
                let subject = compilation.subject(input, files, Goal::Result)?;
                let options = TraceOptions { limit, fuel, width: page.width.into(), all };
                Ok(inspect::trace(&subject, &surroundings, options))
            }
            Self::Tree { ref extent, form, .. } => {
                let options = extent.options(input, fuel);
                if options.naturals.is_some() && form == Form::Dist {
                    return Err(Diagnostic::error("`--as dist` does not apply to a While program")
                        .note(
                            "a read has a branch for every natural number, and no choice among those is fair",
                        )
                        .into());
                }
                let subject = compilation.subject(input, files, Goal::Tree)?;
                let (tree, warnings) = tree::grow(&subject, &surroundings, options);
                compilation.diagnostics.extend(warnings);
                Ok(match form {
                    Form::Tree => tree.drawing(),
                    Form::Term => tree.term(),
                    Form::Set => tree.set(),
                    Form::Dist => tree.distribution(),
                    Form::Json => tree.json(),
                    Form::Dot => tree.dot(),
                })
            }
            Self::Compare { ref page, .. } => {
                let Input::Surface(main) = input else {
                    return Err(Diagnostic::error("`compare` takes a by-value or by-name program")
                        .note("CBPV and While have only one order of evaluation")
                        .into());
                };
                if common.strategy.is_some() {
                    return Err(Diagnostic::error(
                        "`--strategy` does not apply to `compare`, which runs all three",
                    )
                    .into());
                }
                let subjects = under_each_strategy(compilation, main, files)?;
                Ok(inspect::compare(&subjects, &surroundings, fuel, page.width.into()))
            }
        }
    }
}

/// Each translation, or the text of its errors. If all fail, the errors are those of the file's own
/// strategy; otherwise the warnings are those of the last that succeeds.
fn under_each_strategy(
    compilation: &mut Compilation,
    main: Unit,
    files: &mut Files,
) -> Result<Vec<Translation>, Failure> {
    let (mut subjects, mut warnings, mut own_errors) = (vec![], None, vec![]);
    for strategy in Strategy::ALL {
        let subject = compilation.subject(Input::Surface(Unit { strategy, ..main }), files, Goal::Result);
        let diagnostics = std::mem::take(&mut compilation.diagnostics);
        let errors = diagnostics.iter().filter(|each| each.severity == Severity::Error);
        let errors: Vec<_> = errors.map(|error| error.render(&compilation.sources, false)).collect();
        if subject.is_ok() {
            warnings = Some(diagnostics);
        } else if strategy == main.strategy {
            own_errors = diagnostics;
        }
        subjects.push((strategy, subject.map_err(|_| errors.join("\n"))));
    }
    let outcome = if warnings.is_some() { Ok(subjects) } else { Err(Failure::InSource) };
    compilation.diagnostics = warnings.unwrap_or(own_errors);
    outcome
}

/// An input that cannot be read any further ends there.
fn read_input() -> Vec<u8> {
    let mut bytes = vec![];
    let _ = io::stdin().take(INPUT_LIMIT).read_to_end(&mut bytes);
    bytes
}
