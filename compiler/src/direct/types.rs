//! Types while the program runs. Each is a type of the tree, with the meanings of its parameters.

use cbpv_runtime::inspect::LAZY;

use super::list::List;

use crate::role::Role;
use crate::types::tree::{Constructor, DeclInfo, Param, Program, Shape, Ty, TyKind};

#[derive(Clone)]
pub struct Type {
    program: &'static Program,
    ty: Ty,
    /// A parameter that is not here stands for a type that nothing reveals.
    arguments: Arguments,
}

pub type Arguments = List<(Param, Type)>;

/// All that the strategies need to know of a type.
pub enum Form {
    /// Its values are the same under every strategy.
    Plain,
    /// A tuple or a variant, whose fields wait in lazy code.
    Data,
    /// An immutable record, with the types of its fields.
    Record(Vec<Type>),
    Function(Type, Type),
}

pub fn bind(arguments: &Arguments, params: &[Param], types: impl IntoIterator<Item = Type>) -> Arguments {
    let pairs = params.iter().zip(types);
    pairs.fold(arguments.clone(), |arguments, (&param, ty)| arguments.with((param, ty)))
}

pub fn meaning(arguments: &Arguments, wanted: Param) -> Option<Type> {
    arguments.iter().find(|(param, _)| *param == wanted).map(|(_, ty)| ty.clone())
}

/// The number of a constructor among those that, like it, have fields or have none.
pub fn constructor_number(program: &Program, ty: Ty, index: usize) -> u32 {
    let all = constructors(program, ty);
    all[..index].iter().filter(|other| other.fields.is_empty() == all[index].fields.is_empty()).count() as u32
}

fn constructors(program: &Program, ty: Ty) -> &[Constructor] {
    match declaration(program, ty) {
        Some(DeclInfo { shape: Shape::Variant(constructors), .. }) => constructors,
        _ => &[],
    }
}

/// The tag of a record, and how many fields it has.
pub fn record_layout(program: &Program, ty: Ty) -> (u32, usize) {
    let Some(DeclInfo { shape: Shape::Record(fields), role, .. }) = declaration(program, ty) else {
        unreachable!("it is a record type")
    };
    (if *role == Some(Role::Lazy) { LAZY } else { 0 }, fields.len())
}

fn declaration(program: &Program, ty: Ty) -> Option<&DeclInfo> {
    let TyKind::Data(decl, _) = program.types[ty] else { return None };
    Some(&program.decls[decl])
}

impl Type {
    pub fn new(program: &'static Program, ty: Ty, arguments: &Arguments) -> Self {
        let known =
            if let TyKind::Param(param) = program.types[ty] { meaning(arguments, param) } else { None };
        known.unwrap_or_else(|| Self { program, ty, arguments: arguments.clone() })
    }

    fn kind(&self) -> &'static TyKind {
        &self.program.types[self.ty]
    }

    fn part(&self, ty: Ty) -> Self {
        Self::new(self.program, ty, &self.arguments)
    }

    pub fn form(&self) -> Form {
        match self.kind() {
            TyKind::Arrow(argument, result) => Form::Function(self.part(*argument), self.part(*result)),
            TyKind::Tuple(parts) if !parts.is_empty() => Form::Data,
            TyKind::Data(decl, _) if !self.program.decls[*decl].by_value => {
                match &self.program.decls[*decl].shape {
                    Shape::Record(fields) => Form::Record(self.declared(fields.iter().map(|field| field.ty))),
                    Shape::Variant(all) if all.iter().any(|each| !each.fields.is_empty()) => Form::Data,
                    Shape::Variant(_) | Shape::Extensible => Form::Plain,
                }
            }
            _ => Form::Plain,
        }
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.form(), Form::Plain)
    }

    /// A lazy function or record does nothing until it is applied or projected.
    pub fn is_passive(&self) -> bool {
        matches!(self.form(), Form::Function(..) | Form::Record(_))
    }

    /// The types of a function's argument and result.
    pub fn sides(&self) -> (Self, Self) {
        let Form::Function(argument, result) = self.form() else { unreachable!("only a function has sides") };
        (argument, result)
    }

    /// The types of the fields of a tuple, or of the constructor with fields that has this number.
    pub fn fields(&self, number: u32) -> Vec<Self> {
        if let TyKind::Tuple(parts) = self.kind() {
            return parts.iter().map(|&part| self.part(part)).collect();
        }
        let mut with_fields =
            constructors(self.program, self.ty).iter().filter(|each| !each.fields.is_empty());
        let constructor = with_fields.nth(number as usize).expect("a value of this type has that number");
        self.declared(constructor.fields.iter().copied())
    }

    /// Types that are written in the declaration of this one.
    fn declared(&self, types: impl Iterator<Item = Ty>) -> Vec<Self> {
        let TyKind::Data(decl, given) = self.kind() else { unreachable!("it has a declaration") };
        let given = given.iter().map(|&ty| self.part(ty));
        let arguments = bind(&List::EMPTY, &self.program.decls[*decl].params, given);
        types.map(|ty| Self::new(self.program, ty, &arguments)).collect()
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        use TyKind::*;
        let same = |left: &Ty, right: &Ty| self.part(*left) == other.part(*right);
        let all_same = |left: &[Ty], right: &[Ty]| {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| same(left, right))
        };
        match (self.kind(), other.kind()) {
            (Int, Int) | (Char, Char) | (Float, Float) | (String | Bytes, String | Bytes) => true,
            (Param(_) | Unknown, Param(_) | Unknown) => true,
            (Array(left), Array(right)) => same(left, right),
            (Tuple(left), Tuple(right)) => all_same(left, right),
            (Arrow(a, b), Arrow(c, d)) => same(a, c) && same(b, d),
            (Data(decl, left), Data(other_decl, right)) => decl == other_decl && all_same(left, right),
            _ => false,
        }
    }
}
