//! Values, and what the simplifier remembers of the variables that they are bound to.

use std::rc::Rc;

use super::inline::Unfolding;
use super::{Frame, Simplifier, Stack, Tail};
use crate::cbpv::{Binding, Comp, CompTy, Operation, Value, Var};
use crate::opt::census;
use crate::opt::copy::instantiate;
use crate::primitive::Constant;

/// What stands for a variable whose binding has been dropped.
#[derive(Clone)]
pub enum Replacement {
    Atom(Value),
    /// Input, for the variable's only use.
    Waiting(Value),
}

/// What is known of a variable that stays bound.
#[derive(Clone)]
pub enum Fact {
    /// A tuple or a constructor, of atoms.
    Built(Value),
    /// A thunk, with its text if that is small enough to copy.
    Function(Option<Rc<Unfolding>>),
    /// Made by its own `label`, and so unlike any other such variable.
    Label,
    /// A by-need cell that has finished, with its value as an atom if that is at hand.
    Finished(Option<Value>),
}

/// Whether copying the value costs nothing and cannot be noticed.
pub fn is_atom(value: &Value) -> bool {
    match value {
        Value::Constant(Constant::String(_)) | Value::Thunk(_) => false,
        Value::Var(..) | Value::Constant(_) | Value::Builtin(_) => true,
        Value::Tuple(fields) | Value::Construct(_, _, fields) => fields.is_empty(),
        Value::Inject(label, fields) => fields.is_empty() && is_atom(label),
        Value::Cast(inner, _) => is_atom(inner),
    }
}

fn fields_mut(value: &mut Value) -> Option<&mut Vec<Value>> {
    match value {
        Value::Tuple(fields) | Value::Construct(_, _, fields) | Value::Inject(_, fields) => Some(fields),
        _ => None,
    }
}

impl Simplifier<'_> {
    /// An item's variable is never replaced by its value: other items may be far away.
    pub(super) fn item(&mut self, mut binding: Binding) -> Vec<Binding> {
        self.budget.refill(&mut binding);
        let mut out = vec![];
        match binding {
            Binding::Let(var, value) => self.bind_item(var, value, &mut out),
            Binding::To(var, comp) => {
                let ty = self.program.types.f(self.program.vars[var].ty);
                match self.closed(comp, vec![], ty) {
                    Comp::Return(value) => self.bind_output(var, value, &mut out),
                    Comp::Bind(bindings, last) if is_definition(&bindings, &last) => {
                        let Comp::Return(value) = *last else { unreachable!("a definition returns") };
                        out = bindings;
                        self.bind_output(var, value, &mut out);
                    }
                    comp => self.sequence(var, comp, &mut out),
                }
            }
            _ => drop(self.binding(binding, &mut out)),
        }
        out
    }

    fn bind_item(&mut self, var: Var, value: Value, out: &mut Vec<Binding>) {
        let value = self.value(value);
        self.bind_output(var, value, out);
    }

    /// Returns the tail of the whole sequence if the binding is sure to raise.
    pub(super) fn binding(&mut self, binding: Binding, out: &mut Vec<Binding>) -> Option<Tail> {
        match binding {
            Binding::Let(var, value) => self.bind(var, value, out),
            Binding::To(var, mut comp) => {
                if self.postpone_cell(var, &mut comp) {
                    return None;
                }
                let ty = self.program.types.f(self.program.vars[var].ty);
                match self.comp(comp, vec![], ty, out) {
                    Tail::Returns(value) => self.bind(var, value, out),
                    Tail::Other(comp) => self.sequence(var, comp, out),
                    raise @ Tail::Raises(..) => return Some(raise),
                }
            }
            Binding::Rec(group) => {
                group.iter().for_each(|(var, _)| self.facts[*var] = Some(Fact::Function(None)));
                let group = group.into_iter().map(|(var, body)| {
                    (var, self.closed(body, vec![], self.program.types.forced(self.program.vars[var].ty)))
                });
                out.push(Binding::Rec(group.collect()));
            }
            Binding::Split(vars, value) => match self.expose(value) {
                Value::Tuple(fields) | Value::Construct(_, _, fields) => self.bind_all(&vars, fields, out),
                value => {
                    let value = self.value(value);
                    self.learn(&value, 0, &vars);
                    out.push(Binding::Split(vars, value));
                }
            },
            Binding::Label(var, name) => {
                self.facts[var] = Some(Fact::Label);
                out.push(Binding::Label(var, name));
            }
        }
        None
    }

    fn sequence(&mut self, var: Var, mut comp: Comp, out: &mut Vec<Binding>) {
        self.learn_of_cell(var, &mut comp, out);
        out.push(Binding::To(var, comp));
    }

    pub(super) fn bind_all(&mut self, vars: &[Var], values: Vec<Value>, out: &mut Vec<Binding>) {
        vars.iter().zip(values).for_each(|(&var, value)| self.bind(var, value, out));
    }

    /// Binds a variable to an input value. A value that is used once moves to its use, unless that
    /// would allocate it more often.
    pub(super) fn bind(&mut self, var: Var, value: Value, out: &mut Vec<Binding>) {
        let usage = self.census[var];
        if usage.count == 0 {
            return;
        }
        let value = self.resolve(value);
        let vanishes = usage.forces == 1 && matches!(value, Value::Thunk(_));
        if usage.count == 1 && (vanishes || !usage.is_under_thunk()) && !is_atom(&value) {
            self.replacements[var] = Some(Replacement::Waiting(value));
        } else {
            self.bind_item(var, value, out);
        }
    }

    /// Thunks inside data are named, so that whoever takes the data apart knows what it calls.
    fn bind_output(&mut self, var: Var, mut value: Value, out: &mut Vec<Binding>) {
        if self.program.vars[var].params.is_empty()
            && let Some(fields) = fields_mut(&mut value)
            && fields.iter().all(|field| is_atom(field) || matches!(field, Value::Thunk(_)))
        {
            fields.iter_mut().for_each(|field| self.name(field, out));
        }
        if is_atom(&value) {
            self.replacements[var] = Some(Replacement::Atom(value));
            return;
        }
        let is_monomorphic = self.program.vars[var].params.is_empty();
        self.facts[var] = match &mut value {
            Value::Thunk(body) => Some(Fact::Function(self.unfolding(var, body))),
            data => {
                let is_flat = fields_mut(data).is_some_and(|fields| fields.iter().all(is_atom));
                (is_flat && is_monomorphic).then(|| Fact::Built(data.clone()))
            }
        };
        out.push(Binding::Let(var, value));
    }

    /// Makes an output value an atom.
    pub(super) fn name(&mut self, value: &mut Value, out: &mut Vec<Binding>) {
        if !is_atom(value) {
            let ty = self.program.type_of_value(value);
            let var = self.program.new_var("", ty);
            self.bind_output(var, std::mem::replace(value, var.into()), out);
        }
    }

    /// Prepares the stack to be copied into several branches.
    pub(super) fn make_shareable(&mut self, stack: &mut Stack, out: &mut Vec<Binding>) {
        for frame in stack {
            if let Frame::Argument(argument) = frame {
                *argument = self.value(std::mem::replace(argument, Value::UNIT));
                self.name(argument, out);
            }
        }
    }

    /// An input value with its replacement, if it is a variable that has one.
    pub(super) fn resolve(&mut self, value: Value) -> Value {
        let Value::Var(var, types) = &value else { return value };
        let replacement = match &mut self.replacements[*var] {
            None => return value,
            Some(Replacement::Atom(atom)) => atom.clone().mentioned_at(var.place().or(atom.place())),
            Some(Replacement::Waiting(waiting)) => std::mem::replace(waiting, Value::UNIT),
        };
        if types.is_empty() { replacement } else { self.instance(replacement, *var, types) }
    }

    /// A copy of the variable's value at these types, as input.
    pub(super) fn instance(&mut self, value: Value, var: Var, types: &[crate::cbpv::ValTy]) -> Value {
        let params = self.program.vars[var].params.clone();
        let mut copy = instantiate(value, &params, types, self.program);
        if self.program.vars[var].place.is_none() {
            self.program.attribute(&mut copy, var.place());
        }
        census::count(&mut copy, &mut self.census, self.program);
        copy
    }

    /// Resolves a value that is about to be taken apart, and shows how it was built if that is known.
    pub(super) fn expose(&mut self, value: Value) -> Value {
        let value = self.resolve(value);
        match &value {
            Value::Var(var, _) if let Some(Fact::Built(built)) = &self.facts[*var] => built.clone(),
            _ => value,
        }
    }

    fn thunk(&mut self, body: Comp, ty: CompTy) -> Value {
        match self.closed(body, vec![], ty) {
            Comp::Force(thunk) => thunk,
            body => Value::thunk(body),
        }
    }

    /// The value that a computation of type `ty` returns. Working out the type of each function in a curried
    /// chain would be quadratic.
    pub(super) fn returned(&mut self, value: Value, ty: CompTy) -> Value {
        match (value, self.program.types.returned(ty)) {
            (Value::Thunk(body), Some(thunk)) => self.thunk(*body, self.program.types.forced(thunk)),
            (value, _) => self.value(value),
        }
    }

    pub(super) fn value(&mut self, value: Value) -> Value {
        match self.resolve(value) {
            atom @ (Value::Var(..) | Value::Constant(_) | Value::Builtin(_)) => atom,
            Value::Tuple(fields) => Value::Tuple(self.values(fields)),
            Value::Construct(ty, tag, fields) => Value::Construct(ty, tag, self.values(fields)),
            Value::Inject(label, fields) => Value::Inject(Box::new(self.value(*label)), self.values(fields)),
            Value::Thunk(body) => {
                let ty = self.program.type_of(&body);
                self.thunk(*body, ty)
            }
            Value::Cast(inner, ty) => {
                let inner = match self.value(*inner) {
                    Value::Cast(inner, _) => *inner,
                    inner => inner,
                };
                if self.program.type_of_value(&inner) == ty {
                    inner
                } else {
                    Value::Cast(Box::new(inner), ty)
                }
            }
        }
    }

    pub(super) fn values(&mut self, values: Vec<Value>) -> Vec<Value> {
        values.into_iter().map(|value| self.value(value)).collect()
    }
}

/// Whether a top-level computation only sets up the private state of a function. Its bindings can
/// then be items themselves: the function would keep them alive anyway.
fn is_definition(bindings: &[Binding], last: &Comp) -> bool {
    let sets_up = |binding: &Binding| match binding {
        Binding::To(_, comp) => matches!(comp, Comp::Operate(Operation::NewRecord(_), ..)),
        Binding::Let(..) | Binding::Rec(_) | Binding::Label(..) | Binding::Split(..) => true,
    };
    matches!(last, Comp::Return(_)) && bindings.iter().all(sets_up)
}
