//! What remains to be tested of each clause.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::places::Place;
use crate::types::tree::{self, Pattern, PatternKind};

/// A pattern that is neither a wildcard nor a binding, and the place it must fit.
#[derive(Clone, Copy)]
pub struct Demand<'p> {
    pub place: Place,
    pub pattern: &'p Pattern,
}

impl PartialEq for Demand<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place && std::ptr::eq(self.pattern, other.pattern)
    }
}

impl Eq for Demand<'_> {}

impl Hash for Demand<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.place, std::ptr::from_ref(self.pattern)).hash(state);
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row<'p> {
    pub clause: usize,
    /// Whether it is known to fail. By name it must still run what lies to the left of the failure.
    pub is_doomed: bool,
    /// Left to right, at most one for a place.
    pub demands: Vec<Demand<'p>>,
    pub bindings: Vec<(tree::Var, Place)>,
}

pub type Rows<'p> = Vec<Rc<Row<'p>>>;

impl<'p> Row<'p> {
    pub fn new(clause: usize, subject: Place, pattern: &'p Pattern) -> Rc<Self> {
        let whole = Self {
            clause,
            is_doomed: false,
            demands: vec![Demand { place: subject, pattern }],
            bindings: vec![],
        };
        whole.replace(0, [(subject, pattern)])
    }

    /// The index and the pattern of the demand on this place.
    pub fn find(&self, place: Place) -> Option<(usize, &'p Pattern)> {
        let index = self.demands.iter().position(|demand| demand.place == place)?;
        Some((index, self.demands[index].pattern))
    }

    /// The row once one demand has been met, but for these parts of it.
    pub fn replace(&self, index: usize, parts: impl IntoIterator<Item = (Place, &'p Pattern)>) -> Rc<Self> {
        let mut row = self.clone();
        let demands = parts.into_iter().filter_map(|(place, mut pattern)| {
            while let PatternKind::Bind(var, inner) = &*pattern.kind {
                row.bindings.push((*var, place));
                pattern = inner;
            }
            (!matches!(*pattern.kind, PatternKind::Any)).then_some(Demand { place, pattern })
        });
        let demands: Vec<_> = demands.collect();
        row.demands.splice(index..=index, demands);
        Rc::new(row)
    }

    /// What is left to run of a row whose demand with this index has failed.
    pub fn doomed(&self, index: usize) -> Option<Rc<Self>> {
        let (clause, demands) = (self.clause, self.demands[..index].into());
        (index > 0).then(|| Rc::new(Self { clause, is_doomed: true, demands, bindings: vec![] }))
    }

    /// The row with `to` wherever it spoke of `from`.
    pub fn moved(&self, from: Place, to: Place) -> Rc<Self> {
        let mut row = self.clone();
        let places = row.demands.iter_mut().map(|demand| &mut demand.place);
        for place in places.chain(row.bindings.iter_mut().map(|(_, place)| place)) {
            if *place == from {
                *place = to;
            }
        }
        Rc::new(row)
    }
}

/// Gives each alternative of an or-pattern at this place a row of its own.
pub fn expand_alternatives<'p>(row: &Rc<Row<'p>>, place: Place, expanded: &mut Rows<'p>) {
    match row.find(place).map(|(index, pattern)| (index, &*pattern.kind)) {
        Some((index, PatternKind::Or(left, right))) => {
            for alternative in [left, right] {
                expand_alternatives(&row.replace(index, [(place, alternative)]), place, expanded);
            }
        }
        _ => expanded.push(row.clone()),
    }
}
