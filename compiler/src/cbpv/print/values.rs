//! Values.

use cbpv_runtime::exception::Builtin;
use pretty::DocAllocator;

use super::layout::{Doc, Layout};
use crate::cbpv::{Comp, ValKind, ValTy, Value, Var, spelling};

impl<'a> Layout<'a, '_> {
    pub fn value(&mut self, value: &Value) -> Doc<'a> {
        let doc = self.unmarked_value(value);
        match value {
            Value::Tuple(_) | Value::Construct(..) | Value::Inject(..) => self.marked(doc, value.place()),
            _ => doc,
        }
    }

    fn unmarked_value(&mut self, value: &Value) -> Doc<'a> {
        match value {
            Value::Var(var, arguments) => match self.printer.types[self.printer.vars[*var].ty] {
                ValKind::Label(_, built) => self.label_at(*var, arguments, built),
                _ => self.variable(*var),
            },
            Value::Constant(constant) => self.text(spelling::constant(constant)),
            Value::Tuple(parts) => self.values(["(", ")"], parts),
            Value::Construct(ty, _, fields) if self.printer.record(*ty).is_some() => {
                self.record(*ty, fields, Self::value)
            }
            Value::Construct(ty, tag, fields) => match self.list_elements(value) {
                Ok(elements) => self.values(["[", "]"], elements),
                Err(0) if fields.is_empty() => self.constructor(Some(*ty), *tag),
                Err(0) => self.constructor(Some(*ty), *tag) + self.values(["(", ")"], fields),
                Err(length) => self.open_list(value, length),
            },
            Value::Builtin(Builtin::Unhandled) => self.text("Unhandled[any]"),
            Value::Builtin(exception) => self.text(exception.name()),
            Value::Inject(label, fields) => {
                let label = match &**label {
                    Value::Var(var, _) => self.variable(*var),
                    Value::Builtin(exception) => self.text(exception.name()),
                    other => self.value(other),
                };
                label + self.values(["(", ")"], fields)
            }
            Value::Thunk(body) => self.thunk(body, false),
            Value::Cast(inner, ty) => {
                self.text("cast") + self.type_list(["[", "]"], &[*ty]) + self.values(["(", ")"], [&**inner])
            }
        }
    }

    /// A label shows its type arguments, since they say what a test of it binds. The IR may choose one
    /// that the type `built` does not determine; text needs a cast for that.
    fn label_at(&mut self, var: Var, arguments: &[ValTy], built: ValTy) -> Doc<'a> {
        let info = &self.printer.vars[var];
        let determined = self.printer.measures.of(self.printer.types, built).vars;
        if info
            .params
            .iter()
            .zip(arguments)
            .all(|(param, &ty)| ty == ValTy::ANY || determined.contains(param))
        {
            return self.variable(var) + self.type_list(["[", "]"], arguments);
        }
        self.substitution = info.params.iter().copied().zip(arguments.iter().copied()).collect();
        let ty = self.type_list(["[", "]"], &[info.ty]);
        self.substitution.clear();
        let label = self.variable(var) + self.type_list(["[", "]"], &vec![ValTy::ANY; arguments.len()]);
        self.text("cast") + ty + label.parens()
    }

    /// With `has_signature`, the types of the thunk's first parameters have been shown already.
    pub fn thunk(&mut self, body: &Comp, has_signature: bool) -> Doc<'a> {
        let doc = self.text("thunk ") + self.bracketed(["(", ")"], |this| this.function(body, has_signature));
        self.marked(doc, body.place(self.printer.vars))
    }

    pub fn values<'v>(
        &mut self,
        brackets: [&'a str; 2],
        values: impl IntoIterator<Item = &'v Value>,
    ) -> Doc<'a> {
        let values: Vec<&Value> = values.into_iter().collect();
        let arena = self.arena;
        if values.is_empty() {
            self.text(brackets.concat())
        } else if values.iter().all(|value| matches!(value, Value::Constant(_) | Value::Var(..))) {
            self.bracketed(brackets, |this| {
                arena.intersperse(
                    values.iter().map(|value| this.value(value)),
                    arena.text(",") + arena.softline(),
                )
            })
        } else {
            self.list(brackets, values, Self::value)
        }
    }

    /// `{ x = …, y = … }`
    pub fn record<T>(&mut self, ty: ValTy, parts: &[T], part: impl Fn(&mut Self, &T) -> Doc<'a>) -> Doc<'a> {
        self.list(["{", "}"], parts.iter().enumerate(), |this, (index, each)| {
            this.field(ty, index) + " = " + part(this, each)
        })
    }

    pub fn field(&mut self, ty: ValTy, index: usize) -> Doc<'a> {
        let field = self.printer.record(ty).and_then(|(data, fields)| Some((data, fields.get(index)?)));
        let name = field.map(|(data, field)| self.printer.names.field(data, &field.name));
        self.text(name.unwrap_or_else(|| index.to_string()))
    }

    pub fn constructor(&mut self, ty: Option<ValTy>, tag: usize) -> Doc<'a> {
        let constructor = ty.and_then(|ty| self.printer.constructor(ty, tag));
        let name =
            constructor.map(|(data, constructor)| self.printer.names.constructor(data, &constructor.name));
        self.text(name.unwrap_or_else(|| format!("#{tag}")))
    }

    /// The elements of a list that ends in `#[]`; otherwise the number of `#::` before its end.
    fn list_elements<'v>(&self, mut list: &'v Value) -> Result<Vec<&'v Value>, usize> {
        let mut elements = vec![];
        while let Value::Construct(ty, tag, fields) = list
            && let Some((_, constructor)) = self.printer.constructor(*ty, *tag)
        {
            let is_unique = ["[]", "::"].iter().all(|name| self.printer.names.is_unique_constructor(name));
            match (constructor.name.as_str(), fields.as_slice()) {
                ("[]", []) if is_unique => return Ok(elements),
                ("::", [head, tail]) if is_unique => {
                    elements.push(head);
                    list = tail;
                }
                _ => break,
            }
        }
        Err(elements.len())
    }

    /// The first cells of a list, without looking for its end again at each of them.
    fn open_list(&mut self, list: &Value, length: usize) -> Doc<'a> {
        match list {
            Value::Construct(_, _, fields) if length > 0 => {
                let arena = self.arena;
                self.text("#::")
                    + self.bracketed(["(", ")"], |this| {
                        this.value(&fields[0]) + "," + arena.line() + this.open_list(&fields[1], length - 1)
                    })
            }
            _ => self.value(list),
        }
    }
}
