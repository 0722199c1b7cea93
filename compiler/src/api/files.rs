//! The files of a program that is held in memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::folders::{Folders, Language};
use crate::pipeline::Input;
use crate::source::{FileId, Sources};
use crate::strategy::Strategy;
use crate::types::{Loader, Unit};

pub struct Files<'a> {
    contents: &'a BTreeMap<PathBuf, Vec<u8>>,
    folders: Folders,
}

impl<'a> Files<'a> {
    pub fn new(contents: &'a BTreeMap<PathBuf, Vec<u8>>) -> Self {
        let mut folders = Folders::default();
        folders.add(contents.keys().cloned().collect());
        Self { contents, folders }
    }

    pub fn read_main(
        &self,
        path: &Path,
        chosen: Option<Strategy>,
        sources: &mut Sources,
    ) -> Result<Input, Diagnostic> {
        let language = Language::of_main(path)?;
        let file = self.load(path, sources)?;
        match (language.strategy(), chosen) {
            (Some(usual), _) => {
                let interface = self.folders.interface_of_main(path);
                let interface = interface.map(|path| self.load(&path, sources)).transpose()?;
                Ok(Input::Surface(Unit {
                    implementation: file,
                    interface,
                    strategy: chosen.unwrap_or(usual),
                }))
            }
            (None, Some(_)) => Err(Diagnostic::error("only a by-value or by-name file has a strategy")),
            (None, None) if language == Language::While => Ok(Input::While { file, steps: false }),
            (None, None) => Ok(Input::Cbpv(file)),
        }
    }

    fn load(&self, path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
        let name = path.to_string_lossy();
        sources.decode(&name, &self.contents[path]).map_err(|error| Diagnostic::undecodable(&name, error))
    }
}

impl Loader for Files<'_> {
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
