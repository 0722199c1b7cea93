//! `cbpv explain`: what it does to files, and then the page itself, which `tests/page` tests in Chromium.

mod support;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use libtest_mimic::{Failed, Trial};
use support::{Outcome, cbpv, command, execute, is_set};
use tempfile::TempDir;

fn main() -> ExitCode {
    let obstacle = browser_obstacle().filter(|_| !is_set("CBPV_TEST_ALL") && !is_set("CI"));
    let status = support::run(vec![
        Trial::test("the_bytes_are_the_same_every_time", the_bytes_are_the_same_every_time),
        Trial::test("the_program_touches_no_file", the_program_touches_no_file),
        Trial::test("no_source_is_overwritten", no_source_is_overwritten),
        Trial::test("an_error_leaves_the_old_page", an_error_leaves_the_old_page),
        Trial::test("the_page_is_named_after_the_file", the_page_is_named_after_the_file),
        Trial::test("what_only_the_machine_runs_has_a_page", what_only_the_machine_runs_has_a_page),
        Trial::test("browser", browser).with_ignored_flag(obstacle.is_some()),
    ]);
    if let Some(reason) = obstacle {
        eprintln!("SKIPPED: the page in a browser, because {reason}. tests/page/install installs it.");
    }
    status
}

fn page_tests() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("tests").join("page")
}

fn browser_obstacle() -> Option<String> {
    let chromium = env::var("CHROMIUM").unwrap_or("chromium".into());
    let is_absent = |program: &&str| execute(command(program, Path::new(".")).arg("--version")).is_err();
    let absent = ["node", &chromium].into_iter().find(is_absent);
    let absent = absent.or((!page_tests().join("node_modules").is_dir()).then_some("playwright-core"));
    absent.map(|name| format!("{name} is not installed"))
}

fn browser() -> Result<(), Failed> {
    let mut node = command("node", &page_tests());
    let outcome = node.args(["--test", "page.test.js"]).env("CBPV", env!("CARGO_BIN_EXE_cbpv")).output()?;
    if outcome.status.success() {
        return Ok(());
    }
    Err(String::from_utf8_lossy(&[outcome.stdout, outcome.stderr].concat()).into())
}

fn folder_of(files: &[(&str, &str)]) -> Result<TempDir, Failed> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    files.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text))?;
    Ok(folder)
}

fn explain(folder: &TempDir, arguments: &[&str]) -> Result<Outcome, Failed> {
    execute(cbpv(folder.path(), &["explain"]).args(arguments))
}

fn read(folder: &TempDir, name: &str) -> Result<String, Failed> {
    Ok(fs::read_to_string(folder.path().join(name))?)
}

fn the_bytes_are_the_same_every_time() -> Result<(), Failed> {
    let source = "let () = Random.self_init (); Printf.printf \"%d %f\" (Random.bits ()) (Sys.time ())";
    let pages = [(); 2].map(|()| {
        let folder = folder_of(&[("dice.cbv", source)])?;
        explain(&folder, &["dice.cbv", "-o", "page.html"])?.expect_status(0, "explain")?;
        read(&folder, "page.html")
    });
    let [first, second] = pages;
    assert!(first? == second?, "the pages differ");
    Ok(())
}

fn the_program_touches_no_file() -> Result<(), Failed> {
    let source = r#"let attempt act = try act () with Sys_error _ -> print_string "refused "
        let () = attempt (fun () -> print_string (input_line (open_in "kept")))
        let () = attempt (fun () -> close_out (open_out "made"))
        let () = attempt (fun () -> Sys.remove "kept"); exit 3"#;
    let folder = folder_of(&[("rude.cbv", source), ("kept", "a secret\n")])?;
    let outcome = explain(&folder, &["rude.cbv", "-o", "page.html"])?;
    outcome.expect_status(0, "explain")?;
    assert_eq!(outcome.stdout, b"");
    assert_eq!(read(&folder, "kept")?, "a secret\n");
    assert_eq!(fs::read_dir(folder.path())?.count(), 3);
    let page = read(&folder, "page.html")?;
    assert!(page.contains("refused refused refused") && !page.contains("a secret"));
    Ok(())
}

fn no_source_is_overwritten() -> Result<(), Failed> {
    let files = [("main.cbv", "let () = print_int Other.n"), ("other.cbv", "let n = 1")];
    let folder = folder_of(&files)?;
    for (name, text) in files {
        explain(&folder, &["main.cbv", "-o", name])?.expect_status(2, "writing over a source")?;
        assert_eq!(read(&folder, name)?, text);
    }
    Ok(())
}

fn an_error_leaves_the_old_page() -> Result<(), Failed> {
    let folder = folder_of(&[("wrong.cbv", "let n = 1 + true"), ("page.html", "old")])?;
    let outcome = explain(&folder, &["wrong.cbv", "-o", "page.html"])?;
    outcome.expect_status(1, "explaining a wrong program")?;
    assert_eq!(outcome.stderr, execute(&mut cbpv(folder.path(), &["check", "wrong.cbv"]))?.stderr);
    assert_eq!(read(&folder, "page.html")?, "old");
    Ok(())
}

fn the_page_is_named_after_the_file() -> Result<(), Failed> {
    let folder = folder_of(&[])?;
    let [source, page] = [&b"caf\xe9.v2.cbn"[..], b"caf\xe9.v2.html"].map(OsStr::from_bytes);
    fs::write(folder.path().join(source), "let n = 1")?;
    execute(cbpv(folder.path(), &["explain"]).arg(source))?.expect_status(0, "explain")?;
    assert!(fs::read_to_string(folder.path().join(page))?.contains("caf\u{FFFD}.v2.cbn"));
    Ok(())
}

fn what_only_the_machine_runs_has_a_page() -> Result<(), Failed> {
    let source = "let () = print_int (Control.pif0 (fun () -> 0) (fun () -> 1) (fun () -> 2))";
    let folder = folder_of(&[("race.cbv", source)])?;
    explain(&folder, &["race.cbv"])?.expect_status(0, "explain")?;
    let refusal = String::from_utf8(execute(&mut cbpv(folder.path(), &["build", "race.cbv"]))?.stderr)?;
    let title = refusal.lines().next().filter(|title| title.starts_with("error: ")).ok_or("no refusal")?;
    assert!(read(&folder, "race.html")?.contains(title));
    Ok(())
}
