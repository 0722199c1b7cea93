//! Arrays and strings.
//!
//! An array of floats holds them unboxed, whoever made it. So code that does not know the type of the
//! elements asks the array.

use cbpv_runtime::layout::{Header, Kind};

use super::Converter;
use crate::cbpv::{ValKind, ValTy, Value};
use crate::cps::{Atom, Object, Op, Rep, Test};
use crate::primitive::Primitive;
use crate::source::Position;

/// A longer literal of constants is copied from a constant, rather than built by code.
const LONG_LITERAL: usize = 16;

impl<'a> Converter<'a> {
    fn may_be_float(&self, element: ValTy) -> bool {
        matches!(self.source.types[element], ValKind::Var(_) | ValKind::Any)
    }

    pub(super) fn new_array(&mut self, element: ValTy, elements: &'a [Value]) -> Atom {
        if self.may_be_float(element) && !elements.is_empty() || elements.iter().any(|it| self.is_packed(it))
        {
            return self.fill_array(element, elements);
        }
        let kind = if element == ValTy::FLOAT { Kind::FloatArray } else { Kind::Array };
        let header = Header::new(kind, 0, elements.len());
        let elements = self.fields(header, elements);
        let Some(&first) = elements.first() else { return self.immutable(header, elements) };
        let length = Atom::int(elements.len() as i64);
        if elements.len() < LONG_LITERAL || elements.iter().any(|contents| contents.var().is_some()) {
            return self.step(Op::Allocate(header), elements, Rep::Value);
        }
        let array = self.service(Primitive::ArrayMake, vec![length, first], None);
        let model = Atom::Static(self.objects.push(Object::Constant(header, elements)));
        let blit = Op::Routine(crate::cps::Routine::Primitive(Primitive::ArrayBlit));
        self.step(blit, vec![model, Atom::int(0), array, Atom::int(0), length], Rep::Word);
        array
    }

    /// Stores the elements one at a time, so that they are not all live at once.
    fn fill_array(&mut self, element: ValTy, elements: &'a [Value]) -> Atom {
        let operands = vec![Atom::int(elements.len() as i64), self.word(&elements[0])];
        let array = self.service(Primitive::ArrayMake, operands, None);
        for (index, contents) in (0..).zip(elements).skip(1) {
            let operands = vec![array, Atom::int(index), self.value(contents)];
            self.access(Primitive::ArrayUnsafeSet, element, operands, None);
        }
        array
    }

    pub(super) fn access(
        &mut self,
        primitive: Primitive,
        element: ValTy,
        operands: Vec<Atom>,
        at: Option<&Position>,
    ) -> Atom {
        use Primitive::*;
        if matches!(primitive, BytesGet | BytesSet | ArrayGet | ArraySet) {
            let error = self.index_error();
            self.require(Test::InBounds, vec![operands[1], operands[0]], error, at);
        }
        match primitive {
            BytesGet | BytesUnsafeGet => self.step(Op::Inline(BytesUnsafeGet), operands, Rep::Word),
            BytesSet | BytesUnsafeSet => self.act(Op::Inline(BytesUnsafeSet), operands),
            _ if !self.may_be_float(element) => self.access_as(self.unboxed_rep(element), operands),
            _ => self.result_of(Rep::Value, |this, to| {
                let (floats, values) = this.fork(Test::IsFloatArray, vec![operands[0]]);
                for (block, rep) in [(values, Rep::Value), (floats, Rep::Float)] {
                    this.here.current = block;
                    let result = this.access_as(rep, operands.clone());
                    this.deliver(result, to);
                }
            }),
        }
    }

    /// Reads an element, or writes one if there is a third operand.
    fn access_as(&mut self, rep: Rep, mut operands: Vec<Atom>) -> Atom {
        let Some(&contents) = operands.get(2) else {
            return self.step(Op::Inline(Primitive::ArrayUnsafeGet), operands, rep);
        };
        operands[2] = self.coerce(contents, rep);
        self.act(Op::Inline(Primitive::ArrayUnsafeSet), operands)
    }
}
