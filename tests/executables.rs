//! What holds of compiled programs besides their output: their memory, their limits, the counts that
//! pin optimisations, and the shape of the file.

mod support;

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};
use support::{Outcome, cbpv, command, execute};
use tempfile::TempDir;

type Test = Result<(), Failed>;

/// Appended to a program, prints its peak resident memory in KB.
const REPORT_PEAK: &str = r#"
let () = In_channel.with_open_text "/proc/self/status" In_channel.input_lines
  |> List.find (String.starts_with "VmHWM") |> String.iter (function '0' .. '9' as c -> print_char c | _ -> ())
"#;

macro_rules! trials {
    ($($test:ident),* $(,)?) => { vec![$(Trial::test(stringify!($test), $test)),*] };
}

#[path = "executables/surroundings.rs"]
mod surroundings;

fn main() -> ExitCode {
    let mut trials = trials![
        recursion_goes_ten_million_deep,
        a_million_handlers_nest,
        five_million_dropped_continuations_stay_small,
        a_generator_does_not_pay_for_its_depth,
        known_handlers_cost_no_capture_and_no_allocation,
        an_unknown_tail_resumption_does_not_capture,
        floats_are_not_boxed_in_loops_or_across_calls,
        a_strict_function_by_name_makes_no_thunks,
        lazy_loops_make_no_thunks,
        a_chain_of_relays_takes_one_frame,
        the_heap_limit_ends_with_a_message,
        a_malformed_limit_is_refused,
        a_program_starts_in_little_address_space,
        a_full_stack_can_be_caught_whatever_its_size,
        every_way_out_of_memory_is_a_message,
        a_heap_of_five_gigabytes_works,
        executables_are_static_and_need_no_tools,
        specialising_and_inlining_end,
        long_programs_compile,
    ];
    trials.extend(surroundings::trials());
    trials.extend(full_size_handler_workloads());
    support::run(trials)
}

struct Built(TempDir);

impl Built {
    fn new(name: &str, source: &str) -> Result<Self, Failed> {
        Self::with_options(name, source, &[])
    }

    fn with_options(name: &str, source: &str, options: &[&str]) -> Result<Self, Failed> {
        let built = Self(TempDir::new()?);
        fs::write(built.0.path().join(name), source)?;
        execute(cbpv(built.0.path(), &["build", name, "-o", "program"]).args(options))?
            .expect_status(0, "the build")?;
        Ok(built)
    }

    fn by_value(source: &str) -> Result<Self, Failed> {
        Self::new("main.cbv", source)
    }

    fn run(&self, arguments: &str, settings: &[(&str, &str)]) -> Result<Outcome, Failed> {
        let mut program = command(self.0.path().join("program"), self.0.path());
        execute(program.args(arguments.split_whitespace()).envs(settings.iter().copied()))
    }

    /// With 256 MB of address space.
    fn run_confined(&self, arguments: &str) -> Result<Outcome, Failed> {
        let line = format!("ulimit -v 262144 && exec ./program {arguments}");
        execute(command("sh", self.0.path()).args(["-c", &line]))
    }

    fn output(&self, arguments: &str) -> Result<String, Failed> {
        let outcome = self.run(arguments, &[])?;
        outcome.expect_status(0, "the program")?;
        Ok(String::from_utf8(outcome.stdout)?)
    }

    /// How much one of the `CBPV_STATS` counts grows between two sizes of the input.
    fn growth(&self, count: &str, sizes: [&str; 2]) -> Result<usize, Failed> {
        let [small, large] = sizes.map(|size| -> Result<usize, Failed> {
            let outcome = self.run(size, &[("CBPV_STATS", "1")])?;
            outcome.expect_status(0, "the program")?;
            let report = String::from_utf8(outcome.stderr)?;
            let figure = report.lines().find_map(|line| line.strip_prefix(count)?.strip_prefix(": "));
            Ok(figure.ok_or("the count is missing")?.parse()?)
        });
        Ok(large? - small?)
    }
}

fn source(path: &str) -> Result<String, Failed> {
    Ok(fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests").join(path))?)
}

fn same<T: PartialEq<U> + std::fmt::Debug, U: std::fmt::Debug>(actual: T, expected: U) -> Test {
    if actual == expected { Ok(()) } else { Err(format!("expected {expected:?}, got {actual:?}").into()) }
}

fn below(actual: usize, limit: usize) -> Test {
    if actual < limit { Ok(()) } else { Err(format!("{actual} is not below {limit}").into()) }
}

fn full_size_handler_workloads() -> impl Iterator<Item = Trial> {
    let rows = include_str!("bench/workloads.txt").lines().filter(|row| row.starts_with("handlers/"));
    rows.map(|row| row.split('|').map(str::trim).collect::<Vec<_>>()).map(|cells| {
        Trial::test(format!("full_size::{}", cells[0]), move || {
            same(
                Built::by_value(&source(&format!("bench/{}.cbv", cells[0]))?)?.output(cells[1])?.trim(),
                cells[2],
            )
        })
    })
}

fn recursion_goes_ten_million_deep() -> Test {
    same(
        Built::by_value(&source("programs/core/deep_recursion.cbv")?)?.output("10000000")?,
        "50000005000000\n",
    )
}

fn a_million_handlers_nest() -> Test {
    same(
        Built::by_value(&source("programs/traps/5_nested_handlers.cbv")?)?.output("1000000")?,
        "2001000001\nback\nback\n",
    )
}

/// The body is out of the optimiser's sight, so that the continuations really are captured.
fn five_million_dropped_continuations_stay_small() -> Test {
    let text = source("programs/traps/5_dropped_continuations.cbv")?
        .replace("1 + hold ()", "1 + Sys.opaque_identity hold ()");
    let built = Built::by_value(&(text + REPORT_PEAK))?;
    let output = built.output("5000000")?;
    let (answer, peak) = output.split_once('\n').ok_or("two lines")?;
    same(answer, "5000000 2")?;
    same(built.growth("captures", ["1", "1001"])?, 1000)?;
    below(peak.parse()?, 64 << 10)
}

/// An inner handler passes each value on from its clause, so markers lie on both sides of the deep run.
fn a_generator_does_not_pay_for_its_depth() -> Test {
    let built = Built::by_value(
        "open Effect open Effect.Deep
         type _ eff += Inner : int -> unit eff | Outer : int -> unit eff
         type stream = Done | Next of int * (unit, stream) continuation
         let rec walk n = if n > 0 then (walk (n - 1); perform (Inner n))
         let double f = try Sys.opaque_identity f () with effect Inner n, k -> perform (Outer (2 * n)); continue k ()
         let rec sum total = function Done -> total | Next (n, k) -> sum (total + n) (continue k ())
         let depth = int_of_string Sys.argv.(1)
         let () = print_int (sum 0 (match double (fun () -> walk depth) with () -> Done | effect Outer n, k -> Next (n, k)))",
    )?;
    same(built.output("100000")?, "10000100000")?;
    same(built.growth("captures", ["0", "100000"])?, 100_000)?;
    below(built.growth("words captured", ["0", "100000"])?, 64 * 100_000)
}

/// The sizes have the same number of digits, and so have the answers.
fn known_handlers_cost_no_capture_and_no_allocation() -> Test {
    for name in ["countdown", "iterator"] {
        let built = Built::by_value(&source(&format!("bench/handlers/{name}.cbv"))?)?;
        same(built.growth("allocated bytes", ["150000", "400000"])?, 0)?;
        same(built.growth("captures", ["0", "400000"])?, 0)?;
    }
    Ok(())
}

fn an_unknown_tail_resumption_does_not_capture() -> Test {
    let built = Built::by_value(&source("bench/handlers/handler_sieve.cbv")?)?;
    same(built.growth("captures", ["0", "1000"])?, 0)
}

fn floats_are_not_boxed_in_loops_or_across_calls() -> Test {
    let built = Built::by_value(
        "type point = { mutable x : float; id : int }
         let rec power x n = if n = 0 then 1. else x *. power x (n - 1)
         let () =
           let p = Sys.opaque_identity { x = 0.; id = 0 } and a = Array.make 4 1. and total = ref 0. in
           for i = 1 to int_of_string Sys.argv.(1) do
             a.(i land 3) <- power (float i) 5;
             p.x <- p.x +. a.(0);
             total := !total +. p.x
           done;
           print_string (if !total > 0. then \"positive\" else \"wrong\")",
    )?;
    same(built.output("1000")?, "positive")?;
    same(built.growth("allocated bytes", ["1000", "9000"])?, 0)
}

fn a_strict_function_by_name_makes_no_thunks() -> Test {
    let built = Built::new(
        "main.cbn",
        "let rec tak x y z = if y < x then tak (tak (x - 1) y z) (tak (y - 1) z x) (tak (z - 1) x y) else z
         let () = let! n = int_of_string Sys.argv.(1) in print_int (tak n 12 6)",
    )?;
    same(built.output("18")?, "7")?;
    same(built.growth("allocated bytes", ["13", "18"])?, 0)
}

fn lazy_loops_make_no_thunks() -> Test {
    let program =
        "let rec ack m n = if m = 0 then n + 1 else ack (m - 1) (if n = 0 then 1 else ack m (n - 1))
         let rec gcd a b = if b = 0 then a else gcd b (a mod b)
         let rec fib n a b = if n = 0 then a else fib (n - 1) b ((a + b) mod 1009)
         let rec repeat f n x = if n = 0 then x else repeat f (n - 1) (f x)
         let rec dots n = if n > 0 then (print_string \".\"; dots (n - 1))
         let () =
           let! n = int_of_string Sys.argv.(1) in
           dots n;
           print_int ((ack 2 n + fib n 0 1 + repeat (fun x -> x + gcd x 12) n 1) mod 10)";
    for strategy in ["name", "need"] {
        let built = Built::with_options("main.cbn", program, &["--strategy", strategy])?;
        same(built.output("3")?, "...9")?;
        same(built.growth("allocated bytes", ["100", "900"])?, 0)?;
    }
    Ok(())
}

/// The outermost handler captures all that is on the stack, so a level costs the same whether it passes
/// the operation on or asks again.
fn a_chain_of_relays_takes_one_frame() -> Test {
    let [relaying, declining] = ["Ask x, k -> continue k (perform (Ask x))", "Other, k -> continue k ()"].map(|clause| {
        Built::by_value(&format!(
            "open Effect open Effect.Deep
             type _ Effect.t += Ask : int -> int Effect.t | Other : unit Effect.t
             let rec nest n = if n = 0 then Sys.opaque_identity perform (Ask 1) else try nest (n - 1) with effect {clause}
             let () = print_int (try nest (int_of_string Sys.argv.(1)) with effect Ask x, k -> 1 + continue k x)"
        ))?
        .growth("words captured", ["10", "1000"])
    });
    same(relaying?, declining?)
}

fn the_heap_limit_ends_with_a_message() -> Test {
    let built = Built::by_value("let rec grow l = grow (0 :: l)\nlet () = print_string \"kept\"; grow []")?;
    let outcome = built.run("", &[("CBPV_HEAP", "16M")])?;
    outcome.expect_status(2, "the program")?;
    same(outcome.stdout, b"kept")?;
    same(
        String::from_utf8(outcome.stderr)?,
        "Fatal error: out of memory: the live data is larger than CBPV_HEAP allows\n",
    )
}

fn a_malformed_limit_is_refused() -> Test {
    let outcome = Built::by_value("let () = print_string \"ran\"")?.run("", &[("CBPV_STACK", "lots")])?;
    outcome.expect_status(2, "the program")?;
    same(outcome.stdout, b"")?;
    same(
        String::from_utf8(outcome.stderr)?.starts_with("Fatal error: CBPV_STACK must be a number of bytes"),
        true,
    )
}

fn a_program_starts_in_little_address_space() -> Test {
    let built =
        Built::by_value("let rec grow l = grow (0 :: l)\nlet () = print_string \"started\"; grow []")?;
    let outcome = built.run_confined("")?;
    outcome.expect_status(2, "the program")?;
    same(outcome.stdout, b"started")?;
    same(
        String::from_utf8(outcome.stderr)?,
        "Fatal error: out of memory: the system refused to provide more\n",
    )
}

fn a_full_stack_can_be_caught_whatever_its_size() -> Test {
    let built = Built::by_value(
        "let rec endless n = 1 + endless (n + 1)
         let rec allocating l = List.length l + allocating (0 :: [List.hd l])
         let attempt f = try print_int (f ()) with Stack_overflow -> print_string \"caught \"
         let () = attempt (fun () -> endless 0); attempt (fun () -> allocating [0]); attempt (fun () -> 1)",
    )?;
    for outcome in [built.run("", &[])?, built.run("", &[("CBPV_STACK", "1")])?, built.run_confined("")?] {
        outcome.expect_status(0, "the program")?;
        same(String::from_utf8(outcome.stdout)?, "caught caught 1")?;
    }
    Ok(())
}

fn every_way_out_of_memory_is_a_message() -> Test {
    let built = Built::by_value(
        "type _ Effect.t += Pause : unit Effect.t
         let hoard make = print_int (Hashtbl.hash (List.init max_int (fun _ -> make ())))
         let rec deep n = if n = 0 then (Effect.perform Pause; 0) else 1 + deep (n - 1)
         type state = Done | Paused of (unit, state) Effect.Deep.continuation
         let paused () = match Sys.opaque_identity deep 10000 with _ -> Done | effect Pause, k -> Paused k
         let rec double text = double (text ^ text)
         let () = print_string \"kept\"; match Sys.argv.(1) with
           | \"array\" -> print_int (Array.length (Sys.opaque_identity (Array.make (1 lsl 32) 0)))
           | \"arrays\" -> hoard (fun () -> Array.make 100000 0.)
           | \"string\" -> double \"x\"
           | \"continuations\" -> hoard paused
           | _ -> let table = Hashtbl.create 1 in for n = 0 to max_int do Hashtbl.add table n [n] done",
    )?;
    let (raised, fatal) = ("Fatal error: exception Out of memory\n", "Fatal error: out of memory: ");
    // A table may meet the limit with an entry or with a new array of buckets.
    for (way, messages) in [
        ("array", &[raised][..]),
        ("arrays", &[raised]),
        ("string", &[raised]),
        ("continuations", &[fatal]),
        ("table", &[raised, fatal]),
    ] {
        for outcome in [built.run(way, &[("CBPV_HEAP", "32M")])?, built.run_confined(way)?] {
            outcome.expect_status(2, way)?;
            same(outcome.stdout, b"kept")?;
            let report = String::from_utf8(outcome.stderr)?;
            same((way, messages.iter().any(|message| report.starts_with(message))), (way, true))?;
        }
    }
    Ok(())
}

/// More than 32 bits can count.
fn a_heap_of_five_gigabytes_works() -> Test {
    let built = Built::by_value(
        "let block n = (ref n, Bytes.make (1 lsl 20) (Char.chr (n land 255)))
         let blocks = List.init 5120 block
         let is_intact n (number, bytes) = !number = n && Char.code (Bytes.get bytes (n * 200)) = n land 255
         let () = print_int (List.length (List.filteri is_intact blocks))",
    )?;
    same(built.output("")?, "5120")
}

fn executables_are_static_and_need_no_tools() -> Test {
    const DYNAMIC: usize = 2;
    const INTERPRETER: usize = 3;
    const STACK: usize = 0x6474_e551;
    const READ_AND_WRITE: usize = 0b110;
    const WRITABLE_CODE: usize = 0b11;
    let folder = TempDir::new()?;
    fs::write(folder.path().join("main.cbv"), "let () = Printf.printf \"%f\\n\" (sin 1.)")?;
    let mut targets = vec![format!("{}-linux", std::env::consts::ARCH)];
    targets.extend(support::foreign::foreign_obstacle().is_none().then(support::foreign::foreign_target));
    for target in targets {
        let [elf, again] = ["first", "second"].map(|name| -> Result<Vec<u8>, Failed> {
            let mut build = cbpv(folder.path(), &["build", "main.cbv", "--target", &target, "-o", name]);
            execute(build.env("PATH", ""))?.expect_status(0, "the build")?;
            Ok(fs::read(folder.path().join(name))?)
        });
        let elf = elf?;
        same(elf == again?, true)?;
        let number =
            |at: usize, size| elf[at..at + size].iter().rfold(0, |high, &byte| high << 8 | usize::from(byte));
        same(number(18, 2), if target.starts_with("aarch64") { 183 } else { 62 })?;
        let headers = (0..number(56, 2)).map(|index| number(32, 8) + index * number(54, 2));
        let segments: Vec<_> = headers.map(|header| (number(header, 4), number(header + 4, 4))).collect();
        same(segments.iter().find(|(kind, _)| [DYNAMIC, INTERPRETER].contains(kind)), None)?;
        same(segments.iter().find(|(_, flags)| flags & WRITABLE_CODE == WRITABLE_CODE), None)?;
        same(segments.iter().find(|(kind, _)| *kind == STACK), Some(&(STACK, READ_AND_WRITE)))?;
    }
    Ok(())
}

/// Each `double` is twice the last, `nest` wants ever new types, and `apply` unfolds into itself.
fn specialising_and_inlining_end() -> Test {
    let doubles: String =
        (1..=60).map(|n| format!("let double{n} f x = double{0} (double{0} f) x\n", n - 1)).collect();
    let built = Built::by_value(&format!(
        "let double0 f x = f (f x)\n{doubles}
         let rec nest : 'a. int -> 'a -> bool = fun n x -> if n = 0 then x = x else nest (n - 1) (x, x) && nest 0 [x]
         type self = Self of (self -> int)
         let apply (Self f as it) = f it
         let () = if Array.length Sys.argv > 1 then print_int (double60 succ (apply (Self apply)))
         let () = Printf.printf \"%d %b\" (double2 succ 0) (nest 10 1)"
    ))?;
    same(built.output("")?, "16 true")
}

fn long_programs_compile() -> Test {
    const LENGTH: usize = 10_000;
    let each = |part: fn(usize) -> String| (1..=LENGTH).map(part).collect::<String>();
    let built = Built::by_value(&format!(
        "let x0 = Sys.opaque_identity 0\n{}
         let constants = [{}]
         let computed = [{}]
         let sum = List.fold_left (+) 0
         let () = Printf.printf \"%d %d %d\" x{LENGTH} (sum constants) (sum computed)",
        each(|n| format!("let x{n} = x{} + 1\n", n - 1)),
        each(|n| format!("{n};")),
        each(|n| format!("int_of_string \"{n}\";")),
    ))?;
    same(built.output("")?, "10000 50005000 50005000")
}
