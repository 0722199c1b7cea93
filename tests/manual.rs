//! Runs the examples of `README.md` and `docs/`, and follows their links.
//!
//! A page is read from the top down, in a scratch folder of its own that holds a copy of `docs/examples`.
//! The words after a code fence say what to do with its block:
//!
//! | fence | the block |
//! |---|---|
//! | `ocaml`, `cbpv`, `while` | is a program, which must run to its end without a warning |
//! | `cbpv` | also has a dump that compiles again |
//! | … `check` | is only compiled |
//! | … `strategy=need` | has this strategy |
//! | … `file=NAME` | is saved for the commands that follow; if none names it, it is compiled |
//! | `console` | has shell commands after `$ `, each with its output and errors, and `[status N]` if it fails |
//! | … `needs=gdb,dot` | is left out where one of these programs is not installed |
//! | `text` | is no example: a diagram, or a grammar |
//! | any, with `from=PATH` | is an excerpt of that file of the repository |
//! | any, with `skip="REASON"` | cannot be run here |
//!
//! In an output, `[…]` stands for any text within a line, or alone on a line, for any lines. A block inside
//! an HTML comment counts too. `UPDATE_EXPECT=1` rewrites the outputs that differ.

#[path = "manual/console.rs"]
mod console;
#[path = "manual/examples.rs"]
mod examples;
#[path = "manual/links.rs"]
mod links;
#[path = "manual/page.rs"]
mod page;
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Failed, Trial};

use self::page::Page;

fn main() -> ExitCode {
    let mut paths = vec![repository().join("README.md")];
    collect(&repository().join("docs"), &mut paths);
    paths.sort();
    let mut trials = vec![Trial::test("mistakes_are_noticed", mistakes_are_noticed)];
    for path in paths {
        let name = path.strip_prefix(repository()).expect("it was found there").display().to_string();
        let other = path.clone();
        trials.push(Trial::test(format!("{name}::links"), move || links::follow(&Page::read(&other)?)));
        // These hold only signatures, and `library_reference.rs` writes them.
        if !name.starts_with("docs/library/") {
            trials.push(Trial::test(format!("{name}::examples"), move || {
                support::snapshot(&path, examples::run(&Page::read(&path)?)?.as_bytes())
            }));
        }
    }
    support::run(trials)
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in the repository")
}

fn collect(folder: &Path, pages: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).expect("the manual can be listed") {
        let path = entry.expect("the manual can be listed").path();
        if path.is_dir() {
            collect(&path, pages);
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
}

fn mistakes_are_noticed() -> Result<(), Failed> {
    let passes = |text: &str| {
        Page::parse(&repository().join("README.md"), text.into()).is_ok_and(|page| {
            examples::run(&page).is_ok_and(|new| new == text) && links::follow(&page).is_ok()
        })
    };
    for (right, wrong) in [
        ("```ocaml\nlet () = assert true\n```\n", "```ocaml\nlet () = assert false\n```\n"),
        ("```ocaml check\nlet f _ = 0\n```\n", "```ocaml check\nlet f 0 = 0\n```\n"),
        ("```cbpv file=a.cbpv\nreturn 1\n```\n", "```cbpv file=a.cbpv\nforce 1\n```\n"),
        ("```console\n$ echo a\na\n```\n", "```console\n$ echo a\nb\n```\n"),
        ("```console\n$ false\n[status 1]\n```\n", "```console\n$ false\n```\n"),
        ("```console\n$ seq 8 12\n8\n[…]\n[…]2\n```\n", "```console\n$ seq 8 12\n8\n[…]\n[…]1\n```\n"),
        ("```sh skip=\"it is slow\"\nls\n```\n", "```sh\nls\n```\n"),
        ("```toml from=Cargo.toml\n[workspace]\n```\n", "```toml from=Cargo.toml\n[playground]\n```\n"),
        ("```text\nls\n```\n", "```text\n$ ls\n```\n"),
        ("```text\n```\n", "```text chek\n```\n"),
        ("[a](Cargo.toml) `[b](c)`\n", "[a](Cargo.tom)\n"),
        ("# The `a`, b\n[a](#the-a-b)\n", "# The `a`, b\n[a](#the-a)\n"),
    ] {
        assert!(passes(right), "refused:\n{right}");
        assert!(!passes(wrong), "accepted:\n{wrong}");
    }
    Ok(())
}
