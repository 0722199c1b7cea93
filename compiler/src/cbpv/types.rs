//! Value types and computation types (Levy, section 3), with named recursive sums and products.
//!
//! Type variables range over value types only. So the arguments that a computation pops can always be
//! counted from its type, and no call checks an arity at run time.

use std::hash::Hash;
use std::ops::Index;

use cbpv_runtime::exception::Builtin;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::primitive::{Constant, Sort};
use crate::role::Role;

/// Types are interned: they are equal exactly when their indices are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ValTy(u32);
entity_impl!(ValTy, "valty");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CompTy(u32);
entity_impl!(CompTy, "compty");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TyVar(u32);
entity_impl!(TyVar, "tyvar");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Data(u32);
entity_impl!(Data, "data");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Codata(u32);
entity_impl!(Codata, "codata");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ValKind {
    /// `U B`
    U(CompTy),
    /// `A * A'`, of any width but one. The product of nothing is `unit`.
    Product(Vec<ValTy>),
    /// A declared sum, record or extensible type.
    Data(Data, Vec<ValTy>),
    Int,
    Char,
    Float,
    String,
    Array(ValTy),
    /// A constructor of an extensible type: its fields, and the type it builds.
    Label(Vec<ValTy>, ValTy),
    Var(TyVar),
    /// A value of some type that is not known here. Only a cast makes or uses one.
    Any,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CompKind {
    /// `F A`
    F(ValTy),
    /// `A -> B`
    Arrow(ValTy, CompTy),
    /// A declared Π.
    Codata(Codata, Vec<ValTy>),
}

#[derive(Clone, Debug)]
pub struct DataDecl {
    pub name: String,
    pub params: Vec<TyVar>,
    pub shape: Shape,
    pub in_library: bool,
    pub role: Option<Role>,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// Σ: a value is one tag with its fields.
    Sum(Vec<Constructor>),
    /// A product with named fields, which has an identity if one of them is mutable.
    Record(Vec<Field>),
    /// A sum whose tags are labels, made as the program runs.
    Extensible,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: String,
    pub fields: Vec<ValTy>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub ty: ValTy,
    pub mutable: bool,
}

/// Π: a computation that pops one of these tags and then behaves as the type beside it.
#[derive(Clone, Debug)]
pub struct CodataDecl {
    pub name: String,
    pub params: Vec<TyVar>,
    pub tags: Vec<(String, CompTy)>,
    pub in_library: bool,
}

pub type Substitution = FxHashMap<TyVar, ValTy>;

#[derive(Clone)]
struct Interner<Id: EntityRef, Kind> {
    /// Each type, and whether a type variable occurs in it.
    kinds: PrimaryMap<Id, (Kind, bool)>,
    ids: FxHashMap<Kind, Id>,
}

impl<Id: EntityRef, Kind: Clone + Eq + Hash> Interner<Id, Kind> {
    fn new() -> Self {
        Self { kinds: PrimaryMap::new(), ids: FxHashMap::default() }
    }

    fn intern(&mut self, kind: Kind, is_open: bool) -> Id {
        *self.ids.entry(kind).or_insert_with_key(|kind| self.kinds.push((kind.clone(), is_open)))
    }
}

/// The types and type declarations of one program.
#[derive(Clone)]
pub struct Types {
    values: Interner<ValTy, ValKind>,
    computations: Interner<CompTy, CompKind>,
    var_count: u32,
    pub data: PrimaryMap<Data, DataDecl>,
    pub codata: PrimaryMap<Codata, CodataDecl>,
}

impl Data {
    /// `false | true`
    pub const BOOL: Self = Self(0);
    pub const EXN: Self = Self(1);
    /// The operations whose answer has the given type.
    pub const EFFECT: Self = Self(2);
    /// `Ok a | Error e`: what a continuation is resumed with.
    pub const RESULT: Self = Self(3);
}

impl ValTy {
    pub const UNIT: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const CHAR: Self = Self(2);
    pub const FLOAT: Self = Self(3);
    pub const STRING: Self = Self(4);
    pub const ANY: Self = Self(5);
    pub const BOOL: Self = Self(6);
    pub const EXN: Self = Self(7);
    /// An operation as its handler sees it, with an answer of unknown type.
    pub const OPERATION: Self = Self(8);

    pub fn of_constant(constant: &Constant) -> Self {
        match constant {
            Constant::Int(_) => Self::INT,
            Constant::Char(_) => Self::CHAR,
            Constant::Float(_) => Self::FLOAT,
            Constant::String(_) => Self::STRING,
        }
    }
}

impl Default for Types {
    /// Declares and interns in the order of the constants of [`Data`] and [`ValTy`].
    fn default() -> Self {
        let mut types = Self {
            values: Interner::new(),
            computations: Interner::new(),
            var_count: 0,
            data: PrimaryMap::new(),
            codata: PrimaryMap::new(),
        };
        for kind in [
            ValKind::Product(vec![]),
            ValKind::Int,
            ValKind::Char,
            ValKind::Float,
            ValKind::String,
            ValKind::Any,
            ValKind::Data(Data::BOOL, vec![]),
            ValKind::Data(Data::EXN, vec![]),
            ValKind::Data(Data::EFFECT, vec![ValTy::ANY]),
        ] {
            types.value(kind);
        }
        let [answer, ok, error] = [(); 3].map(|()| types.fresh_var());
        let [ok_ty, error_ty] = [ok, error].map(|var| types.value(ValKind::Var(var)));
        let tag = |name: &str, fields: &[ValTy]| Constructor { name: name.into(), fields: fields.into() };
        for (name, params, shape) in [
            ("bool", vec![], Shape::Sum(vec![tag("false", &[]), tag("true", &[])])),
            ("exn", vec![], Shape::Extensible),
            ("eff", vec![answer], Shape::Extensible),
            ("result", vec![ok, error], Shape::Sum(vec![tag("Ok", &[ok_ty]), tag("Error", &[error_ty])])),
        ] {
            types.data.push(DataDecl { name: name.into(), params, shape, in_library: true, role: None });
        }
        types
    }
}

impl Index<ValTy> for Types {
    type Output = ValKind;

    fn index(&self, ty: ValTy) -> &ValKind {
        &self.values.kinds[ty].0
    }
}

impl Index<CompTy> for Types {
    type Output = CompKind;

    fn index(&self, ty: CompTy) -> &CompKind {
        &self.computations.kinds[ty].0
    }
}

impl Types {
    pub fn value(&mut self, kind: ValKind) -> ValTy {
        let is_open = match &kind {
            ValKind::Var(_) => true,
            ValKind::U(body) => self.computations.kinds[*body].1,
            ValKind::Product(parts) | ValKind::Data(_, parts) => self.any_open(parts),
            ValKind::Array(element) => self.is_open(*element),
            ValKind::Label(fields, built) => self.any_open(fields) || self.is_open(*built),
            ValKind::Int | ValKind::Char | ValKind::Float | ValKind::String | ValKind::Any => false,
        };
        self.values.intern(kind, is_open)
    }

    pub fn computation(&mut self, kind: CompKind) -> CompTy {
        let is_open = match &kind {
            CompKind::F(result) => self.is_open(*result),
            CompKind::Arrow(argument, rest) => self.is_open(*argument) || self.computations.kinds[*rest].1,
            CompKind::Codata(_, arguments) => self.any_open(arguments),
        };
        self.computations.intern(kind, is_open)
    }

    /// Whether a type variable occurs in the type.
    pub fn is_open(&self, ty: ValTy) -> bool {
        self.values.kinds[ty].1
    }

    fn any_open(&self, types: &[ValTy]) -> bool {
        types.iter().any(|&ty| self.is_open(ty))
    }

    pub fn fresh_var(&mut self) -> TyVar {
        self.var_count += 1;
        TyVar(self.var_count - 1)
    }

    pub fn u(&mut self, body: CompTy) -> ValTy {
        self.value(ValKind::U(body))
    }

    pub fn f(&mut self, result: ValTy) -> CompTy {
        self.computation(CompKind::F(result))
    }

    pub fn arrow(&mut self, argument: ValTy, rest: CompTy) -> CompTy {
        self.computation(CompKind::Arrow(argument, rest))
    }

    /// `A1 -> … -> An -> B`
    pub fn arrows(&mut self, arguments: &[ValTy], rest: CompTy) -> CompTy {
        arguments.iter().rfold(rest, |rest, &argument| self.arrow(argument, rest))
    }

    /// `U (A -> F B)`: a by-value function.
    pub fn function(&mut self, argument: ValTy, result: ValTy) -> ValTy {
        let result = self.f(result);
        let body = self.arrow(argument, result);
        self.u(body)
    }

    /// `U (result(A, exn) -> F B)`: resumed with an `A` or an exception, it ends with a `B`.
    pub fn continuation(&mut self, answer: ValTy, result: ValTy) -> ValTy {
        let outcome = self.value(ValKind::Data(Data::RESULT, vec![answer, ValTy::EXN]));
        self.function(outcome, result)
    }

    /// The type that a primitive's signature gives, with `a` for its type variable.
    pub fn of_sort(&mut self, sort: Sort, a: ValTy) -> ValTy {
        match sort {
            Sort::Unit => ValTy::UNIT,
            Sort::Bool => ValTy::BOOL,
            Sort::Int => ValTy::INT,
            Sort::Char => ValTy::CHAR,
            Sort::Float => ValTy::FLOAT,
            Sort::Text => ValTy::STRING,
            Sort::Exn => ValTy::EXN,
            Sort::A => a,
            Sort::ArrayOfA => self.value(ValKind::Array(a)),
            Sort::EffectOfA => self.value(ValKind::Data(Data::EFFECT, vec![a])),
            Sort::Action => self.function(ValTy::UNIT, ValTy::UNIT),
            Sort::DelayedA => self.function(ValTy::UNIT, a),
            Sort::DelayedInt => self.function(ValTy::UNIT, ValTy::INT),
        }
    }

    pub fn of_builtin(&mut self, exception: Builtin) -> ValTy {
        use cbpv_runtime::exception::Payload;
        let fields = match exception.payload() {
            Payload::Nothing => vec![],
            Payload::Message => vec![ValTy::STRING],
            Payload::Place => vec![self.value(ValKind::Product(vec![ValTy::STRING, ValTy::INT, ValTy::INT]))],
            Payload::Operation => vec![ValTy::OPERATION],
        };
        self.value(ValKind::Label(fields, ValTy::EXN))
    }

    /// The types of the parts of a product, a record, or one constructor of a sum.
    pub fn fields(&mut self, ty: ValTy, tag: usize) -> Vec<ValTy> {
        match self[ty].clone() {
            ValKind::Product(parts) => parts,
            ValKind::Data(data, arguments) => {
                let params = self.data[data].params.clone();
                let declared = self.data[data].declared_fields(tag);
                declared.into_iter().map(|field| self.instantiate(field, &params, &arguments)).collect()
            }
            other => panic!("{other:?} has no fields"),
        }
    }

    /// What a computation of this Π type behaves as once it has popped the tag.
    pub fn selected(&mut self, ty: CompTy, tag: usize) -> CompTy {
        let CompKind::Codata(codata, arguments) = self[ty].clone() else { panic!("{ty} is not a Π") };
        let decl = &self.codata[codata];
        let substitution = decl.params.iter().copied().zip(arguments).collect();
        self.substitute_computation(decl.tags[tag].1, &substitution)
    }

    /// Whether no value of the type has fields or contents: integers, characters and enumerations.
    pub fn is_immediate(&self, ty: ValTy) -> bool {
        match &self[ty] {
            ValKind::Int | ValKind::Char => true,
            ValKind::Product(parts) => parts.is_empty(),
            ValKind::Data(data, _) => {
                matches!(&self.data[*data].shape, Shape::Sum(tags) if tags.iter().all(|tag| tag.fields.is_empty()))
            }
            _ => false,
        }
    }

    /// The `B` of `U B`.
    pub fn forced(&self, ty: ValTy) -> CompTy {
        let ValKind::U(body) = self[ty] else { panic!("{:?} is not a thunk type", self[ty]) };
        body
    }

    /// The `A` of `F A`, if this is a returning type.
    pub fn returned(&self, ty: CompTy) -> Option<ValTy> {
        if let CompKind::F(result) = self[ty] { Some(result) } else { None }
    }

    /// The `A` of `U (… -> F A)`.
    pub fn final_result(&self, thunk: ValTy) -> Option<ValTy> {
        let mut ty = self.forced(thunk);
        while let CompKind::Arrow(_, rest) = self[ty] {
            ty = rest;
        }
        self.returned(ty)
    }

    pub fn instantiate(&mut self, ty: ValTy, params: &[TyVar], arguments: &[ValTy]) -> ValTy {
        if params.is_empty() || !self.is_open(ty) {
            return ty;
        }
        self.substitute(ty, &params.iter().copied().zip(arguments.iter().copied()).collect())
    }

    pub fn substitute(&mut self, ty: ValTy, substitution: &Substitution) -> ValTy {
        Substituter { types: self, substitution, done: FxHashMap::default() }.value(ty)
    }

    pub fn substitute_computation(&mut self, ty: CompTy, substitution: &Substitution) -> CompTy {
        Substituter { types: self, substitution, done: FxHashMap::default() }.computation(ty)
    }
}

impl DataDecl {
    /// The field types of the record, or of one constructor of the sum, over the parameters.
    pub fn declared_fields(&self, tag: usize) -> Vec<ValTy> {
        match &self.shape {
            Shape::Sum(constructors) => constructors[tag].fields.clone(),
            Shape::Record(fields) => fields.iter().map(|field| field.ty).collect(),
            Shape::Extensible => panic!("the fields of `{}` belong to its labels", self.name),
        }
    }

    pub fn is_mutable(&self) -> bool {
        matches!(&self.shape, Shape::Record(fields) if fields.iter().any(|field| field.mutable))
    }
}

struct Substituter<'a> {
    types: &'a mut Types,
    substitution: &'a Substitution,
    /// Types share their parts, and may be exponentially larger as trees.
    done: FxHashMap<ValTy, ValTy>,
}

impl Substituter<'_> {
    fn value(&mut self, ty: ValTy) -> ValTy {
        if self.substitution.is_empty() || !self.types.is_open(ty) {
            return ty;
        }
        if let Some(&done) = self.done.get(&ty) {
            return done;
        }
        let kind = match self.types[ty].clone() {
            ValKind::Var(var) => return self.substitution.get(&var).copied().unwrap_or(ty),
            ValKind::U(body) => ValKind::U(self.computation(body)),
            ValKind::Product(parts) => ValKind::Product(self.values(parts)),
            ValKind::Data(data, arguments) => ValKind::Data(data, self.values(arguments)),
            ValKind::Array(element) => ValKind::Array(self.value(element)),
            ValKind::Label(fields, built) => ValKind::Label(self.values(fields), self.value(built)),
            ValKind::Int | ValKind::Char | ValKind::Float | ValKind::String | ValKind::Any => return ty,
        };
        let result = self.types.value(kind);
        self.done.insert(ty, result);
        result
    }

    fn values(&mut self, types: Vec<ValTy>) -> Vec<ValTy> {
        types.into_iter().map(|ty| self.value(ty)).collect()
    }

    fn computation(&mut self, ty: CompTy) -> CompTy {
        if self.substitution.is_empty() || !self.types.computations.kinds[ty].1 {
            return ty;
        }
        let kind = match self.types[ty].clone() {
            CompKind::F(result) => CompKind::F(self.value(result)),
            CompKind::Arrow(argument, rest) => CompKind::Arrow(self.value(argument), self.computation(rest)),
            CompKind::Codata(codata, arguments) => CompKind::Codata(codata, self.values(arguments)),
        };
        self.types.computation(kind)
    }
}
