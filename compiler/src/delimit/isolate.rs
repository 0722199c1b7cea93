//! Riecke's `#num`, which is the same at every type without thunks:
//!
//! ```text
//! isolate = \place. \body.
//!   %store_enter(place) to _.
//!   handle force body with {
//!   | return x. %store_leave(()) to _. return x
//!   | exception e. %stuck(…)
//!   | effect op, k. %stuck(…) }
//! ```
//!
//! No continuation reaches past that handler, so stores are entered and left like brackets.

use super::{primitive, run, text};
use crate::cbpv::{
    Arm, Binding, Comp, EffectClause, Handler, Item, Match, Operation, Program, Test, ValKind, ValTy, Value,
    Var, VarInfo,
};
use crate::primitive::{Constant, Primitive};

/// Runs a `unit -> unit` as if it were the whole program. A program has it if it uses `callcc`.
const ROOT: &str = "Control_support.run_program";

/// The library's own operations, which are described by what the user has called.
const OPERATIONS: &[(&str, &str)] = &[
    ("Stdlib.Control_support.Capture", "it shifts or aborts to a prompt that has no reset inside"),
    ("Stdlib.Control_support.Reflect", "it reflects into a monad that has no reify inside"),
    ("Stdlib.Control_support.Throw", "it throws to a continuation that was taken outside"),
];

/// The definition of `isolate`, to follow these items.
pub fn define(program: &mut Program, earlier: &[Item]) -> Binding {
    let param = program.types.fresh_var();
    let a = program.types.value(ValKind::Var(param));
    let returner = program.types.f(a);
    let thunk_ty = program.types.u(returner);
    let [place, thunk, result] = [("place", ValTy::STRING), ("body", thunk_ty), ("result", a)]
        .map(|(name, ty)| program.new_var(name, ty));

    let mut library = earlier.iter().filter(|item| item.in_library).flat_map(|item| item.binding.variables());
    let body = match library.find(|&var| &*program.vars[var].name == ROOT) {
        Some(root) => under_root(program, root, Comp::Force(thunk.into()), a),
        None => Comp::Force(thunk.into()),
    };
    let (mut enter, mut leave) = (vec![], vec![]);
    run(program, primitive(Primitive::StoreEnter, ValTy::UNIT, [place.into()]), ValTy::UNIT, &mut enter);
    run(program, primitive(Primitive::StoreLeave, ValTy::UNIT, [Value::UNIT]), ValTy::UNIT, &mut leave);
    let handler = Handler {
        body,
        on_return: (result, Comp::bind(leave, Comp::Return(result.into()))),
        on_exception: Some(on_exception(program, a)),
        on_effect: Some(on_effect(program, earlier, a)),
    };
    let function = Comp::lambdas(&[place, thunk], Comp::bind(enter, Comp::Handle(Box::new(handler))));
    let ty = program.types.arrows(&[ValTy::STRING, thunk_ty], returner);
    let info = VarInfo { name: "isolate".into(), params: vec![param], ty: program.types.u(ty), place: None };
    Binding::Let(program.vars.push(info), Value::thunk(function))
}

/// The root returns nothing, so the result comes out through a cell.
fn under_root(program: &mut Program, root: Var, body: Comp, result: ValTy) -> Comp {
    let cast = |value, ty| Value::Cast(Box::new(value), ty);
    let (mut steps, mut inside) = (vec![], vec![]);
    let empty = Comp::Operate(Operation::NewArray(ValTy::ANY), vec![cast(Value::UNIT, ValTy::ANY)], None);
    let cell_ty = program.types.value(ValKind::Array(ValTy::ANY));
    let cell = run(program, empty, cell_ty, &mut steps);
    let pair_ty = program.types.value(ValKind::Product(vec![result, ValTy::UNIT]));
    // In a pair, because an array that holds a float must be made with one.
    let pair = Value::Tuple(vec![run(program, body, result, &mut inside), Value::UNIT]);
    let keep = primitive(
        Primitive::ArrayUnsafeSet,
        ValTy::ANY,
        [cell.clone(), Value::int(0), cast(pair, ValTy::ANY)],
    );
    let action = Comp::lambdas(&[program.new_var("", ValTy::UNIT)], Comp::bind(inside, keep));
    let root = Value::Var(root, vec![ValTy::UNIT; program.vars[root].params.len()]);
    run(program, Comp::Force(root).apply([Value::thunk(action)]), ValTy::UNIT, &mut steps);
    let kept = primitive(Primitive::ArrayUnsafeGet, ValTy::ANY, [cell, Value::int(0)]);
    let kept = run(program, kept, ValTy::ANY, &mut steps);
    let parts = [result, ValTy::UNIT].map(|ty| program.new_var("", ty));
    steps.push(Binding::Split(parts.into(), cast(kept, pair_ty)));
    Comp::bind(steps, Comp::Return(parts[0].into()))
}

fn on_exception(program: &mut Program, result: ValTy) -> (Var, Comp) {
    let (exception, mut steps) = (program.new_var("exn", ValTy::EXN), vec![]);
    let describe = primitive(Primitive::DescribeException, ValTy::UNIT, [exception.into()]);
    let description = run(program, describe, ValTy::STRING, &mut steps);
    let stuck = primitive(Primitive::Stuck, result, [text("it lets out the exception "), description]);
    (exception, Comp::bind(steps, stuck))
}

fn on_effect(program: &mut Program, earlier: &[Item], result: ValTy) -> EffectClause {
    let continuation_ty = program.types.continuation(ValTy::ANY, result);
    let (operation, continuation) =
        (program.new_var("op", ValTy::OPERATION), program.new_var("k", continuation_ty));
    let (as_exception, mut steps) = (Value::Cast(Box::new(operation.into()), ValTy::EXN), vec![]);
    let name = primitive(Primitive::ExceptionName, ValTy::UNIT, [as_exception]);
    let name = run(program, name, ValTy::STRING, &mut steps);
    let stuck = |cause, detail| primitive(Primitive::Stuck, result, [text(cause), detail]);
    let is_declared = |name: &str| {
        earlier.iter().any(|item| matches!(&item.binding, Binding::Label(_, label) if &**label == name))
    };
    let arms = OPERATIONS.iter().filter(|(name, _)| is_declared(name)).map(|(name, cause)| Arm {
        test: Test::Constant(Constant::String(name.as_bytes().into())),
        fields: vec![],
        body: stuck(cause, text("")),
    });
    let (arms, other): (Vec<_>, _) = (arms.collect(), stuck("it lets out the operation ", name.clone()));
    let body = if arms.is_empty() {
        other
    } else {
        Comp::Match(Box::new(Match {
            scrutinee: name,
            arms,
            default: Some(other),
            ty: program.types.f(result),
        }))
    };
    EffectClause { operation, continuation, body: Comp::bind(steps, body) }
}
