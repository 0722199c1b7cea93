//! The two things that the library's control operators need of the whole program. A program that has
//! none of them is left as it is.
//!
//! Their operations are private, so a user's handler that would take anything declines them first:
//!
//! ```text
//! effect op, k. M   ==>   effect op, k. pm op as { Private(…). %forward(op, k) | _. M }
//! ```
//!
//! And `callcc` reaches to the end of the program, so from the first item that could call it, the items
//! become one computation. Their variables are then local, and can be bound again:
//!
//! ```text
//! M to x. N to y.   ==>   thunk (\_. M to x. N to y. return ()) ' force run_program to _.
//! ```

use cranelift_entity::EntitySet;

use crate::cbpv::visit::{Visitor, walk_comp, walk_value};
use crate::cbpv::{Arm, Binding, Comp, EffectClause, Item, Match, Program, Test, ValKind, ValTy, Value, Var};

/// How the names of the private operations start.
const PRIVATE: &str = "Stdlib.Control_support.";
const CALLCC: &str = "Control_support.callcc";
const RUN_PROGRAM: &str = "Control_support.run_program";

pub fn support_control(program: &mut Program) {
    hide_private_operations(program);
    put_under_root(program);
}

fn hide_private_operations(program: &mut Program) {
    let is_private = |item: &mut Item| {
        item.in_library && matches!(&item.binding, Binding::Label(_, name) if name.starts_with(PRIVATE))
    };
    let private: Vec<Item> = program.items.extract_if(.., is_private).collect();
    if private.is_empty() {
        return;
    }
    let labels = private.iter().flat_map(|item| item.binding.variables()).collect();
    let mut items = std::mem::take(&mut program.items);
    let mut guard = Guard { program, labels };
    items.iter_mut().filter(|item| !item.in_library).for_each(|item| guard.binding(&mut item.binding));
    // A handler may be in a file that runs before the library's.
    program.items = private.into_iter().chain(items).collect();
}

struct Guard<'p> {
    program: &'p mut Program,
    labels: Vec<Var>,
}

impl Visitor for Guard<'_> {
    fn comp(&mut self, comp: &mut Comp) {
        walk_comp(self, comp);
        if let Comp::Handle(handler) = comp
            && let Some(clause) = &mut handler.on_effect
            && !declines_strangers(&clause.body, clause.operation)
        {
            self.decline_first(clause);
        }
    }
}

impl Guard<'_> {
    fn decline_first(&mut self, EffectClause { operation, continuation, body }: &mut EffectClause) {
        let decline = Comp::Forward { operation: (*operation).into(), continuation: (*continuation).into() };
        let program = &mut *self.program;
        let arm = |&label: &Var| {
            let label = instance(program, label, ValTy::ANY);
            let ty = program.type_of_value(&label);
            let ValKind::Label(fields, _) = program.types[ty].clone() else { unreachable!("a label's type") };
            let fields = fields.into_iter().map(|ty| program.new_var("", ty)).collect();
            Arm { test: Test::Label(label), fields, body: decline.clone() }
        };
        let arms = self.labels.iter().map(arm).collect();
        let (ty, default) = (program.type_of(&decline), Some(std::mem::take(body)));
        *body = Comp::Match(Box::new(Match { scrutinee: (*operation).into(), arms, default, ty }));
    }
}

/// Whether the clause is sure to do nothing with an operation whose label it does not name.
fn declines_strangers(body: &Comp, operation: Var) -> bool {
    let is_operation = |value: &Value| matches!(value, Value::Var(var, _) if *var == operation);
    match body {
        Comp::Forward { operation, .. } => is_operation(operation),
        Comp::Match(matching) if is_operation(&matching.scrutinee) => {
            matching.default.as_ref().is_some_and(|default| declines_strangers(default, operation))
        }
        Comp::Bind(bindings, rest) => {
            let only_suspends = |binding: &Binding| matches!(binding, Binding::Let(_, Value::Thunk(_)));
            bindings.iter().all(only_suspends) && declines_strangers(rest, operation)
        }
        _ => false,
    }
}

fn put_under_root(program: &mut Program) {
    let Some(run_program) = library_variables(program, RUN_PROGRAM).next() else { return };
    let Some(first) = first_to_capture(program) else { return };

    // A function or a constant that depends on nothing inside would be the same every time.
    let (mut inside, mut local) = (vec![], EntitySet::new());
    for mut item in program.items.split_off(first) {
        if matches!(item.binding, Binding::Let(..) | Binding::Rec(_)) && !mentions(&mut item.binding, &local)
        {
            program.items.push(item);
        } else {
            local.extend(item.binding.variables());
            inside.push(item.binding);
        }
    }
    let [param, result] = [(); 2].map(|()| program.new_var("", ValTy::UNIT));
    let body = Value::thunk(Comp::lambdas(&[param], Comp::bind(inside, Comp::Return(Value::UNIT))));
    let run = Comp::Force(instance(program, run_program, ValTy::UNIT)).apply([body]);
    program.items.push(Item { binding: Binding::To(result, run), in_library: false });
}

/// The first item that runs something from which `callcc` can be reached.
fn first_to_capture(program: &mut Program) -> Option<usize> {
    let mut reaching = EntitySet::new();
    reaching.extend(library_variables(program, CALLCC));
    program.items.iter_mut().position(|Item { binding, .. }| {
        let reaches = mentions(binding, &reaching);
        reaching.extend(binding.variables().filter(|_| reaches));
        reaches && matches!(binding, Binding::To(..))
    })
}

/// A definition has one variable for each copy that was made of it.
fn library_variables(program: &Program, name: &str) -> impl Iterator<Item = Var> {
    let variables =
        program.items.iter().filter(|item| item.in_library).flat_map(|item| item.binding.variables());
    variables.filter(move |&var| &*program.vars[var].name == name)
}

/// The variable, with this type for every parameter.
fn instance(program: &Program, var: Var, ty: ValTy) -> Value {
    Value::Var(var, vec![ty; program.vars[var].params.len()])
}

fn mentions(binding: &mut Binding, wanted: &EntitySet<Var>) -> bool {
    struct Search<'s> {
        wanted: &'s EntitySet<Var>,
        found: bool,
    }
    impl Visitor for Search<'_> {
        fn value(&mut self, value: &mut Value) {
            self.found |= matches!(value, Value::Var(var, _) if self.wanted.contains(*var));
            walk_value(self, value);
        }
    }
    let mut search = Search { wanted, found: false };
    search.binding(binding);
    search.found
}
