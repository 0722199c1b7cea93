//! The β-laws and sequencing laws of Levy's Fig. 11, with inlining and constant folding.
//!
//! ```text
//! force thunk M          ==>  M               V ' \x. M                ==>  let V be x. M
//! (return V) to x. M     ==>  let V be x. M   (P to x. M) to y. N      ==>  P to x. M to y. N
//! pm #i(V) as {#i(x). M} ==>  let V be x. M   M to x. return x         ==>  M
//! ```
//!
//! One walk, with the pushed arguments as a stack, as in the machine. Only values are ever moved or
//! copied, so no effect changes its place. A term is *input* until the walk has passed over it, and
//! is walked once: a value that is used once waits, as input, until the walk reaches its use.

mod bindings;
mod cells;
mod inline;
mod matches;

use cranelift_entity::SecondaryMap;

use self::bindings::{Fact, Replacement};
pub use self::inline::SPECIALISABLE;
use super::census::{self, Census};
use super::fold::fold;
use super::size::Scale;
use crate::cbpv::{
    Binding, Comp, CompKind, CompTy, EffectClause, Handler, Item, Operation, Program, Value, Var,
};
use crate::source::Position;

pub fn simplify(program: &mut Program, scale: Scale) {
    let census = census::prune(program);
    let items = std::mem::take(&mut program.items);
    let mut simplifier = Simplifier {
        program,
        census,
        replacements: SecondaryMap::new(),
        facts: SecondaryMap::new(),
        local_facts: vec![],
        budget: inline::Budget::new(scale),
    };
    for Item { binding, in_library } in items {
        let bindings = simplifier.item(binding);
        simplifier.program.items.extend(bindings.into_iter().map(|binding| Item { binding, in_library }));
    }
}

struct Simplifier<'a> {
    /// Its items are those simplified so far.
    program: &'a mut Program,
    census: Census,
    replacements: SecondaryMap<Var, Option<Replacement>>,
    facts: SecondaryMap<Var, Option<Fact>>,
    /// The variables whose facts a match has established, and which hold only under it.
    local_facts: Vec<Var>,
    budget: inline::Budget,
}

/// Something pushed. An argument is still input.
#[derive(Clone)]
enum Frame {
    Argument(Value),
    Tag(usize),
}

/// The next to be popped is last.
type Stack = Vec<Frame>;

/// The end of a simplified computation.
enum Tail {
    /// The value is still input, so that whoever binds it may move it.
    Returns(Value),
    /// Its type is left to the context, which may be discarding the rest of a sequence.
    Raises(Value, Option<Position>),
    Other(Comp),
}

impl Simplifier<'_> {
    /// Simplifies a computation that runs with `stack` pushed, to one of type `result`.
    fn closed(&mut self, comp: Comp, stack: Stack, result: CompTy) -> Comp {
        let (mut out, facts) = (vec![], self.local_facts.len());
        let tail = self.comp(comp, stack, result, &mut out);
        let comp = self.finish(out, tail, result);
        self.forget_facts(facts);
        comp
    }

    fn finish(&mut self, mut out: Vec<Binding>, tail: Tail, ty: CompTy) -> Comp {
        let last = match tail {
            Tail::Returns(value) => Comp::Return(self.returned(value, ty)),
            Tail::Raises(exception, position) => Comp::Raise(exception, ty, position),
            Tail::Other(comp) => comp,
        };
        let returns = |bound: &Var| matches!(&last, Comp::Return(Value::Var(var, _)) if var == bound);
        match out.pop_if(|binding| matches!(binding, Binding::To(var, _) if returns(var))) {
            Some(Binding::To(_, comp)) => Comp::bind(out, comp),
            _ => Comp::bind(out, last),
        }
    }

    /// `result` is the type of the computation once the stack has been popped. The bindings that run
    /// before its tail are added to `out`.
    fn comp(&mut self, comp: Comp, mut stack: Stack, result: CompTy, out: &mut Vec<Binding>) -> Tail {
        match comp {
            Comp::Return(value) => Tail::Returns(value),
            Comp::Force(thunk) => self.force(thunk, stack, result, out),
            Comp::Bind(bindings, body) => {
                for binding in bindings {
                    if let Some(raise) = self.binding(binding, out) {
                        return raise;
                    }
                }
                self.comp(*body, stack, result, out)
            }
            Comp::Push(argument, body) => {
                stack.push(Frame::Argument(argument));
                self.comp(*body, stack, result, out)
            }
            Comp::Select(tag, body) => {
                stack.push(Frame::Tag(tag));
                self.comp(*body, stack, result, out)
            }
            Comp::Lambda(param, body) => {
                if let Some(Frame::Argument(argument)) = stack.pop() {
                    self.bind(param, argument, out);
                    return self.comp(*body, stack, result, out);
                }
                let CompKind::Arrow(_, rest) = self.program.types[result] else {
                    unreachable!("a lambda's type")
                };
                Tail::Other(Comp::Lambda(param, Box::new(self.closed(*body, stack, rest))))
            }
            Comp::Offer(ty, mut fields) => {
                if let Some(Frame::Tag(tag)) = stack.pop() {
                    return self.comp(fields.swap_remove(tag), stack, result, out);
                }
                let fields = fields.into_iter().enumerate().map(|(tag, field)| {
                    let field_ty = self.program.types.selected(ty, tag);
                    self.closed(field, vec![], field_ty)
                });
                Tail::Other(Comp::Offer(ty, fields.collect()))
            }
            Comp::Match(branching) => self.branch(*branching, stack, result, out),
            Comp::Operate(operation, operands, position) => self.operate(operation, operands, position),
            Comp::Raise(exception, _, position) => Tail::Raises(self.value(exception), position),
            Comp::Handle(handler) => self.handle(*handler, stack, result, out),
            Comp::Forward { operation, continuation } => {
                let (operation, continuation) = (self.value(operation), self.value(continuation));
                Tail::Other(Comp::Forward { operation, continuation })
            }
        }
    }

    fn operate(
        &mut self,
        operation: Operation,
        mut operands: Vec<Value>,
        position: Option<Position>,
    ) -> Tail {
        if let Operation::Get(ty, index) = operation {
            match self.expose(operands.remove(0)) {
                Value::Construct(_, _, mut fields) => return Tail::Returns(fields.swap_remove(index)),
                record if let Some(field) = self.field_of_cell(&record, ty, index) => {
                    return Tail::Returns(field);
                }
                record => operands.push(record),
            }
        }
        let operands = self.values(operands);
        match operation {
            Operation::Primitive(primitive, _) if let Some(folded) = fold(primitive, &operands) => {
                Tail::Returns(folded)
            }
            _ => Tail::Other(Comp::Operate(operation, operands, position)),
        }
    }

    fn handle(&mut self, handler: Handler, mut stack: Stack, result: CompTy, out: &mut Vec<Binding>) -> Tail {
        let Handler { body, on_return: (returned, on_return), on_exception, on_effect } = handler;
        if on_exception.is_none() && on_effect.is_none() {
            return self.comp(
                Comp::Bind(vec![Binding::To(returned, body)], Box::new(on_return)),
                stack,
                result,
                out,
            );
        }
        let returned_ty = self.program.vars[returned].ty;
        let (body_ty, facts) = (self.program.types.f(returned_ty), self.local_facts.len());
        let mut inside = vec![];
        let body = match self.comp(body, vec![], body_ty, &mut inside) {
            Tail::Returns(value) if !inside.iter().any(|binding| matches!(binding, Binding::To(..))) => {
                out.append(&mut inside);
                self.bind(returned, value, out);
                return self.comp(on_return, stack, result, out);
            }
            tail => self.finish(inside, tail, body_ty),
        };
        self.forget_facts(facts);
        self.make_shareable(&mut stack, out);
        let on_return = (returned, self.closed(on_return, stack.clone(), result));
        let on_exception = on_exception.map(|(var, clause)| (var, self.closed(clause, stack, result)));
        let on_effect =
            on_effect.map(|clause| EffectClause { body: self.closed(clause.body, vec![], result), ..clause });
        Tail::Other(Comp::Handle(Box::new(Handler { body, on_return, on_exception, on_effect })))
    }
}
