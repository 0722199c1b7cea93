//! What the command line may say. The doc comments are the text of `--help`.

use std::env;
use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::PathBuf;

use crate::folders::Language;
use crate::pipeline::{Options, linkable_targets};
use crate::strategy::Strategy;
use crate::target::Target;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use clap_complete::Shell;

use super::dump::Dump;
use super::explain::Explain;
use super::inspect::View;

/// Compiles call-by-value and call-by-name programs to native code, through call-by-push-value
#[derive(Parser)]
#[command(name = "cbpv", version = version())]
pub struct Arguments {
    #[command(subcommand)]
    pub request: Request,
    #[command(flatten)]
    pub messages: Messages,
}

#[derive(Subcommand)]
pub enum Request {
    #[command(flatten)]
    Compile(Box<Command>),
    /// Print a script that completes the words of cbpv in a shell
    Completions {
        /// The shell to write it for
        shell: Shell,
    },
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it
    Run {
        #[command(flatten)]
        common: Common,
        /// Passed on to the program; put `--` before any that look like options
        #[arg(value_name = "ARGS", allow_negative_numbers = true)]
        arguments: Vec<OsString>,
    },
    /// Compile a program to a static executable
    Build {
        #[command(flatten)]
        common: Common,
        /// Where to write it, or `-` for standard output [default: the name of FILE without its extension, in the current folder]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// x86_64-linux, aarch64-linux, or a full triple
        #[arg(long, default_value_t)]
        target: Target,
        /// What to write
        #[arg(long, value_name = "KIND", default_value = "exe")]
        emit: Emit,
    },
    /// Report errors and warnings, and do nothing else
    Check {
        #[command(flatten)]
        common: Common,
        /// Print the inferred signature
        #[arg(long)]
        types: bool,
    },
    /// Run the unoptimised CBPV on the CK machine: the reference semantics
    Eval {
        #[command(flatten)]
        common: Common,
        /// Interpret the source itself, without translating it
        #[arg(long)]
        direct: bool,
        /// Passed on to the program; put `--` before any that look like options
        #[arg(value_name = "ARGS", allow_negative_numbers = true)]
        arguments: Vec<OsString>,
    },
    /// Print one stage of the compilation
    Dump(Dump),
    #[command(flatten)]
    View(View),
    /// Write a web page with every stage side by side, the machine and the effect tree
    Explain(Explain),
}

#[derive(Args)]
pub struct Common {
    /// The main file (.cbv, .ml, .cbn, .cbpv or .while), or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The order of evaluation in FILE [default: by name in .cbn, and otherwise by value]
    #[arg(long, value_parser = strategies())]
    pub strategy: Option<Strategy>,
    /// Read FILE as this language, whatever its name
    #[arg(long)]
    pub language: Option<Language>,
    /// While: also print the number of steps
    #[arg(long)]
    pub steps: bool,
    /// Look for modules here too, after the folder of FILE
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
    /// -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", overrides_with = "level")]
    level: Level,
    /// Check the intermediate code after every pass
    #[arg(long)]
    verify: bool,
    /// Print how long each stage took
    #[arg(long)]
    pub timings: bool,
}

#[derive(Args)]
#[command(next_display_order = 100)]
pub struct Messages {
    /// How to write errors and warnings
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    /// When to colour them, and dumps; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: Colour,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Level {
    #[value(name = "0")]
    Off,
    #[value(name = "2")]
    Full,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    Exe,
    Obj,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Colour {
    Auto,
    Always,
    Never,
}

/// With the targets that this build can link for, which depend on the machine that built it.
fn version() -> &'static str {
    let targets: Vec<String> = linkable_targets().iter().map(Target::to_string).collect();
    format!("{} (links for {})", env!("CARGO_PKG_VERSION"), targets.join(", ")).leak()
}

fn strategies() -> impl TypedValueParser<Value = Strategy> {
    let named = |name: String| Strategy::ALL.into_iter().find(|strategy| strategy.name() == name);
    PossibleValuesParser::new(Strategy::ALL.map(Strategy::name))
        .map(move |name| named(name).expect("it is one of the possible values"))
}

impl Colour {
    pub fn applies_to(self, stream: &impl IsTerminal) -> bool {
        match self {
            Self::Always => true,
            Self::Never => false,
            Self::Auto => {
                stream.is_terminal()
                    && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
            }
        }
    }
}

impl Command {
    pub fn common(&self) -> &Common {
        match self {
            Self::Run { common, .. }
            | Self::Build { common, .. }
            | Self::Check { common, .. }
            | Self::Eval { common, .. }
            | Self::Dump(Dump { common, .. }) => common,
            Self::Explain(explain) => &explain.watched.common,
            Self::View(view) => view.common(),
        }
    }

    pub fn options(&self) -> Options {
        let target = match self {
            Self::Build { target, .. } | Self::Dump(Dump { target, .. }) => *target,
            Self::Explain(explain) => explain.target,
            Self::Run { .. } | Self::Check { .. } | Self::Eval { .. } | Self::View(_) => Target::default(),
        };
        Options { optimise: self.common().level == Level::Full, verify: self.common().verify, target }
    }
}
