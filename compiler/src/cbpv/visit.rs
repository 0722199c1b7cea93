//! A walk over terms in the order of their text, for passes that care about few of the forms.

use super::{Binding, Comp, CompTy, EffectClause, Handler, Operation, Test, ValTy, Value, Var};

pub trait Visitor: Sized {
    fn comp(&mut self, comp: &mut Comp) {
        walk_comp(self, comp);
    }

    fn value(&mut self, value: &mut Value) {
        walk_value(self, value);
    }

    fn binding(&mut self, binding: &mut Binding) {
        walk_binding(self, binding);
    }

    /// Called before anything in the variable's scope, and before its own right side.
    fn binder(&mut self, _var: &mut Var) {}

    fn value_type(&mut self, _ty: &mut ValTy) {}

    fn computation_type(&mut self, _ty: &mut CompTy) {}
}

pub fn walk_value(visitor: &mut impl Visitor, value: &mut Value) {
    match value {
        Value::Constant(_) | Value::Builtin(_) => {}
        Value::Var(_, types) => types.iter_mut().for_each(|ty| visitor.value_type(ty)),
        Value::Tuple(fields) => fields.iter_mut().for_each(|field| visitor.value(field)),
        Value::Construct(ty, _, fields) => {
            visitor.value_type(ty);
            fields.iter_mut().for_each(|field| visitor.value(field));
        }
        Value::Inject(label, fields) => {
            visitor.value(label);
            fields.iter_mut().for_each(|field| visitor.value(field));
        }
        Value::Thunk(body) => visitor.comp(body),
        Value::Cast(inner, ty) => {
            visitor.value(inner);
            visitor.value_type(ty);
        }
    }
}

pub fn walk_binding(visitor: &mut impl Visitor, binding: &mut Binding) {
    match binding {
        Binding::Let(var, value) => {
            visitor.binder(var);
            visitor.value(value);
        }
        Binding::To(var, comp) => {
            visitor.binder(var);
            visitor.comp(comp);
        }
        Binding::Rec(group) => {
            group.iter_mut().for_each(|(var, _)| visitor.binder(var));
            group.iter_mut().for_each(|(_, body)| visitor.comp(body));
        }
        Binding::Split(vars, value) => {
            vars.iter_mut().for_each(|var| visitor.binder(var));
            visitor.value(value);
        }
        Binding::Label(var, _) => visitor.binder(var),
    }
}

pub fn walk_comp(visitor: &mut impl Visitor, comp: &mut Comp) {
    match comp {
        Comp::Return(value) | Comp::Force(value) => visitor.value(value),
        Comp::Bind(bindings, body) => {
            bindings.iter_mut().for_each(|binding| visitor.binding(binding));
            visitor.comp(body);
        }
        Comp::Lambda(param, body) => {
            visitor.binder(param);
            visitor.comp(body);
        }
        Comp::Push(argument, body) => {
            visitor.value(argument);
            visitor.comp(body);
        }
        Comp::Offer(ty, fields) => {
            visitor.computation_type(ty);
            fields.iter_mut().for_each(|field| visitor.comp(field));
        }
        Comp::Select(_, body) => visitor.comp(body),
        Comp::Match(branching) => {
            visitor.computation_type(&mut branching.ty);
            visitor.value(&mut branching.scrutinee);
            for arm in &mut branching.arms {
                if let Test::Label(label) = &mut arm.test {
                    visitor.value(label);
                }
                arm.fields.iter_mut().for_each(|field| visitor.binder(field));
                visitor.comp(&mut arm.body);
            }
            branching.default.iter_mut().for_each(|default| visitor.comp(default));
        }
        Comp::Operate(operation, operands, _) => {
            let (Operation::Primitive(_, ty)
            | Operation::NewRecord(ty)
            | Operation::NewArray(ty)
            | Operation::Get(ty, _)
            | Operation::Set(ty, _)
            | Operation::Reserve(ty, _)
            | Operation::Fill(ty, _)) = operation;
            visitor.value_type(ty);
            operands.iter_mut().for_each(|operand| visitor.value(operand));
        }
        Comp::Raise(exception, ty, _) => {
            visitor.value(exception);
            visitor.computation_type(ty);
        }
        Comp::Handle(handler) => {
            walk_without_effect_clause(visitor, handler);
            handler.on_effect.iter_mut().for_each(|clause| walk_effect_clause(visitor, clause));
        }
        Comp::Forward { operation, continuation } => {
            visitor.value(operation);
            visitor.value(continuation);
        }
    }
}

pub fn walk_without_effect_clause(visitor: &mut impl Visitor, handler: &mut Handler) {
    visitor.comp(&mut handler.body);
    for (var, clause) in std::iter::once(&mut handler.on_return).chain(&mut handler.on_exception) {
        visitor.binder(var);
        visitor.comp(clause);
    }
}

pub fn walk_effect_clause(visitor: &mut impl Visitor, clause: &mut EffectClause) {
    visitor.binder(&mut clause.operation);
    visitor.binder(&mut clause.continuation);
    visitor.comp(&mut clause.body);
}
