//! Unification and generalisation.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::table::{DeclId, Head, Level, Node, Row, Sort, Table, Ty};
use crate::cbpv::parse::ast::Form;

/// Why two types cannot be made equal.
pub enum Clash {
    Different,
    Cyclic,
    /// This type variable would be used outside its scope.
    Escapes(Ty),
    NoTag(DeclId, Rc<str>),
}

impl Table {
    pub fn unify(&mut self, left: Ty, right: Ty) -> Result<(), Clash> {
        // Nothing more is reported, so do not walk the large type again.
        if self.is_overfull {
            return Err(Clash::Different);
        }
        let (left, right) = (self.find(left), self.find(right));
        match (&self.nodes[left], &self.nodes[right]) {
            _ if left == right => Ok(()),
            (Node::Unknown { row: None, .. }, _) => self.solve(left, right),
            (_, Node::Unknown { .. }) => self.solve(right, left),
            (Node::Unknown { .. }, _) => self.solve(left, right),
            (Node::Apply { head, arguments, .. }, Node::Apply { head: other, arguments: others, .. })
                if head == other =>
            {
                self.unify_all(&arguments.clone(), &others.clone())?;
                // Types share their parts, and must not be compared once for each path to them.
                let (left, right) = (self.find(left), self.find(right));
                if left != right {
                    self.nodes[right] = Node::Link(left);
                }
                Ok(())
            }
            _ => Err(Clash::Different),
        }
    }

    fn unify_all(&mut self, left: &[Ty], right: &[Ty]) -> Result<(), Clash> {
        if left.len() != right.len() {
            return Err(Clash::Different);
        }
        left.iter().zip(right).try_for_each(|(&left, &right)| self.unify(left, right))
    }

    fn solve(&mut self, unknown: Ty, solution: Ty) -> Result<(), Clash> {
        let Node::Unknown { level, sort, row } = self.nodes[unknown].clone() else {
            unreachable!("only an unknown is solved")
        };
        self.confine(solution, level, Some(unknown), &mut FxHashSet::default())?;
        let pairs = row.map(|row| self.match_row(&row, sort, solution)).transpose()?;
        let before = std::mem::replace(&mut self.nodes[unknown], Node::Link(solution));
        let outcome = pairs.iter().flatten().try_for_each(|[own, others]| self.unify_all(own, others));
        // The message should show the two types that differ.
        outcome.inspect_err(|_| self.nodes[unknown] = before)
    }

    /// Makes the solution have every tag of the row. Returns the types that must then be equal.
    fn match_row(&mut self, row: &Row, sort: Sort, solution: Ty) -> Result<Vec<[Vec<Ty>; 2]>, Clash> {
        let mut pairs = vec![];
        match self.node(solution) {
            Node::Unknown { level, row: others, .. } => {
                let mut merged = others.map_or_else(Row::new, Rc::unwrap_or_clone);
                let mut seen = FxHashSet::default();
                for (tag, types) in row {
                    types
                        .iter()
                        .try_for_each(|&ty| self.confine(ty, level, Some(solution), &mut seen).map(drop))?;
                    pairs.push([
                        types.clone(),
                        merged.entry(tag.clone()).or_insert_with(|| types.clone()).clone(),
                    ]);
                }
                self.nodes[solution] = Node::Unknown { level, sort, row: Some(merged.into()) };
            }
            Node::Apply { head: Head::Declared(decl), arguments, .. }
                if matches!(self.decls[decl].form, Form::Sum | Form::Pi) =>
            {
                for (tag, types) in row {
                    let index =
                        *self.decls[decl].indices.get(tag).ok_or_else(|| Clash::NoTag(decl, tag.clone()))?;
                    pairs.push([types.clone(), self.member_types(decl, &arguments, index)]);
                }
            }
            _ => return Err(Clash::Different),
        }
        Ok(pairs)
    }

    /// Keeps the type's unknowns from being generalised above this level, and checks that it holds
    /// neither `forbidden` nor a variable from above. Returns whether it is ground.
    fn confine(
        &mut self,
        ty: Ty,
        level: Level,
        forbidden: Option<Ty>,
        seen: &mut FxHashSet<Ty>,
    ) -> Result<bool, Clash> {
        let ty = self.find(ty);
        match self.nodes[ty].clone() {
            Node::Apply { ground: true, .. } => return Ok(true),
            _ if Some(ty) == forbidden => return Err(Clash::Cyclic),
            _ if !seen.insert(ty) => {}
            Node::Rigid { level: own, .. } if own > level => return Err(Clash::Escapes(ty)),
            Node::Rigid { .. } | Node::Link(_) => {}
            Node::Unknown { level: own, sort, row } => {
                for &part in row.iter().flat_map(|row| row.values().flatten()) {
                    self.confine(part, level, forbidden, seen)?;
                }
                self.nodes[ty] = Node::Unknown { level: own.min(level), sort, row };
            }
            Node::Apply { head, arguments, .. } => {
                let mut ground = true;
                for &argument in arguments.iter() {
                    ground &= self.confine(argument, level, forbidden, seen)?;
                }
                self.nodes[ty] = Node::Apply { head, arguments, ground };
                return Ok(ground);
            }
        }
        Ok(false)
    }

    /// Keeps an unknown type from ever being generalised.
    pub fn pin(&mut self, ty: Ty) {
        let ty = self.find(ty);
        if let Node::Unknown { level, row: None, .. } = &mut self.nodes[ty] {
            *level = 0;
        }
    }

    /// Every node that can be reached from the types, each once, leftmost first.
    pub fn parts(&mut self, types: &[Ty]) -> Vec<Ty> {
        let (mut parts, mut seen) = (vec![], FxHashSet::default());
        let mut pending: Vec<Ty> = types.iter().rev().copied().collect();
        while let Some(ty) = pending.pop() {
            let ty = self.find(ty);
            if seen.insert(ty) {
                parts.push(ty);
                if let Node::Apply { arguments, ground: false, .. } = &self.nodes[ty] {
                    pending.extend(arguments.iter().rev());
                }
            }
        }
        parts
    }

    /// Turns into variables those of a definition's unknowns that nothing outside it shares. An unknown
    /// computation type stays, as there are no variables for those, and so does all of an open row.
    pub fn generalise(&mut self, parts: &[Ty]) -> Result<Vec<Ty>, Clash> {
        let mut seen = FxHashSet::default();
        for &part in parts {
            if let Node::Unknown { sort: Sort::Computation, .. } | Node::Unknown { row: Some(_), .. } =
                self.nodes[part]
            {
                self.confine(part, self.level, None, &mut seen)?;
            }
        }
        let mut params = vec![];
        for &part in parts {
            if let Node::Unknown { level, .. } = self.nodes[part]
                && level > self.level
            {
                self.nodes[part] = Node::Rigid { level, name: "a".into(), hidden: false };
                params.push(part);
            }
        }
        Ok(params)
    }
}
