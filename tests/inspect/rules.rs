//! The rules of While as Abou-Saleh and Pattinson give them, on terms, as an oracle for random programs.

use std::fmt::{self, Display, Formatter};

use libtest_mimic::Failed;

use self::Term::*;

const NAMES: [&str; 3] = ["x", "y", "z"];

/// Booleans are 0 and 1, and a statement terminates with 0.
#[derive(Clone)]
enum Term {
    Constant(&'static str, i64),
    Read(usize),
    Write(usize, Box<Term>),
    Binary(&'static str, Box<Term>, Box<Term>),
    /// `+n(v)` and the like.
    Partial(&'static str, i64, Box<Term>),
    Not(Box<Term>),
    If(Box<[Term; 3]>),
    While(Box<[Term; 2]>),
}

const SKIP: Term = Constant("skip", 0);

fn binary(operator: &'static str, left: Term, right: Term) -> Term {
    Binary(operator, left.into(), right.into())
}

impl Term {
    /// The term that it moves to, or the value that it terminates with.
    fn step(self, store: &mut [i64; 3]) -> Result<Self, i64> {
        Ok(match self {
            Constant(_, value) => return Err(value),
            Read(location) => return Err(store[location]),
            Write(location, value) => match value.step(store) {
                Ok(next) => Write(location, next.into()),
                Err(number) => {
                    store[location] = number;
                    SKIP
                }
            },
            Binary(operator, left, right) => match (operator, left.step(store)) {
                ("|", Ok(next)) => binary("|", *right, next),
                ("and", Err(0)) => return Err(0),
                (":>", _) | ("|" | ";" | "and", Err(_)) => *right,
                (_, Ok(next)) => binary(operator, next, *right),
                (_, Err(number)) => Partial(operator, number, right),
            },
            Partial(operator, m, right) => match (operator, right.step(store)) {
                (_, Ok(next)) => Partial(operator, m, next.into()),
                ("+", Err(n)) => return Err(m.wrapping_add(n) << 1 >> 1),
                ("*", Err(n)) => return Err(m.wrapping_mul(n) << 1 >> 1),
                ("=", Err(n)) => return Err((m == n).into()),
                (_, Err(n)) => return Err((m <= n).into()),
            },
            Not(operand) => Not(operand.step(store).map_err(|truth| 1 - truth)?.into()),
            If(parts) => {
                let [test, then, otherwise] = *parts;
                match test.step(store) {
                    Ok(next) => If([next, then, otherwise].into()),
                    Err(0) => otherwise,
                    Err(_) => then,
                }
            }
            While(parts) => {
                let [test, body] = *parts.clone();
                If([test, binary(";", body, While(parts)), SKIP].into())
            }
        })
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Constant(text, _) => write!(f, "{text}"),
            Read(location) => write!(f, "{}", NAMES[*location]),
            Write(location, value) => write!(f, "{} := {value}", NAMES[*location]),
            Binary(operator, left, right) => write!(f, "({left} {operator} {right})"),
            Partial(..) => unreachable!("it arises only in a run"),
            Not(operand) => write!(f, "(not {operand})"),
            If(parts) => write!(f, "if ({}) then {{ {} }} else {{ {} }}", parts[0], parts[1], parts[2]),
            While(parts) => write!(f, "while ({}) do {{ {} }}", parts[0], parts[1]),
        }
    }
}

struct Generator(u64);

type Sort = fn(&mut Generator, u32) -> Term;

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn binary(&mut self, operators: &[&'static str], sort: Sort, depth: u32) -> Term {
        binary(operators[self.below(operators.len())], sort(self, depth - 1), sort(self, depth - 1))
    }

    fn number(&mut self, depth: u32) -> Term {
        match self.below(if depth == 0 { 2 } else { 4 }) {
            0 => [Constant("0", 0), Constant("1", 1), Constant("3", 3)][self.below(3)].clone(),
            1 => Read(self.below(3)),
            _ => self.binary(&["+", "+", "*", "|", ":>"], Self::number, depth),
        }
    }

    fn boolean(&mut self, depth: u32) -> Term {
        match self.below(if depth == 0 { 1 } else { 4 }) {
            0 => [Constant("false", 0), Constant("true", 1)][self.below(2)].clone(),
            1 => Not(self.boolean(depth - 1).into()),
            2 => self.binary(&["and", "and", "|", ":>"], Self::boolean, depth),
            _ => self.binary(&["=", "<="], Self::number, depth),
        }
    }

    fn statement(&mut self, depth: u32) -> Term {
        match self.below(if depth == 0 { 1 } else { 8 }) {
            0 => Write(self.below(3), self.number(2).into()),
            1 => If([self.boolean(3), self.statement(depth - 1), SKIP].into()),
            2 => {
                let count = Write(0, binary("+", Read(0), Constant("1", 1)).into());
                let body = binary(";", self.statement(depth - 1), count);
                While([binary("<=", Read(0), Constant("3", 3)), body].into())
            }
            _ => self.binary(&[";", ";", "|", "|", ":>"], Self::statement, depth),
        }
    }
}

/// What the program prints with `--steps`, unless it takes very many.
fn run(mut term: Term) -> Option<String> {
    let mut store = [0, 1, 2];
    for steps in 1..2000 {
        let Ok(next) = term.step(&mut store) else {
            let [x, y, z] = store;
            return Some(format!("x = {x}\ny = {y}\nz = {z}\nsteps = {steps}\n"));
        };
        term = next;
    }
    None
}

pub fn while_follows_the_rules() -> Result<(), Failed> {
    let mut generator = Generator(2011);
    let programs = std::iter::repeat_with(|| generator.statement(4));
    let programs = programs.filter_map(|term| Some((term.to_string(), run(term)?)));
    for (index, (text, expected)) in programs.take(40).enumerate() {
        let command = if index % 8 == 0 { "run" } else { "eval" };
        let run =
            |flags| super::output("a.while", &text, &format!("{command} --verify {flags} -- x=0 y=1 z=2"));
        assert_eq!(run("--steps")?, (expected.clone(), String::new()), "{text}");
        assert_eq!(expected.split("steps").next(), Some(&*run("")?.0), "{text}");
    }
    Ok(())
}
