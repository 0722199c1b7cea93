//! Which variables and type variables are in scope.

use std::rc::Rc;

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Checked, Exhibit, Fault};
use crate::cbpv::{CompKind, CompTy, Shape, TyVar, Types, ValKind, ValTy, Var};

#[derive(Default)]
pub struct Scope {
    ever_bound: EntitySet<Var>,
    visible: EntitySet<Var>,
    visible_type_vars: EntitySet<TyVar>,
    /// The type variables of each type that has been found well formed.
    in_value_type: SecondaryMap<ValTy, Option<Rc<[TyVar]>>>,
    in_computation_type: SecondaryMap<CompTy, Option<Rc<[TyVar]>>>,
}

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
        match params.iter().find(|&&param| !self.visible_type_vars.insert(param)) {
            Some(param) => Err(Fault::new(format!("{param} is bound again within its own scope"))),
            None => Ok(()),
        }
    }

    pub fn leave_types(&mut self, params: &[TyVar]) {
        for &param in params {
            self.visible_type_vars.remove(param);
        }
    }

    pub fn value_type(&mut self, types: &Types, ty: ValTy) -> Checked<'static> {
        let vars = self.vars_of_value(types, ty);
        vars.and_then(|vars| self.require_types(&vars))
            .map_err(|fault| fault.showing("type", Exhibit::ValTy(ty)))
    }

    pub fn computation_type(&mut self, types: &Types, ty: CompTy) -> Checked<'static> {
        let vars = self.vars_of_computation(types, ty);
        vars.and_then(|vars| self.require_types(&vars))
            .map_err(|fault| fault.showing("type", Exhibit::CompTy(ty)))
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

    fn require_types(&self, vars: &[TyVar]) -> Checked<'static> {
        match vars.iter().find(|&&var| !self.visible_type_vars.contains(var)) {
            Some(var) => Err(Fault::new(format!("a type variable ({var}) is not in scope"))),
            None => Ok(()),
        }
    }

    fn vars_of_value(&mut self, types: &Types, ty: ValTy) -> Checked<'static, Rc<[TyVar]>> {
        if let Some(vars) = &self.in_value_type[ty] {
            return Ok(vars.clone());
        }
        let vars = match &types[ty] {
            ValKind::Var(var) => Rc::from([*var]),
            ValKind::U(body) => self.vars_of_computation(types, *body)?,
            ValKind::Product(parts) if parts.len() == 1 => return Err(Fault::new("a product has one part")),
            ValKind::Product(parts) => self.vars_of_all(types, parts, &[])?,
            ValKind::Data(data, arguments) => {
                require_arguments(&types.data[*data].params, arguments)?;
                self.vars_of_all(types, arguments, &[])?
            }
            ValKind::Array(element) => self.vars_of_value(types, *element)?,
            ValKind::Label(fields, built) => {
                let in_built = self.vars_of_value(types, *built)?;
                self.vars_of_all(types, fields, &in_built)?
            }
            ValKind::Int | ValKind::Char | ValKind::Float | ValKind::String | ValKind::Any => Rc::default(),
        };
        Ok(self.in_value_type[ty].insert(vars).clone())
    }

    fn vars_of_computation(&mut self, types: &Types, ty: CompTy) -> Checked<'static, Rc<[TyVar]>> {
        if let Some(vars) = &self.in_computation_type[ty] {
            return Ok(vars.clone());
        }
        let vars = match &types[ty] {
            CompKind::F(result) => self.vars_of_value(types, *result)?,
            CompKind::Arrow(argument, rest) => {
                let in_rest = self.vars_of_computation(types, *rest)?;
                self.vars_of_all(types, &[*argument], &in_rest)?
            }
            CompKind::Codata(codata, arguments) => {
                require_arguments(&types.codata[*codata].params, arguments)?;
                self.vars_of_all(types, arguments, &[])?
            }
        };
        Ok(self.in_computation_type[ty].insert(vars).clone())
    }

    fn vars_of_all(
        &mut self,
        types: &Types,
        parts: &[ValTy],
        more: &[TyVar],
    ) -> Checked<'static, Rc<[TyVar]>> {
        let mut vars = more.to_vec();
        for &part in parts {
            vars.extend_from_slice(&self.vars_of_value(types, part)?);
        }
        vars.sort_unstable_by_key(|var| var.as_u32());
        vars.dedup();
        Ok(vars.into())
    }
}

pub fn require_arguments(params: &[TyVar], arguments: &[ValTy]) -> Checked<'static> {
    if params.len() == arguments.len() {
        return Ok(());
    }
    Err(Fault::new(format!("{} type arguments are given for {} parameters", arguments.len(), params.len())))
}
