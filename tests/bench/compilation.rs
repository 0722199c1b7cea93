//! Measures the compilers themselves, from source to executable.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::compiler::{Compiler, Toolbox};
use crate::measure::{Outcome, Runner, Stopwatch, output};
use crate::workload::{Group, Size};
use crate::{Result, generate};

#[derive(Clone, Copy)]
pub enum Subject {
    Hello,
    Lines(usize),
}

impl Subject {
    pub fn name(self) -> String {
        match self {
            Self::Hello => "hello_world".into(),
            Self::Lines(lines) => format!("lines_{lines}"),
        }
    }

    fn text(self) -> String {
        match self {
            Self::Hello => "let () = print_endline \"Hello, world!\"\n".into(),
            Self::Lines(lines) => generate::program(lines),
        }
    }
}

pub fn subjects(size: Size) -> Vec<Subject> {
    let lengths: &[usize] = if size == Size::Full { &[1_000, 10_000, 100_000] } else { &[1_000] };
    [Subject::Hello].into_iter().chain(lengths.iter().copied().map(Subject::Lines)).collect()
}

pub fn measure(subject: Subject, toolbox: &Toolbox, stopwatch: &Stopwatch) -> Vec<Outcome> {
    race(subject, toolbox, stopwatch).unwrap_or_else(|error| {
        Group::Compiler.sides().iter().map(|_| Outcome::Failed(error.to_string())).collect()
    })
}

fn race(subject: Subject, toolbox: &Toolbox, stopwatch: &Stopwatch) -> Result<Vec<Outcome>> {
    // The copy in the cache is for whoever wants to profile the compiler.
    let file = Path::new(&subject.name()).with_extension("cbv");
    let (source, text) = (toolbox.fresh_folder()?.join(&file), subject.text());
    fs::write(&source, &text)?;
    fs::write(toolbox.cache.join(&file), &text)?;

    let sides = Group::Compiler.sides();
    let executables: Vec<_> = sides.iter().map(|(title, _)| source.with_file_name(title)).collect();
    let enter = |(&(_, compiler), executable): (&(_, Compiler), &PathBuf)| {
        toolbox.describe(compiler).ok_or(Outcome::Missing)?;
        Ok(Runner { command: compiler.command(&source, executable), expected: None })
    };
    let mut outcomes = stopwatch.race(sides.iter().zip(&executables).map(enter).collect());

    // The peer goes first, and so decides what is right.
    let mut expected = None;
    for (outcome, executable) in outcomes.iter_mut().zip(&executables).rev() {
        if let Outcome::Measured(figures) = outcome {
            figures.kilobytes = Some(fs::metadata(executable)?.len() as f64 / 1024.0);
            if let Err(error) = check(executable, &mut expected) {
                *outcome = error.into();
            }
        }
    }
    Ok(outcomes)
}

fn check(executable: &Path, expected: &mut Option<String>) -> Result<()> {
    let printed = output(&mut Command::new(executable))?;
    let expected = expected.get_or_insert_with(|| printed.clone());
    if printed != *expected {
        return Err(format!("{} printed {printed:?}, not {expected:?}", executable.display()).into());
    }
    Ok(())
}
