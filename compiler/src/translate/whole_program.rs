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
use crate::cbpv::{Binding, Comp, EffectClause, Item, Match, Program, ValTy, Value, Var};
use crate::role::Role;

pub fn support_control(program: &mut Program) {
    hide_private_operations(program);
    put_under_root(program);
}

fn hide_private_operations(program: &mut Program) {
    let roles = &program.roles;
    let is_private = |item: &mut Item| matches!(&item.binding, Binding::Label(label, _) if matches!(roles.get(label), Some(Role::Private(_))));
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
        let arms =
            self.labels.iter().map(|&label| program.arm_for_operation(label, decline.clone())).collect();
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
    let Some(run_program) = playing(program, Role::Root).next() else { return };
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
    let run = Comp::Force(program.uniform_instance(run_program, ValTy::UNIT)).apply([body]);
    program.items.push(Item { binding: Binding::To(result, run), in_library: false });
}

/// The first item that runs something from which `callcc` can be reached.
fn first_to_capture(program: &mut Program) -> Option<usize> {
    let mut reaching = EntitySet::new();
    reaching.extend(playing(program, Role::Callcc));
    program.items.iter_mut().position(|Item { binding, .. }| {
        let reaches = mentions(binding, &reaching);
        reaching.extend(binding.variables().filter(|_| reaches));
        reaches && matches!(binding, Binding::To(..))
    })
}

fn playing(program: &Program, wanted: Role) -> impl Iterator<Item = Var> {
    program.roles_among(&program.items).filter_map(move |(var, role)| (role == wanted).then_some(var))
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
