//! The limits of the language: a long or deep program compiles and runs, and one past a limit is refused
//! by name. Every command has a cap on its processor time and its address space. The caps are far above
//! what linear work needs, and far below what quadratic work would.

mod support;

use std::fs;
use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};
use support::{Outcome, command, execute};
use tempfile::TempDir;

const PROCESSOR_SECONDS: u32 = 100;
const REFUSAL_SECONDS: u32 = 30;
const ADDRESS_SPACE_KB: u32 = 8 << 20;

const LONG: usize = 100_000;
const ARMS: usize = 5000;
const DEEP: usize = 10_000;
const FILE_SIZE: usize = 64 << 20;

const VALUE: &str = "run main.cbv";
const NAME: &str = "run main.cbn";
const NEED: &str = "run main.cbn --strategy need";
const VALUE_MACHINE: &str = "eval main.cbv";
const NAME_MACHINE: &str = "eval main.cbn";
const NEED_MACHINE: &str = "eval main.cbn --strategy need";
const VERIFY: &str = "eval main.cbv --verify";
const CBPV: &str = "run main.cbpv";
const WHILE: &str = "run main.while";

/// `hide x` is `x`, but the optimiser cannot tell.
const HIDE: &str = "let hide = Sys.opaque_identity\n";

fn main() -> ExitCode {
    support::run(
        [
            literals(),
            definitions(),
            chains(),
            matches(),
            alternatives(),
            nesting(),
            optimisations(),
            types(),
            refusals(),
        ]
        .into_iter()
        .flatten()
        .collect(),
    )
}

fn each(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn nest(depth: usize, open: &str, middle: &str, close: &str) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

/// The second word of the call is the name under which the text is saved.
fn call(line: &str, text: &str, seconds: u32) -> Result<Outcome, Failed> {
    let folder = TempDir::new()?;
    fs::write(folder.path().join(line.split(' ').nth(1).ok_or("the call names no file")?), text)?;
    let capped = format!("ulimit -t {seconds} && ulimit -v {ADDRESS_SPACE_KB} && exec \"$0\" {line}");
    execute(command("sh", folder.path()).args(["-c", &capped, env!("CARGO_BIN_EXE_cbpv")]))
}

fn runs(name: &str, lines: &[&'static str], expected: impl ToString, text: fn() -> String) -> Vec<Trial> {
    let trial = |&line: &&'static str| {
        let expected = expected.to_string();
        Trial::test(format!("{name}: {line}"), move || {
            let outcome = call(line, &text(), PROCESSOR_SECONDS)?;
            outcome.expect_status(0, line)?;
            let output = String::from_utf8(outcome.stdout)?;
            if output == expected { Ok(()) } else { Err(format!("expected {expected}, got {output}").into()) }
        })
    };
    lines.iter().map(trial).collect()
}

fn is_refused(name: &str, file: &str, message: &'static str, text: fn() -> String) -> Trial {
    let line = format!("check {file}");
    Trial::test(format!("{name} is refused: {line}"), move || {
        let outcome = call(&line, &text(), REFUSAL_SECONDS)?;
        outcome.expect_status(1, &line)?;
        let report = String::from_utf8(outcome.stderr)?;
        if report.contains(message) && report.len() < 10_000 {
            return Ok(());
        }
        Err(format!("expected a short report with `{message}`, got\n{report:.2000}").into())
    })
}

/// Prints the sum of a collection, with each element weighted so that the order counts.
fn weigh(module: &str, collection: &str) -> String {
    format!(
        "{HIDE}let all z = {collection}\nlet () = print_int ({module}.fold_left (fun sum x -> (sum * 3 + x) mod 1000003) 0 (hide all 0))"
    )
}

fn literals() -> Vec<Trial> {
    let weight = (0..LONG).fold(0, |sum, x| (sum * 3 + x) % 1_000_003);
    fn numbers(separator: &str) -> String {
        each(LONG, separator, |n| n.to_string())
    }
    let trials = [
        runs("list", &[VALUE, NAME_MACHINE, NEED], weight, || weigh("List", &format!("[{}]", numbers(";")))),
        runs("conses", &[VALUE], weight, || weigh("List", &format!("{} :: []", numbers(" :: ")))),
        runs("computed list", &[VALUE], weight, || {
            weigh("List", &format!("[{}]", each(LONG, ";", |n| format!("z + {n}"))))
        }),
        runs("array", &[VALUE, NEED], weight, || weigh("Array", &format!("[|{}|]", numbers(";")))),
        runs("computed array", &[VALUE], weight, || {
            weigh("Array", &format!("[|{}|]", each(LONG, ";", |n| format!("z + {n}"))))
        }),
        runs("tuple", &[VALUE], LONG - 1, || {
            format!(
                "{HIDE}let ({}last) = hide ({})\nlet () = print_int last",
                "_,".repeat(LONG - 1),
                numbers(",")
            )
        }),
        runs("string", &[VALUE, NEED], 2 * LONG, || {
            format!("{HIDE}let () = print_int (String.length (hide \"{}\"))", "a\\n".repeat(LONG))
        }),
        runs("largest file", &[VALUE], FILE_SIZE - 100, || {
            let text = format!("let () = print_int (String.length \"{}\")", "x".repeat(FILE_SIZE - 100));
            let padding = " ".repeat(FILE_SIZE - text.len());
            text + &padding
        }),
    ];
    trials.into_iter().flatten().collect()
}

fn definitions() -> Vec<Trial> {
    let trials = [
        runs("definitions", &[VALUE, NAME_MACHINE, NEED_MACHINE], LONG, || {
            let chain = each(LONG, "\n", |n| format!("let x{} = x{n} + 1", n + 1));
            format!("{HIDE}let x0 = hide 0\n{chain}\nlet () = print_int x{LONG}")
        }),
        runs("polymorphic definitions", &[VALUE], 7, || {
            let chain = each(LONG, "\n", |n| format!("let f{} x = f{n} x", n + 1));
            format!("let f0 x = x\n{chain}\nlet () = print_int (f{LONG} 7)")
        }),
        runs("definitions", &[CBPV], format!("{LONG}\n"), || {
            let chain = each(LONG, "\n", |n| format!("return x{n} + 1 to x{}.", n + 1));
            format!("%opaque(0) to x0.\n{chain}\nprint x{LONG}. return ()")
        }),
    ];
    trials.into_iter().flatten().collect()
}

/// Prints what a function of `x` gives for an argument that the optimiser cannot see.
fn apply(body: &str, argument: impl std::fmt::Display) -> String {
    format!("{HIDE}let f x = {body}\nlet () = print_int (hide f ({argument}))")
}

fn chains() -> Vec<Trial> {
    let trials = [
        runs("sequence", &[VALUE, NEED_MACHINE], LONG, || {
            apply(&format!("let! r = ref x in {} !r", "incr r;".repeat(LONG)), 0)
        }),
        runs("let chain", &[VALUE, NAME_MACHINE], LONG, || {
            apply(&("let x = x + 1 in\n".repeat(LONG) + "x"), 0)
        }),
        runs("else if chain", &[VALUE, NEED_MACHINE], LONG, || {
            apply(&(each(LONG, "\n", |n| format!("if x = {n} then {} else", n + 1)) + " 0"), LONG - 1)
        }),
        // Long enough to be cut into pieces, which must pass on floats, cells, packs and continuations.
        runs("long body", &[VALUE, "run main.cbv -O0"], "3002501 3002502 ", || {
            let steps = each(2000, "\n", |n| {
                format!(
                    "let y{n} = hide (float {n}) in total := !total +. (try y{n} /. float (1 / x) with _ -> 0.5);"
                )
            });
            format!(
                "{HIDE}type _ Effect.t += Pick : int Effect.t
                 let f x = let picked = Effect.perform Pick in let total = ref 1002500. in {steps}
                   picked + truncate (Array.fold_left (+.) !total [|{}|])
                 let () = try Printf.printf \"%d \" (hide f 0) with
                   effect Pick, k -> Effect.Deep.continue k 1; Effect.Deep.continue k 2",
                each(2000, ";", |n| format!("y{n}"))
            )
        }),
        runs("operator chain", &[VALUE], LONG, || apply(&each(LONG, " + ", |_| "x".into()), 1)),
        runs("sequence", &[WHILE], format!("x = {}\n", LONG - 1), || {
            each(LONG, ";\n", |n| format!("x := {n}"))
        }),
    ];
    trials.into_iter().flatten().collect()
}

fn matches() -> Vec<Trial> {
    const ALL: &[&str] = &[VALUE, NAME, NEED];
    const LAST: usize = ARMS - 1;
    fn choose(arms: usize, argument: &str, arm: fn(usize) -> String) -> String {
        apply(&format!("match x with {} | _ -> -1", each(arms, "\n| ", arm)), argument)
    }
    let trials = [
        runs("integer arms", ALL, LAST, || choose(ARMS, &LAST.to_string(), |n| format!("{n} -> {n}"))),
        runs("string arms", ALL, LAST, || {
            choose(ARMS, &format!("\"{LAST}\""), |n| format!("\"{n}\" -> {n}"))
        }),
        runs("guarded arms", ALL, LAST, || {
            choose(ARMS, &format!("Some {LAST}"), |n| format!("Some y when y = {n} -> {n}"))
        }),
        runs("constructor arms", ALL, LAST, || {
            let declaration = format!("type t = Other | {}\n", each(ARMS, " | ", |n| format!("C{n} of int")));
            declaration + &choose(ARMS, &format!("C{LAST} 0"), |n| format!("C{n} _ -> {n}"))
        }),
        // Each column runs once, the left one first.
        runs("alternating arms", ALL, "ab4801", || {
            let subject =
                "let a () = print_string \"a\"; 2401 and b () = print_string \"b\"; 2400 in a (), b ()";
            choose(ARMS / 2, subject, |n| format!("{n}, _ -> {} | _, {n} -> {}", 2 * n, 2 * n + 1))
        }),
    ];
    trials.into_iter().flatten().collect()
}

/// Matches whose decision trees double with each column.
fn alternatives() -> Vec<Trial> {
    const ALL: &[&str] = &[VALUE, NAME, NEED];
    const WIDE: usize = 40;
    fn columns(column: impl Fn(usize) -> String) -> String {
        each(WIDE, ", ", |n| format!("({})", column(n)))
    }
    fn either() -> String {
        columns(|n| format!("A x{n} | B x{n}"))
    }
    fn sum() -> String {
        each(WIDE, " + ", |n| format!("x{n}"))
    }
    fn with(cases: &str, column: &str) -> String {
        "type t = A of int | B of int | C\n".to_owned() + &apply(cases, columns(|_| column.into()))
    }
    let trials = [
        runs("alternatives", ALL, WIDE, || {
            with(&format!("match x with {} -> {} | _ -> 0", either(), sum()), "B 1")
        }),
        runs("overlapping alternatives", ALL, 1, || {
            with(&format!("match x with {} -> 1 | _ -> 0", columns(|_| "C, _ | _, C".into())), "A 0, C")
        }),
        runs("nested alternatives", ALL, WIDE, || {
            let pattern = columns(|n| format!("Ok (A x{n} | B x{n}) | Error ((A x{n} | B x{n}), (C | A _))"));
            with(&format!("match x with {pattern} -> {} | _ -> 0", sum()), "Error (B 1, C)")
        }),
        runs("guarded alternatives", ALL, format!("012{WIDE}"), || {
            let case = |n| format!("{} when (print_int {n}; {n} = 2) -> {}", either(), sum());
            with(&format!("match x with {} | _ -> 0", each(4, " | ", case)), "B 1")
        }),
        runs("alternatives that later rows ask about", ALL, WIDE - 1, || {
            let case = |row| {
                format!("{} when x = {row} -> x", columns(|n| if n == row { "A x" } else { "_" }.into()))
            };
            let first = columns(|n| if n + 1 < WIDE { "A _ | B _" } else { "C" }.into());
            with(
                &format!("match x with {first} -> 0 | {} | _ -> 0", each(WIDE, " | ", case)),
                &format!("A {}", WIDE - 1),
            )
        }),
        runs("alternatives in handlers", ALL, 2 * WIDE, || {
            let (ty, pattern, sum) = (each(WIDE, " * ", |_| "t".into()), either(), sum());
            format!(
                "type t = A of int | B of int | C
                 exception E of ({ty}) type _ Effect.t += Ask : ({ty}) -> int Effect.t
                 let x = {}
                 let () = print_int (match raise (E x) with
                   | n -> n
                   | exception E ({pattern}) -> {sum} + try Effect.perform (Ask x) with effect Ask ({pattern}), _ -> {sum})",
                columns(|_| "B 1".into())
            )
        }),
        // By value the guard changes the field, but the match has read it.
        runs("alternatives beside a cell", &[VALUE], 1, || {
            let cases = format!(
                "let cell = ref C in match cell, x with
                 | {{ contents = C }}, ({}) when (cell := A 0; false) -> 0
                 | {{ contents = C }}, _ -> 1
                 | {{ contents = A _ | B _ }}, _ -> 2",
                either()
            );
            with(&cases, "B 1")
        }),
    ];
    trials.into_iter().flatten().collect()
}

/// What the optimiser's analyses would take too long over, or give up on half way.
fn optimisations() -> Vec<Trial> {
    const SUM: &str = "let rec sum n a = if n = 0 then a else sum (n - 1) (a + n)\n";
    let trials = [
        runs("nested recursions", &[NAME, NEED], 3, || {
            let level = "let rec f x y = if x > 0 then f (x - 1) y else ";
            SUM.to_owned() + &apply(&nest(30, level, "sum 2 0", " in f 1 (sum 1 1)"), 0)
        }),
        runs("nested strict functions", &[NAME, NEED], 8, || {
            apply(&nest(40, "let f x = ", "x + 1", " in f x"), 7)
        }),
        runs("nested calls", &[NAME, NEED], 9000, || {
            SUM.to_owned() + &apply(&nest(3000, "sum 2 (", "x", ")"), 0)
        }),
        runs("chain of sums", &[VALUE], 3001, || {
            let cells = each(3001, "\n", |n| format!("let a{n} = ref x in"));
            let sums = each(3000, "\n", |n| format!("a{0} := !a{0} + !a{n};", n + 1));
            apply(&format!("{cells} for _ = 1 to x do {sums} done; !a3000"), 1)
        }),
        // `big` is pure if `p` is, and is too large to be looked at again once that is known to be false.
        runs("large impure definition", &[NAME], "xxxx2804", || {
            format!(
                "let twice a = a + a
                 let () = print_int (twice (let g p = let big = p{} in twice big in g (print_string \"x\"; 1)))",
                " + 1".repeat(700)
            )
        }),
    ];
    trials.into_iter().flatten().collect()
}

fn nesting() -> Vec<Trial> {
    const ALL: &[&str] = &[VALUE, NAME, NEED];
    let trials = [
        runs("brackets", ALL, 7, || apply(&nest(DEEP, "(", "x", ")"), 7)),
        runs("nested sums", &[VALUE, NAME_MACHINE, NEED_MACHINE], DEEP, || {
            apply(&nest(DEEP, "(1 + ", "x", ")"), 0)
        }),
        runs("nested lists", &[VALUE], 1, || apply(&format!("List.length {}", nest(DEEP, "[", "x", "]")), 0)),
        runs("nested functions", &[VALUE], 7, || {
            apply(&(nest(DEEP - 1, "(fun () -> ", "x", ")") + &" ()".repeat(DEEP - 1)), 7)
        }),
        runs("nested patterns", &[VALUE, NEED_MACHINE], 1, || {
            let number = nest(DEEP - 2, "(S ", "Z", ")");
            "type t = Z | S of t\n".to_owned()
                + &apply(&format!("match x with {number} -> 1 | _ -> 0"), &number)
        }),
        // Each state heads a loop that holds all the later ones.
        runs("nested loops of states", &[VALUE, "run main.cbv -O0 --verify"], ARMS / 2 + 1, || {
            let state = |n: usize| {
                let (next, last) = (n + 1, n.saturating_sub(1));
                format!("s{n} x = if x > 0 then s{next} (x - 1) else if x < 0 then s{last} (x + 1) else {n}")
            };
            let (states, top) = (each(ARMS / 2, " and ", state), ARMS / 2);
            apply(
                &format!("let rec {states} and s{top} x = if x = 0 then s0 0 else {top} + x in s0 x"),
                top + 1,
            )
        }),
        runs("nested modules", &[VALUE_MACHINE], 7, || {
            nest(DEEP, "module M = struct ", "let x = 7", " end")
                + &format!(" let () = print_int {}x", "M.".repeat(DEEP))
        }),
        runs("brackets", &[CBPV], "7\n", || nest(DEEP, "force thunk (", "print 7. return ()", ")")),
        runs("brackets", &[WHILE], format!("x = {DEEP}\n"), || {
            format!("x := {}", nest(DEEP, "(1 + ", "0", ")"))
        }),
    ];
    trials.into_iter().flatten().collect()
}

fn types() -> Vec<Trial> {
    const MANY: usize = 30_000;
    let trials = [
        runs("aliases", &[VALUE_MACHINE], 7, || {
            let chain =
                each(MANY, "\n", |n| format!("type 'a t{0} = 'a t{n} let x : int t{0} = Some 7", n + 1));
            format!("type 'a t0 = 'a option\n{chain}\nlet () = print_int (Option.get x)")
        }),
        runs("type variables", &[VERIFY], 7, || {
            format!("let f {} = x7\nlet () = print_int 7", each(MANY, " ", |n| format!("x{n}")))
        }),
    ];
    trials.into_iter().flatten().collect()
}

fn refusals() -> Vec<Trial> {
    fn doubling(first: &str, step: fn(usize, usize) -> String) -> String {
        format!("{first}\n{}", each(60, "\n", |n| step(n + 1, n)))
    }
    let mut trials = vec![
        // Its types share their parts, so it is their number that must double.
        is_refused("a squaring type", "main.cbpv", "100000", || {
            let step =
                |new, old| format!("let thunk (\\x. x ' force f{old} to y. y ' force f{old}) be f{new}.");
            doubling("let thunk (\\x. return (x, x)) be f0.", step)
        }),
        is_refused("one more bracket", "main.cbpv", "200000", || {
            "return ".to_owned() + &nest(200_001, "(", "1", ")")
        }),
        is_refused("one more bracket", "main.while", "10000", || {
            format!("x := {}", nest(DEEP + 1, "(", "1", ")"))
        }),
        is_refused("an endless sum", "main.while", "100000", || format!("x := {}1", "1 + ".repeat(2 * LONG))),
        is_refused("a million functions", "main.cbv", "40,000", || {
            format!("let f = {}1", "fun x -> ".repeat(1_000_000))
        }),
        is_refused("an endless sum", "main.cbv", "500000", || format!("let x = {}1", "1 + ".repeat(500_001))),
    ];
    for file in ["main.cbv", "main.cbn"] {
        trials.extend([
            is_refused("one more bracket", file, "10,000", || {
                format!("let x = {}", nest(DEEP + 1, "(", "1", ")"))
            }),
            is_refused("a doubling type", file, "250000", || {
                doubling("let x0 = 0", |new, old| format!("let x{new} = (x{old}, x{old})"))
            }),
            is_refused("a squaring type", file, "250000", || {
                doubling("let f0 x = (x, x)", |new, old| format!("let f{new} x = f{old} (f{old} x)"))
            }),
        ]);
    }
    for file in ["main.cbv", "main.cbpv", "main.while"] {
        trials.push(is_refused("one more byte", file, "64 MiB", || " ".repeat(FILE_SIZE + 1)));
    }
    trials
}
