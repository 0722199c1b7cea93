//! The shape of by-need thunks, for the optimiser.
//!
//! ```text
//! data need(a) = { mutable code : U F a, mutable value : a }
//! ```
//!
//! A cell is *finished* when its code is `nothing`. It then stays so, and its value never changes. That
//! is a promise of the translation, not of the type, so a program read from text has no [`Cells`].

use super::{Comp, Data, Operation, Program, Types, ValKind, ValTy, Value, Var};

#[derive(Clone, Copy)]
pub struct Cells {
    pub data: Data,
    /// Pops a cell, runs it unless it has finished, and returns the result.
    pub demand: Var,
    /// Whether a cell can be started again before it has finished. The run that finishes second returns
    /// its own result, which the cell does not hold.
    pub may_restart: bool,
}

impl Program {
    /// Whether the variable is a thunk, or a cell of one.
    pub fn holds_function(&self, var: Var) -> bool {
        let ty = self.vars[var].ty;
        let contents = self.cells.and_then(|cells| cells.contents(ty, &self.types));
        matches!(self.types[contents.unwrap_or(ty)], ValKind::U(_))
    }
}

impl Cells {
    pub const CODE: usize = 0;
    pub const VALUE: usize = 1;

    /// Fills the field that is not in use.
    pub fn nothing(ty: ValTy) -> Value {
        if ty == ValTy::UNIT { Value::UNIT } else { Value::Cast(Box::new(Value::UNIT), ty) }
    }

    pub fn is_nothing(value: &Value) -> bool {
        matches!(value, Value::Cast(inner, _) if matches!(&**inner, Value::Tuple(parts) if parts.is_empty()))
    }

    /// Makes a cell of this type that has finished.
    pub fn finished(ty: ValTy, value: Value, types: &mut Types) -> Comp {
        let fields = vec![Self::nothing(types.fields(ty, 0)[Self::CODE]), value];
        Comp::Operate(Operation::NewRecord(ty), fields, None)
    }

    /// The `a` of `need(a)`.
    pub fn contents(self, ty: ValTy, types: &Types) -> Option<ValTy> {
        match &types[ty] {
            ValKind::Data(data, arguments) if *data == self.data => Some(arguments[0]),
            _ => None,
        }
    }

    pub fn demand(self, cell: Value, contents: ValTy) -> Comp {
        Comp::Force(Value::Var(self.demand, vec![contents])).apply([cell])
    }

    /// The cell, if the computation only demands one.
    pub fn demanded(self, comp: &Comp) -> Option<Var> {
        match comp {
            Comp::Push(Value::Var(cell, _), callee) => {
                matches!(**callee, Comp::Force(Value::Var(it, _)) if it == self.demand).then_some(*cell)
            }
            _ => None,
        }
    }

    /// The code and the value, if the computation only makes a cell.
    pub fn made<'c>(self, comp: &'c mut Comp, types: &Types) -> Option<[&'c mut Value; 2]> {
        let Comp::Operate(Operation::NewRecord(ty), fields, _) = comp else { return None };
        self.contents(*ty, types)?;
        fields.get_disjoint_mut([Self::CODE, Self::VALUE]).ok()
    }
}
