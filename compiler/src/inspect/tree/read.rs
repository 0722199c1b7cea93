//! A tree read in an algebra (Plotkin and Power, sections 4 and 6): as nondeterminism, and as fair choice.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use num_rational::BigRational;

use super::{Kind, Node, NodeId, OMEGA, Outcome, ROOT, Tree};

impl Tree {
    /// The outcomes, one on a line. An operation that has no answer gives none.
    pub fn set(&self) -> String {
        let outcomes = self.chances().into_keys().filter(|outcome| outcome.kind != Kind::Failure);
        outcomes.map(|outcome| outcome.text + "\n").collect()
    }

    /// Lines of `OUTCOME p/q` that add up to 1, if no operation has endlessly many answers.
    pub fn distribution(&self) -> String {
        self.outcomes().map(|[outcome, chance]| format!("{outcome} {chance}\n")).collect()
    }

    /// Whether more than one thing can happen.
    pub fn forks(&self) -> bool {
        self.nodes
            .values()
            .any(|node| matches!(node, Node::Operation(operation) if operation.branches.len() > 1))
    }

    /// Each with its chance, as `p/q`.
    pub fn outcomes(&self) -> impl Iterator<Item = [String; 2]> {
        let chances = self.chances().into_iter();
        chances.map(|(outcome, chance)| [outcome.text, format!("{}/{}", chance.numer(), chance.denom())])
    }

    fn chances(&self) -> BTreeMap<Outcome, BigRational> {
        let plain = |kind, text| Outcome { kind, order: vec![], text };
        let mut chances = BTreeMap::<_, BigRational>::new();
        let mut reached = SecondaryMap::<NodeId, Option<BigRational>>::new();
        reached[ROOT] = Some(BigRational::from_integer(1.into()));
        for (id, node) in &self.nodes {
            let mut chance = reached[id].take().expect("its parent came first");
            let outcome = match node {
                Node::Leaf(outcome) => outcome.clone(),
                Node::Unknown(_) => plain(Kind::Unknown, OMEGA.into()),
                Node::Operation(operation) if operation.branches.is_empty() => {
                    plain(Kind::Failure, operation.label())
                }
                Node::Operation(operation) => {
                    // The branches that were not followed count as one more.
                    let count = operation.branches.len() + usize::from(operation.is_endless);
                    chance /= BigRational::from_integer(count.into());
                    operation.branches.iter().for_each(|&(_, child)| reached[child] = Some(chance.clone()));
                    if !operation.is_endless {
                        continue;
                    }
                    plain(Kind::Unknown, OMEGA.into())
                }
            };
            *chances.entry(outcome).or_default() += chance;
        }
        chances
    }
}
