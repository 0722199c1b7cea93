//! Splits the values of a type by what the patterns test, once for all arms (after Maranget,
//! "Warnings for pattern matching", 2007).
//!
//! Where some constructor is not mentioned at all, that one branch settles whether a row with a
//! wildcard is reachable and whether a case is missing, so the other branches look no further than
//! their own rows. That keeps a table of thousands of constants linear.
//!
//! The sides of an or-pattern often leave the same rows behind. Those are explored once, or each such
//! column would double the work.

use std::collections::BTreeMap;

use cbpv_runtime::exception::Builtin;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::Arm;
use super::empty::has_empty_field;
use super::example::Example;
use crate::primitive::Constant;
use crate::types::store::{Kind, Store};
use crate::types::tree::{Label, Pattern, PatternKind, Ty};

/// The problem is NP-hard, so the search gives up after copying this many cells.
const FUEL: usize = 20_000_000;

/// How many missing constructors an example lists.
const MOST_CHOICES: usize = 6;

pub struct Outcome {
    pub missing: Option<Example>,
    pub reachable: Vec<bool>,
}

pub struct Search<'a> {
    store: &'a mut Store,
    arms: &'a [Arm<'a>],
    reachable: Vec<bool>,
    fuel: usize,
    /// What came of each branch since the first or-pattern.
    explored: Option<FxHashMap<Problem, Option<Vec<Example>>>>,
}

/// The arguments of [`Search::explore`], with each pattern known by its address.
type Problem = (Vec<(usize, bool, Vec<*const Pattern>)>, usize, bool);

#[derive(Clone)]
struct Row<'a> {
    /// The next column is last. `None` is a wildcard.
    cells: Vec<Option<&'a Pattern>>,
    /// How many cells are not wildcards.
    tests: usize,
    arm: usize,
    /// Whether this branch has to find out if the row is reachable.
    in_question: bool,
}

/// What the outermost layer of a pattern asks of a value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Test {
    /// A tuple, a record or a lazy value: there is nothing to choose.
    Only,
    Index(usize),
    Constant(Constant),
    Builtin(Builtin),
    Label(usize),
    Length(usize),
}

/// The rows of one column, by what they test.
#[derive(Default)]
struct Column<'a> {
    /// Each row is numbered, so that it can be merged with the wildcards.
    branches: BTreeMap<Test, Vec<(usize, &'a Pattern)>>,
    wildcards: Vec<usize>,
    has_alternatives: bool,
}

impl<'a> Search<'a> {
    /// `None` if the search gave up.
    pub fn run(store: &'a mut Store, arms: &'a [Arm<'a>], wants_example: bool) -> Option<Outcome> {
        let mut search = Self { store, arms, reachable: vec![false; arms.len()], fuel: FUEL, explored: None };
        let row = |(arm, source): (usize, &Arm<'a>)| {
            let mut row = Row { cells: vec![], tests: 0, arm, in_question: true };
            row.push(Some(source.pattern));
            row
        };
        let missing = search.explore(arms.iter().enumerate().map(row).collect(), 1, wants_example);
        let missing = missing.and_then(|mut columns| columns.pop());
        (search.fuel > 0).then_some(Outcome { missing, reachable: search.reachable })
    }

    /// Marks the reachable rows, and returns a value for each column that together match no row.
    fn explore(&mut self, mut rows: Vec<Row<'a>>, width: usize, wants_example: bool) -> Option<Vec<Example>> {
        let matching = rows.iter().take_while(|row| row.tests == 0).count();
        for row in rows.drain(..matching) {
            self.reachable[row.arm] = true;
            if !self.arms[row.arm].guarded {
                return None;
            }
        }
        while !wants_example && rows.pop_if(|row| !row.in_question || self.reachable[row.arm]).is_some() {}
        rows.dedup_by(|row, earlier| row.repeats(earlier));
        self.fuel = self.fuel.saturating_sub(rows.len());
        if rows.is_empty() || self.fuel == 0 {
            return wants_example.then(|| vec![Example::Any; width]);
        }

        let mut column = Column::default();
        for (at, row) in rows.iter_mut().enumerate() {
            column.add(at, row.pop());
        }
        if column.has_alternatives {
            self.explored.get_or_insert_default();
        }
        let sample = column.branches.values().next().map(|tested| tested[0].1);
        let untested = sample.map_or(Some(Example::Any), |sample| self.untested(&column, sample.ty));
        let is_complete = untested.is_none();
        let forks = column.branches.len() + usize::from(!is_complete) > 1;
        let explore = if forks { Self::explore_once } else { Self::explore };
        let wildcard_arms = column.wildcards.iter().map(|&at| rows[at].arm);
        let unreached: Vec<usize> = wildcard_arms.filter(|&arm| !self.reachable[arm]).collect();
        let mut missing = untested.and_then(|example| {
            let alone = column.branches.is_empty();
            let others = column.wildcards.iter().map(|&at| self.take(&mut rows[at], alone)).collect();
            let mut columns = explore(self, others, width - 1, wants_example)?;
            columns.push(example);
            Some(columns)
        });
        // Some value escapes every wildcard row before this arm, whatever it has in this column.
        let last_reached = unreached.into_iter().rfind(|&arm| self.reachable[arm]).unwrap_or(0);
        let open_until = if missing.is_some() { usize::MAX } else { last_reached };
        for (test, tested) in &column.branches {
            let arity = self.arity(tested[0].1);
            if let [(at, _)] = tested[..]
                && (arity, rows[at].tests) == (0, 0)
                && rows[at].arm < open_until
                && !is_complete
            {
                self.reachable[rows[at].arm] = true;
                continue;
            }
            let branch = self.specialise(&mut rows, tested, &column, arity, is_complete);
            let wants_example = wants_example && is_complete && missing.is_none();
            if let Some(mut columns) = explore(self, branch, width - 1 + arity, wants_example) {
                let parts = columns.drain(columns.len() - arity..).rev().collect();
                columns.push(self.example(test, tested[0].1, parts));
                missing = Some(columns);
            }
        }
        missing
    }

    fn explore_once(
        &mut self,
        rows: Vec<Row<'a>>,
        width: usize,
        wants_example: bool,
    ) -> Option<Vec<Example>> {
        let Some(explored) = &self.explored else { return self.explore(rows, width, wants_example) };
        let identities = rows.iter().map(|row| (row.arm, row.in_question, row.addresses().collect()));
        let problem = (identities.collect(), width, wants_example);
        if let Some(missing) = explored.get(&problem) {
            return missing.clone();
        }
        let missing = self.explore(rows, width, wants_example);
        self.explored.get_or_insert_default().insert(problem, missing.clone());
        missing
    }

    /// A copy of the row, or the row itself if it is not needed again.
    fn take(&mut self, row: &mut Row<'a>, is_last_use: bool) -> Row<'a> {
        if is_last_use {
            return Row { cells: std::mem::take(&mut row.cells), ..*row };
        }
        self.fuel = self.fuel.saturating_sub(row.cells.len());
        row.clone()
    }

    /// The rows that a value passing one test can match, with the parts of that value as new columns.
    fn specialise(
        &mut self,
        rows: &mut [Row<'a>],
        tested: &[(usize, &'a Pattern)],
        column: &Column<'a>,
        arity: usize,
        is_complete: bool,
    ) -> Vec<Row<'a>> {
        let end = if is_complete { rows.len() } else { tested[tested.len() - 1].0 + 1 };
        let wildcards = column.wildcards.iter().take_while(|&&at| at < end).map(|&at| (at, None));
        let mut chosen: Vec<_> =
            tested.iter().map(|&(at, pattern)| (at, Some(pattern))).chain(wildcards).collect();
        chosen.sort_by_key(|&(at, _)| at);
        let is_last_use = is_complete && column.branches.len() == 1 && chosen.len() == rows.len();
        let extend = |(at, pattern): (usize, Option<&'a Pattern>)| {
            let mut row = self.take(&mut rows[at], is_last_use);
            row.in_question &= is_complete || pattern.is_some();
            self.fuel = self.fuel.saturating_sub(arity);
            parts(pattern, arity).into_iter().rev().for_each(|part| row.push(part));
            row
        };
        chosen.into_iter().map(extend).collect()
    }

    fn arity(&mut self, pattern: &Pattern) -> usize {
        match &*pattern.kind {
            PatternKind::Tuple(parts)
            | PatternKind::Construct(_, parts)
            | PatternKind::Inject(_, parts)
            | PatternKind::Array(parts) => parts.len(),
            PatternKind::Record(_) => match self.store.kind(pattern.ty) {
                Kind::Record(record) => record.fields.len(),
                _ => 0,
            },
            PatternKind::Lazy(..) => 1,
            _ => 0,
        }
    }

    /// A value of `ty` that passes none of the column's tests.
    fn untested(&mut self, column: &Column, ty: Ty) -> Option<Example> {
        let is_new = |test: Test| !column.branches.contains_key(&test);
        let literal = match column.branches.keys().next()? {
            Test::Only => return None,
            Test::Builtin(_) | Test::Label(_) => return Some(Example::Any),
            Test::Index(_) => return self.untested_constructors(column, ty),
            Test::Length(_) => {
                return (0..)
                    .find(|&n| is_new(Test::Length(n)))
                    .map(|n| Example::Array(vec![Example::Any; n]));
            }
            Test::Constant(Constant::Int(_)) => {
                (0..).find(|&n| is_new(Test::Constant(Constant::Int(n))))?.to_string()
            }
            Test::Constant(Constant::Float(_)) => {
                format!(
                    "{}.",
                    (0..).find(|&n| is_new(Test::Constant(Constant::Float(f64::from(n).to_bits()))))?
                )
            }
            Test::Constant(Constant::String(_)) => {
                let mut texts = (0..).map(|n| "*".repeat(n));
                format!(
                    "\"{}\"",
                    texts.find(|text| is_new(Test::Constant(Constant::String(text.as_bytes().into()))))?
                )
            }
            Test::Constant(Constant::Char(_)) => {
                let mut bytes = (b'a'..=b'z').chain(b' '..=b'~').chain(0..=u8::MAX);
                character(bytes.find(|&byte| is_new(Test::Constant(Constant::Char(byte))))?)
            }
        };
        Some(Example::Literal(literal))
    }

    fn untested_constructors(&mut self, column: &Column, ty: Ty) -> Option<Example> {
        let Kind::Variant(constructors) = self.store.kind(ty) else { return None };
        let untested = constructors.iter().enumerate().filter(|(index, constructor)| {
            !column.branches.contains_key(&Test::Index(*index))
                && !has_empty_field(self.store, ty, constructor.result, &constructor.fields, 0)
        });
        let choices: Vec<Example> = untested
            .map(|(_, each)| Example::Constructor(each.name.clone(), vec![Example::Any; each.fields.len()]))
            .take(MOST_CHOICES)
            .collect();
        (!choices.is_empty()).then_some(Example::OneOf(choices))
    }

    /// The value that passes `test` and has these parts.
    fn example(&mut self, test: &Test, sample: &Pattern, parts: Vec<Example>) -> Example {
        match (test, &*sample.kind, self.store.kind(sample.ty)) {
            (Test::Index(index), _, Kind::Variant(all)) => {
                Example::Constructor(all[*index].name.clone(), parts)
            }
            (Test::Constant(Constant::Char(byte)), ..) => Example::Literal(character(*byte)),
            (_, PatternKind::Record(_), Kind::Record(record)) => {
                Example::Record(record.fields.iter().map(|field| field.name.clone()).zip(parts).collect())
            }
            (_, PatternKind::Lazy(..), _) => Example::Constructor("lazy".into(), parts),
            _ => Example::Tuple(parts),
        }
    }
}

impl<'a> Row<'a> {
    /// From the next column on.
    fn addresses(&self) -> impl Iterator<Item = *const Pattern> {
        self.cells.iter().rev().map(|cell| cell.map_or(std::ptr::null(), std::ptr::from_ref))
    }

    /// Whether it adds nothing to the row before it, as when two sides of an or-pattern have both fitted.
    fn repeats(&self, earlier: &Self) -> bool {
        self.arm == earlier.arm
            && (earlier.in_question || !self.in_question)
            && self.addresses().eq(earlier.addresses())
    }

    fn push(&mut self, cell: Option<&'a Pattern>) {
        let cell = cell.filter(|pattern| !pattern.is_wildcard());
        self.tests += usize::from(cell.is_some());
        self.cells.push(cell);
    }

    fn pop(&mut self) -> Option<&'a Pattern> {
        let cell = self.cells.pop().flatten();
        self.tests -= usize::from(cell.is_some());
        cell
    }
}

impl<'a> Column<'a> {
    fn add(&mut self, row: usize, cell: Option<&'a Pattern>) {
        let Some(pattern) = cell else {
            // Several sides of an or-pattern may be wildcards.
            self.wildcards.pop_if(|last| *last == row);
            return self.wildcards.push(row);
        };
        let test = match &*pattern.kind {
            PatternKind::Any => return self.add(row, None),
            PatternKind::Bind(_, inner) => return self.add(row, Some(inner)),
            PatternKind::Or(left, right) => {
                self.has_alternatives = true;
                return [left, right].into_iter().for_each(|side| self.add(row, Some(side)));
            }
            PatternKind::Range(low, high) => {
                for byte in *low..=*high {
                    self.branches
                        .entry(Test::Constant(Constant::Char(byte)))
                        .or_default()
                        .push((row, pattern));
                }
                return;
            }
            PatternKind::Constant(constant) => Test::Constant(constant.clone()),
            PatternKind::Construct(index, _) => Test::Index(*index),
            PatternKind::Inject(Label::Builtin(builtin), _) => Test::Builtin(*builtin),
            PatternKind::Inject(Label::Defined(var, _), _) => Test::Label(var.index()),
            PatternKind::Array(elements) => Test::Length(elements.len()),
            PatternKind::Tuple(_) | PatternKind::Record(_) | PatternKind::Lazy(..) => Test::Only,
        };
        self.branches.entry(test).or_default().push((row, pattern));
    }
}

/// One cell for each part of the value that `pattern` matches.
fn parts(pattern: Option<&Pattern>, arity: usize) -> Vec<Option<&Pattern>> {
    let mut cells = vec![None; arity];
    for (at, part) in pattern.into_iter().flat_map(Pattern::children) {
        cells[at] = Some(part);
    }
    cells
}

fn character(byte: u8) -> String {
    match byte {
        b'\'' | b'\\' => format!("'\\{}'", char::from(byte)),
        b' '..=b'~' => format!("'{}'", char::from(byte)),
        _ => format!("'\\{byte:03}'"),
    }
}
