//! Which variables and type variables are in scope.

use std::cmp::max_by_key;

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Checked, Exhibit, Fault};
use crate::cbpv::{CompKind, CompTy, Shape, TyVar, Types, ValKind, ValTy, Var};

#[derive(Default)]
pub struct Scope {
    ever_bound: EntitySet<Var>,
    visible: EntitySet<Var>,
    /// The binder of each type variable that is in scope.
    binders: SecondaryMap<TyVar, Option<Binder>>,
    binders_so_far: u32,
    /// For each type that has been found well formed, its innermost type variable.
    in_value_type: SecondaryMap<ValTy, Option<Innermost>>,
    in_computation_type: SecondaryMap<CompTy, Option<Innermost>>,
}

/// One occasion of binding a type variable. They are numbered in order, so an inner one is greater.
type Binder = u32;

/// `None` for a closed type. Scopes nest, so while this binder is in force, those of the type's other
/// variables are too.
type Innermost = Option<(Binder, TyVar)>;

impl Scope {
    pub fn enter(&mut self, var: Var) -> Checked<'static> {
        if !self.ever_bound.insert(var) {
            return Err(Fault::new("a variable is bound twice").showing("variable", Exhibit::Var(var)));
        }
        self.visible.insert(var);
        Ok(())
    }

    pub fn leave(&mut self, var: Var) {
        self.visible.remove(var);
    }

    pub fn require(&self, var: Var) -> Checked<'static> {
        if self.visible.contains(var) {
            return Ok(());
        }
        Err(Fault::new("a variable is not in scope").showing("variable", Exhibit::Var(var)))
    }

    pub fn enter_types(&mut self, params: &[TyVar]) -> Checked<'static> {
        for &param in params {
            self.binders_so_far += 1;
            if self.binders[param].replace(self.binders_so_far).is_some() {
                return Err(Fault::new(format!("{param} is bound again within its own scope")));
            }
        }
        Ok(())
    }

    pub fn leave_types(&mut self, params: &[TyVar]) {
        for &param in params {
            self.binders[param] = None;
        }
    }

    pub fn value_type(&mut self, types: &Types, ty: ValTy) -> Checked<'static> {
        self.of_value(types, ty).map(drop).map_err(|fault| fault.showing("type", Exhibit::ValTy(ty)))
    }

    pub fn computation_type(&mut self, types: &Types, ty: CompTy) -> Checked<'static> {
        self.of_computation(types, ty).map(drop).map_err(|fault| fault.showing("type", Exhibit::CompTy(ty)))
    }

    /// Fails with the name of the first ill-formed declaration.
    pub fn check_declarations(&mut self, types: &Types) -> Result<(), (String, Box<Fault<'static>>)> {
        for decl in types.data.values() {
            let fields: Vec<ValTy> = match &decl.shape {
                Shape::Sum(constructors) => {
                    constructors.iter().flat_map(|tag| &tag.fields).copied().collect()
                }
                Shape::Record(_) => decl.declared_fields(0),
                Shape::Extensible => vec![],
            };
            self.enter_types(&decl.params)
                .and_then(|()| fields.into_iter().try_for_each(|ty| self.value_type(types, ty)))
                .map_err(|fault| (decl.name.clone(), fault))?;
            self.leave_types(&decl.params);
        }
        for decl in types.codata.values() {
            self.enter_types(&decl.params)
                .and_then(|()| decl.tags.iter().try_for_each(|&(_, ty)| self.computation_type(types, ty)))
                .map_err(|fault| (decl.name.clone(), fault))?;
            self.leave_types(&decl.params);
        }
        Ok(())
    }

    fn is_in_force(&self, innermost: Innermost) -> bool {
        innermost.is_none_or(|(binder, var)| self.binders[var] == Some(binder))
    }

    fn of_value(&mut self, types: &Types, ty: ValTy) -> Checked<'static, Innermost> {
        if let Some(known) = self.in_value_type[ty].filter(|&known| self.is_in_force(known)) {
            return Ok(known);
        }
        let innermost = match &types[ty] {
            ValKind::Var(var) => {
                let unbound = || Fault::new(format!("a type variable ({var}) is not in scope"));
                Some((self.binders[*var].ok_or_else(unbound)?, *var))
            }
            ValKind::U(body) => self.of_computation(types, *body)?,
            ValKind::Product(parts) if parts.len() == 1 => return Err(Fault::new("a product has one part")),
            ValKind::Product(parts) => self.of_all(types, parts, None)?,
            ValKind::Data(data, arguments) => {
                require_arguments(&types.data[*data].params, arguments)?;
                self.of_all(types, arguments, None)?
            }
            ValKind::Array(element) => self.of_value(types, *element)?,
            ValKind::Label(fields, built) => {
                let in_built = self.of_value(types, *built)?;
                self.of_all(types, fields, in_built)?
            }
            ValKind::Int | ValKind::Char | ValKind::Float | ValKind::String | ValKind::Any => None,
        };
        Ok(*self.in_value_type[ty].insert(innermost))
    }

    fn of_computation(&mut self, types: &Types, ty: CompTy) -> Checked<'static, Innermost> {
        if let Some(known) = self.in_computation_type[ty].filter(|&known| self.is_in_force(known)) {
            return Ok(known);
        }
        let innermost = match &types[ty] {
            CompKind::F(result) => self.of_value(types, *result)?,
            CompKind::Arrow(argument, rest) => {
                let in_rest = self.of_computation(types, *rest)?;
                self.of_all(types, &[*argument], in_rest)?
            }
            CompKind::Codata(codata, arguments) => {
                require_arguments(&types.codata[*codata].params, arguments)?;
                self.of_all(types, arguments, None)?
            }
        };
        Ok(*self.in_computation_type[ty].insert(innermost))
    }

    fn of_all(&mut self, types: &Types, parts: &[ValTy], so_far: Innermost) -> Checked<'static, Innermost> {
        parts.iter().try_fold(so_far, |so_far, &part| {
            Ok(max_by_key(so_far, self.of_value(types, part)?, |it| it.map(|(binder, _)| binder)))
        })
    }
}

pub fn require_arguments(params: &[TyVar], arguments: &[ValTy]) -> Checked<'static> {
    if params.len() == arguments.len() {
        return Ok(());
    }
    Err(Fault::new(format!("{} type arguments are given for {} parameters", arguments.len(), params.len())))
}
