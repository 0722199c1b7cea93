//! The built-in functions. Most are by value everywhere; the first few decide when their operands run.

use cbpv_runtime::inspect::Inspect;

use super::boundary::{result_from_value, to_value};
use super::environment::Env;
use super::expressions::{apply, argument, delay, eval, suspend};
use super::run::{Run, done, raise, tabulate};
use super::thunks::{force, force_unless_passive, share};
use super::types::Type;
use super::value::Value;
use super::{comparison, primitives};
use crate::primitive::Primitive;
use crate::strategy::Strategy;
use crate::types::tree::{Expr, ExprKind, External, Ty};

pub fn arity(external: External) -> usize {
    use External::*;
    match external {
        Primitive(primitive) => primitive.operands().len(),
        Identity | View | Ignore | Successor | Predecessor | Raise | Reraise | Fail(_) => 1,
        Ref | Deref | Increment | Decrement => 1,
        And | Or | Apply | ReverseApply | Assign | Continue | Discontinue | Protected => 2,
    }
}

/// An external that is written with all of its operands.
pub fn call(external: External, ty: Ty, operands: &'static [Expr], env: &Env) -> Run {
    let env = env.clone();
    let waiting = |operand: &'static Expr| match *operand.kind {
        ExprKind::Var(..) | ExprKind::Widened { .. } => delay(operand, &env),
        _ => suspend(operand, Strategy::Name, &env),
    };
    match external {
        External::And | External::Or => connect(external, waiting(&operands[0]), waiting(&operands[1])),
        External::Apply => eval(&operands[0], &env)
            .then(move |function| argument(&operands[1], &env).then(|operand| apply(function, operand))),
        _ if env.is_lazy() => {
            lazily(external, operands.iter().map(waiting).collect(), env.resolve(ty), env.strategy)
        }
        _ => tabulate(operands.len(), move |index| eval(&operands[index], &env))
            .then(move |operands| by_value(external, &operands)),
    }
}

/// An external as a function, which has been given these operands so far.
pub fn curried(external: External, ty: Ty, env: Env, given: Vec<Value>) -> Value {
    Value::function(move |next| {
        let operands = [&given[..], &[next]].concat();
        if operands.len() < arity(external) {
            done(curried(external, ty, env.clone(), operands))
        } else if env.is_lazy() {
            lazily(external, operands, env.resolve(ty), env.strategy)
        } else {
            by_value(external, &operands)
        }
    })
}

fn lazily(external: External, operands: Vec<Value>, ty: Type, strategy: Strategy) -> Run {
    let (mut types, mut result) = (vec![], ty);
    for _ in &operands {
        let (operand, rest) = result.sides();
        types.push(operand);
        result = rest;
    }
    let (first, last) = (operands[0].clone(), operands[operands.len() - 1].clone());

    match external {
        External::And | External::Or => connect(external, first, last),
        External::Apply => force(first).then(|function| apply(function, last)),
        External::ReverseApply => force(last).then(move |function| apply(function, share(first, strategy))),
        External::Continue | External::Discontinue => {
            force(first).then(move |resume| apply(resume, outcome(external, share(last, strategy))))
        }
        External::Ignore => force_unless_passive(first, &types[0]).map(|_| Value::UNIT),
        External::Identity if types[0] == result => force(first),
        External::Primitive(Primitive::Same | Primitive::NotSame) => {
            let head = move |index: usize| match strategy {
                Strategy::Need => force(operands[index].clone()),
                _ => force_unless_passive(operands[index].clone(), &types[index]),
            };
            tabulate(2, head).then(move |heads| by_value(external, &heads))
        }
        External::Primitive(relation) if relation.is_comparison() => {
            comparison::lazily(relation, [first, last], types[0].clone(), strategy)
        }
        _ => {
            let complete =
                move |index: usize| to_value(operands[index].clone(), types[index].clone(), strategy);
            let value =
                tabulate(arity(external), complete).then(move |operands| by_value(external, &operands));
            result_from_value(value, result, strategy)
        }
    }
}

fn by_value(external: External, operands: &[Value]) -> Run {
    let (first, last) = (operands[0].clone(), operands[operands.len() - 1].clone());
    let plus = |number: &Value, step| primitives::wrapped(number.int() + step);
    match external {
        External::Primitive(primitive) => primitives::operate(primitive, operands),
        External::And | External::Or => connect(external, first, last),
        External::Identity | External::View => done(first),
        External::Ignore => done(Value::UNIT),
        External::Apply => apply(first, last),
        External::ReverseApply => apply(last, first),
        External::Successor => done(plus(&first, 1)),
        External::Predecessor => done(plus(&first, -1)),
        External::Raise | External::Reraise => raise(first),
        External::Fail(exception) => raise(Value::builtin(exception, [first])),
        External::Ref => done(Value::construct(0, vec![first])),
        External::Deref => done(first.field(0)),
        External::Assign => done(first.set_field(0, last)),
        External::Increment => done(first.set_field(0, plus(&first.field(0), 1))),
        External::Decrement => done(first.set_field(0, plus(&first.field(0), -1))),
        External::Continue | External::Discontinue => apply(first, outcome(external, last)),
        External::Protected => unreachable!("a program with a delimiter is refused"),
    }
}

/// `&&` or `||`, whose right side runs only if it decides.
fn connect(connective: External, left: Value, right: Value) -> Run {
    force(left).then(
        move |left| if left.is_true() == (connective == External::Or) { done(left) } else { force(right) },
    )
}

/// `Ok field` for `continue`, and `Error field` for `discontinue`.
fn outcome(resumer: External, field: Value) -> Value {
    Value::construct((resumer == External::Discontinue).into(), vec![field])
}
