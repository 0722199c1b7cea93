//! From While to CBPV. A term becomes a computation that performs `Step` at each of its transitions:
//!
//! ```text
//! x                  Read(#x)
//! a + b              a to m. Step. b to n. return m + n
//! e and e'           e to t. if t then Step. e' else return false
//! x := a             a to n. Write(#x, n). Step
//! p; q               p. Step. q
//! if (e) p else q    e to t. Step. if t then p else q
//! while (e) p        rec loop. Step. e to t. Step. if t then p. Step. force loop else return ()
//! x | y              thunk y ' thunk x ' force interleave
//! x :> y             thunk x ' force start. Step. y
//! ```
//!
//! `Step` is left out wherever nothing would handle it.

use std::mem::replace;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Meaning;
use super::ast::{self, Kind, Operator, Sort, Term};
use crate::cbpv::{
    self, Arm, Binding, Comp, Constructor, Item, Match, Operation, Program, Shape, Test, ValKind, ValTy,
    Value, Var,
};
use crate::primitive::{Constant, Primitive};
use crate::source::{Place, Sources};

const RUNTIME: &str = include_str!("runtime.cbpv");

pub fn lower(source: &ast::Program, sources: &Sources, meaning: Meaning) -> Program {
    let mut lowering = Lowering::new(source, sources);
    lowering.are_steps_seen = meaning != Meaning::Store { steps: false };
    let body = Value::thunk(lowering.computation(&source.body));
    let body = lowering.at(&source.body, |this| this.define("program", body));
    match meaning {
        Meaning::Store { steps } => lowering.run_with_store(source, body, steps),
        Meaning::Tree => {
            let steps = lowering.run("steps", lowering.call("count_steps", &[], [body]));
            lowering.define("result", Value::Tuple(vec![steps, Value::UNIT]));
        }
    }
    let Lowering { mut program, block, .. } = lowering;
    program.items.extend(block.into_iter().map(|binding| Item { binding, in_library: false }));
    program
}

struct Lowering<'s> {
    program: Program,
    sources: &'s Sources,
    /// The term being lowered.
    here: Option<Place>,
    /// What `runtime.cbpv` defines.
    runtime: FxHashMap<Arc<str>, Var>,
    location_type: ValTy,
    /// The tag of each variable in that type.
    tags: FxHashMap<&'s str, usize>,
    /// The bindings so far of the computation that is being built.
    block: Vec<Binding>,
    are_steps_seen: bool,
}

impl<'s> Lowering<'s> {
    /// Starts from the runtime, and gives its type `location` a tag for each variable.
    fn new(source: &ast::Program<'s>, sources: &'s Sources) -> Self {
        let mut own_sources = Sources::default();
        let file = own_sources.add_library("runtime.cbpv", RUNTIME);
        let mut program = cbpv::parse(&own_sources, file).expect("the runtime is well typed");
        let variables = program.items.iter().flat_map(|item| item.binding.variables());
        let runtime = variables.map(|var| (program.vars[var].name.clone(), var)).collect();

        let mut declarations = program.types.data.iter_mut();
        let (data, location) =
            declarations.find(|(_, each)| each.name == "location").expect("the runtime has it");
        let constructors =
            source.locations.iter().map(|&name| Constructor { name: name.into(), fields: vec![] });
        location.shape = Shape::Sum(constructors.collect());
        location.in_library = false;
        let location_type = program.types.value(ValKind::Data(data, vec![]));
        let tags = source.locations.iter().copied().zip(0..).collect();
        Self {
            program,
            sources,
            here: None,
            runtime,
            location_type,
            tags,
            block: vec![],
            are_steps_seen: false,
        }
    }

    fn run_with_store(&mut self, source: &ast::Program, body: Value, counts_steps: bool) {
        // From the last name to the first, so that each goes to the front of the sorted store.
        let arms = source.locations.iter().enumerate().rev().map(|(tag, &name)| {
            let text = Value::Constant(Constant::String(name.as_bytes().into()));
            let cell = self.run(name, self.call("cell_named", &[], [text]));
            Arm { test: Test::Tag(tag), fields: vec![], body: Comp::Return(cell) }
        });
        let arms = arms.collect();
        let ty = self.program.type_of(&self.call("cell_named", &[], [Value::UNIT]));
        let location = self.program.new_var("location", self.location_type);
        let choice = Comp::Match(Box::new(Match { scrutinee: location.into(), arms, default: None, ty }));
        let cell_of = self.define("cell_of", Value::thunk(Comp::lambdas(&[location], choice)));

        self.run("_", self.call("read_arguments", &[], []));
        let (body, ty) = match counts_steps {
            true => (Value::thunk(self.call("count_steps", &[], [body])), ValTy::INT),
            false => (body, ValTy::UNIT),
        };
        let outcome = self.run("", self.call("with_store", &[ty], [cell_of, body]));
        self.run("_", self.call("print_store", &[], []));
        if counts_steps {
            self.run("_", self.call("print_steps", &[], [outcome]));
        }
    }

    /// Adds what the term does to the block, and returns what it ends with.
    fn term(&mut self, term: &Term) -> Value {
        self.at(term, |this| this.term_of_kind(&term.kind))
    }

    /// What `inside` adds to the block is traced back to the term.
    fn at(&mut self, term: &Term, inside: impl FnOnce(&mut Self) -> Value) -> Value {
        let outer = replace(&mut self.here, self.program.places.add(term.span, self.sources));
        let value = inside(self);
        self.here = outer;
        value
    }

    fn term_of_kind(&mut self, kind: &Kind) -> Value {
        match kind {
            Kind::Number(number) => Value::int(*number),
            Kind::Boolean(truth) => Value::bool(*truth),
            Kind::Skip => Value::UNIT,
            Kind::Read(name) => self.perform(name, "Read", vec![self.location(name)], ValTy::INT),
            Kind::Operate(operator, operands) => {
                let left = self.term(&operands[0]);
                self.step();
                let operands = vec![left, self.term(&operands[1])];
                let operation = match operator {
                    Operator::Add => Operation::Primitive(Primitive::AddInt, ValTy::UNIT),
                    Operator::Multiply => Operation::Primitive(Primitive::MulInt, ValTy::UNIT),
                    Operator::Equal => Operation::Primitive(Primitive::Equal, ValTy::INT),
                    Operator::AtMost => Operation::Primitive(Primitive::LessEqual, ValTy::INT),
                };
                self.run("", Comp::Operate(operation, operands, None))
            }
            Kind::Not(operand) => {
                let operand = self.term(operand);
                self.run(
                    "",
                    Comp::Operate(Operation::Primitive(Primitive::Not, ValTy::UNIT), vec![operand], None),
                )
            }
            Kind::And(operands) => {
                let left = self.term(&operands[0]);
                let right = self.scoped(|this| {
                    this.step();
                    Comp::Return(this.term(&operands[1]))
                });
                let both = self.branch(left, right, Comp::Return(Value::bool(false)), ValTy::BOOL);
                self.run("", both)
            }
            Kind::Write(name, value) => {
                let fields = vec![self.location(name), self.term(value)];
                self.perform("_", "Write", fields, ValTy::UNIT);
                self.step();
                Value::UNIT
            }
            Kind::Sequence(statements) => {
                for (index, statement) in statements.iter().enumerate() {
                    if index > 0 {
                        self.step();
                    }
                    self.term(statement);
                }
                Value::UNIT
            }
            Kind::If(parts) => {
                let test = self.term(&parts[0]);
                self.step();
                let (then, otherwise) = (self.computation(&parts[1]), self.computation(&parts[2]));
                let choice = self.branch(test, then, otherwise, ValTy::UNIT);
                self.run("_", choice);
                Value::UNIT
            }
            Kind::While(parts) => self.repeat(&parts[0], &parts[1]),
            Kind::Interleave(sort, operands) => {
                let processes = [self.process(&operands[0]), self.process(&operands[1])];
                let watch = if self.are_steps_seen { "interleave" } else { "interleave_quietly" };
                self.run("", self.call(watch, &[value_type(*sort)], processes))
            }
            Kind::OneStep(sort, operands) => {
                let process = self.process(&operands[0]);
                self.run("_", self.call("start", &[value_type(*sort)], [process]));
                self.step();
                self.term(&operands[1])
            }
        }
    }

    fn repeat(&mut self, test: &Term, body: &Term) -> Value {
        let ty = self.program.type_of_value(&Value::thunk(Comp::Return(Value::UNIT)));
        let again = self.new_var("loop", ty);
        let round = self.scoped(|this| {
            this.step();
            let test = this.term(test);
            this.step();
            let body = this.scoped(|this| {
                this.term(body);
                this.step();
                Comp::Force(again.into())
            });
            this.branch(test, body, Comp::Return(Value::UNIT), ValTy::UNIT)
        });
        self.block.push(Binding::Rec(vec![(again, round)]));
        self.run("_", Comp::Force(again.into()));
        Value::UNIT
    }

    /// The thunk of a term that is to be run one step at a time.
    fn process(&mut self, term: &Term) -> Value {
        let outside = replace(&mut self.are_steps_seen, true);
        let body = self.computation(term);
        self.are_steps_seen = outside;
        Value::thunk(body)
    }

    fn step(&mut self) {
        if self.are_steps_seen {
            self.perform("_", "Step", vec![], ValTy::UNIT);
        }
    }

    fn location(&self, name: &str) -> Value {
        Value::Construct(self.location_type, self.tags[name], vec![])
    }

    fn perform(&mut self, name: &str, label: &str, fields: Vec<Value>, answer: ValTy) -> Value {
        let operation = Value::Inject(Box::new(self.runtime[label].into()), fields);
        self.run(name, Comp::Operate(Operation::Primitive(Primitive::Perform, answer), vec![operation], None))
    }

    fn call(&self, function: &str, types: &[ValTy], arguments: impl IntoIterator<Item = Value>) -> Comp {
        Comp::Force(Value::Var(self.runtime[function], types.into())).apply(arguments)
    }

    fn branch(&mut self, test: Value, then: Comp, otherwise: Comp, result: ValTy) -> Comp {
        Comp::branch(test, then, otherwise, self.program.types.f(result))
    }

    fn computation(&mut self, term: &Term) -> Comp {
        self.scoped(|this| Comp::Return(this.term(term)))
    }

    fn scoped(&mut self, build: impl FnOnce(&mut Self) -> Comp) -> Comp {
        let outer = std::mem::take(&mut self.block);
        let last = build(self);
        Comp::bind(replace(&mut self.block, outer), last)
    }

    fn new_var(&mut self, name: &str, ty: ValTy) -> Var {
        let var = self.program.new_var(name, ty);
        self.program.vars[var].place = self.here;
        var
    }

    /// `comp to name.`
    fn run(&mut self, name: &str, mut comp: Comp) -> Value {
        comp.locate(self.here);
        let ty = self.program.type_of(&comp);
        let var = self.new_var(name, self.program.types.returned(ty).expect("it returns"));
        self.block.push(Binding::To(var, comp));
        var.into()
    }

    /// `let value be name.`
    fn define(&mut self, name: &str, value: Value) -> Value {
        let ty = self.program.type_of_value(&value);
        let var = self.new_var(name, ty);
        self.block.push(Binding::Let(var, value));
        var.into()
    }
}

fn value_type(sort: Sort) -> ValTy {
    match sort {
        Sort::Number => ValTy::INT,
        Sort::Boolean => ValTy::BOOL,
        Sort::Statement => ValTy::UNIT,
    }
}
