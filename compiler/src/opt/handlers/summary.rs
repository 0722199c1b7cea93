//! Which operations a computation may perform, and whether it may raise.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{BUDGET, as_perform};
use crate::cbpv::visit::{Visitor, walk_comp};
use crate::cbpv::{Binding, Comp, Operation, Program, Value, Var};
use crate::opt::{effects, size};
use crate::primitive::Primitive;

#[derive(Clone, Default)]
pub struct Summary {
    /// The labels of the operations that its text, or a known function's, builds and performs.
    pub performs: BTreeSet<Var>,
    /// It may also run unknown code, or perform an operation that it was given.
    pub is_open: bool,
    /// Deep recursion counts, for it may raise `Stack_overflow`.
    pub raises: bool,
    /// The recursions around it that it calls, each by its first function, and whether a frame waits for the call.
    reenters: BTreeMap<Var, bool>,
}

#[derive(Default)]
pub struct Summaries {
    functions: FxHashMap<Var, Summary>,
    /// Of the functions that perform, and are small enough to copy. Their text must not change afterwards.
    texts: FxHashMap<Var, Comp>,
    labels: EntitySet<Var>,
    deep: EntitySet<Var>,
}

impl Summaries {
    /// The variable, if it is bound by `label` and so differs from every other that is.
    pub fn label(&self, value: &Value) -> Option<Var> {
        if let Value::Var(var, _) = *value { self.labels.contains(var).then_some(var) } else { None }
    }

    pub fn text(&self, function: Var) -> Option<&Comp> {
        self.texts.get(&function)
    }

    /// Whether the function's own recursion makes the stack grow.
    pub fn is_deep(&self, function: Var) -> bool {
        self.deep.contains(function)
    }

    /// The functions of a `rec` share one summary, so there is no fixed point to look for. That of a function
    /// local to them leaves out what they do, but it is only read through a copy, which gets its own.
    pub fn define(&mut self, binding: &mut Binding, program: &Program) {
        if let Binding::Label(var, _) = binding {
            self.labels.insert(*var);
        }
        let mut group = binding.thunks_mut();
        if group.iter().all(|(var, _)| self.functions.contains_key(var)) {
            return;
        }
        let first = group[0].0;
        let own_call = Summary { reenters: [(first, false)].into(), ..Summary::default() };
        self.functions.extend(group.iter().map(|(var, _)| (*var, own_call.clone())));
        let mut collector = Collector::new(self, program);
        group.iter_mut().for_each(|(_, body)| collector.comp(body));
        let mut summary = collector.found;
        let is_deep = summary.reenters.remove(&first) == Some(true);
        summary.raises |= is_deep;
        for (var, body) in group {
            if is_deep {
                self.deep.insert(var);
            }
            if !summary.performs.is_empty() && size::within(body, BUDGET).is_some() {
                self.texts.insert(var, body.clone());
            }
            self.functions.insert(var, summary.clone());
        }
    }

    pub fn of(&mut self, comp: &mut Comp, program: &Program) -> Summary {
        let mut collector = Collector::new(self, program);
        collector.comp(comp);
        collector.found
    }
}

struct Collector<'a> {
    summaries: &'a mut Summaries,
    program: &'a Program,
    found: Summary,
    /// Whether a frame waits for the code being walked.
    is_awaited: bool,
}

impl<'a> Collector<'a> {
    fn new(summaries: &'a mut Summaries, program: &'a Program) -> Self {
        Self { summaries, program, found: Summary::default(), is_awaited: false }
    }

    fn awaited(&mut self, walk: impl FnOnce(&mut Self)) {
        let outside = std::mem::replace(&mut self.is_awaited, true);
        walk(self);
        self.is_awaited = outside;
    }
}

impl Visitor for Collector<'_> {
    fn binding(&mut self, binding: &mut Binding) {
        match binding {
            Binding::To(_, comp) => self.awaited(|this| this.comp(comp)),
            _ => self.summaries.define(binding, self.program),
        }
    }

    fn comp(&mut self, comp: &mut Comp) {
        let mut more = Summary::default();
        match &*comp {
            Comp::Force(Value::Var(function, _))
                if let Some(known) = self.summaries.functions.get(function) =>
            {
                more.clone_from(known);
            }
            Comp::Operate(Operation::Primitive(Primitive::Perform, _), ..) => {
                more.performs.extend(as_perform(comp).and_then(|(label, ..)| self.summaries.label(label)));
                (more.is_open, more.raises) = (more.performs.is_empty(), true);
            }
            Comp::Operate(operation, operands, _) => {
                more.raises = effects::may_raise(*operation, operands, &self.program.types)
            }
            Comp::Raise(..) => more.raises = true,
            Comp::Force(_) | Comp::Forward { .. } => (more.is_open, more.raises) = (true, true),
            Comp::Handle(_) | Comp::Select(..) => self.awaited(|this| walk_comp(this, comp)),
            _ => walk_comp(self, comp),
        }
        self.found.performs.append(&mut more.performs);
        self.found.is_open |= more.is_open;
        self.found.raises |= more.raises;
        for (recursion, is_awaited) in more.reenters {
            *self.found.reenters.entry(recursion).or_default() |= is_awaited || self.is_awaited;
        }
    }

    /// A thunk does nothing until it is forced.
    fn value(&mut self, _: &mut Value) {}
}
