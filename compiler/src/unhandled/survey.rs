//! The user's `perform`s, and what the program's handlers could take.

use std::sync::Arc;

use cbpv_runtime::exception::Builtin;
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{as_variable, uncast};
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp, walk_value};
use crate::cbpv::{Binding, Comp, Operation, Program, Test, Value, Var};
use crate::primitive::Primitive;
use crate::source::Span;

pub struct Site {
    pub span: Span,
    /// The operation's constructor, if the text shows it.
    pub label: Option<Var>,
    /// Whether any code that runs leads to its definition.
    is_live: bool,
}

#[derive(Default)]
pub struct Survey {
    pub sites: Vec<Site>,
    pub labels: FxHashMap<Var, Arc<str>>,
    /// The variables that are bound to an operation, with its label.
    operations: FxHashMap<Var, Var>,
    /// Mentioned otherwise than to build a value. So a label that is not here is never matched.
    mentioned: EntitySet<Var>,
    /// Some handler takes any operation, or the user may mean to catch `Unhandled`, or may mean a
    /// `main` that is never called to be given to `cbpv tree`.
    anything_goes: bool,
    in_library: bool,
    /// The variables that the present item uses.
    uses: Vec<Var>,
}

impl Survey {
    pub fn of(program: &mut Program) -> Self {
        let mut survey = Self::default();
        let items = program.items.iter_mut().map(|item| {
            let first_site = survey.sites.len();
            survey.in_library = item.in_library;
            survey.binding(&mut item.binding);
            (first_site..survey.sites.len(), std::mem::take(&mut survey.uses))
        });
        let items: Vec<_> = items.collect();
        let mut live = EntitySet::new();
        for (item, (sites, uses)) in program.items.iter().zip(items).rev() {
            let is_main = |var: Var| &*program.vars[var].name == "main";
            survey.anything_goes |= item.binding.variables().any(|var| is_main(var) && !live.contains(var));
            if matches!(item.binding, Binding::To(..))
                || item.binding.variables().any(|var| live.contains(var))
            {
                live.extend(uses);
                survey.sites[sites].iter_mut().for_each(|site| site.is_live = true);
            }
        }
        survey
    }

    pub fn nothing_can_take(&self, site: &Site) -> bool {
        site.is_live && !self.anything_goes && site.label.is_some_and(|label| !self.mentioned.contains(label))
    }

    fn label_of(&self, operation: &Value) -> Option<Var> {
        match uncast(operation) {
            Value::Inject(label, _) => as_variable(label).filter(|label| self.labels.contains_key(label)),
            other => self.operations.get(&as_variable(other)?).copied(),
        }
    }
}

impl Visitor for Survey {
    fn binding(&mut self, binding: &mut Binding) {
        match binding {
            Binding::Label(var, name) => drop(self.labels.insert(*var, name.clone())),
            Binding::Let(var, value) => {
                self.operations.extend(self.label_of(value).map(|label| (*var, label)))
            }
            _ => {}
        }
        walk_binding(self, binding);
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Inject(label, fields) if matches!(**label, Value::Var(..)) => {
                fields.iter_mut().for_each(|field| self.value(field));
            }
            Value::Var(var, _) => {
                self.mentioned.insert(*var);
                self.uses.push(*var);
            }
            Value::Builtin(Builtin::Unhandled) => self.anything_goes |= !self.in_library,
            _ => walk_value(self, value),
        }
    }

    fn comp(&mut self, comp: &mut Comp) {
        match comp {
            Comp::Operate(Operation::Primitive(Primitive::Perform, _), operands, Some(position))
                if !self.in_library =>
            {
                self.sites.push(Site {
                    span: position.span,
                    label: self.label_of(&operands[0]),
                    is_live: false,
                });
            }
            Comp::Handle(handler) => {
                let effect = handler.on_effect.as_ref().map(|clause| (clause.operation, &clause.body));
                let exception = handler.on_exception.as_ref().map(|(var, body)| (*var, body));
                let mut clauses = effect.into_iter().chain(exception.filter(|_| !self.in_library));
                self.anything_goes |=
                    clauses.any(|(subject, body)| !declines(body, subject, &mut FxHashMap::default()));
            }
            _ => {}
        }
        walk_comp(self, comp);
    }
}

/// Whether a clause passes its subject on untouched, unless that has a label which it tests for. `joins`
/// are its local thunks: the shared parts of its match, or `None` for those already seen to decline.
fn declines<'p>(comp: &'p Comp, subject: Var, joins: &mut FxHashMap<Var, Option<&'p Comp>>) -> bool {
    match comp {
        Comp::Forward { operation: passed, .. } | Comp::Raise(passed, ..) => {
            as_variable(passed) == Some(subject)
        }
        Comp::Push(_, body) | Comp::Lambda(_, body) => declines(body, subject, joins),
        Comp::Force(thunk) => match as_variable(thunk).and_then(|var| joins.get_mut(&var)) {
            Some(join) => join.take().is_none_or(|body| declines(body, subject, joins)),
            None => false,
        },
        Comp::Bind(bindings, body) => {
            for binding in bindings {
                match binding {
                    Binding::Let(var, Value::Thunk(code)) => drop(joins.insert(*var, Some(code))),
                    Binding::To(_, Comp::Operate(Operation::Primitive(primitive, _), ..))
                        if primitive.tracks_origin() => {}
                    Binding::To(..) => return false,
                    _ => {}
                }
            }
            declines(body, subject, joins)
        }
        Comp::Match(branching) => {
            let tests_subject = as_variable(&branching.scrutinee) == Some(subject);
            let others =
                branching.arms.iter().filter(|arm| !(tests_subject && matches!(arm.test, Test::Label(_))));
            others.map(|arm| &arm.body).chain(&branching.default).all(|body| declines(body, subject, joins))
        }
        Comp::Return(_) | Comp::Offer(..) | Comp::Select(..) | Comp::Operate(..) | Comp::Handle(_) => false,
    }
}
