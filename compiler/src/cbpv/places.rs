//! Where in the source a term comes from.
//!
//! Terms have no node for that, which every pass would have to look through. The variables say it:
//!
//! - a binding is where its variable is defined;
//! - each mention of a variable holds the place of the call, operation, constructor or match that uses it;
//! - an arm is found under the place of its match;
//! - a term with no variable, such as `return 0`, is the ending of the arm or function that it is in, or
//!   else part of whatever is around it.
//!
//! Mentions at different places are equal, so no pass can act on a place, and one that moves or copies
//! terms keeps their places without knowing of them.

use super::visit::{Visitor, walk_value};
use super::{Binding, Comp, Match, Program, Test, Value, Var, VarInfo};
use crate::source::{Place, Places};
use cranelift_entity::PrimaryMap;

impl Value {
    pub fn place(&self) -> Option<Place> {
        match self {
            Self::Tuple(fields) | Self::Construct(_, _, fields) => place_among(fields),
            Self::Inject(label, fields) => label.mention().or_else(|| place_among(fields)),
            _ => self.mention(),
        }
    }

    fn mention(&self) -> Option<Place> {
        match self {
            Self::Var(var, _) => var.place(),
            Self::Cast(inner, _) => inner.mention(),
            _ => None,
        }
    }

    fn mention_mut(&mut self) -> Option<&mut Var> {
        match self {
            Self::Var(var, _) => Some(var),
            Self::Cast(inner, _) => inner.mention_mut(),
            _ => None,
        }
    }

    /// If the value is a variable, it is now mentioned there.
    pub fn mentioned_at(mut self, place: Option<Place>) -> Self {
        if let Some(var) = self.mention_mut() {
            *var = var.at(place);
        }
        self
    }

    /// Gives the value a place, if it has none.
    pub fn locate(&mut self, place: Option<Place>) {
        match self {
            Self::Tuple(fields) | Self::Construct(_, _, fields) => locate_all(fields, place),
            Self::Inject(label, fields) => locate_all(fields.iter_mut().chain([&mut **label]), place),
            _ => locate_all([self], place),
        }
    }
}

fn place_among<'v>(operands: impl IntoIterator<Item = &'v Value>) -> Option<Place> {
    operands.into_iter().find_map(Value::mention)
}

fn locate_all<'v>(operands: impl IntoIterator<Item = &'v mut Value>, place: Option<Place>) {
    for var in operands.into_iter().filter_map(Value::mention_mut) {
        *var = var.at(var.place().or(place));
    }
}

impl Comp {
    /// The place of the computation itself. A sequence has none but those of its steps.
    pub fn place(&self, vars: &PrimaryMap<Var, VarInfo>) -> Option<Place> {
        match self {
            Self::Return(value) | Self::Raise(value, ..) => value.place(),
            Self::Force(thunk) => thunk.mention(),
            Self::Push(argument, callee) => callee.place(vars).or_else(|| argument.mention()),
            Self::Select(_, callee) => callee.place(vars),
            Self::Lambda(param, _) => vars[*param].place,
            Self::Match(matching) => matching.scrutinee.mention(),
            Self::Operate(_, operands, _) => place_among(operands).or_else(|| operands.first()?.place()),
            Self::Handle(handler) => vars[handler.on_return.0].place,
            Self::Forward { operation, .. } => operation.mention(),
            Self::Bind(..) | Self::Offer(..) => None,
        }
    }

    /// Gives a place to what the computation does last, if that has none.
    pub fn locate(&mut self, place: Option<Place>) {
        match self {
            Self::Return(value) | Self::Raise(value, ..) => value.locate(place),
            Self::Force(operand) | Self::Forward { operation: operand, .. } => locate_all([operand], place),
            Self::Push(argument, callee) => {
                locate_all([argument], place);
                callee.locate(place);
            }
            Self::Select(_, last) | Self::Bind(_, last) => last.locate(place),
            Self::Match(matching) => locate_all([&mut matching.scrutinee], place),
            Self::Operate(_, operands, _) => locate_all(operands, place),
            Self::Lambda(..) | Self::Offer(..) | Self::Handle(_) => {}
        }
    }
}

impl Binding {
    pub fn place(&self, vars: &PrimaryMap<Var, VarInfo>) -> Option<Place> {
        self.variables().find_map(|var| vars[var].place)
    }
}

impl Match {
    /// The place of the body with this index among [`Match::bodies`].
    pub fn place_of_arm(&self, index: usize, places: &Places) -> Option<Place> {
        places.arm(self.scrutinee.mention()?, self.number_of_arm(index))
    }

    /// `place` must be no other match's. `arms` has one for each of [`Match::bodies`].
    pub fn locate(
        &mut self,
        place: Option<Place>,
        arms: impl IntoIterator<Item = Option<Place>>,
        places: &mut Places,
    ) {
        let Some((place, scrutinee)) = place.zip(self.scrutinee.mention_mut()) else { return };
        *scrutinee = scrutinee.at(Some(place));
        for (index, arm) in arms.into_iter().enumerate().filter_map(|(index, arm)| Some((index, arm?))) {
            places.set_arm(place, self.number_of_arm(index), arm);
        }
    }

    /// A tag still tells the arm after a pass has dropped or reordered others.
    fn number_of_arm(&self, index: usize) -> usize {
        match self.arms.get(index).map(|arm| &arm.test) {
            Some(Test::Tag(tag)) => *tag,
            Some(Test::Constant(_) | Test::Label(_)) => index,
            None => usize::MAX,
        }
    }
}

impl Program {
    /// Whatever has no place in a copy of a function becomes part of the call that it is made for.
    pub fn attribute(&mut self, copy: &mut Value, call: Option<Place>) {
        if call.is_some() {
            Attribution { vars: &mut self.vars, call }.value(copy);
        }
    }
}

struct Attribution<'p> {
    vars: &'p mut PrimaryMap<Var, VarInfo>,
    call: Option<Place>,
}

impl Visitor for Attribution<'_> {
    fn value(&mut self, value: &mut Value) {
        locate_all([&mut *value], self.call);
        walk_value(self, value);
    }

    fn binder(&mut self, var: &mut Var) {
        let place = &mut self.vars[*var].place;
        *place = place.or(self.call);
    }
}
