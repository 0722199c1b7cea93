//! Plans a match as a decision tree, which asks nothing twice.
//!
//! The next test is always the leftmost that the first remaining clause needs. That is the order in
//! which by-name code must run its subject, and it serves by-value code well. Equal subproblems share
//! a node, so the tree is a graph and stays small where a tree would double at each clause.
//!
//! Some matches have no small graph, so the search has a budget that is linear in their size.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Clause;
use super::patterns::{char_bounds, covers, key, retrying_shows, tests_only_head};
use super::places::{Place, Places};
use super::plan::{Branch, Node, NodeId, Opening, Plan};
use super::rows::{Demand, Row, Rows, expand_alternatives};
use crate::translate::Form;
use crate::types::tree::{Pattern, PatternKind};

/// Remembering longer lists of rows would make a long chain of guards quadratic.
const SHARED_ROWS: usize = 512;

/// A switch copies the rows that do not speak of its place into every branch. Rather than make more copies
/// than this, the rows are tried a batch at a time.
const MOST_COPIES: usize = 20_000;
const BATCH: usize = 32;

/// `None` if the tree is too large, or would run more of a lazy subject than the patterns need.
pub fn plan<'a, 'p>(places: Places<'a, 'p>, clauses: &'a [Clause<'p>]) -> Option<Plan<'p>> {
    if places.translator.strategy.is_lazy() && clauses.iter().any(|it| retrying_shows(it.pattern, false)) {
        return None;
    }
    let subject = places.subject;
    let rows: Rows =
        clauses.iter().enumerate().map(|(index, c)| Row::new(index, subject, c.pattern)).collect();
    let mut planner = Planner {
        clauses,
        places,
        nodes: PrimaryMap::new(),
        solved: FxHashMap::default(),
        batches: vec![],
        next_batch: None,
        runs_code: clauses.iter().any(|it| it.guard.is_some() || it.pattern.forces_a_lazy_value()),
        budget: Some(Budget::for_size(clauses.iter().map(|clause| clause.pattern.parts(true).count()).sum())),
    };
    let root = planner.solve(&rows);
    let Planner { places, nodes, batches, budget, .. } = planner;
    budget.map(|_| Plan { subject, places: places.contents, nodes, root, batches, memos: vec![] })
}

#[derive(Clone, Copy)]
struct Budget {
    /// Bounds the code.
    tests: usize,
    /// The demands and the bindings of the rows at each test. Bounds the time to find it.
    cells: usize,
}

impl Budget {
    fn for_size(patterns: usize) -> Self {
        Self { tests: 400 + 4 * patterns, cells: 2_000_000 + 64 * patterns }
    }

    fn after_testing(self, rows: &[Rc<Row>]) -> Option<Self> {
        let cells = rows.iter().map(|row| 1 + row.demands.len() + row.bindings.len()).sum();
        Some(Self { tests: self.tests.checked_sub(1)?, cells: self.cells.checked_sub(cells)? })
    }
}

struct Planner<'a, 'p> {
    clauses: &'a [Clause<'p>],
    places: Places<'a, 'p>,
    nodes: PrimaryMap<NodeId, Node<'p>>,
    solved: FxHashMap<Rows<'p>, NodeId>,
    batches: Vec<NodeId>,
    /// Where to go on if none of the rows at hand fits.
    next_batch: Option<NodeId>,
    /// Whether the user's code runs between the tests, as a guard or a `lazy` value.
    runs_code: bool,
    /// `None` once it has run out. The nodes mean nothing then.
    budget: Option<Budget>,
}

impl<'p> Planner<'_, 'p> {
    fn solve(&mut self, mut rows: &[Rc<Row<'p>>]) -> NodeId {
        while rows.first().is_some_and(|row| row.is_doomed && row.demands.is_empty()) {
            rows = &rows[1..];
        }
        let always_fits = |row: &Rc<Row>| {
            row.demands.is_empty() && !row.is_doomed && self.clauses[row.clause].guard.is_none()
        };
        if let Some(last) = rows.iter().take(SHARED_ROWS).position(always_fits) {
            rows = &rows[..=last];
        }
        if self.budget.is_none() {
            return NodeId::new(0);
        }
        let is_shared = rows.len() <= SHARED_ROWS;
        if let Some(&node) = is_shared.then(|| self.solved.get(rows)).flatten() {
            return node;
        }
        let node = self.choose(rows);
        if is_shared {
            self.solved.insert(rows.into(), node);
        }
        node
    }

    fn choose(&mut self, rows: &[Rc<Row<'p>>]) -> NodeId {
        let Some(first) = rows.first() else {
            return self.next_batch.unwrap_or_else(|| self.nodes.push(Node::Fail));
        };
        let Some(&demand) = first.demands.first() else { return self.accept(rows) };
        let place = demand.place;
        let mut expanded = vec![];
        rows.iter().for_each(|row| expand_alternatives(row, place, &mut expanded));
        self.budget = self.budget.and_then(|budget| budget.after_testing(&expanded));
        let node = match &*demand.pattern.kind {
            PatternKind::Or(..) => return self.solve(&expanded),
            _ if let Some(head) = self.places.head_of(place) => {
                let rows: Rows = rows.iter().map(|row| row.moved(place, head)).collect();
                Node::Open {
                    place,
                    how: Opening::Run,
                    parts: vec![head],
                    memo: None,
                    next: self.solve(&rows),
                }
            }
            PatternKind::Tuple(_) => self.open(&expanded, place, Opening::Split),
            PatternKind::Record(_) => self.open(&expanded, place, Opening::Fields(vec![])),
            PatternKind::Lazy(force, _) => self.open(&expanded, place, Opening::Force(force)),
            PatternKind::Range(low, high) => self.range(&expanded, place, (*low, *high)),
            _ if let Some(node) = self.in_batches(&expanded, place) => return node,
            _ => self.switch(&expanded, place),
        };
        self.nodes.push(node)
    }

    fn in_batches(&mut self, rows: &[Rc<Row<'p>>], place: Place) -> Option<NodeId> {
        if rows.len() <= BATCH {
            return None;
        }
        let tests: Vec<_> = rows.iter().filter_map(|row| row.find(place)).collect();
        let branches: FxHashSet<_> = tests.iter().map(|(_, pattern)| key(pattern)).collect();
        if branches.len() * (rows.len() - tests.len()) <= MOST_COPIES {
            return None;
        }
        // A guard runs once for all the alternatives of its clause, so they stay together.
        let mut batches: Vec<Rows> = vec![];
        let mut rest = rows;
        for clause in rows.chunk_by(|one, other| one.clause == other.clause) {
            if !clause.iter().all(|row| self.may_repeat(row)) {
                batches.push(rest.into());
                break;
            }
            rest = &rest[clause.len()..];
            match batches.last_mut() {
                Some(batch) if batch.len() + clause.len() <= BATCH => batch.extend_from_slice(clause),
                _ => batches.push(clause.into()),
            }
        }
        if batches.len() == 1 {
            return None;
        }
        let outer = (self.next_batch, std::mem::take(&mut self.solved));
        for batch in batches.iter().rev() {
            self.solved.clear();
            let start = self.solve(batch);
            self.batches.push(start);
            self.next_batch = Some(start);
        }
        let first = self.next_batch;
        (self.next_batch, self.solved) = outer;
        first
    }

    /// Whether what testing the row finds may be forgotten and found again. By value, nothing must have
    /// changed it. Lazy code may run each position only once, so there the row must ask only about the heads
    /// that have been run.
    fn may_repeat(&mut self, row: &Row) -> bool {
        let places = &mut self.places;
        row.demands.iter().all(|&Demand { place, pattern }| {
            if places.translator.strategy.is_lazy() {
                return places.contents[place].0 != Form::Thunk && tests_only_head(pattern);
            }
            !(self.runs_code && pattern.parts(true).any(|inner| places.has_mutable_parts(inner)))
        })
    }

    fn accept(&mut self, rows: &[Rc<Row<'p>>]) -> NodeId {
        let clause = rows[0].clause;
        // A guard that fails rejects the whole clause, not just one alternative of it.
        let others = rows.iter().position(|row| row.clause != clause).unwrap_or(rows.len());
        let otherwise = self.clauses[clause].guard.map(|_| self.solve(&rows[others..]));
        self.nodes.push(Node::Fits { clause, bindings: rows[0].bindings.clone(), otherwise })
    }

    fn open(&mut self, rows: &[Rc<Row<'p>>], place: Place, mut how: Opening<'p>) -> Node<'p> {
        let mut found = std::collections::BTreeMap::new();
        let rows = rows.iter().map(|row| {
            let Some((index, pattern)) = row.find(place) else { return row.clone() };
            let parts = self.places.parts_of(place, pattern);
            found.extend(parts.iter().map(|&(index, part, _)| (index, part)));
            row.replace(index, parts.into_iter().map(|(_, part, subpattern)| (part, subpattern)))
        });
        let rows: Rows = rows.collect();
        if let Opening::Fields(indices) = &mut how {
            indices.extend(found.keys());
        }
        Node::Open { place, how, parts: found.into_values().collect(), memo: None, next: self.solve(&rows) }
    }

    /// What is left of a row that a test has ruled out.
    fn rejected(&self, row: &Row<'p>, index: usize) -> Option<Rc<Row<'p>>> {
        row.doomed(index).filter(|_| self.places.translator.strategy.is_lazy())
    }

    fn switch(&mut self, rows: &[Rc<Row<'p>>], place: Place) -> Node<'p> {
        let mut branches: Vec<(&'p Pattern, Vec<Place>, Rows<'p>)> = vec![];
        let mut numbers = FxHashMap::default();
        for (_, pattern) in rows.iter().filter_map(|row| row.find(place)) {
            let Some(key) = key(pattern) else { continue };
            numbers.entry(key).or_insert_with(|| {
                let parts = self.places.parts_of(place, pattern).into_iter().map(|(_, part, _)| part);
                branches.push((pattern, parts.collect(), vec![]));
                branches.len() - 1
            });
        }
        let mut default = vec![];
        for row in rows {
            let Some((index, pattern)) = row.find(place) else {
                branches.iter_mut().for_each(|(.., rows)| rows.push(row.clone()));
                default.push(row.clone());
                continue;
            };
            let rejected = self.rejected(row, index);
            let Some(number) = key(pattern).map(|key| numbers[&key]) else {
                for (constant, _, rows) in &mut branches {
                    rows.extend(if covers(pattern, constant) {
                        Some(row.replace(index, []))
                    } else {
                        rejected.clone()
                    });
                }
                default.push(row.clone());
                continue;
            };
            let parts = self
                .places
                .parts_of(place, pattern)
                .into_iter()
                .map(|(_, part, subpattern)| (part, subpattern));
            branches[number].2.push(row.replace(index, parts));
            if let Some(rejected) = rejected {
                let others = branches.iter_mut().enumerate().filter(|(other, _)| *other != number);
                others.for_each(|(_, (.., rows))| rows.push(rejected.clone()));
                default.push(rejected);
            }
        }
        let is_complete = self.places.is_covered_by(place, branches.len());
        let branches = branches.into_iter().map(|(pattern, parts, rows)| Branch {
            pattern,
            parts,
            next: self.solve(&rows),
        });
        Node::Switch {
            place,
            branches: branches.collect(),
            default: (!is_complete).then(|| self.solve(&default)),
        }
    }

    fn range(&mut self, rows: &[Rc<Row<'p>>], place: Place, bounds: (u8, u8)) -> Node<'p> {
        let (mut inside, mut outside): (Rows, Rows) = (vec![], vec![]);
        for row in rows {
            let Some((index, (low, high))) = row.find(place).map(|(index, p)| (index, char_bounds(p))) else {
                inside.push(row.clone());
                outside.push(row.clone());
                continue;
            };
            let rejected = self.rejected(row, index);
            inside.extend(match () {
                () if low <= bounds.0 && bounds.1 <= high => Some(row.replace(index, [])),
                () if high < bounds.0 || bounds.1 < low => rejected.clone(),
                () => Some(row.clone()),
            });
            outside.extend(if bounds.0 <= low && high <= bounds.1 { rejected } else { Some(row.clone()) });
        }
        Node::Range { place, bounds, inside: self.solve(&inside), outside: self.solve(&outside) }
    }
}
