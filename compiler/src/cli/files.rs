//! Finds and reads the files of a program.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::folders::{Folders, Language, is_source};
use crate::pipeline::{Compilation, Input};
use crate::source::{FileId, SIZE_LIMIT, Sources};
use crate::types::{Loader, Unit};

use super::Failure;
use super::arguments::Common;
use super::report::cannot;

pub struct Files {
    /// That of the main file, then those of `-I`.
    folders: Folders,
    /// The device and inode of each file that was read.
    identities: Vec<(u64, u64)>,
}

impl Files {
    pub fn new(common: &Common) -> Result<Self, Diagnostic> {
        let mut folders = Folders::default();
        // A folder that lets us read the main file but not list the others simply has no others.
        folders.add(list(common.file.parent().unwrap_or(Path::new(""))).unwrap_or_default());
        for folder in &common.include {
            folders.add(list(folder).map_err(|error| cannot("search the folder", folder, &error))?);
        }
        Ok(Self { folders, identities: vec![] })
    }

    pub fn read_main(&mut self, common: &Common, compilation: &mut Compilation) -> Result<Input, Failure> {
        let path = &common.file;
        let bytes = self.read(path)?;
        let language = common.language.map_or_else(|| Language::of_main(path), Ok);
        let language = language.map_err(|error| error.help("`--language` reads a file whatever its name"))?;
        if common.steps && language != Language::While {
            return Err(Diagnostic::error("`--steps` applies only to a While file")
                .help("`cbpv compare` and `cbpv trace` count the steps of the machine")
                .into());
        }
        let mut in_source = |error| {
            compilation.diagnostics.push(error);
            Failure::InSource
        };
        let file = decode(path, &bytes, &mut compilation.sources).map_err(&mut in_source)?;
        let Some(strategy) = language.strategy() else {
            return match common.strategy {
                Some(_) if language == Language::While => {
                    Err(Diagnostic::error("`--strategy` does not apply to a While file").into())
                }
                Some(_) => Err(Diagnostic::error("`--strategy` does not apply to a CBPV file")
                    .note("CBPV spells out its own order of evaluation")
                    .into()),
                None if language == Language::While => Ok(Input::While { file, steps: common.steps }),
                None => Ok(Input::Cbpv(file)),
            };
        };
        let beside = self.folders.interface_of_main(path);
        let interface =
            beside.map(|path| self.load(&path, &mut compilation.sources)).transpose().map_err(in_source)?;
        Ok(Input::Surface(Unit {
            implementation: file,
            interface,
            strategy: common.strategy.unwrap_or(strategy),
        }))
    }

    /// Refuses an output that is, under whatever name, one of the files that were read, or any other source.
    pub fn protect(&self, output: &Path) -> Result<(), Diagnostic> {
        let existing = fs::metadata(output).ok().filter(|file| file.is_file() && !is_standard_stream(output));
        let what = match existing {
            Some(file) if self.identities.contains(&identity(&file)) => "a source file of this program",
            Some(_) if looks_like_source(output) => "a source file",
            _ => return Ok(()),
        };
        Err(Diagnostic::error(format!("`{}` is {what}", output.display()))
            .help("give the output another name with `-o`"))
    }

    fn load(&mut self, path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
        decode(path, &self.read(path)?, sources)
    }

    /// Stops just past the size limit, so that an endless stream is refused like any large file.
    fn read(&mut self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        let mut attempt = || {
            let file = if is_standard_stream(path) {
                io::stdin().as_fd().try_clone_to_owned()?.into()
            } else {
                File::open(path)?
            };
            self.identities.push(identity(&file.metadata()?));
            let mut bytes = vec![];
            file.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        attempt().map_err(|error| cannot("read", path, &error))
    }
}

impl Loader for Files {
    fn find(&mut self, name: &str, sources: &mut Sources) -> Result<Option<Unit>, Diagnostic> {
        self.folders.find(name)?.map(|module| module.read(|path| self.load(path, sources))).transpose()
    }

    fn names(&self) -> Vec<String> {
        self.folders.names()
    }

    fn unfit_file(&self, name: &str) -> Option<String> {
        self.folders.unfit_file(name)
    }
}

fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })?;
    entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect()
}

fn decode(path: &Path, bytes: &[u8], sources: &mut Sources) -> Result<FileId, Diagnostic> {
    let name = if is_standard_stream(path) { "<stdin>".into() } else { path.to_string_lossy() };
    sources.decode(&name, bytes).map_err(|error| Diagnostic::undecodable(&name, error))
}

/// By its own name or that of the file that it links to, unless an earlier build made it.
fn looks_like_source(path: &Path) -> bool {
    let mut magic = [0; 4];
    (is_source(path) || fs::canonicalize(path).is_ok_and(|target| is_source(&target)))
        && !(File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
            && magic == *b"\x7FELF")
}

/// Standard input where a file is read, and standard output where one is written.
pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}
