//! The start of a term on one line, as Levy's machine would have it: with values substituted for its
//! free variables. Types are left out, and a thunk that was defined under a name goes by that name.

use rustc_hash::FxHashSet;

use super::values::Writer;
use crate::cbpv::{
    Binding, Comp, CompKind, CompTy, Handler, Match, Operation, Shape, Test, ValKind, ValTy, Value, Var,
    spelling,
};
use crate::machine::observe::Closure;
use crate::machine::{self, Source};

const TUPLE: [&str; 3] = ["(", ", ", ")"];

/// The variables of the term that is being written.
pub struct Scope<'c> {
    closure: &'c Closure<'c>,
    /// Those that it binds itself, so far. The closure has the others.
    bound: FxHashSet<Var>,
}

impl<'c> Scope<'c> {
    pub fn new(closure: &'c Closure<'c>) -> Self {
        Self { closure, bound: FxHashSet::default() }
    }
}

impl Writer<'_, '_, '_> {
    pub fn thunk(&mut self, thunk: &machine::Value) {
        let (closure, var) = self.stepper.open(thunk).expect("it is a thunk");
        match var.filter(|&var| !self.style.typing.vars[var].name.is_empty()) {
            Some(var) => self.name(var),
            None => {
                self.put("thunk (");
                self.sequence(closure.source, &mut Scope::new(&closure));
                self.put(")");
            }
        }
    }

    pub fn sequence(&mut self, mut source: Source, scope: &mut Scope) {
        while let Some((binding, rest)) = source.split() {
            if self.line.is_full() {
                return;
            }
            self.binding(binding, scope);
            self.put(". ");
            source = rest;
        }
        self.computation(source.last(), scope);
    }

    pub fn binder(&mut self, var: Var, scope: &mut Scope) {
        scope.bound.insert(var);
        self.name(var);
    }

    /// The clauses, the most telling first.
    pub fn clauses(&mut self, handler: &Handler, scope: &mut Scope) {
        let effect = handler.on_effect.as_ref();
        let clauses = [
            effect.map(|clause| ("effect ", vec![clause.operation, clause.continuation], &clause.body)),
            handler.on_exception.as_ref().map(|(var, body)| ("exception ", vec![*var], body)),
            Some(("return ", vec![handler.on_return.0], &handler.on_return.1)),
        ];
        self.list(["{", " | ", "}"], clauses.into_iter().flatten(), |this, (keyword, vars, body)| {
            this.list([keyword, ", ", ". "], vars, |this, var| this.binder(var, scope));
            this.computation(body, scope);
        });
    }

    /// A tag of the Π type, or its index if the type is not known.
    pub fn selector(&mut self, ty: Option<CompTy>, tag: usize) {
        let types = &self.style.typing.types;
        let name = match ty.map(|ty| &types[ty]) {
            Some(CompKind::Codata(codata, _)) => types.codata[*codata].tags[tag].0.clone(),
            _ => tag.to_string(),
        };
        self.put(&spelling::tag(&name));
    }

    fn name(&mut self, var: Var) {
        let is_blank = &*self.style.typing.vars[var].name == "_";
        let name = if is_blank { "_".into() } else { self.style.printer.variable(var) };
        self.put(&name);
    }

    fn binding(&mut self, binding: &Binding, scope: &mut Scope) {
        match binding {
            Binding::Let(var, value) => {
                self.put("let ");
                self.open_value(value, scope);
                self.put(" be ");
                self.binder(*var, scope);
            }
            Binding::To(var, first) => {
                self.bracketed(first, scope);
                self.put(" to ");
                self.binder(*var, scope);
            }
            Binding::Rec(group) => {
                scope.bound.extend(binding.variables());
                self.list(["let rec ", " and ", ""], group, |this, (var, body)| {
                    this.put("thunk (");
                    this.computation(body, scope);
                    this.put(") be ");
                    this.name(*var);
                });
            }
            Binding::Split(vars, value) => {
                self.put("pm ");
                self.open_value(value, scope);
                self.list([" as (", ", ", ")"], vars, |this, var| this.binder(*var, scope));
            }
            Binding::Label(var, _) => {
                self.put("label ");
                self.binder(*var, scope);
            }
        }
    }

    fn bracketed(&mut self, comp: &Comp, scope: &mut Scope) {
        let brackets = if matches!(comp, Comp::Bind(..) | Comp::Lambda(..)) { TUPLE } else { [""; 3] };
        self.list(brackets, [comp], |this, comp| this.computation(comp, scope));
    }

    fn computation(&mut self, comp: &Comp, scope: &mut Scope) {
        if self.line.is_full() {
            return;
        }
        match comp {
            Comp::Return(value) => self.values(["return ", "", ""], [value], scope),
            Comp::Force(value) => self.values(["force ", "", ""], [value], scope),
            Comp::Raise(value, ..) => self.values(["raise ", "", ""], [value], scope),
            Comp::Bind(bindings, last) => self.sequence(Source::Steps(bindings, 0, last), scope),
            Comp::Lambda(param, body) => {
                self.list(["\\", "", ". "], [*param], |this, var| this.binder(var, scope));
                self.computation(body, scope);
            }
            Comp::Push(value, body) => {
                self.values(["", "", " ' "], [value], scope);
                self.bracketed(body, scope);
            }
            Comp::Select(tag, body) => {
                let ty = self.style.typing.type_of(body);
                self.selector(Some(ty), *tag);
                self.put(" ' ");
                self.bracketed(body, scope);
            }
            Comp::Offer(ty, bodies) => {
                self.list(["\\{", " | ", "}"], bodies.iter().enumerate(), |this, (tag, body)| {
                    this.selector(Some(*ty), tag);
                    this.put(". ");
                    this.computation(body, scope);
                });
            }
            Comp::Match(matching) => self.matching(matching, scope),
            Comp::Operate(operation, operands, _) => self.operation(*operation, operands, scope),
            Comp::Handle(handler) => {
                self.put("handle ");
                self.bracketed(&handler.body, scope);
                self.put(" with ");
                self.clauses(handler, scope);
            }
            Comp::Forward { operation, continuation } => {
                self.values(["%forward(", ", ", ")"], [operation, continuation], scope);
            }
        }
    }

    fn matching(&mut self, matching: &Match, scope: &mut Scope) {
        self.values(["pm ", "", " as "], [&matching.scrutinee], scope);
        let arms = matching.arms.iter().map(|arm| (Some(&arm.test), &arm.fields[..], &arm.body));
        let arms = arms.chain(matching.default.iter().map(|body| (None, &[][..], body)));
        self.list(["{", " | ", "}"], arms, |this, (test, fields, body)| {
            match test {
                Some(Test::Tag(tag)) => {
                    let ty = this.style.typing.type_of_value(&matching.scrutinee);
                    this.tag(&this.member(ty, *tag));
                }
                Some(Test::Constant(constant)) => this.put(&spelling::constant(constant)),
                Some(Test::Label(label)) => this.open_value(label, scope),
                None => this.put("_"),
            }
            if !fields.is_empty() {
                this.list(TUPLE, fields, |this, var| this.binder(*var, scope));
            }
            this.put(". ");
            this.computation(body, scope);
        });
    }

    fn operation(&mut self, operation: Operation, operands: &[Value], scope: &mut Scope) {
        match operation {
            Operation::Primitive(primitive, _) => {
                self.values([&format!("%{}(", primitive.name()), ", ", ")"], operands, scope);
            }
            Operation::NewRecord(ty) => {
                self.put("new ");
                self.record(ty, operands, scope);
            }
            Operation::NewArray(_) => self.values(["new [", ", ", "]"], operands, scope),
            Operation::Get(ty, index) => {
                self.values(["!", "", &format!(".{}", self.member(ty, index))], operands, scope);
            }
            Operation::Set(ty, index) => {
                self.values(["", &format!(".{} <- ", self.member(ty, index)), ""], operands, scope);
            }
            Operation::Reserve(..) => self.put("%reserve()"),
            Operation::Fill(..) => self.values(["%fill(", ", ", ")"], operands, scope),
        }
    }

    fn values<'v>(
        &mut self,
        brackets: [&str; 3],
        values: impl IntoIterator<Item = &'v Value>,
        scope: &mut Scope,
    ) {
        self.list(brackets, values, |this, value| this.open_value(value, scope));
    }

    fn open_value(&mut self, value: &Value, scope: &mut Scope) {
        if self.line.is_full() {
            return;
        }
        match value {
            Value::Var(var, _) if scope.bound.contains(var) => self.name(*var),
            Value::Var(var, _) => match self.stepper.lookup(scope.closure, *var) {
                Some(closed) => {
                    let ty = self.style.typing.type_of_value(value);
                    self.value(&closed, ty);
                }
                None => self.name(*var),
            },
            Value::Constant(constant) => self.put(&spelling::constant(constant)),
            Value::Tuple(parts) => self.values(TUPLE, parts, scope),
            Value::Construct(ty, _, fields) if matches!(self.shape(*ty), Some(Shape::Record(_))) => {
                self.record(*ty, fields, scope);
            }
            Value::Construct(ty, tag, fields) => {
                self.tag(&self.member(*ty, *tag));
                self.fields(fields, scope);
            }
            Value::Builtin(exception) => self.put(exception.name()),
            Value::Inject(label, fields) => {
                self.open_value(label, scope);
                self.fields(fields, scope);
            }
            Value::Thunk(body) => {
                self.list(["thunk (", "", ")"], [body], |this, body| this.computation(body, scope));
            }
            Value::Cast(inner, _) => self.open_value(inner, scope),
        }
    }

    fn fields(&mut self, fields: &[Value], scope: &mut Scope) {
        if !fields.is_empty() {
            self.values(TUPLE, fields, scope);
        }
    }

    fn record(&mut self, ty: ValTy, fields: &[Value], scope: &mut Scope) {
        self.list(["{", ", ", "}"], fields.iter().enumerate(), |this, (index, field)| {
            this.put(&format!("{} = ", this.member(ty, index)));
            this.open_value(field, scope);
        });
    }

    fn shape(&self, ty: ValTy) -> Option<&Shape> {
        let types = &self.style.typing.types;
        if let ValKind::Data(data, _) = types[ty] { Some(&types.data[data].shape) } else { None }
    }

    /// The name of a constructor or a field.
    fn member(&self, ty: ValTy, index: usize) -> String {
        match self.shape(ty) {
            Some(Shape::Sum(constructors)) => constructors[index].name.clone(),
            Some(Shape::Record(fields)) => fields[index].name.clone(),
            Some(Shape::Extensible) | None => index.to_string(),
        }
    }
}
