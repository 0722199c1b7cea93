//! The translations of types (Levy, Fig. 8 to 10).
//!
//! ```text
//! source     by value          by name          by need
//! int        int               F int            F int
//! a -> b     U (a -> F b)      U a -> b         F U (cell a -> b)
//! a * b      a * b             F (U a * U b)    F (cell a * cell b)
//! variant    Σ of its fields   F Σ of thunks    F Σ of cells
//! record     its fields        Π                F of a record of cells
//! ```
//!
//! A lazy declaration is made for each instance of a source declaration, since by name its parameters
//! would have to range over computation types.

use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::Structure;
use super::{Form, Translator};
use crate::cbpv::{
    CodataDecl, CompKind, CompTy, Constructor, Data, DataDecl, Field, Shape, TyVar, ValKind, ValTy,
};
use crate::diagnostic::Diagnostic;
use crate::strategy::Strategy;
use crate::types::tree::{self, Decl, Param, Predefined, Ty, TyKind};

/// How many instances of one declaration may be found inside each other.
const INSTANCE_DEPTH: usize = 200;

pub struct TypeTables {
    params: FxHashMap<Param, ValTy>,
    /// Valid for the current `params`.
    resolved: FxHashMap<Ty, ValTy>,
    data: FxHashMap<Decl, Data>,
    /// The declarations whose values are the same under every strategy.
    flat: FxHashSet<Data>,
    lazy: FxHashMap<(Strategy, ValTy), CompTy>,
    unfinished_instances: FxHashMap<Data, usize>,
}

impl TypeTables {
    pub fn new(predefined: &Predefined) -> Self {
        let &Predefined { bool, result, exn, effect } = predefined;
        let data = [(bool, Data::BOOL), (result, Data::RESULT), (exn, Data::EXN), (effect, Data::EFFECT)];
        Self {
            params: FxHashMap::default(),
            resolved: FxHashMap::default(),
            data: data.into_iter().collect(),
            flat: [Data::BOOL, Data::EXN, Data::EFFECT].into_iter().collect(),
            lazy: FxHashMap::default(),
            unfinished_instances: FxHashMap::default(),
        }
    }
}

impl Translator<'_> {
    /// The by-value translation of a type, with the types now in force for its parameters.
    pub(super) fn resolve(&mut self, ty: Ty) -> ValTy {
        if let Some(&resolved) = self.types.resolved.get(&ty) {
            return resolved;
        }
        let kind = match &self.source.types[ty] {
            TyKind::Int => return ValTy::INT,
            TyKind::Char => return ValTy::CHAR,
            TyKind::Float => return ValTy::FLOAT,
            TyKind::String | TyKind::Bytes => return ValTy::STRING,
            TyKind::Unknown => return ValTy::ANY,
            TyKind::Param(param) => return self.types.params.get(param).copied().unwrap_or(ValTy::ANY),
            TyKind::Array(element) => ValKind::Array(self.resolve(*element)),
            TyKind::Tuple(parts) => ValKind::Product(self.resolve_all(parts)),
            TyKind::Data(decl, arguments) => ValKind::Data(self.declare(*decl), self.resolve_all(arguments)),
            TyKind::Arrow(argument, result) => {
                let (argument, result) = (self.resolve(*argument), self.resolve(*result));
                let function = self.target.types.function(argument, result);
                self.target.types[function].clone()
            }
        };
        let resolved = self.target.types.value(kind);
        self.types.resolved.insert(ty, resolved);
        resolved
    }

    pub(super) fn resolve_all(&mut self, types: &[Ty]) -> Vec<ValTy> {
        types.iter().map(|&ty| self.resolve(ty)).collect()
    }

    pub(super) fn with_params<R>(
        &mut self,
        params: &[Param],
        types: &[ValTy],
        inside: impl FnOnce(&mut Self) -> R,
    ) -> R {
        if params.is_empty() {
            return inside(self);
        }
        let shadowed: Vec<_> =
            params.iter().zip(types).map(|(&param, &ty)| self.types.params.insert(param, ty)).collect();
        let resolved = std::mem::take(&mut self.types.resolved);
        let result = inside(self);
        self.types.resolved = resolved;
        for (&param, ty) in params.iter().zip(shadowed) {
            match ty {
                Some(ty) => self.types.params.insert(param, ty),
                None => self.types.params.remove(&param),
            };
        }
        result
    }

    pub(super) fn fresh_type_variables(&mut self, count: usize) -> (Vec<TyVar>, Vec<ValTy>) {
        let types = &mut self.target.types;
        let variables: Vec<_> = (0..count).map(|_| types.fresh_var()).collect();
        let mentions = variables.iter().map(|&var| types.value(ValKind::Var(var))).collect();
        (variables, mentions)
    }

    fn declare(&mut self, decl: Decl) -> Data {
        if let Some(&data) = self.types.data.get(&decl) {
            return data;
        }
        let info = &self.source.decls[decl];
        let (params, arguments) = self.fresh_type_variables(info.params.len());
        let (name, in_library, role) = (info.name.clone(), info.in_library, info.role);
        let data = self.target.types.data.push(DataDecl {
            name,
            params,
            shape: Shape::Extensible,
            in_library,
            role,
        });
        self.types.data.insert(decl, data);
        let is_enumeration =
            matches!(&info.shape, tree::Shape::Variant(tags) if tags.iter().all(|tag| tag.fields.is_empty()));
        if info.by_value || is_enumeration {
            self.types.flat.insert(data);
        }
        self.target.types.data[data].shape =
            self.with_params(&info.params, &arguments, |this| this.shape(info));
        data
    }

    fn shape(&mut self, info: &tree::DeclInfo) -> Shape {
        match &info.shape {
            tree::Shape::Extensible => Shape::Extensible,
            tree::Shape::Variant(tags) => Shape::Sum(
                tags.iter()
                    .map(|tag| Constructor { name: tag.name.clone(), fields: self.resolve_all(&tag.fields) })
                    .collect(),
            ),
            tree::Shape::Record(fields) => Shape::Record(
                fields
                    .iter()
                    .map(|f| Field { name: f.name.clone(), ty: self.resolve(f.ty), mutable: f.mutable })
                    .collect(),
            ),
        }
    }

    /// The argument and result of a source function type.
    pub(super) fn as_function(&self, ty: ValTy) -> Option<(ValTy, ValTy)> {
        let types = &self.target.types;
        let ValKind::U(body) = types[ty] else { return None };
        let CompKind::Arrow(argument, rest) = types[body] else { return None };
        Some((argument, types.returned(rest)?))
    }

    pub(super) fn function_parts(&self, ty: ValTy) -> (ValTy, ValTy) {
        self.as_function(ty).expect("inference gave this a function type")
    }

    pub(super) fn declaration(&self, ty: ValTy) -> Option<&DataDecl> {
        let ValKind::Data(data, _) = self.target.types[ty] else { return None };
        Some(&self.target.types.data[data])
    }

    /// Whether lazy code holds such values just as by-value code does.
    pub(super) fn is_flat(&mut self, ty: ValTy) -> bool {
        self.lazy_code_met_type_variable |= self.target.types.is_open(ty);
        match &self.target.types[ty] {
            ValKind::U(_) => false,
            ValKind::Product(parts) => parts.is_empty(),
            ValKind::Data(data, _) => self.types.flat.contains(data),
            _ => true,
        }
    }

    /// The translation of a source type under the current strategy, which is lazy.
    pub(super) fn lazy_type(&mut self, ty: ValTy) -> CompTy {
        if self.is_flat(ty) {
            return self.target.types.f(ty);
        }
        if let Some(&translated) = self.types.lazy.get(&(self.strategy, ty)) {
            return translated;
        }
        let translated = match self.target.types[ty].clone() {
            ValKind::Data(data, _) => self.declare_lazy(ty, data),
            ValKind::Product(parts) => {
                let thunks = parts.into_iter().map(|part| self.thunk_type(part)).collect();
                let product = self.target.types.value(ValKind::Product(thunks));
                self.target.types.f(product)
            }
            _ => {
                let (argument, result) = self.function_parts(ty);
                let (argument, result) = (self.thunk_type(argument), self.lazy_type(result));
                let types = &mut self.target.types;
                let function = types.arrow(argument, result);
                let closure = types.u(function);
                if self.strategy == Strategy::Need { types.f(closure) } else { function }
            }
        };
        self.types.lazy.insert((self.strategy, ty), translated);
        translated
    }

    pub(super) fn thunk_type(&mut self, ty: ValTy) -> ValTy {
        if self.strategy == Strategy::Need {
            let contents = self.result_type(ty);
            return self.cell_type(contents);
        }
        let body = self.lazy_type(ty);
        self.target.types.u(body)
    }

    /// What a lazy computation of source type `ty` returns. By name only those with a head do.
    pub(super) fn result_type(&mut self, ty: ValTy) -> ValTy {
        let translated = self.lazy_type(ty);
        self.target.types.returned(translated).expect("it is run to a result")
    }

    fn declare_lazy(&mut self, ty: ValTy, data: Data) -> CompTy {
        let DataDecl { name: source_name, shape, in_library, .. } = self.target.types.data[data].clone();
        let strategy = self.strategy.name();
        let depth = self.types.unfinished_instances.entry(data).or_default();
        *depth += 1;
        if *depth > INSTANCE_DEPTH {
            let refusal = Diagnostic::error(format!("the type `{source_name}` cannot be used by {strategy}"))
                .note(format!("it holds ever larger instances of itself, and the limit is {INSTANCE_DEPTH}"))
                .help("use it from a by-value file");
            self.refuse(refusal, "in this definition");
        }
        let name = format!("{}_by_{strategy}", self.type_label(ty));
        let translated = match shape {
            Shape::Record(fields) if self.strategy == Strategy::Name => {
                let decl = CodataDecl { name, params: vec![], tags: vec![], in_library };
                let codata = self.target.types.codata.push(decl);
                let translated = self.target.types.computation(CompKind::Codata(codata, vec![]));
                self.types.lazy.insert((self.strategy, ty), translated);
                let types = self.instance_fields(ty, 0);
                let tags = fields.into_iter().zip(types).map(|(field, ty)| (field.name, self.lazy_type(ty)));
                self.target.types.codata[codata].tags = tags.collect();
                translated
            }
            mut shape => {
                let decl =
                    DataDecl { name, params: vec![], shape: Shape::Sum(vec![]), in_library, role: None };
                let instance = self.target.types.data.push(decl);
                let head = self.target.types.value(ValKind::Data(instance, vec![]));
                let translated = self.target.types.f(head);
                self.types.lazy.insert((self.strategy, ty), translated);
                self.delay_fields(&mut shape, ty);
                self.target.types.data[instance].shape = shape;
                translated
            }
        };
        self.types.unfinished_instances.entry(data).and_modify(|depth| *depth -= 1);
        translated
    }

    fn delay_fields(&mut self, shape: &mut Shape, ty: ValTy) {
        let mut thunks = |tag| -> Vec<_> {
            self.instance_fields(ty, tag).into_iter().map(|field| self.thunk_type(field)).collect()
        };
        match shape {
            Shape::Sum(tags) => {
                tags.iter_mut().enumerate().for_each(|(index, tag)| tag.fields = thunks(index))
            }
            Shape::Record(fields) => fields.iter_mut().zip(thunks(0)).for_each(|(field, ty)| field.ty = ty),
            Shape::Extensible => unreachable!("extensible types are flat"),
        }
    }

    /// The source types of the fields. After a refusal they hide what lies below, so that unfolding ends.
    pub(super) fn instance_fields(&mut self, ty: ValTy, tag: usize) -> Vec<ValTy> {
        let fields = self.target.types.fields(ty, tag);
        if self.refusal.is_some() { vec![ValTy::ANY; fields.len()] } else { fields }
    }

    /// The type of an expression's translation under the current strategy.
    pub(super) fn computation_type(&mut self, ty: ValTy) -> CompTy {
        match self.strategy {
            Strategy::Value => self.target.types.f(ty),
            Strategy::Name | Strategy::Need => self.lazy_type(ty),
        }
    }

    /// Whether there is anything to run before an argument or a tag is pushed.
    pub(super) fn has_head(&mut self, ty: ValTy) -> bool {
        !self.strategy.is_lazy()
            || self.is_flat(ty)
            || matches!(self.structure(ty), Structure::Tuple | Structure::Variant(_))
    }

    pub(super) fn head_type(&mut self, ty: ValTy) -> ValTy {
        let form = self.head_form(ty);
        self.stored_type(form, ty)
    }

    /// The CBPV type of a variable that holds something of source type `ty` in this form.
    pub(super) fn stored_type(&mut self, form: Form, ty: ValTy) -> ValTy {
        match form {
            Form::Value => ty,
            Form::Thunk => self.thunk_type(ty),
            Form::Head => self.result_type(ty),
        }
    }

    /// A few words for the names of generated things, such as `int_list`.
    pub(super) fn type_label(&self, ty: ValTy) -> String {
        let word = |ty: ValTy| match &self.target.types[ty] {
            ValKind::Data(data, _) => self.target.types.data[*data].name.replace('.', "_").to_lowercase(),
            ValKind::Product(parts) if parts.is_empty() => "unit".into(),
            ValKind::Product(_) => "tuple".into(),
            ValKind::U(_) => "function".into(),
            ValKind::Array(_) => "array".into(),
            ValKind::Int => "int".into(),
            ValKind::Char => "char".into(),
            ValKind::Float => "float".into(),
            ValKind::String => "string".into(),
            ValKind::Label(..) | ValKind::Var(_) | ValKind::Any => "any".into(),
        };
        let arguments = match &self.target.types[ty] {
            ValKind::Data(_, arguments) => arguments.as_slice(),
            _ => &[],
        };
        arguments.iter().chain([&ty]).map(|&ty| word(ty)).collect::<Vec<_>>().join("_")
    }
}
