//! The source files that run several programs in turn, each with as much of the prelude as it uses.

use std::collections::HashSet;

use crate::dialect::Dialect;
use crate::program::Program;
use crate::term::{Order, Writer};

pub const MAIN: &str = "main.cbv";

/// What the prelude's `start` prints before each program's output.
pub const SEPARATOR: &str = "\n== ";

const PRELUDE: &str = include_str!("prelude.cbv");

/// Without annotations, OCaml finds the type of an answer ambiguous once a clause has refined it.
const OCAML_DEEP: &str = "open Effect.Deep let continue k answer = continue k (Obj.magic answer)";

/// The name and the text of each file, with the main one last.
pub fn files(programs: &[Program], order: Order) -> Vec<(&'static str, String)> {
    let dialect = Dialect::of(programs[0].seed);
    let mut writer = Writer::new(order);
    let text = |Program { seed, term }: &Program| {
        format!("\nlet () = start {seed}\nmodule P{seed} = struct{}\nend\n", writer.text(term).trim_end())
    };
    let mut main: String = programs.iter().map(text).collect();
    if !dialect.has("restarts") {
        main = main.replace("let () = try ", "let () = ").replace(" with e -> report e", "");
    }
    let Some(other_file) = dialect.other_file else {
        let main = paragraphs(&main, |_| true) + &main;
        let for_ocaml = || main.replace("let!", "let").replace("open Effect.Deep", OCAML_DEEP);
        return vec![(MAIN, if order == Order::Explicit { for_ocaml() } else { main })];
    };
    // Each file has the prelude's code under its own strategy.
    let complete = |body: &str| format!("open Common\n{}{body}", paragraphs(body, |text| !is_common(text)));
    let (other, main) = (complete(&writer.exports), complete(&main));
    let common = paragraphs(&format!("{other} {main}"), is_common);
    vec![("common.cbv", common), (other_file.name, other), (MAIN, main)]
}

/// All the files as one text, to be read.
pub fn listing(programs: &[Program], order: Order) -> String {
    files(programs, order).iter().map(|(name, text)| format!("(* {name} *)\n{text}\n")).collect()
}

/// The files of a mixed program must have the same types, labels and state.
fn is_common(paragraph: &str) -> bool {
    ["type ", "exception ", "let! "].iter().any(|start| paragraph.starts_with(start))
}

/// Those of the prelude that the body needs, and that are wanted here.
fn paragraphs(body: &str, is_wanted: fn(&str) -> bool) -> String {
    let mut used: HashSet<_> = words(body).collect();
    let needed: Vec<_> = PRELUDE.rsplit("\n\n").filter(|paragraph| is_needed(paragraph, &mut used)).collect();
    needed.iter().rev().filter(|text| is_wanted(text)).map(|text| format!("{}\n", text.trim_end())).collect()
}

fn is_needed<'a>(definition: &'a str, used: &mut HashSet<&'a str>) -> bool {
    let mut names = words(definition).filter(|word| !matches!(*word, "rec" | "Effect" | "t" | "_"));
    let is_needed = match names.next() {
        Some("let" | "module") => names.next().is_some_and(|name| used.contains(name)),
        Some("open") => {
            ["perform", "continue", "discontinue", "Unhandled"].iter().any(|name| used.contains(name))
        }
        Some("type" | "exception") => {
            let is_member = |name: &str| {
                let is_before = |sign| definition.contains(&format!(" {name} {sign}"));
                name.starts_with(char::is_uppercase) || is_before(':') || is_before('=')
            };
            names.any(|name| is_member(name) && used.contains(name))
        }
        _ => false,
    };
    used.extend(words(definition).filter(|_| is_needed));
    is_needed
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}
