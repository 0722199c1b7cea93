//! Copies a value with new variables for those that it binds, and with types for type variables.

use rustc_hash::FxHashMap;

use crate::cbpv::visit::{Visitor, walk_value};
use crate::cbpv::{Comp, CompTy, Program, Substitution, TyVar, ValKind, ValTy, Value, Var};

pub fn instantiate(mut value: Value, params: &[TyVar], types: &[ValTy], program: &mut Program) -> Value {
    let substitution = params.iter().copied().zip(types.iter().copied()).collect();
    Copier { program, substitution, renamed: FxHashMap::default(), params: FxHashMap::default() }
        .value(&mut value);
    value
}

pub fn copy_computation(comp: Comp, params: &[TyVar], types: &[ValTy], program: &mut Program) -> Comp {
    let Value::Thunk(copy) = instantiate(Value::thunk(comp), params, types, program) else {
        unreachable!("a copy of a thunk")
    };
    *copy
}

struct Copier<'a> {
    program: &'a mut Program,
    substitution: Substitution,
    renamed: FxHashMap<Var, Var>,
    params: FxHashMap<TyVar, TyVar>,
}

impl Visitor for Copier<'_> {
    fn value(&mut self, value: &mut Value) {
        if let Value::Var(var, _) = value {
            *var = self.renamed.get(var).map_or(*var, |copy| copy.at(var.place()));
        }
        walk_value(self, value);
    }

    fn binder(&mut self, var: &mut Var) {
        let mut info = self.program.vars[*var].clone();
        // New type variables too, or the types being substituted could be captured.
        for param in &mut info.params {
            let types = &mut self.program.types;
            let fresh = *self.params.entry(*param).or_insert_with(|| types.fresh_var());
            self.substitution.insert(std::mem::replace(param, fresh), types.value(ValKind::Var(fresh)));
        }
        self.value_type(&mut info.ty);
        let fresh = self.program.vars.push(info);
        self.renamed.insert(std::mem::replace(var, fresh), fresh);
    }

    fn value_type(&mut self, ty: &mut ValTy) {
        *ty = self.program.types.substitute(*ty, &self.substitution);
    }

    fn computation_type(&mut self, ty: &mut CompTy) {
        *ty = self.program.types.substitute_computation(*ty, &self.substitution);
    }
}
