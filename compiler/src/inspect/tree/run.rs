//! One path through a tree: Plotkin and Power's medium-step semantics, which goes from effect to effect.

use std::cell::RefCell;

use crate::cbpv::{Data, Program, Shape, ValKind, ValTy};
use crate::inspect::values::take_apart;
use crate::machine::observe::{End, Stepper};
use crate::machine::{Rule, Value};
use crate::source::Span;

/// Output is one node for each line, however the library writes it. A longer line is several.
const LINE_LIMIT: usize = 200;

pub enum Event {
    Print(Vec<u8>),
    /// The run waits for [`Run::answer`].
    Operation(Value, Answers),
    /// An operation with too many answers to be a node. The run goes on to raise `Unhandled`.
    Unanswerable(Value),
    End(End),
    OutOfFuel,
}

/// The numbers that stand for the answers on the machine, and their type.
pub struct Answers {
    pub numbers: Vec<i64>,
    pub ty: ValTy,
}

pub struct Run<'a> {
    pub stepper: Stepper<'a>,
    program: &'a Program,
    output: &'a RefCell<Vec<u8>>,
    /// As in [`super::TreeOptions`].
    naturals: Option<u32>,
    /// What happened after the output that has yet to be told.
    held: Option<Event>,
    pub steps: u64,
}

impl<'a> Run<'a> {
    pub fn new(
        stepper: Stepper<'a>,
        program: &'a Program,
        output: &'a RefCell<Vec<u8>>,
        naturals: Option<u32>,
    ) -> Self {
        Self { stepper, program, output, naturals, held: None, steps: 0 }
    }

    /// Takes at most `fuel` steps.
    pub fn next(&mut self, fuel: u64) -> Event {
        let (start, mut examined) = (self.steps, 0);
        loop {
            let printed = self.output.borrow().len();
            if printed > examined || self.held.is_some() {
                examined = printed;
                if let Some(event) = self.take_line().map(Event::Print).or_else(|| self.held.take()) {
                    return event;
                }
            }
            self.held = match self.stepper.step() {
                Err(end) => Some(Event::End(end)),
                Ok(_) if self.steps - start == fuel => Some(Event::OutOfFuel),
                Ok(Rule::Unhandled) => self.operation(),
                Ok(_) => None,
            };
            self.steps += 1;
        }
    }

    pub fn answer(&mut self, number: i64) {
        self.stepper.answer(Value::Int(number));
    }

    /// The source of the latest event.
    pub fn span(&self) -> Option<Span> {
        Some(self.program.places.span(self.stepper.latest()?.place(self.program)?))
    }

    /// The next line of output, if it is complete or something else has happened since.
    fn take_line(&self) -> Option<Vec<u8>> {
        let mut output = self.output.borrow_mut();
        let length = match output.iter().take(LINE_LIMIT).position(|&byte| byte == b'\n') {
            Some(end) => end + 1,
            None if output.len() >= LINE_LIMIT || self.held.is_some() => output.len().min(LINE_LIMIT),
            None => 0,
        };
        (length > 0).then(|| output.drain(..length).collect())
    }

    /// The library's own operations are not nodes: it expects `Unhandled` from them.
    fn operation(&self) -> Option<Event> {
        let operation = self.stepper.unhandled();
        let declaration = self.stepper.declaration(&take_apart(&operation).0)?;
        if declaration.in_library && self.naturals.is_none() {
            return None;
        }
        Some(match self.answers(self.program.vars[declaration.var].ty) {
            Some(answers) => Event::Operation(operation, answers),
            None => Event::Unanswerable(operation),
        })
    }

    fn answers(&self, label: ValTy) -> Option<Answers> {
        let types = &self.program.types;
        let ValKind::Label(fields, built) = &types[label] else { return None };
        let ValKind::Data(Data::EFFECT, arguments) = &types[*built] else { return None };
        let ty = arguments[0];
        let numbers = match &types[ty] {
            _ if ty == ValTy::UNIT => vec![0],
            _ if ty == ValTy::BOOL => vec![1, 0],
            ValKind::Int => (0..self.naturals?.into()).collect(),
            ValKind::Data(data, _) => match &types.data[*data].shape {
                Shape::Sum(tags) if types.is_immediate(ty) => (0..tags.len() as i64).collect(),
                _ => return None,
            },
            // No handler of `Fail : 'a Effect.t` has anything to answer with.
            ValKind::Var(_) if !fields.iter().any(|&field| types.is_open(field)) => vec![],
            _ => return None,
        };
        Some(Answers { numbers, ty })
    }
}
