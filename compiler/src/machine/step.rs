//! The transitions: Levy's Fig. 6, then the rules for operations and handlers.

use std::mem::replace;

use cbpv_runtime::exception::Builtin;
use cbpv_runtime::inspect::Inspect;

use super::code::{Arms, Clause, Code, CodeId, Image, Key, Operator};
use super::control::{Continuation, Control, Delimiter, Frame};
use super::environment::Environment;
use super::host::Host;
use super::operate::{Interruption, World};
use super::parallel::{Race, TURN};
use super::raised_at::RaisedAt;
use super::store::Stores;
use super::value::{Fields, Value};
use crate::source::Position;

/// The tags of `result`, with which a continuation is resumed.
const OK: u32 = 0;
const ERROR: u32 = 1;

/// The name of a transition. `K` is the stack and `H` the metacontinuation, where they matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// `let V be x. M  ~>  M[V/x]`
    Let,
    /// `M to x. N, K  ~>  M, to x. N :: K`
    To,
    /// `return V, to x. N :: K  ~>  N[V/x], K`
    Return,
    /// `force thunk M  ~>  M`
    Force,
    /// `pm #i(V) as {…, #i(x). M, …}  ~>  M[V/x]`
    Match,
    /// `pm (V, V') as (x, y). M  ~>  M[V/x, V'/y]`
    Split,
    /// `#i ' M, K  ~>  M, #i :: K`
    PushTag,
    /// `\{…, #i. M, …}, #i :: K  ~>  M, K`
    PopTag,
    /// `V ' M, K  ~>  M, V :: K`
    Push,
    /// `\x. M, V :: K  ~>  M[V/x], K`
    Pop,
    /// `rec x = M. N  ~>  N[thunk (rec x = M. M)/x]`
    Rec,
    /// `label l. M  ~>  M[a new label/l]`
    Label,
    /// `op(V, …)  ~>  return W` or `raise W`
    Operate,
    /// `handle M with h, K, H  ~>  M, nil, (h, K) :: H`
    Handle,
    /// `return V, nil, (h, K) :: H  ~>  h.return[V/x], K, H`
    Leave,
    /// `raise V, K', (h, K) :: H  ~>  h.exception[V/e], K, H`, for the nearest `h` with such a clause.
    Catch,
    /// `perform V, K', (h, K) :: H  ~>  h.effect[V/op, (h, K')/k], K, H`, for the nearest `h` with such a
    /// clause. The continuation also holds the handlers that were passed.
    Perform,
    /// As `Perform`, extending a continuation that was already captured.
    Forward,
    /// `perform V  ~>  raise Unhandled(V)`, if no handler takes it.
    Unhandled,
    /// `force (h, K'), Ok(V) :: K, H  ~>  return V, K', (h, K) :: H`, and `Error(V)` raises.
    Resume,
    /// `force V  ~>  raise Stack_overflow`, past the limit on depth.
    Overflow,
    /// Starts a parallel conditional, or gives one of its operands a turn.
    Parallel,
}

/// A terminal configuration.
pub enum Halt<'a> {
    Returned(Value),
    Raised(Value, Option<&'a Position>),
    Exited(i32),
    /// In a delimiter, with the message.
    Stuck(Vec<u8>),
}

/// The running computation: code in the environment, or one that is already closed.
pub(super) enum Focus {
    Code(CodeId),
    Return(Value),
    Raise(Value),
    Force(Value),
    Race(Box<Race>),
}

pub struct Machine<'a, 'host> {
    image: &'a Image,
    pub(super) focus: Focus,
    pub(super) environment: Environment,
    pub(super) control: Control,
    depth_limit: usize,
    labels_made: i64,
    raised_at: RaisedAt<'a>,
    pub(super) world: World<'host>,
}

impl<'a, 'host> Machine<'a, 'host> {
    pub fn new(image: &'a Image, depth_limit: usize, host: &'host mut dyn Host) -> Self {
        Self {
            image,
            focus: Focus::Code(image.entry),
            environment: Environment::new(image.globals),
            control: Control::EMPTY,
            depth_limit,
            labels_made: 0,
            raised_at: RaisedAt::default(),
            world: World { host, exit_action: None, stores: Stores::default() },
        }
    }

    /// Until it halts, or has no fuel left for a step.
    pub fn run(&mut self, fuel: &mut u64) -> Option<Halt<'a>> {
        loop {
            if let Err(halt) = self.step() {
                return Some(halt);
            }
            *fuel = fuel.checked_sub(1)?;
        }
    }

    /// Makes a halted machine run the action that `on_exit` set, if there is one.
    pub fn start_exit_action(&mut self) -> bool {
        let Some(action) = self.world.exit_action.take() else { return false };
        self.control = Control::EMPTY;
        self.focus = self.call(action, Value::UNIT);
        true
    }

    /// Takes one transition, and names it.
    pub fn step(&mut self) -> Result<Rule, Halt<'a>> {
        let image = self.image;
        let (rule, next) = match replace(&mut self.focus, Focus::Code(image.entry)) {
            Focus::Return(value) => self.deliver(value)?,
            Focus::Raise(exception) => self.unwind(exception)?,
            Focus::Force(thunk) => self.force(thunk),
            Focus::Race(race) => (Rule::Parallel, self.race(race, TURN)?),
            Focus::Code(code) => match &image.code[code] {
                Code::Let(term, clause) => (Rule::Let, self.bind(clause, [self.environment.value(term)])),
                Code::To(first, sequel) => {
                    let saved = self.environment.save(image.sequels[*sequel].needs);
                    (Rule::To, self.push(Frame::To(*sequel, saved), *first))
                }
                Code::Return(term) => self.deliver(self.environment.value(term))?,
                Code::Force(term) => self.force(self.environment.value(term)),
                Code::Match(term, arms, default) => {
                    let scrutinee = self.environment.value(term);
                    match self.choose(arms, &scrutinee) {
                        Some(arm) => (Rule::Match, self.bind_fields(arm, &scrutinee)),
                        None => (Rule::Match, Focus::Code(default.expect("a match covers every case"))),
                    }
                }
                Code::Split(term, clause) => {
                    (Rule::Split, self.bind_fields(clause, &self.environment.value(term)))
                }
                Code::Select(tag, body) => (Rule::PushTag, self.push(Frame::Tag(*tag), *body)),
                Code::Offer(bodies) => (Rule::PopTag, Focus::Code(bodies[self.pop_tag()])),
                Code::Push(term, body) => {
                    (Rule::Push, self.push(Frame::Argument(self.environment.value(term)), *body))
                }
                Code::Lambda(clause) => {
                    let argument = self.pop_argument();
                    (Rule::Pop, self.bind(clause, [argument]))
                }
                Code::Rec(free, bodies, clause) => {
                    let free = Fields::new(self.environment.values(free));
                    (
                        Rule::Rec,
                        self.bind(clause, bodies.iter().map(|&body| Value::Thunk(body, free.clone()))),
                    )
                }
                Code::Label(name, clause) => {
                    let label = Value::label(self.next_label(), name.clone());
                    self.labels_made += 1;
                    (Rule::Label, self.bind(clause, [label]))
                }
                Code::Operate(operator, operands, position, sequel) => {
                    let operands = self.environment.values(operands);
                    let outcome = match *operator {
                        Operator::Primitive(primitive) if primitive.tracks_origin() => {
                            Ok(self.raised_at.operate(primitive, &operands[0], position.as_ref()))
                        }
                        _ => self.world.operate(*operator, &operands),
                    };
                    match (outcome, sequel) {
                        (Ok(result), Some(clause)) => (Rule::Operate, self.bind(clause, [result])),
                        (Ok(result), None) => (Rule::Operate, Focus::Return(result)),
                        (Err(Interruption::Raise(exception)), _) => {
                            self.raised_at.latest = position.as_ref();
                            (Rule::Operate, Focus::Raise(exception))
                        }
                        (Err(Interruption::Exit(status)), _) => return Err(Halt::Exited(status)),
                        (Err(Interruption::Stuck(report)), _) => return Err(Halt::Stuck(report)),
                    }
                }
                Code::Handle(body, handler) => {
                    let saved = self.environment.save(image.handlers[*handler].needs);
                    self.control.install(Delimiter::Handler(*handler, saved));
                    (Rule::Handle, Focus::Code(*body))
                }
                Code::Raise(term, position) => {
                    self.raised_at.latest = position.as_ref().or(self.raised_at.latest);
                    self.unwind(self.environment.value(term))?
                }
                Code::Perform(term, position) => {
                    self.raised_at.latest = position.as_ref();
                    self.dispatch(Rule::Perform, self.environment.value(term), Continuation::EMPTY)
                }
                Code::ParallelIf(operands) => {
                    (Rule::Parallel, Focus::Race(Race::new(&self.environment.values(operands))))
                }
                Code::Forward(operation, continuation) => {
                    let captured = match self.environment.value(continuation) {
                        Value::Continuation(captured) => captured,
                        function => {
                            self.control.install(Delimiter::Relay(function));
                            Continuation::EMPTY
                        }
                    };
                    self.dispatch(Rule::Forward, self.environment.value(operation), captured)
                }
            },
        };
        self.focus = next;
        Ok(rule)
    }

    /// `return V`
    fn deliver(&mut self, value: Value) -> Result<(Rule, Focus), Halt<'a>> {
        Ok(match self.control.stack.pop() {
            Some(Frame::To(sequel, saved)) => {
                let sequel = &self.image.sequels[sequel];
                self.environment.restore(sequel.needs, saved);
                (Rule::Return, self.bind(&sequel.clause, [value]))
            }
            Some(Frame::Argument(_) | Frame::Tag(_)) => unreachable!("nothing is pushed for a returner"),
            None => match self.control.leave().ok_or_else(|| Halt::Returned(value.clone()))? {
                Delimiter::Handler(handler, saved) => {
                    let handler = &self.image.handlers[handler];
                    self.environment.restore(handler.needs, saved);
                    (Rule::Leave, self.bind(&handler.on_return, [value]))
                }
                Delimiter::Relay(function) => {
                    (Rule::Leave, self.call(function, Value::block(OK, vec![value])))
                }
            },
        })
    }

    /// `raise V`
    fn unwind(&mut self, exception: Value) -> Result<(Rule, Focus), Halt<'a>> {
        while let Some(delimiter) = self.control.leave() {
            match delimiter {
                Delimiter::Handler(handler, saved) => {
                    let handler = &self.image.handlers[handler];
                    if let Some(clause) = &handler.on_exception {
                        self.environment.restore(handler.needs, saved);
                        return Ok((Rule::Catch, self.bind(clause, [exception])));
                    }
                }
                Delimiter::Relay(function) => {
                    return Ok((Rule::Catch, self.call(function, Value::block(ERROR, vec![exception]))));
                }
            }
        }
        Err(Halt::Raised(exception, self.raised_at.latest))
    }

    pub(super) fn next_label(&self) -> i64 {
        self.labels_made + self.world.stores.label_offset()
    }

    /// `perform V`, with part of its continuation already captured.
    fn dispatch(&mut self, rule: Rule, operation: Value, mut captured: Continuation) -> (Rule, Focus) {
        while let Some(delimiter) = self.control.capture(&mut captured) {
            if let Delimiter::Handler(handler, saved) = delimiter
                && let handler = &self.image.handlers[handler]
                && let Some(clause) = &handler.on_effect
            {
                self.environment.restore(handler.needs, saved);
                return (rule, self.bind(clause, [operation, Value::Continuation(captured)]));
            }
        }
        self.control.reinstate(captured);
        (Rule::Unhandled, Focus::Raise(Value::exception(Builtin::Unhandled, operation)))
    }

    /// `force V`. Whatever grows without bound comes through here.
    fn force(&mut self, thunk: Value) -> (Rule, Focus) {
        if self.control.depth() > self.depth_limit {
            self.raised_at.latest = None;
            return (Rule::Overflow, Focus::Raise(Value::builtin(Builtin::StackOverflow)));
        }
        match thunk {
            Value::Thunk(body, _) => {
                self.environment.enter(thunk);
                (Rule::Force, Focus::Code(body))
            }
            Value::Continuation(continuation) => {
                let outcome = self.pop_argument();
                // If the environment held the last other reference, the frames move rather than copy.
                self.environment.clear();
                self.control.reinstate(continuation);
                let carry = if matches!(outcome, Value::Block(OK, _)) { Focus::Return } else { Focus::Raise };
                (Rule::Resume, carry(outcome.field(0)))
            }
            _ => thunk.ill_typed("a thunk"),
        }
    }

    fn choose(&self, arms: &'a Arms, scrutinee: &Value) -> Option<&'a Clause> {
        match arms {
            Arms::ByKey(arms) => {
                let key = match *scrutinee {
                    Value::Block(tag, _) => Key::Block(tag),
                    _ => Key::Int(scrutinee.as_int()),
                };
                arms.binary_search_by_key(&key, |arm| arm.0).ok().map(|index| &arms[index].1)
            }
            Arms::ByValue(arms) => {
                let fits = |expected: Value| match scrutinee {
                    Value::Float(number) => *number == expected.as_float(),
                    Value::Text(_) => *scrutinee.as_text() == *expected.as_text(),
                    Value::Injection(_) => scrutinee.field(0).is(&expected),
                    _ => scrutinee.is(&expected),
                };
                arms.iter().find(|arm| fits(self.environment.value(&arm.0))).map(|arm| &arm.1)
            }
        }
    }

    fn bind(&mut self, clause: &Clause, values: impl IntoIterator<Item = Value>) -> Focus {
        for (index, value) in values.into_iter().enumerate() {
            self.environment.bind(clause.places[index], value);
        }
        Focus::Code(clause.body)
    }

    fn bind_fields(&mut self, clause: &Clause, value: &Value) -> Focus {
        let first = usize::from(matches!(value, Value::Injection(_)));
        self.bind(clause, (first..first + clause.places.len()).map(|index| value.field(index)))
    }

    pub(super) fn call(&mut self, function: Value, argument: Value) -> Focus {
        self.control.stack.push(Frame::Argument(argument));
        Focus::Force(function)
    }

    fn push(&mut self, frame: Frame, next: CodeId) -> Focus {
        self.control.stack.push(frame);
        Focus::Code(next)
    }

    fn pop_argument(&mut self) -> Value {
        let Some(Frame::Argument(argument)) = self.control.stack.pop() else {
            unreachable!("a function runs with its argument pushed")
        };
        argument
    }

    fn pop_tag(&mut self) -> usize {
        let Some(Frame::Tag(tag)) = self.control.stack.pop() else {
            unreachable!("a Π runs with a tag pushed")
        };
        tag
    }
}
