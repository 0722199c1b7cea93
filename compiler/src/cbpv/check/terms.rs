//! The typing rules. Every term has enough annotations for its type to be read off bottom-up.

use rustc_hash::FxHashSet;

use super::scope::require_arguments;
use super::{Checked, Checker, Exhibit, Fault, Term};
use crate::cbpv::{
    Arm, Binding, Comp, CompKind, CompTy, Data, Field, Handler, Match, Operation, Shape, Test, ValKind,
    ValTy, Value, Var,
};
use crate::primitive::Constant;

impl<'p> Checker<'p> {
    /// Leaves the binding's variables in scope.
    pub fn binding(&mut self, binding: &'p Binding) -> Checked<'p> {
        self.binding_rule(binding).map_err(|fault| fault.within(Term::Binding(binding)))
    }

    fn value(&mut self, value: &'p Value) -> Checked<'p, ValTy> {
        self.value_rule(value).map_err(|fault| fault.within(Term::Value(value)))
    }

    fn computation(&mut self, comp: &'p Comp) -> Checked<'p, CompTy> {
        self.computation_rule(comp).map_err(|fault| fault.within(Term::Comp(comp)))
    }

    fn binding_rule(&mut self, binding: &'p Binding) -> Checked<'p> {
        match binding {
            Binding::Let(var, value) => {
                self.define(*var, |checker| checker.value(value))?;
                self.scope.enter(*var)
            }
            Binding::To(var, comp) => {
                let ty = self.computation(comp)?;
                let result = self.returned(ty, "what comes before `to`")?;
                self.bind(*var, result)
            }
            Binding::Rec(group) => {
                group.iter().try_for_each(|(var, _)| self.scope.enter(*var))?;
                group.iter().try_for_each(|(var, body)| {
                    self.define(*var, |checker| checker.computation(body).map(|ty| checker.types.u(ty)))
                })
            }
            Binding::Split(vars, value) => {
                let ty = self.value(value)?;
                let is_immutable_record = self.record(ty).is_ok_and(|fields| !is_mutable(fields));
                if !is_immutable_record && !matches!(self.types[ty], ValKind::Product(_)) {
                    return Err(unexpected("only a product or an immutable record can be split", ty));
                }
                let fields = self.types.fields(ty, 0);
                self.bind_all(vars, &fields)
            }
            Binding::Label(var, _) => {
                let ty = self.vars[*var].ty;
                self.define(*var, |checker| checker.label(ty).map(|_| ty))?;
                self.scope.enter(*var)
            }
        }
    }

    fn value_rule(&mut self, value: &'p Value) -> Checked<'p, ValTy> {
        match value {
            Value::Var(var, arguments) => {
                self.scope.require(*var)?;
                let info = &self.vars[*var];
                require_arguments(&info.params, arguments)?;
                arguments.iter().try_for_each(|&ty| self.scope.value_type(self.types, ty))?;
                Ok(self.types.instantiate(info.ty, &info.params, arguments))
            }
            Value::Constant(constant) => constant_type(constant),
            Value::Tuple(parts) if parts.len() == 1 => Err(Fault::new("a tuple has one part")),
            Value::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.value(part)).collect::<Checked<_>>()?;
                Ok(self.types.value(ValKind::Product(parts)))
            }
            Value::Construct(ty, tag, fields) => {
                self.scope.value_type(self.types, *ty)?;
                if !matches!(self.types[*ty], ValKind::Data(..)) || self.record(*ty).is_ok_and(is_mutable) {
                    return Err(unexpected("only a sum or an immutable record can be constructed", *ty));
                }
                let expected = self.fields(*ty, *tag)?;
                self.operands(fields, &expected)?;
                Ok(*ty)
            }
            Value::Builtin(exception) => Ok(self.types.of_builtin(*exception)),
            Value::Inject(label, fields) => {
                let label = self.value(label)?;
                let (expected, built) = self.label(label)?;
                self.operands(fields, &expected)?;
                Ok(built)
            }
            Value::Thunk(body) => self.computation(body).map(|ty| self.types.u(ty)),
            Value::Cast(inner, ty) => {
                self.value(inner)?;
                self.scope.value_type(self.types, *ty)?;
                Ok(*ty)
            }
        }
    }

    fn computation_rule(&mut self, comp: &'p Comp) -> Checked<'p, CompTy> {
        match comp {
            Comp::Return(value) => self.value(value).map(|ty| self.types.f(ty)),
            Comp::Force(value) => {
                let ty = self.value(value)?;
                let ValKind::U(body) = self.types[ty] else {
                    return Err(unexpected("only a thunk can be forced", ty));
                };
                Ok(body)
            }
            Comp::Bind(bindings, body) => {
                bindings.iter().try_for_each(|binding| self.binding(binding))?;
                let ty = self.computation(body)?;
                bindings.iter().flat_map(Binding::variables).for_each(|var| self.scope.leave(var));
                Ok(ty)
            }
            Comp::Lambda(param, body) => {
                let argument = self.vars[*param].ty;
                self.scope.value_type(self.types, argument)?;
                let rest = self.under(&[*param], &[argument], body)?;
                Ok(self.types.arrow(argument, rest))
            }
            Comp::Push(value, body) => {
                let ty = self.computation(body)?;
                let CompKind::Arrow(argument, rest) = self.types[ty] else {
                    return Err(unexpected_computation("a value is pushed, but not popped", ty));
                };
                same_value("the pushed value", argument, self.value(value)?)?;
                Ok(rest)
            }
            Comp::Offer(ty, bodies) => {
                self.scope.computation_type(self.types, *ty)?;
                same_count("computations", self.tag_count(*ty)?, bodies.len())?;
                for (tag, body) in bodies.iter().enumerate() {
                    let found = self.computation(body)?;
                    same_computation("an offered computation", self.types.selected(*ty, tag), found)?;
                }
                Ok(*ty)
            }
            Comp::Select(tag, body) => {
                let ty = self.computation(body)?;
                if *tag >= self.tag_count(ty)? {
                    return Err(unexpected_computation(&format!("there is no tag {tag}"), ty));
                }
                Ok(self.types.selected(ty, *tag))
            }
            Comp::Match(matching) => self.matching(matching),
            Comp::Operate(operation, operands, _) => {
                let (expected, result) = self.signature(*operation, operands.len())?;
                self.operands(operands, &expected)?;
                Ok(self.types.f(result))
            }
            Comp::Raise(exception, ty, _) => {
                same_value("the raised value", ValTy::EXN, self.value(exception)?)?;
                self.scope.computation_type(self.types, *ty)?;
                Ok(*ty)
            }
            Comp::Handle(handler) => self.handler(handler),
            Comp::Forward { operation, continuation } => {
                same_value("the forwarded operation", ValTy::OPERATION, self.value(operation)?)?;
                let found = self.value(continuation)?;
                if let ValKind::U(body) = self.types[found]
                    && let CompKind::Arrow(_, rest) = self.types[body]
                    && let Some(result) = self.types.returned(rest)
                {
                    same_value("the continuation", self.types.continuation(ValTy::ANY, result), found)?;
                    return Ok(rest);
                }
                Err(unexpected("an operation is forwarded to something that is not a continuation", found))
            }
        }
    }

    fn matching(&mut self, matching: &'p Match) -> Checked<'p, CompTy> {
        let Match { scrutinee, arms, default, ty } = matching;
        self.scope.computation_type(self.types, *ty)?;
        let tested = self.value(scrutinee)?;
        let (mut tags, mut constants) = (FxHashSet::default(), FxHashSet::default());
        for Arm { test, fields, body } in arms {
            let (field_types, is_new) = match test {
                Test::Tag(tag) => {
                    self.constructor_count(tested)?;
                    (self.fields(tested, *tag)?, tags.insert(tag))
                }
                Test::Constant(constant) => {
                    same_value("a tested constant", tested, constant_type(constant)?)?;
                    (vec![], constants.insert(constant))
                }
                Test::Label(label) => {
                    let label = self.value(label)?;
                    let (field_types, built) = self.label(label)?;
                    let is_operation = matches!(self.types[built], ValKind::Data(Data::EFFECT, _));
                    if !(is_operation && tested == ValTy::OPERATION) {
                        same_value("what a tested label builds", tested, built)?;
                    }
                    (field_types, true)
                }
            };
            if !is_new {
                return Err(Fault::new("two arms test the same tag or constant"));
            }
            same_computation("an arm", *ty, self.under(fields, &field_types, body)?)?;
        }
        match default {
            Some(body) => same_computation("the default arm", *ty, self.computation(body)?)?,
            None if self.constructor_count(tested).is_ok_and(|count| count == tags.len()) => {}
            None => return Err(unexpected("the arms are incomplete, and there is no default", tested)),
        }
        Ok(*ty)
    }

    fn handler(&mut self, handler: &'p Handler) -> Checked<'p, CompTy> {
        let Handler { body, on_return, on_exception, on_effect } = handler;
        let body = self.computation(body)?;
        let returned = self.returned(body, "a handler's body")?;
        let ty = self.under(&[on_return.0], &[returned], &on_return.1)?;
        if let Some((exception, body)) = on_exception {
            same_computation("the exception clause", ty, self.under(&[*exception], &[ValTy::EXN], body)?)?;
        }
        if let Some(clause) = on_effect {
            let result = self.returned(ty, "a handler with an effect clause")?;
            let types = [ValTy::OPERATION, self.types.continuation(ValTy::ANY, result)];
            let found = self.under(&[clause.operation, clause.continuation], &types, &clause.body)?;
            same_computation("the effect clause", ty, found)?;
        }
        Ok(ty)
    }

    /// The types of the operands, and of the result.
    fn signature(&mut self, operation: Operation, operand_count: usize) -> Checked<'p, (Vec<ValTy>, ValTy)> {
        let ty = operation.annotation();
        self.scope.value_type(self.types, ty)?;
        Ok(match operation {
            Operation::Primitive(primitive, _) => {
                if !primitive.is_polymorphic() {
                    same_value("the type argument of a primitive that takes none", ValTy::UNIT, ty)?;
                }
                let operands =
                    primitive.operands().iter().map(|&sort| self.types.of_sort(sort, ty)).collect();
                (operands, self.types.of_sort(primitive.result(), ty))
            }
            Operation::NewRecord(_) if is_mutable(self.record(ty)?) => (self.types.fields(ty, 0), ty),
            Operation::NewRecord(_) => return Err(unexpected("a new record has no mutable field", ty)),
            Operation::NewArray(_) => (vec![ty; operand_count], self.types.value(ValKind::Array(ty))),
            Operation::Get(_, index) => (vec![ty], self.field(ty, index)?.0),
            Operation::Set(_, index) => match self.field(ty, index)? {
                (field, true) => (vec![ty, field], ValTy::UNIT),
                (_, false) => return Err(unexpected("an immutable field is set", ty)),
            },
            Operation::Reserve(_, tag) => (vec![], self.block(ty, tag)?),
            Operation::Fill(_, tag) => (vec![self.block(ty, tag)?; 2], ValTy::UNIT),
        })
    }

    /// The type of what is reserved and filled.
    fn block(&mut self, ty: ValTy, tag: usize) -> Checked<'p, ValTy> {
        match self.types[ty] {
            ValKind::Label(..) if tag == 0 => self.label(ty).map(|(_, built)| built),
            _ => self.fields(ty, tag).map(|_| ty),
        }
    }

    fn operands(&mut self, values: &'p [Value], expected: &[ValTy]) -> Checked<'p> {
        same_count("values", expected.len(), values.len())?;
        for (value, &ty) in values.iter().zip(expected) {
            same_value("a field or operand", ty, self.value(value)?)?;
        }
        Ok(())
    }

    /// Checks the definition of a variable that may be polymorphic.
    fn define(&mut self, var: Var, definition: impl FnOnce(&mut Self) -> Checked<'p, ValTy>) -> Checked<'p> {
        let info = &self.vars[var];
        self.scope.enter_types(&info.params)?;
        self.scope.value_type(self.types, info.ty)?;
        let found = definition(self)?;
        self.scope.leave_types(&info.params);
        self.has_type(var, found)
    }

    fn bind(&mut self, var: Var, ty: ValTy) -> Checked<'p> {
        if !self.vars[var].params.is_empty() {
            let fault = Fault::new("only `let`, `rec` and `label` bind a polymorphic variable");
            return Err(fault.showing("variable", Exhibit::Var(var)));
        }
        self.has_type(var, ty)?;
        self.scope.enter(var)
    }

    fn bind_all(&mut self, vars: &[Var], types: &[ValTy]) -> Checked<'p> {
        same_count("variables", types.len(), vars.len())?;
        vars.iter().zip(types).try_for_each(|(&var, &ty)| self.bind(var, ty))
    }

    fn under(&mut self, vars: &[Var], types: &[ValTy], body: &'p Comp) -> Checked<'p, CompTy> {
        self.bind_all(vars, types)?;
        let ty = self.computation(body)?;
        vars.iter().for_each(|&var| self.scope.leave(var));
        Ok(ty)
    }

    fn has_type(&self, var: Var, found: ValTy) -> Checked<'p> {
        same_value("what is bound to a variable", self.vars[var].ty, found)
            .map_err(|fault| fault.showing("variable", Exhibit::Var(var)))
    }

    fn returned(&self, ty: CompTy, what: &str) -> Checked<'p, ValTy> {
        self.types
            .returned(ty)
            .ok_or_else(|| unexpected_computation(&format!("{what} has no type `F A`"), ty))
    }

    fn shape(&self, ty: ValTy) -> Option<&Shape> {
        if let ValKind::Data(data, _) = self.types[ty] { Some(&self.types.data[data].shape) } else { None }
    }

    fn constructor_count(&self, ty: ValTy) -> Checked<'p, usize> {
        match self.shape(ty) {
            Some(Shape::Sum(constructors)) => Ok(constructors.len()),
            _ => Err(unexpected("a sum is needed", ty)),
        }
    }

    fn record(&self, ty: ValTy) -> Checked<'p, &[Field]> {
        match self.shape(ty) {
            Some(Shape::Record(fields)) => Ok(fields),
            _ => Err(unexpected("a record is needed", ty)),
        }
    }

    /// The type of one field of a record, and whether it is mutable.
    fn field(&mut self, ty: ValTy, index: usize) -> Checked<'p, (ValTy, bool)> {
        let field = self.record(ty)?.get(index).map(|field| (field.ty, field.mutable));
        let (Some((declared, mutable)), ValKind::Data(data, arguments)) = (field, self.types[ty].clone())
        else {
            return Err(unexpected(&format!("there is no field {index}"), ty));
        };
        let params = self.types.data[data].params.clone();
        Ok((self.types.instantiate(declared, &params, &arguments), mutable))
    }

    fn fields(&mut self, ty: ValTy, tag: usize) -> Checked<'p, Vec<ValTy>> {
        let count = match self.shape(ty) {
            Some(Shape::Sum(constructors)) => constructors.len(),
            Some(Shape::Record(_)) => 1,
            Some(Shape::Extensible) => 0,
            None => matches!(self.types[ty], ValKind::Product(_)).into(),
        };
        if tag >= count {
            return Err(unexpected(&format!("there is no constructor {tag}"), ty));
        }
        Ok(self.types.fields(ty, tag))
    }

    /// The fields of a label's type, and what it builds.
    fn label(&self, ty: ValTy) -> Checked<'p, (Vec<ValTy>, ValTy)> {
        match &self.types[ty] {
            ValKind::Label(fields, built) if matches!(self.shape(*built), Some(Shape::Extensible)) => {
                Ok((fields.clone(), *built))
            }
            _ => Err(unexpected("a label of an extensible type is needed", ty)),
        }
    }

    fn tag_count(&self, ty: CompTy) -> Checked<'p, usize> {
        match self.types[ty] {
            CompKind::Codata(codata, _) => Ok(self.types.codata[codata].tags.len()),
            CompKind::F(_) | CompKind::Arrow(..) => Err(unexpected_computation("a Π type is needed", ty)),
        }
    }
}

fn is_mutable(fields: &[Field]) -> bool {
    fields.iter().any(|field| field.mutable)
}

fn constant_type(constant: &Constant) -> Checked<'static, ValTy> {
    match constant {
        Constant::Int(number) if number << 1 >> 1 != *number => {
            Err(Fault::new(format!("{number} does not fit in 63 bits")))
        }
        _ => Ok(ValTy::of_constant(constant)),
    }
}

fn unexpected(problem: &str, found: ValTy) -> Box<Fault<'static>> {
    Fault::new(problem).showing("found", Exhibit::ValTy(found))
}

fn unexpected_computation(problem: &str, found: CompTy) -> Box<Fault<'static>> {
    Fault::new(problem).showing("found", Exhibit::CompTy(found))
}

fn mismatch(what: &str, expected: Exhibit, found: Exhibit) -> Checked<'static> {
    Err(Fault::new(format!("{what} has the wrong type"))
        .showing("expected", expected)
        .showing("found", found))
}

fn same_value(what: &str, expected: ValTy, found: ValTy) -> Checked<'static> {
    if expected == found { Ok(()) } else { mismatch(what, Exhibit::ValTy(expected), Exhibit::ValTy(found)) }
}

fn same_computation(what: &str, expected: CompTy, found: CompTy) -> Checked<'static> {
    if expected == found { Ok(()) } else { mismatch(what, Exhibit::CompTy(expected), Exhibit::CompTy(found)) }
}

fn same_count(things: &str, expected: usize, found: usize) -> Checked<'static> {
    if expected == found {
        Ok(())
    } else {
        Err(Fault::new(format!("{found} {things} are given, not {expected}")))
    }
}
