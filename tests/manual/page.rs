//! A page of Markdown, as its fenced blocks and the lines between them.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use libtest_mimic::Failed;

const FENCE: &str = "```";
const ATTRIBUTES: [&str; 6] = ["check", "file", "from", "needs", "skip", "strategy"];

pub struct Page {
    pub path: PathBuf,
    pub text: String,
    pub blocks: Vec<Block>,
    /// The lines outside the blocks, with their numbers.
    pub prose: Vec<(usize, String)>,
}

pub struct Block {
    /// That of the opening fence.
    pub line: usize,
    pub language: String,
    attributes: BTreeMap<String, String>,
    /// Where in the page's text the lines between the fences are.
    pub body: Range<usize>,
}

impl Page {
    pub fn read(path: &Path) -> Result<Self, Failed> {
        Self::parse(path, fs::read_to_string(path)?)
    }

    pub fn parse(path: &Path, text: String) -> Result<Self, Failed> {
        let mut page = Self { path: path.into(), text: text.clone(), blocks: vec![], prose: vec![] };
        let (mut open, mut offset) = (None::<Block>, 0);
        for (number, line) in (1..).zip(text.split_inclusive('\n')) {
            let next = offset + line.len();
            match (line.trim().trim_start_matches("- ").strip_prefix(FENCE), open.take()) {
                (Some(""), Some(block)) => {
                    page.blocks.push(Block { body: block.body.start..offset, ..block })
                }
                (_, Some(block)) => open = Some(block),
                (Some(words), None) => {
                    open =
                        Some(Block::open(words, number, next).map_err(|fault| page.fault(number, &fault))?);
                }
                (None, None) => page.prose.push((number, line.trim_end().into())),
            }
            offset = next;
        }
        match open {
            Some(block) => Err(page.fault(block.line, "this block has no end").into()),
            None => Ok(page),
        }
    }

    pub fn body(&self, block: &Block) -> &str {
        &self.text[block.body.clone()]
    }

    pub fn fault(&self, line: usize, message: &str) -> String {
        format!("{}:{line}: {message}", self.path.display())
    }
}

impl Block {
    fn open(words: &str, line: usize, start: usize) -> Result<Self, String> {
        let mut is_quoted = false;
        let mut words = words.split(|character| {
            is_quoted ^= character == '"';
            character == ' ' && !is_quoted
        });
        let language = words.next().unwrap_or_default().to_owned();
        let attribute = |word: &str| match word.split_once('=').unwrap_or((word, "")) {
            (name, value) if ATTRIBUTES.contains(&name) => Ok((name.into(), value.trim_matches('"').into())),
            (name, _) => Err(format!("`{name}` is not one of {ATTRIBUTES:?}")),
        };
        Ok(Self {
            line,
            language,
            attributes: words.map(attribute).collect::<Result<_, _>>()?,
            body: start..start,
        })
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.get(name).map(String::as_str)
    }
}
