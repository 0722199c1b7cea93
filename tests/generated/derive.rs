//! Derives a term of a given type from the rules, at random.

use std::collections::HashMap;

use fastrand::Rng;

use crate::dialect::{Dialect, is_alone};
use crate::grammar::{Binder, Piece, RULES, Role, Rule};
use crate::term::{Name, Part, Scope, Term};
use crate::types::{ATOMS, CONTAINERS, Kind, MUTABLE, Substitution, Type, Variable};

const DEEPEST_LOOP: u32 = 2;
const SMALLEST_ITEM: usize = 5;

/// Each program favours some families of rules and lacks others, which makes rare meetings common.
const EMPHASES: [u32; 6] = [0, 0, 1, 1, 2, 5];

/// One rule in so many is so many times likelier, for the same reason.
const FAVOUR: u32 = 24;

/// The letters of a rule's type variables are below this, and the numbers of rigid types are multiples.
const LETTERS: u32 = 128;

pub struct Deriver {
    random: Rng,
    rules: Vec<(&'static Rule, u32)>,
    /// Those for the other file of a mixed program.
    other_rules: Vec<(&'static Rule, u32)>,
    /// The first lines of the rules that it has applied.
    pub applied: Vec<&'static str>,
    names: u32,
    instances: u32,
    may_print: bool,
    has_lazy_values: bool,
    /// Takes the first of every choice, and so makes the simplest term.
    is_plain: bool,
}

#[derive(Clone, Copy, Default)]
struct Limits {
    size: usize,
    loops: u32,
    is_pure: bool,
    is_exported: bool,
}

impl Limits {
    /// Those of a hole. An item that is too small to do anything is not worth its `try`.
    fn within(self, role: Role, ty: &Type, size: usize) -> Limits {
        Limits {
            size: if ty.head() == Some("items") && size < SMALLEST_ITEM { 0 } else { size },
            loops: self.loops + u32::from(role == Role::Repeated),
            is_pure: self.is_pure || role == Role::Pure,
            is_exported: self.is_exported || role == Role::Exported,
        }
    }
}

/// One use of a rule.
#[derive(Default)]
struct Instance {
    number: u32,
    types: Substitution,
    picked: Vec<Name>,
    names: HashMap<&'static str, Part>,
}

impl Deriver {
    pub fn new(seed: u64) -> Deriver {
        let (dialect, mut random) = (Dialect::of(seed), Rng::with_seed(seed));
        let mut emphases = HashMap::from([("core", 1)]);
        let weigh = |rule: &'static Rule| {
            let emphasis =
                emphases.entry(rule.family).or_insert_with(|| EMPHASES[random.usize(..EMPHASES.len())]);
            // A sort belongs to whichever family asks for it.
            let is_fixed = rule.is_leaf || (rule.ty.kind() == Kind::Sort && rule.ty.head() != Some("items"));
            let favour = if !rule.is_leaf && random.u32(..FAVOUR) == 0 { FAVOUR } else { 1 };
            (rule, rule.weight * favour * if is_fixed { 1 } else { *emphasis })
        };
        let weighed: Vec<_> = RULES.iter().map(weigh).collect();
        let allowed = |has: &dyn Fn(&str) -> bool| {
            weighed.iter().copied().filter(|(rule, _)| rule.needs.iter().all(|tag| has(tag))).collect()
        };
        Deriver {
            random,
            rules: allowed(&|tag| dialect.has(tag) || (tag == "alone" && is_alone(seed))),
            other_rules: allowed(&|tag| dialect.other_file_has(tag)),
            applied: vec![],
            names: 0,
            instances: 0,
            may_print: dialect.has("effects"),
            has_lazy_values: dialect.has("restarts"),
            is_plain: false,
        }
    }

    pub fn program(&mut self, size: usize) -> Term {
        self.term(Type::atom("program"), &mut Scope::new(), Limits { size, ..Limits::default() })
    }

    /// Its names are distinct from those of the program that this deriver has made.
    pub fn simplest(&mut self, ty: Type, scope: &Scope) -> Term {
        self.is_plain = true;
        // The term may be in either file.
        self.rules.append(&mut self.other_rules);
        self.term(ty, &mut scope.clone(), Limits::default())
    }

    /// A pattern adds its variables to the scope.
    fn term(&mut self, ty: Type, outer: &mut Scope, limits: Limits) -> Term {
        // A value of no size is a leaf, and other rules rely on its having no effect.
        let limits =
            Limits { is_pure: limits.is_pure || (limits.size == 0 && ty.kind() != Kind::Sort), ..limits };
        let (rule, mut instance) = self.choose(&ty, outer, limits);
        self.applied.push(rule.line);
        let (mut scope, mut parts) = (outer.clone(), vec![]);
        let mut sizes = self.share(rule, limits.size).into_iter();
        let mut picked = std::mem::take(&mut instance.picked).into_iter();
        // The other file knows nothing of the rigid types in scope here.
        let known = if rule.has(Role::Exported) { of_prelude(outer) } else { outer.clone() };
        for piece in &rule.pieces {
            match piece {
                Piece::Text(text) => parts.push(Part::Text(text)),
                Piece::Choice(words) => parts.push(Part::Text(words[self.index(words.len())])),
                Piece::Name(name) => parts.push(self.name(name, &mut instance)),
                Piece::Pick { .. } => parts.extend(picked.next().map(Part::Free)),
                Piece::Export(binder) => scope.push_front_mut(self.declare(binder, &mut instance, &known)),
                Piece::Hole(role, ty, binders) => {
                    let ty = self.settle(ty, &mut instance, &known);
                    let mut inner = if *role == Role::Exported { known.clone() } else { scope.clone() };
                    for binder in binders {
                        inner.push_front_mut(self.declare(binder, &mut instance, &known));
                    }
                    let limits = limits.within(*role, &ty, sizes.next().expect("a size for each hole"));
                    let mut term = self.term(ty, &mut inner, limits);
                    if self.may_print && !limits.is_pure && *role != Role::Leaf {
                        let new = inner.iter().take(binders.len());
                        term = new.fold(term, |term, variable| self.observe(variable, term));
                    }
                    if term.ty.head() == Some("pattern") {
                        scope = inner;
                    }
                    parts.push(Part::Child(*role, term));
                }
            }
        }
        let term = Term { ty, scope: outer.clone(), parts };
        if term.ty.head() == Some("pattern") {
            *outer = scope;
        }
        term
    }

    /// A wrong value is found only if it is printed, so a variable that the term has not used mostly is.
    fn observe(&mut self, (name, ty): &(Name, Type), term: Term) -> Term {
        if term.ty.kind() == Kind::Sort
            || !ty.is_printable()
            || term.variables().contains(name)
            || self.index(3) == 0
        {
            return term;
        }
        let (own_ty, mut scope) = (term.ty.clone(), term.scope.clone());
        let printer = self.term(ty.printer(), &mut scope, Limits::default());
        let parts = vec![printer.into(), Part::Text(" "), Part::Free(*name), Part::Text("; "), term.into()];
        Term { ty: own_ty, scope, parts }
    }

    fn choose(&mut self, ty: &Type, scope: &Scope, limits: Limits) -> (&'static Rule, Instance) {
        let (head, is_sort) = (ty.head(), ty.kind() == Kind::Sort);
        let is_rigid = ty.contains(&|part| matches!(part, Type::Rigid(_)));
        let fits = |rule: &Rule| {
            rule.ty.head().map_or(!is_sort, |name| Some(name) == head)
                && (rule.is_leaf || limits.size > 0)
                && (rule.is_pure || !limits.is_pure)
                && (limits.loops < DEEPEST_LOOP || !rule.has(Role::Repeated))
                && !(is_rigid && rule.has(Role::Exported))
        };
        // A rule without holes would waste the size.
        let weigh = |&(rule, weight): &(&'static Rule, u32)| {
            (rule, if limits.size > 2 && rule.holes().next().is_none() { 0 } else { weight })
        };
        let rules = if limits.is_exported { &self.other_rules } else { &self.rules };
        let mut candidates: Vec<_> = rules.iter().filter(|(rule, _)| fits(rule)).map(weigh).collect();
        loop {
            assert!(!candidates.is_empty(), "no rule makes a {ty:?}");
            let total: u32 = candidates.iter().map(|(_, weight)| weight).sum();
            let mut point = if self.is_plain || total == 0 { 0 } else { self.random.u32(1..=total) };
            let is_drawn = |(_, weight): &(_, u32)| {
                point = point.saturating_sub(*weight);
                point == 0
            };
            let (rule, _) =
                candidates.remove(candidates.iter().position(is_drawn).expect("within the total"));
            if let Some(instance) = self.instantiate(rule, ty, scope) {
                return (rule, instance);
            }
        }
    }

    fn instantiate(&mut self, rule: &Rule, ty: &Type, scope: &Scope) -> Option<Instance> {
        self.instances += 1;
        let mut instance = Instance { number: self.instances, ..Instance::default() };
        instance.types.unify(&rule.ty, ty).then_some(())?;
        for piece in &rule.pieces {
            let Piece::Pick { alias, ty, is_innermost } = piece else { continue };
            let matching = scope.iter().filter_map(|(name, found)| {
                let mut types = instance.types.clone();
                types.unify(ty, found).then_some((*name, types))
            });
            let mut matching: Vec<_> = matching.collect();
            let count = if *is_innermost { matching.len().min(1) } else { matching.len() };
            (count > 0).then_some(())?;
            // Recent variables are the likeliest to be still unused.
            let (name, types) = matching.swap_remove(self.index(count).min(self.index(count + 1)));
            instance.types = types;
            instance.picked.push(name);
            instance.names.extend(alias.map(|alias| (alias, Part::Free(name))));
        }
        Some(instance)
    }

    /// Divides what the rule leaves of the size among its holes. It goes in lumps, so that terms are deep.
    fn share(&mut self, rule: &Rule, size: usize) -> Vec<usize> {
        let claim = |(role, ty): (Role, &Type)| match (role, ty.head()) {
            (Role::Leaf | Role::Copied, _) | (_, Some("printer")) => 0,
            (_, Some("exn")) => 2,
            (_, Some("body" | "clause" | "shifting" | "shifted")) => self.random.usize(2..6).pow(2),
            _ => self.random.usize(1..5).pow(2),
        };
        let claims: Vec<_> = rule.holes().map(claim).collect();
        let (total, left) = (claims.iter().sum::<usize>().max(1), size.saturating_sub(rule.size()));
        claims.into_iter().map(|claim| (left * claim + total / 2) / total).collect()
    }

    fn name(&mut self, word: &'static str, instance: &mut Instance) -> Part {
        let fresh = || {
            self.names += 1;
            if word.starts_with(char::is_uppercase) {
                Part::Free(Name(word, 0))
            } else {
                Part::Bound(Name(word, self.names))
            }
        };
        instance.names.entry(word).or_insert_with(fresh).clone()
    }

    fn declare(&mut self, binder: &Binder, instance: &mut Instance, scope: &Scope) -> (Name, Type) {
        let (Part::Bound(name) | Part::Free(name)) = self.name(binder.name, instance) else {
            unreachable!("a name")
        };
        let ty = self.settle(&binder.ty, instance, scope).map(&mut |ty| match *ty {
            Type::Rigid(own) if binder.is_polymorphic && own.id / LETTERS == instance.number => {
                Type::Unknown(own)
            }
            _ => ty.clone(),
        });
        (name, ty)
    }

    /// The rule's type in this instance. What nothing has decided yet is chosen now.
    fn settle(&mut self, ty: &Type, instance: &mut Instance, scope: &Scope) -> Type {
        let ty = ty.map(&mut |ty| match *ty {
            Type::Rigid(Variable { id, kind }) => {
                Type::Rigid(Variable { id: instance.number * LETTERS + id, kind })
            }
            _ => instance.types.apply(ty),
        });
        ty.map(&mut |ty| {
            if let Type::Unknown(variable) = instance.types.apply(ty) {
                instance.types.unify(ty, &self.some_type(variable.kind, scope, 2));
            }
            instance.types.apply(ty)
        })
    }

    /// Mostly small, since the constants of a large type are long and try nothing new.
    fn some_type(&mut self, kind: Kind, scope: &Scope, depth: u32) -> Type {
        let part = |this: &mut Self, kind| this.some_type(kind, scope, depth - 1);
        match self.index([15, 17, 22][depth as usize]) {
            0..6 => Type::atom("int"),
            6..8 => Type::atom("float"),
            8..11 => Type::atom(ATOMS[self.index(ATOMS.len())]),
            11..15 => {
                let is_usable = |ty: &&Type| {
                    ty.kind() <= kind
                        && ty.size() <= 1 + depth as usize
                        && !ty.contains(&|ty| matches!(ty, Type::Unknown(_)))
                };
                let known: Vec<_> = scope.iter().map(|(_, ty)| ty).filter(is_usable).collect();
                known.get(self.index(known.len().max(1))).map_or(Type::atom("int"), |&ty| ty.clone())
            }
            15 | 17 => Type::Named(CONTAINERS[self.index(CONTAINERS.len())], vec![part(self, kind)]),
            18 => Type::Named(MUTABLE[self.index(MUTABLE.len())], vec![part(self, Kind::Data)]),
            19 | 20 if kind == Kind::Value => Type::Named("->", vec![part(self, kind), part(self, kind)]),
            21 if kind == Kind::Value && self.has_lazy_values => {
                Type::Named("lazy_t", vec![part(self, kind)])
            }
            _ => Type::Named("*", vec![part(self, kind), part(self, kind)]),
        }
    }

    fn index(&mut self, count: usize) -> usize {
        if self.is_plain { 0 } else { self.random.usize(..count) }
    }
}

fn of_prelude(scope: &Scope) -> Scope {
    scope.iter().filter(|(name, _)| name.is_of_prelude()).cloned().collect()
}
