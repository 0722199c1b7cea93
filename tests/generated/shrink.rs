//! Makes a failing file small: first fewer programs, then smaller terms of the same types.

use std::collections::HashSet;

use crate::derive::Deriver;
use crate::modes::{Bench, Failure};
use crate::program::Program;
use crate::source::listing;
use crate::term::{Order, Part, Term, Writer};

pub struct Shrinker {
    pub programs: Vec<Program>,
    pub failure: Failure,
    tried: HashSet<String>,
}

impl Shrinker {
    /// Keeps only the programs that the failure needs.
    pub fn isolate(programs: Vec<Program>, failure: Failure) -> Shrinker {
        let mut shrinker = Shrinker { programs, failure, tried: HashSet::new() };
        shrinker.drop_programs();
        shrinker
    }

    pub fn shrink(&mut self) {
        (0..self.programs.len()).for_each(|index| self.shrink_program(index));
    }

    pub fn seeds(&self) -> Vec<u64> {
        self.programs.iter().map(|program| program.seed).collect()
    }

    pub fn attempts(&self) -> usize {
        self.tried.len()
    }

    /// Takes these programs instead, if they fail in the same way.
    fn adopt(&mut self, programs: Vec<Program>) -> bool {
        if programs.is_empty() || !self.tried.insert(listing(&programs, Order::Implicit)) {
            return false;
        }
        match Bench::new(&programs).check(self.failure.mode) {
            Err(failure) if (failure.mode, failure.symptom) == (self.failure.mode, self.failure.symptom) => {
                (self.programs, self.failure) = (programs, failure);
                true
            }
            _ => false,
        }
    }

    /// A fault may need several: they share the heap, and the optimiser sees them all.
    fn drop_programs(&mut self) {
        if let Some(suspect) = self.failure.suspect.and_then(|index| self.programs.get(index)) {
            self.adopt(vec![suspect.clone()]);
        }
        let mut length = self.programs.len();
        while length > 1 {
            length = length.min(self.programs.len()).div_ceil(2);
            let mut start = 0;
            while start < self.programs.len() {
                let mut rest = self.programs.clone();
                rest.drain(start..rest.len().min(start + length));
                start += if self.adopt(rest) { 0 } else { length };
            }
        }
    }

    fn shrink_program(&mut self, which: usize) {
        let (_, mut deriver) = Program::with_deriver(self.programs[which].seed);
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            // The root only names the operations.
            let mut index = 1;
            loop {
                let whole = self.programs[which].term.clone();
                let Some(&term) = whole.subterms().get(index) else { break };
                let candidates =
                    replacements(term, &mut deriver).into_iter().map(|smaller| whole.with(index, &smaller));
                let is_smaller = candidates.filter(Term::is_closed).any(|candidate| {
                    let mut programs = self.programs.clone();
                    programs[which].term = candidate;
                    self.adopt(programs)
                });
                has_shrunk |= is_smaller;
                index += usize::from(!is_smaller);
            }
        }
    }
}

/// Smaller terms of the same type, smallest first: the simplest, its own parts, and for items, one that
/// only prints a part.
fn replacements(term: &Term, deriver: &mut Deriver) -> Vec<Term> {
    let mut found = vec![deriver.simplest(term.ty.clone(), &term.scope)];
    for part in term.subterms() {
        // Each attempt costs a compilation, and one constant is as good as another.
        if part.ty == term.ty && (part.subterms().len() > 1 || !part.variables().is_empty()) {
            found.push(part.clone());
        } else if term.ty.head() == Some("items") && part.ty.is_printable() && part.subterms().len() > 3 {
            found.push(printing(part, term, deriver));
        }
    }
    found.retain(|other| weight(other) < weight(term));
    found.sort_by_cached_key(weight);
    found
}

fn printing(part: &Term, items: &Term, deriver: &mut Deriver) -> Term {
    let printer = deriver.simplest(part.ty.printer(), &items.scope);
    let [before, between, after] = ["let () = try ", " ", " with e -> report e"].map(Part::Text);
    let parts = vec![before, printer.into(), between, part.clone().into(), after];
    Term { ty: items.ty.clone(), scope: items.scope.clone(), parts }
}

/// A variable weighs more than its letters, since it keeps a definition alive.
fn weight(term: &Term) -> usize {
    let mut writer = Writer::new(Order::Implicit);
    writer.text(term).len() + writer.exports.len() + 20 * term.variables().len()
}
