//! What a program inherits from its parent: descriptors, signals and limits.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};
use std::time::Duration;

use libtest_mimic::{Failed, Trial};

use crate::support::{command, execute};
use crate::{Built, Test, same};

const NATIVE: &str = "./program";
const EVALUATED: &str = "\"$CBPV\" eval main.cbv";

pub fn trials() -> Vec<Trial> {
    trials![
        output_goes_on_from_where_the_file_was,
        input_goes_on_from_where_the_file_was,
        asking_for_a_position_flushes_nothing,
        the_latest_file_is_flushed_first,
        a_closed_pipe_costs_no_file_its_output,
        a_full_non_blocking_descriptor_loses_nothing,
        an_overflow_repeats_no_output,
        an_overflow_is_caught_however_the_signal_was_left,
        a_program_starts_with_little_writable_memory,
        stacks_grow_where_untouched_pages_count,
        a_generator_overflows_before_memory_runs_out,
        a_refused_allocation_can_be_caught,
        garbage_is_collected_before_memory_runs_out,
        comparing_cyclic_values_runs_out_of_memory,
    ]
}

impl Built {
    /// `PROGRAM` in the script stands for the way to run it.
    fn shell(&self, script: &str, way: &str) -> Command {
        let mut shell = command("sh", self.0.path());
        shell.args(["-ec", &script.replace("PROGRAM", way)]).env("CBPV", env!("CARGO_BIN_EXE_cbpv"));
        shell
    }

    fn prints(&self, ways: &[&str], script: &str, expected: &str) -> Test {
        ways.iter().try_for_each(|way| {
            let outcome = execute(&mut self.shell(script, way))?;
            outcome.expect_status(0, way)?;
            same((way, &*String::from_utf8(outcome.stdout)?), (way, expected))
        })
    }
}

fn output_goes_on_from_where_the_file_was() -> Test {
    let ways = [NATIVE, EVALUATED];
    let patching = Built::by_value(
        r#"let () =
             print_string "a";
             let mark = pos_out stdout in
             print_string "?c";
             seek_out stdout mark;
             print_string "b";
             seek_out stdout (out_channel_length stdout);
             print_int mark"#,
    )?;
    patching.prints(&ways, "(echo x; PROGRAM) > f; cat f", "x\nabc3")?;
    let appending = Built::by_value(
        r#"let () =
             let log = open_out_gen [ Open_append ] 0 "log" in
             let start = pos_out log in
             output_string log "de";
             prerr_string "gone";
             flush stderr;
             Printf.printf "%d %d %d %d" (pos_out stdout) start (pos_out log) (pos_out stderr)"#,
    )?;
    appending.prints(&ways, "echo x > f; printf abc > log; PROGRAM >> f 2> /dev/null; cat f", "x\n2 3 5 4")
}

fn input_goes_on_from_where_the_file_was() -> Test {
    let built = Built::by_value(
        r#"let () =
             let line = input_line stdin in
             let position = pos_in stdin in
             seek_in stdin 0;
             Printf.printf "%s %d %s %d" line position (input_line stdin) (in_channel_length stdin)"#,
    )?;
    built.prints(
        &[NATIVE, EVALUATED],
        r"printf 'one\ntwo\nsix\n' > f; (read first; PROGRAM) < f",
        "two 8 one 12",
    )
}

fn the_latest_file_is_flushed_first() -> Test {
    let built = Built::by_value(
        r#"let log = output_string (open_out_gen [ Open_append ] 0 "log")
           let later = output_string (open_out_gen [ Open_append ] 0 "log")
           let () = log "a"; later "b"; flush_all (); print_string "e"; log "c"; later "d""#,
    )?;
    built.prints(&[NATIVE, EVALUATED], ": > log; PROGRAM >> log; cat log", "badce")
}

fn a_closed_pipe_costs_no_file_its_output() -> Test {
    let built = Built::by_value(r#"let () = print_string "lost"; output_string (open_out "f") "kept""#)?;
    let script = "rm -f f pipe; mkfifo pipe; exec 3<> pipe 4> pipe 3<&-; PROGRAM >&4 || cat f";
    built.prints(&[NATIVE, EVALUATED], script, "kept")
}

fn asking_for_a_position_flushes_nothing() -> Test {
    let built =
        Built::by_value(r#"let () = print_string "out"; prerr_endline (string_of_int (pos_out stdout))"#)?;
    built.prints(&[NATIVE, EVALUATED], "PROGRAM > f 2>&1; cat f; PROGRAM 2>&1 | cat", "3\nout3\nout")
}

/// Runs it with standard output already full, and reads only once it has said that it is about to write.
fn through_a_full_socket(mut program: Command) -> Result<Vec<u8>, Failed> {
    let (mut reader, mut writer) = UnixStream::pair()?;
    writer.set_nonblocking(true)?;
    let full = std::iter::repeat_with(|| writer.write(&[0; 4096])).find_map(Result::err);
    same(full.map(|error| error.kind()), Some(ErrorKind::WouldBlock))?;
    let mut child = program.stdout(OwnedFd::from(writer)).stderr(Stdio::piped()).spawn()?;
    drop(program);
    child.stderr.as_mut().ok_or("a pipe")?.read_exact(&mut [0])?;
    std::thread::sleep(Duration::from_millis(200));
    let mut received = vec![];
    reader.read_to_end(&mut received)?;
    same(child.wait()?.code(), Some(0))?;
    received.retain(|&byte| byte != 0);
    Ok(received)
}

fn a_full_non_blocking_descriptor_loses_nothing() -> Test {
    let built = Built::by_value(
        "let text = String.make (int_of_string Sys.argv.(1)) 'x'\nlet () = prerr_newline (); print_string text",
    )?;
    for way in [NATIVE, EVALUATED] {
        for length in [5, 1_000_000] {
            same(through_a_full_socket(built.shell(&format!("PROGRAM {length}"), way))?.len(), length)?;
        }
    }
    Ok(())
}

/// Each level flushes a number of its own, so one that comes twice was written twice.
fn an_overflow_repeats_no_output() -> Test {
    let built = Built::by_value(
        r#"let rec down n = print_string (string_of_int n ^ "\n"); flush stdout; 1 + down (n + 1)
           let rec padded n = if n = 0 then down 0 else 1 + padded (n - 1)
           let () = for n = 0 to 7 do try ignore (padded n) with Stack_overflow -> print_endline "caught" done"#,
    )?;
    built.prints(&[NATIVE], "CBPV_STACK=1 PROGRAM > f; uniq -d f; grep -c caught f", "8\n")
}

const ENDLESS: &str = "let rec sum n = if n = 0 then 0 else Sys.opaque_identity n + sum (n - 1)
    let attempt n = try print_int (sum n) with Stack_overflow -> print_string \" caught \"
    let () = List.iter attempt [1_000_000; -1; 3]";

fn an_overflow_is_caught_however_the_signal_was_left() -> Test {
    let built = Built::by_value(ENDLESS)?;
    ["block", "ignore"].iter().try_for_each(|how| {
        let script = format!("env --{how}-signal=SEGV CBPV_STACK=64M PROGRAM");
        built.prints(&[NATIVE, "\"$CBPV\" run main.cbv"], &script, "500000500000 caught 6")
    })
}

fn a_program_starts_with_little_writable_memory() -> Test {
    let built = Built::by_value("let () = print_string \"hello\"")?;
    built.prints(&[NATIVE], "ulimit -d 5000; PROGRAM", "hello")?;
    let ways = [NATIVE, EVALUATED, "\"$CBPV\" run main.cbv", "\"$CBPV\" build main.cbv; ./main"];
    built.prints(&ways, "ulimit -d 2000000; PROGRAM", "hello")?;
    built.prints(&ways, "ulimit -d 100000; PROGRAM", "hello")
}

fn stacks_grow_where_untouched_pages_count() -> Test {
    Built::by_value(ENDLESS)?.prints(&[NATIVE], "ulimit -d 500000; PROGRAM", "500000500000 caught 6")
}

/// The finite one is deeper than the stack that either limit leaves.
fn a_generator_overflows_before_memory_runs_out() -> Test {
    let built = Built::by_value(
        r#"open Effect.Deep
           type _ Effect.t += Yield : unit Effect.t
           type stream = Done of int | Next of (unit, stream) continuation
           let rec drain = function Done total -> total | Next k -> drain (continue k ())
           let rec sum n = Effect.perform Yield; if n = 0 then 0 else n + sum (n - 1)
           let run n = drain (match Sys.opaque_identity sum n with total -> Done total | effect Yield, k -> Next k)
           let attempt n = try Printf.printf "%d " (run n) with Stack_overflow -> print_string "caught "
           let () = List.iter attempt [ -1; 2_000_000; -1 ]"#,
    )?;
    ["-v", "-d"].iter().try_for_each(|limit| {
        built.prints(&[NATIVE], &format!("ulimit {limit} 100000; PROGRAM"), "caught 2000001000000 caught ")
    })
}

fn a_refused_allocation_can_be_caught() -> Test {
    let built = Built::by_value(
        "let rec hoard kept = match Bytes.create 10_000_000 with more -> hoard (more :: kept) | exception Out_of_memory -> kept
         let () = for _ = 1 to 3 do
           print_string (try ignore (Sys.opaque_identity (Array.make (1 lsl 30) 0.)); \"made\" with Out_of_memory -> \"refused\");
           Printf.printf \" %b \" (List.length (hoard []) > 5)
         done",
    )?;
    let expected = "refused true ".repeat(3);
    built.prints(&[NATIVE, EVALUATED], "ulimit -d 300000; PROGRAM", &expected)?;
    built.prints(&[NATIVE], "CBPV_HEAP=100M PROGRAM", &expected)
}

/// More than half of the limit is live, so the old space cannot double between collections.
fn garbage_is_collected_before_memory_runs_out() -> Test {
    let built = Built::by_value(
        "let lists = Array.make 1000 []
         let () = for n = 0 to 19_999 do lists.(n mod 1000) <- List.init 2500 Fun.id done
         let () = print_int (Array.fold_left (fun total list -> total + List.length list) 0 lists)",
    )?;
    built.prints(&[NATIVE], "ulimit -d 110000; PROGRAM", "2500000")
}

fn comparing_cyclic_values_runs_out_of_memory() -> Test {
    let built = Built::by_value(
        "type knot = { mutable left : knot option; right : int }
         let knot = { left = None; right = 0 }
         let () = knot.left <- Some knot; try print_string (string_of_bool (knot = knot)) with Out_of_memory -> print_string \"caught\"",
    )?;
    built.prints(&[NATIVE, EVALUATED], "ulimit -d 200000; PROGRAM", "caught")
}
