//! The examples that `--help` ends with, and completions for shells.

use std::collections::BTreeSet;

use clap::builder::PossibleValuesParser;
use clap::{Arg, Args, Command, CommandFactory, FromArgMatches};
use clap_complete::Shell;

use super::arguments::{Arguments, Common};
use crate::pipeline::{Pass, passes};
use crate::target::Target;

/// Each is shown by the command that it starts with. `cbpv --help` shows the first of each command.
const EXAMPLES: &[(&str, &str)] = &[
    ("run hello.cbv", "compile and run"),
    ("run queens.ml 8", "with an argument"),
    ("run --strategy need primes.cbn", "under another order of evaluation"),
    ("build hello.cbv", "write the executable ./hello"),
    ("build main.ml -I lib -o server", "with modules from lib/"),
    ("build hello.cbv --target aarch64-linux", "for another processor"),
    ("check --types queue.ml", "print the signature"),
    ("check --message-format json main.cbv", "messages for an editor"),
    ("eval hello.cbv", "run without compiling to native code"),
    ("eval --language cbpv -", "run CBPV text from standard input"),
    ("dump --stage cbpv fib.cbv", "show Levy's translation"),
    ("dump --stage opt --only fib fib.cbv", "one definition, optimised"),
    ("dump --after uncurry fib.cbv", "part of the way through the optimiser"),
    ("dump --stage asm --target aarch64-linux fib.cbv", "machine code for any target"),
    ("trace fib.cbv --limit 50", "show the first 50 steps"),
    ("trace --strategy name fib.cbv --width 160", "by name, in a wider table"),
    ("tree coin.cbv --depth 3", "draw three levels of effects"),
    ("tree coin.cbv --as dist", "the probability of each outcome"),
    ("compare order.cbv", "see where the strategies differ"),
    ("compare streams.cbn --fuel 10000000", "allow each run more steps"),
    ("explain fib.cbv -o fib.html", "every stage, in one web page"),
    ("explain coin.cbv --depth 4 -O0", "with a smaller tree, and no optimiser"),
    ("completions bash", "save as ~/.local/share/bash-completion/completions/cbpv"),
    ("completions zsh", "save as _cbpv, in a folder of $fpath"),
    ("completions fish", "save as ~/.config/fish/completions/cbpv.fish"),
];

/// The arguments of this process. It ends here if they are wrong, or ask for help.
pub fn parse() -> Arguments {
    Arguments::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit())
}

pub fn completions(shell: Shell) -> String {
    let mut script = vec![];
    let mut command = command().mut_subcommands(|each| each.mut_args(with_usual_values));
    clap_complete::generate(shell, &mut command, "cbpv", &mut script);
    String::from_utf8_lossy(&script).into()
}

/// These options accept more than is worth offering, so their parsers list nothing.
fn with_usual_values(option: Arg) -> Arg {
    let values: BTreeSet<_> = match option.get_long() {
        Some("target") => Target::ALL.map(Target::name).into(),
        Some("after") => passes().into_iter().map(Pass::name).collect(),
        _ => return option,
    };
    option.value_parser(PossibleValuesParser::new(values))
}

fn command() -> Command {
    let command = Arguments::command();
    let firsts = command.get_subcommands().filter_map(|each| examples_of(each).next());
    let overview = section(firsts) + "\n`cbpv help COMMAND` has the options of a command, and more examples.";
    command.after_help(overview).mut_subcommands(|each| {
        let examples = section(examples_of(&each));
        each.after_help(examples).mut_args(set_apart_if_shared)
    })
}

/// So that a command's own options come first.
fn set_apart_if_shared(option: Arg) -> Arg {
    let shared = Common::augment_args(Command::default());
    let is_shared =
        !option.is_positional() && shared.get_arguments().any(|each| each.get_id() == option.get_id());
    if is_shared { option.help_heading("Compilation") } else { option }
}

fn examples_of(command: &Command) -> impl Iterator<Item = (&str, &str)> {
    EXAMPLES.iter().copied().filter(|(words, _)| words.split(' ').next() == Some(command.get_name()))
}

fn section<'a>(examples: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let examples: Vec<_> = examples.collect();
    let width = examples.iter().map(|(words, _)| words.len()).max().unwrap_or(0);
    let lines = examples.iter().map(|(words, purpose)| format!("  cbpv {words:width$}  # {purpose}\n"));
    "Examples:\n".to_owned() + &lines.collect::<String>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_is_a_right_call() {
        for (words, _) in EXAMPLES {
            let parsed = command().try_get_matches_from(["cbpv"].into_iter().chain(words.split(' ')));
            assert!(parsed.is_ok(), "{words}: {parsed:?}");
        }
    }

    #[test]
    fn every_command_has_an_example_and_explains_its_options() {
        for each in command().get_subcommands() {
            assert!(examples_of(each).next().is_some(), "`{each}` needs a row in EXAMPLES");
            assert!(each.get_arguments().all(|argument| argument.get_help().is_some()), "in `{each}`");
        }
    }
}
