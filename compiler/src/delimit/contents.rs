//! What the values of a type may hold: functions, which a delimiter wraps, and mutable things, which it
//! refuses. The fields of an extensible type are not known from the type, and count as neither.

use rustc_hash::FxHashSet;

use super::Expander;
use crate::cbpv::{
    Arm, Binding, Comp, CompKind, CompTy, DataDecl, Match, Operation, Shape, Test, Types, ValKind, ValTy,
    Value,
};
use crate::role::Role;

/// Past this many instances of one declaration inside each other, its arguments stand for the rest.
const NESTED_INSTANCES: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub has_thunk: bool,
    /// The first mutable part that is not under a thunk.
    pub cell: Option<ValTy>,
    /// The first mutable part of what its thunks pop or return.
    pub exchanged_cell: Option<ValTy>,
    /// Whether the type leaves it open if a part is mutable: text may be bytes, and an exception hold anything.
    may_hide_cell: bool,
}

impl Contents {
    pub fn is_immutable(self) -> bool {
        self.cell.is_none() && !self.may_hide_cell
    }
}

/// Whether it only remembers a result, so that to read or fill it is not to touch the store.
pub fn is_memo_cell(decl: &DataDecl) -> bool {
    matches!(decl.role, Some(Role::Lazy | Role::NeedCell))
}

pub fn declaration(types: &Types, ty: ValTy) -> Option<&DataDecl> {
    if let ValKind::Data(data, _) = types[ty] { Some(&types.data[data]) } else { None }
}

/// How many constructors a product, a record or a sum has.
fn constructor_count(types: &Types, ty: ValTy) -> usize {
    match (&types[ty], declaration(types, ty).map(|decl| &decl.shape)) {
        (_, Some(Shape::Sum(tags))) => tags.len(),
        (ValKind::Product(_), _) | (_, Some(Shape::Record(_))) => 1,
        _ => 0,
    }
}

impl Expander<'_> {
    pub(super) fn contents(&mut self, ty: ValTy) -> Contents {
        *self.contents.entry(ty).or_insert_with(|| {
            let (seen, found) = Default::default();
            let mut search = Search { types: &mut self.program.types, seen, within: vec![], found };
            search.value(ty, false);
            search.found
        })
    }

    /// Runs `body` on the tag and the fields of a value of a product, a record or a sum. With `only`,
    /// every other tag runs the computation beside it.
    pub(super) fn take_apart(
        &mut self,
        (value, ty): (Value, ValTy),
        only: Option<(usize, Comp)>,
        result: CompTy,
        mut body: impl FnMut(&mut Self, usize, Vec<(Value, ValTy)>) -> Comp,
    ) -> Comp {
        let count = constructor_count(&self.program.types, ty);
        let shape = declaration(&self.program.types, ty).map(|decl| &decl.shape);
        let (is_sum, is_record) =
            (matches!(shape, Some(Shape::Sum(_))), matches!(shape, Some(Shape::Record(_))));
        let mut arm = |tag| {
            let types = self.program.types.fields(ty, tag);
            let fields: Vec<_> = types.iter().map(|&ty| self.program.new_var("", ty)).collect();
            let body = body(self, tag, fields.iter().map(|&var| var.into()).zip(types).collect());
            Arm { test: Test::Tag(tag), fields, body }
        };
        if is_sum {
            let (arms, default) = match only {
                Some((tag, otherwise)) => (vec![arm(tag)], (count > 1).then_some(otherwise)),
                None => ((0..count).map(arm).collect(), None),
            };
            return Comp::Match(Box::new(Match { scrutinee: value, arms, default, ty: result }));
        }
        let Arm { fields, body, .. } = arm(0);
        if !is_record {
            return Comp::bind(vec![Binding::Split(fields, value)], body);
        }
        let read = |(index, var)| {
            Binding::To(var, Comp::Operate(Operation::Get(ty, index), vec![value.clone()], None))
        };
        Comp::bind(fields.into_iter().enumerate().map(read).collect(), body)
    }
}

struct Search<'a> {
    types: &'a mut Types,
    seen: FxHashSet<(ValTy, bool)>,
    /// The declarations of data, and then of codata, being unfolded.
    within: Vec<(bool, u32)>,
    found: Contents,
}

impl Search<'_> {
    fn value(&mut self, ty: ValTy, is_exchanged: bool) {
        if !self.seen.insert((ty, is_exchanged)) {
            return;
        }
        let is_mutable = declaration(self.types, ty).is_some_and(DataDecl::is_mutable);
        self.found.may_hide_cell |=
            matches!(self.types[ty], ValKind::String | ValKind::Any | ValKind::Var(_))
                || declaration(self.types, ty).is_some_and(|decl| matches!(decl.shape, Shape::Extensible));
        match self.types[ty].clone() {
            kind if is_mutable || matches!(kind, ValKind::Array(_)) => {
                let slot = if is_exchanged { &mut self.found.exchanged_cell } else { &mut self.found.cell };
                slot.get_or_insert(ty);
            }
            ValKind::U(body) => {
                self.found.has_thunk = true;
                self.computation(body);
            }
            ValKind::Product(parts) => parts.into_iter().for_each(|part| self.value(part, is_exchanged)),
            ValKind::Data(data, arguments) => {
                self.unfold((false, data.as_u32()), &arguments, is_exchanged, |this| {
                    for tag in 0..constructor_count(this.types, ty) {
                        this.types
                            .fields(ty, tag)
                            .into_iter()
                            .for_each(|field| this.value(field, is_exchanged));
                    }
                });
            }
            _ => {}
        }
    }

    fn computation(&mut self, ty: CompTy) {
        match self.types[ty].clone() {
            CompKind::F(result) => self.value(result, true),
            CompKind::Arrow(argument, rest) => {
                self.value(argument, true);
                self.computation(rest);
            }
            CompKind::Codata(codata, arguments) => {
                self.unfold((true, codata.as_u32()), &arguments, true, |this| {
                    for tag in 0..this.types.codata[codata].tags.len() {
                        let selected = this.types.selected(ty, tag);
                        let thunk = this.types.u(selected);
                        this.value(thunk, true);
                    }
                })
            }
        }
    }

    fn unfold(
        &mut self,
        decl: (bool, u32),
        arguments: &[ValTy],
        is_exchanged: bool,
        members: impl FnOnce(&mut Self),
    ) {
        if self.within.iter().filter(|&&outer| outer == decl).count() == NESTED_INSTANCES {
            return arguments.iter().for_each(|&argument| self.value(argument, is_exchanged));
        }
        self.within.push(decl);
        members(self);
        self.within.pop();
    }
}
