//! The linker's file system: a few inputs and one output, all in memory.

use std::borrow::Cow;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use libwild::error::{Error, Result};
use libwild::{FileSystem, FileType, InputFileData, OutputFileData, OutputOptions};

#[derive(Clone)]
pub struct Files {
    inputs: Vec<(&'static str, Input)>,
    output: Arc<Mutex<Vec<u8>>>,
}

#[derive(Clone, Debug)]
pub struct Input(Arc<Cow<'static, [u8]>>);

pub struct Output {
    bytes: Vec<u8>,
    destination: Arc<Mutex<Vec<u8>>>,
}

impl Files {
    pub fn new(inputs: impl IntoIterator<Item = (&'static str, Cow<'static, [u8]>)>) -> Self {
        let inputs = inputs.into_iter().map(|(name, bytes)| (name, Input(Arc::new(bytes))));
        Self { inputs: inputs.collect(), output: Arc::default() }
    }

    pub fn take_output(&self) -> Vec<u8> {
        std::mem::take(&mut self.output.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn input(&self, path: &Path) -> Result<Input> {
        let found = self.inputs.iter().find(|(name, _)| path.ends_with(name));
        found.map(|(_, input)| input.clone()).ok_or_else(|| absent(path))
    }
}

fn absent(path: &Path) -> Error {
    Error::with_message(format!("there is no file `{}`", path.display()))
}

impl FileSystem for Files {
    type Input = Input;
    type Output = Output;

    fn open_input(&self, path: &Path, _: bool) -> Result<(Input, Option<Arc<File>>)> {
        Ok((self.input(path)?, None))
    }

    fn file_type(&self, path: &Path) -> Result<FileType> {
        self.input(path).map(|_| FileType::File)
    }

    fn canonicalize(&self, path: &Path) -> Result<PathBuf> {
        Ok(path.into())
    }

    fn remove_file(&self, path: &Path) -> Result {
        Err(absent(path))
    }

    fn rename_file(&self, path: &Path, _: &Path) -> Result {
        Err(absent(path))
    }

    fn create_output(&self, _: Arc<Path>, options: OutputOptions) -> Result<Output> {
        Ok(Output { bytes: vec![0; options.size as usize], destination: self.output.clone() })
    }

    fn write_auxiliary(&self, path: &Path, _: &[u8]) -> Result {
        Err(absent(path))
    }
}

impl InputFileData for Input {
    fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl OutputFileData for Output {
    fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    fn finish(self) -> Result {
        *self.destination.lock().unwrap_or_else(PoisonError::into_inner) = self.bytes;
        Ok(())
    }
}
