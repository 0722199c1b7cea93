//! The programs to measure, with their inputs and their expected outputs.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

/// What is compared with what. A program's group decides.
#[derive(Clone, Copy)]
pub enum Contest {
    ValueAgainstOcaml,
    NeedAgainstHaskell,
    NameAgainstValue,
}

impl Contest {
    pub fn strategy(self) -> &'static str {
        match self {
            Self::ValueAgainstOcaml => "value",
            Self::NeedAgainstHaskell => "need",
            Self::NameAgainstValue => "name",
        }
    }

    /// Our column's title, and the peer's.
    pub fn sides(self) -> [&'static str; 2] {
        match self {
            Self::ValueAgainstOcaml => ["cbpv", "ocamlopt"],
            Self::NeedAgainstHaskell => ["by need", "ghc"],
            Self::NameAgainstValue => ["by name", "by value"],
        }
    }
}

pub struct Workload {
    pub group: String,
    pub contest: Contest,
    pub name: String,
    /// The other modules, in the order in which `ocamlopt` needs them.
    pub modules: Vec<PathBuf>,
    pub main: PathBuf,
    pub arguments: Vec<String>,
    pub expected: String,
    /// Resumes a continuation twice, which OCaml refuses to do.
    pub is_multi_shot: bool,
}

/// Those of `workloads.txt`.
pub fn ours(folder: &Path) -> Result<Vec<Workload>> {
    let table = read(&folder.join("workloads.txt"))?;
    let parse = |line: &str| {
        let cells: Vec<_> = line.split('|').map(str::trim).collect();
        let ([path, arguments, output] | [path, arguments, output, "multi-shot"]) = cells[..] else {
            return None;
        };
        let (group, name) = path.split_once('/')?;
        let (contest, extension) = match group {
            "lazy" => (Contest::NeedAgainstHaskell, "cbn"),
            "strict" => (Contest::NameAgainstValue, "cbn"),
            _ => (Contest::ValueAgainstOcaml, "cbv"),
        };
        Some(Workload {
            group: group.into(),
            contest,
            name: name.into(),
            modules: vec![],
            main: folder.join(path).with_extension(extension),
            arguments: arguments.split_whitespace().map(String::from).collect(),
            expected: format!("{output}\n"),
            is_multi_shot: cells.len() == 4,
        })
    };
    let lines = table.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines
        .map(|line| parse(line).ok_or_else(|| format!("workloads.txt: cannot read `{line}`").into()))
        .collect()
}

/// Programs of OCaml's test suite, compiled where they lie.
pub fn ocamls(suite: &Path) -> Result<Vec<Workload>> {
    const PROGRAMS: [(&str, &[&str], &[&str]); 6] = [
        ("misc/bdd", &[], &["23", "100"]),
        ("misc/boyer", &[], &[]),
        ("misc/nucleic", &[], &[]),
        ("misc-kb/kbmain", &["terms.ml", "equations.ml", "orderings.ml", "kb.ml"], &[]),
        ("misc-unsafe/fft", &[], &[]),
        ("misc-unsafe/soli", &[], &[]),
    ];
    let describe = |(name, modules, arguments): (&str, &[&str], &[&str])| {
        let main = suite.join(name).with_extension("ml");
        Ok(Workload {
            group: "general".into(),
            contest: Contest::ValueAgainstOcaml,
            name: format!("ocaml/{name}"),
            modules: modules.iter().map(|module| main.with_file_name(module)).collect(),
            arguments: arguments.iter().copied().map(String::from).collect(),
            expected: read(&main.with_extension("reference"))?,
            main,
            is_multi_shot: false,
        })
    };
    PROGRAMS.into_iter().map(describe).collect()
}

fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).map_err(|error| format!("cannot read {}: {error}", path.display()).into())
}
