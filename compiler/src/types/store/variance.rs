//! Variance, and the relaxed value restriction that rests on it (Garrigue, 2004).

use rustc_hash::FxHashSet;

use super::{Con, Head, Kind, Level, Node, Store};
use crate::types::tree::Ty;

/// The positions in which a parameter may occur.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Variance {
    pub positive: bool,
    pub negative: bool,
    /// Under a mutable field or left of an arrow, however many times.
    weak: bool,
}

impl Variance {
    pub const COVARIANT: Self = Self { positive: true, negative: false, weak: false };
    pub const CONTRAVARIANT: Self = Self { positive: false, negative: true, weak: true };
    pub const INVARIANT: Self = Self { positive: true, negative: true, weak: true };

    /// The position `inner` of something that is itself at the position `self`.
    fn then(self, inner: Self) -> Self {
        let positive = (self.positive && inner.positive) || (self.negative && inner.negative);
        let negative = (self.positive && inner.negative) || (self.negative && inner.positive);
        Self { positive, negative, weak: (positive || negative) && (self.weak || inner.weak) }
    }

    fn join(self, other: Self) -> Self {
        Self {
            positive: self.positive || other.positive,
            negative: self.negative || other.negative,
            weak: self.weak || other.weak,
        }
    }

    /// Whether a parameter that occurs like this keeps the promise `declared`.
    pub fn within(self, declared: Self) -> bool {
        (declared.positive || !self.positive) && (declared.negative || !self.negative)
    }
}

impl Store {
    fn variance_at(&self, head: Head, position: usize) -> Variance {
        match head {
            Head::Arrow if position == 0 => Variance::CONTRAVARIANT,
            Head::Arrow | Head::Tuple => Variance::COVARIANT,
            Head::Named(con) => self.cons[con].variance[position],
        }
    }

    /// Finds the least variances of mutually recursive types. Abstract types keep what they declare.
    pub fn infer_variance(&mut self, group: &[Con]) {
        let defined = |con: &Con| {
            let info = &self.cons[*con];
            !info.params.is_empty()
                && (info.manifest.is_some() || matches!(info.kind, Kind::Variant(_) | Kind::Record(_)))
        };
        let group: Vec<Con> = group.iter().copied().filter(defined).collect();
        for &con in &group {
            self.cons[con].variance.fill(Variance::default());
        }
        let mut changed = true;
        while changed {
            changed = false;
            for &con in &group {
                let variance = self.variance_of_definition(con);
                changed |= variance != self.cons[con].variance;
                self.cons[con].variance = variance;
            }
        }
    }

    fn variance_of_definition(&mut self, con: Con) -> Vec<Variance> {
        let info = self.cons[con].clone();
        let mut pending: Vec<_> = info.manifest.iter().map(|&ty| (ty, Variance::COVARIANT)).collect();
        match &info.kind {
            Kind::Variant(constructors) => {
                let fields = constructors.iter().flat_map(|constructor| &constructor.fields);
                pending.extend(fields.map(|&ty| (ty, Variance::COVARIANT)));
            }
            Kind::Record(record) => pending.extend(record.fields.iter().map(|field| {
                (field.ty, if field.mutable { Variance::INVARIANT } else { Variance::COVARIANT })
            })),
            Kind::Abstract | Kind::Extensible => {}
        }
        self.occurrences(pending, &info.params)
    }

    /// How each of `params` occurs in the fields of a constructor.
    pub fn variance_in(&mut self, fields: &[Ty], params: &[Ty]) -> Vec<Variance> {
        self.occurrences(fields.iter().map(|&ty| (ty, Variance::COVARIANT)).collect(), params)
    }

    fn occurrences(&mut self, mut pending: Vec<(Ty, Variance)>, params: &[Ty]) -> Vec<Variance> {
        let mut variance = vec![Variance::default(); params.len()];
        while let Some((ty, position)) = pending.pop() {
            if let Node::Compound(head, parts) = self.node(ty) {
                let positions = (0..parts.len()).map(|at| position.then(self.variance_at(head, at)));
                pending.extend(parts.iter().copied().zip(positions));
            } else if let Some(at) = params.iter().position(|&param| param == ty) {
                variance[at] = variance[at].join(position);
            }
        }
        variance
    }

    /// The definition of a private abbreviation.
    fn supertype(&mut self, ty: Ty) -> Option<Ty> {
        let (con, arguments) = self.as_named(ty)?;
        let body = self.cons[con].manifest?;
        Some(self.apply(con, &arguments, body))
    }

    /// Whether `ty` is `bound`, or a private abbreviation of it.
    pub fn reveals(&mut self, ty: Ty, bound: Ty) -> bool {
        self.equal(ty, bound) || self.supertype(ty).is_some_and(|next| self.reveals(next, bound))
    }

    /// Whether revealing private abbreviations turns `lower` into `upper`. Unifies what must be equal.
    pub fn is_subtype(&mut self, lower: Ty, upper: Ty) -> bool {
        match (self.view(lower), self.view(upper)) {
            _ if self.expand(lower) == self.expand(upper) => true,
            (Node::Compound(head, lowers), Node::Compound(other, uppers))
                if head == other && lowers.len() == uppers.len() =>
            {
                (0..lowers.len()).all(|at| match self.variance_at(head, at) {
                    Variance { positive: true, negative: false, .. } => {
                        self.is_subtype(lowers[at], uppers[at])
                    }
                    Variance { positive: false, negative: true, .. } => {
                        self.is_subtype(uppers[at], lowers[at])
                    }
                    _ => self.equal(lowers[at], uppers[at]),
                })
            }
            _ => {
                self.equal(lower, upper) || self.supertype(lower).is_some_and(|ty| self.is_subtype(ty, upper))
            }
        }
    }

    /// Keeps at `level` the variables of `ty` that a mutable cell could depend on.
    pub fn lower_weak_variables(&mut self, ty: Ty, level: Level) {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(ty, false)];
        while let Some((ty, weak)) = pending.pop() {
            let ty = self.find(ty);
            if self.slots[ty].level <= level || !seen.insert((ty, weak)) {
                continue;
            }
            if weak && let Some(unfolded) = self.unfold(ty) {
                pending.push((unfolded, weak));
            } else if let Node::Compound(head, parts) = self.node(ty) {
                let weaks = (0..parts.len()).map(|at| weak || self.variance_at(head, at).weak);
                pending.extend(parts.iter().copied().zip(weaks));
            } else if weak {
                self.slots[ty].level = level;
            }
        }
    }

    /// Lowers the variables of `ty` that are not rigid.
    pub fn lower_unknowns(&mut self, ty: Ty, level: Level) {
        for ty in self.nodes(&[ty]) {
            let slot = &mut self.slots[ty];
            if matches!(slot.node, Node::Var(_)) {
                slot.level = slot.level.min(level);
            }
        }
    }

    /// Keeps every variable of `ty` at `level`.
    pub fn lower_all_variables(&mut self, ty: Ty, level: Level) {
        let everywhere = self.arrow(ty, ty);
        self.lower_weak_variables(everywhere, level);
    }
}
