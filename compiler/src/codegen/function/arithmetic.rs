//! Arithmetic and tests. An integer `n` is the word `2n + 1`.

use cbpv_runtime::layout::{Header, Kind};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::Writer;
use crate::cps::Test;
use crate::primitive::Primitive;

impl Writer<'_, '_> {
    pub(super) fn tag(&mut self, number: Value) -> Value {
        let doubled = self.out.ins().ishl_imm_u(number, 1);
        self.out.offset(doubled, 1)
    }

    pub(super) fn untag(&mut self, word: Value) -> Value {
        self.out.ins().sshr_imm_u(word, 1)
    }

    pub(super) fn boolean(&mut self, condition: Value) -> Value {
        let number = self.out.ins().uextend(I64, condition);
        self.tag(number)
    }

    /// Not zero if the test holds; exactly 1 if it is a relation.
    pub(super) fn test(&mut self, test: Test, operands: &[Value]) -> Value {
        match test {
            Test::Relation(relation) => self.relate(relation, operands[0], operands[1]),
            Test::ReturnsTo(func) => self.returns_to(func),
            Test::IsInt => self.out.ins().band_imm_u(operands[0], 1),
            Test::IsFloatArray => {
                let kind = self.out.load(I8, operands[0], 0);
                self.out.ins().icmp_imm_u(IntCC::Equal, kind, Header::new(Kind::FloatArray, 0, 0).0 as i64)
            }
            Test::InBounds => {
                let limit = self.limit(operands[1]);
                self.out.ins().icmp(IntCC::UnsignedLessThan, operands[0], limit)
            }
            Test::Below => self.out.ins().icmp(IntCC::UnsignedLessThan, operands[0], operands[1]),
        }
    }

    fn relate(&mut self, relation: Primitive, left: Value, right: Value) -> Value {
        let (words, floats) = match relation {
            Primitive::Equal => (IntCC::Equal, FloatCC::Equal),
            Primitive::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
            Primitive::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            Primitive::LessEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Primitive::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
            Primitive::GreaterEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
            other => unreachable!("{other:?} is not a relation"),
        };
        if self.is_float(left) {
            self.out.ins().fcmp(floats, left, right)
        } else {
            self.out.ins().icmp(words, left, right)
        }
    }

    /// `compare`, for which a NaN equals itself and is below every other float.
    fn order(&mut self, a: Value, b: Value) -> Value {
        let difference = |this: &mut Self, relation, plus: [Value; 2], minus: [Value; 2]| {
            let [plus, minus] = [plus, minus].map(|[left, right]| this.relate(relation, left, right));
            this.out.ins().isub(plus, minus)
        };
        let mut sign = difference(self, Primitive::Greater, [a, b], [b, a]);
        if self.is_float(a) {
            let numbers = difference(self, Primitive::Equal, [a, a], [b, b]);
            sign = self.out.ins().iadd(sign, numbers);
        }
        let sign = self.out.ins().sextend(I64, sign);
        self.tag(sign)
    }

    fn bits(&mut self, float: Value) -> Value {
        self.out.ins().bitcast(I64, MemFlagsData::new(), float)
    }

    pub(super) fn arithmetic(&mut self, primitive: Primitive, operands: &[Value]) -> Value {
        use Primitive::*;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        match primitive {
            Not => self.out.ins().bxor_imm_u(a, 2),
            AndInt => self.out.ins().band(a, b),
            OrInt => self.out.ins().bor(a, b),
            NegInt | AddInt | SubInt | MulInt | XorInt | ShiftLeft | ShiftRight | ShiftRightSigned => {
                self.tagged(primitive, a, b)
            }
            DivInt | ModInt => {
                let (a, b) = (self.untag(a), self.untag(b));
                let result =
                    if primitive == DivInt { self.out.ins().sdiv(a, b) } else { self.out.ins().srem(a, b) };
                self.tag(result)
            }
            Compare => self.order(a, b),
            Same | NotSame => {
                let (a, b) = (self.bits(a), self.bits(b));
                let holds = self.relate(if primitive == Same { Equal } else { NotEqual }, a, b);
                self.boolean(holds)
            }
            NegFloat => self.out.ins().fneg(a),
            AbsFloat => self.out.ins().fabs(a),
            Sqrt => self.out.ins().sqrt(a),
            Floor => self.out.ins().floor(a),
            Ceil => self.out.ins().ceil(a),
            Trunc => self.out.ins().trunc(a),
            AddFloat => self.out.ins().fadd(a, b),
            SubFloat => self.out.ins().fsub(a, b),
            MulFloat => self.out.ins().fmul(a, b),
            DivFloat => self.out.ins().fdiv(a, b),
            _ => self.conversion(primitive, a, b),
        }
    }

    /// The operations that need not untag both sides.
    fn tagged(&mut self, primitive: Primitive, a: Value, b: Value) -> Value {
        use Primitive::*;
        let (even, correction) = match primitive {
            NegInt => (self.out.ins().ineg(a), 2),
            AddInt => (self.out.ins().iadd(a, b), -1),
            SubInt => (self.out.ins().isub(a, b), 1),
            XorInt => (self.out.ins().bxor(a, b), 1),
            _ => {
                let (doubled, b) = (self.out.offset(a, -1), self.untag(b));
                let shifted = match primitive {
                    ShiftRight => self.out.ins().ushr(a, b),
                    ShiftRightSigned => self.out.ins().sshr(a, b),
                    _ => {
                        let even = if primitive == MulInt {
                            self.out.ins().imul(doubled, b)
                        } else {
                            self.out.ins().ishl(doubled, b)
                        };
                        return self.out.offset(even, 1);
                    }
                };
                return self.out.ins().bor_imm_u(shifted, 1);
            }
        };
        self.out.offset(even, correction)
    }

    fn conversion(&mut self, primitive: Primitive, a: Value, b: Value) -> Value {
        const LOW_HALF: i64 = u32::MAX as i64;
        let number = match primitive {
            Primitive::FloatOfInt => {
                let number = self.untag(a);
                return self.out.ins().fcvt_from_sint(F64, number);
            }
            Primitive::FloatOfBits => {
                let (high, low) = (self.untag(a), self.untag(b));
                let (high, low) =
                    (self.out.ins().ishl_imm_u(high, 32), self.out.ins().band_imm_u(low, LOW_HALF));
                let bits = self.out.ins().bor(high, low);
                return self.out.ins().bitcast(F64, MemFlagsData::new(), bits);
            }
            Primitive::IntOfFloat => self.out.ins().fcvt_to_sint_sat(I64, a),
            Primitive::FloatHighBits => {
                let bits = self.bits(a);
                self.out.ins().ushr_imm_u(bits, 32)
            }
            Primitive::FloatLowBits => {
                let bits = self.bits(a);
                self.out.ins().band_imm_u(bits, LOW_HALF)
            }
            other => unreachable!("{other:?} is not inline"),
        };
        self.tag(number)
    }
}
