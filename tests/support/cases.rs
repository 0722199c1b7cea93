//! Finding the tests of a suite.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use libtest_mimic::Failed;
use tempfile::TempDir;

const SOURCE_EXTENSIONS: [&str; 5] = ["cbv", "ml", "cbn", "cbpv", "while"];

/// A source file, or a folder of them with a `main`. The files that say what is expected of it lie
/// beside it, with the same name and other extensions.
#[derive(Clone)]
pub struct Case {
    /// Its path within the suite, without an extension.
    pub name: String,
    main: PathBuf,
    is_folder: bool,
}

impl Case {
    pub fn all(suite: &str) -> Vec<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("tests").join(suite);
        let mut cases = vec![];
        collect(&root, &root, &mut cases).unwrap_or_else(|error| panic!("{}: {error}", root.display()));
        assert!(!cases.is_empty(), "{} holds no tests", root.display());
        cases
    }

    /// A single file, wherever it lies.
    pub fn file(name: &str, main: PathBuf) -> Self {
        Self { name: name.into(), main, is_folder: false }
    }

    /// The same, named as if it were in this folder of a suite.
    pub fn within(self, folder: &str) -> Self {
        Self { name: format!("{folder}/{}", self.name), ..self }
    }

    /// The main file's name, without a folder, which is how messages should show it.
    pub fn file_name(&self) -> &Path {
        Path::new(self.main.file_name().expect("a source file has a name"))
    }

    pub fn folder(&self) -> &Path {
        self.main.parent().expect("a source file is in a folder")
    }

    pub fn beside(&self, extension: &str) -> PathBuf {
        self.main.with_extension(extension)
    }

    /// The text of the file beside it, which is empty if there is none.
    pub fn text(&self, extension: &str) -> Result<String, Failed> {
        match fs::read_to_string(self.beside(extension)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
            text => Ok(text?),
        }
    }

    /// The lines of the file beside it, but for blank ones and `#` comments.
    pub fn settings(&self, extension: &str) -> Result<Vec<String>, Failed> {
        let text = self.text(extension)?;
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        Ok(lines.map(String::from).collect())
    }

    /// A new folder with a copy of the program, so that nothing it does touches the repository.
    pub fn scratch(&self) -> Result<TempDir, Failed> {
        let scratch = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        if self.is_folder {
            copy_folder(self.folder(), scratch.path())?;
        } else {
            fs::copy(&self.main, scratch.path().join(self.file_name()))?;
        }
        Ok(scratch)
    }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn is_source(path: &Path) -> bool {
    let has = |known: &&str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(known));
    SOURCE_EXTENSIONS.iter().any(has)
}

fn collect(root: &Path, folder: &Path, cases: &mut Vec<Case>) -> io::Result<()> {
    let name = |path: &Path| path.strip_prefix(root).unwrap_or(path).display().to_string();
    let paths = entries(folder)?;
    if let Some(main) = paths.iter().find(|path| is_source(path) && path.file_stem() == Some("main".as_ref()))
    {
        cases.push(Case { name: name(folder), main: main.clone(), is_folder: true });
        return Ok(());
    }
    for path in paths {
        if path.is_dir() {
            collect(root, &path, cases)?;
        } else if is_source(&path) {
            cases.push(Case::file(&name(&path.with_extension("")), path));
        }
    }
    Ok(())
}

pub fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for path in entries(from)? {
        let copy = to.join(path.file_name().expect("an entry has a name"));
        if path.is_dir() { copy_folder(&path, &copy)? } else { fs::copy(&path, &copy).map(drop)? }
    }
    Ok(())
}
