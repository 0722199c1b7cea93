//! Unification, with the occurs check and the check that no type leaves its scope.

use rustc_hash::FxHashSet;

use super::{Head, Level, Node, Origin, SIZE_LIMIT, Store};
use crate::source::Span;
use crate::types::tree::Ty;

/// Why two types cannot be made equal.
#[derive(Clone, Copy)]
pub enum Clash {
    /// The innermost parts that differ.
    Different {
        found: Ty,
        expected: Ty,
    },
    /// The variable would have to contain itself.
    Circular {
        variable: Ty,
        inside: Ty,
    },
    /// This rigid variable or local type would be known outside its scope.
    Escapes(Ty),
    TooLarge,
}

/// Small types are compared as trees. Past this many steps, shared parts are compared only once.
const TREE_STEPS: usize = 64;

struct Unifier<'a> {
    store: &'a mut Store,
    site: Option<Span>,
    steps: usize,
    compared: FxHashSet<(Ty, Ty)>,
}

impl Store {
    /// Makes the types equal. Variables that this decides remember `site` as their origin.
    pub fn unify(&mut self, found: Ty, expected: Ty, site: Option<Span>) -> Result<(), Clash> {
        Unifier { store: self, site, steps: 0, compared: FxHashSet::default() }.unify(found, expected)
    }

    /// For types whose variables are all rigid, unification is equality.
    pub fn equal(&mut self, left: Ty, right: Ty) -> bool {
        self.unify(left, right, None).is_ok()
    }

    /// Whether the types look unifiable, without deciding anything. Good enough for a hint.
    pub fn resembles(&mut self, left: Ty, right: Ty) -> bool {
        self.resembles_to_depth(left, right, 4)
    }

    fn resembles_to_depth(&mut self, left: Ty, right: Ty, depth: u32) -> bool {
        match (self.view(left), self.view(right)) {
            (Node::Var(_) | Node::Error, _) | (_, Node::Var(_) | Node::Error) => true,
            (Node::Rigid(left), Node::Rigid(right)) => left == right,
            (Node::Compound(head, lefts), Node::Compound(other, rights)) => {
                let mut pairs = lefts.iter().zip(rights.iter());
                head == other
                    && lefts.len() == rights.len()
                    && (depth == 0 || pairs.all(|(&a, &b)| self.resembles_to_depth(a, b, depth - 1)))
            }
            _ => false,
        }
    }

    /// Lowers `ty` to `level`, and checks that `avoid`, a variable of that level, does not occur in it.
    fn adjust(&mut self, ty: Ty, level: Level, avoid: Ty) -> Result<(), Clash> {
        let ty = self.find(ty);
        let own = self.slots[ty].level;
        if own < level || self.visited(ty) {
            return Ok(());
        }
        match self.slots[ty].node.clone() {
            Node::Var(_) if avoid == ty => return Err(Clash::Circular { variable: ty, inside: ty }),
            Node::Rigid(_) if own > level => return Err(Clash::Escapes(ty)),
            Node::Compound(head, parts) => {
                let outcome = if self.scope(head) > level {
                    Err(Clash::Escapes(ty))
                } else {
                    parts.iter().try_for_each(|&part| self.adjust(part, level, avoid))
                };
                if outcome.is_err() {
                    // An abbreviation may drop the offending part, or outlive its own name.
                    let Some(unfolded) = self.unfold(ty) else { return outcome };
                    self.adjust(unfolded, level, avoid)?;
                    self.slots[ty].node = Node::Link(unfolded);
                }
            }
            Node::Var(_) | Node::Rigid(_) | Node::Link(_) | Node::Error => {}
        }
        self.slots[ty].level = level;
        self.mark(ty);
        Ok(())
    }
}

impl Unifier<'_> {
    fn unify(&mut self, found: Ty, expected: Ty) -> Result<(), Clash> {
        let (left, right) = (self.store.expand(found), self.store.expand(expected));
        self.steps += 1;
        if left == right || (self.steps > TREE_STEPS && !self.compared.insert((left, right))) {
            return Ok(());
        }
        if self.steps > 2 * SIZE_LIMIT {
            return Err(Clash::TooLarge);
        }
        match (self.store.node(left), self.store.node(right)) {
            (Node::Var(Some(_)), Node::Var(None)) => self.bind(right, left),
            (Node::Var(_), _) => self.bind(left, expected),
            (_, Node::Var(_)) => self.bind(right, found),
            (Node::Error, _) | (_, Node::Error) => Ok(()),
            (Node::Compound(head, lefts), Node::Compound(other, rights))
                if head == other && (head != Head::Tuple || lefts.len() == rights.len()) =>
            {
                lefts.iter().zip(rights.iter()).try_for_each(|(&left, &right)| self.unify(left, right))
            }
            _ => Err(Clash::Different { found, expected }),
        }
    }

    fn bind(&mut self, variable: Ty, ty: Ty) -> Result<(), Clash> {
        let store = &mut *self.store;
        store.begin_traversal();
        store.adjust(ty, store.slots[variable].level, variable).map_err(|clash| match clash {
            Clash::Circular { .. } => Clash::Circular { variable, inside: ty },
            other => other,
        })?;
        let decided = !matches!(store.node(ty), Node::Var(_));
        let here = self.site.map(|span| Origin { span, is_whole: self.steps == 1 });
        store.slots[variable].origin = if decided { store.origin(ty).or(here) } else { None };
        store.slots[variable].node = Node::Link(ty);
        Ok(())
    }
}
