//! The parallel conditional (Riecke, Table 2). Its operands take turns, each with a configuration of
//! its own, until the test has returned or the branches agree.

use std::mem::swap;

use super::control::{Control, Frame};
use super::environment::Environment;
use super::step::{Focus, Halt, Machine};
use super::store::Stores;
use super::value::Value;

/// How many transitions one turn takes. A nested conditional gives what is left of a turn to one of its own
/// operands, so that every turn ends.
pub const TURN: usize = 64;

pub struct Race {
    /// The test, and the branches.
    operands: [Operand; 3],
    branches: [Value; 2],
    next: usize,
}

enum Operand {
    Running(Box<Thread>),
    Returned(i64),
    /// As good as diverging, unless nothing else can answer.
    Stuck(Vec<u8>),
}

struct Thread {
    focus: Focus,
    environment: Environment,
    control: Control,
    stores: Stores,
}

impl Race {
    pub fn new(functions: &[Value]) -> Box<Self> {
        let operands = [0, 1, 2].map(|index| {
            let mut control = Control::EMPTY;
            control.stack.push(Frame::Argument(Value::UNIT));
            let focus = Focus::Force(functions[index].clone());
            let thread = Thread { focus, environment: Environment::new(0), control, stores: Stores::fork() };
            Operand::Running(Box::new(thread))
        });
        Box::new(Self { operands, branches: [1, 2].map(|index| functions[index].clone()), next: 0 })
    }
}

impl<'a> Machine<'a, '_> {
    /// Gives the next operand its turn.
    pub(super) fn race(&mut self, mut race: Box<Race>, steps: usize) -> Result<Focus, Halt<'a>> {
        let operand = &mut race.operands[race.next];
        race.next = (race.next + 1) % 3;
        if let Operand::Running(thread) = operand {
            thread.stores.replay();
            self.exchange(thread);
            let outcome = self.run_for(steps);
            self.exchange(thread);
            thread.stores.replay();
            match outcome {
                Ok(()) => {}
                Err(Halt::Returned(number)) => *operand = Operand::Returned(number.as_int()),
                Err(Halt::Stuck(report)) => *operand = Operand::Stuck(report),
                Err(halt) => return Err(halt),
            }
        }
        use Operand::{Returned, Running, Stuck};
        match &race.operands {
            [Returned(test), branches @ ..] => {
                let chosen = usize::from(*test != 0);
                match &branches[chosen] {
                    Returned(number) => Ok(Focus::Return(Value::Int(*number))),
                    Stuck(report) => Err(Halt::Stuck(report.clone())),
                    // Starting again costs no more than the test did, and then nothing is left to take turns.
                    Running(_) => Ok(self.call(race.branches[chosen].clone(), Value::UNIT)),
                }
            }
            [_, Returned(one), Returned(other)] if one == other => Ok(Focus::Return(Value::Int(*one))),
            [Stuck(report), Returned(_), Returned(_)]
            | [Stuck(report), Stuck(_), _]
            | [Stuck(report), _, Stuck(_)]
            | [_, Stuck(report), Stuck(_)] => Err(Halt::Stuck(report.clone())),
            _ => Ok(Focus::Race(race)),
        }
    }

    fn run_for(&mut self, steps: usize) -> Result<(), Halt<'a>> {
        for left in (1..=steps).rev() {
            match std::mem::replace(&mut self.focus, Focus::Return(Value::UNIT)) {
                Focus::Race(race) => {
                    self.focus = self.race(race, left)?;
                    break;
                }
                focus => self.focus = focus,
            }
            self.step()?;
        }
        Ok(())
    }

    fn exchange(&mut self, thread: &mut Thread) {
        swap(&mut self.focus, &mut thread.focus);
        swap(&mut self.control, &mut thread.control);
        swap(&mut self.world.stores, &mut thread.stores);
        self.environment.exchange_registers(&mut thread.environment);
    }
}
