//! `trace`, `tree`, `compare` and While.
//!
//! `inspect/NAME.transcript` holds commands, each after `$ cbpv`, with what they print in that folder.
//! The other trials compare them with independent accounts of the same programs.

#[path = "inspect/rules.rs"]
mod rules;
mod support;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};
use support::{Case, cbpv, execute, snapshot};

const PROMPT: &str = "$ cbpv ";

fn main() -> ExitCode {
    let trial = |case: Case| Trial::test(case.name.clone(), move || transcript(&case));
    let mut trials: Vec<_> = Case::all("inspect").into_iter().map(trial).collect();
    trials.extend([
        Trial::test("trees_agree_with_handlers", trees_agree_with_handlers),
        Trial::test("a_large_tree_stops_at_its_limit", a_large_tree_stops_at_its_limit),
        Trial::test("while_follows_the_rules", rules::while_follows_the_rules),
        Trial::test("while_keeps_its_limits", while_keeps_its_limits),
    ]);
    support::run(trials)
}

/// Runs the commands of a transcript, and writes it anew.
fn replay(folder: &Path, transcript: &str) -> Result<String, Failed> {
    let mut text = String::new();
    for line in transcript.lines().filter_map(|line| line.strip_prefix(PROMPT)) {
        let outcome = execute(&mut cbpv(folder, &line.split_whitespace().collect::<Vec<_>>()))?;
        text += &format!("{PROMPT}{line}\n{}", String::from_utf8([outcome.stderr, outcome.stdout].concat())?);
        if !outcome.status.success() {
            text += &format!("[{}]\n", outcome.status);
        }
    }
    Ok(text)
}

fn transcript(case: &Case) -> Result<(), Failed> {
    let text = replay(case.folder(), &case.text("transcript")?)?;
    assert!(!text.is_empty(), "the transcript has no commands");
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "a control character got through");
    if comparable(&text) == comparable(&case.text("transcript")?) {
        return Ok(());
    }
    snapshot(&case.beside("transcript"), text.as_bytes())
}

/// Leaves out the machine's step counts for surface programs, which change with the library.
fn comparable(transcript: &str) -> String {
    if transcript.contains(".cbpv") {
        return transcript.into();
    }
    let mask = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["steps", "│", ..] | ["·", "library", ..] => "…".into(),
        ["ended", "after", _, ref rest @ ..] => rest.join(" "),
        [number, ref rest @ ..] if number.parse::<u64>().is_ok() && rest.contains(&"│") => rest.join(" "),
        _ => line.to_owned(),
    };
    transcript.lines().map(mask).collect::<Vec<_>>().join("\n")
}

/// The standard output and error of a command on a file with this text.
fn output(name: &str, text: &str, command: &str) -> Result<(String, String), Failed> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join(name), text)?;
    let mut words: Vec<_> = command.split_whitespace().collect();
    words.insert(1, name);
    let outcome = execute(&mut cbpv(folder.path(), &words))?;
    Ok((String::from_utf8(outcome.stdout)?, String::from_utf8(outcome.stderr)?))
}

/// Compiled handlers for nondeterminism and for fair choice give what the tree is read as.
fn trees_agree_with_handlers() -> Result<(), Failed> {
    const PROGRAM: &str = "
        type face = One | Two | Three
        type _ Effect.t += Or : bool Effect.t | Die : face Effect.t
        let ( <+> ) a b () = if Effect.perform Or then a () else b ()
        let n value () = value
        let die () = match Effect.perform Die with One -> 1 | Two -> 2 | Three -> 3
        let rec walk k = if k = 0 then 0 else (die <+> fun () -> 5 + walk (k - 1)) ()
        let main () =
          ((n 0 <+> n 1) <+> (n 1 <+> n 1)) () * walk 3 + ((n 1 <+> n 0) <+> (n 0 <+> n 0)) ()
        let whole = 6 * 6 * 6 * 6 * 16
        let share ways = List.concat_map (List.map (fun (v, w) -> (v, w / List.length ways))) ways
        let outcomes =
          match main () with
          | v -> [ (v, whole) ]
          | effect Or, k -> share (List.map (Effect.Deep.continue k) [ true; false ])
          | effect Die, k -> share (List.map (Effect.Deep.continue k) [ One; Two; Three ])
        let () = List.iter (fun (v, w) -> Printf.printf \"%d %d %d\\n\" v w whole) outcomes";
    fn gcd(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let mut chances = BTreeMap::<u64, (u64, u64)>::new();
    let (native, errors) = output("a.cbv", PROGRAM, "run")?;
    for line in native.lines() {
        let numbers = line.split(' ').map(str::parse).collect::<Result<Vec<u64>, _>>()?;
        chances.entry(numbers[0]).or_insert((0, numbers[2])).0 += numbers[1];
    }
    assert!(chances.len() > 10, "{errors}");
    let set: String = chances.keys().map(|value| format!("{value}\n")).collect();
    let line =
        |(value, &(p, q)): (&u64, &(u64, u64))| format!("{value} {}/{}\n", p / gcd(p, q), q / gcd(p, q));
    let distribution: String = chances.iter().map(line).collect();
    // No argument of the program has an effect, so the strategies agree.
    for strategy in ["value", "name", "need"] {
        for (form, expected) in [("set", &set), ("dist", &distribution)] {
            let command = format!("tree --depth 20 --as {form} --strategy {strategy}");
            assert_eq!(output("a.cbv", PROGRAM, &command)?, (expected.clone(), String::new()), "{command}");
        }
    }
    Ok(())
}

fn a_large_tree_stops_at_its_limit() -> Result<(), Failed> {
    let faces: Vec<_> = (0..400).map(|number| format!("F{number}")).collect();
    let program = format!(
        "type face = {} type _ Effect.t += Die : face Effect.t
         let rec main () = ignore (Effect.perform Die); main ()",
        faces.join(" | ")
    );
    let (distribution, warning) = output("a.cbv", &program, "tree --depth 1000 --as dist")?;
    assert_eq!(distribution, "Ω 1/1\n");
    assert!(warning.contains("the tree stops at the limit of 100000 nodes"), "{warning}");
    Ok(())
}

fn while_keeps_its_limits() -> Result<(), Failed> {
    let nested = |depth| format!("x := {}1{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(output("a.while", &nested(10_000), "eval")?.0, "x = 1\n");
    assert!(output("a.while", &nested(10_001), "eval")?.1.contains("nested more than 10000 deep"));
    assert_eq!(
        output("a.while", &"x := x + 1;\n".repeat(5000), "eval --steps")?.0,
        "x = 5000\nsteps = 15000\n"
    );
    Ok(())
}
