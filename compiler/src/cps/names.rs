//! Gives each function a name that no other has, and so each symbol too.
//!
//! A `#` and a word at the end of a name are the compiler's: `f#2` is the second `f`, and `f#resumed` the
//! twin of the first.

use rustc_hash::FxHashMap;

/// How often each stem has been given out.
#[derive(Default)]
pub struct Names(FxHashMap<String, usize>);

impl Names {
    pub fn fresh(&mut self, wanted: String) -> String {
        let stem = match wanted.rsplit_once('#') {
            Some((start, word)) if !word.is_empty() && word.chars().all(char::is_alphanumeric) => {
                format!("{start}{}{word}", '#'.escape_unicode())
            }
            _ => wanted,
        };
        let count = self.0.entry(stem.clone()).or_default();
        *count += 1;
        if *count == 1 { stem } else { format!("{stem}#{count}") }
    }
}
