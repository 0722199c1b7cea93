//! The delimiter at each type (Riecke, Tables 5 and 6), carried over to CBPV's types.
//!
//! ```text
//! #(F A)    M   =   isolate M to x. protect(A) x M
//! #(A -> B) M   =   \y. protect(A) y (return y) to z. #(B) (z ' M)
//! #(Π B_i)  M   =   \{#i. #(B_i) (#i ' M)}
//!
//! protect(U B)   x M   =   return thunk #(B) (M to f. force f)
//! protect(data)  x M   =   x, with each field protected against "M, and then that field"
//! ```
//!
//! `x` is what `M` has returned once. Its thunks are never used, as they may hold a store that is gone:
//! each call runs `M` again, and finds the thunk in the same place.

use super::contents::{declaration, is_memo_cell};
use super::{Expander, Helper, labelled, place, primitive, run, text};
use crate::cbpv::{Binding, Comp, CompKind, CompTy, Operation, Shape, ValKind, ValTy, Value};
use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;
use crate::source::Position;

impl Expander<'_> {
    /// `%delimit(V)`, of type `F ty`.
    pub(super) fn delimiter(&mut self, ty: ValTy, mut operands: Vec<Value>, at: Option<Position>) -> Comp {
        if let Some((error, label)) = self.objection(ty) {
            self.errors.push(labelled(error, at.map(|position| position.span), &label));
            return Comp::default();
        }
        let returner = self.program.types.f(ty);
        self.delimit(returner, place(at.as_ref()), Comp::Force(operands.remove(0)).apply([Value::UNIT]))
    }

    /// `%pif0(M, N, P)`. Each operand has its own store (Table 5).
    pub(super) fn parallel_if(&mut self, operands: Vec<Value>, at: Option<Position>) -> Comp {
        let delimited = operands.into_iter().map(|operand| {
            let unit = self.program.new_var("", ValTy::UNIT);
            Value::thunk(Comp::lambdas(&[unit], self.delimiter(ValTy::INT, vec![operand], at.clone())))
        });
        Comp::Operate(Operation::Primitive(Primitive::ParallelIf, ValTy::UNIT), delimited.collect(), at)
    }

    fn objection(&mut self, ty: ValTy) -> Option<(Diagnostic, String)> {
        if self.program.types.is_open(ty) {
            let error = Diagnostic::error("`%delimit` must know its type")
                .note("what it does depends on where the type has thunks")
                .help("use it outside the polymorphic definition, or give that a type without variables");
            return Some((error, "its type has a type variable".into()));
        }
        let contents = self.contents(ty);
        let cell = contents.cell.or(contents.exchanged_cell)?;
        let part = match declaration(&self.program.types, cell) {
            None => "an array".into(),
            Some(decl) if is_memo_cell(decl) => "a lazy value".into(),
            Some(decl) => match &decl.shape {
                Shape::Record(fields) if !decl.in_library => {
                    let field = fields.iter().find(|field| field.mutable).map_or("", |field| &field.name);
                    format!("`{}`, whose field `{field}` is mutable", decl.name)
                }
                _ => format!("a `{}`", decl.name),
            },
        };
        let holder =
            if contents.cell.is_some() { "the type here holds" } else { "a function here takes or returns" };
        let error = Diagnostic::error("a mutable value cannot cross a delimiter")
            .note("the store inside a delimiter and the store outside have nothing in common");
        Some((error, format!("{holder} {part}")))
    }

    /// `#(B) M`
    fn delimit(&mut self, ty: CompTy, place: Value, body: Comp) -> Comp {
        let thunk_ty = self.program.types.u(ty);
        let params = [("place", ValTy::STRING), ("body", thunk_ty)];
        let helper = self.helper((Helper::Delimit, thunk_ty), params, ty, |this, [place, body]| {
            let (mut steps, again) = (vec![], Comp::Force(body.clone()));
            match this.program.types[ty] {
                CompKind::F(result) => {
                    let isolated = Comp::Force(Value::Var(this.isolate, vec![result]));
                    let value = run(this.program, isolated.apply([place.clone(), body]), result, &mut steps);
                    let value = this.protect((value, result), place, &|_| again.clone(), &mut steps);
                    Comp::bind(steps, Comp::Return(value))
                }
                CompKind::Arrow(argument_ty, rest) => {
                    let param = this.program.new_var("", argument_ty);
                    let same = |_: &mut Self| Comp::Return(param.into());
                    let argument =
                        this.protect((param.into(), argument_ty), place.clone(), &same, &mut steps);
                    Comp::lambdas(
                        &[param],
                        Comp::bind(steps, this.delimit(rest, place, again.apply([argument]))),
                    )
                }
                CompKind::Codata(codata, _) => {
                    let fields = (0..this.program.types.codata[codata].tags.len()).map(|tag| {
                        let selected = this.program.types.selected(ty, tag);
                        this.delimit(selected, place.clone(), Comp::Select(tag, Box::new(again.clone())))
                    });
                    Comp::Offer(ty, fields.collect())
                }
            }
        });
        helper.apply([place, Value::thunk(body)])
    }

    /// The value with each thunk in it delimited. `again` writes a computation that returns the like of it.
    fn protect(
        &mut self,
        (value, ty): (Value, ValTy),
        place: Value,
        again: &dyn Fn(&mut Self) -> Comp,
        steps: &mut Vec<Binding>,
    ) -> Value {
        if self.is_too_deep || !self.contents(ty).has_thunk {
            return value;
        }
        let again = again(self);
        if let ValKind::U(body) = self.program.types[ty] {
            let mut rerun = vec![];
            let thunk = run(self.program, again, ty, &mut rerun);
            return Value::thunk(self.delimit(body, place, Comp::bind(rerun, Comp::Force(thunk))));
        }
        let returner = self.program.types.f(ty);
        let params = [("place", ValTy::STRING), ("value", ty), ("again", self.program.types.u(returner))];
        let helper = self.helper((Helper::Protect, ty), params, returner, |this, [place, value, again]| {
            this.take_apart((value, ty), None, returner, |this, tag, fields| {
                let mut steps = vec![];
                let fields = fields.into_iter().enumerate().map(|(index, field)| {
                    let field_ty = field.1;
                    let again = |this: &mut Self| this.field_again((again.clone(), ty), tag, index, field_ty);
                    this.protect(field, place.clone(), &again, &mut steps)
                });
                let fields = fields.collect();
                let rebuilt = match this.program.types[ty] {
                    ValKind::Product(_) => Value::Tuple(fields),
                    _ => Value::Construct(ty, tag, fields),
                };
                Comp::bind(steps, Comp::Return(rebuilt))
            })
        });
        run(self.program, helper.apply([place, value, Value::thunk(again)]), ty, steps)
    }

    /// Runs the thunk, and returns one field of its result.
    fn field_again(&mut self, (again, ty): (Value, ValTy), tag: usize, index: usize, field: ValTy) -> Comp {
        let mut steps = vec![];
        let whole = run(self.program, Comp::Force(again), ty, &mut steps);
        // Possible only if the body can tell that it has run before, as by reading a setting of the library.
        let differs = primitive(Primitive::Stuck, field, [text("its result has changed shape"), text("")]);
        let result = self.program.types.f(field);
        let project =
            |_: &mut Self, _, mut fields: Vec<(Value, _)>| Comp::Return(fields.swap_remove(index).0);
        Comp::bind(steps, self.take_apart((whole, ty), Some((tag, differs)), result, project))
    }
}
