//! Plans a match as its clauses one after another, each from left to right, with a node for each pattern.
//!
//! The first alternative that fits is final. It leaves each variable in a place of that variable's own, so
//! all the alternatives go on to one node.
//!
//! A later clause or alternative comes to the same positions again. Where a second look could find
//! something else, or do something, a *memo* carries what the first one found. Memos are passed from node
//! to node and not stored, so each resumption of a continuation has its own.
//!
//! In `(None, n) as x`, a lazy part of `x` may give `Some 42` when it runs again, so `x` is not a
//! `string option * int`. Its uses at such a type get a *copy*, rebuilt from what the tests found.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::Clause;
use super::places::{Place, Places};
use super::plan::{Branch, Node, NodeId, Opening, Plan};
use crate::cbpv::{Data, ValKind, ValTy};
use crate::translate::Form;
use crate::translate::control::inspects;
use crate::types::tree::{Pattern, PatternKind, Var};

pub fn plan<'p>(places: Places<'_, 'p>, clauses: &[Clause<'p>]) -> Plan<'p> {
    let subject = places.subject;
    let (nodes, variables, looks) = Default::default();
    let mut planner = Planner { places, nodes, variables, looks };
    let mut next = planner.nodes.push(Node::Fail);
    for (clause, Clause { pattern, guard, .. }) in clauses.iter().enumerate().rev() {
        let otherwise = guard.map(|_| next);
        let fits = planner.nodes.push(Node::Fail);
        next = planner.test(subject, pattern, &[], fits, next);
        let bindings = pattern.variables().into_iter().map(|var| (var, planner.variables[&var])).collect();
        planner.nodes[fits] = Node::Fits { clause, bindings, otherwise };
    }
    let memos = planner.add_memos();
    Plan {
        subject,
        places: planner.places.contents,
        nodes: planner.nodes,
        root: next,
        batches: vec![],
        memos,
    }
}

/// Works from the last test back to the first.
struct Planner<'a, 'p> {
    places: Places<'a, 'p>,
    nodes: PrimaryMap<NodeId, Node<'p>>,
    variables: FxHashMap<Var, Place>,
    /// For each place that may be found only once, the nodes that find it or ask whether it has been.
    looks: FxHashMap<Place, Vec<NodeId>>,
}

impl<'p> Planner<'_, 'p> {
    /// If the pattern fits, each of the `copies` has a thunk of what it found.
    fn test(
        &mut self,
        place: Place,
        pattern: &'p Pattern,
        copies: &[Place],
        fits: NodeId,
        fails: NodeId,
    ) -> NodeId {
        let head = self.places.head_of(place);
        if let Some(head) = head.filter(|_| inspects(pattern)) {
            let next = self.test(head, pattern, copies, fits, fails);
            return self.open(place, Opening::Run, vec![head], Some(head), next);
        }
        let name = |this: &mut Self, next, named| this.open(place, Opening::Name, vec![named], head, next);
        match &*pattern.kind {
            PatternKind::Bind(var, inner) => {
                let named = self.variables.get(var).copied().unwrap_or_else(|| self.place_for_name(place));
                self.variables.insert(*var, named);
                if self.places.translator.source.rebuilt.contains(var) {
                    return self.test(place, inner, &[copies, &[named]].concat(), fits, fails);
                }
                let fits = name(self, fits, named);
                self.test(place, inner, copies, fits, fails)
            }
            PatternKind::Or(left, right) => {
                let otherwise = self.test(place, right, copies, fits, fails);
                self.test(place, left, copies, fits, otherwise)
            }
            PatternKind::Tuple(_) | PatternKind::Construct(..)
                if !copies.is_empty() && self.has_lazy_parts(place) =>
            {
                self.test_and_rebuild(place, pattern, copies, fits, fails)
            }
            _ if let [copy, others @ ..] = copies => {
                let fits = name(self, fits, *copy);
                self.test(place, pattern, others, fits, fails)
            }
            PatternKind::Any => fits,
            &PatternKind::Range(low, high) => {
                self.nodes.push(Node::Range { place, bounds: (low, high), inside: fits, outside: fails })
            }
            PatternKind::Tuple(_) => {
                let (parts, next) = self.test_parts(place, pattern, fits, fails);
                self.open(place, Opening::Split, parts, None, next)
            }
            PatternKind::Lazy(force, _) => {
                let (parts, next) = self.test_parts(place, pattern, fits, fails);
                let forced = parts[0];
                self.open(place, Opening::Force(force), parts, Some(forced), next)
            }
            PatternKind::Record(_) => {
                self.read_parts(place, pattern, |index| Opening::Fields(vec![index]), fits, fails)
            }
            PatternKind::Array(_) => {
                let next = self.read_parts(
                    place,
                    pattern,
                    |index| Opening::Element(index, pattern.span),
                    fits,
                    fails,
                );
                self.switch(place, Branch { pattern, parts: vec![], next }, fails)
            }
            PatternKind::Constant(_) | PatternKind::Construct(..) | PatternKind::Inject(..) => {
                let (parts, next) = self.test_parts(place, pattern, fits, fails);
                self.switch(place, Branch { pattern, parts, next }, fails)
            }
        }
    }

    fn place_for_name(&mut self, named: Place) -> Place {
        let contents = (self.places.translator.argument_form(), self.places.contents[named].1);
        self.places.contents.push(contents)
    }

    fn has_lazy_parts(&mut self, place: Place) -> bool {
        let (form, ty) = self.places.contents[place];
        form != Form::Value && !self.places.translator.is_flat(ty)
    }

    /// For a tuple or a constructor, whose copies are made from copies of its parts.
    fn test_and_rebuild(
        &mut self,
        place: Place,
        pattern: &'p Pattern,
        copies: &[Place],
        fits: NodeId,
        fails: NodeId,
    ) -> NodeId {
        let tag = if let PatternKind::Construct(tag, _) = *pattern.kind { Some(tag) } else { None };
        let found = self.places.parts_of(place, pattern);
        let parts: Vec<_> = found.iter().map(|&(_, part, _)| part).collect();
        let fields: Vec<_> = parts.iter().map(|&part| self.place_for_name(part)).collect();
        let rebuilt = copies.iter().fold(fits, |next, &copy| {
            self.open(place, Opening::Rebuild(tag.unwrap_or(0), fields.clone()), vec![copy], None, next)
        });
        let next = found
            .into_iter()
            .zip(fields)
            .rfold(rebuilt, |next, ((_, part, inner), field)| self.test(part, inner, &[field], next, fails));
        match tag {
            Some(_) => self.switch(place, Branch { pattern, parts, next }, fails),
            None => self.open(place, Opening::Split, parts, None, next),
        }
    }

    /// The places of the pattern's parts, and the first of their tests.
    fn test_parts(
        &mut self,
        place: Place,
        pattern: &'p Pattern,
        fits: NodeId,
        fails: NodeId,
    ) -> (Vec<Place>, NodeId) {
        let parts = self.places.parts_of(place, pattern);
        let first =
            parts.iter().rfold(fits, |next, &(_, part, inner)| self.test(part, inner, &[], next, fails));
        (parts.into_iter().map(|(_, part, _)| part).collect(), first)
    }

    /// Reads the parts one by one, and then tests them.
    fn read_parts(
        &mut self,
        place: Place,
        pattern: &'p Pattern,
        how: impl Fn(usize) -> Opening<'p>,
        fits: NodeId,
        fails: NodeId,
    ) -> NodeId {
        let may_change = self.places.has_mutable_parts(pattern);
        let (_, tests) = self.test_parts(place, pattern, fits, fails);
        self.places.parts_of(place, pattern).into_iter().rfold(tests, |next, (index, part, _)| {
            self.open(place, how(index), vec![part], may_change.then_some(part), next)
        })
    }

    fn switch(&mut self, place: Place, branch: Branch<'p>, fails: NodeId) -> NodeId {
        let default = (!self.places.is_covered_by(place, 1)).then_some(fails);
        self.nodes.push(Node::Switch { place, branches: vec![branch], default })
    }

    fn open(
        &mut self,
        place: Place,
        how: Opening<'p>,
        parts: Vec<Place>,
        looks_at: Option<Place>,
        next: NodeId,
    ) -> NodeId {
        let node = self.nodes.push(Node::Open { place, how, parts, memo: None, next });
        if let Some(found) = looks_at {
            self.looks.entry(found).or_default().push(node);
        }
        node
    }

    /// Gives a memo to each place that one node finds and another looks at.
    fn add_memos(&mut self) -> Vec<Place> {
        let mut memos = vec![];
        for (&found, looks) in &self.looks {
            let only_asks =
                |&look: &NodeId| matches!(self.nodes[look], Node::Open { how: Opening::Name, .. });
            if looks.len() == 1 || looks.iter().all(only_asks) {
                continue;
            }
            let ((form, ty), translator) = (self.places.contents[found], &mut *self.places.translator);
            let outcomes = vec![translator.stored_type(form, ty), ValTy::UNIT];
            let ty = translator.target.types.value(ValKind::Data(Data::RESULT, outcomes));
            let place = self.places.contents.push((Form::Value, ty));
            for &look in looks {
                if let Node::Open { memo, .. } = &mut self.nodes[look] {
                    *memo = Some(place);
                }
            }
            memos.push(place);
        }
        memos
    }
}
