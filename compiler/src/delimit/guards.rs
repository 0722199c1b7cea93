//! Puts a check before whatever touches the store or the world.
//!
//! ```text
//! !r.contents   ==>   %store_touch(r, "it reads …") to _. !r.contents
//! ```
//!
//! The check acts, so the optimiser keeps it and its place. Text may be read freely: only a front end
//! can tell bytes from a string, and it checks those reads itself.

use super::contents::{declaration, is_memo_cell};
use super::{Expander, primitive, run, text};
use crate::cbpv::{Binding, Comp, Operation, Shape, ValTy, Value};
use crate::primitive::Primitive;
use crate::role::Role;
use crate::source::Position;

const INPUT_OUTPUT: &str = "it does input or output";
const EXITS: &str = "it calls `exit` or `at_exit`";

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
        for touch in self.touches(operation, &operands, at.is_some()) {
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
        self.guard_comparison(operation, &mut operands, at.as_ref(), &mut steps);
        Comp::bind(steps, Comp::Operate(operation, operands, at))
    }

    /// Makes the operand a value that may be mentioned again.
    pub(super) fn shared(&mut self, operand: &mut Value, steps: &mut Vec<Binding>) -> Value {
        if !matches!(operand, Value::Var(..)) {
            let ty = self.program.type_of_value(operand);
            let var = self.program.new_var("", ty);
            steps.push(Binding::Let(var, std::mem::replace(operand, var.into())));
        }
        operand.clone()
    }

    pub(super) fn cause(&self, action: &str, at: Option<&Position>) -> Value {
        let place = match &self.library_function {
            Some(name) if !name.is_empty() => format!("\n  in the library's `{name}`"),
            _ => self.user_place(at),
        };
        text(&format!("it {action} that was made outside{place}"))
    }

    fn user_place(&self, at: Option<&Position>) -> String {
        at.filter(|_| self.library_function.is_none()).map(|at| format!("\n  at {at}")).unwrap_or_default()
    }

    fn touches(&self, operation: Operation, operands: &[Value], has_position: bool) -> Vec<Touch> {
        use Primitive::*;
        let on = |index, action: &str| Touch::Operand(index, action.into());
        let (primitive, ty) = match operation {
            Operation::Get(ty, index) => return Vec::from_iter(self.field(ty, index, &operands[0], false)),
            Operation::Set(ty, index) => return Vec::from_iter(self.field(ty, index, &operands[0], true)),
            Operation::Primitive(primitive, ty) => (primitive, ty),
            Operation::NewRecord(_)
            | Operation::NewArray(_)
            | Operation::Reserve(..)
            | Operation::Fill(..) => {
                return vec![];
            }
        };
        match primitive {
            // The translation's own cell for a recursive value, which is written once.
            ArrayUnsafeGet if ty == ValTy::ANY && !has_position => vec![],
            ArrayGet | ArrayUnsafeGet => vec![on(0, "reads an array")],
            ArraySet | ArrayUnsafeSet => vec![on(0, "writes an array")],
            ArrayBlit => vec![on(0, "reads an array"), on(2, "writes an array")],
            BytesSet | BytesUnsafeSet | BytesFill => vec![on(0, "writes a byte sequence")],
            BytesBlit => vec![on(2, "writes a byte sequence")],
            Exit | OnExit => vec![Touch::World(EXITS)],
            Clock => vec![Touch::World("it reads the clock")],
            Write | WriteChar | Flush | Read | Open | Close | Seek | Remove | Rename | IsDirectory
            | Argument | ArgumentCount | Getenv => vec![Touch::World(INPUT_OUTPUT)],
            _ => vec![],
        }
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
