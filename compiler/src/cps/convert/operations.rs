//! Operations on records, and primitives: inline, or as calls of the runtime.

use cbpv_runtime::exception::Builtin;

use super::Converter;
use super::builder::Destination;
use super::data::builtin;
use crate::cbpv::{Operation, ValTy, Value};
use crate::cps::{Atom, Callee, Op, Rep, Routine, Service, Test};
use crate::primitive::{Primitive, Sort};
use crate::source::Position;

impl<'a> Converter<'a> {
    pub(super) fn operate(
        &mut self,
        operation: Operation,
        operands: &'a [Value],
        at: Option<&Position>,
        to: Destination,
    ) {
        let cell = match operands.first() {
            Some(Value::Var(var, _)) if self.survey.cells.contains(*var) => Some(self.variable(*var)),
            _ => None,
        };
        let result = match (operation, cell) {
            (Operation::Primitive(Primitive::Perform, answer), _) => {
                let operation = self.word(&operands[0]);
                self.note_position(at);
                return self.perform(operation, self.boxed_rep(answer), to);
            }
            (Operation::Primitive(Primitive::MayBeCaptured, _), cell) => {
                cell.map_or(Atom::int(1), |cell| self.step(Op::CellIsInHeap, vec![cell], Rep::Word))
            }
            (Operation::Primitive(primitive, ty), _) => self.primitive(primitive, ty, operands, at),
            (Operation::NewArray(element), _) => self.new_array(element, operands),
            (Operation::NewRecord(ty), _) => {
                let header = self.header(ty, 0);
                let fields = self.fields(header, operands);
                self.step(Op::Allocate(header), fields, Rep::Value)
            }
            (Operation::Get(..), Some(cell)) => {
                self.step(Op::ReadCell, vec![cell], self.here.function.rep(cell))
            }
            (Operation::Set(..), Some(cell)) => {
                let contents = self.value(&operands[1]);
                let contents = self.coerce(contents, self.here.function.rep(cell));
                self.act(Op::WriteCell, vec![cell, contents])
            }
            (Operation::Get(ty, index), None) => {
                let (header, record) = (self.header(ty, 0), self.value(&operands[0]));
                let field_ty = self.source.types.fields(ty, 0)[index];
                self.step(Op::Load(index), vec![record], self.field_rep(header, index, field_ty))
            }
            (Operation::Set(ty, index), None) => {
                let (header, record) = (self.header(ty, 0), self.value(&operands[0]));
                let contents = self.field(header, index, &operands[1]);
                self.act(Op::Store(index), vec![record, contents])
            }
            (Operation::Reserve(ty, tag), _) => {
                let header = self.header(ty, tag);
                let blank = |index| if header.is_float_field(index) { Atom::Float(0) } else { Atom::UNIT };
                self.step(Op::Allocate(header), (0..header.length()).map(blank).collect(), Rep::Value)
            }
            (Operation::Fill(ty, tag), _) => {
                let (header, reserved, model) =
                    (self.header(ty, tag), self.value(&operands[0]), self.value(&operands[1]));
                for index in 0..header.length() {
                    let field =
                        self.step(Op::Load(index), vec![model], self.field_rep(header, index, ValTy::ANY));
                    self.act(Op::Store(index), vec![reserved, field]);
                }
                Atom::UNIT
            }
        };
        self.deliver(result, to);
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        ty: ValTy,
        operands: &'a [Value],
        at: Option<&Position>,
    ) -> Atom {
        use Primitive::*;
        let operands = operands.iter().zip(primitive.operands()).map(|(operand, sort)| {
            let atom = self.value(operand);
            match sort {
                Sort::Float => self.unboxed(atom),
                Sort::A => atom,
                _ => self.boxed(atom),
            }
        });
        let mut operands: Vec<_> = operands.collect();
        let result_ty = self.source.types.of_sort(primitive.result(), ty);
        let rep = self.unboxed_rep(result_ty);
        match primitive {
            Not => self.negation(operands[0]),
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Compare | Same | NotSame => {
                self.comparison(primitive, ty, operands, at)
            }
            DivInt | ModInt => {
                if operands[1].var().is_some() || operands[1] == Atom::int(0) {
                    let is_not_zero = Test::Relation(NotEqual);
                    self.require(
                        is_not_zero,
                        vec![operands[1], Atom::int(0)],
                        builtin(Builtin::DivisionByZero),
                        at,
                    );
                }
                self.step(Op::Inline(primitive), operands, rep)
            }
            NegInt | AddInt | SubInt | MulInt | AndInt | OrInt | XorInt | ShiftLeft | ShiftRight
            | ShiftRightSigned | NegFloat | AbsFloat | AddFloat | SubFloat | MulFloat | DivFloat | Sqrt
            | FloatOfInt | IntOfFloat | FloatHighBits | FloatLowBits | FloatOfBits | Floor | Ceil | Trunc
            | BytesLength | ArrayLength => self.step(Op::Inline(primitive), operands, rep),
            BytesGet | BytesSet | BytesUnsafeGet | BytesUnsafeSet | ArrayGet | ArraySet | ArrayUnsafeGet
            | ArrayUnsafeSet => self.access(primitive, ty, operands, at),
            OnExit => self.act(Op::Store(0), vec![Atom::Static(self.exit_action), operands[0]]),
            BytesCreate | ArrayMake | FormatFloat | ParseFloat | DescribeException | ExceptionName
            | Argument | Getenv | Exit | StoreEnter | Stuck => self.service(primitive, operands, at),
            Delimit | Pif0 | ParallelIf => unreachable!("it has been expanded, or refused"),
            Origin => self.step(Op::NotedPosition, vec![], Rep::Word),
            RestoreOrigin => self.act(Op::RestorePosition, operands),
            NoteOrigin => {
                self.note_position(at);
                Atom::UNIT
            }
            Opaque => {
                let is_unboxed = self.here.function.rep(operands[0]) == Rep::Float;
                self.step(Op::Opaque, operands, if is_unboxed { Rep::Float } else { self.boxed_rep(ty) })
            }
            Perform => unreachable!("it may be a tail call"),
            _ => {
                if primitive == Ldexp {
                    operands[1] = self.step(Op::Untag, vec![operands[1]], Rep::Word);
                }
                let operands = self.for_runtime(primitive, operands);
                self.step(Op::Routine(Routine::Primitive(primitive)), operands, rep)
            }
        }
    }

    /// The runtime has one function for all types, so it takes a float in a box where it takes any value.
    fn for_runtime(&mut self, primitive: Primitive, operands: Vec<Atom>) -> Vec<Atom> {
        let sorted = operands.into_iter().zip(primitive.operands());
        sorted.map(|(it, sort)| if *sort == Sort::A { self.boxed(it) } else { it }).collect()
    }

    pub(super) fn service(
        &mut self,
        primitive: Primitive,
        operands: Vec<Atom>,
        at: Option<&Position>,
    ) -> Atom {
        let mut arguments = self.for_runtime(primitive, operands);
        arguments.push(Atom::Word(self.position_number(at) as i64));
        self.call_now(Callee::Service(Service::Primitive(primitive)), arguments, Rep::Value)
    }

    /// Goes on only if the test holds.
    pub(super) fn require(
        &mut self,
        test: Test,
        operands: Vec<Atom>,
        exception: Atom,
        at: Option<&Position>,
    ) {
        let (holds, fails) = self.fork(test, operands);
        self.here.current = fails;
        self.note_position(at);
        self.raise(exception);
        self.here.current = holds;
    }

    fn just_compared(&self, sign: Atom) -> Option<Vec<Atom>> {
        let last = self.here.function.blocks[self.here.current].steps.last()?;
        (last.op == Op::Routine(Routine::TextCompare) && last.result == sign.var())
            .then(|| last.operands.clone())
    }

    fn comparison(
        &mut self,
        primitive: Primitive,
        ty: ValTy,
        operands: Vec<Atom>,
        at: Option<&Position>,
    ) -> Atom {
        use Primitive::{Compare, Equal, GreaterEqual, NotEqual, NotSame, Same};
        let rep = self.unboxed_rep(ty);
        let mut operands: Vec<_> = operands.into_iter().map(|operand| self.coerce(operand, rep)).collect();
        let has_immediate = operands.iter().any(|operand| matches!(operand, Atom::Word(_)));
        let is_equality = matches!(primitive, Equal | NotEqual);
        // `compare a b = 0` asks less of two strings than `compare` tells.
        if is_equality
            && operands[1] == Atom::int(0)
            && let Some(texts) = self.just_compared(operands[0])
        {
            operands[0] = self.step(Op::Routine(Routine::TextDiffers), texts, Rep::Word);
        }
        match primitive {
            Same | NotSame if rep == Rep::Float => self.step(Op::Inline(primitive), operands, Rep::Word),
            Same | NotSame => {
                self.condition(Test::Relation(if primitive == Same { Equal } else { NotEqual }), operands)
            }
            Compare if rep != Rep::Value => self.step(Op::Inline(Compare), operands, Rep::Word),
            _ if rep != Rep::Value || (is_equality && has_immediate) => {
                self.condition(Test::Relation(primitive), operands)
            }
            _ => {
                let routine = match ty {
                    ValTy::STRING if is_equality => Routine::TextDiffers,
                    ValTy::STRING => Routine::TextCompare,
                    _ if primitive == Compare => Routine::TotalCompare,
                    _ => Routine::PartialCompare,
                };
                if Op::Routine(routine).may_raise() {
                    operands.push(Atom::Word(self.position_number(at) as i64));
                }
                let sign = self.step(Op::Routine(routine), operands, Rep::Word);
                // The sign of an unordered pair is 2, which must not count as greater.
                match primitive {
                    Compare => sign,
                    Primitive::Greater => self.condition(Test::Relation(Equal), vec![sign, Atom::int(1)]),
                    GreaterEqual => {
                        let halved =
                            self.step(Op::Inline(Primitive::ShiftRight), vec![sign, Atom::int(1)], Rep::Word);
                        self.condition(Test::Relation(Equal), vec![halved, Atom::int(0)])
                    }
                    _ => self.condition(Test::Relation(primitive), vec![sign, Atom::int(0)]),
                }
            }
        }
    }
}
