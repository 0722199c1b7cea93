//! Finding the library's variables by their [`Role`].

use super::{Arm, Comp, Item, Program, Test, ValKind, ValTy, Value, Var};
use crate::role::Role;

impl Program {
    pub fn role(&self, var: Var) -> Option<Role> {
        self.roles.get(&var).copied()
    }

    /// The variables of these items that have a role. A definition has one for each copy that was made of it.
    pub fn roles_among<'a>(&'a self, items: &'a [Item]) -> impl Iterator<Item = (Var, Role)> + 'a {
        items.iter().flat_map(|item| item.binding.variables()).filter_map(|var| Some((var, self.role(var)?)))
    }

    /// The variable, with this type for every parameter.
    pub fn uniform_instance(&self, var: Var, ty: ValTy) -> Value {
        Value::Var(var, vec![ty; self.vars[var].params.len()])
    }

    /// An arm that takes the operations with this label, whatever their fields.
    pub fn arm_for_operation(&mut self, label: Var, body: Comp) -> Arm {
        let label = self.uniform_instance(label, ValTy::ANY);
        let ty = self.type_of_value(&label);
        let ValKind::Label(fields, _) = self.types[ty].clone() else { unreachable!("a label's type") };
        let fields = fields.into_iter().map(|ty| self.new_var("", ty)).collect();
        Arm { test: Test::Label(label), fields, body }
    }
}
