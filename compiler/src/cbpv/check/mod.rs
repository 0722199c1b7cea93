//! The type checker of the IR (Levy, Fig. 2). It runs between passes, so it takes linear time.
//!
//! Scope
//! - Each variable is bound once in the whole program, and is used only within its scope.
//! - Only `let`, `rec` and `label` bind a polymorphic variable. Each use of it, in its own `rec`
//!   too, gives one type for each parameter.
//! - A type variable is in scope only in the definition of a variable that has it as a parameter, or
//!   in the declaration that does. It is not bound again within that scope.
//! - A declared type has one argument for each parameter, and no product has exactly one part.
//!
//! Data
//! - A variable's type in the table is exactly the type of what is bound to it.
//! - A constructor, a label, an operation and an arm have one value or variable for each field.
//! - A record with a mutable field is made and read only by operations; only such a field is set.
//! - A label builds an extensible type. An integer constant has 63 bits.
//!
//! Control
//! - The arms of a `pm` test its scrutinee's type, each for a different tag or constant. Without a
//!   default they cover every tag of a sum. An `eff(any)` may be tested for any operation's label.
//! - A `\{…}` has one computation for each tag of its Π type.
//! - A handler's body has a type `F A`, and its clauses have one type. With an effect clause that is
//!   some `F B`, the operation is an `eff(any)`, and the continuation a `U (result(any, exn) -> F B)`.

mod scope;
mod terms;

use std::fmt;

use cranelift_entity::PrimaryMap;

use self::scope::Scope;
use super::{Binding, Comp, CompTy, Printer, Program, Types, ValTy, Value, Var, VarInfo};

/// A broken invariant. It is a fault of whatever made the program, never of the user's source.
#[derive(Clone, Debug)]
pub struct IllFormed(String);

impl fmt::Display for IllFormed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for IllFormed {}

/// Checks every invariant above. The program is mutable only so that types can be interned.
pub fn check(program: &mut Program) -> Result<(), IllFormed> {
    let Program { types, vars, items, .. } = program;
    let mut checker = Checker { types, vars, scope: Scope::default() };
    if let Err((name, fault)) = checker.scope.check_declarations(checker.types) {
        return Err(fault.report(&format!("the declaration of `{name}`"), checker.types, vars));
    }
    for (index, item) in items.iter().enumerate() {
        if let Err(fault) = checker.binding(&item.binding) {
            let mut names = item.binding.variables().map(|var| &vars[var].name);
            let place = match names.find(|name| !name.is_empty()) {
                Some(name) => format!("item {index}, `{}`", name.escape_debug()),
                None => format!("item {index}"),
            };
            return Err(fault.report(&place, checker.types, vars));
        }
    }
    Ok(())
}

struct Checker<'p> {
    types: &'p mut Types,
    vars: &'p PrimaryMap<Var, VarInfo>,
    scope: Scope,
}

type Checked<'p, T = ()> = Result<T, Box<Fault<'p>>>;

#[derive(Clone, Copy)]
enum Term<'p> {
    Value(&'p Value),
    Comp(&'p Comp),
    Binding(&'p Binding),
}

/// Something that a report shows beside the term.
#[derive(Clone, Copy)]
enum Exhibit {
    Var(Var),
    ValTy(ValTy),
    CompTy(CompTy),
}

struct Fault<'p> {
    problem: String,
    exhibits: Vec<(&'static str, Exhibit)>,
    /// The smallest term around the fault.
    term: Option<Term<'p>>,
}

impl<'p> Fault<'p> {
    const TERM_LINES: usize = 30;

    fn new(problem: impl Into<String>) -> Box<Self> {
        Box::new(Self { problem: problem.into(), exhibits: vec![], term: None })
    }

    fn showing(mut self: Box<Self>, role: &'static str, exhibit: Exhibit) -> Box<Self> {
        self.exhibits.push((role, exhibit));
        self
    }

    fn within(mut self: Box<Self>, term: Term<'p>) -> Box<Self> {
        self.term.get_or_insert(term);
        self
    }

    fn report(&self, place: &str, types: &Types, vars: &PrimaryMap<Var, VarInfo>) -> IllFormed {
        let mut printer = Printer::new(types, vars, 100);
        let mut text = format!("ill-formed CBPV in {place}: {}", self.problem);
        for &(role, exhibit) in &self.exhibits {
            let shown = match exhibit {
                Exhibit::Var(var) => format!("{} ({var})", printer.variable(var)),
                Exhibit::ValTy(ty) => printer.value_type(ty),
                Exhibit::CompTy(ty) => printer.computation_type(ty),
            };
            text += &format!("\n{role:>10}: {shown}");
        }
        if let Some(term) = self.term {
            let shown = match term {
                Term::Value(value) => printer.value(value),
                Term::Comp(comp) => printer.computation(comp),
                Term::Binding(binding) => printer.binding(binding),
            };
            text += &format!("\n{:>10}:", "in");
            let mut lines = shown.lines();
            for line in lines.by_ref().take(Self::TERM_LINES) {
                text += &format!("\n    {line}");
            }
            if lines.next().is_some() {
                text += "\n    …";
            }
        }
        IllFormed(text)
    }
}

#[cfg(test)]
mod tests;
