//! Does with each block of a page what its fence says.

use std::fs;
use std::path::Path;

use libtest_mimic::Failed;

use crate::page::{Block, Page};
use crate::support::foreign::{emulator, foreign_obstacle};
use crate::support::{cbpv, command, copy_folder, execute, is_set};
use crate::{console, repository};

/// The text of the page, with the outputs that its commands really have.
pub fn run(page: &Page) -> Result<String, Failed> {
    let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    copy_folder(&repository().join("docs/examples"), &scratch.path().join("docs/examples"))?;
    let (mut text, mut copied, mut faults) = (String::new(), 0, vec![]);
    for block in &page.blocks {
        match run_block(page, block, scratch.path()) {
            Ok(None) => {}
            Ok(Some(body)) => {
                text.extend([&page.text[copied..block.body.start], &body]);
                copied = block.body.end;
            }
            Err(fault) => faults.push(page.fault(block.line, fault.message().unwrap_or_default())),
        }
    }
    if faults.is_empty() { Ok(text + &page.text[copied..]) } else { Err(faults.join("\n").into()) }
}

/// Returns the new text of a block that has outputs.
fn run_block(page: &Page, block: &Block, folder: &Path) -> Result<Option<String>, Failed> {
    let body = page.body(block);
    if let Some(reason) = block.attribute("skip") {
        return if reason.is_empty() { Err("`skip` needs a reason".into()) } else { Ok(None) };
    }
    if let Some(path) = block.attribute("from") {
        find_excerpt(body, path)?;
    }
    match (&*block.language, block.attribute("file")) {
        ("console", _) if has_what_it_needs(page, block)? => return console::replay(body, folder).map(Some),
        ("console", _) => {}
        (language, Some(name)) => {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().expect("it is in the folder"))?;
            fs::write(path, body)?;
            if extension(language).is_some() && !name.ends_with(".mli") && !is_used(page, block, name) {
                compile(block, "check", name, folder)?;
            }
        }
        ("text", None) if body.starts_with(console::PROMPT) => {
            return Err("commands go in a `console` block".into());
        }
        ("text", None) => {}
        (_, None) if block.attribute("from").is_some() => {}
        (language, None) => {
            let extension = extension(language).ok_or("this block is not run: say why, with `skip=\"…\"`")?;
            let name = format!("line_{}.{extension}", block.line);
            fs::write(folder.join(&name), body)?;
            compile(block, if block.attribute("check").is_some() { "check" } else { "run" }, &name, folder)?;
            if language == "cbpv" {
                let dump = execute(&mut cbpv(folder, &["dump", "--stage=cbpv", &name]))?;
                dump.expect_status(0, "`cbpv dump`")?;
                fs::write(folder.join(&name), dump.stdout)?;
                compile(block, "check", &name, folder)?;
            }
        }
    }
    Ok(None)
}

fn extension(language: &str) -> Option<&str> {
    match language {
        "ocaml" => Some("cbv"),
        "cbpv" | "while" => Some(language),
        _ => None,
    }
}

fn is_used(page: &Page, block: &Block, name: &str) -> bool {
    let mut later = page.blocks.iter().filter(|other| other.line > block.line);
    later.any(|other| {
        other.language == "console" && other.attribute("skip").is_none() && page.body(other).contains(name)
    })
}

fn compile(block: &Block, verb: &str, file: &str, folder: &Path) -> Result<(), Failed> {
    let strategy = block.attribute("strategy").map(|strategy| format!("--strategy={strategy}"));
    let outcome = execute(cbpv(folder, &[verb, file]).args(strategy))?;
    outcome.expect_status(0, &format!("`cbpv {verb}`"))?;
    if outcome.stderr.is_empty() { Ok(()) } else { Err(String::from_utf8_lossy(&outcome.stderr).into()) }
}

/// Indentation does not count, nor does the mark of a module's comment.
fn find_excerpt(excerpt: &str, path: &str) -> Result<(), Failed> {
    let flush_left = |text: &str| {
        text.lines().map(|line| format!("\n{}", line.trim_start_matches("//!").trim())).collect::<String>()
            + "\n"
    };
    let whole = fs::read_to_string(repository().join(path)).map_err(|error| format!("{path}: {error}"))?;
    if flush_left(&whole).contains(&flush_left(excerpt)) {
        return Ok(());
    }
    Err(format!("{path} does not have these lines").into())
}

fn has_what_it_needs(page: &Page, block: &Block) -> Result<bool, Failed> {
    let obstacle = |program: &str| {
        if program == emulator() {
            return foreign_obstacle();
        }
        let is_installed = execute(command(program, Path::new(".")).arg("--version")).is_ok();
        (!is_installed).then(|| format!("{program} is not installed"))
    };
    match block.attribute("needs").and_then(|programs| programs.split(',').find_map(obstacle)) {
        None => Ok(true),
        Some(obstacle) if is_set("CBPV_TEST_ALL") || is_set("CI") => Err(obstacle.into()),
        Some(obstacle) => {
            eprintln!("{}", page.fault(block.line, &format!("skipped, as {obstacle}")));
            Ok(false)
        }
    }
}
