//! From a typed program to the machine's [`Image`]: gives each variable a place, finds the free
//! variables of each thunk, and works out what each frame and handler must save.

use cbpv_runtime::inspect::LAZY;
use cbpv_runtime::math;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::code::{
    Arms, Clause, Code, CodeId, Handler, HandlerId, Image, Key, Operator, Piece, Sequel, SequelId, Term,
};
use super::environment::{Place, Registers};
use super::origins::{Origins, Source};
use super::value::Value as Closed;
use crate::cbpv::{self, Binding, Comp, Data, Operation, Program, Shape, Test, ValKind, ValTy, Value, Var};
use crate::primitive::{Constant, Primitive};
use crate::role::Role;

pub fn load(program: &Program) -> Image {
    load_noting(program, None)
}

pub fn load_with_origins(program: &Program) -> (Image, Origins<'_>) {
    let mut origins = Origins::default();
    (load_noting(program, Some(&mut origins)), origins)
}

fn load_noting<'a>(program: &'a Program, origins: Option<&mut Origins<'a>>) -> Image {
    let mut loader = Loader {
        program,
        code: PrimaryMap::new(),
        needs: SecondaryMap::new(),
        sequels: PrimaryMap::new(),
        handlers: PrimaryMap::new(),
        globals: 0,
        homes: SecondaryMap::new(),
        keys: program.types.data.values().map(|decl| keys(&decl.shape)).collect(),
        scope: Scope::default(),
        thunks: 0,
        origins,
    };
    let items = program.items.iter().map(|item| &item.binding);
    let source = Source::Items(&program.items, 0);
    let entry = loader.sequence(items, Loader::global, source);
    let entry = loader.add(entry);
    loader.note(entry, source);
    let Loader { code, sequels, handlers, globals, .. } = loader;
    Image { code, sequels, handlers, globals, entry }
}

/// How each constructor is represented: those with fields and those without are numbered apart.
fn keys(shape: &Shape) -> Vec<Key> {
    let Shape::Sum(constructors) = shape else { return vec![Key::Block(0)] };
    let mut blocks = 0;
    let keys = constructors.iter().zip(0..).map(|(constructor, index)| {
        if constructor.fields.is_empty() {
            return Key::Int(index - i64::from(blocks));
        }
        blocks += 1;
        Key::Block(blocks - 1)
    });
    keys.collect()
}

struct Loader<'a, 'o> {
    program: &'a Program,
    code: PrimaryMap<CodeId, Code>,
    /// The registers that each computation reads before it writes them.
    needs: SecondaryMap<CodeId, Registers>,
    sequels: PrimaryMap<SequelId, Sequel>,
    handlers: PrimaryMap<HandlerId, Handler>,
    globals: usize,
    /// The level of the thunk that binds each variable, and the place there.
    homes: SecondaryMap<Var, Option<(usize, Place)>>,
    keys: PrimaryMap<Data, Vec<Key>>,
    scope: Scope,
    thunks: usize,
    origins: Option<&'o mut Origins<'a>>,
}

/// The thunk, or the thunks of a `rec`, being loaded.
#[derive(Default)]
struct Scope {
    /// Counted in the order of loading. The top level is 0.
    number: usize,
    /// How many thunks enclose it.
    level: usize,
    /// How many of its own variables are in scope.
    depth: u32,
    siblings: FxHashMap<Var, CodeId>,
    /// Its free variables, numbered as they are met.
    captured: FxHashMap<Var, usize>,
}

/// A binding that waits for the code that follows it.
type Prefix = Box<dyn FnOnce(&mut Loader, Clause) -> Code>;

impl<'a> Loader<'a, '_> {
    fn computation(&mut self, comp: &'a Comp) -> CodeId {
        let code = self.translate(comp);
        let id = self.add(code);
        self.note(id, Source::whole(comp));
        id
    }

    fn note(&mut self, code: CodeId, source: Source<'a>) {
        if let Some(origins) = &mut self.origins {
            origins.note(code, source, self.scope.number);
        }
    }

    fn reach(&mut self, source: Source<'a>) {
        if let Some(origins) = &mut self.origins {
            origins.reach(source);
        }
    }

    fn translate(&mut self, comp: &'a Comp) -> Code {
        match comp {
            Comp::Return(value) => Code::Return(self.term([value])),
            Comp::Force(value) => Code::Force(self.term([value])),
            Comp::Bind(bindings, body) => {
                self.sequence(bindings, Self::local, Source::Steps(bindings, 0, body))
            }
            Comp::Lambda(param, body) => Code::Lambda(self.clause(&[*param], body)),
            Comp::Push(value, body) => Code::Push(self.term([value]), self.computation(body)),
            Comp::Offer(_, bodies) => Code::Offer(bodies.iter().map(|body| self.computation(body)).collect()),
            Comp::Select(tag, body) => Code::Select(*tag, self.computation(body)),
            Comp::Match(cases) => {
                let default = cases.default.as_ref().map(|default| self.computation(default));
                Code::Match(self.term([&cases.scrutinee]), self.arms(cases), default)
            }
            Comp::Operate(Operation::Primitive(Primitive::Perform, _), operands, position) => {
                Code::Perform(self.term(operands), position.clone())
            }
            Comp::Operate(Operation::Primitive(Primitive::ParallelIf, _), operands, _) => {
                Code::ParallelIf(self.term(operands))
            }
            Comp::Operate(operation, operands, position) => {
                Code::Operate(self.operator(*operation), self.term(operands), position.clone(), None)
            }
            Comp::Raise(value, _, position) => Code::Raise(self.term([value]), position.clone()),
            Comp::Handle(handler) => Code::Handle(self.computation(&handler.body), self.handler(handler)),
            Comp::Forward { operation, continuation } => {
                Code::Forward(self.term([operation]), self.term([continuation]))
            }
        }
    }

    /// Places are given from first to last, and needs are found from last to first.
    fn sequence(
        &mut self,
        bindings: impl IntoIterator<Item = &'a Binding>,
        place: fn(&mut Self, Var) -> Place,
        source: Source<'a>,
    ) -> Code {
        let depth = self.scope.depth;
        let prefixes = bindings.into_iter().enumerate().map(|(index, binding)| {
            self.reach(source.skip(index));
            (source.skip(index), binding, self.binding(binding, place))
        });
        let prefixes: Vec<_> = prefixes.collect();
        let body = self.translate(source.last());
        self.scope.depth = depth;
        prefixes.into_iter().rfold(body, |rest, (source, binding, (prefix, places))| {
            let body = self.add(rest);
            self.note(body, source.skip(1));
            let code = prefix(self, Clause { places, body });
            if let (Code::To(id, _), Binding::To(_, first)) = (&code, binding) {
                self.reach(source);
                self.note(*id, Source::whole(first));
            }
            code
        })
    }

    fn binding(&mut self, binding: &'a Binding, place: fn(&mut Self, Var) -> Place) -> (Prefix, Vec<Place>) {
        let (prefix, vars): (Prefix, _) = match binding {
            Binding::Let(var, value) => {
                let term = self.term([value]);
                (Box::new(|_, rest| Code::Let(term, rest)), vec![*var])
            }
            Binding::Split(vars, value) => {
                let term = self.term([value]);
                (Box::new(|_, rest| Code::Split(term, rest)), vars.clone())
            }
            Binding::To(var, first) => {
                let first = self.translate(first);
                (Box::new(|loader, rest| loader.then(first, rest)), vec![*var])
            }
            Binding::Label(var, name) => {
                let name = name.clone();
                (Box::new(|_, rest| Code::Label(name, rest)), vec![*var])
            }
            Binding::Rec(definitions) => {
                let (free, bodies) = self.recursive(definitions);
                let vars = definitions.iter().map(|definition| definition.0).collect();
                (Box::new(|_, rest| Code::Rec(free, bodies, rest)), vars)
            }
        };
        (prefix, vars.into_iter().map(|var| place(self, var)).collect())
    }

    fn then(&mut self, first: Code, clause: Clause) -> Code {
        if let Code::Operate(operator, operands, position, None) = first {
            return Code::Operate(operator, operands, position, Some(clause));
        }
        let needs = self.clause_needs(&clause);
        Code::To(self.add(first), self.sequels.push(Sequel { clause, needs }))
    }

    /// The thunks reach each other through their code, not through their free variables, so that a
    /// recursive function is not a cycle of references.
    fn recursive(&mut self, definitions: &'a [(Var, Comp)]) -> (Term, Vec<CodeId>) {
        let bodies: Vec<_> = definitions.iter().map(|_| self.code.push(Code::Offer(vec![]))).collect();
        let ((), free) = self.enclose(|loader| {
            loader.scope.siblings =
                definitions.iter().map(|definition| definition.0).zip(bodies.clone()).collect();
            for ((_, comp), &body) in definitions.iter().zip(&bodies) {
                loader.code[body] = loader.translate(comp);
                loader.note(body, Source::whole(comp));
            }
        });
        (free, bodies)
    }

    /// Loads the inside of a thunk. Also returns its free variables, as the enclosing scope reaches them.
    fn enclose<R>(&mut self, load: impl FnOnce(&mut Self) -> R) -> (R, Term) {
        self.thunks += 1;
        let inner = Scope { number: self.thunks, level: self.scope.level + 1, ..Scope::default() };
        let outer = std::mem::replace(&mut self.scope, inner);
        let loaded = load(self);
        let mut captured = Vec::from_iter(std::mem::replace(&mut self.scope, outer).captured);
        captured.sort_by_key(|&(_, index)| index);
        (loaded, captured.into_iter().map(|(var, _)| self.variable(var)).collect())
    }

    fn clause(&mut self, vars: &[Var], body: &'a Comp) -> Clause {
        let depth = self.scope.depth;
        let places = vars.iter().map(|&var| self.local(var)).collect();
        let body = self.computation(body);
        self.scope.depth = depth;
        Clause { places, body }
    }

    fn arms(&mut self, cases: &'a cbpv::Match) -> Arms {
        let (mut by_key, mut by_value) = (vec![], vec![]);
        for arm in &cases.arms {
            let clause = self.clause(&arm.fields, &arm.body);
            match &arm.test {
                Test::Tag(tag) => by_key.push((self.key(self.type_of_sum(&cases.scrutinee), *tag), clause)),
                Test::Constant(tested) => match constant(tested) {
                    Closed::Int(number) => by_key.push((Key::Int(number), clause)),
                    other => by_value.push((vec![Piece::Constant(other)], clause)),
                },
                Test::Label(label) => by_value.push((self.term([label]), clause)),
            }
        }
        by_key.sort_by_key(|arm| arm.0);
        if by_key.is_empty() { Arms::ByValue(by_value) } else { Arms::ByKey(by_key) }
    }

    fn handler(&mut self, handler: &'a cbpv::Handler) -> HandlerId {
        let on_return = self.clause(&[handler.on_return.0], &handler.on_return.1);
        let on_exception = handler.on_exception.as_ref().map(|(var, body)| self.clause(&[*var], body));
        let on_effect = (handler.on_effect.as_ref())
            .map(|effect| self.clause(&[effect.operation, effect.continuation], &effect.body));
        let clauses = [&on_return].into_iter().chain(&on_exception).chain(&on_effect);
        let needs = union(clauses.map(|clause| self.clause_needs(clause)));
        if let Some(origins) = &mut self.origins {
            origins.handlers.push(handler);
        }
        self.handlers.push(Handler { on_return, on_exception, on_effect, needs })
    }

    fn block_tag(&self, ty: ValTy, index: usize) -> u32 {
        let types = &self.program.types;
        match (&types[ty], self.key(ty, index)) {
            (ValKind::Data(data, _), _) if types.data[*data].role == Some(Role::Lazy) => LAZY,
            (_, Key::Block(tag)) => tag,
            _ => unreachable!("a block has fields"),
        }
    }

    fn operator(&self, operation: Operation) -> Operator {
        match operation {
            Operation::Primitive(primitive, _) => {
                math::named(primitive.name()).map_or(Operator::Primitive(primitive), Operator::Math)
            }
            Operation::NewRecord(ty) => Operator::NewRecord { tag: self.block_tag(ty, 0) },
            Operation::NewArray(_) => Operator::NewArray,
            Operation::Get(_, index) => Operator::Get(index),
            Operation::Set(_, index) => Operator::Set(index),
            Operation::Fill(..) => Operator::Fill,
            Operation::Reserve(ty, index) => {
                let types = &self.program.types;
                let len = match &types[ty] {
                    ValKind::Label(fields, _) => return Operator::ReserveInjection(fields.len()),
                    ValKind::Product(parts) => parts.len(),
                    ValKind::Data(data, _) => types.data[*data].declared_fields(index).len(),
                    other => unreachable!("{other:?} has no fields"),
                };
                Operator::Reserve { tag: self.block_tag(ty, index), len }
            }
        }
    }

    fn term(&mut self, values: impl IntoIterator<Item = &'a Value>) -> Term {
        let mut term = vec![];
        self.emit(values, &mut term);
        term
    }

    fn emit(&mut self, values: impl IntoIterator<Item = &'a Value>, term: &mut Term) {
        for value in values {
            match value {
                Value::Var(var, _) => term.push(self.variable(*var)),
                Value::Constant(literal) => term.push(Piece::Constant(constant(literal))),
                Value::Builtin(exception) => term.push(Piece::Constant(Closed::builtin(*exception))),
                Value::Tuple(parts) if parts.is_empty() => term.push(Piece::Constant(Closed::UNIT)),
                Value::Tuple(parts) => {
                    self.emit(parts, term);
                    term.push(Piece::Block(0, parts.len()));
                }
                Value::Construct(ty, tag, fields) => {
                    self.emit(fields, term);
                    term.push(match self.key(*ty, *tag) {
                        Key::Int(number) => Piece::Constant(Closed::Int(number)),
                        Key::Block(tag) => Piece::Block(tag, fields.len()),
                    });
                }
                Value::Inject(label, fields) => {
                    self.emit([&**label].into_iter().chain(fields), term);
                    if !fields.is_empty() {
                        term.push(Piece::Injection(1 + fields.len()));
                    }
                }
                Value::Thunk(body) => {
                    let (body, free) = self.enclose(|loader| loader.computation(body));
                    let thunk = Piece::Thunk(body, free.len());
                    term.extend(free.into_iter().chain([thunk]));
                }
                Value::Cast(value, _) => self.emit([&**value], term),
            }
        }
    }

    fn variable(&mut self, var: Var) -> Piece {
        let piece = match (self.homes[var], self.scope.siblings.get(&var)) {
            (_, Some(&sibling)) => Piece::Sibling(sibling),
            (Some((_, place @ Place::Global(_))), _) => Piece::Bound(place),
            (Some((level, place)), _) if level == self.scope.level => Piece::Bound(place),
            _ => {
                let next = self.scope.captured.len();
                Piece::Captured(*self.scope.captured.entry(var).or_insert(next))
            }
        };
        if let Some(origins) = &mut self.origins {
            origins.variables.insert((self.scope.number, var), piece.clone());
        }
        piece
    }

    fn global(&mut self, var: Var) -> Place {
        self.globals += 1;
        self.settle(var, Place::Global(self.globals - 1))
    }

    fn local(&mut self, var: Var) -> Place {
        self.scope.depth += 1;
        self.settle(var, Place::local(self.scope.depth - 1))
    }

    fn settle(&mut self, var: Var, place: Place) -> Place {
        self.homes[var] = Some((self.scope.level, place));
        if let Some(origins) = &mut self.origins {
            origins.places.insert(var, place);
        }
        place
    }

    fn key(&self, ty: ValTy, tag: usize) -> Key {
        if let ValKind::Data(data, _) = self.program.types[ty] { self.keys[data][tag] } else { Key::Block(0) }
    }

    /// The type of a scrutinee, right as far as its outermost constructor.
    fn type_of_sum(&self, value: &Value) -> ValTy {
        match value {
            Value::Construct(ty, ..) | Value::Cast(_, ty) => *ty,
            Value::Var(var, arguments) => {
                let info = &self.program.vars[*var];
                let is_whole_type = |&param| self.program.types[info.ty] == ValKind::Var(param);
                info.params.iter().position(is_whole_type).map_or(info.ty, |index| arguments[index])
            }
            _ => unreachable!("only a sum is matched by tag"),
        }
    }

    fn add(&mut self, code: Code) -> CodeId {
        let needs = self.code_needs(&code);
        let id = self.code.push(code);
        self.needs[id] = needs;
        id
    }

    fn code_needs(&self, code: &Code) -> Registers {
        let term = Registers::read_by;
        let clause = |clause| self.clause_needs(clause);
        let body = |body: &CodeId| self.needs[*body];
        match code {
            Code::Return(value) | Code::Force(value) | Code::Raise(value, _) | Code::Perform(value, _) => {
                term(value)
            }
            Code::Let(value, rest) | Code::Split(value, rest) | Code::Rec(value, _, rest) => {
                term(value).union(clause(rest))
            }
            Code::ParallelIf(operands) => term(operands),
            Code::Label(_, rest) | Code::Lambda(rest) => clause(rest),
            Code::To(first, sequel) => body(first).union(self.sequels[*sequel].needs),
            Code::Handle(first, handler) => body(first).union(self.handlers[*handler].needs),
            Code::Push(value, rest) => term(value).union(body(rest)),
            Code::Select(_, rest) => body(rest),
            Code::Offer(bodies) => union(bodies.iter().map(body)),
            Code::Operate(_, operands, _, rest) => term(operands).union(union(rest.iter().map(clause))),
            Code::Forward(operation, continuation) => term(operation).union(term(continuation)),
            Code::Match(scrutinee, arms, default) => {
                let arms = match arms {
                    Arms::ByKey(arms) => union(arms.iter().map(|(_, arm)| clause(arm))),
                    Arms::ByValue(arms) => {
                        union(arms.iter().map(|(test, arm)| term(test).union(clause(arm))))
                    }
                };
                term(scrutinee).union(arms).union(union(default.iter().map(body)))
            }
        }
    }

    fn clause_needs(&self, clause: &Clause) -> Registers {
        clause.places.iter().copied().fold(self.needs[clause.body], Registers::before_binding)
    }
}

fn union(sets: impl Iterator<Item = Registers>) -> Registers {
    sets.fold(Registers::default(), Registers::union)
}

fn constant(constant: &Constant) -> Closed {
    match constant {
        Constant::Int(number) => Closed::Int(*number),
        Constant::Char(byte) => Closed::Int((*byte).into()),
        Constant::Float(bits) => Closed::Float(f64::from_bits(*bits)),
        Constant::String(bytes) => Closed::text(&**bytes),
    }
}
