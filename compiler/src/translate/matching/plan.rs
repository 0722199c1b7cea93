//! Chooses the tests of a match.
//!
//! The next test is always the leftmost that the first remaining clause needs. That is the order in
//! which by-name code must run its subject, and it serves by-value code well. Equal subproblems share
//! a node, so the tree is a graph and stays small where a tree would double at each clause.

use std::rc::Rc;

use cbpv_runtime::exception::Builtin;
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Clause;
use super::rows::{Place, Row, Rows, expand_alternatives};
use crate::cbpv::{Shape, ValTy};
use crate::primitive::Constant;
use crate::strategy::Strategy;
use crate::translate::{Form, Term, Translator};
use crate::types::tree::{self, Expr, Label, Pattern, PatternKind};

/// Remembering longer lists of rows would make a long chain of guards quadratic.
const SHARED_ROWS: usize = 512;

/// A switch copies the rows that do not speak of its place into every branch. Rather than make more copies
/// than this, the rows are tried a batch at a time.
const MOST_COPIES: usize = 20_000;
const BATCH: usize = 32;

pub struct Plan<'p> {
    pub subject: Place,
    /// The form and the source type of what is at each place.
    pub places: PrimaryMap<Place, (Form, ValTy)>,
    /// A node comes after those that it leads to.
    pub nodes: PrimaryMap<NodeId, Node<'p>>,
    pub root: NodeId,
    /// Where a batch starts. It finds again the places that the batch before it found.
    pub batches: Vec<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NodeId(u32);
entity_impl!(NodeId, "node");

pub enum Node<'p> {
    Fail,
    /// The clause fits; if it has a guard and that is false, go on with `otherwise`.
    Fits {
        clause: usize,
        bindings: Vec<(tree::Var, Place)>,
        otherwise: Option<NodeId>,
    },
    /// Finds new places from an old one, in a way that cannot fail.
    Open {
        place: Place,
        how: Opening<'p>,
        parts: Vec<Place>,
        next: NodeId,
    },
    Switch {
        place: Place,
        branches: Vec<Branch<'p>>,
        default: Option<NodeId>,
    },
    Range {
        place: Place,
        bounds: (u8, u8),
        inside: NodeId,
        outside: NodeId,
    },
}

pub enum Opening<'p> {
    /// Runs a by-name thunk to its head.
    Run,
    Split,
    /// The fields with these indices.
    Fields(Vec<usize>),
    /// Applies the function that forces a `lazy`.
    Force(&'p Expr),
}

pub struct Branch<'p> {
    /// One of the patterns that ask for this branch.
    pub pattern: &'p Pattern,
    pub parts: Vec<Place>,
    pub next: NodeId,
}

/// What a switch tells apart.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    /// A constructor, or the length of an array.
    Index(usize),
    Constant(Constant),
    Builtin(Builtin),
    Label(tree::Var),
}

pub fn plan<'p>(translator: &mut Translator<'p>, subject: &Term, clauses: &[Clause<'p>]) -> Plan<'p> {
    let mut places = PrimaryMap::new();
    let subject = places.push((subject.form, subject.ty));
    let rows: Rows =
        clauses.iter().enumerate().map(|(index, c)| Row::new(index, subject, c.pattern)).collect();
    let (nodes, parts, solved) = (PrimaryMap::new(), FxHashMap::default(), FxHashMap::default());
    let mut planner =
        Planner { translator, clauses, places, nodes, parts, solved, batches: vec![], next_batch: None };
    let root = planner.solve(&rows);
    Plan { subject, places: planner.places, nodes: planner.nodes, root, batches: planner.batches }
}

struct Planner<'a, 'p> {
    translator: &'a mut Translator<'p>,
    clauses: &'a [Clause<'p>],
    places: PrimaryMap<Place, (Form, ValTy)>,
    nodes: PrimaryMap<NodeId, Node<'p>>,
    parts: FxHashMap<(Place, Option<Key>, usize), Place>,
    solved: FxHashMap<Rows<'p>, NodeId>,
    batches: Vec<NodeId>,
    /// Where to go on if none of the rows at hand fits.
    next_batch: Option<NodeId>,
}

impl<'p> Planner<'_, 'p> {
    fn solve(&mut self, mut rows: &[Rc<Row<'p>>]) -> NodeId {
        while rows.first().is_some_and(|row| row.clause.is_none() && row.demands.is_empty()) {
            rows = &rows[1..];
        }
        let always_fits = |row: &Rc<Row>| {
            row.demands.is_empty() && row.clause.is_some_and(|clause| self.clauses[clause].guard.is_none())
        };
        if let Some(last) = rows.iter().take(SHARED_ROWS).position(always_fits) {
            rows = &rows[..=last];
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
        let (form, ty) = self.places[place];
        let mut expanded = vec![];
        rows.iter().for_each(|row| expand_alternatives(row, place, &mut expanded));
        let node = match &*demand.pattern.kind {
            PatternKind::Or(..) => return self.solve(&expanded),
            _ if form == Form::Thunk && self.translator.has_head(ty) => {
                let head = self.part(place, None, usize::MAX, (Form::Head, ty));
                let rows: Rows = rows.iter().map(|row| row.moved(place, head)).collect();
                Node::Open { place, how: Opening::Run, parts: vec![head], next: self.solve(&rows) }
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

    /// Whether what testing the row finds may be forgotten and found again. Lazy code may run each position
    /// only once, so there the row must ask only about the heads that have been run.
    fn may_repeat(&self, row: &Row) -> bool {
        let has_run = |place| self.places[place].0 != Form::Thunk;
        !self.translator.strategy.is_lazy()
            || row.demands.iter().all(|demand| has_run(demand.place) && tests_only_head(demand.pattern))
    }

    fn accept(&mut self, rows: &[Rc<Row<'p>>]) -> NodeId {
        let clause = rows[0].clause.expect("finished rows that cannot fit have been dropped");
        // A guard that fails rejects the whole clause, not just one alternative of it.
        let others = rows.iter().position(|row| row.clause != Some(clause)).unwrap_or(rows.len());
        let otherwise = self.clauses[clause].guard.map(|_| {
            let rest = &rows[others..];
            if self.translator.strategy == Strategy::Value {
                return self.solve(rest);
            }
            self.solve(&rest.iter().filter(|row| row.clause != Some(clause)).cloned().collect::<Rows>())
        });
        self.nodes.push(Node::Fits { clause, bindings: rows[0].bindings.clone(), otherwise })
    }

    fn part(&mut self, whole: Place, key: Option<Key>, index: usize, contents: (Form, ValTy)) -> Place {
        *self.parts.entry((whole, key, index)).or_insert_with(|| self.places.push(contents))
    }

    /// The places that the pattern's subpatterns speak of, with their indices.
    fn parts_of(&mut self, place: Place, pattern: &'p Pattern) -> Vec<(usize, Place, &'p Pattern)> {
        let (form, ty) = self.places[place];
        let is_lazy = matches!(*pattern.kind, PatternKind::Lazy(..));
        let holds_values = form == Form::Value || self.translator.is_flat(ty);
        let subpatterns: Vec<_> = match &*pattern.kind {
            PatternKind::Tuple(parts)
            | PatternKind::Construct(_, parts)
            | PatternKind::Inject(_, parts)
            | PatternKind::Array(parts) => parts.iter().enumerate().collect(),
            PatternKind::Record(fields) => fields.iter().map(|(index, field)| (*index, field)).collect(),
            PatternKind::Lazy(_, inner) => vec![(0, inner)],
            _ => vec![],
        };
        let parts = subpatterns.into_iter().map(|(index, subpattern)| {
            let ty = self.translator.resolve(subpattern.ty);
            let form = match (is_lazy, holds_values) {
                (true, _) => self.translator.head_form(ty),
                (false, true) => Form::Value,
                (false, false) => Form::Thunk,
            };
            (index, self.part(place, key(pattern), index, (form, ty)), subpattern)
        });
        parts.collect()
    }

    fn open(&mut self, rows: &[Rc<Row<'p>>], place: Place, mut how: Opening<'p>) -> Node<'p> {
        let mut found = std::collections::BTreeMap::new();
        let rows = rows.iter().map(|row| {
            let Some((index, pattern)) = row.find(place) else { return row.clone() };
            let parts = self.parts_of(place, pattern);
            found.extend(parts.iter().map(|&(index, part, _)| (index, part)));
            row.replace(index, parts.into_iter().map(|(_, part, subpattern)| (part, subpattern)))
        });
        let rows: Rows = rows.collect();
        if let Opening::Fields(indices) = &mut how {
            indices.extend(found.keys());
        }
        Node::Open { place, how, parts: found.into_values().collect(), next: self.solve(&rows) }
    }

    /// What is left of a row that a test has ruled out.
    fn rejected(&self, row: &Row<'p>, index: usize) -> Option<Rc<Row<'p>>> {
        row.doomed(index).filter(|_| self.translator.strategy.is_lazy())
    }

    fn switch(&mut self, rows: &[Rc<Row<'p>>], place: Place) -> Node<'p> {
        let mut branches: Vec<(&'p Pattern, Vec<Place>, Rows<'p>)> = vec![];
        let mut numbers = FxHashMap::default();
        for (_, pattern) in rows.iter().filter_map(|row| row.find(place)) {
            let Some(key) = key(pattern) else { continue };
            numbers.entry(key).or_insert_with(|| {
                let parts = self.parts_of(place, pattern).into_iter().map(|(_, part, _)| part);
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
            let parts =
                self.parts_of(place, pattern).into_iter().map(|(_, part, subpattern)| (part, subpattern));
            branches[number].2.push(row.replace(index, parts));
            if let Some(rejected) = rejected {
                let others = branches.iter_mut().enumerate().filter(|(other, _)| *other != number);
                others.for_each(|(_, (.., rows))| rows.push(rejected.clone()));
                default.push(rejected);
            }
        }
        let shape = self.translator.declaration(self.places[place].1).map(|decl| &decl.shape);
        let is_complete = matches!(shape, Some(Shape::Sum(tags)) if tags.len() == branches.len());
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

fn key(pattern: &Pattern) -> Option<Key> {
    Some(match &*pattern.kind {
        PatternKind::Construct(tag, _) => Key::Index(*tag),
        PatternKind::Array(elements) => Key::Index(elements.len()),
        // Adding zero makes the two zeros one key.
        PatternKind::Constant(Constant::Float(bits)) => {
            Key::Constant(Constant::Float((f64::from_bits(*bits) + 0.0).to_bits()))
        }
        PatternKind::Constant(constant) => Key::Constant(constant.clone()),
        PatternKind::Inject(Label::Builtin(builtin), _) => Key::Builtin(*builtin),
        PatternKind::Inject(Label::Defined(var, _), _) => Key::Label(*var),
        _ => return None,
    })
}

fn tests_only_head(pattern: &Pattern) -> bool {
    fn tests_nothing(pattern: &Pattern) -> bool {
        match &*pattern.kind {
            PatternKind::Bind(_, inner) => tests_nothing(inner),
            other => matches!(other, PatternKind::Any),
        }
    }
    match &*pattern.kind {
        PatternKind::Any | PatternKind::Constant(_) | PatternKind::Range(..) => true,
        PatternKind::Bind(_, inner) => tests_only_head(inner),
        PatternKind::Or(left, right) => tests_only_head(left) && tests_only_head(right),
        PatternKind::Construct(_, parts) | PatternKind::Inject(_, parts) => parts.iter().all(tests_nothing),
        PatternKind::Tuple(_) | PatternKind::Record(_) | PatternKind::Array(_) | PatternKind::Lazy(..) => {
            false
        }
    }
}

fn char_bounds(pattern: &Pattern) -> (u8, u8) {
    match *pattern.kind {
        PatternKind::Range(low, high) => (low, high),
        PatternKind::Constant(Constant::Char(only)) => (only, only),
        _ => unreachable!("a range is only ever beside characters"),
    }
}

fn covers(range: &Pattern, character: &Pattern) -> bool {
    let ((low, high), (character, _)) = (char_bounds(range), char_bounds(character));
    (low..=high).contains(&character)
}
