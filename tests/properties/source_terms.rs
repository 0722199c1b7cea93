//! Random well-typed source programs: Levy's types of section 7, with integers, pairs and records, and
//! with printing, one cell, an exception, and recursion on fuel.

use std::fmt::{self, Display};
use std::rc::Rc;

use fastrand::Rng;

#[derive(Clone, PartialEq)]
pub enum Type {
    Int,
    Of(Connective, Rc<Type>, Rc<Type>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Connective {
    Function,
    Sum,
    Pair,
    Record,
}

pub type Name = usize;
pub type Expr = Rc<Form>;

/// Where there are two of something, `true` stands for the second.
pub enum Form {
    Int(i64),
    Var(Name),
    Add(Expr, Expr),
    IfEven(Expr, Expr, Expr),
    Fun(Name, Type, Expr),
    Apply(Expr, Expr),
    Let {
        strict: bool,
        name: Name,
        ty: Type,
        value: Expr,
        body: Expr,
    },
    /// `let rec x = M in x`
    Rec(Name, Type, Expr),
    Inject(bool, Expr),
    Case(Expr, [(Name, Expr); 2]),
    Pair(Expr, Expr),
    Split(Expr, [Name; 2], Expr),
    Record(Expr, Expr),
    Field(Expr, bool),
    Print(char, Expr),
    Read,
    Write(Expr, Expr),
    /// Uses up one unit of fuel.
    Tick(Expr),
    Raise(Expr),
    Try(Expr, Type, Name, Expr),
}

pub const FUEL: u32 = 12;

pub fn prelude() -> String {
    format!(
        "type ('a, 'b) sum = L of 'a | R of 'b
         type ('a, 'b) both = {{ l : 'a; r : 'b }}
         exception Oops of int
         exception Out_of_fuel
         let! cell = ref 0
         let! fuel = ref 0
         let tick () = if !fuel = 0 then raise Out_of_fuel else decr fuel
         let reset () = cell := 0; fuel := {FUEL}\n"
    )
}

impl Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int => write!(f, "int"),
            Self::Of(Connective::Function, a, b) => write!(f, "({a} -> {b})"),
            Self::Of(Connective::Sum, a, b) => write!(f, "({a}, {b}) sum"),
            Self::Of(Connective::Pair, a, b) => write!(f, "({a} * {b})"),
            Self::Of(Connective::Record, a, b) => write!(f, "({a}, {b}) both"),
        }
    }
}

impl Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int(n) => write!(f, "{n}"),
            Self::Var(x) => write!(f, "x{x}"),
            Self::Add(m, n) => write!(f, "({m} + {n})"),
            Self::IfEven(test, m, n) => write!(f, "(if {test} land 1 = 0 then {m} else {n})"),
            Self::Fun(x, ty, m) => write!(f, "(fun (x{x} : {ty}) -> {m})"),
            Self::Apply(m, n) => write!(f, "({m} {n})"),
            Self::Let { strict, name, ty, value, body } => {
                write!(f, "(let{} x{name} : {ty} = {value} in {body})", if *strict { "!" } else { "" })
            }
            Self::Rec(x, ty, m) => write!(f, "(let rec x{x} : {ty} = {m} in x{x})"),
            Self::Inject(second, m) => write!(f, "({} {m})", if *second { 'R' } else { 'L' }),
            Self::Case(subject, [(x, m), (y, n)]) => {
                write!(f, "(match {subject} with L x{x} -> {m} | R x{y} -> {n})")
            }
            Self::Pair(m, n) => write!(f, "({m}, {n})"),
            Self::Split(subject, [x, y], m) => write!(f, "(match {subject} with x{x}, x{y} -> {m})"),
            Self::Record(m, n) => write!(f, "{{ l = {m}; r = {n} }}"),
            Self::Field(m, second) => write!(f, "({m}.{})", if *second { 'r' } else { 'l' }),
            Self::Print(c, m) => write!(f, "(print_char '{c}'; {m})"),
            Self::Read => write!(f, "(!cell)"),
            Self::Write(n, m) => write!(f, "(cell := {n}; {m})"),
            Self::Tick(m) => write!(f, "(tick (); {m})"),
            Self::Raise(n) => write!(f, "(raise (Oops {n}))"),
            Self::Try(m, _, x, n) => write!(f, "(try {m} with Oops x{x} -> {n})"),
        }
    }
}

/// What a program may hold, besides what all do.
#[derive(Clone, Copy)]
pub struct Features {
    pub exceptions: bool,
    /// `let rec` of things other than functions, which by value is refused.
    pub recursive_values: bool,
}

pub struct Generator {
    rng: Rng,
    features: Features,
    /// A variable's name is its index.
    scope: Vec<Type>,
}

impl Generator {
    pub fn new(rng: Rng, features: Features) -> Self {
        Self { rng, features, scope: vec![] }
    }

    fn ty(&mut self, depth: u32) -> Type {
        use Connective::{Function, Pair, Record, Sum};
        match self.rng.choice([Function, Function, Sum, Pair, Record]) {
            Some(connective) if depth > 0 && self.rng.u32(0..3) > 0 => {
                Type::Of(connective, self.ty(depth - 1).into(), self.ty(depth - 1).into())
            }
            _ => Type::Int,
        }
    }

    fn bind<R>(&mut self, ty: &Type, inside: impl FnOnce(&mut Self) -> R) -> (Name, R) {
        self.scope.push(ty.clone());
        let result = inside(self);
        self.scope.pop();
        (self.scope.len(), result)
    }

    fn under(&mut self, bound: &Type, ty: &Type, depth: u32) -> (Name, Expr) {
        self.bind(bound, |this| this.expr(ty, depth))
    }

    pub fn expr(&mut self, ty: &Type, depth: u32) -> Expr {
        let Some(depth) = depth.checked_sub(1) else { return self.introduction(ty, 0) };
        let other = self.ty(2);
        Rc::new(match self.rng.u32(0..26) {
            0..=3 => Form::Print(self.rng.lowercase(), self.expr(ty, depth)),
            4 => Form::Write(self.expr(&Type::Int, depth), self.expr(ty, depth)),
            5 => Form::IfEven(self.expr(&Type::Int, depth), self.expr(ty, depth), self.expr(ty, depth)),
            6 if self.features.exceptions => Form::Raise(self.expr(&Type::Int, depth)),
            7 | 8 if self.features.exceptions => {
                let (body, (x, handler)) = (self.expr(ty, depth), self.under(&Type::Int, ty, depth));
                Form::Try(body, ty.clone(), x, handler)
            }
            9 if self.features.recursive_values => {
                let (x, body) = self.under(ty, ty, depth);
                Form::Rec(x, ty.clone(), Form::Tick(body).into())
            }
            10 if let Type::Of(Connective::Function, a, b) = ty => {
                let (f, (x, body)) = self.bind(ty, |this| this.under(a, b, depth));
                Form::Rec(f, ty.clone(), Form::Fun(x, (**a).clone(), Form::Tick(body).into()).into())
            }
            11..=14 => {
                let value = self.expr(&other, depth);
                let (name, body) = self.bind(&other, |this| this.using(this.scope.len() - 1, ty, depth));
                Form::Let { strict: self.rng.u32(0..4) == 0, name, ty: other, value, body }
            }
            15 | 16 => {
                let subject = self.expr(&other, depth);
                return self.elimination(subject, &other, ty, depth);
            }
            17..=20 if !self.scope.is_empty() => {
                let name = self.rng.usize(0..self.scope.len());
                return self.using(name, ty, depth);
            }
            _ => return self.introduction(ty, depth),
        })
    }

    fn using(&mut self, name: Name, ty: &Type, depth: u32) -> Expr {
        self.elimination(Form::Var(name).into(), &self.scope[name].clone(), ty, depth)
    }

    /// Something of type `ty` that takes the subject apart, down to an integer or to that type.
    fn elimination(&mut self, subject: Expr, found: &Type, ty: &Type, depth: u32) -> Expr {
        let Type::Of(connective, a, b) = found else {
            let (rest, other) = (self.expr(ty, depth), self.introduction(ty, 0));
            return Rc::new(if ty == found {
                Form::Add(subject, rest)
            } else {
                Form::IfEven(subject, rest, other)
            });
        };
        let last = |this: &mut Self| this.using(this.scope.len() - 1, ty, depth.saturating_sub(1));
        match connective {
            _ if found == ty => subject,
            Connective::Function => {
                let argument = self.expr(a, depth);
                self.elimination(Form::Apply(subject, argument).into(), b, ty, depth)
            }
            Connective::Record => {
                let second = self.rng.bool();
                self.elimination(Form::Field(subject, second).into(), if second { b } else { a }, ty, depth)
            }
            Connective::Sum => Form::Case(subject, [a, b].map(|bound| self.bind(bound, last))).into(),
            Connective::Pair => {
                let used = self.scope.len() + self.rng.usize(0..2);
                let (x, (y, body)) = self.bind(a, |this| this.bind(b, |this| this.using(used, ty, depth)));
                Form::Split(subject, [x, y], body).into()
            }
        }
    }

    fn introduction(&mut self, ty: &Type, depth: u32) -> Expr {
        let candidates: Vec<_> = (0..self.scope.len()).filter(|&name| self.scope[name] == *ty).collect();
        if let Some(name) = self.rng.choice(candidates).filter(|_| depth == 0 && self.rng.u32(0..4) > 0) {
            return Form::Var(name).into();
        }
        Rc::new(match ty {
            Type::Int if depth > 0 => Form::Add(self.expr(ty, depth), self.expr(ty, depth - 1)),
            Type::Int if self.rng.u32(0..4) == 0 => Form::Read,
            Type::Int => Form::Int(self.rng.i64(0..100)),
            Type::Of(Connective::Function, a, b) => {
                let (x, body) = self.under(a, b, depth);
                Form::Fun(x, (**a).clone(), body)
            }
            Type::Of(Connective::Sum, a, b) => {
                let second = self.rng.bool();
                Form::Inject(second, self.expr(if second { b } else { a }, depth))
            }
            Type::Of(Connective::Pair, a, b) => Form::Pair(self.expr(a, depth), self.expr(b, depth)),
            Type::Of(Connective::Record, a, b) => Form::Record(self.expr(a, depth), self.expr(b, depth)),
        })
    }
}
