//! Finds and reads the files of a program.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::pipeline::{Compilation, Input};
use crate::source::{FileId, SIZE_LIMIT, Sources};
use crate::strategy::Strategy;
use crate::types::{Loader, Unit};
use clap::ValueEnum;

use super::Failure;
use super::arguments::{Common, Language};
use super::report::cannot;

pub struct Files {
    /// In the order in which they are searched: that of the main file, then those of `-I`.
    folders: Vec<Folder>,
    /// The device and inode of each file that was read.
    identities: Vec<(u64, u64)>,
}

/// The source files of one folder, by the name of their module.
type Folder = BTreeMap<String, ModuleFiles>;

#[derive(Clone, Default)]
struct ModuleFiles {
    implementations: Vec<(PathBuf, Strategy)>,
    interface: Option<PathBuf>,
}

impl Files {
    pub fn new(common: &Common) -> Result<Self, Diagnostic> {
        // A folder that lets us read the main file but not list the others simply has no others.
        let mut folders = vec![list(common.file.parent().unwrap_or(Path::new(""))).unwrap_or_default()];
        for folder in &common.include {
            folders.push(list(folder).map_err(|error| cannot("search the folder", folder, &error))?);
        }
        Ok(Self { folders, identities: vec![] })
    }

    pub fn read_main(&mut self, common: &Common, compilation: &mut Compilation) -> Result<Input, Failure> {
        let path = &common.file;
        let bytes = self.read(path)?;
        let language = common.language.map_or_else(|| language_of_main(path), Ok)?;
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
        let beside = module_name(path).and_then(|name| self.folders[0].get(&name)?.interface.clone());
        let interface =
            beside.map(|path| self.load(&path, &mut compilation.sources)).transpose().map_err(in_source)?;
        Ok(Input::Surface(Unit {
            implementation: file,
            interface,
            strategy: common.strategy.unwrap_or(strategy),
        }))
    }

    /// Refuses an output that is, under whatever name, one of the files that were read.
    pub fn protect(&self, output: &Path) -> Result<(), Diagnostic> {
        if fs::metadata(output)
            .is_ok_and(|output| output.is_file() && self.identities.contains(&identity(&output)))
        {
            return Err(Diagnostic::error(format!(
                "`{}` is a source file of this program",
                output.display()
            ))
            .help("give the output another name with `-o`"));
        }
        Ok(())
    }

    fn explain_absence(&self, name: &str) -> Result<Option<Unit>, Diagnostic> {
        match self.folders.iter().find_map(|folder| folder.get(name)?.interface.as_ref()) {
            Some(interface) => {
                Err(Diagnostic::error(format!("`{}` has no implementation", interface.display())).help(
                    format!(
                        "add `{}`; if it only declares types, a copy will do",
                        interface.with_extension("ml").display()
                    ),
                ))
            }
            None => Ok(None),
        }
    }

    fn load(&mut self, path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
        decode(path, &self.read(path)?, sources)
    }

    /// Stops just past the size limit, so that an endless stream is refused like any large file.
    fn read(&mut self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        let mut attempt = || {
            let file = if is_standard_input(path) {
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
        let mut candidates = self.folders.iter().filter_map(|folder| folder.get(name));
        let Some(files) = candidates.find(|files| !files.implementations.is_empty()).cloned() else {
            return self.explain_absence(name);
        };
        let (path, strategy) = &files.implementations[0];
        if let Some((other, _)) = files.implementations.get(1) {
            let (path, other) = (path.display(), other.display());
            return Err(Diagnostic::error(format!(
                "both `{path}` and `{other}` would be the module `{name}`"
            ))
            .help("rename or remove one of them"));
        }
        let implementation = self.load(path, sources)?;
        let interface = files.interface.map(|path| self.load(&path, sources)).transpose()?;
        Ok(Some(Unit { implementation, interface, strategy: *strategy }))
    }

    fn names(&self) -> Vec<String> {
        self.folders.iter().flat_map(Folder::keys).cloned().collect()
    }
}

impl Language {
    fn of(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    fn strategy(self) -> Option<Strategy> {
        match self {
            Self::Cbv => Some(Strategy::Value),
            Self::Cbn => Some(Strategy::Name),
            Self::Cbpv | Self::While => None,
        }
    }
}

fn language_of_main(path: &Path) -> Result<Language, Diagnostic> {
    let name = path.display();
    match Language::of(path) {
        Some(language) => Ok(language),
        // Standard input, or a script.
        None if path.extension().is_none() => Ok(Language::Cbv),
        None if is_interface(path) => {
            Err(Diagnostic::error(format!("`{name}` is an interface, not a program"))
                .help("name the implementation instead; its interface is read with it"))
        }
        None => Err(Diagnostic::error(format!("cannot tell the language of `{name}` from its extension"))
            .help("name it .cbv or .ml (by value), .cbn (by name), .cbpv or .while, or pass `--language`")),
    }
}

fn list(folder: &Path) -> io::Result<Folder> {
    let entries = fs::read_dir(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })?;
    let mut paths =
        entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    let mut modules = Folder::new();
    for path in paths {
        let Some(name) = module_name(&path) else { continue };
        if is_interface(&path) {
            modules.entry(name).or_default().interface = Some(path);
        } else if let Some(strategy) = Language::of(&path).and_then(Language::strategy) {
            modules.entry(name).or_default().implementations.push((path, strategy));
        }
    }
    Ok(modules)
}

/// `Queue` for `lib/queue.ml`.
fn module_name(path: &Path) -> Option<String> {
    let mut letters = path.file_stem()?.to_str()?.chars();
    Some(letters.next().filter(|first| first.is_alphabetic())?.to_uppercase().chain(letters).collect())
}

fn decode(path: &Path, bytes: &[u8], sources: &mut Sources) -> Result<FileId, Diagnostic> {
    let name = if is_standard_input(path) { "<stdin>".into() } else { path.to_string_lossy() };
    sources.decode(&name, bytes).map_err(|error| Diagnostic::undecodable(&name, error))
}

fn is_interface(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mli"))
}

fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}
