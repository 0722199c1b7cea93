//! The big-step semantics of the source language, with no CBPV in it. The three strategies differ only
//! in [`Interpreter::delay`], and in which types have something to run.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::source_terms::{Connective, Expr, FUEL, Form, Type};

/// By name a small program may take very long.
const STEP_LIMIT: u32 = 5000;

#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    Value,
    Name,
    Need,
}

#[derive(Clone, Copy)]
pub enum Stop {
    Raised(i64),
    OutOfFuel,
    TooLong,
}

#[derive(Clone)]
enum Terminal {
    Int(i64),
    Function(Rc<dyn Fn(Thunk) -> Outcome>),
    Injected(bool, Thunk),
    /// A pair or a record.
    Both([Thunk; 2]),
}

type Outcome = Result<Terminal, Stop>;
type Thunk = Rc<dyn Fn() -> Outcome>;
type Handler = Rc<dyn Fn(i64) -> Outcome>;

pub struct Run {
    pub printed: String,
    pub result: Result<i64, Stop>,
    pub cell: i64,
}

pub fn run(program: &Expr, strategy: Strategy) -> Run {
    let state =
        State { printed: RefCell::default(), cell: 0.into(), fuel: FUEL.into(), steps: STEP_LIMIT.into() };
    let interpreter = Interpreter { strategy, state: state.into(), scope: vec![] };
    let result = interpreter.int(program);
    Run { printed: interpreter.state.printed.take(), result, cell: interpreter.state.cell.get() }
}

struct State {
    printed: RefCell<String>,
    cell: Cell<i64>,
    fuel: Cell<u32>,
    steps: Cell<u32>,
}

#[derive(Clone)]
struct Interpreter {
    strategy: Strategy,
    state: Rc<State>,
    scope: Vec<Thunk>,
}

impl Interpreter {
    fn delay(&self, run: impl Fn() -> Outcome + 'static) -> Result<Thunk, Stop> {
        let first = OnceCell::new();
        Ok(match self.strategy {
            Strategy::Value => finished(run()?),
            Strategy::Name => Rc::new(run),
            Strategy::Need => Rc::new(move || match first.get() {
                Some(result) => Ok(Terminal::clone(result)),
                None => run().inspect(|result| _ = first.get_or_init(|| result.clone())),
            }),
        })
    }

    fn argument(&self, expr: &Expr) -> Result<Thunk, Stop> {
        let (this, expr) = (self.clone(), expr.clone());
        self.delay(move || this.eval(&expr))
    }

    fn has_head(&self, ty: &Type) -> bool {
        self.strategy == Strategy::Value
            || !matches!(ty, Type::Of(Connective::Function | Connective::Record, ..))
    }

    fn with(&self, thunk: Thunk) -> Self {
        let mut inner = self.clone();
        inner.scope.push(thunk);
        inner
    }

    fn int(&self, expr: &Expr) -> Result<i64, Stop> {
        let Terminal::Int(number) = self.eval(expr)? else { panic!("not an integer") };
        Ok(number)
    }

    fn eval(&self, expr: &Expr) -> Outcome {
        spend(&self.state.steps, Stop::TooLong)?;
        match &**expr {
            Form::Int(number) => Ok(Terminal::Int(*number)),
            Form::Var(name) => self.scope[*name](),
            Form::Add(m, n) => Ok(Terminal::Int((self.int(m)? + self.int(n)?) << 1 >> 1)),
            Form::IfEven(test, m, n) => self.eval(if self.int(test)? % 2 == 0 { m } else { n }),
            Form::Fun(_, _, body) => {
                let (this, body) = (self.clone(), body.clone());
                Ok(Terminal::Function(Rc::new(move |argument| this.with(argument).eval(&body))))
            }
            Form::Apply(m, n) => self.eval(m)?.apply(self.argument(n)?),
            Form::Let { strict: true, ty, value, body, .. } if self.has_head(ty) => {
                self.with(finished(self.eval(value)?)).eval(body)
            }
            Form::Let { value, body, .. } => self.with(self.argument(value)?).eval(body),
            Form::Rec(_, _, body) => {
                let knot = Rc::new(OnceCell::<Thunk>::new());
                let tied = knot.clone();
                let inner = self.with(Rc::new(move || tied.get().expect("it is tied before it runs")()));
                let thunk = inner.argument(body)?;
                knot.get_or_init(|| thunk)()
            }
            Form::Inject(second, m) => Ok(Terminal::Injected(*second, self.argument(m)?)),
            Form::Case(subject, arms) => {
                let Terminal::Injected(second, field) = self.eval(subject)? else { panic!("not a sum") };
                self.with(field).eval(&arms[usize::from(second)].1)
            }
            Form::Pair(m, n) | Form::Record(m, n) => {
                Ok(Terminal::Both([self.argument(m)?, self.argument(n)?]))
            }
            Form::Split(subject, _, body) => {
                let pair = self.eval(subject)?;
                self.with(pair.part(false)).with(pair.part(true)).eval(body)
            }
            Form::Field(record, second) => self.eval(record)?.part(*second)(),
            Form::Print(letter, rest) => {
                self.state.printed.borrow_mut().push(*letter);
                self.eval(rest)
            }
            Form::Read => Ok(Terminal::Int(self.state.cell.get())),
            Form::Write(number, rest) => {
                self.state.cell.set(self.int(number)?);
                self.eval(rest)
            }
            Form::Tick(rest) => spend(&self.state.fuel, Stop::OutOfFuel).and_then(|()| self.eval(rest)),
            Form::Raise(number) => Err(Stop::Raised(self.int(number)?)),
            Form::Try(body, ty, _, handler) => {
                let (this, handler) = (self.clone(), handler.clone());
                let handler =
                    Rc::new(move |number| this.with(finished(Terminal::Int(number))).eval(&handler));
                let (this, body) = (self.clone(), body.clone());
                self.catch(ty, move || this.eval(&body), handler)
            }
        }
    }

    /// Around a lazy function or record, the handler waits for each application or projection.
    fn catch(&self, ty: &Type, body: impl Fn() -> Outcome + 'static, handler: Handler) -> Outcome {
        match ty {
            Type::Of(connective, a, b) if !self.has_head(ty) => {
                self.catch_later(*connective, [a, b], self.delay(body)?, handler)
            }
            _ => match body() {
                Err(Stop::Raised(number)) => handler(number),
                outcome => outcome,
            },
        }
    }

    fn catch_later(
        &self,
        connective: Connective,
        parts: [&Rc<Type>; 2],
        body: Thunk,
        handler: Handler,
    ) -> Outcome {
        let this = self.clone();
        let around = move |ty: &Type, push: Rc<dyn Fn(Terminal) -> Outcome>| {
            let (body, handler, push_again) = (body.clone(), handler.clone(), push.clone());
            this.catch(ty, move || push(body()?), Rc::new(move |number| push_again(handler(number)?)))
        };
        if connective == Connective::Function {
            let result = parts[1].clone();
            let call = move |argument: Thunk| around(&result, Rc::new(move |f| f.apply(argument.clone())));
            return Ok(Terminal::Function(Rc::new(call)));
        }
        let field = |second: bool| {
            let (around, ty) = (around.clone(), parts[usize::from(second)].clone());
            self.delay(move || around(&ty, Rc::new(move |record| record.part(second)())))
        };
        Ok(Terminal::Both([field(false)?, field(true)?]))
    }
}

impl Terminal {
    fn apply(&self, argument: Thunk) -> Outcome {
        let Self::Function(function) = self else { panic!("not a function") };
        function(argument)
    }

    fn part(&self, second: bool) -> Thunk {
        let Self::Both(parts) = self else { panic!("neither a pair nor a record") };
        parts[usize::from(second)].clone()
    }
}

fn finished(result: Terminal) -> Thunk {
    Rc::new(move || Ok(result.clone()))
}

fn spend(supply: &Cell<u32>, exhausted: Stop) -> Result<(), Stop> {
    supply.get().checked_sub(1).map(|left| supply.set(left)).ok_or(exhausted)
}
