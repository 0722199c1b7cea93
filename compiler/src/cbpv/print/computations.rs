//! Computations, in Levy's prefix style: each step is a line, and the rest follows below it.

use pretty::DocAllocator;

use super::layout::{Doc, Layout};
use crate::cbpv::{Codata, Comp, CompKind, CompTy, Handler, Match, Operation, Test, ValTy, Value, spelling};

const PARENTHESES: [&str; 2] = ["(", ")"];

impl<'a> Layout<'a, '_> {
    pub fn computation(&mut self, comp: &Comp) -> Doc<'a> {
        let doc = self.unmarked_computation(comp);
        self.marked(doc, comp.place(self.printer.vars))
    }

    fn unmarked_computation(&mut self, comp: &Comp) -> Doc<'a> {
        match comp {
            Comp::Return(value) => self.text("return ") + self.value(value),
            Comp::Force(value) => self.text("force ") + self.value(value),
            Comp::Bind(bindings, body) => self.scoped(|this| {
                let arena = this.arena;
                arena.concat(bindings.iter().map(|binding| this.binding(binding, false) + arena.hardline()))
                    + this.computation(body)
            }),
            Comp::Lambda(..) => self.function(comp, false),
            Comp::Push(..) | Comp::Select(..) => self.pushes(comp),
            Comp::Offer(ty, bodies) => self.offer(*ty, bodies),
            Comp::Match(matching) => self.matching(matching),
            Comp::Operate(operation, operands, _) => self.operation(*operation, operands),
            Comp::Raise(exception, _, Some(_)) => self.text("raise ") + self.value(exception),
            Comp::Raise(exception, _, None) => self.text("reraise ") + self.value(exception),
            Comp::Handle(handler) => self.handler(handler),
            Comp::Forward { operation, continuation } => {
                self.text("%forward") + self.values(PARENTHESES, [operation, continuation])
            }
        }
    }

    /// A computation that something follows, in brackets if it would otherwise take that in.
    pub fn operand(&mut self, comp: &Comp) -> Doc<'a> {
        let mut last = comp;
        while let Comp::Push(_, body) | Comp::Select(_, body) = last {
            last = body;
        }
        if matches!(comp, Comp::Bind(..)) || matches!(last, Comp::Lambda(..)) {
            self.bracketed(PARENTHESES, |this| this.computation(comp))
        } else {
            self.computation(comp)
        }
    }

    /// The leading pops, if any, on one line, and then the rest.
    pub fn function(&mut self, mut comp: &Comp, has_signature: bool) -> Doc<'a> {
        self.scoped(|this| {
            let mut pops = vec![];
            while let Comp::Lambda(param, body) = comp {
                let param = if has_signature { this.binder(*param) } else { this.typed_binder(*param) };
                pops.push(this.text("\\") + param + ".");
                comp = body;
            }
            if pops.is_empty() {
                return this.computation(comp);
            }
            let pops = this.arena.intersperse(pops, this.arena.line()).group();
            (pops + this.arena.line() + this.computation(comp)).group()
        })
    }

    fn pushes(&mut self, mut comp: &Comp) -> Doc<'a> {
        let mut doc = self.arena.nil();
        loop {
            let (pushed, body) = match comp {
                Comp::Push(value, body) => (self.value(value), body),
                Comp::Select(tag, body) => (self.selector(self.printer.codata(body), *tag), body),
                // Without brackets, the pushes would belong to the first step alone.
                Comp::Bind(..) => return (doc + self.operand(comp)).group(),
                _ => return (doc + self.computation(comp)).group(),
            };
            doc = doc + pushed + " '" + self.arena.line();
            comp = body;
        }
    }

    fn selector(&mut self, codata: Option<Codata>, tag: usize) -> Doc<'a> {
        let types = self.printer.types;
        let name = codata.and_then(|codata| {
            Some(self.printer.names.selector(codata, &types.codata[codata].tags.get(tag)?.0))
        });
        self.text(name.unwrap_or_else(|| format!("#{tag}")))
    }

    fn offer(&mut self, ty: CompTy, bodies: &[Comp]) -> Doc<'a> {
        if bodies.is_empty() {
            return (self.text("\\{} : ") + self.computation_type(ty)).parens();
        }
        let codata =
            if let CompKind::Codata(codata, _) = self.printer.types[ty] { Some(codata) } else { None };
        let arms =
            bodies.iter().enumerate().map(|(tag, body)| self.arm(|this| this.selector(codata, tag), body));
        let arms = arms.collect();
        self.text("\\") + self.arms(arms)
    }

    fn arm(&mut self, pattern: impl FnOnce(&mut Self) -> Doc<'a>, body: &Comp) -> Doc<'a> {
        self.scoped(|this| {
            let pattern = pattern(this);
            (pattern + "." + this.indented(4, |this| this.arena.line() + this.computation(body))).group()
        })
    }

    fn matching(&mut self, matching: &Match) -> Doc<'a> {
        let scrutinee = self.value(&matching.scrutinee);
        let tested = self.printer.head(&matching.scrutinee);
        let mut arms = vec![];
        for arm in &matching.arms {
            let pattern = |this: &mut Self| match &arm.test {
                Test::Constant(constant) => this.text(spelling::constant(constant)),
                Test::Tag(tag) if arm.fields.is_empty() => this.constructor(tested, *tag),
                Test::Tag(tag) => this.constructor(tested, *tag) + this.binders(&arm.fields),
                Test::Label(label) => this.value(label) + this.binders(&arm.fields),
            };
            arms.push(self.arm(pattern, &arm.body));
        }
        arms.extend(matching.default.iter().map(|body| self.arm(|this| this.text("_"), body)));
        let place = |index| matching.place_of_arm(index, self.printer.places?);
        let arms = arms.into_iter().enumerate().map(|(index, arm)| self.marked(arm, place(index)));
        self.text("pm ") + scrutinee + " as " + self.arms(arms.collect())
    }

    fn handler(&mut self, handler: &Handler) -> Doc<'a> {
        let body = self.bracketed(PARENTHESES, |this| this.computation(&handler.body));
        let (result, on_return) = &handler.on_return;
        let mut arms = vec![self.arm(|this| this.text("return ") + this.binder(*result), on_return)];
        if let Some((exception, body)) = &handler.on_exception {
            arms.push(self.arm(|this| this.text("exception ") + this.binder(*exception), body));
        }
        if let Some(clause) = &handler.on_effect {
            let pattern = |this: &mut Self| {
                this.text("effect ")
                    + this.typed_binder(clause.operation)
                    + ", "
                    + this.binder(clause.continuation)
            };
            arms.push(self.arm(pattern, &clause.body));
        }
        self.text("handle ") + body + " with " + self.arms(arms)
    }

    fn operation(&mut self, operation: Operation, operands: &[Value]) -> Doc<'a> {
        let head = match (operation, operands) {
            (Operation::NewRecord(ty), _) => {
                return self.text("new ") + self.record(ty, operands, Self::value);
            }
            (Operation::NewArray(_), _) => return self.text("new ") + self.values(["[", "]"], operands),
            (Operation::Get(ty, index), [record]) => return self.text("!") + self.place(ty, record, index),
            (Operation::Set(ty, index), [record, value]) => {
                return self.place(ty, record, index) + " <- " + self.value(value);
            }
            // Only a report of an ill-formed term shows these two.
            (Operation::Get(..), _) => self.text("%get"),
            (Operation::Set(..), _) => self.text("%set"),
            (Operation::Primitive(primitive, _), _) => self.text("%") + primitive.name(),
            (Operation::Reserve(ty, tag), _) => self.text("%reserve") + self.block(ty, tag),
            (Operation::Fill(ty, tag), _) => self.text("%fill") + self.block(ty, tag),
        };
        head + self.values(PARENTHESES, operands)
    }

    /// `r.contents`
    fn place(&mut self, ty: ValTy, record: &Value, index: usize) -> Doc<'a> {
        // After a capital, the dot would be read as part of a qualified name.
        let has_capital =
            |name: &str| name.rsplit('.').next().is_some_and(|last| last.starts_with(char::is_uppercase));
        let is_plain = matches!(record, Value::Var(var, _) if !has_capital(&self.printer.vars[*var].name));
        let record = if is_plain { self.value(record) } else { self.value(record).parens() };
        record + "." + self.field(ty, index)
    }

    /// `[list(int), #::]`
    fn block(&mut self, ty: ValTy, tag: usize) -> Doc<'a> {
        let doc = self.value_type(ty);
        match self.printer.constructor(ty, tag) {
            Some((_, constructor)) => (doc + ", " + spelling::tag(&constructor.name)).brackets(),
            None => doc.brackets(),
        }
    }
}
