//! Riecke's effects delimiter, as a rewrite of CBPV.
//!
//! `%delimit` and `%pif0` are directed by their types, and [`retract`] expands them. At the bottom is
//! [`isolate`], which runs a computation with a fresh store and a fresh metacontinuation. The store is
//! fresh by age: [`guards`] makes every access check that its object is younger than the delimiter.
//!
//! A program with neither primitive is left as it is. So is the result, which has neither.

mod access;
mod contents;
mod guards;
mod isolate;
mod retract;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::contents::Contents;
use crate::cbpv::visit::{Visitor, walk_binding, walk_comp};
use crate::cbpv::{Binding, Comp, CompTy, Item, Operation, Program, ValTy, Value, Var};
use crate::diagnostic::Diagnostic;
use crate::primitive::{Constant, Primitive};
use crate::source::{Position, Span};

pub fn expand(program: &mut Program) -> Result<(), Vec<Diagnostic>> {
    let Some((first, _)) = find(program, &[Primitive::Delimit, Primitive::Pif0]) else { return Ok(()) };
    let mut items = std::mem::take(&mut program.items);
    let isolate = isolate::define(program, &items[..first]);
    let mut expander = Expander {
        program,
        isolate: isolate.variables().next().expect("it is a `let`"),
        library_function: None,
        contents: FxHashMap::default(),
        helpers: FxHashMap::default(),
        helper_bodies: vec![],
        depth: 0,
        is_too_deep: false,
        errors: vec![],
    };
    for item in &mut items {
        let name = item.binding.variables().next().map(|var| expander.program.vars[var].name.clone());
        expander.library_function = item.in_library.then(|| name.unwrap_or_default());
        walk_binding(&mut expander, &mut item.binding);
    }
    let Expander { helper_bodies, mut errors, .. } = expander;
    let retractions = (!helper_bodies.is_empty()).then_some(Binding::Rec(helper_bodies));
    let library = |binding| Item { binding, in_library: true };
    items.splice(first..first, [isolate].into_iter().chain(retractions).map(library));
    program.items = items;

    // Each copy of a polymorphic definition has the same place.
    errors.sort_by_key(|error| error.labels.first().map(|label| label.0));
    errors.dedup_by_key(|error| error.labels.first().map(|label| label.0));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// Compiled code has one thread of control.
pub fn refuse_parallelism(program: &mut Program) -> Result<(), Diagnostic> {
    let Some((_, span)) = find(program, &[Primitive::ParallelIf]) else { return Ok(()) };
    let error = Diagnostic::error("`pif0` cannot be compiled to native code")
        .note("it runs its three operands in parallel, which only the CK machine does")
        .help("run the program with `cbpv eval`");
    Err(labelled(error, span, "used here"))
}

/// The first use of one of these primitives: the index of its item, and its place.
fn find(program: &mut Program, wanted: &[Primitive]) -> Option<(usize, Option<Span>)> {
    struct Search<'a>(&'a [Primitive], Option<Option<Span>>);
    impl Visitor for Search<'_> {
        fn comp(&mut self, comp: &mut Comp) {
            if let Comp::Operate(Operation::Primitive(primitive, _), _, position) = comp
                && self.0.contains(primitive)
            {
                self.1.get_or_insert(position.as_ref().map(|position| position.span));
            }
            walk_comp(self, comp);
        }
    }
    program.items.iter_mut().enumerate().find_map(|(index, item)| {
        let mut search = Search(wanted, None);
        search.binding(&mut item.binding);
        Some((index, search.1?))
    })
}

/// How many generated functions may be waiting for one more to be written.
const HELPER_DEPTH: usize = 2000;

/// The generated functions: at most one of each kind for a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    Delimit,
    Protect,
}

impl Helper {
    fn name(self) -> &'static str {
        match self {
            Self::Delimit => "delimit",
            Self::Protect => "protect",
        }
    }
}

struct Expander<'a> {
    program: &'a mut Program,
    isolate: Var,
    /// The name of the item being rewritten, if it is the library's.
    library_function: Option<Arc<str>>,
    contents: FxHashMap<ValTy, Contents>,
    helpers: FxHashMap<(Helper, ValTy), Var>,
    helper_bodies: Vec<(Var, Comp)>,
    depth: usize,
    /// Set by a type that holds ever larger instances of itself. Nothing more is generated.
    is_too_deep: bool,
    errors: Vec<Diagnostic>,
}

impl Visitor for Expander<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        walk_comp(self, comp);
        let Comp::Operate(operation, operands, position) = comp else { return };
        let (operation, operands, position) = (*operation, std::mem::take(operands), position.take());
        let (span, was_too_deep) = (position.as_ref().map(|position| position.span), self.is_too_deep);
        *comp = match operation {
            Operation::Primitive(Primitive::Delimit, ty) => self.delimiter(ty, operands, position),
            Operation::Primitive(Primitive::Pif0, _) => self.parallel_if(operands, position),
            _ => self.guarded(operation, operands, position),
        };
        if self.is_too_deep && !was_too_deep {
            let error =
                Diagnostic::error("this type is too deep for a program with a delimiter").note(format!(
                    "it holds ever larger instances of itself, or is nested more than {HELPER_DEPTH} deep"
                ));
            self.errors.push(labelled(error, span, "at the type of this"));
        }
    }
}

impl Expander<'_> {
    /// Calls a generated function, writing it on first use. `body` may call it in turn.
    fn helper<const N: usize>(
        &mut self,
        (kind, subject): (Helper, ValTy),
        params: [(&str, ValTy); N],
        result: CompTy,
        body: impl FnOnce(&mut Self, [Value; N]) -> Comp,
    ) -> Comp {
        if let Some(&var) = self.helpers.get(&(kind, subject)) {
            return Comp::Force(var.into());
        }
        let ty = self.program.types.arrows(&params.map(|(_, ty)| ty), result);
        let ty = self.program.types.u(ty);
        let var = self.program.new_var(kind.name(), ty);
        self.helpers.insert((kind, subject), var);
        self.is_too_deep |= self.depth == HELPER_DEPTH;
        if !self.is_too_deep {
            let params = params.map(|(name, ty)| self.program.new_var(name, ty));
            self.depth += 1;
            let body = body(self, params.map(Value::from));
            self.depth -= 1;
            self.helper_bodies.push((var, Comp::lambdas(&params, body)));
        }
        Comp::Force(var.into())
    }
}

/// `M to x.` for a new `x`.
fn run(program: &mut Program, comp: Comp, result: ValTy, steps: &mut Vec<Binding>) -> Value {
    let var = program.new_var("", result);
    steps.push(Binding::To(var, comp));
    var.into()
}

fn primitive<const N: usize>(primitive: Primitive, ty: ValTy, operands: [Value; N]) -> Comp {
    Comp::Operate(Operation::Primitive(primitive, ty), operands.into(), None)
}

fn text(text: &str) -> Value {
    Value::Constant(Constant::String(text.as_bytes().into()))
}

fn place(position: Option<&Position>) -> Value {
    text(&position.map(Position::to_string).unwrap_or_default())
}

fn labelled(diagnostic: Diagnostic, span: Option<Span>, label: &str) -> Diagnostic {
    span.into_iter().fold(diagnostic, |diagnostic, span| diagnostic.label(span, label))
}
