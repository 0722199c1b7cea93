//! The command that writes a page.

use std::path::PathBuf;

use crate::explain;
use crate::inspect::record::RecordOptions;
use crate::pipeline::{Compilation, Input};
use crate::target::Target;
use clap::{Args, ValueHint, value_parser};

use super::Failure;
use super::commands::Action;
use super::files::Files;
use super::inspect::{Extent, Watched};
use super::output::Content;

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub watched: Watched,
    /// Where to write it, or `-` for standard output [default: the name of FILE with the extension .html, in the current folder]
    #[arg(short, long, value_name = "PAGE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// The target that the page opens at; it holds both
    #[arg(long, default_value_t)]
    pub target: Target,
    /// Show the library's code and steps too
    #[arg(long)]
    all: bool,
    /// Stop the machine after showing this many steps
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u16).range(1..=20_000))]
    limit: u16,
    #[command(flatten)]
    extent: Extent,
}

impl Explain {
    pub fn action(
        &self,
        compilation: &mut Compilation,
        input: Input,
        files: &mut Files,
    ) -> Result<Action, Failure> {
        let Self { watched, all, .. } = self;
        let options = explain::Options {
            run: RecordOptions { limit: self.limit.into(), fuel: watched.fuel, all: *all },
            tree: self.extent.options(input, watched.fuel),
            all: *all,
        };
        let page = explain::page(compilation, input, files, &watched.surroundings(), options)?;
        let path = self.output.clone().unwrap_or_else(|| self.default_output());
        files.protect(&path)?;
        Ok(Action::Write { path, bytes: page.into(), content: Content::Text })
    }

    fn default_output(&self) -> PathBuf {
        let stem = self.watched.common.file.file_stem().filter(|&stem| stem != "-");
        PathBuf::from(stem.unwrap_or("a".as_ref())).with_added_extension("html")
    }
}
