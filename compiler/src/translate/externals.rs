//! Applications, and the built-in functions that `external` names.

use super::control::primitive;
use super::lazy_compare::Order;
use super::{Block, Form, Term, Translator, cast};
use crate::cbpv::{Comp, Operation, ValKind, ValTy, Value};
use crate::primitive::{Effect, Primitive, Sort};
use crate::source::Span;
use crate::strategy::Strategy;
use crate::types::tree::{Expr, ExprKind, External, Ty};

#[derive(Clone)]
pub enum Operand<'p> {
    Source(&'p Expr),
    /// The parameter of the function that stands for an external without all its arguments.
    Bound(Term),
}

/// An external with all its operands, and their source types.
struct Call<'a, 'p> {
    operands: &'a [Operand<'p>],
    types: Vec<ValTy>,
    result: ValTy,
    /// The type of the external, as inference has it.
    source_ty: Ty,
    span: Span,
}

impl<'p> Translator<'p> {
    pub(super) fn application(
        &mut self,
        function: &'p Expr,
        arguments: &[Operand<'p>],
        block: &mut Block,
    ) -> Comp {
        let ty = self.resolve(function.ty);
        self.blame.mention(function.span);
        match *function.kind {
            ExprKind::External(external) if arguments.len() >= arity(external) => {
                let (operands, extra) = arguments.split_at(arity(external));
                let call = self.call(operands, function);
                let comp = self.external(external, &call, block);
                self.apply(comp, call.result, extra, block)
            }
            ExprKind::External(external) => {
                let curried = self.curry(external, vec![], ty, function);
                self.apply(curried, ty, arguments, block)
            }
            ExprKind::Apply(ref function, ref first) if self.strategy.is_lazy() => {
                let all: Vec<_> =
                    first.iter().map(Operand::Source).chain(arguments.iter().cloned()).collect();
                self.application(function, &all, block)
            }
            ExprKind::Var(var, ref types)
                if self.strategy.is_lazy()
                    && let Some((term @ Term { form: Form::Value, .. }, _)) = self.lookup(var, types) =>
            {
                let function = self.retype(term, ty);
                self.call_by_value(function, arguments, block)
            }
            _ => {
                // A name that is called stands for the whole call.
                let is_name = matches!(*function.kind, ExprKind::Var(..));
                let comp = if is_name { self.unlocated(function, block) } else { self.expr(function, block) };
                self.apply(comp, ty, arguments, block)
            }
        }
    }

    /// Lazy code calls a by-value function. This is what its wrapper would do, without the thunks.
    fn call_by_value(&mut self, function: Term, arguments: &[Operand<'p>], block: &mut Block) -> Comp {
        let (mut comp, mut ty) = (Comp::Return(function.value), function.ty);
        for argument in arguments {
            comp = self.apply_by_value(comp, ty, |this, block| this.operand(argument, block), block);
            ty = self.function_parts(ty).1;
        }
        self.outcome(comp, ty, block)
    }

    fn apply(&mut self, mut comp: Comp, mut ty: ValTy, arguments: &[Operand<'p>], block: &mut Block) -> Comp {
        for argument in arguments {
            comp = match self.strategy {
                Strategy::Value => {
                    self.apply_by_value(comp, ty, |this, block| this.operand(argument, block), block)
                }
                Strategy::Name | Strategy::Need => {
                    self.pass(comp, ty, block, |this, block| this.delayed(argument, block))
                }
            };
            ty = self.function_parts(ty).1;
        }
        comp
    }

    fn call<'a>(&mut self, operands: &'a [Operand<'p>], external: &Expr) -> Call<'a, 'p> {
        let (mut types, mut result) = (vec![], self.resolve(external.ty));
        for _ in operands {
            let (argument, rest) = self.function_parts(result);
            types.push(argument);
            result = rest;
        }
        Call { operands, types, result, source_ty: external.ty, span: external.span }
    }

    /// The function of type `rest` that takes the operands still missing.
    fn curry(
        &mut self,
        external: External,
        mut operands: Vec<Operand<'p>>,
        rest: ValTy,
        whole: &Expr,
    ) -> Comp {
        if operands.len() == arity(external) {
            let call = self.call(&operands, whole);
            return self.scoped(|this, block| this.external(external, &call, block));
        }
        let (argument, rest) = self.function_parts(rest);
        let (param, term) = self.new_term("", self.argument_form(), argument);
        operands.push(Operand::Bound(term));
        let function = Comp::lambdas(&[param], self.curry(external, operands, rest, whole));
        self.abstraction(function)
    }

    /// Runs an operand to a by-value value.
    fn operand(&mut self, operand: &Operand<'p>, block: &mut Block) -> Value {
        match operand {
            Operand::Source(expr) => self.evaluate(expr, block),
            Operand::Bound(term) => {
                let comp = self.mention(term.clone());
                self.run_to_value(comp, term.ty, block)
            }
        }
    }

    fn waiting(&mut self, operand: &Operand<'p>) -> Comp {
        match operand {
            Operand::Source(expr) => self.computation(expr),
            Operand::Bound(term) => self.mention(term.clone()),
        }
    }

    fn delayed(&mut self, operand: &Operand<'p>, block: &mut Block) -> Value {
        match operand {
            Operand::Source(expr) => self.delay(expr, block),
            Operand::Bound(term) => {
                let comp = self.mention(term.clone());
                self.thunk(comp, term.ty, block)
            }
        }
    }

    fn applied(&mut self, function: &Operand<'p>, argument: &Operand<'p>, block: &mut Block) -> Comp {
        let arguments = std::slice::from_ref(argument);
        match function {
            Operand::Source(function) => self.application(function, arguments, block),
            Operand::Bound(term) => {
                let comp = self.mention(term.clone());
                self.apply(comp, term.ty, arguments, block)
            }
        }
    }

    /// The externals that do not simply run all their operands come first.
    fn external(&mut self, external: External, call: &Call<'_, 'p>, block: &mut Block) -> Comp {
        let (operands, first_ty) = (call.operands, call.types[0]);
        let is_lazy = self.strategy.is_lazy();
        match external {
            External::And | External::Or => {
                let (left, right) = (self.operand(&operands[0], block), self.waiting(&operands[1]));
                let ty = self.target.types.f(ValTy::BOOL);
                match external {
                    External::And => Comp::branch(left, right, Comp::Return(Value::bool(false)), ty),
                    _ => Comp::branch(left, Comp::Return(Value::bool(true)), right, ty),
                }
            }
            External::Apply => self.applied(&operands[0], &operands[1], block),
            External::ReverseApply if is_lazy => self.applied(&operands[1], &operands[0], block),
            External::ReverseApply => {
                let argument = Operand::Bound(self.head(&operands[0], first_ty, block));
                self.applied(&operands[1], &argument, block)
            }
            External::Ignore => {
                self.head(&operands[0], first_ty, block);
                Comp::Return(Value::UNIT)
            }
            External::Identity
                if is_lazy && first_ty == call.result && !self.may_be_watched_bytes(first_ty) =>
            {
                self.waiting(&operands[0])
            }
            External::Continue | External::Discontinue => {
                let tag = usize::from(external == External::Discontinue);
                let outcome_ty = self.function_parts(first_ty).0;
                let note_origin = |this: &mut Self, block: &mut Block| {
                    if external == External::Discontinue && !this.restore_origin(&operands[1], block) {
                        this.note_origin(Some(call.span), block);
                    }
                };
                if !is_lazy {
                    let [continuation, field] = [0, 1].map(|index| self.operand(&operands[index], block));
                    note_origin(self, block);
                    return Comp::Force(continuation).apply([Value::Construct(outcome_ty, tag, vec![field])]);
                }
                let continuation = self.waiting(&operands[0]);
                self.pass(continuation, first_ty, block, |this, block| {
                    let field = this.delayed(&operands[1], block);
                    let outcome = Value::Construct(this.head_type(outcome_ty), tag, vec![field]);
                    note_origin(this, block);
                    this.thunk(Comp::Return(outcome), outcome_ty, block)
                })
            }
            // By need one function or record may be in several cells, so it is what they hold that counts.
            External::Primitive(same @ (Primitive::Same | Primitive::NotSame))
                if self.strategy == Strategy::Need =>
            {
                let ty = self.result_type(first_ty);
                let results = operands.iter().map(|operand| {
                    let comp = self.waiting(operand);
                    self.sequence(comp, ty, block)
                });
                primitive(same, ty, results.collect())
            }
            External::Primitive(same @ (Primitive::Same | Primitive::NotSame)) => {
                let heads =
                    operands.iter().map(|operand| self.head(operand, first_ty, block).value).collect();
                primitive(same, self.head_type(first_ty), heads)
            }
            External::Primitive(relation)
                if is_lazy && Order::of(relation).is_some() && !self.is_flat(first_ty) =>
            {
                let operands = [self.waiting(&operands[0]), self.waiting(&operands[1])];
                self.relate_lazily(relation, operands, first_ty, block)
            }
            _ => {
                let values = operands.iter().map(|operand| self.operand(operand, block)).collect();
                self.strict_external(external, values, call, block)
            }
        }
    }

    fn head(&mut self, operand: &Operand<'p>, ty: ValTy, block: &mut Block) -> Term {
        let comp = match operand {
            Operand::Source(expr) => self.about_to_run(expr, block),
            Operand::Bound(term) => self.mention(term.clone()),
        };
        self.run_to_head(comp, ty, block)
    }

    fn strict_external(
        &mut self,
        external: External,
        mut values: Vec<Value>,
        call: &Call<'_, 'p>,
        block: &mut Block,
    ) -> Comp {
        let (first_ty, result) = (call.types[0], call.result);
        self.prepare_for_delimiters(external, (call.source_ty, call.span), &values, block);
        let accessed_at = self.access_position(call.span);
        let position = || Some(self.sources.position(self.blame.place(call.span)));
        let add =
            |value: Value, step| primitive(Primitive::AddInt, ValTy::UNIT, vec![value, Value::int(step)]);
        let comp = match external {
            External::Primitive(primitive) => {
                let position = if primitive.effect() == Effect::Acts { position() } else { accessed_at };
                Comp::Operate(
                    Operation::Primitive(primitive, self.type_argument(primitive, call)),
                    values,
                    position,
                )
            }
            External::Raise | External::Reraise => {
                let position = position();
                let is_passed_on =
                    self.restore_origin(&call.operands[0], block) || external == External::Reraise;
                let position = position.filter(|_| !is_passed_on);
                return Comp::Raise(values.remove(0), self.computation_type(result), position);
            }
            External::Fail(builtin) => {
                let (exception, position) =
                    (Value::Inject(Box::new(Value::Builtin(builtin)), values), position());
                return Comp::Raise(exception, self.computation_type(result), position);
            }
            External::Identity | External::View => Comp::Return(cast(values.remove(0), first_ty, result)),
            External::Successor => add(values.remove(0), 1),
            External::Predecessor => add(values.remove(0), -1),
            External::Ref => Comp::Operate(Operation::NewRecord(result), values, None),
            External::Deref => Comp::Operate(Operation::Get(first_ty, 0), values, accessed_at),
            External::Assign => Comp::Operate(Operation::Set(first_ty, 0), values, accessed_at),
            External::Increment | External::Decrement => {
                let cell = values.remove(0);
                let old = Comp::Operate(Operation::Get(first_ty, 0), vec![cell.clone()], accessed_at);
                let old = self.sequence(old, ValTy::INT, block);
                let step = if external == External::Increment { 1 } else { -1 };
                let new = self.sequence(add(old, step), ValTy::INT, block);
                Comp::Operate(Operation::Set(first_ty, 0), vec![cell, new], None)
            }
            External::Protected => {
                let operands = [values.remove(0), values.remove(0)];
                self.protected(operands, [call.types[1], result], call.span, block)
            }
            External::And
            | External::Or
            | External::Apply
            | External::ReverseApply
            | External::Ignore
            | External::Continue
            | External::Discontinue => unreachable!("{external:?} decides when its operands run"),
        };
        let comp = self.mark_result(external, call.source_ty, comp, block);
        self.outcome(comp, result, block)
    }

    /// The type that this call gives to the variable of the primitive's signature.
    fn type_argument(&self, primitive: Primitive, call: &Call) -> ValTy {
        let sorts = primitive.operands().iter().copied().chain([primitive.result()]);
        let mut found =
            sorts.zip(call.types.iter().copied().chain([call.result])).filter_map(|(sort, ty)| {
                match (sort, &self.target.types[ty]) {
                    (Sort::A, _) => Some(ty),
                    (Sort::ArrayOfA, ValKind::Array(element)) => Some(*element),
                    (Sort::EffectOfA, ValKind::Data(_, arguments)) => Some(arguments[0]),
                    _ => None,
                }
            });
        found.next().unwrap_or(ValTy::UNIT)
    }
}

fn arity(external: External) -> usize {
    match external {
        External::Primitive(primitive) => primitive.operands().len(),
        External::And
        | External::Or
        | External::Apply
        | External::ReverseApply
        | External::Assign
        | External::Protected
        | External::Continue
        | External::Discontinue => 2,
        External::Identity
        | External::View
        | External::Ignore
        | External::Successor
        | External::Predecessor
        | External::Raise
        | External::Reraise
        | External::Fail(_)
        | External::Ref
        | External::Deref
        | External::Increment
        | External::Decrement => 1,
    }
}
