//! Builds and runs programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use tempfile::TempDir;

use crate::Result;
use crate::workload::{Contest, Workload};

#[derive(Clone, Copy)]
pub struct Figures {
    pub seconds: f64,
    /// The peak of resident memory.
    pub megabytes: Option<f64>,
}

impl Figures {
    pub fn median(runs: &[Self]) -> Self {
        let median = |mut values: Vec<f64>| {
            values.sort_by(f64::total_cmp);
            (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
        };
        Self {
            seconds: median(runs.iter().map(|run| run.seconds).collect()),
            megabytes: runs.iter().map(|run| run.megabytes).collect::<Option<_>>().map(median),
        }
    }
}

/// The tools that were found, and a folder for what they make.
pub struct Bench {
    pub ocamlopt_version: Option<String>,
    pub ghc_version: Option<String>,
    pub has_gnu_time: bool,
    scratch: TempDir,
}

impl Bench {
    pub fn new() -> Result<Self> {
        let version =
            |program, flag| output(Command::new(program).arg(flag)).ok().map(|text| text.trim().into());
        Ok(Self {
            ocamlopt_version: version("ocamlopt", "-version"),
            ghc_version: version("ghc", "--numeric-version"),
            has_gnu_time: output(Command::new("time").args(["--format=%M", "true"])).is_ok(),
            scratch: TempDir::new()?,
        })
    }

    pub fn build_with_cbpv(&self, workload: &Workload, strategy: &str) -> Result<PathBuf> {
        let executable = self.scratch.path().join(format!("by-{strategy}"));
        output(
            Command::new(env!("CARGO_BIN_EXE_cbpv"))
                .args(["build", "--strategy", strategy])
                .arg(&workload.main)
                .arg("-o")
                .arg(&executable),
        )?;
        Ok(executable)
    }

    /// `None` if the peer is missing, or cannot run the program. Writes nothing beside the sources.
    pub fn build_peer(&self, workload: &Workload) -> Result<Option<PathBuf>> {
        match workload.contest {
            Contest::ValueAgainstOcaml => self.build_with_ocamlopt(workload),
            Contest::NeedAgainstHaskell => self.build_with_ghc(workload),
            Contest::NameAgainstValue => self.build_with_cbpv(workload, "value").map(Some),
        }
    }

    fn build_with_ghc(&self, workload: &Workload) -> Result<Option<PathBuf>> {
        if self.ghc_version.is_none() {
            return Ok(None);
        }
        let (objects, executable) = (TempDir::new()?, self.scratch.path().join("by-ghc"));
        let mut ghc = Command::new("ghc");
        ghc.args(["-O2", "-outputdir"]).arg(objects.path()).arg("-o").arg(&executable);
        output(ghc.arg(workload.main.with_extension("hs")))?;
        Ok(Some(executable))
    }

    fn build_with_ocamlopt(&self, workload: &Workload) -> Result<Option<PathBuf>> {
        if self.ocamlopt_version.is_none() || workload.is_multi_shot {
            return Ok(None);
        }
        let objects = TempDir::new()?;
        let ocamlopt = || {
            let mut command = Command::new("ocamlopt");
            command.args(["-O3", "-w", "-a", "-I"]).arg(objects.path());
            command
        };
        let compile = |kind: &str, source: &Path, extension: &str| -> Result<PathBuf> {
            let object =
                objects.path().join(source.file_name().unwrap_or_default()).with_extension(extension);
            output(ocamlopt().args(["-c", "-o"]).arg(&object).arg(kind).arg(source))?;
            Ok(object)
        };
        let mut link = ocamlopt();
        for source in workload.modules.iter().chain([&workload.main]) {
            let interface = source.with_extension("mli");
            if interface.exists() {
                compile("-intf", &interface, "cmi")?;
            }
            link.arg(compile("-impl", source, "cmx")?);
        }
        let executable = self.scratch.path().join("by-ocamlopt");
        output(link.arg("-o").arg(&executable))?;
        Ok(Some(executable))
    }

    /// Fails unless the program prints what it should.
    pub fn run(&self, executable: &Path, workload: &Workload) -> Result<Figures> {
        let peak_file = self.scratch.path().join("peak");
        let mut command = Command::new(executable);
        if self.has_gnu_time {
            command = Command::new("time");
            command.args(["--format=%M", "--output"]).arg(&peak_file).arg(executable);
        }
        let start = Instant::now();
        let printed = output(command.args(&workload.arguments))?;
        let seconds = start.elapsed().as_secs_f64();
        if printed != workload.expected {
            return Err(
                format!("{} printed {printed:?}, not {:?}", executable.display(), workload.expected).into()
            );
        }
        let kilobytes = fs::read_to_string(peak_file).ok().and_then(|text| text.trim().parse::<f64>().ok());
        Ok(Figures { seconds, megabytes: kilobytes.map(|kilobytes| kilobytes / 1024.0) })
    }
}

/// The standard output of a command that must succeed.
fn output(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output().map_err(|error| format!("{command:?}: {error}"))?;
    if !output.status.success() {
        return Err(
            format!("{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
