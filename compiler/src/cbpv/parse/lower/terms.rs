//! Values and computations.

use cbpv_runtime::exception::Builtin;

use super::{Lowering, Steps, coerce};
use crate::cbpv::parse::ast::{Form, Tag, Term, TermKind};
use crate::cbpv::parse::infer::{Origin, Sort, Ty};
use crate::cbpv::{Binding, Comp, Operation, ValTy, Value};
use crate::primitive::Primitive;

impl Lowering<'_> {
    pub fn value(&mut self, term: &Term, steps: &mut Steps) -> Value {
        // A variable takes the place of whatever uses it.
        if let TermKind::Var(..) = term.kind {
            return self.variable(term);
        }
        self.at(term.span, |this| {
            let mut value = this.compound_value(term, steps);
            if matches!(value, Value::Tuple(_) | Value::Construct(..) | Value::Inject(..)) {
                value.locate(this.here);
            }
            value
        })
    }

    fn compound_value(&mut self, term: &Term, steps: &mut Steps) -> Value {
        let computed = match &term.kind {
            TermKind::Constant(constant) => return Value::Constant(constant.clone()),
            TermKind::Bool(truth) => return Value::bool(*truth),
            TermKind::Tuple(parts) => return Value::Tuple(self.values(parts, steps)),
            TermKind::Construct(tag, fields) => {
                let tag = self.types.index(self.inferred(term.id), &tag.name.text);
                let fields = self.values(fields.as_deref().unwrap_or_default(), steps);
                return Value::Construct(self.value_type(term.id), tag, fields);
            }
            TermKind::Record(fields) => {
                return Value::Construct(
                    self.value_type(term.id),
                    0,
                    self.fields(self.inferred(term.id), fields, steps),
                );
            }
            TermKind::Inject(label, fields) => return self.injection(label, fields, steps),
            TermKind::Thunk(body) => return Value::thunk(self.computation(body)),
            TermKind::Cast(_, inner) => {
                return Value::Cast(Box::new(self.value(inner, steps)), self.value_type(term.id));
            }
            TermKind::Typed(inner, _) => return self.value(inner, steps),
            TermKind::Block(written, last) => {
                written.iter().for_each(|step| self.step(step, steps));
                return self.value(last, steps);
            }
            TermKind::Operator(primitive, operands) => self.primitive(term, *primitive, operands, steps),
            TermKind::Concatenate(left, right) => {
                let sides = [self.value(left, steps), self.value(right, steps)];
                self.call_prelude("concatenate", sides)
            }
            TermKind::Cell => self.on_cell(Primitive::ArrayUnsafeGet, None),
            TermKind::Match(scrutinee, arms) => self.matching(term, scrutinee, arms, Sort::Value, steps),
            _ => unreachable!("inference keeps the sorts apart"),
        };
        let ty = self.value_type(term.id);
        self.result_of(computed, ty, steps)
    }

    pub fn values(&mut self, terms: &[Term], steps: &mut Steps) -> Vec<Value> {
        terms.iter().map(|term| self.value(term, steps)).collect()
    }

    fn variable(&mut self, term: &Term) -> Value {
        match self.origins[term.id].expect("inference has resolved every name") {
            Origin::Builtin(exception) => Value::Builtin(exception),
            Origin::Import(index) => self.import(index, term),
            Origin::Pattern(pattern) => {
                let var = self.bound[pattern].expect("a variable is bound before it is used");
                // Within its own `let rec`, a variable is used before it has been generalised.
                let node = if self.generics[term.id].is_empty() { pattern } else { term.id };
                Value::Var(var, self.types.values(&self.generics[node]))
            }
        }
    }

    fn import(&mut self, index: usize, term: &Term) -> Value {
        let (export, types) = (&self.imports[index], self.types.values(&self.generics[term.id]));
        let Value::Var(var, _) = export.value else { return export.value.clone() };
        if self.vars[var].params == export.params {
            return Value::Var(var, types);
        }
        coerce(var.into(), self.vars[var].ty, self.types.types.instantiate(export.ty, &export.params, &types))
    }

    fn injection(&mut self, label: &Term, written: &[Term], steps: &mut Steps) -> Value {
        let (label, mut fields) = (self.value(label, steps), self.values(written, steps));
        if let Value::Builtin(Builtin::Unhandled) = label {
            let ty = self.value_type(written[0].id);
            fields = fields.into_iter().map(|operation| coerce(operation, ty, ValTy::OPERATION)).collect();
        }
        Value::Inject(Box::new(label), fields)
    }

    /// Computed in the order written, and returned in the order declared.
    fn fields(&mut self, ty: Ty, fields: &[(Tag, Term)], steps: &mut Steps) -> Vec<Value> {
        self.in_declared_order(ty, fields, |this, field| this.value(field, steps))
    }

    fn in_declared_order<T>(
        &mut self,
        ty: Ty,
        members: &[(Tag, Term)],
        mut lower: impl FnMut(&mut Self, &Term) -> T,
    ) -> Vec<T> {
        let lowered =
            members.iter().map(|(tag, term)| (self.types.index(ty, &tag.name.text), lower(self, term)));
        let mut lowered: Vec<(usize, T)> = lowered.collect();
        lowered.sort_by_key(|(index, _)| *index);
        lowered.into_iter().map(|(_, each)| each).collect()
    }

    pub fn computation(&mut self, term: &Term) -> Comp {
        self.computation_after(vec![], term)
    }

    pub fn computation_after(&mut self, mut steps: Steps, term: &Term) -> Comp {
        let last = self.last_step(term, &mut steps);
        Comp::bind(steps, last)
    }

    fn last_step(&mut self, term: &Term, steps: &mut Steps) -> Comp {
        self.at(term.span, |this| {
            let mut comp = this.unlocated(term, steps);
            comp.locate(this.here);
            comp
        })
    }

    fn unlocated(&mut self, term: &Term, steps: &mut Steps) -> Comp {
        match &term.kind {
            TermKind::Return(value) => self.returning(value, steps),
            TermKind::Force(thunk) => Comp::Force(self.value(thunk, steps)),
            TermKind::Typed(inner, _) => self.last_step(inner, steps),
            TermKind::Block(written, last) => {
                written.iter().for_each(|step| self.step(step, steps));
                self.last_step(last, steps)
            }
            TermKind::Match(scrutinee, arms) => {
                self.matching(term, scrutinee, arms, Sort::Computation, steps)
            }
            TermKind::Pop(pattern, body) => {
                let (var, body) = self.clause(pattern, body);
                Comp::Lambda(var, Box::new(body))
            }
            TermKind::Push(pushed, body) => self.push(pushed, body, steps),
            TermKind::Offer(bodies) => {
                let bodies = self.in_declared_order(self.inferred(term.id), bodies, Self::computation);
                Comp::Offer(self.computation_type(term.id), bodies)
            }
            TermKind::Fix(pattern, body) => {
                let (var, body) = self.clause(pattern, body);
                steps.push(Binding::Rec(vec![(var, body)]));
                Comp::Force(var.into())
            }
            TermKind::Raise { exception, is_again } => {
                let position = if *is_again { None } else { self.position(term.span) };
                Comp::Raise(self.value(exception, steps), self.computation_type(term.id), position)
            }
            TermKind::Handle(handler) => self.handler(term, handler),
            TermKind::Forward(operation, continuation) => {
                let ty = self.computation_type(term.id);
                let resumes = self.continuation_type(ty);
                let mut operand =
                    |term: &Term, ty| coerce(self.value(term, steps), self.value_type(term.id), ty);
                Comp::Forward {
                    operation: operand(operation, ValTy::OPERATION),
                    continuation: operand(continuation, resumes),
                }
            }
            TermKind::Primitive(primitive, operands) => self.primitive(term, *primitive, operands, steps),
            _ => {
                let (operation, operands) = self.operation(term, steps);
                Comp::Operate(operation, operands, self.position(term.span))
            }
        }
    }

    /// `return x + y` is `%addint(x, y)` itself, by the η-law for `to`.
    pub fn returning(&mut self, term: &Term, steps: &mut Steps) -> Comp {
        let before = steps.len();
        let value = self.value(term, steps);
        let has_own_step = steps.len() > before;
        let is_result = |step: &mut Binding| matches!((step, &value), (Binding::To(bound, _), Value::Var(used, _)) if bound == used);
        match steps.pop_if(|step| has_own_step && is_result(step)) {
            Some(Binding::To(_, comp)) => comp,
            _ => Comp::Return(value),
        }
    }

    fn push(&mut self, pushed: &Term, body: &Term, steps: &mut Steps) -> Comp {
        let ty = self.inferred(body.id);
        self.types.table.close_row(ty);
        match &pushed.kind {
            TermKind::Construct(tag, None) if self.types.table.form_of(ty) == Some(Form::Pi) => {
                Comp::Select(self.types.index(ty, &tag.name.text), Box::new(self.computation(body)))
            }
            // The steps of the values pushed next come before this push, so that a call stays in one piece.
            _ if matches!(body.kind, TermKind::Push(..) | TermKind::Force(_)) => {
                Comp::Push(self.value(pushed, steps), Box::new(self.unlocated(body, steps)))
            }
            _ => Comp::Push(self.value(pushed, steps), Box::new(self.computation(body))),
        }
    }

    fn primitive(&mut self, term: &Term, primitive: Primitive, operands: &[Term], steps: &mut Steps) -> Comp {
        let operation = Operation::Primitive(primitive, self.types.value(self.generics[term.id][0]));
        Comp::Operate(operation, self.values(operands, steps), self.position(term.span))
    }

    fn operation(&mut self, term: &Term, steps: &mut Steps) -> (Operation, Vec<Value>) {
        match &term.kind {
            TermKind::NewRecord(fields) => {
                let (_, result) = self.types.table.head(self.inferred(term.id)).expect("its type is `F A`");
                (Operation::NewRecord(self.types.value(result[0])), self.fields(result[0], fields, steps))
            }
            TermKind::NewArray(elements) => (
                Operation::NewArray(self.types.value(self.generics[term.id][0])),
                self.values(elements, steps),
            ),
            TermKind::Get(record, field) => {
                let index = self.types.index(self.inferred(record.id), &field.name.text);
                (Operation::Get(self.value_type(record.id), index), vec![self.value(record, steps)])
            }
            TermKind::Set(record, field, value) => {
                let index = self.types.index(self.inferred(record.id), &field.name.text);
                let operands = vec![self.value(record, steps), self.value(value, steps)];
                (Operation::Set(self.value_type(record.id), index), operands)
            }
            TermKind::Tie(_, tag, operands) => {
                let ty = self.generics[term.id][0];
                let tag = tag.as_ref().map_or(0, |tag| self.types.index(ty, &tag.name.text));
                let operation = if operands.is_empty() { Operation::Reserve } else { Operation::Fill };
                (operation(self.types.value(ty), tag), self.values(operands, steps))
            }
            _ => unreachable!("inference keeps the sorts apart"),
        }
    }
}
