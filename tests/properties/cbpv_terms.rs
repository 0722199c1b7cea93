//! Random well-typed CBPV terms, as text. They print, use the cell, raise and catch, perform an
//! operation that is resumed twice, and recurse until their fuel runs out.

use std::fmt::{self, Display};

use fastrand::Rng;

#[derive(Clone, PartialEq)]
pub enum ValTy {
    Unit,
    Int,
    Pair(Box<ValTy>, Box<ValTy>),
    /// Its tags are `#in0`, `#in1`, ….
    Sum(Vec<ValTy>),
    U(Box<CompTy>),
}

#[derive(Clone, PartialEq)]
pub enum CompTy {
    F(ValTy),
    Arrow(ValTy, Box<CompTy>),
    /// Its tags are `#at0`, `#at1`, ….
    Product(Vec<CompTy>),
}

impl Display for ValTy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unit => write!(f, "unit"),
            Self::Int => write!(f, "int"),
            Self::Pair(left, right) => write!(f, "({left} * {right})"),
            Self::Sum(tags) => write!(f, "(sum {})", braces(tags, |i, ty| format!("#in{i}({ty})"))),
            Self::U(body) => write!(f, "(U {body})"),
        }
    }
}

impl Display for CompTy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::F(result) => write!(f, "(F {result})"),
            Self::Arrow(argument, rest) => write!(f, "({argument} -> {rest})"),
            Self::Product(tags) => write!(f, "(prod {})", braces(tags, |i, ty| format!("#at{i}. {ty}"))),
        }
    }
}

/// `{ a | b | … }`
pub fn braces<T>(items: &[T], mut show: impl FnMut(usize, &T) -> String) -> String {
    let items: Vec<_> = items.iter().enumerate().map(|(index, item)| show(index, item)).collect();
    format!("{{ {} }}", items.join(" | "))
}

/// What the terms rely on. `run` starts one afresh, and prints how it ended.
pub const PRELUDE: &str = r#"
label Oops(int) : exn.
label Out_of_fuel : exn.
label Flip : eff(bool).
data tank = { mutable level : int }.
new { level = 0 } to fuel.
let thunk (!fuel.level to n. if n = 0 then raise Out_of_fuel() else fuel.level <- n - 1) be tick.
let thunk (\term : U F unit.
  cell := 0.
  fuel.level <- 20 to _.
  handle force term with {
  | exception Oops(n). print "raised " n. return ()
  | exception Out_of_fuel. print "diverged". return ()
  | effect Flip, k. #Ok(true) ' force k to _. print "again". #Ok(false) ' force k
  } to _.
  read-cell-as n. print "cell " n. print "--". return ()
) be run.
"#;

/// Every value and computation that it makes is an atom or in brackets.
pub struct Generator {
    pub rng: Rng,
    scope: Vec<(String, ValTy)>,
    names: usize,
}

impl Generator {
    pub fn new(rng: Rng) -> Self {
        Self { rng, scope: vec![], names: 0 }
    }

    /// No name occurs inside another, so substitution is replacement of text.
    pub fn fresh(&mut self) -> String {
        self.names += 1;
        format!("x{}_", self.names)
    }

    /// Runs `inside` with a new variable in scope.
    pub fn bind<R>(&mut self, ty: &ValTy, inside: impl FnOnce(&mut Self, &str) -> R) -> R {
        let name = self.fresh();
        self.scope.push((name.clone(), ty.clone()));
        let result = inside(self, &name);
        self.scope.pop();
        result
    }

    pub fn without_last_variable<R>(&mut self, inside: impl FnOnce(&mut Self) -> R) -> R {
        let hidden = self.scope.pop();
        let result = inside(self);
        self.scope.extend(hidden);
        result
    }

    pub fn several<T>(&mut self, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.rng.usize(1..=3)).map(|_| make(self)).collect()
    }

    pub fn value_type(&mut self, depth: u32) -> ValTy {
        match self.rng.u32(if depth == 0 { 0..3 } else { 1..7 }) {
            0 => ValTy::Unit,
            1 | 2 => ValTy::Int,
            3 => ValTy::Pair(self.value_type(depth - 1).into(), self.value_type(depth - 1).into()),
            4 => ValTy::Sum(self.several(|this| this.value_type(depth - 1))),
            _ => ValTy::U(self.computation_type(depth - 1).into()),
        }
    }

    pub fn computation_type(&mut self, depth: u32) -> CompTy {
        match self.rng.u32(if depth == 0 { 0..1 } else { 0..4 }) {
            0 | 1 => CompTy::F(self.value_type(depth)),
            2 => CompTy::Arrow(self.value_type(depth - 1), self.computation_type(depth - 1).into()),
            _ => CompTy::Product(self.several(|this| this.computation_type(depth - 1))),
        }
    }

    fn variable(&mut self, fits: impl Fn(&ValTy) -> bool) -> Option<(String, ValTy)> {
        let candidates: Vec<_> = self.scope.iter().filter(|(_, ty)| fits(ty)).collect();
        self.rng.choice(candidates).cloned()
    }

    pub fn value(&mut self, ty: &ValTy, depth: u32) -> String {
        if let Some((name, _)) = self.variable(|other| other == ty).filter(|_| self.rng.u32(0..3) > 0) {
            return name;
        }
        match ty {
            ValTy::Unit => "()".into(),
            ValTy::Int => self.rng.u32(0..100).to_string(),
            ValTy::Pair(left, right) => {
                format!("({}, {})", self.value(left, depth), self.value(right, depth))
            }
            ValTy::Sum(tags) => {
                let tag = self.rng.usize(0..tags.len());
                format!("(#in{tag}({}) : {ty})", self.value(&tags[tag], depth))
            }
            ValTy::U(body) => format!("(thunk {})", self.computation(body, depth)),
        }
    }

    pub fn computation(&mut self, ty: &CompTy, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.introduction(ty, 0) };
        let other = self.value_type(1);
        let text = match self.rng.u32(0..24) {
            0..=3 => format!("print {}. {}", self.rng.u32(0..100), self.computation(ty, depth)),
            4 | 5 => format!("cell := {}. {}", self.value(&ValTy::Int, 0), self.computation(ty, depth)),
            6 | 7 => format!("read-cell-as {}", self.binder(&ValTy::Int, ty, depth)),
            8 => format!("(raise Oops({}) : {ty})", self.value(&ValTy::Int, 0)),
            9 | 10 => {
                let body = self.computation(&CompTy::F(other.clone()), depth);
                let on_return = self.binder(&other, ty, depth);
                let on_raise =
                    self.bind(&ValTy::Int, |this, n| format!("Oops({n}). {}", this.computation(ty, depth)));
                format!("handle {body} with {{ return {on_return} | exception {on_raise} }}")
            }
            11 => {
                let (heads, [then, otherwise]) =
                    (self.fresh(), [(); 2].map(|()| self.computation(ty, depth)));
                format!(
                    "force tick to _. %perform(Flip()) to {heads}. if {heads} then {then} else {otherwise}"
                )
            }
            12 => self.bind(&ValTy::U(ty.clone().into()), |this, again| {
                format!("rec {again}. force tick to _. ({} : {ty})", this.computation(ty, depth))
            }),
            13 | 14 => {
                let first = self.computation(&CompTy::F(other.clone()), depth);
                format!("{first} to {}", self.binder(&other, ty, depth))
            }
            15 => format!("let {} be {}", self.value(&other, depth), self.binder(&other, ty, depth)),
            16 => {
                let function = self.computation(&CompTy::Arrow(other.clone(), ty.clone().into()), depth);
                format!("{} ' {function}", self.value(&other, depth))
            }
            17..=20 if let Some((name, found)) = self.variable(|_| true) => {
                format!("{} to _. {}", self.show(&name, &found), self.computation(ty, depth))
            }
            _ => return self.introduction(ty, depth),
        };
        format!("({text})")
    }

    /// `x. M`
    fn binder(&mut self, bound: &ValTy, ty: &CompTy, depth: u32) -> String {
        self.bind(bound, |this, name| format!("{name}. {}", this.computation(ty, depth)))
    }

    fn introduction(&mut self, ty: &CompTy, depth: u32) -> String {
        let thunk = self.variable(|other| matches!(other, ValTy::U(body) if **body == *ty));
        match ty {
            _ if let Some((name, _)) = thunk.filter(|_| self.rng.bool()) => format!("(force {name})"),
            CompTy::F(result) => format!("(return {})", self.value(result, depth)),
            CompTy::Arrow(argument, rest) => self
                .bind(argument, |this, x| format!("(\\{x} : {argument}. {})", this.computation(rest, depth))),
            CompTy::Product(tags) => {
                format!("(\\{})", braces(tags, |i, ty| format!("#at{i}. {}", self.computation(ty, depth))))
            }
        }
    }

    /// A computation of type `F unit` that prints what it can find out about the value.
    pub fn show(&mut self, value: &str, ty: &ValTy) -> String {
        let (x, y) = (self.fresh(), self.fresh());
        match ty {
            ValTy::Unit => "(return ())".into(),
            ValTy::Int => format!("(print \"int \" {value}. return ())"),
            ValTy::Pair(left, right) => {
                format!("(pm {value} as ({x}, {y}). {} to _. {})", self.show(&x, left), self.show(&y, right))
            }
            ValTy::Sum(tags) => {
                let arms =
                    braces(tags, |i, ty| format!("#in{i}({x}). print \"tag {i}\". {}", self.show(&x, ty)));
                format!("(pm {value} as {arms})")
            }
            ValTy::U(body) => self.observe(&format!("(force {value})"), body),
        }
    }

    /// Runs the computation on a random stack, and shows its result.
    pub fn observe(&mut self, computation: &str, ty: &CompTy) -> String {
        match ty {
            CompTy::F(result) => {
                let x = self.fresh();
                format!("({computation} to {x}. {})", self.show(&x, result))
            }
            CompTy::Arrow(argument, rest) => {
                let argument = self.value(argument, 0);
                self.observe(&format!("({argument} ' {computation})"), rest)
            }
            CompTy::Product(tags) => {
                let tag = self.rng.usize(0..tags.len());
                self.observe(&format!("(#at{tag} ' ({computation} : {ty}))"), &tags[tag])
            }
        }
    }
}
