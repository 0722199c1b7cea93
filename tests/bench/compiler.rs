//! How each compiler is called, and the cache of what the peers have built.

use std::cell::OnceCell;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::Result;
use crate::measure::output;
use crate::workload::{Workload, read};

const OCAMLOPT_FLAGS: [&str; 3] = ["-O3", "-w", "-a"];

#[derive(Clone, Copy, PartialEq)]
pub enum Compiler {
    /// With its strategy.
    Cbpv(&'static str),
    Ocamlopt,
    Effekt,
    Ghc,
}

impl Compiler {
    pub fn program(self) -> &'static str {
        match self {
            Self::Cbpv(_) => env!("CARGO_BIN_EXE_cbpv"),
            Self::Ocamlopt => "ocamlopt",
            Self::Effekt => "effekt",
            Self::Ghc => "ghc",
        }
    }

    /// Compiles and links the program whose main file is `source`. Objects land beside `executable`, but for
    /// those of `ocamlopt`, which land beside `source`. Effekt names the executable after `source`.
    pub fn command(self, source: &Path, executable: &Path) -> Command {
        let mut command = Command::new(self.program());
        match self {
            Self::Cbpv(strategy) => command.args(["build", "--strategy", strategy, "-o"]).arg(executable),
            Self::Ocamlopt => command.args(OCAMLOPT_FLAGS).arg("-o").arg(executable).arg("-impl"),
            Self::Ghc => {
                command.args(["-O2", "-outputdir"]).arg(folder_of(executable)).arg("-o").arg(executable)
            }
            Self::Effekt => {
                command.args(["--backend", "llvm", "--includes"]).arg(folder_of(source));
                if let Some(version) = clang_version() {
                    command.args(["--llvm-version", &version]);
                }
                command.arg("--out").arg(folder_of(executable)).arg("--build")
            }
        };
        command.arg(source);
        command
    }

    /// The name, the version and the options that matter. `None` if it is not on `PATH`.
    fn describe(self) -> Option<String> {
        let ask =
            |flags: &[&str]| Some(output(Command::new(self.program()).args(flags)).ok()?.trim().to_owned());
        Some(match self {
            Self::Cbpv(_) => format!("cbpv {}", env!("CARGO_PKG_VERSION")),
            Self::Ocamlopt => {
                let flambda = if ask(&["-config-var", "flambda"])? == "true" { "with" } else { "without" };
                format!("OCaml {} {flambda} flambda (`ocamlopt -O3`)", ask(&["-version"])?)
            }
            Self::Effekt => {
                format!("{} (LLVM {})", ask(&["--version"])?, clang_version().as_deref().unwrap_or("unknown"))
            }
            Self::Ghc => format!("GHC {} (`-O2`)", ask(&["--numeric-version"])?),
        })
    }

    /// The files of this compiler's version of a program, in dependency order.
    fn sources(self, workload: &Workload) -> Vec<PathBuf> {
        match self {
            Self::Cbpv(_) => vec![workload.main.clone()],
            Self::Ocamlopt => (workload.modules.iter().chain([&workload.main]))
                .flat_map(|module| [module.with_extension("mli"), module.clone()])
                .filter(|file| file.exists())
                .collect(),
            Self::Effekt => {
                let folder = folder_of(&workload.main).with_file_name("effekt");
                ["size", &workload.name].map(|name| folder.join(name).with_extension("effekt")).into()
            }
            Self::Ghc => vec![workload.main.with_extension("hs")],
        }
    }

    /// Writes only into `folder`.
    fn build(self, sources: &[PathBuf], folder: &Path) -> Result<PathBuf> {
        let main = sources.last().ok_or("the program has no source")?;
        let executable = folder.join(main.file_stem().unwrap_or_default());
        if self == Self::Ocamlopt {
            build_with_ocamlopt(sources, &executable)?;
        } else {
            output(&mut self.command(main, &executable))?;
        }
        Ok(executable)
    }
}

/// File by file, so that nothing is written beside the sources.
fn build_with_ocamlopt(sources: &[PathBuf], executable: &Path) -> Result<()> {
    let ocamlopt = || {
        let mut command = Command::new(Compiler::Ocamlopt.program());
        command.args(OCAMLOPT_FLAGS).arg("-I").arg(folder_of(executable));
        command
    };
    let mut link = ocamlopt();
    for source in sources {
        let is_interface = source.extension().is_some_and(|extension| extension == "mli");
        let (kind, extension) = if is_interface { ("-intf", "cmi") } else { ("-impl", "cmx") };
        let object =
            executable.with_file_name(source.file_name().unwrap_or_default()).with_extension(extension);
        output(ocamlopt().args(["-c", "-o"]).arg(&object).arg(kind).arg(source))?;
        if !is_interface {
            link.arg(object);
        }
    }
    output(link.arg("-o").arg(executable)).map(drop)
}

/// The major version of the LLVM that Effekt will use.
fn clang_version() -> Option<String> {
    let version = output(Command::new("clang").arg("-dumpversion")).ok()?;
    Some(version.trim().split('.').next()?.into())
}

fn folder_of(file: &Path) -> &Path {
    file.parent().expect("the paths of files are absolute")
}

/// The compilers that were found, and the folders for what they make.
pub struct Toolbox {
    descriptions: [OnceCell<Option<String>>; 4],
    /// Outlives the run.
    pub cache: PathBuf,
    scratch: TempDir,
}

impl Toolbox {
    pub fn new() -> Result<Self> {
        let default = || Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench");
        let cache =
            std::path::absolute(std::env::var_os("CBPV_BENCH_CACHE").map_or_else(default, PathBuf::from))?;
        fs::create_dir_all(&cache).map_err(|error| format!("cannot make {}: {error}", cache.display()))?;
        // Inside the cache, so that a finished executable can be renamed into it.
        Ok(Self { descriptions: Default::default(), scratch: TempDir::new_in(&cache)?, cache })
    }

    /// `None` if the compiler is missing.
    pub fn describe(&self, compiler: Compiler) -> Option<&str> {
        let index = match compiler {
            Compiler::Cbpv(_) => 0,
            Compiler::Ocamlopt => 1,
            Compiler::Effekt => 2,
            Compiler::Ghc => 3,
        };
        self.descriptions[index].get_or_init(|| compiler.describe()).as_deref()
    }

    /// An empty folder that lasts as long as the run.
    pub fn fresh_folder(&self) -> Result<PathBuf> {
        Ok(TempDir::new_in(&self.scratch)?.keep())
    }

    /// A peer's executable is reused for as long as the peer and the sources stay the same.
    pub fn executable(&self, compiler: Compiler, workload: &Workload) -> Result<PathBuf> {
        let sources = compiler.sources(workload);
        let build = || compiler.build(&sources, &self.fresh_folder()?);
        if let Compiler::Cbpv(_) = compiler {
            return build();
        }
        let mut hasher = DefaultHasher::new();
        self.describe(compiler).hash(&mut hasher);
        for source in &sources {
            read(source)?.hash(&mut hasher);
        }
        let name = workload.name.replace('/', "-");
        let cached = self.cache.join(format!("{}-{name}-{:016x}", compiler.program(), hasher.finish()));
        if !cached.exists() {
            eprintln!("  building {}", cached.display());
            fs::rename(build()?, &cached)?;
        }
        Ok(cached)
    }
}
