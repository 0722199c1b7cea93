//! CPS as text, for `dump --stage cps`.

use cbpv_runtime::layout::{Header, Kind};

use super::{Atom, Callee, Cont, Exit, Func, Function, Marker, Object, Op, Program, Rep, Step, Test, Var};
use crate::source::{Located, Place};

pub fn print(program: &Program, func: Func) -> Located {
    print_with_notes(program, func, |_| vec![])
}

/// `notes` gives the lines that go before each step of a block, and then before its exit.
pub fn print_with_notes(program: &Program, func: Func, notes: impl Fn(Cont) -> Vec<Vec<String>>) -> Located {
    let function = &program.functions[func];
    let printer = Printer { program, function };
    let mut text = Located::default();
    let mut line =
        |line: String, place: Option<Place>| text.push_line(&line, place.map(|it| program.places.span(it)));
    line(format!("function {}({})", function.name, printer.params(function.params())), function.place);
    for (cont, block) in &function.blocks {
        if cont != Function::ENTRY {
            line(format!("  {cont}({}):", printer.params(&block.params)), None);
        }
        let mut notes = notes(cont).into_iter();
        let statements = block.steps.iter().map(|step| printer.step(step)).chain([printer.exit(&block.exit)]);
        for (index, statement) in statements.enumerate() {
            for text in notes.next().into_iter().flatten().chain([statement]) {
                line(format!("    {text}"), block.place_of(index));
            }
        }
    }
    text
}

pub fn name_of(function: &Function, var: Var) -> String {
    match &*function.vars[var].0 {
        "" => var.to_string(),
        name => format!("{}_{}", name.escape_debug(), var.as_u32()),
    }
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
}

impl Printer<'_> {
    fn binder(&self, var: Var) -> String {
        name_of(self.function, var) + if self.function.vars[var].1 == Rep::Float { ": float" } else { "" }
    }

    fn params(&self, params: &[Var]) -> String {
        params.iter().map(|&param| self.binder(param)).collect::<Vec<_>>().join(", ")
    }

    fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => name_of(self.function, var),
            Atom::Word(word) if word & 1 == 1 => (word >> 1).to_string(),
            Atom::Word(word) => format!("word({word})"),
            Atom::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Atom::Code(func) => format!("code({})", self.program.functions[func].name),
            Atom::ResumeCode => "code(resume)".into(),
            Atom::Static(object) => match &self.program.objects[object] {
                Object::Text(text) => format!("\"{}\"", text.escape_ascii()),
                Object::Constant(header, fields) | Object::Variable(header, fields)
                    if [Kind::Label, Kind::Closure, Kind::Float].contains(&header.kind()) =>
                {
                    format!("{}({})", kind(*header), self.atom(fields[0]))
                }
                _ => object.to_string(),
            },
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        atoms.iter().map(|&atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    fn test(&self, test: Test, operands: &[Atom]) -> String {
        let name = match test {
            Test::Relation(relation) => relation.name(),
            Test::IsInt => "is_immediate",
            Test::IsFloatArray => "is_float_array",
            Test::InBounds => "in_bounds",
            Test::Below => "below",
            Test::ReturnsTo(func) => return format!("returns_to({})", self.program.functions[func].name),
        };
        format!("{name}({})", self.atoms(operands))
    }

    fn step(&self, Step { result, op, operands, .. }: &Step) -> String {
        let call = |name: &str| format!("{name}({})", self.atoms(operands));
        let right = match *op {
            Op::Copy => self.atom(operands[0]),
            Op::Inline(primitive) => call(primitive.name()),
            Op::Test(test) => self.test(test, operands),
            Op::Untag => call("untag"),
            Op::Opaque => call("opaque"),
            Op::EarlyLength => call("early_length"),
            Op::Tag => call("tag"),
            Op::Allocate(header) => call(&format!("new {}", kind(header))),
            Op::Reinterpret => call("reinterpret"),
            Op::Invariant(index) | Op::Field(index) | Op::Load(index) => {
                format!("{}[{index}]", self.atom(operands[0]))
            }
            Op::Store(index) => format!("{}[{index}] <- {}", self.atom(operands[0]), self.atom(operands[1])),
            Op::Routine(routine) => call(&format!("runtime.{}", routine.name())),
            Op::NewCell => call("new cell"),
            Op::CellIsInHeap => call("is_in_heap"),
            Op::ReadCell => call("read"),
            Op::WriteCell => call("write"),
            Op::InnermostHandler => call("meta.innermost_handler"),
            Op::OuterHandler => call("meta.outer_handler"),
            Op::Bypass => call("meta.bypass"),
            Op::ClauseOf => call("meta.clause_of"),
            Op::NotedPosition => call("noted_position"),
            Op::RestorePosition => call("restore_position"),
            Op::NotePosition(number) => {
                match number.checked_sub(1).map(|index| &self.program.positions[index]) {
                    Some(at) => format!("at {}:{}:{}", at.file.escape_debug(), at.line, at.column),
                    None => "at no position".into(),
                }
            }
        };
        result.map_or_else(|| right.clone(), |result| format!("{} = {right}", self.binder(result)))
    }

    fn exit(&self, exit: &Exit) -> String {
        match exit {
            Exit::Jump(next, arguments) => format!("{next}({})", self.atoms(arguments)),
            Exit::Branch { test, operands, then, otherwise } => {
                format!("if {} then {then}() else {otherwise}()", self.test(*test, operands))
            }
            Exit::Switch { on, cases, default } => {
                let cases: String =
                    cases.iter().map(|(case, next)| format!("{case} -> {next}(), ")).collect();
                format!("switch {} {{ {cases}_ -> {default}() }}", self.atom(*on))
            }
            Exit::Call { callee, arguments, then } => {
                let then = then.as_ref().map_or_else(|| "return".into(), Cont::to_string);
                let arguments = self.atoms(arguments);
                format!("{}({arguments}; {then})", self.callee(*callee))
            }
            Exit::Return(result) => format!("return({})", self.atom(*result)),
            Exit::Raise(exception) => format!("meta.raise({})", self.atom(*exception)),
            Exit::Enter(Marker::Try { catch }, body) => format!("meta.push_try({catch}; {body})"),
            Exit::Enter(Marker::Handler { catch, clause }, body) => {
                format!("meta.push_handler({}, {catch}; {body})", self.atom(*clause))
            }
            Exit::Enter(Marker::Mask { handler }, body) => {
                format!("meta.mask({}; {body})", self.atom(*handler))
            }
            Exit::Leave(next) => format!("meta.pop({next})"),
            Exit::Unreachable => "unreachable".into(),
        }
    }

    fn callee(&self, callee: Callee) -> String {
        use super::Service::{Abort, Capture, Continue, Discontinue};
        match callee {
            Callee::Direct(func) => self.program.functions[func].name.clone(),
            Callee::Closure => "apply".into(),
            Callee::Clause => "meta.perform".into(),
            Callee::Service(it @ (Abort | Capture | Continue | Discontinue)) => format!("meta.{}", it.name()),
            Callee::Service(service) => format!("runtime.{}", service.name()),
        }
    }
}

fn kind(header: Header) -> String {
    match header.kind() {
        Kind::Block | Kind::Mixed => format!("block#{}", header.tag()),
        other => format!("{other:?}").to_lowercase(),
    }
}
