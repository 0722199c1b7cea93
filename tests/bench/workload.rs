//! The programs to measure, with their inputs and their expected outputs.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::compiler::Compiler;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    General,
    Handlers,
    Lazy,
    Strict,
    Compiler,
}

impl Group {
    pub const ALL: [Self; 5] = [Self::General, Self::Handlers, Self::Lazy, Self::Strict, Self::Compiler];

    pub fn name(self) -> &'static str {
        match self {
            Self::General => "general",
            Self::Handlers => "handlers",
            Self::Lazy => "lazy",
            Self::Strict => "strict",
            Self::Compiler => "compiler",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::General => "General programs",
            Self::Handlers => "Handlers",
            Self::Lazy => "By need",
            Self::Strict => "By name",
            Self::Compiler => "From source to executable",
        }
    }

    /// Ours, then its peers, each with the title of its columns.
    pub fn sides(self) -> &'static [(&'static str, Compiler)] {
        const CBPV: (&str, Compiler) = ("cbpv", Compiler::Cbpv("value"));
        const OCAML: (&str, Compiler) = ("OCaml", Compiler::Ocamlopt);
        match self {
            Self::General | Self::Compiler => &[CBPV, OCAML],
            Self::Handlers => &[CBPV, OCAML, ("Effekt", Compiler::Effekt)],
            Self::Lazy => &[("cbpv", Compiler::Cbpv("need")), ("GHC", Compiler::Ghc)],
            Self::Strict => &[("by name", Compiler::Cbpv("name")), ("by value", Compiler::Cbpv("value"))],
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    Full,
    /// The one at which the test suite runs a program.
    Test,
}

pub struct Workload {
    pub group: Group,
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
pub fn ours(folder: &Path, size: Size) -> Result<Vec<Workload>> {
    let table = read(&folder.join("workloads.txt"))?;
    let parse = |line: &str| {
        let malformed = || format!("workloads.txt: cannot read `{line}`");
        let cells: Vec<_> = line.split('|').map(str::trim).collect();
        let ([path, arguments, output] | [path, arguments, output, "multi-shot"]) = cells[..] else {
            return Err(malformed().into());
        };
        let (group, name) = path.split_once('/').ok_or_else(malformed)?;
        let group = Group::ALL.into_iter().find(|known| known.name() == group).ok_or_else(malformed)?;
        let file = |extension| folder.join(path).with_extension(extension);
        let (arguments, expected) = match size {
            Size::Full => (arguments.into(), format!("{output}\n")),
            Size::Test => {
                (read(&file("args"))?, read(&file(if group == Group::Lazy { "need.out" } else { "out" }))?)
            }
        };
        Ok(Workload {
            group,
            name: name.into(),
            modules: vec![],
            main: file(if matches!(group, Group::Lazy | Group::Strict) { "cbn" } else { "cbv" }),
            arguments: arguments.split_whitespace().map(String::from).collect(),
            expected,
            is_multi_shot: cells.len() == 4,
        })
    };
    table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(parse).collect()
}

/// Programs of OCaml's test suite, compiled where they lie.
pub fn ocamls(suite: &Path, size: Size) -> Result<Vec<Workload>> {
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
        let arguments = if size == Size::Full { arguments } else { &[] };
        Ok(Workload {
            group: Group::General,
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

pub fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).map_err(|error| format!("cannot read {}: {error}", path.display()).into())
}
