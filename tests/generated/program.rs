//! The program of each seed, and the source file that runs several in turn.

use std::collections::HashSet;

use crate::derive::Deriver;
use crate::term::{Order, Term};

/// So many seeds in a row have the same dialect, and all but the first are compiled as one file.
pub const BLOCK: u64 = 40;

/// What the prelude's `start` prints before each program's output.
pub const SEPARATOR: &str = "\n== ";

const SIZES: [usize; 4] = [12, 18, 26, 44];

const SIZE_ALONE: usize = 70;

const PRELUDE: &str = include_str!("prelude.cbv");

/// Without annotations, OCaml finds the type of an answer ambiguous once a clause has refined it.
const OCAML_DEEP: &str = "open Effect.Deep let continue k answer = continue k (Obj.magic answer)";

/// A strategy, and the tags of the rules that it allows.
///
/// | tag | allows |
/// |---|---|
/// | `effects` | printing and the store |
/// | `restarts` | exceptions, handlers, and giving code to by-value functions: all that could start a thunk twice |
/// | `extended` | what OCaml lacks or leaves open |
/// | `lazy`, `name`, `need` | what holds only under those strategies |
/// | `callcc`, `delimit` | those operators |
///
/// One use of `restarts`, `callcc` or `delimit` changes how a whole file is compiled.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub strategy: &'static str,
    tags: &'static str,
}

const DIALECTS: [(&str, &str); 12] = [
    ("value", "effects restarts"),
    ("value", "effects restarts extended"),
    ("need", "effects restarts extended lazy need"),
    ("name", "effects restarts extended lazy name"),
    ("value", "effects restarts extended callcc"),
    ("need", ""),
    ("value", "effects restarts extended delimit"),
    ("name", "effects restarts extended lazy name callcc"),
    ("need", "effects extended lazy need"),
    ("value", "effects restarts extended"),
    ("need", "effects restarts extended lazy need callcc"),
    ("name", ""),
];

impl Dialect {
    pub fn of(seed: u64) -> Dialect {
        let (strategy, tags) = DIALECTS[(seed / BLOCK % DIALECTS.len() as u64) as usize];
        Dialect { strategy, tags }
    }

    /// Without effects, a program that ends means the same under every strategy.
    pub fn is_ocaml(self) -> bool {
        !self.tags.contains("extended")
    }
}

/// Such a program has a file to itself, and may end it early.
pub fn is_alone(seed: u64) -> bool {
    seed.is_multiple_of(BLOCK)
}

#[derive(Clone)]
pub struct Program {
    pub seed: u64,
    pub term: Term,
}

impl Program {
    pub fn new(seed: u64) -> Program {
        Program::with_deriver(seed).0
    }

    pub fn with_deriver(seed: u64) -> (Program, Deriver) {
        let mut tags: Vec<_> = Dialect::of(seed).tags.split_whitespace().collect();
        tags.extend(is_alone(seed).then_some("alone"));
        let mut deriver = Deriver::new(seed, &tags);
        let size = if is_alone(seed) { SIZE_ALONE } else { SIZES[seed as usize % SIZES.len()] };
        // Lazy code takes much longer to compile.
        let size = if Dialect::of(seed).strategy == "value" { size } else { size * 2 / 3 };
        (Program { seed, term: deriver.program(size) }, deriver)
    }
}

/// The programs, after as much of the prelude as they use.
pub fn source(programs: &[Program], order: Order) -> String {
    let text = |program: &Program| {
        let Program { seed, term } = program;
        format!("\nlet () = start {seed}\nmodule P{seed} = struct{}\nend\n", term.text(order).trim_end())
    };
    let mut body: String = programs.iter().map(text).collect();
    if !Dialect::of(programs[0].seed).tags.contains("restarts") {
        body = body.replace("let () = try ", "let () = ").replace(" with e -> report e", "");
    }
    let mut used: HashSet<_> = words(&body).collect();
    let mut definitions = vec![];
    for definition in PRELUDE.rsplit("\n\n").filter(|definition| is_needed(definition, &mut used)) {
        definitions.insert(0, definition.trim_end());
    }
    let source = format!("{}\n{body}", definitions.join("\n"));
    match order {
        Order::Implicit => source,
        Order::Explicit => source.replace("let!", "let").replace("open Effect.Deep", OCAML_DEEP),
    }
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
                name.starts_with(char::is_uppercase) || definition.contains(&format!(" {name} :"))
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
