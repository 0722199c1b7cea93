//! Which strategy each seed has, and which rules it may use.
//!
//! | tag | allows |
//! |---|---|
//! | `effects` | printing and the store |
//! | `restarts` | exceptions, handlers, and giving code to by-value functions: all that could start a thunk twice |
//! | `extended` | what OCaml lacks or leaves open |
//! | `value`, `lazy`, `name`, `need` | what holds only under those strategies |
//! | `shared` | what counts on a variable being computed once, so not by name |
//! | `callcc`, `delimit` | those operators |
//! | `mixed`, `jumps` | terms in a second file; and `callcc` there |
//! | `alone` | what may end the program, or is too costly for every one |
//!
//! One use of `restarts`, `callcc` or `delimit` changes how a whole file is compiled.

/// So many seeds in a row have the same dialect, and all but the first are compiled as one file.
pub const BLOCK: u64 = 40;

/// So many seeds in a row have every dialect.
pub const ROUND: u64 = BLOCK * DIALECTS.len() as u64;

#[derive(Clone, Copy)]
pub struct Dialect {
    pub strategy: &'static str,
    tags: &'static str,
    pub other_file: Option<OtherFile>,
}

/// The second file of a mixed program.
#[derive(Clone, Copy)]
pub struct OtherFile {
    pub name: &'static str,
    tags: &'static str,
}

const BY_VALUE: OtherFile = OtherFile { name: "other.cbv", tags: "effects restarts extended value shared" };
const BY_NAME: OtherFile = OtherFile { name: "other.cbn", tags: "effects restarts extended lazy name" };
const JUMPING: OtherFile = OtherFile { tags: "effects restarts extended value shared callcc", ..BY_VALUE };

const DIALECTS: [Dialect; 16] = [
    one("value", "effects restarts value shared"),
    one("value", "effects restarts extended value shared"),
    one("need", "effects restarts extended lazy need shared"),
    one("name", "effects restarts extended lazy name"),
    one("value", "effects restarts extended value shared callcc"),
    one("need", ""),
    one("value", "effects restarts extended value shared delimit"),
    two("name", "effects restarts extended lazy name callcc mixed jumps", JUMPING),
    one("need", "effects extended lazy need shared"),
    two("value", "effects restarts extended value shared mixed", BY_NAME),
    two("need", "effects restarts extended lazy need shared callcc mixed jumps", JUMPING),
    one("name", ""),
    one("value", "effects restarts value shared"),
    two("need", "effects extended lazy need shared mixed jumps", JUMPING),
    two("need", "effects restarts extended lazy need shared mixed", BY_NAME),
    one("value", "effects restarts extended value shared"),
];

const fn one(strategy: &'static str, tags: &'static str) -> Dialect {
    Dialect { strategy, tags, other_file: None }
}

const fn two(strategy: &'static str, tags: &'static str, other_file: OtherFile) -> Dialect {
    Dialect { strategy, tags, other_file: Some(other_file) }
}

impl Dialect {
    pub fn of(seed: u64) -> Dialect {
        DIALECTS[(seed % ROUND / BLOCK) as usize]
    }

    pub fn has(self, tag: &str) -> bool {
        lists(self.tags, tag)
    }

    pub fn other_file_has(self, tag: &str) -> bool {
        self.other_file.is_some_and(|file| lists(file.tags, tag))
    }

    /// Without effects, a program that ends means the same under every strategy.
    pub fn is_ocaml(self) -> bool {
        !self.has("extended")
    }
}

fn lists(tags: &str, tag: &str) -> bool {
    tags.split(' ').any(|listed| listed == tag)
}

/// Such a program has a file to itself, and may end it early.
pub fn is_alone(seed: u64) -> bool {
    seed.is_multiple_of(BLOCK)
}
