//! What gdb and the binary utilities make of an executable. The program is in `debugging/`.

mod support;

use std::fs;
use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};
use support::foreign::foreign_target;
use support::{Case, cbpv, command, execute, is_set};
use tempfile::TempDir;

type Test = Result<(), Failed>;

fn main() -> ExitCode {
    let needing = |tool: &str, name: &str, test: fn() -> Test| {
        let is_missing = execute(command(tool, Path::new(".")).arg("--version")).is_err();
        let is_skipped = is_missing && !is_set("CBPV_TEST_ALL") && !is_set("CI");
        if is_skipped {
            eprintln!("skipping {name}: {tool} is not installed");
        }
        Trial::test(name, test).with_ignored_flag(is_skipped)
    };
    support::run(vec![
        needing("gdb", "gdb_stops_at_lines_and_steps", gdb_stops_at_lines_and_steps),
        needing("gdb", "gdb_finds_functions_and_their_callers", gdb_finds_functions_and_their_callers),
        needing("gdb", "gdb_stops_in_a_loop_that_is_resumed", gdb_stops_in_a_loop_that_is_resumed),
        needing("addr2line", "addresses_have_a_function_and_a_line", addresses_have_a_function_and_a_line),
        needing(
            "readelf",
            "objects_for_the_other_target_have_lines",
            objects_for_the_other_target_have_lines,
        ),
        Trial::test("the_folder_leaves_no_trace", the_folder_leaves_no_trace),
        Trial::test("hello_world_stays_small", hello_world_stays_small),
    ])
}

/// A folder with the sources, and `program`.
fn build(flags: &[&str]) -> Result<TempDir, Failed> {
    let folder = Case::all("debugging")[0].scratch()?;
    execute(cbpv(folder.path(), &["build", "main.cbv", "-o", "program"]).args(flags))?
        .expect_status(0, "the build")?;
    Ok(folder)
}

fn output(folder: &TempDir, tool: &str, arguments: &[&str]) -> Result<String, Failed> {
    let outcome = execute(command(tool, folder.path()).args(arguments))?;
    outcome.expect_status(0, tool)?;
    Ok(String::from_utf8(outcome.stdout)?)
}

fn gdb(folder: &TempDir, script: &[&str]) -> Result<String, Failed> {
    let script = script.iter().flat_map(|&line| ["-ex", line]);
    output(folder, "gdb", &["-nx", "-batch", "program"].into_iter().chain(script).collect::<Vec<_>>())
}

fn has_in_order(text: &str, parts: &[&str]) -> Test {
    let mut rest = text;
    for part in parts {
        rest = rest.split_once(part).ok_or_else(|| format!("`{part}` is missing or too early in\n{text}"))?.1;
    }
    Ok(())
}

fn gdb_stops_at_lines_and_steps() -> Test {
    let script = ["break main.cbv:13", "run", "delete", "next", "next", "break report.cbn:3", "continue"];
    let expected = [
        "total () at main.cbv:13",
        "13\t      let first = area shape in\n14\t      let others = total rest in\n15\t      first + others",
        "at report.cbn:3",
    ];
    has_in_order(&gdb(&build(&["-O0"])?, &script)?, &expected)?;
    // `area` is inlined now.
    let script = ["break main.cbv:7", "break report.cbn:3", "run", "continue"];
    has_in_order(&gdb(&build(&[])?, &script)?, &["total () at main.cbv:7", "at report.cbn:3"])
}

fn gdb_finds_functions_and_their_callers() -> Test {
    let script = ["list area", "break area", "break Report.show", "run", "continue", "backtrace", "continue"];
    let expected = [
        "3\tlet area shape =",
        "area () at main.cbv:4",
        "#0  area ()",
        "total () at main.cbv:13",
        "total () at main.cbv:14",
        "toplevel () at main.cbv:19",
        "Report.show () at report.cbn:2",
    ];
    has_in_order(&gdb(&build(&["-O0"])?, &script)?, &expected)
}

/// The first line performs operations, so the loop runs only in the function's twin.
fn gdb_stops_in_a_loop_that_is_resumed() -> Test {
    let folder = TempDir::new()?;
    let program = "r := 1; i := 1;\nwhile (i <= n) do { r := r * i; i := i + 1 }\n";
    fs::write(folder.path().join("f.while"), program)?;
    execute(&mut cbpv(folder.path(), &["build", "-O0", "f.while", "-o", "program"]))?
        .expect_status(0, "the build")?;
    let script = ["break f.while:2", "ignore 1 100", "run n=3", "info breakpoints"];
    has_in_order(&gdb(&folder, &script)?, &["r = 6", "already hit 4 times"])
}

fn addresses_have_a_function_and_a_line() -> Test {
    let folder = build(&[])?;
    let symbols = output(&folder, "nm", &["program"])?;
    let total = symbols.lines().find_map(|line| line.strip_suffix(" t cbpv.total")).ok_or("no symbol")?;
    has_in_order(
        &output(&folder, "addr2line", &["-f", "-e", "program", total])?,
        &["total\n", "main.cbv:9\n"],
    )
}

fn objects_for_the_other_target_have_lines() -> Test {
    let folder = build(&["-O0", "--emit", "obj", "--target", &foreign_target()])?;
    let table = output(&folder, "readelf", &["--debug-dump=decodedline", "program"])?;
    let lines_of = |file: &str| {
        let rows =
            table.lines().filter_map(|row| row.strip_prefix(file)?.split_whitespace().next()?.parse().ok());
        Vec::from_iter(rows.collect::<std::collections::BTreeSet<u32>>())
    };
    assert_eq!(lines_of("main.cbv "), [3, 4, 6, 7, 9, 10, 11, 12, 13, 14, 15, 18, 19, 20]);
    assert_eq!(lines_of("report.cbn "), [1, 2, 3]);
    has_in_order(&output(&folder, "readelf", &["--debug-dump=info", "program"])?, &[": area\n", ": total\n"])
}

fn the_folder_leaves_no_trace() -> Test {
    let (here, there) = (build(&[])?, build(&[])?);
    assert!(fs::read(here.path().join("program"))? == fs::read(there.path().join("program"))?);
    Ok(())
}

/// It would not if the runtime's own debugging information came along.
fn hello_world_stays_small() -> Test {
    let folder = TempDir::new()?;
    fs::write(folder.path().join("hello.cbv"), "let () = print_endline \"hello\"")?;
    execute(&mut cbpv(folder.path(), &["build", "hello.cbv"]))?.expect_status(0, "the build")?;
    let size = fs::metadata(folder.path().join("hello"))?.len();
    assert!(size < 75_000, "{size} bytes");
    Ok(())
}
