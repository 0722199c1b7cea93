//! Keeps `docs/library/` in step with the library's own signatures and comments.
//!
//! A module has a page if its interface, or its source when it has none, opens with a `(** … *)`
//! comment. A comment describes the declaration that it touches; one that stands alone is a
//! paragraph, or a heading if it reads `{1 Title}`. What lies between two `(**/**)` is left out.
//! `UPDATE_EXPECT=1` rewrites the pages.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};

use self::library::Module;

#[allow(dead_code, reason = "the reference does not need the names of the files")]
#[path = "../compiler/src/library.rs"]
mod library;

const INTRODUCTION: &str = "\
# The standard library

Names and behaviour are those of OCaml 5.3. An argument that has a label there is positional here, in the same
place. `Stdlib` is open in every file, and another module is loaded only if a program mentions it.

A module that takes its caller's strategy works on endless data by name and by need. The others are by value:
their arguments are evaluated completely. In `Stdlib`, `fst`, `snd`, `@`, `min`, `max`, `abs` and `lnot` take
the caller's strategy.

These pages are made from `stdlib/` by `UPDATE_EXPECT=1 cargo test --test library_reference`.
";

const KEYWORDS: [&str; 5] = ["val", "external", "type", "exception", "module"];

enum Block {
    Prose(String),
    Declaration(Declaration),
}

struct Declaration {
    /// Of its first line, which tells how deep in submodules it is.
    indent: usize,
    lines: Vec<String>,
    comment: Option<String>,
}

impl Declaration {
    fn opens_module(&self) -> bool {
        self.lines.len() == 1 && (self.lines[0].ends_with(" sig") || self.lines[0].ends_with(" struct"))
    }

    fn is_value(&self) -> bool {
        self.lines[0].starts_with("val ") || self.lines[0].starts_with("external ")
    }

    /// As a user sees it: no primitive, no definition of a module or an exception, no support module.
    fn signature(&self) -> String {
        let text = self.lines.join("\n").replace(" = Buffer_type.t", "").replace("_type.t", ".t");
        let before = |mark: &str| text.rsplit_once(mark).map_or(&*text, |(head, _)| head).to_owned();
        let hides_definition = text.starts_with("exception ")
            || (text.starts_with("module ") && text.ends_with(')'))
            || text.contains("Lazy_support")
            || text.contains("Format_repr");
        if self.opens_module() {
            before(if text.ends_with(": sig") { " :" } else { " =" })
        } else if text.starts_with("external ") {
            before(" = \"").replacen("external", "val", 1)
        } else if hides_definition {
            before(" = ")
        } else {
            text.replace(" = 'a Seq_type.node", "")
        }
    }
}

fn parse(source: &str) -> Vec<Block> {
    let visible: String = source.split("(**/**)").step_by(2).collect();
    let mut blocks = Vec::new();
    // Whether the last block ended on the line before this one.
    let mut touching = false;
    let mut lines = visible.lines();
    while let Some(line) = lines.next() {
        let (code, comment) = line.split_at(line.find("(*").unwrap_or(line.len()));
        touching = if code.trim().is_empty() { touching } else { add_code(&mut blocks, code, touching) };
        if !comment.is_empty() {
            let mut comment = comment.to_owned();
            while !comment.ends_with("*)") {
                comment = format!("{comment}\n{}", lines.next().expect("comments are closed").trim());
            }
            if let Some(text) = comment.strip_prefix("(**") {
                add_comment(&mut blocks, text.trim_end_matches("*)").trim().to_owned(), touching);
                touching = true;
            }
        }
        touching &= !line.trim().is_empty();
    }
    blocks
}

/// Returns whether a comment that follows is about this code.
fn add_code(blocks: &mut Vec<Block>, code: &str, touching: bool) -> bool {
    let text = code.trim();
    let indent = code.len() - code.trim_start().len();
    let starts_declaration = KEYWORDS.contains(&text.split(' ').next().unwrap_or_default());
    match blocks.last_mut() {
        Some(Block::Declaration(last))
            if !last.opens_module()
                && (indent > last.indent || indent == last.indent && !starts_declaration) =>
        {
            last.lines.push(code[last.indent..].trim_end().to_owned());
        }
        _ if starts_declaration => {
            let leading = blocks.pop_if(|block| touching && matches!(block, Block::Prose(_)));
            let comment = if let Some(Block::Prose(text)) = leading { Some(text) } else { None };
            blocks.push(Block::Declaration(Declaration { indent, lines: vec![text.to_owned()], comment }));
        }
        _ => return false,
    }
    true
}

fn add_comment(blocks: &mut Vec<Block>, text: String, touching: bool) {
    match blocks.last_mut() {
        Some(Block::Declaration(last)) if touching && last.comment.is_none() => last.comment = Some(text),
        _ => blocks.push(Block::Prose(text)),
    }
}

fn render(name: &str, blocks: &[Block]) -> String {
    let mut page = format!("# {name}\n");
    let mut in_list = false;
    for block in blocks {
        match block {
            Block::Prose(text) => match text.strip_prefix("{1 ") {
                Some(title) => page += &format!("\n## {}\n", title.trim_end_matches('}')),
                None => page += &format!("\n{text}\n"),
            },
            Block::Declaration(declaration) => {
                page += if in_list { "" } else { "\n" };
                page += &list_item(declaration);
            }
        }
        in_list = matches!(block, Block::Declaration(_));
    }
    page
}

fn list_item(declaration: &Declaration) -> String {
    let signature = declaration.signature();
    let item = match (signature.contains('\n'), &declaration.comment) {
        (true, None) => format!("```ocaml\n{signature}\n```"),
        (true, Some(comment)) => format!("```ocaml\n{signature}\n```\n{comment}"),
        (false, None) => format!("`{signature}`"),
        (false, Some(comment)) => format!("`{signature}`\\\n{comment}"),
    };
    let margin = " ".repeat(declaration.indent);
    format!("{margin}- {}\n", item.replace('\n', &format!("\n{margin}  ")))
}

fn documented_modules() -> impl Iterator<Item = (&'static Module, Vec<Block>)> {
    library::names().filter_map(library::module).filter_map(|module| {
        let source = module.interface.map_or(module.text, |(_, text)| text);
        source.starts_with("(** ").then(|| (module, parse(source)))
    })
}

/// The text of each page, by file name.
fn pages() -> BTreeMap<String, String> {
    let mut pages = BTreeMap::new();
    let mut index = format!("{INTRODUCTION}\n| module | strategy | what it is for |\n|---|---|---|\n");
    for (module, blocks) in documented_modules() {
        let file = format!("{}.md", module.name.to_lowercase());
        let Some(Block::Prose(opening)) = blocks.first() else { panic!("{} has no opening", module.name) };
        let opening = opening.replace('\n', " ");
        let summary = opening.split(". ").next().unwrap_or_default().trim_end_matches('.');
        let strategy = if module.pure { "caller's" } else { "by value" };
        index += &format!("| [{}]({file}) | {strategy} | {summary} |\n", module.name);
        pages.insert(file, render(module.name, &blocks));
    }
    pages.insert("README.md".to_owned(), index);
    pages
}

#[test]
fn every_value_has_a_comment() {
    let mut bare = Vec::new();
    for (module, blocks) in documented_modules() {
        for block in blocks {
            if let Block::Declaration(declaration) = block
                && declaration.is_value()
                && declaration.comment.is_none()
            {
                bare.push(format!("{}: {}", module.name, declaration.lines[0]));
            }
        }
    }
    assert!(bare.is_empty(), "these have no comment:\n{}", bare.join("\n"));
}

#[test]
fn pages_are_current() {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../docs/library");
    let pages = pages();
    let mut stale: Vec<String> = fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|file| !pages.contains_key(file))
        .collect();
    let differs = |file: &&String| fs::read_to_string(folder.join(file)).ok().as_ref() != pages.get(*file);
    stale.extend(pages.keys().filter(differs).cloned());
    if env::var_os("UPDATE_EXPECT").is_some() {
        for file in stale.drain(..) {
            match pages.get(&file) {
                Some(page) => fs::write(folder.join(file), page).unwrap(),
                None => fs::remove_file(folder.join(file)).unwrap(),
            }
        }
    }
    assert!(stale.is_empty(), "stale in docs/library: {stale:?}; run this test with UPDATE_EXPECT=1");
}
