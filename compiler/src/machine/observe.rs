//! The machine one step at a time, with its configuration read back as terms of the program.

use cbpv_runtime::inspect::{Inspect, View};
use rustc_hash::FxHashMap;

use super::code::{Code, CodeId, Image, Piece};
use super::control::{self, Control};
use super::environment::{Environment, Place, Registers, Saved};
use super::origins::{Origins, Source};
use super::step::{Focus, Halt, Machine, Rule};
use super::value::Value;
use super::{DEFAULT_STACK, FRAME_SIZE, Host, load};
use crate::cbpv::{self, Binding, Handler, Program, Var};

/// A program that is ready to be run any number of times.
pub struct Loaded<'p> {
    image: Image,
    origins: Origins<'p>,
    /// The variable that `let` or `rec` binds each thunk to.
    definitions: FxHashMap<CodeId, Var>,
    /// The code that follows the binding of the result, and where that is then.
    result: Option<(CodeId, Place)>,
}

impl<'p> Loaded<'p> {
    /// A run remembers the last value of `result`.
    pub fn new(program: &'p Program, result: Option<Var>) -> Self {
        let (image, origins) = load::load_with_origins(program);
        let mut definitions = FxHashMap::default();
        for (id, code) in &image.code {
            match (code, origins.of(id).source.split()) {
                (Code::Rec(_, bodies, _), Some((binding, _))) => {
                    definitions.extend(bodies.iter().copied().zip(binding.variables()));
                }
                (Code::Let(term, _), Some((Binding::Let(var, cbpv::Value::Thunk(_)), _))) => {
                    if let Some(Piece::Thunk(body, _)) = term.last() {
                        definitions.insert(*body, *var);
                    }
                }
                _ => {}
            }
        }
        let result = result.and_then(|var| {
            let follows = |&id: &CodeId| {
                origins
                    .of(id)
                    .source
                    .previous()
                    .is_some_and(|binding| binding.variables().any(|bound| bound == var))
            };
            Some((image.code.keys().find(follows)?, origins.places[&var]))
        });
        Self { image, origins, definitions, result }
    }

    /// The names of the labels that the program declares.
    pub fn label_names(&self) -> impl Iterator<Item = &str> {
        self.image.code.values().filter_map(|code| match code {
            Code::Label(name, _) => Some(&**name),
            _ => None,
        })
    }
}

/// How a run ended.
#[derive(Clone)]
pub enum End {
    Returned,
    Raised(Value),
    Exited(i32),
    /// In a delimiter, with the message.
    Stuck(Vec<u8>),
}

/// A term, with the values of its free variables.
pub struct Closure<'a> {
    pub source: Source<'a>,
    thunk: usize,
    registers: Box<Environment>,
}

pub enum Running<'a> {
    Term(Closure<'a>),
    Return(Value),
    Raise(Value),
    Force(Value),
    /// The operands of a parallel conditional.
    Race,
}

pub enum Frame<'a> {
    To(Var, Closure<'a>),
    Argument(Value),
    Tag(usize),
}

pub enum Delimiter<'a> {
    /// The closure is that of its `return` clause, and serves for the others too.
    Handler(&'a Handler, Closure<'a>),
    Relay(Value),
}

/// Where a label comes from.
#[derive(Clone, Copy)]
pub struct Declaration {
    pub var: Var,
    pub in_library: bool,
}

pub struct Stepper<'a> {
    loaded: &'a Loaded<'a>,
    machine: Machine<'a, 'a>,
    labels: FxHashMap<i64, Declaration>,
    /// How the program ended, while its exit action runs.
    ended: Option<End>,
    pub result: Option<Value>,
    in_library: bool,
    latest: Option<CodeId>,
}

impl<'a> Stepper<'a> {
    pub fn new(loaded: &'a Loaded<'a>, host: &'a mut dyn Host) -> Self {
        let machine = Machine::new(&loaded.image, DEFAULT_STACK / FRAME_SIZE, host);
        let in_library = loaded.origins.of(loaded.image.entry).in_library;
        let latest = (!in_library).then_some(loaded.image.entry);
        Self { loaded, machine, labels: FxHashMap::default(), ended: None, result: None, in_library, latest }
    }

    /// Takes one transition. The exit action runs as it does in [`super::run`].
    pub fn step(&mut self) -> Result<Rule, End> {
        let Loaded { image, origins, .. } = self.loaded;
        if let Focus::Code(code) = self.machine.focus
            && let Code::Label(..) = image.code[code]
            && let Some((&Binding::Label(var, _), _)) = origins.of(code).source.split()
        {
            self.labels.insert(self.machine.next_label(), Declaration { var, in_library: self.in_library });
        }
        let outcome = self.machine.step();
        if let Focus::Code(code) = self.machine.focus {
            self.in_library = origins.of(code).in_library;
            self.latest = if self.in_library { self.latest } else { Some(code) };
            if let Some((_, place)) = self.loaded.result.filter(|&(after, _)| after == code) {
                self.result = Some(self.machine.environment.value(&[Piece::Bound(place)]));
            }
        }
        let end = match outcome {
            Ok(rule) => return Ok(rule),
            Err(Halt::Exited(status)) => return Err(End::Exited(status)),
            Err(Halt::Stuck(report)) => return Err(End::Stuck(report)),
            Err(Halt::Returned(_)) => End::Returned,
            Err(Halt::Raised(exception, _)) => End::Raised(exception),
        };
        match self.ended.take() {
            None if self.machine.start_exit_action() => {
                self.ended = Some(end);
                Ok(Rule::Push)
            }
            Some(End::Returned) if matches!(end, End::Raised(_)) && self.machine.start_exit_action() => {
                self.ended = Some(end);
                Ok(Rule::Push)
            }
            None | Some(End::Returned) => Err(end),
            Some(first) => Err(first),
        }
    }

    /// Whether the next step is the library's.
    pub fn in_library(&self) -> bool {
        self.in_library
    }

    /// The user's code that runs next, or else that ran last.
    pub fn latest(&self) -> Option<Source<'a>> {
        Some(self.loaded.origins.of(self.latest?).source)
    }

    /// Just after [`Rule::Unhandled`], the operation.
    pub fn unhandled(&self) -> Value {
        let Focus::Raise(exception) = &self.machine.focus else {
            unreachable!("`Unhandled` is being raised")
        };
        exception.field(1)
    }

    /// Just after [`Rule::Unhandled`], makes the operation return this instead of raising.
    pub fn answer(&mut self, answer: Value) {
        self.machine.focus = Focus::Return(answer);
    }

    pub fn running(&self) -> Running<'a> {
        match &self.machine.focus {
            Focus::Code(code) => {
                let occupied = self.machine.environment.occupied();
                Running::Term(self.loaded.closure(*code, occupied, self.machine.environment.save(occupied)))
            }
            Focus::Return(value) => Running::Return(value.clone()),
            Focus::Raise(value) => Running::Raise(value.clone()),
            Focus::Force(value) => Running::Force(value.clone()),
            Focus::Race(_) => Running::Race,
        }
    }

    pub fn context(&self) -> Context<'a> {
        Context { loaded: self.loaded, control: self.machine.control.clone() }
    }

    /// The value of a variable that is free in the closure's term.
    pub fn lookup(&self, closure: &Closure, var: Var) -> Option<Value> {
        let origins = &self.loaded.origins;
        if let place @ Place::Global(_) = *origins.places.get(&var)? {
            return Some(self.machine.environment.value(&[Piece::Bound(place)]));
        }
        Some(closure.registers.value(std::slice::from_ref(origins.variables.get(&(closure.thunk, var))?)))
    }

    /// The computation in a thunk, and the variable that it was defined as.
    pub fn open(&self, thunk: &Value) -> Option<(Closure<'a>, Option<Var>)> {
        let Value::Thunk(code, _) = thunk else { return None };
        let mut closure = self.loaded.unbound(*code);
        closure.registers.enter(thunk.clone());
        Some((closure, self.loaded.definitions.get(code).copied()))
    }

    /// A built-in exception has none.
    pub fn declaration(&self, label: &Value) -> Option<Declaration> {
        let View::Label { id } = label.view() else { return None };
        self.labels.get(&id).copied()
    }
}

impl<'a> Loaded<'a> {
    fn unbound(&self, code: CodeId) -> Closure<'a> {
        let origin = self.origins.of(code);
        Closure { source: origin.source, thunk: origin.thunk, registers: Box::new(Environment::new(0)) }
    }

    fn closure(&self, code: CodeId, needs: Registers, saved: Saved) -> Closure<'a> {
        let mut closure = self.unbound(code);
        closure.registers.restore(needs, saved);
        closure
    }
}

/// A copy of the stack and the metacontinuation, to be taken apart from the top.
pub struct Context<'a> {
    loaded: &'a Loaded<'a>,
    control: Control,
}

impl<'a> Context<'a> {
    /// How many are left on the stack.
    pub fn frames(&self) -> usize {
        self.control.stack.len()
    }

    /// How many are left in the metacontinuation.
    pub fn delimiters(&self) -> usize {
        self.control.delimiters()
    }

    pub fn pop(&mut self) -> Option<Frame<'a>> {
        Some(match self.control.stack.pop()? {
            control::Frame::Argument(value) => Frame::Argument(value),
            control::Frame::Tag(tag) => Frame::Tag(tag),
            control::Frame::To(sequel, saved) => {
                let sequel = &self.loaded.image.sequels[sequel];
                let rest = self.loaded.closure(sequel.clause.body, sequel.needs, saved);
                let Some(&Binding::To(var, _)) = rest.source.previous() else {
                    unreachable!("a sequel follows a `to`")
                };
                Frame::To(var, rest)
            }
        })
    }

    /// Drops the stack, and goes on to the one under the innermost delimiter.
    pub fn leave(&mut self) -> Option<Delimiter<'a>> {
        Some(match self.control.leave()? {
            control::Delimiter::Relay(function) => Delimiter::Relay(function),
            control::Delimiter::Handler(id, saved) => {
                let handler = &self.loaded.image.handlers[id];
                let closure = self.loaded.closure(handler.on_return.body, handler.needs, saved);
                Delimiter::Handler(self.loaded.origins.handlers[id], closure)
            }
        })
    }
}
