//! What `dump` promises at every stage, and what `trace`, `tree` and `compare` share with it.

mod support;

use std::fs;
use std::process::{Command, Stdio};

use support::{cbpv, execute};
use tempfile::TempDir;

const STAGES: [&str; 6] = ["ast", "cbpv", "opt", "cps", "clif", "asm"];

const PROGRAM: &str = r#"
let rec add a b = if a = 0 then b else 1 + add (a - 1) b
let () = print_int (add (read_int ()) 2); print_char '"'; print_endline "if -- \" ;; é"
"#;

/// A folder with one source file.
struct Source(TempDir, &'static str);

impl Source {
    fn new(name: &'static str, text: &str) -> Self {
        let folder = TempDir::new().expect("a temporary folder can be made");
        fs::write(folder.path().join(name), text).expect("the folder is writable");
        Self(folder, name)
    }

    fn command(&self, line: &str) -> Command {
        cbpv(self.0.path(), &line.split_whitespace().chain([self.1]).collect::<Vec<_>>())
    }

    /// Standard output, or with a status other than 0, standard error.
    #[track_caller]
    fn says(&self, status: i32, line: &str) -> String {
        let outcome = execute(&mut self.command(line)).expect("the compiler runs");
        outcome.expect_status(status, line).expect("the status is right");
        String::from_utf8(if status == 0 { outcome.stdout } else { outcome.stderr }).expect("it is UTF-8")
    }

    #[track_caller]
    fn dump(&self, flags: &str) -> String {
        self.says(0, &format!("dump {flags}"))
    }
}

fn without_colour(text: &str) -> String {
    let mut pieces = text.split('\x1b');
    let first = pieces.next().unwrap_or_default();
    [first].into_iter().chain(pieces.map(|piece| piece.split_once('m').expect("an escape ends").1)).collect()
}

#[test]
fn colour_adds_only_escapes() {
    let source = Source::new("a.cbv", PROGRAM);
    for (stage, keyword) in STAGES.into_iter().zip(["let", "thunk", "return", "function", "brif", "ret"]) {
        let [plain, coloured] =
            ["auto", "always"].map(|when| source.dump(&format!("--stage {stage} --color {when}")));
        assert!(!plain.contains('\x1b') && coloured.contains(&format!("\x1b[35m{keyword}")), "{coloured}");
        assert_eq!(without_colour(&coloured), plain);
    }
    let coloured = source.dump("--stage cbpv --color always");
    assert!(
        coloured.contains("\x1b[32m'\"'\x1b[0m") && coloured.contains("\x1b[32m\"if -- \\\" ;; é\"\x1b[0m")
    );
}

#[test]
fn any_pass_can_be_shown() {
    let source = Source::new("a.cbv", PROGRAM);
    let refusal = source.says(2, "dump --after simplify:99");
    let passes = refusal.split_once("in order, are ").expect("the passes are listed").1;
    let passes = passes.split_once(", cps, ").expect("the conversion is among them").0;
    let passes: Vec<_> = passes.split(", ").collect();
    assert!(passes.contains(&"simplify") && passes.contains(&"simplify:2"), "{passes:?}");
    let after = |pass: &str| source.dump(&format!("--after {pass}"));
    assert_eq!(after(passes[passes.len() - 1]), source.dump("--stage opt"));
    assert_eq!(after("simplify"), after("simplify:1"));
    assert_ne!(after("simplify"), after(passes[0]));
    assert!(source.says(2, "dump --after simplify -O0").contains("`-O0` turns off"));
    assert!(source.says(2, "dump --after simplify --stage asm").contains("only to `--stage opt`"));
}

#[test]
fn any_pass_over_cps_can_be_shown_and_is_timed() {
    let source = Source::new("a.cbv", PROGRAM);
    let refusal = source.says(2, "dump --after simplify --stage cps");
    let passes = refusal.split_once("in order, are ").expect("the passes are listed").1;
    let timed = execute(&mut source.command("dump --stage clif --timings")).expect("the compiler runs");
    let timings = String::from_utf8_lossy(&timed.stderr);
    for pass in passes.trim().split(", ").filter(|pass| !pass.contains(':')) {
        assert!(timings.contains(&format!(" ms  {pass}\n")), "{pass} is not in {timings}");
    }
    let after = |pass: &str| source.dump(&format!("-O0 --verify --after {pass}"));
    assert_eq!(after("split-edges --stage cps"), source.dump("-O0 --stage cps"));
    assert_ne!(after("cps"), after("tidy:2"));
    assert!(after("plan-frames").contains("frame[0] <- "));
    assert!(source.says(2, "dump --after skip-turns -O0").contains("`-O0` turns off"));
}

#[test]
fn a_loop_reads_the_length_of_its_array_once() {
    let text = "let rec sum a n =\n\
                  let s = ref 0 in for i = 0 to n do s := !s + a.(i) done; if n > 9 then !s + sum a 0 else !s\n\
                let () = print_int (sum (Array.make (read_int ()) 1) (read_int ()))";
    let cps = Source::new("a.cbv", text).dump("--stage cps --verify --only sum");
    assert!(cps.contains("early_length(") && cps.contains("below(") && !cps.contains("in_bounds("), "{cps}");
}

#[test]
fn what_is_made_opaque_is_computed_though_unused() {
    let text = "let () = let n = read_int () in\n\
                ignore (Sys.opaque_identity (n, n)); ignore (Sys.opaque_identity (sqrt (float n)));\n\
                ignore (Sys.opaque_identity n)";
    let source = Source::new("a.cbv", text);
    assert!(source.dump("--stage cps").contains("new block#0("));
    for target in ["x86_64-linux", "aarch64-linux"] {
        assert!(source.dump(&format!("--stage asm --target {target}")).contains("sqrt"));
    }
}

#[test]
fn polymorphic_recursion_is_not_copied_without_end() {
    let source = Source::new("a.cbv", include_str!("programs/optimiser/recursion_at_ever_new_arrays.cbv"));
    let functions = source.dump("--stage cps").lines().filter(|line| line.starts_with("function go")).count();
    assert!((1..=4).contains(&functions), "{functions} copies");
}

#[test]
fn trees_are_laid_out_to_the_width() {
    let source =
        Source::new("a.cbv", "let sum first second third = [first + second; second + third; third + first]");
    for stage in ["ast", "cbpv"] {
        let widest = |width| {
            let dump = source.dump(&format!("--stage {stage} --only sum --width {width}"));
            dump.lines().filter(|line| !line.starts_with("val")).map(str::len).max()
        };
        assert!(widest(32) <= Some(32) && widest(200) > Some(32), "{stage}");
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let hostile = "\x1b[2J\x07\x7f\u{9b}\u{202e}";
    let surface = format!(
        "exception E\nlet text = \"{hostile}\" ^ {{|{hostile}|}} (* {hostile} *)\n\
         let main () = print_string text; print_char '\x1b'; assert (text <> \"\"); if text = \"\" then raise E else text\n\
         let _ = main ()"
    );
    let text = format!(
        "label `{hostile}` : exn as \"{hostile}\".\n\
         let rec thunk (\\`n{hostile}`. 1 ' force `f{hostile}` to x. return x + `n{hostile}`) be `f{hostile}`.\n\
         print \"{hostile}\". 0 ' force `f{hostile}`"
    );
    let dumps = STAGES.map(|stage| format!("dump -O0 --stage {stage}"));
    let views = ["trace", "tree --fuel 999", "tree --fuel 999 --as json", "tree --fuel 999 --as dot"]
        .map(String::from);
    let (surface, text) = (Source::new("\x1b[1m.cbv", &surface), Source::new("\x1b[1m.cbpv", &text));
    let for_surface = dumps.iter().chain(&views).map(|line| surface.says(0, line));
    let for_text = dumps[1..].iter().chain(&views).map(|line| text.says(0, line));
    for output in for_surface.chain(for_text).chain([surface.says(0, "compare")]) {
        let is_raw = |it: char| it.is_control() && it != '\n' || it == '\u{202e}';
        assert!(!output.is_empty() && !output.contains(is_raw), "{output:?}");
    }
}

#[test]
fn a_reader_that_has_gone_is_no_error() {
    let source = Source::new("a.cbv", "let main () = print_int 1");
    let dumps = STAGES.map(|stage| format!("dump -O0 --color always --stage {stage}"));
    for line in dumps.iter().map(String::as_str).chain(["trace", "tree", "compare"]) {
        let (reader, writer) = std::io::pipe().expect("a pipe can be made");
        drop(reader);
        let output = source.command(line).stdout(writer).stderr(Stdio::piped()).output().expect("it runs");
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}
