//! What a dump must hold for the items in it to make a program.

use cranelift_entity::EntitySet;

use crate::cbpv::{
    Binding, Codata, Comp, CompKind, CompTy, Data, Operation, Program, Shape, Test, ValKind, ValTy, Value,
    Var,
};
use crate::primitive::Effect;

/// The variables used and the types mentioned by the terms visited so far.
pub struct Reach<'p> {
    program: &'p Program,
    pub used: EntitySet<Var>,
    /// The variables used since this was last emptied, with repetitions.
    pub recent: Vec<Var>,
    pub data: EntitySet<Data>,
    pub codata: EntitySet<Codata>,
    value_types: EntitySet<ValTy>,
    computation_types: EntitySet<CompTy>,
}

impl<'p> Reach<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self {
            program,
            used: EntitySet::new(),
            recent: vec![],
            data: EntitySet::new(),
            codata: EntitySet::new(),
            value_types: EntitySet::new(),
            computation_types: EntitySet::new(),
        }
    }

    pub fn binding(&mut self, binding: &Binding) {
        binding.variables().for_each(|var| self.binder(var));
        match binding {
            Binding::Let(_, value) | Binding::Split(_, value) => self.value(value),
            Binding::To(_, comp) => self.computation(comp),
            Binding::Rec(group) => group.iter().for_each(|(_, body)| self.computation(body)),
            Binding::Label(..) => {}
        }
    }

    pub fn data(&mut self, data: Data) {
        if !self.data.insert(data) {
            return;
        }
        match &self.program.types.data[data].shape {
            Shape::Sum(constructors) => constructors.iter().for_each(|tag| self.value_types(&tag.fields)),
            Shape::Record(fields) => fields.iter().for_each(|field| self.value_type(field.ty)),
            Shape::Extensible => {}
        }
    }

    pub fn codata(&mut self, codata: Codata) {
        if self.codata.insert(codata) {
            self.program.types.codata[codata].tags.iter().for_each(|&(_, ty)| self.computation_type(ty));
        }
    }

    fn binder(&mut self, var: Var) {
        self.value_type(self.program.vars[var].ty);
    }

    fn clause(&mut self, vars: &[Var], body: &Comp) {
        vars.iter().for_each(|&var| self.binder(var));
        self.computation(body);
    }

    fn values(&mut self, values: &[Value]) {
        values.iter().for_each(|value| self.value(value));
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Var(var, arguments) => {
                self.used.insert(*var);
                self.recent.push(*var);
                self.value_types(arguments);
            }
            Value::Constant(_) | Value::Builtin(_) => {}
            Value::Tuple(parts) => self.values(parts),
            Value::Construct(ty, _, fields) => {
                self.value_type(*ty);
                self.values(fields);
            }
            Value::Inject(label, fields) => {
                self.value(label);
                self.values(fields);
            }
            Value::Thunk(body) => self.computation(body),
            Value::Cast(inner, ty) => {
                self.value(inner);
                self.value_type(*ty);
            }
        }
    }

    fn computation(&mut self, comp: &Comp) {
        match comp {
            Comp::Return(value) | Comp::Force(value) => self.value(value),
            Comp::Bind(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding));
                self.computation(body);
            }
            Comp::Lambda(param, body) => self.clause(&[*param], body),
            Comp::Push(value, body) => {
                self.value(value);
                self.computation(body);
            }
            Comp::Offer(ty, bodies) => {
                self.computation_type(*ty);
                bodies.iter().for_each(|body| self.computation(body));
            }
            Comp::Select(_, body) => self.computation(body),
            Comp::Match(matching) => {
                self.value(&matching.scrutinee);
                for arm in &matching.arms {
                    if let Test::Label(label) = &arm.test {
                        self.value(label);
                    }
                    self.clause(&arm.fields, &arm.body);
                }
                matching.default.iter().for_each(|body| self.computation(body));
                self.computation_type(matching.ty);
            }
            Comp::Operate(operation, operands, _) => {
                self.value_type(operation.annotation());
                self.values(operands);
            }
            Comp::Raise(exception, ty, _) => {
                self.value(exception);
                self.computation_type(*ty);
            }
            Comp::Handle(handler) => {
                self.computation(&handler.body);
                for (var, body) in [&handler.on_return].into_iter().chain(&handler.on_exception) {
                    self.clause(&[*var], body);
                }
                if let Some(clause) = &handler.on_effect {
                    self.clause(&[clause.operation, clause.continuation], &clause.body);
                }
            }
            Comp::Forward { operation, continuation } => {
                self.value(operation);
                self.value(continuation);
            }
        }
    }

    fn value_types(&mut self, types: &[ValTy]) {
        types.iter().for_each(|&ty| self.value_type(ty));
    }

    fn value_type(&mut self, ty: ValTy) {
        if !self.value_types.insert(ty) {
            return;
        }
        match &self.program.types[ty] {
            ValKind::U(body) => self.computation_type(*body),
            ValKind::Product(parts) => self.value_types(parts),
            ValKind::Data(data, arguments) => {
                self.data(*data);
                self.value_types(arguments);
            }
            ValKind::Array(element) => self.value_type(*element),
            ValKind::Label(fields, built) => {
                self.value_types(fields);
                self.value_type(*built);
            }
            ValKind::Int
            | ValKind::Char
            | ValKind::Float
            | ValKind::String
            | ValKind::Var(_)
            | ValKind::Any => {}
        }
    }

    fn computation_type(&mut self, ty: CompTy) {
        if !self.computation_types.insert(ty) {
            return;
        }
        match &self.program.types[ty] {
            CompKind::F(result) => self.value_type(*result),
            CompKind::Arrow(argument, rest) => {
                self.value_type(*argument);
                self.computation_type(*rest);
            }
            CompKind::Codata(codata, arguments) => {
                self.codata(*codata);
                self.value_types(arguments);
            }
        }
    }
}

/// Whether a program could tell that the binding was left out, even if nothing uses its variables.
pub fn may_act(binding: &Binding) -> bool {
    matches!(binding, Binding::To(_, comp) if !only_returns(comp))
}

fn only_returns(comp: &Comp) -> bool {
    match comp {
        Comp::Return(_) => true,
        Comp::Bind(bindings, body) => !bindings.iter().any(may_act) && only_returns(body),
        Comp::Operate(Operation::Primitive(primitive, _), ..) => primitive.effect() < Effect::Acts,
        Comp::Operate(operation, ..) => !matches!(operation, Operation::Set(..) | Operation::Fill(..)),
        _ => false,
    }
}
