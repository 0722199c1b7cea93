//! Exceptions and effects, as operations on the metacontinuation.

use cbpv_runtime::layout::Header;

use super::builder::Destination;
use super::{Converter, Pushed};
use crate::cbpv::{Comp, EffectClause, Handler, Value};
use crate::cps::{Atom, Callee, Clause, Cont, Exit, Marker, Op, Rep, Service};

/// The two ways out from under a marker, each with the marker popped.
pub struct Outcomes {
    pub returned: (Cont, Atom),
    pub raised: (Cont, Atom),
}

impl<'a> Converter<'a> {
    /// A continuation reaches down to the base of its handler's frame, so a handler with an effect
    /// clause gets a function of its own.
    pub(super) fn handle(&mut self, handler: &'a Handler, stack: Vec<Pushed>, to: Destination) {
        let Some(on_effect) = &handler.on_effect else { return self.handle_here(handler, None, stack, to) };
        let (captures, func) = (self.captures(&handler.body), self.declare("handle"));
        let arguments: Vec<_> = captures.iter().map(|&(var, _)| self.variable(var)).collect();
        let reps = arguments.iter().zip(&captures).map(|(&argument, &(_, rep))| {
            if self.here.function.rep(argument) == Rep::Float { Rep::Float } else { rep }
        });
        self.write(func, &reps.collect::<Vec<_>>(), |this, params| {
            captures.iter().zip(params).for_each(|(&(var, _), param)| this.define(var, param));
            let clause = this.effect_clause(on_effect);
            this.handle_here(handler, Some(clause), vec![], Destination::Return);
        });
        self.call(Callee::Direct(func), arguments, Rep::Value, to);
    }

    fn handle_here(
        &mut self,
        handler: &'a Handler,
        clause: Option<Atom>,
        stack: Vec<Pushed>,
        to: Destination,
    ) {
        let (result, on_return) = &handler.on_return;
        let rep = self.unboxed_rep(self.source.vars[*result].ty);
        let Outcomes { returned, raised } =
            self.under_marker(clause, rep, |this, to| this.comp(&handler.body, vec![], to));
        self.here.current = returned.0;
        self.define(*result, returned.1);
        self.comp(on_return, stack.clone(), to);
        self.here.current = raised.0;
        let Some((exception, on_exception)) = &handler.on_exception else { return self.raise(raised.1) };
        self.define(*exception, raised.1);
        self.comp(on_exception, stack, to);
    }

    pub(super) fn under_marker(
        &mut self,
        clause: Option<Atom>,
        rep: Rep,
        body: impl FnOnce(&mut Self, Destination),
    ) -> Outcomes {
        let ((catch, exception), inside) = (self.receiver(Rep::Value), self.new_block());
        self.end(Exit::Enter(
            clause.map_or(Marker::Try { catch }, |clause| Marker::Handler { catch, clause }),
            inside,
        ));
        self.here.current = inside;
        let outer = self.here.catch.replace(catch);
        let result = self.result_of(rep, body);
        self.here.catch = outer;
        let [returned, raised] = [self.here.current, catch].map(|block| {
            let after = self.new_block();
            self.here.function.blocks[block].exit = Exit::Leave(after);
            after
        });
        Outcomes { returned: (returned, result), raised: (raised, exception) }
    }

    fn effect_clause(&mut self, clause: &'a EffectClause) -> Atom {
        let (captures, func) = (self.captures(&clause.body), self.declare("clause"));
        self.continuations.insert(clause.continuation);
        self.write(func, &[Rep::Value, Rep::Word, Rep::Value], |this, params| {
            let continuation = this.here.function.new_var(Rep::Value);
            this.here.function.clause =
                params[1].var().map(|handler| Clause { handler, continuation: Some(continuation) });
            this.open_closure(params[2], &captures);
            this.define(clause.operation, params[0]);
            this.define(clause.continuation, Atom::Var(continuation));
            this.comp(&clause.body, vec![], Destination::Return);
        });
        self.close_over(func, &captures)
    }

    pub(super) fn perform(&mut self, operation: Atom, rep: Rep, to: Destination) {
        let handler = self.step(Op::InnermostHandler, vec![], Rep::Word);
        let clause = self.step(Op::ClauseOf, vec![handler], Rep::Value);
        self.call(Callee::Clause, vec![operation, handler, clause], rep, to);
    }

    /// `#Ok(V) ' force k` and `#Error(V) ' force k`, where `k` is known to be a continuation, build
    /// nothing. Returns whether this was one of them.
    pub(super) fn resume(&mut self, argument: &'a Value, callee: &'a Comp, to: Destination) -> bool {
        let (Value::Construct(_, tag, payload), Comp::Force(thunk)) = (argument, callee) else {
            return false;
        };
        let uncast = if let Value::Cast(inner, _) = thunk { inner } else { thunk };
        if !matches!(uncast, Value::Var(var, _) if self.continuations.contains(*var)) {
            return false;
        }
        let service = if *tag == 0 { Service::Continue } else { Service::Discontinue };
        let arguments = vec![self.word(&payload[0]), self.word(thunk)];
        self.call(Callee::Service(service), arguments, Rep::Value, to);
        true
    }

    pub(super) fn write_relay(&mut self) {
        self.write(self.relay, &[Rep::Value, Rep::Word], |this, params| {
            let masked = this.new_block();
            this.end(Exit::Enter(Marker::Mask { handler: params[1] }, masked));
            this.here.current = masked;
            let answer = this.result_of(Rep::Value, |this, to| this.perform(params[0], Rep::Value, to));
            let (unmasked, _) = this.receiver(Rep::Word);
            this.end(Exit::Leave(unmasked));
            this.here.current = unmasked;
            this.deliver(answer, Destination::Return);
        });
    }

    /// What declining an operation means once its continuation has been captured.
    pub(super) fn write_forward(&mut self) {
        self.write(self.forward, &[Rep::Value; 2], |this, params| {
            let Outcomes { returned, raised } =
                this.under_marker(None, Rep::Value, |this, to| this.perform(params[0], Rep::Value, to));
            for (tag, (block, payload)) in [(0, returned), (1, raised)] {
                this.here.current = block;
                let outcome = this.immutable(Header::block(tag, 1, 0), vec![payload]);
                this.call(Callee::Closure, vec![outcome, params[1]], Rep::Value, Destination::Return);
            }
        });
    }
}
