//! The items of a program, and the code around them.
//!
//! What an item binds is constant data if possible, and otherwise a variable of the executable. So
//! top-level functions need no closures, and the items can be cut into functions of a size that
//! compiles quickly. The exception is a stream, which stays a local and is passed from one to the next.

use cbpv_runtime::exception::Builtin;
use cbpv_runtime::layout::{Header, Kind};
use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::builder::{Builder, Destination};
use super::{Converter, Global};
use crate::cbpv::{self, Binding, Comp, Item, Operation};
use crate::cps::free_variables::FreeVariables;
use crate::cps::names::Names;
use crate::cps::streams::Streams;
use crate::cps::survey::survey;
use crate::cps::{
    Atom, Callee, Exit, Func, Function, Marker, Object, Op, Origin, Program, Rep, Routine, Service, Static,
    Test,
};
use crate::diagnostic::Diagnostic;
use crate::primitive::Primitive;

/// A function of items ends once it has this many variables.
const SEGMENT_SIZE: usize = 300;

const LABEL: Header = Header::new(Kind::Label, 0, 2);

pub fn convert(mut source: cbpv::Program) -> Result<Program, Diagnostic> {
    let mut items = std::mem::take(&mut source.items);
    let survey = survey(&mut items, &mut source);
    let streams = Streams::find(&mut items, &source);
    let free = FreeVariables::find(&mut items, &mut source, &survey, &streams);
    let mut converter = Converter {
        source: &mut source,
        survey: &survey,
        free: &free,
        streams: &streams,
        functions: PrimaryMap::new(),
        objects: Builtin::ALL.iter().map(|_| Object::Unused).collect(),
        positions: vec![],
        tables: Default::default(),
        globals: SecondaryMap::new(),
        known: SecondaryMap::new(),
        reads: SecondaryMap::new(),
        continuations: EntitySet::new(),
        joins: FxHashMap::default(),
        origin: Origin { in_library: true, ..Origin::default() },
        place: None,
        names: Names::default(),
        exit_action: Static::new(0),
        forward: Func::new(0),
        relay: Func::new(0),
        refusal: None,
        here: Builder::new(Function::default(), &[]),
    };
    let start = converter.program(&items);
    let Converter { functions, objects, positions, names, forward, relay, refusal, .. } = converter;
    refusal.map_or(
        Ok(Program { functions, objects, positions, places: source.places, names, start, forward, relay }),
        Err,
    )
}

impl<'a> Converter<'a> {
    fn program(&mut self, mut items: &'a [Item]) -> Func {
        for exception in Builtin::ALL {
            let fields = self.label_fields(exception.name(), exception.id());
            self.objects[Static::new(exception as usize)] = Object::Constant(LABEL, fields);
        }
        self.exit_action = self.new_variable();
        self.forward = self.declare("forward");
        self.write_forward();
        self.relay = self.declare("relay");
        self.write_relay();
        let mut segment = Some(self.declare_segment(items));
        self.origin = Origin { in_library: true, ..Origin::default() };
        let start = self.start(segment.expect("just declared"));
        let (count, mut carried) = (items.len(), vec![]);
        while let Some(func) = segment.take() {
            self.write(func, &vec![Rep::Value; carried.len()], |this, params| {
                carried.iter().zip(params).for_each(|(&var, param)| this.define(var, param));
                let in_library = items.first().map(|item| item.in_library);
                while let Some((item, rest)) = items.split_first() {
                    if this.here.function.vars.len() > SEGMENT_SIZE || in_library != Some(item.in_library) {
                        let next = *segment.insert(this.declare_segment(items));
                        let arguments = carried.iter().map(|&var| this.variable(var)).collect();
                        return this.call(Callee::Direct(next), arguments, Rep::Word, Destination::Return);
                    }
                    this.at(item.binding.place(&this.source.vars), |this| this.item(item));
                    items = rest;
                    carried.extend(item.binding.variables());
                    carried.retain(|&var| this.streams.is_wanted_from(var, count - items.len()));
                    this.here.locals.retain(|var, _| carried.contains(var));
                }
                this.deliver(Atom::UNIT, Destination::Return);
            });
        }
        start
    }

    fn declare_segment(&mut self, items: &[Item]) -> Func {
        let in_library = items.first().is_some_and(|item| item.in_library);
        self.origin = Origin { in_library, ..Origin::default() };
        self.declare(if in_library { "library" } else { "toplevel" })
    }

    fn label_fields(&mut self, name: &str, number: i64) -> Vec<Atom> {
        vec![self.text(&name.as_bytes().into()), Atom::int(number)]
    }

    fn new_variable(&mut self) -> Static {
        self.objects.push(Object::Variable(Header::block(0, 1, 0), vec![Atom::UNIT]))
    }

    fn item(&mut self, item: &'a Item) {
        let definition = item.binding.variables().next().map(|var| self.source.vars[var].name.clone());
        self.origin = Origin { definition: definition.unwrap_or_default(), in_library: item.in_library };
        match &item.binding {
            Binding::Label(var, name) => {
                let fields = self.label_fields(name, 0);
                let label = Atom::Static(self.objects.push(Object::Variable(LABEL, fields)));
                self.step(Op::Routine(Routine::NumberLabel), vec![label], Rep::Word);
                self.define(*var, label);
            }
            Binding::To(var, Comp::Operate(Operation::NewRecord(ty), fields, _))
                if !self.streams.is_local(*var) =>
            {
                let header = self.header(*ty, 0);
                let fields = self.fields(header, fields);
                let record = self.mutable_record(header, *ty, fields);
                self.define(*var, record);
            }
            binding => self.binding(binding),
        }
        for var in item.binding.variables() {
            if self.globals[var].is_none() && !self.streams.is_local(var) && self.survey.uses[var] > 0 {
                let (contents, object) = (self.variable(var), self.new_variable());
                let contents = self.boxed(contents);
                self.act(Op::Store(0), vec![Atom::Static(object), contents]);
                self.globals[var] = Some(Global::Stored(object, self.boxed_rep(self.source.vars[var].ty)));
            }
        }
    }

    /// An item runs once, so the record that it makes can be in the executable's data, unless it mixes
    /// unboxed floats with fields that the collector must see.
    fn mutable_record(&mut self, header: Header, ty: cbpv::ValTy, fields: Vec<Atom>) -> Atom {
        let types = self.source.types.fields(ty, 0).into_iter().enumerate();
        let has_values = types
            .into_iter()
            .any(|(index, ty)| !header.is_float_field(index) && self.boxed_rep(ty) == Rep::Value);
        if has_values && header.is(Kind::Mixed) {
            return self.step(Op::Allocate(header), fields, Rep::Value);
        }
        let initial =
            fields.iter().map(|&field| if field.var().is_some() { Atom::UNIT } else { field }).collect();
        let object =
            if has_values { Object::Variable(header, initial) } else { Object::Constant(header, initial) };
        let record = Atom::Static(self.objects.push(object));
        for (index, field) in fields.into_iter().enumerate().filter(|(_, field)| field.var().is_some()) {
            self.act(Op::Store(index), vec![record, field]);
        }
        record
    }

    /// Runs the items under the outermost handler, which is never popped: an exception in the exit action
    /// arrives at the same place.
    fn start(&mut self, items: Func) -> Func {
        let (start, unhandled) = (self.declare("start"), self.declare("unhandled"));
        self.write(unhandled, &[Rep::Value, Rep::Word, Rep::Value], |this, params| {
            this.call(Callee::Service(Service::Unhandled), vec![params[0]], Rep::Value, Destination::Return);
        });
        self.write(start, &[Rep::Word; 2], |this, _| {
            let (clause, (catch, exception), body) =
                (this.close_over(unhandled, &vec![]), this.receiver(Rep::Value), this.new_block());
            this.end(Exit::Enter(Marker::Handler { catch, clause }, body));
            this.here.current = body;
            this.call_now(Callee::Direct(items), vec![], Rep::Word);
            this.run_exit_action();
            this.service(Primitive::Exit, vec![Atom::int(0)], None);
            this.here.current = catch;
            let position = this.step(Op::NotedPosition, vec![], Rep::Word);
            this.run_exit_action_ignoring_exceptions();
            this.call_now(Callee::Service(Service::Uncaught), vec![exception, position], Rep::Word);
        });
        start
    }

    fn run_exit_action_ignoring_exceptions(&mut self) {
        self.result_of(Rep::Word, |this, to| {
            let outcomes = this.under_marker(None, Rep::Word, |this, to| {
                this.run_exit_action();
                this.deliver(Atom::UNIT, to);
            });
            for (block, _) in [outcomes.returned, outcomes.raised] {
                this.here.current = block;
                this.deliver(Atom::UNIT, to);
            }
        });
    }

    fn run_exit_action(&mut self) {
        let cell = Atom::Static(self.exit_action);
        self.result_of(Rep::Word, |this, to| {
            let action = this.step(Op::Load(0), vec![cell], Rep::Value);
            let (unset, set) = this.fork(Test::IsInt, vec![action]);
            this.here.current = unset;
            this.deliver(Atom::UNIT, to);
            this.here.current = set;
            this.act(Op::Store(0), vec![cell, Atom::UNIT]);
            this.call(Callee::Closure, vec![Atom::UNIT, action], Rep::Word, to);
        });
    }
}
