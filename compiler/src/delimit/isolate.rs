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
    Binding, Comp, EffectClause, Handler, Item, Match, Operation, Program, ValKind, ValTy, Value, Var,
    VarInfo,
};
use crate::primitive::Primitive;
use crate::role::{Operator, Role};

/// The definition of `isolate`, to follow these items.
pub fn define(program: &mut Program, earlier: &[Item]) -> Binding {
    let param = program.types.fresh_var();
    let a = program.types.value(ValKind::Var(param));
    let returner = program.types.f(a);
    let thunk_ty = program.types.u(returner);
    let [place, thunk, result] = [("place", ValTy::STRING), ("body", thunk_ty), ("result", a)]
        .map(|(name, ty)| program.new_var(name, ty));

    let root = program.roles_among(earlier).find(|(_, role)| *role == Role::Root);
    let body = match root {
        Some((root, _)) => under_root(program, root, Comp::Force(thunk.into()), a),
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
    let root = program.uniform_instance(root, ValTy::UNIT);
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
    let other = Comp::bind(steps, stuck("it lets out the operation ", name));
    let causes: Vec<_> = program
        .roles_among(earlier)
        .filter_map(|(label, role)| Some((label, what_the_user_called(role)?)))
        .collect();
    let arms: Vec<_> = causes
        .into_iter()
        .map(|(label, cause)| program.arm_for_operation(label, stuck(cause, text(""))))
        .collect();
    let body = if arms.is_empty() {
        other
    } else {
        let ty = program.types.f(result);
        Comp::Match(Box::new(Match { scrutinee: operation.into(), arms, default: Some(other), ty }))
    };
    EffectClause { operation, continuation, body }
}

/// Describes one of the library's own operations. No `callcc` gets out, since the root takes it.
fn what_the_user_called(role: Role) -> Option<&'static str> {
    let Role::Private(operator) = role else { return None };
    match operator {
        Operator::Capture => Some("it shifts or aborts to a prompt that has no reset inside"),
        Operator::Reflect => Some("it reflects into a monad that has no reify inside"),
        Operator::Throw => Some("it throws to a continuation that was taken outside"),
        Operator::Callcc => None,
    }
}
