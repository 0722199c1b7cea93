//! What the name of a file says about it, and which file is a module. Others do the reading.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::strategy::Strategy;
use crate::types::Unit;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Language {
    #[value(alias = "ml")]
    Cbv,
    Cbn,
    Cbpv,
    While,
}

impl Language {
    fn of(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    pub fn of_main(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.display();
        match Self::of(path) {
            Some(language) => Ok(language),
            // Standard input, or a script.
            None if path.extension().is_none() => Ok(Self::Cbv),
            None if is_interface(path) => {
                Err(Diagnostic::error(format!("`{name}` is an interface, not a program"))
                    .help("name the implementation instead; its interface is read with it"))
            }
            None => {
                Err(Diagnostic::error(format!("cannot tell the language of `{name}` from its extension"))
                    .help("name it .cbv or .ml (by value), .cbn (by name), .cbpv or .while"))
            }
        }
    }

    pub fn strategy(self) -> Option<Strategy> {
        match self {
            Self::Cbv => Some(Strategy::Value),
            Self::Cbn => Some(Strategy::Name),
            Self::Cbpv | Self::While => None,
        }
    }
}

/// In the order in which they are searched. The first is that of the main file.
#[derive(Default)]
pub struct Folders(Vec<Folder>);

/// The source files of one folder, by the name of their module.
type Folder = BTreeMap<String, Candidates>;

#[derive(Default)]
struct Candidates {
    implementations: Vec<(PathBuf, Strategy)>,
    interface: Option<PathBuf>,
    /// A file with the right name, in a language that has no modules.
    unfit: Option<PathBuf>,
}

/// The files of a module, not yet read.
pub struct Module {
    implementation: PathBuf,
    interface: Option<PathBuf>,
    strategy: Strategy,
}

impl Folders {
    /// Adds a folder that holds these files.
    pub fn add(&mut self, mut paths: Vec<PathBuf>) {
        paths.sort();
        let mut folder = Folder::new();
        for path in paths {
            let Some(name) = module_name(&path) else { continue };
            if is_interface(&path) {
                folder.entry(name).or_default().interface = Some(path);
            } else if let Some(strategy) = Language::of(&path).and_then(Language::strategy) {
                folder.entry(name).or_default().implementations.push((path, strategy));
            } else if Language::of(&path).is_some() {
                folder.entry(name).or_default().unfit = Some(path);
            }
        }
        self.0.push(folder);
    }

    pub fn interface_of_main(&self, path: &Path) -> Option<PathBuf> {
        self.0.first()?.get(&module_name(path)?)?.interface.clone()
    }

    pub fn find(&self, name: &str) -> Result<Option<Module>, Diagnostic> {
        let mut candidates = self.0.iter().filter_map(|folder| folder.get(name));
        let Some(files) = candidates.find(|files| !files.implementations.is_empty()) else {
            return self.explain_absence(name).map(|()| None);
        };
        let (path, strategy) = &files.implementations[0];
        if let Some((other, _)) = files.implementations.get(1) {
            let (path, other) = (path.display(), other.display());
            return Err(Diagnostic::error(format!(
                "both `{path}` and `{other}` would be the module `{name}`"
            ))
            .help("rename or remove one of them"));
        }
        Ok(Some(Module {
            implementation: path.clone(),
            interface: files.interface.clone(),
            strategy: *strategy,
        }))
    }

    pub fn names(&self) -> Vec<String> {
        let modules = self
            .0
            .iter()
            .flatten()
            .filter(|(_, files)| files.interface.is_some() || !files.implementations.is_empty());
        modules.map(|(name, _)| name.clone()).collect()
    }

    pub fn unfit_file(&self, name: &str) -> Option<String> {
        self.0.iter().find_map(|folder| Some(folder.get(name)?.unfit.as_ref()?.display().to_string()))
    }

    fn explain_absence(&self, name: &str) -> Result<(), Diagnostic> {
        let Some(interface) = self.0.iter().find_map(|folder| folder.get(name)?.interface.as_ref()) else {
            return Ok(());
        };
        let missing = interface.with_extension("ml");
        Err(Diagnostic::error(format!("`{}` has no implementation", interface.display()))
            .help(format!("add `{}`; if it only declares types, a copy will do", missing.display())))
    }
}

impl Module {
    pub fn read(self, mut load: impl FnMut(&Path) -> Result<FileId, Diagnostic>) -> Result<Unit, Diagnostic> {
        let implementation = load(&self.implementation)?;
        let interface = self.interface.as_deref().map(load).transpose()?;
        Ok(Unit { implementation, interface, strategy: self.strategy })
    }
}

/// `Queue` for `lib/queue.ml`.
fn module_name(path: &Path) -> Option<String> {
    let mut letters = path.file_stem()?.to_str()?.chars();
    Some(letters.next().filter(|first| first.is_alphabetic())?.to_uppercase().chain(letters).collect())
}

/// Whether the extension is that of a program, a module or an interface.
pub fn is_source(path: &Path) -> bool {
    Language::of(path).is_some() || is_interface(path)
}

fn is_interface(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mli"))
}
