//! Puts a check before whatever touches the store or the world.
//!
//! ```text
//! !r.contents   ==>   %store_touch(r, "it reads …") to _. !r.contents
//! ```
//!
//! The check acts, so the optimiser keeps it and its place.
//!
//! A comparison or a hash may reach what its type does not show. So each mutable record is marked as it is
//! made, as a front end marks bytes, and the check [rehearses](cbpv_runtime::watch) the operation.

use super::access::{Access, EXITS, INPUT_OUTPUT, access};
use super::contents::{declaration, is_memo_cell};
use super::{Expander, primitive, run, text};
use crate::cbpv::{Binding, Comp, Operation, Shape, ValTy, Value};
use crate::primitive::Primitive;
use crate::role::Role;
use crate::source::Position;

enum Touch {
    /// The operand with this index, and what is done to it.
    Operand(usize, String),
    World(&'static str),
}

impl Expander<'_> {
    pub(super) fn guarded(
        &mut self,
        operation: Operation,
        mut operands: Vec<Value>,
        at: Option<Position>,
    ) -> Comp {
        let mut steps = vec![];
        let touches = match operation {
            Operation::Get(ty, index) => Vec::from_iter(self.field(ty, index, &operands[0], false)),
            Operation::Set(ty, index) => Vec::from_iter(self.field(ty, index, &operands[0], true)),
            // The translation's own cell for a recursive value, which is written once.
            Operation::Primitive(Primitive::ArrayUnsafeGet, ValTy::ANY) if at.is_none() => vec![],
            Operation::Primitive(primitive, ty) => {
                self.check_primitive((primitive, ty), &mut operands, at.as_ref(), &mut steps)
            }
            Operation::NewRecord(ty) | Operation::Reserve(ty, _) if self.may_change(ty, &operands) => {
                let record = run(self.program, Comp::Operate(operation, operands, at), ty, &mut steps);
                let mark = primitive(Primitive::StoreMark, ty, [record.clone(), Value::bool(true)]);
                run(self.program, mark, ValTy::UNIT, &mut steps);
                return Comp::bind(steps, Comp::Return(record));
            }
            Operation::NewRecord(_)
            | Operation::NewArray(_)
            | Operation::Reserve(..)
            | Operation::Fill(..) => vec![],
        };
        for touch in touches {
            let (object, cause) = match touch {
                Touch::Operand(index, action) => {
                    (self.shared(&mut operands[index], &mut steps), self.cause(&action, at.as_ref()))
                }
                Touch::World(cause) => {
                    (Value::UNIT, text(&(cause.to_owned() + &self.user_place(at.as_ref()))))
                }
            };
            let ty = self.program.type_of_value(&object);
            run(self.program, primitive(Primitive::StoreTouch, ty, [object, cause]), ValTy::UNIT, &mut steps);
        }
        Comp::bind(steps, Comp::Operate(operation, operands, at))
    }

    /// Whether a new value with these fields can be seen to change. A by-need thunk is never compared, and
    /// a lazy value that starts with its result keeps it.
    fn may_change(&self, ty: ValTy, fields: &[Value]) -> bool {
        declaration(&self.program.types, ty).is_some_and(|decl| match decl.role {
            Some(Role::NeedCell) => false,
            Some(Role::Lazy) => !matches!(fields, [Value::Construct(_, 0, _)]),
            _ => decl.is_mutable(),
        })
    }

    /// What the primitive touches. If that is known only as it runs, a rehearsal goes into `steps`.
    fn check_primitive(
        &mut self,
        (operation, ty): (Primitive, ValTy),
        operands: &mut [Value],
        at: Option<&Position>,
        steps: &mut Vec<Binding>,
    ) -> Vec<Touch> {
        let (check, mut arguments, indices, action): (_, _, &[usize], _) = match access(operation) {
            Access::Nothing => return vec![],
            Access::World(cause) => return vec![Touch::World(cause)],
            Access::Operands(touched) => {
                return touched.iter().map(|&(index, action)| Touch::Operand(index, action.into())).collect();
            }
            Access::Compares { .. } | Access::Hashes if self.contents(ty).is_immutable() => return vec![],
            Access::Compares { is_total } => (
                Primitive::StoreTouchCompared,
                vec![Value::bool(is_total)],
                &[0, 1],
                "compares a mutable value",
            ),
            Access::Hashes => (Primitive::StoreTouchHashed, vec![], &[0, 1, 3], "hashes a mutable value"),
            Access::Describes => (Primitive::StoreTouchDescribed, vec![], &[0], "reads a byte sequence"),
        };
        arguments.extend(indices.iter().map(|&index| self.shared(&mut operands[index], steps)));
        arguments.push(self.cause(action, at));
        run(
            self.program,
            Comp::Operate(Operation::Primitive(check, ty), arguments, None),
            ValTy::UNIT,
            steps,
        );
        vec![]
    }

    /// Makes the operand a value that may be mentioned again.
    fn shared(&mut self, operand: &mut Value, steps: &mut Vec<Binding>) -> Value {
        if !matches!(operand, Value::Var(..)) {
            let ty = self.program.type_of_value(operand);
            let var = self.program.new_var("", ty);
            steps.push(Binding::Let(var, std::mem::replace(operand, var.into())));
        }
        operand.clone()
    }

    fn cause(&self, action: &str, at: Option<&Position>) -> Value {
        let place = match &self.library_function {
            Some(name) if !name.is_empty() => format!("\n  in the library's `{name}`"),
            _ => self.user_place(at),
        };
        text(&format!("it {action} that was made outside{place}"))
    }

    fn user_place(&self, at: Option<&Position>) -> String {
        at.filter(|_| self.library_function.is_none()).map(|at| format!("\n  at {at}")).unwrap_or_default()
    }

    fn field(&self, ty: ValTy, index: usize, record: &Value, writes: bool) -> Option<Touch> {
        let decl = declaration(&self.program.types, ty).filter(|decl| !is_memo_cell(decl))?;
        let Shape::Record(fields) = &decl.shape else { return None };
        if !fields[index].mutable {
            return None;
        }
        if decl.role == Some(Role::Channel) {
            return Some(Touch::World(INPUT_OUTPUT));
        }
        // The library's cells that a user does not think of as cells.
        if let (Value::Var(var, _), Some(_)) = (record, &self.library_function) {
            match self.program.role(*var) {
                Some(Role::ExitActions) => return Some(Touch::World(EXITS)),
                Some(Role::OpenChannels) => return Some(Touch::World(INPUT_OUTPUT)),
                Some(Role::Setting) if !writes => return None,
                _ => {}
            }
        }
        let verb = if writes { "writes" } else { "reads" };
        let field =
            if decl.in_library { String::new() } else { format!("the field `{}` of ", fields[index].name) };
        Some(Touch::Operand(0, format!("{verb} {field}a `{}`", decl.name)))
    }
}
