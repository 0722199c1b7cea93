//! Finds the declaration that a tag belongs to, where the term gives only its index.
//!
//! Type variables stand for value types alone, so this needs no substitution below a type's head.
//! The answer is `None` for an ill-typed term, which the checker's reports have to show.

use super::Printer;
use crate::cbpv::{Codata, Comp, CompKind, Constructor, Data, Field, Shape, ValKind, ValTy, Value};

/// What is on the stack when a computation runs.
enum Pushed {
    Value,
    Tag(usize),
}

impl<'p> Printer<'p> {
    /// The value's type, right at least in its outermost constructor.
    pub(super) fn head(&self, value: &Value) -> Option<ValTy> {
        match value {
            Value::Var(var, arguments) => {
                let info = &self.vars[*var];
                let param = info.params.iter().position(|&param| self.types[info.ty] == ValKind::Var(param));
                param.map_or(Some(info.ty), |index| arguments.get(index).copied())
            }
            Value::Construct(ty, ..) | Value::Cast(_, ty) => Some(*ty),
            Value::Constant(_)
            | Value::Tuple(_)
            | Value::Builtin(_)
            | Value::Inject(..)
            | Value::Thunk(_) => None,
        }
    }

    pub(super) fn constructor(&self, ty: ValTy, tag: usize) -> Option<(Data, &'p Constructor)> {
        let ValKind::Data(data, _) = self.types[ty] else { return None };
        let Shape::Sum(constructors) = &self.types.data[data].shape else { return None };
        Some((data, constructors.get(tag)?))
    }

    pub(super) fn record(&self, ty: ValTy) -> Option<(Data, &'p [Field])> {
        let ValKind::Data(data, _) = self.types[ty] else { return None };
        let Shape::Record(fields) = &self.types.data[data].shape else { return None };
        Some((data, fields))
    }

    /// The Π type of a computation that has one.
    pub(super) fn codata(&self, mut comp: &Comp) -> Option<Codata> {
        let mut stack = vec![];
        let mut ty = loop {
            comp = match comp {
                Comp::Bind(_, body) => body,
                Comp::Force(Value::Thunk(body)) => body,
                Comp::Handle(handler) => &handler.on_return.1,
                Comp::Lambda(_, body) => stack.pop().map(|_| body)?,
                Comp::Push(_, body) => {
                    stack.push(Pushed::Value);
                    body
                }
                Comp::Select(tag, body) => {
                    stack.push(Pushed::Tag(*tag));
                    body
                }
                Comp::Force(thunk) => match self.types[self.head(thunk)?] {
                    ValKind::U(ty) => break ty,
                    _ => return None,
                },
                Comp::Offer(ty, _) | Comp::Raise(_, ty, _) => break *ty,
                Comp::Match(matching) => break matching.ty,
                Comp::Return(_) | Comp::Operate(..) | Comp::Forward { .. } => return None,
            }
        };
        loop {
            ty = match (stack.pop(), &self.types[ty]) {
                (None, CompKind::Codata(codata, _)) => return Some(*codata),
                (Some(Pushed::Value), CompKind::Arrow(_, rest)) => *rest,
                (Some(Pushed::Tag(tag)), CompKind::Codata(codata, _)) => {
                    self.types.codata[*codata].tags.get(tag)?.1
                }
                _ => return None,
            }
        }
    }
}
