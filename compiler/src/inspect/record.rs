//! A run as a list of configurations, for a reader who goes back and forth in it.
//!
//! Whether a step is worth showing depends on its rule, which is known only once it has been taken. So
//! the program runs twice: to choose the steps, and then to write down what comes before each.

use std::cell::RefCell;

use super::sealed::{Sealed, Surroundings};
use super::values::{Notation, Style, Writer};
use super::{Subject, steps};
use crate::cbpv::{CompTy, Program};
use crate::machine::Rule;
use crate::machine::observe::{Context, Delimiter, Frame, Loaded, Stepper};
use crate::source::{Place, Span};

/// In columns.
const TERM_ROOM: usize = 400;
const FRAME_ROOM: usize = 110;
/// How much is shown of the stack, of the metacontinuation, and of each stack in that.
const FRAMES: usize = 12;
const HANDLERS: usize = 6;
const FRAMES_UNDER_HANDLER: usize = 3;
/// In bytes.
const OUTPUT_LIMIT: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct RecordOptions {
    /// How many steps to show.
    pub limit: usize,
    /// How many steps to take, shown or not.
    pub fuel: u64,
    /// Whether to show all the library's steps, rather than those that capture or resume.
    pub all: bool,
}

pub struct Recording {
    /// Never empty: the last is where the run ended, or was stopped.
    pub snapshots: Vec<Snapshot>,
    /// What the program ended with, if it did.
    pub end: Option<String>,
    /// A sentence for each limit that was reached.
    pub notices: Vec<String>,
}

pub struct Snapshot {
    /// How many steps come before it.
    pub taken: u64,
    /// The last has none.
    pub rule: Option<Rule>,
    pub in_library: bool,
    pub term: Excerpt,
    pub stack: Top<Excerpt>,
    pub handlers: Top<(Excerpt, Top<Excerpt>)>,
    /// Since the snapshot before it.
    pub printed: String,
}

/// The start of a term, and the source that it comes from.
pub struct Excerpt {
    pub text: String,
    pub span: Option<Span>,
}

/// The top of a stack, and how much is under that.
pub struct Top<T> {
    pub shown: Vec<T>,
    pub more: usize,
}

pub fn record(subject: &Subject, surroundings: &Surroundings, options: RecordOptions) -> Recording {
    let (loaded, output) = (Loaded::new(&subject.program, subject.result), RefCell::default());
    let (chosen, stop) = choose(&loaded, surroundings, options);
    let mut host = Sealed::new(surroundings, &output);
    let mut stepper = Stepper::new(&loaded, &mut host);
    let style = Style::new(Notation::Cbpv, &subject.program, &loaded);
    let mut camera = Camera { program: &subject.program, style };
    let (mut snapshots, mut printed, mut taken) = (vec![], Printed::default(), 0);
    for (number, rule) in chosen {
        while taken < number {
            assert!(stepper.step().is_ok(), "a sealed run takes the same steps every time");
            printed.add(&output.take());
            taken += 1;
        }
        snapshots.push(camera.snapshot(&stepper, taken, rule, printed.take(rule.is_none())));
    }
    let end = stepper.step().err().map(|end| {
        camera.style.notation = Notation::Source;
        camera.write(&stepper, TERM_ROOM, None, |writer| writer.end(&end, subject.result)).text
    });
    let overflow = (printed.length > OUTPUT_LIMIT)
        .then(|| format!("The output stops at the limit of {} KiB.", OUTPUT_LIMIT >> 10));
    Recording { snapshots, end, notices: stop.into_iter().chain(overflow).collect() }
}

/// For each configuration to show, how many steps come before it and the rule that follows. Also why the
/// run was stopped, if it was.
fn choose(
    loaded: &Loaded,
    surroundings: &Surroundings,
    options: RecordOptions,
) -> (Vec<(u64, Option<Rule>)>, Option<String>) {
    let output = RefCell::default();
    let mut host = Sealed::new(surroundings, &output);
    let mut stepper = Stepper::new(loaded, &mut host);
    let (mut chosen, mut taken) = (vec![], 0);
    let stop = loop {
        let is_shown = options.all || !stepper.in_library();
        let Ok(rule) = stepper.step() else { break None };
        if taken == options.fuel {
            break Some(format!("The run stops after {}, out of fuel; --fuel sets how many.", steps(taken)));
        }
        if is_shown || matches!(rule, Rule::Perform | Rule::Resume | Rule::Unhandled) {
            if chosen.len() == options.limit {
                let limit = steps(options.limit as u64);
                break Some(format!("The run stops at the limit of {limit} shown; --limit sets it."));
            }
            chosen.push((taken, Some(rule)));
        }
        output.borrow_mut().clear();
        taken += 1;
    };
    chosen.push((taken, None));
    (chosen, stop)
}

#[derive(Default)]
struct Printed {
    waiting: Vec<u8>,
    /// Of all the output so far.
    length: usize,
}

impl Printed {
    fn add(&mut self, bytes: &[u8]) {
        self.waiting.extend(bytes.iter().take(OUTPUT_LIMIT.saturating_sub(self.length)));
        self.length += bytes.len();
    }

    /// With an escape for each byte that is not UTF-8. A character that is printed a byte at a time
    /// waits until it is whole.
    fn take(&mut self, is_last: bool) -> String {
        let tail = self.waiting.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
        let may_go_on = !is_last && str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
        let ready = self.waiting.len() - if may_go_on { tail.len() } else { 0 };
        let bytes: Vec<u8> = self.waiting.drain(..ready).collect();
        bytes
            .utf8_chunks()
            .map(|chunk| chunk.valid().to_owned() + &chunk.invalid().escape_ascii().to_string())
            .collect()
    }
}

struct Camera<'p> {
    program: &'p Program,
    style: Style<'p>,
}

impl Camera<'_> {
    fn snapshot(&mut self, stepper: &Stepper, taken: u64, rule: Option<Rule>, printed: String) -> Snapshot {
        let (mut context, mut ty) = (stepper.context(), None);
        let place = stepper.latest().and_then(|source| source.place(self.program)).filter(|_| rule.is_some());
        let mut term = self.write(stepper, TERM_ROOM, place, |writer| ty = writer.running());
        let stack = self.stack(stepper, &mut context, ty, FRAMES);
        // A term with no place of its own is part of the expression whose value is awaited.
        term.span = term.span.or_else(|| stack.shown.iter().find_map(|frame| frame.span));
        let handlers = self.handlers(stepper, &mut context);
        Snapshot { taken, rule, in_library: stepper.in_library(), term, stack, handlers, printed }
    }

    fn stack(
        &mut self,
        stepper: &Stepper,
        context: &mut Context,
        mut ty: Option<CompTy>,
        count: usize,
    ) -> Top<Excerpt> {
        let frames = std::iter::from_fn(|| context.pop()).take(count).map(|frame| {
            let place = if let Frame::To(var, _) = frame { self.program.vars[var].place } else { None };
            self.write(stepper, FRAME_ROOM, place, |writer| ty = writer.frame(frame, ty))
        });
        Top { shown: frames.collect(), more: context.frames() }
    }

    fn handlers(&mut self, stepper: &Stepper, context: &mut Context) -> Top<(Excerpt, Top<Excerpt>)> {
        let mut shown = vec![];
        while shown.len() < HANDLERS
            && let Some(delimiter) = context.leave()
        {
            let place = match delimiter {
                Delimiter::Handler(handler, _) => self.program.vars[handler.on_return.0].place,
                Delimiter::Relay(_) => None,
            };
            let mut ty = None;
            let handler = self.write(stepper, FRAME_ROOM, place, |writer| ty = writer.delimiter(&delimiter));
            shown.push((handler, self.stack(stepper, context, ty, FRAMES_UNDER_HANDLER)));
        }
        Top { shown, more: context.delimiters() }
    }

    fn write(
        &mut self,
        stepper: &Stepper,
        room: usize,
        place: Option<Place>,
        write: impl FnOnce(&mut Writer),
    ) -> Excerpt {
        let mut writer = self.style.writer(stepper, room);
        write(&mut writer);
        Excerpt { text: writer.line.finish(), span: place.map(|place| self.program.places.span(place)) }
    }
}
