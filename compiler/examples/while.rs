//! A front end for While that uses only the public interface: `docs/while.md` explains it.
//!
//! `cargo run --release --example while` prints the CBPV for a factorial, and runs it on the machine.
//! With `-- FILE` it also writes a native executable there.

use std::collections::BTreeSet;
use std::error::Error;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use cbpv::build::{Computation, File, Handler, Pattern, Type, Value};
use cbpv::{Program, Run};

enum Expression {
    Number(i64),
    Read(&'static str),
    /// `addint`, `mulint`, `equal` or `lessequal`, and its operands.
    Operate(&'static str, Box<[Expression; 2]>),
}

enum Statement {
    Write(&'static str, Expression),
    Sequence(Vec<Statement>),
    If(Expression, Box<[Statement; 2]>),
    While(Expression, Box<Statement>),
}

#[derive(Default)]
struct Translator {
    /// The variables of the program. Each is known by its place here.
    locations: Vec<&'static str>,
}

impl Translator {
    fn location(&mut self, name: &'static str) -> Value {
        let known = self.locations.iter().position(|&other| other == name);
        let index = known.unwrap_or_else(|| {
            self.locations.push(name);
            self.locations.len() - 1
        });
        Value::int(index as i64)
    }

    fn expression(&mut self, expression: &Expression) -> Computation {
        match expression {
            Expression::Number(number) => Computation::returning(Value::int(*number)),
            Expression::Read(name) => perform("Read", [self.location(name)]),
            Expression::Operate(primitive, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.expression(operand));
                left.to("m", right.to("n", Computation::primitive(primitive, [var("m"), var("n")])))
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> Computation {
        match statement {
            Statement::Write(name, value) => {
                self.expression(value).to("n", perform("Write", [self.location(name), var("n")]))
            }
            Statement::Sequence(parts) => {
                parts.iter().fold(skip(), |all, part| all.then(self.statement(part)))
            }
            Statement::If(test, branches) => {
                let [then, otherwise] = branches.each_ref().map(|branch| self.statement(branch));
                self.expression(test).to("t", Computation::branch(var("t"), then, otherwise))
            }
            Statement::While(test, body) => {
                let again = self.statement(body).then(Computation::force(var("loop")));
                let turn = self.expression(test).to("t", Computation::branch(var("t"), again, skip()));
                Computation::rec("loop", turn)
            }
        }
    }
}

fn var(name: &str) -> Value {
    Value::variable(name)
}

fn skip() -> Computation {
    Computation::returning(Value::unit())
}

fn perform<const N: usize>(operation: &str, fields: [Value; N]) -> Computation {
    Computation::primitive("perform", [Value::labelled(operation, fields)])
}

/// The comodel: it answers each operation from an array, and resumes.
fn store() -> Handler {
    let resume = Computation::push(Value::tagged("Ok", [var("answer")]), Computation::force(var("k")));
    let read = Computation::primitive("array_safe_get", [var("store"), var("l")]);
    let write = Computation::primitive("array_safe_set", [var("store"), var("l"), var("n")]);
    Handler::new()
        .on_effect(Pattern::labelled("Read", &["l"]), "k", read.to("answer", resume.clone()))
        .on_effect(Pattern::labelled("Write", &["l", "n"]), "k", write.to("answer", resume))
}

/// Declares the operations, runs the statement against a store of zeros, and prints that store.
fn translate(statement: &Statement) -> File {
    let mut translator = Translator::default();
    let mut body = translator.statement(statement);
    for name in BTreeSet::from_iter(translator.locations.clone()) {
        let line = Computation::print([Value::string(name), Value::string(" = "), var("n")]);
        body = body.then(perform("Read", [translator.location(name)]).to("n", line));
    }
    let size = Value::int(translator.locations.len() as i64);
    let main = Computation::primitive("array_make", [size, Value::int(0)]).to("store", body.handle(store()));
    let int = || Type::named("int");
    let main = Computation::label("Write", [int(), int()], Type::applied("eff", [Type::named("unit")]), main);
    File::new(Computation::label("Read", [int()], Type::applied("eff", [int()]), main))
}

/// `f := 1; while (i <= 9) do { i := i + 1; f := f * i }; if (i = 10) then { done := 1 } else { skip }`
fn factorial() -> Statement {
    use {Expression::*, Statement::*};
    let operate = |primitive, left, right| Operate(primitive, Box::new([left, right]));
    let turn = Sequence(vec![
        Write("i", operate("addint", Read("i"), Number(1))),
        Write("f", operate("mulint", Read("f"), Read("i"))),
    ]);
    Sequence(vec![
        Write("f", Number(1)),
        While(operate("lessequal", Read("i"), Number(9)), Box::new(turn)),
        If(operate("equal", Read("i"), Number(10)), Box::new([Write("done", Number(1)), Sequence(vec![])])),
    ])
}

fn main() -> Result<(), Box<dyn Error>> {
    let file = translate(&factorial());
    let program = Program::new("factorial.cbpv", file.to_string());
    let outcome = program.evaluate(&Run::new())?;
    print!("{file}\n{}", String::from_utf8_lossy(outcome.stdout()));
    if let Some(path) = std::env::args_os().nth(1) {
        fs::write(&path, program.executable()?)?;
        fs::set_permissions(&path, Permissions::from_mode(0o755))?;
    }
    Ok(())
}

#[test]
fn it_computes_the_factorial_on_the_machine_and_natively() -> Result<(), Box<dyn Error>> {
    const STORE: &[u8] = b"done = 1\nf = 3628800\ni = 10\n";
    let program = Program::new("factorial.cbpv", translate(&factorial()).to_string());
    assert_eq!(program.check()?, []);
    assert_eq!(program.evaluate(&Run::new())?.stdout(), STORE);
    let path = tempfile::NamedTempFile::new()?.into_temp_path();
    fs::write(&path, program.executable()?)?;
    fs::set_permissions(&path, Permissions::from_mode(0o700))?;
    assert_eq!(std::process::Command::new(&path).output()?.stdout, STORE);
    Ok(())
}
