//! From CBPV to CPS, with closure conversion and the choice of representations.
//!
//! A thunk becomes a function with as many parameters as its type pops, so the stack of pushed
//! arguments exists only here, at compile time. A Π pops its tag as one more argument; if what follows
//! is not an `F`, the function returns a thunk of it. That is sound by Levy's sequencing laws, which let
//! every effect wait until the stack is complete.

mod arrays;
mod builder;
mod closures;
mod control;
mod data;
mod matches;
mod operations;
mod results;
mod sequences;
mod top_level;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use self::builder::{Builder, Destination, Local};
use self::closures::Known;
pub use self::top_level::convert;
use super::free_variables::FreeVariables;
use super::names::Names;
use super::streams::Streams;
use super::survey::Survey;
use super::{Atom, Callee, Exit, Func, Function, Object, Op, Origin, Rep, Service, Static};
use crate::cbpv::{self, Binding, Comp, CompKind, CompTy, ValTy, Value};
use crate::diagnostic::Diagnostic;
use crate::source::{Place, Position};

struct Converter<'a> {
    source: &'a mut cbpv::Program,
    survey: &'a Survey,
    free: &'a FreeVariables,
    streams: &'a Streams,
    functions: PrimaryMap<Func, Function>,
    objects: PrimaryMap<Static, Object>,
    positions: Vec<Position>,
    tables: data::Tables,
    /// The variables that every function can reach.
    globals: SecondaryMap<cbpv::Var, Option<Global>>,
    known: SecondaryMap<cbpv::Var, Option<Known>>,
    /// How many of its uses have been converted.
    reads: SecondaryMap<cbpv::Var, u32>,
    /// Those bound by effect clauses, which are sure to be continuation objects.
    continuations: cranelift_entity::EntitySet<cbpv::Var>,
    joins: FxHashMap<cbpv::Var, (&'a Comp, Option<super::Cont>)>,
    origin: Origin,
    /// Where the code being written comes from.
    place: Option<Place>,
    names: Names,
    exit_action: Static,
    forward: Func,
    relay: Func,
    refusal: Option<Diagnostic>,
    /// The function being written.
    here: Builder,
}

#[derive(Clone, Copy)]
enum Global {
    Constant(Atom),
    /// In the one field of this object.
    Stored(Static, Rep),
}

/// Something pushed; the next to be popped is last.
#[derive(Clone, Copy)]
enum Pushed {
    Argument(Atom),
    Tag(usize),
    /// A tag that was passed to the function being written.
    UnknownTag(Atom),
}

/// Whether this field of a Π is returned as a thunk, rather than run.
pub fn is_own_function(source: &mut cbpv::Program, ty: CompTy, tag: usize) -> bool {
    let field = source.types.selected(ty, tag);
    source.types.returned(field).is_none()
}

impl<'a> Converter<'a> {
    /// Ends the current block, on every path, by giving a result to `to`.
    fn comp(&mut self, comp: &'a Comp, stack: Vec<Pushed>, to: Destination) {
        let place = match comp {
            // The outermost push has found the place of the call.
            Comp::Push(..) if !stack.is_empty() => None,
            Comp::Return(_) | Comp::Raise(..) | Comp::Operate(..) => {
                comp.place(&self.source.vars).or_else(|| self.source.places.ending(self.place?))
            }
            _ => comp.place(&self.source.vars),
        };
        self.at(place, |this| this.comp_here(comp, stack, to));
    }

    fn comp_here(&mut self, comp: &'a Comp, mut stack: Vec<Pushed>, to: Destination) {
        match comp {
            Comp::Return(value) => {
                let result = self.value(value);
                self.deliver(result, to);
            }
            Comp::Force(thunk) => self.force(thunk, stack, to),
            Comp::Bind(bindings, body) => {
                if let (Some((Binding::To(var, condition), before)), Comp::Match(branching)) =
                    (bindings.split_last(), &**body)
                    && matches!(branching.scrutinee, Value::Var(tested, _) if tested == *var)
                    && self.survey.uses[*var] == 1
                    && self.source.vars[*var].ty == ValTy::BOOL
                {
                    self.sequence(before);
                    let place = self.source.vars[*var].place;
                    let ends = self.ends(|this, to| this.at(place, |this| this.comp(condition, vec![], to)));
                    return self.at(body.place(&self.source.vars), |this| {
                        this.conditional(ends, branching, &stack, to)
                    });
                }
                self.sequence(bindings);
                self.comp(body, stack, to);
            }
            Comp::Lambda(param, body) => {
                let Some(Pushed::Argument(argument)) = stack.pop() else {
                    unreachable!("a lambda's argument")
                };
                self.define(*param, argument);
                self.comp(body, stack, to);
            }
            Comp::Push(argument, body) => {
                if stack.is_empty() && self.resume(argument, body, to) {
                    return;
                }
                stack.push(Pushed::Argument(self.value(argument)));
                self.comp(body, stack, to);
            }
            Comp::Select(tag, body) => {
                stack.push(Pushed::Tag(*tag));
                self.comp(body, stack, to);
            }
            Comp::Offer(ty, fields) => self.offer(*ty, fields, stack, to),
            Comp::Match(branching) => self.branch(branching, &stack, to),
            Comp::Operate(operation, operands, position) => {
                self.operate(*operation, operands, position.as_ref(), to)
            }
            Comp::Raise(exception, _, position) => {
                let exception = self.word(exception);
                if position.is_some() {
                    self.note_position(position.as_ref());
                }
                self.raise(exception);
            }
            Comp::Handle(handler) => self.handle(handler, stack, to),
            Comp::Forward { operation, continuation } => {
                let arguments = vec![self.word(operation), self.word(continuation)];
                self.call(Callee::Direct(self.forward), arguments, Rep::Value, to);
            }
        }
    }

    fn binding(&mut self, binding: &'a Binding) {
        match binding {
            Binding::Let(_, Value::Thunk(_)) | Binding::Rec(_) => self.thunks(&binding.thunks()),
            Binding::Let(var, value) => {
                let atom = self.value(value);
                self.define(*var, atom);
            }
            Binding::To(var, Comp::Operate(cbpv::Operation::NewRecord(ty), fields, _))
                if self.survey.cells.contains(*var) =>
            {
                let contents = self.source.types.fields(*ty, 0)[0];
                let (rep, initial) = (self.unboxed_rep(contents), self.value(&fields[0]));
                let initial = self.coerce(initial, rep);
                let cell = self.step(Op::NewCell, vec![initial], rep);
                self.define(*var, cell);
            }
            Binding::To(var, comp) => {
                let rep = self.unboxed_rep(self.source.vars[*var].ty);
                let result = self.result_of(rep, |this, to| this.comp(comp, vec![], to));
                self.define(*var, result);
            }
            Binding::Split(vars, value) => {
                let (ty, whole) = (self.source.type_of_value(value), self.value(value));
                let header = self.header(ty, 0);
                self.load_fields(whole, header, 0, vars);
            }
            Binding::Label(var, name) => {
                let name = self.text(&name.as_bytes().into());
                let label = self.call_now(Callee::Service(Service::NewLabel), vec![name], Rep::Value);
                self.define(*var, label);
            }
        }
    }

    fn define(&mut self, var: cbpv::Var, atom: Atom) {
        let Atom::Var(local) = atom else {
            self.globals[var] = Some(Global::Constant(atom));
            return;
        };
        let name = &mut self.here.function.vars[local].0;
        if name.is_empty() {
            name.clone_from(&self.source.vars[var].name);
        }
        self.here.locals.insert(var, Local::Atom(atom));
    }

    fn variable(&mut self, var: cbpv::Var) -> Atom {
        self.reads[var] += 1;
        match (self.here.locals.get(&var).copied(), self.globals[var]) {
            (Some(Local::Atom(atom)), _) | (None, Some(Global::Constant(atom))) => atom,
            (Some(Local::Inside { object, read, rep }), _) => {
                let object = self.unpacked(object);
                self.step(read, vec![object], rep)
            }
            (None, Some(Global::Stored(object, rep))) => {
                self.step(Op::Invariant(0), vec![Atom::Static(object)], rep)
            }
            (None, None) => unreachable!("{var} is not in scope"),
        }
    }

    fn force(&mut self, thunk: &'a Value, mut stack: Vec<Pushed>, to: Destination) {
        if let Value::Var(var, _) = thunk
            && self.survey.joins.contains(*var)
        {
            return self.jump_to_join(*var, stack, to);
        }
        let ty = self.source.type_of_value(thunk);
        let (ty, closure) = (self.source.types.forced(ty), self.value(thunk));
        let known = if let Value::Var(var, _) = thunk { self.known[*var].clone() } else { None };
        self.call_thunk(closure, known, ty, &mut stack, to);
    }

    /// Calls with as much of the stack as the type pops at once, and then with the rest.
    fn call_thunk(
        &mut self,
        closure: Atom,
        known: Option<Known>,
        mut ty: CompTy,
        stack: &mut Vec<Pushed>,
        to: Destination,
    ) {
        let mut arguments = vec![];
        while let Some(pushed) = stack.pop() {
            let tag = match (pushed, &self.source.types[ty]) {
                (Pushed::Argument(argument), &CompKind::Arrow(_, rest)) => {
                    arguments.push(argument);
                    ty = rest;
                    continue;
                }
                (Pushed::Tag(tag), _) => tag,
                // Whatever is returned for this tag is what the caller expects.
                (Pushed::UnknownTag(tag) | Pushed::Argument(tag), _) => {
                    arguments.push(tag);
                    break;
                }
            };
            arguments.push(Atom::int(tag as i64));
            ty = self.source.types.selected(ty, tag);
            if self.source.types.returned(ty).is_none() {
                let rest = self.result_of(Rep::Value, |this, to| {
                    this.call_closure(closure, known, arguments, Rep::Value, to)
                });
                return self.call_thunk(rest, None, ty, stack, to);
            }
        }
        let rep = self.source.types.returned(ty).map_or(Rep::Value, |result| self.boxed_rep(result));
        self.call_closure(closure, known, arguments, rep, to);
    }

    fn offer(&mut self, ty: CompTy, fields: &'a [Comp], mut stack: Vec<Pushed>, to: Destination) {
        match stack.pop() {
            Some(Pushed::Tag(tag)) if is_own_function(self.source, ty, tag) => {
                let (closure, field_ty) = (self.closure(&fields[tag]), self.source.types.selected(ty, tag));
                self.call_thunk(closure, None, field_ty, &mut stack, to);
            }
            Some(Pushed::Tag(tag)) => self.comp(&fields[tag], stack, to),
            Some(Pushed::UnknownTag(tag)) => {
                let blocks: Vec<_> = fields.iter().map(|_| self.new_block()).collect();
                self.switch_on_int(tag, (0..).zip(blocks.iter().copied()).collect(), None);
                for ((tag, field), block) in fields.iter().enumerate().zip(blocks) {
                    self.here.current = block;
                    if is_own_function(self.source, ty, tag) {
                        let closure = self.closure(field);
                        self.deliver(closure, to);
                    } else {
                        self.comp(field, vec![], to);
                    }
                }
            }
            _ => unreachable!("a Π pops a tag"),
        }
    }

    /// A join point is written where it is first jumped to: every jump has the same destination.
    fn jump_to_join(&mut self, var: cbpv::Var, stack: Vec<Pushed>, to: Destination) {
        let (body, written) = self.joins[&var];
        let reps = self.parameter_reps(self.source.types.forced(self.source.vars[var].ty));
        let arguments = stack.into_iter().rev().zip(&reps).map(|(pushed, &rep)| match pushed {
            Pushed::Argument(argument) => self.coerce(argument, rep),
            Pushed::Tag(_) | Pushed::UnknownTag(_) => unreachable!("a join point pops only values"),
        });
        let arguments = arguments.collect();
        if let Some(block) = written {
            return self.end(Exit::Jump(block, arguments));
        }
        let params: Vec<_> = reps.into_iter().map(|rep| self.here.function.new_var(rep)).collect();
        let stack = params.iter().rev().map(|&param| Pushed::Argument(Atom::Var(param))).collect();
        let block = self.here.function.new_block(params, Exit::Unreachable);
        self.joins.insert(var, (body, Some(block)));
        self.end(Exit::Jump(block, arguments));
        self.here.current = block;
        self.at(self.source.vars[var].place, |this| this.comp(body, stack, to));
    }
}
