//! Thunks as functions and flat closures.
//!
//! A call of a known function is direct and passes floats unboxed. A function whose free variables are
//! all global has a constant closure, or none if it is only ever called.

use std::rc::Rc;

use cbpv_runtime::layout::{Header, Kind};

use super::builder::{Destination, Local};
use super::{Converter, Global, Pushed};
use crate::cbpv::{self, Comp, CompKind, CompTy};
use crate::cps::{Atom, Callee, Func, Object, Op, Rep};

#[derive(Clone)]
pub struct Known {
    func: Func,
    params: Rc<[Rep]>,
    takes_closure: bool,
    pub returns_bits: bool,
}

/// The free variables that a closure holds after its code, and how.
pub type Captures = Vec<(cbpv::Var, Rep)>;

impl<'a> Converter<'a> {
    pub(super) fn parameter_reps(&self, mut ty: CompTy) -> Vec<Rep> {
        let mut reps = vec![];
        while let CompKind::Arrow(argument, rest) = self.source.types[ty] {
            reps.push(self.unboxed_rep(argument));
            ty = rest;
        }
        reps.extend(self.source.types.returned(ty).is_none().then_some(Rep::Word));
        reps
    }

    pub(super) fn captures(&self, body: &Comp) -> Captures {
        let local = self.free.of(body).iter().filter(|&&var| self.globals[var].is_none());
        local.map(|&var| (var, self.boxed_rep(self.source.vars[var].ty))).collect()
    }

    /// Lets the function being written reach its free variables through its closure.
    pub(super) fn open_closure(&mut self, closure: Atom, captures: &Captures) {
        let locals = (1..).zip(captures).map(|(field, &(var, rep))| {
            (var, Local::Inside { object: closure, read: Op::Invariant(field), rep })
        });
        self.here.locals.extend(locals);
        // Reading them all now lets the closure die, and with it the start of a stream.
        let may_grow = |&(var, _): &_| self.streams.may_grow(self.source.vars[var].ty, &self.source.types);
        if captures.iter().any(may_grow) {
            for &(var, _) in captures {
                let atom = self.variable(var);
                self.define(var, atom);
            }
        }
    }

    pub(super) fn close_over(&mut self, code: Func, captures: &Captures) -> Atom {
        let mut fields = vec![Atom::Code(code)];
        for &(var, _) in captures {
            let atom = self.variable(var);
            fields.push(self.boxed(atom));
        }
        self.immutable(Header::new(Kind::Closure, 0, fields.len()), fields)
    }

    /// A thunk that no variable names.
    pub(super) fn closure(&mut self, body: &'a Comp) -> Atom {
        let func = self.at(body.place(&self.source.vars), |this| this.declare("fun"));
        let (ty, captures) = (self.source.type_of(body), self.captures(body));
        let known = Known {
            func,
            params: self.parameter_reps(ty).into_iter().map(as_word).collect(),
            takes_closure: true,
            returns_bits: false,
        };
        self.write_thunk(&known, None, body, ty, &captures);
        self.close_over(func, &captures)
    }

    /// The thunks of a `let` or a `rec`.
    pub(super) fn thunks(&mut self, group: &[(cbpv::Var, &'a Comp)]) {
        if self.survey.joins.contains(group[0].0) {
            return self.joins.extend(group.iter().map(|&(var, body)| (var, (body, None))));
        }
        let mut members: Vec<_> = group.iter().map(|(var, _)| *var).collect();
        members.sort_unstable();
        let is_member = |var: &cbpv::Var| members.binary_search(var).is_ok();
        let is_closed =
            group.iter().all(|(_, body)| self.captures(body).iter().all(|(var, _)| is_member(var)));
        let returns_bits = self.returns_bits(group);
        let codes: Vec<_> = group
            .iter()
            .map(|&(var, body)| {
                let place = self.source.vars[var].place.or_else(|| body.place(&self.source.vars));
                self.at(place, |this| this.declare_known(var, is_closed, returns_bits))
            })
            .collect();
        let (mut closures, mut waiting) = (vec![], vec![]);
        for (&(var, body), code) in group.iter().zip(codes) {
            let mut captures = self.captures(body);
            captures.retain(|(captured, _)| *captured != var);
            let known = self.known[var].clone().expect("just declared");
            let ty = self.source.types.forced(self.source.vars[var].ty);
            self.write_thunk(&known, Some(var).filter(|_| !is_closed), body, ty, &captures);
            if is_closed {
                continue;
            }
            // The closures of a group hold each other, so some fields are filled in afterwards.
            let mut fields = vec![code.map_or(Atom::UNIT, Atom::Code)];
            for &(captured, _) in &captures {
                if is_member(&captured) && !self.here.locals.contains_key(&captured) {
                    waiting.push((closures.len(), fields.len(), captured));
                    fields.push(Atom::UNIT);
                } else {
                    let atom = self.variable(captured);
                    fields.push(self.boxed(atom));
                }
            }
            closures.push(self.step(
                Op::Allocate(Header::new(Kind::Closure, 0, fields.len())),
                fields,
                Rep::Value,
            ));
            self.define(var, closures[closures.len() - 1]);
        }
        for (closure, field, member) in waiting {
            let member = self.variable(member);
            self.act(Op::Store(field), vec![closures[closure], member]);
        }
    }

    /// Returns the code for its closure, if anyone will call that.
    fn declare_known(&mut self, var: cbpv::Var, is_closed: bool, returns_bits: bool) -> Option<Func> {
        let info = self.source.vars[var].clone();
        let name = if info.name.is_empty() { "fun" } else { &info.name };
        let params: Rc<[Rep]> = self.parameter_reps(self.source.types.forced(info.ty)).into();
        let escapes = self.survey.escaping.contains(var);
        let needs_adapter = escapes && (returns_bits || params.contains(&Rep::Float));
        let known = Known {
            func: self.declare(name),
            params,
            takes_closure: !is_closed || (escapes && !needs_adapter),
            returns_bits,
        };
        let code =
            if needs_adapter { Some(self.adapter(name, &known)) } else { escapes.then_some(known.func) };
        if is_closed {
            let closure =
                code.map(|code| Object::Constant(Header::new(Kind::Closure, 0, 1), vec![Atom::Code(code)]));
            let closure = closure.map_or(Atom::UNIT, |closure| Atom::Static(self.objects.push(closure)));
            self.globals[var] = Some(Global::Constant(closure));
        }
        self.known[var] = Some(known);
        code
    }

    /// Closure code for a function that takes or returns unboxed floats.
    fn adapter(&mut self, name: &str, known: &Known) -> Func {
        let adapter = self.declare(&format!("{name}.boxed"));
        let params: Vec<_> = known.params.iter().copied().map(as_word).chain([Rep::Value]).collect();
        self.write(adapter, &params, |this, mut arguments| {
            let closure = arguments.pop().expect("the last parameter");
            this.call_closure(closure, Some(known.clone()), arguments, Rep::Value, Destination::Return);
        });
        adapter
    }

    fn write_thunk(
        &mut self,
        known: &Known,
        own: Option<cbpv::Var>,
        body: &'a Comp,
        mut ty: CompTy,
        captures: &Captures,
    ) {
        let params: Vec<_> =
            known.params.iter().copied().chain(known.takes_closure.then_some(Rep::Value)).collect();
        self.write(known.func, &params, |this, mut params| {
            this.here.function.returns_bits = known.returns_bits;
            if let Some(closure) = params.pop_if(|_| known.takes_closure) {
                this.open_closure(closure, captures);
                own.into_iter().for_each(|own| this.define(own, closure));
            }
            let stack = params.into_iter().map(|param| match this.source.types[ty] {
                CompKind::Arrow(_, rest) => {
                    ty = rest;
                    Pushed::Argument(param)
                }
                _ => Pushed::UnknownTag(param),
            });
            let mut stack: Vec<_> = stack.collect();
            stack.reverse();
            this.comp(body, stack, Destination::Return);
        });
    }

    pub(super) fn call_closure(
        &mut self,
        closure: Atom,
        known: Option<Known>,
        arguments: Vec<Atom>,
        rep: Rep,
        to: Destination,
    ) {
        let Some(known) = known else {
            let arguments =
                arguments.into_iter().map(|argument| self.boxed(argument)).chain([closure]).collect();
            return self.call(Callee::Closure, arguments, rep, to);
        };
        let arguments =
            arguments.into_iter().zip(known.params.iter()).map(|(argument, &rep)| self.coerce(argument, rep));
        let arguments = arguments.chain(known.takes_closure.then_some(closure)).collect();
        if !known.returns_bits || (self.here.function.returns_bits && to == Destination::Return) {
            return self.call(Callee::Direct(known.func), arguments, rep, to);
        }
        let bits = self.call_now(Callee::Direct(known.func), arguments, Rep::Bits);
        let result = self.step(Op::Reinterpret, vec![bits], Rep::Float);
        self.deliver(result, to);
    }
}

fn as_word(rep: Rep) -> Rep {
    if rep == Rep::Float { Rep::Value } else { rep }
}
