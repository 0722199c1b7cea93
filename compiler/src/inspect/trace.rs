//! A run as a table: on each line a configuration, and the rule that the machine applies to it.

use std::cell::RefCell;

use super::line::padded;
use super::sealed::{Sealed, Surroundings};
use super::terms::Scope;
use super::values::{Notation, Style, Writer};
use super::{Subject, steps};
use crate::cbpv::{CompKind, CompTy, ValTy};
use crate::machine::observe::{Context, Delimiter, Frame, Loaded, Running, Stepper};
use crate::machine::{Rule, Value};

/// The columns that the number and the rule take, with the gaps between all five.
const MARGIN: usize = 24;

#[derive(Clone, Copy)]
pub struct TraceOptions {
    /// How many steps to show.
    pub limit: u64,
    /// How many steps to take, shown or not.
    pub fuel: u64,
    pub width: usize,
    /// Whether to show the steps of the library's code, rather than count them.
    pub all: bool,
}

pub fn trace(subject: &Subject, surroundings: &Surroundings, options: TraceOptions) -> String {
    let (loaded, output) = (Loaded::new(&subject.program, subject.result), RefCell::default());
    let mut style = Style::new(Notation::Cbpv, &subject.program, &loaded);
    let mut host = Sealed::new(surroundings, &output);
    let mut stepper = Stepper::new(&loaded, &mut host);
    let mut table = Table::new(options.width);
    let (mut taken, mut shown) = (0, 0);
    let verdict = loop {
        if shown == options.limit {
            break format!("stopped at the limit of {} shown; `--limit` sets it", steps(shown));
        }
        let is_shown = options.all || !stepper.in_library();
        let cells = is_shown.then(|| configuration(&mut style, &stepper, table.widths));
        let outcome = stepper.step();
        if outcome.is_ok() && taken == options.fuel {
            break format!("stopped after {}, out of fuel; `--fuel` sets how many", steps(taken));
        }
        if let Some(cells) = cells {
            let (number, rule) = outcome
                .as_ref()
                .map_or((String::new(), "halt"), |&rule| ((taken + 1).to_string(), rule_name(rule)));
            table.flush(&mut style, &stepper);
            table.row(&number, rule, cells.each_ref().map(String::as_str));
            shown += 1;
        } else if outcome.is_ok() {
            table.hidden += 1;
        }
        table.printed.extend(output.take().into_iter().take(4 * table.width - table.printed.len()));
        if let Err(end) = outcome {
            let mut writer = style.writer(&stepper, options.width);
            writer.put(&format!("ended after {}: ", steps(taken)));
            writer.end(&end, subject.result);
            break writer.line.finish();
        }
        taken += 1;
    };
    table.flush(&mut style, &stepper);
    format!("{}{verdict}\n", table.text)
}

pub fn rule_name(rule: Rule) -> &'static str {
    match rule {
        Rule::Let => "let",
        Rule::To => "to",
        Rule::Return => "return",
        Rule::Force => "force",
        Rule::Match => "match",
        Rule::Split => "split",
        Rule::PushTag => "push-tag",
        Rule::PopTag => "pop-tag",
        Rule::Push => "push",
        Rule::Pop => "pop",
        Rule::Rec => "rec",
        Rule::Label => "label",
        Rule::Operate => "operate",
        Rule::Handle => "handle",
        Rule::Leave => "leave",
        Rule::Catch => "catch",
        Rule::Perform => "perform",
        Rule::Forward => "forward",
        Rule::Unhandled => "unhandled",
        Rule::Resume => "resume",
        Rule::Parallel => "parallel",
        Rule::Overflow => "overflow",
    }
}

struct Table {
    text: String,
    width: usize,
    /// Of the term, the stack and the metacontinuation.
    widths: [usize; 3],
    /// The library's steps since the last row.
    hidden: u64,
    /// The start of what has been printed since the last row.
    printed: Vec<u8>,
}

impl Table {
    fn new(width: usize) -> Self {
        let widths = [46, 32, 22].map(|percent| width.saturating_sub(MARGIN) * percent / 100);
        let mut table = Self { text: String::new(), width, widths, hidden: 0, printed: vec![] };
        table.row("step", "rule", ["term", "stack", "metacontinuation"]);
        table
    }

    fn row(&mut self, number: &str, rule: &str, [term, stack, metacontinuation]: [&str; 3]) {
        let (term, stack) = (padded(term, self.widths[0]), padded(stack, self.widths[1]));
        self.text += &format!("{number:>5}  {rule:<9}  {term} │ {stack} │ {metacontinuation}\n");
    }

    /// Tells what has happened since the last row.
    fn flush(&mut self, style: &mut Style, stepper: &Stepper) {
        let mut remark = |kind: &str, text: &str| self.text += &format!("{:>5}  {kind:<9}  {text}\n", "·");
        if self.hidden > 0 {
            remark("library", &steps(std::mem::take(&mut self.hidden)));
        }
        if !self.printed.is_empty() {
            let mut writer = style.writer(stepper, self.width.saturating_sub(MARGIN));
            writer.value(&Value::text(std::mem::take(&mut self.printed)), ValTy::STRING);
            remark("output", &writer.line.finish());
        }
    }
}

fn configuration(style: &mut Style, stepper: &Stepper, widths: [usize; 3]) -> [String; 3] {
    let mut term = style.writer(stepper, widths[0]);
    let ty = term.running();
    let term = term.line.finish();

    let (mut stack, mut context) = (style.writer(stepper, widths[1]), stepper.context());
    stack.stack(&mut context, ty, widths[1] / 2);
    let stack = stack.line.finish();

    let mut metacontinuation = style.writer(stepper, widths[2]);
    metacontinuation.metacontinuation(&mut context, widths[2] / 3);
    [term, stack, metacontinuation.line.finish()]
}

impl Writer<'_, '_, '_> {
    /// Writes the running computation, and returns its type if that is known.
    pub(super) fn running(&mut self) -> Option<CompTy> {
        let (keyword, value, ty) = match self.stepper.running() {
            Running::Term(closure) => {
                self.sequence(closure.source, &mut Scope::new(&closure));
                return Some(self.style.typing.type_of(closure.source.last()));
            }
            Running::Return(value) => ("return ", value, self.awaited()),
            Running::Raise(exception) => ("raise ", exception, ValTy::EXN),
            Running::Force(thunk) => ("force ", thunk, ValTy::ANY),
            Running::Race => {
                self.put("<three operands take turns>");
                return None;
            }
        };
        self.put(keyword);
        self.value(&value, ty);
        None
    }

    /// The type of the variable that a returned value will be bound to.
    fn awaited(&self) -> ValTy {
        let mut context = self.stepper.context();
        let var = match context.pop() {
            Some(Frame::To(var, _)) => var,
            _ if let Some(Delimiter::Handler(handler, _)) = context.leave() => handler.on_return.0,
            _ => return ValTy::ANY,
        };
        self.style.typing.vars[var].ty
    }

    /// The stack under a computation of type `ty`, which tells what has been pushed for it. A frame
    /// gets `room` columns.
    fn stack(&mut self, context: &mut Context, mut ty: Option<CompTy>, room: usize) {
        while !self.line.is_full()
            && let Some(frame) = context.pop()
        {
            self.within(room, |this| ty = this.frame(frame, ty));
            self.put(" :: ");
        }
        self.put("nil");
    }

    /// Returns the type of the computation that the rest of the stack is under.
    pub(super) fn frame(&mut self, frame: Frame, ty: Option<CompTy>) -> Option<CompTy> {
        match (frame, ty.map(|ty| self.style.typing.types[ty].clone())) {
            (Frame::To(var, rest), _) => {
                let mut scope = Scope::new(&rest);
                self.list(["to ", "", ". "], [var], |this, var| this.binder(var, &mut scope));
                self.sequence(rest.source, &mut scope);
                Some(self.style.typing.type_of(rest.source.last()))
            }
            (Frame::Argument(value), Some(CompKind::Arrow(argument, rest))) => {
                self.value(&value, argument);
                Some(rest)
            }
            (Frame::Argument(value), _) => {
                self.value(&value, ValTy::ANY);
                None
            }
            (Frame::Tag(tag), kind) => {
                let ty = ty.filter(|_| matches!(kind, Some(CompKind::Codata(..))));
                self.selector(ty, tag);
                ty.map(|ty| self.style.typing.types.selected(ty, tag))
            }
        }
    }

    /// Returns the type of the computation that the stack under the delimiter waits for.
    pub(super) fn delimiter(&mut self, delimiter: &Delimiter) -> Option<CompTy> {
        match delimiter {
            Delimiter::Handler(handler, closure) => {
                self.clauses(handler, &mut Scope::new(closure));
                Some(self.style.typing.type_of(closure.source.last()))
            }
            Delimiter::Relay(function) => {
                self.value(function, ValTy::ANY);
                None
            }
        }
    }

    /// Each delimiter, with the stack under it.
    fn metacontinuation(&mut self, context: &mut Context, room: usize) {
        while !self.line.is_full()
            && let Some(delimiter) = context.leave()
        {
            let mut ty = None;
            self.put("(");
            self.within(room.max(12), |this| ty = this.delimiter(&delimiter));
            self.put(", ");
            self.within(room, |this| this.stack(context, ty, room));
            self.put(") :: ");
        }
        self.put("nil");
    }
}
