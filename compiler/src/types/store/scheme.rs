//! Generalisation and instantiation. A type scheme is a type whose quantified part has the level
//! [`GENERIC`]; the rest is shared by all of its instances.

use rustc_hash::FxHashMap;

use super::{Con, GENERIC, Head, Level, Node, Store};
use crate::types::tree::Ty;

/// One instantiation: what each quantified node has become.
pub struct Substitution {
    copies: FxHashMap<Ty, Ty>,
    /// The level of the variables that it makes.
    level: Level,
    /// Nodes below this level are shared.
    floor: Level,
}

impl Substitution {
    pub fn at(level: Level) -> Self {
        Self { copies: FxHashMap::default(), level, floor: GENERIC }
    }
}

impl Store {
    /// Has `substitution` replace the rigid `variable`, which need not be quantified yet.
    pub fn assign(&mut self, substitution: &mut Substitution, variable: Ty, ty: Ty) {
        substitution.floor = substitution.floor.min(self.level(variable));
        substitution.copies.insert(self.find(variable), ty);
    }

    pub fn instantiate(&mut self, scheme: Ty, substitution: &mut Substitution) -> Ty {
        let ty = self.find(scheme);
        let level = self.slots[ty].level;
        if level < substitution.floor {
            return scheme;
        }
        if let Some(&copy) = substitution.copies.get(&ty) {
            return copy;
        }
        let copy = match self.slots[ty].node.clone() {
            Node::Compound(head, parts) => {
                let parts = self.instantiate_all(&parts, substitution);
                let copy = self.compound(head, parts);
                self.slots[copy].origin = self.slots[scheme].origin;
                copy
            }
            _ if level == GENERIC => self.var(None, substitution.level),
            _ => return scheme,
        };
        substitution.copies.insert(ty, copy);
        copy
    }

    pub fn instantiate_all(&mut self, schemes: &[Ty], substitution: &mut Substitution) -> Vec<Ty> {
        schemes.iter().map(|&scheme| self.instantiate(scheme, substitution)).collect()
    }

    /// `body`, which is written in the parameters of `con`, at the given arguments.
    pub fn apply(&mut self, con: Con, arguments: &[Ty], body: Ty) -> Ty {
        let mut substitution = Substitution::at(GENERIC);
        substitution.copies.extend(self.cons[con].params.iter().copied().zip(arguments.iter().copied()));
        self.instantiate(body, &mut substitution)
    }

    /// Quantifies the variables of `ty` that are deeper than `level`, and adds them to `quantified`.
    pub fn generalise(&mut self, ty: Ty, level: Level, quantified: &mut Vec<Ty>) -> Level {
        let ty = self.find(ty);
        let own = self.slots[ty].level;
        if own <= level || own == GENERIC {
            return own;
        }
        let new = match self.slots[ty].node.clone() {
            Node::Compound(head, parts) => {
                let scope = self.scope(head).min(level);
                parts.iter().map(|&part| self.generalise(part, level, quantified)).fold(scope, Level::max)
            }
            leaf => {
                if let Node::Var(name) = leaf {
                    self.slots[ty].node = Node::Rigid(self.rigid_names.push(name));
                }
                quantified.push(ty);
                GENERIC
            }
        };
        self.slots[ty].level = new;
        new
    }

    /// How many parts the quantified part of a scheme has when it is written out.
    pub fn scheme_size(&mut self, scheme: Ty) -> usize {
        self.measure(scheme, &mut FxHashMap::default())
    }

    fn measure(&mut self, ty: Ty, sizes: &mut FxHashMap<Ty, usize>) -> usize {
        let ty = self.find(ty);
        let (Node::Compound(_, parts), GENERIC) = (self.node(ty), self.level(ty)) else { return 1 };
        if let Some(&size) = sizes.get(&ty) {
            return size;
        }
        let size = parts.iter().map(|&part| self.measure(part, sizes)).fold(1, usize::saturating_add);
        sizes.insert(ty, size);
        size
    }

    /// Records the weights of an abbreviation, and returns their sum.
    pub fn weigh(&mut self, con: Con) -> usize {
        let params = self.cons[con].params.clone();
        let mut weights = vec![0_usize; params.len() + 1];
        let mut pending = Vec::from_iter(self.cons[con].manifest.map(|ty| (ty, 1_usize)));
        while let Some((ty, times)) = pending.pop() {
            let (inner, parts) = match self.node(ty) {
                Node::Compound(Head::Named(inner), parts) => (self.cons[inner].weights.as_slice(), parts),
                Node::Compound(_, parts) => (&[][..], parts),
                _ => (&[][..], [].into()),
            };
            let scaled = |at: usize| times.saturating_mul(inner.get(at).copied().unwrap_or(1));
            pending.extend(parts.iter().enumerate().map(|(at, &part)| (part, scaled(at))));
            let at = params.iter().position(|&param| param == ty).unwrap_or(params.len());
            weights[at] = weights[at].saturating_add(scaled(parts.len()));
        }
        weights[params.len()] = weights[params.len()].saturating_add(1);
        let total = weights.iter().copied().fold(0, usize::saturating_add);
        self.cons[con].weights = weights;
        total
    }

    /// `ty` with some of its constructors replaced.
    pub fn rename(&mut self, ty: Ty, renaming: &FxHashMap<Con, Con>, done: &mut FxHashMap<Ty, Ty>) -> Ty {
        let ty = self.find(ty);
        let Node::Compound(head, parts) = self.node(ty) else { return ty };
        if let Some(&renamed) = done.get(&ty) {
            return renamed;
        }
        let head = match head {
            Head::Named(con) => Head::Named(renaming.get(&con).copied().unwrap_or(con)),
            Head::Arrow | Head::Tuple => head,
        };
        let parts: Vec<Ty> = parts.iter().map(|&part| self.rename(part, renaming, done)).collect();
        let renamed = self.compound(head, parts);
        done.insert(ty, renamed);
        renamed
    }
}
