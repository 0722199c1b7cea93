//! The type of a term that is known to be well typed, read off its last step.

use super::{Comp, CompKind, CompTy, Operation, Program, ValKind, ValTy, Value};

impl Program {
    pub fn type_of_value(&mut self, value: &Value) -> ValTy {
        match value {
            Value::Var(var, types) => {
                self.types.instantiate(self.vars[*var].ty, &self.vars[*var].params, types)
            }
            Value::Constant(constant) => ValTy::of_constant(constant),
            Value::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.type_of_value(part)).collect();
                self.types.value(ValKind::Product(parts))
            }
            Value::Construct(ty, ..) | Value::Cast(_, ty) => *ty,
            Value::Builtin(exception) => self.types.of_builtin(*exception),
            Value::Inject(label, _) => {
                let label = self.type_of_value(label);
                let ValKind::Label(_, built) = self.types[label] else { unreachable!("a label's type") };
                built
            }
            Value::Thunk(body) => {
                let body = self.type_of(body);
                self.types.u(body)
            }
        }
    }

    pub fn type_of(&mut self, comp: &Comp) -> CompTy {
        match comp {
            Comp::Return(value) => {
                let returned = self.type_of_value(value);
                self.types.f(returned)
            }
            Comp::Force(thunk) => {
                let thunk = self.type_of_value(thunk);
                self.types.forced(thunk)
            }
            Comp::Bind(_, body) => self.type_of(body),
            Comp::Lambda(param, body) => {
                let rest = self.type_of(body);
                self.types.arrow(self.vars[*param].ty, rest)
            }
            Comp::Push(_, body) => {
                let function = self.type_of(body);
                self.after_argument(function)
            }
            Comp::Select(tag, body) => {
                let product = self.type_of(body);
                self.types.selected(product, *tag)
            }
            Comp::Offer(ty, _) | Comp::Raise(_, ty, _) => *ty,
            Comp::Match(branching) => branching.ty,
            Comp::Operate(operation, ..) => {
                let result = self.result_of(*operation);
                self.types.f(result)
            }
            Comp::Handle(handler) => self.type_of(&handler.on_return.1),
            Comp::Forward { continuation, .. } => {
                let continuation = self.type_of_value(continuation);
                self.after_argument(self.types.forced(continuation))
            }
        }
    }

    fn after_argument(&self, function: CompTy) -> CompTy {
        let CompKind::Arrow(_, rest) = self.types[function] else { unreachable!("a function's type") };
        rest
    }

    fn result_of(&mut self, operation: Operation) -> ValTy {
        match operation {
            Operation::Primitive(primitive, ty) => self.types.of_sort(primitive.result(), ty),
            Operation::Reserve(ty, _) if let ValKind::Label(_, built) = self.types[ty] => built,
            Operation::NewRecord(ty) | Operation::Reserve(ty, _) => ty,
            Operation::NewArray(element) => self.types.value(ValKind::Array(element)),
            Operation::Get(record, index) => self.types.fields(record, 0)[index],
            Operation::Set(..) | Operation::Fill(..) => ValTy::UNIT,
        }
    }
}
