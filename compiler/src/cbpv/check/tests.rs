//! Each test breaks one invariant of a well-typed program.

use crate::cbpv::tests::read;
use crate::cbpv::*;

/// The checker's report once the program has been damaged.
fn report(text: &str, damage: impl FnOnce(&mut Program)) -> String {
    let mut program = read(text).unwrap();
    damage(&mut program);
    check(&mut program).unwrap_err().to_string()
}

#[track_caller]
fn refuses(text: &str, problem: &str, damage: impl FnOnce(&mut Program)) {
    let report = report(text, damage);
    assert!(report.lines().next().unwrap().contains(problem), "{report}");
}

fn var(program: &Program, name: &str) -> Var {
    program.vars.iter().find(|(_, info)| &*info.name == name).unwrap().0
}

fn last(program: &mut Program) -> &mut Comp {
    let Binding::To(_, comp) = &mut program.items.last_mut().unwrap().binding else { panic!() };
    comp
}

fn last_match(program: &mut Program) -> &mut Match {
    let Comp::Match(matching) = last(program) else { panic!() };
    matching
}

fn retype(name: &'static str, ty: ValTy) -> impl FnOnce(&mut Program) {
    move |program| {
        let var = var(program, name);
        program.vars[var].ty = ty;
    }
}

#[test]
fn a_report_names_the_item_and_shows_the_term_and_both_types() {
    let text = "let thunk (\\n. return n + 1) be next. 1 ' force next to two.";
    let report = report(text, |program| {
        let Comp::Push(argument, _) = last(program) else { panic!() };
        *argument = Value::bool(true);
    });
    let expected = "\
ill-formed CBPV in item 1, `two`: the pushed value has the wrong type
  expected: int
     found: bool
        in:
    true ' force next";
    assert_eq!(report, expected);
}

#[test]
fn variables_are_bound_once_and_used_in_scope() {
    refuses("let 1 be x.", "bound twice", |program| program.items.push(program.items[0].clone()));
    refuses("let 1 be x. return x", "not in scope", |program| program.items.reverse());
    for inner in ["let 1 be x. return x", "1 ' \\x. return x", "pm #a(1) as { #a(x). return x }"] {
        refuses(&format!("({inner}) to _. return 1"), "not in scope", |program| {
            *last(program) = Comp::Return(var(program, "x").into());
        });
    }
}

#[test]
fn polymorphism_is_explicit_and_scoped() {
    let text = "let thunk (\\x. return x) be id. return 1 to y.";
    refuses(text, "0 type arguments", |program| *last(program) = Comp::Force(var(program, "id").into()));
    refuses(text, "type variable", |program| {
        let (id, escaped) = (var(program, "id"), program.vars[var(program, "x")].ty);
        *last(program) = Comp::Force(Value::Var(id, vec![escaped]));
    });
    refuses(text, "only `let`, `rec` and `label`", |program| {
        let y = var(program, "y");
        program.vars[y].params.push(program.types.fresh_var());
    });
    refuses("let thunk (\\x. let 1 be inner. return x) be outer.", "within its own scope", |program| {
        let (inner, outer) = (var(program, "inner"), var(program, "outer"));
        program.vars[inner].params = program.vars[outer].params.clone();
    });
    refuses("data box(a) = { #Box(a) }.", "the declaration of `box`", |program| {
        program.types.data.values_mut().last().unwrap().params.clear();
    });
}

#[test]
fn arms_are_complete_and_distinct() {
    let text = "pm #a(1) as { #a(n). return n | #b. return 0 }";
    refuses(text, "incomplete", |program| drop(last_match(program).arms.pop()));
    refuses(text, "0 variables", |program| last_match(program).arms[0].fields.clear());
    refuses(text, "no constructor 7", |program| last_match(program).arms[1].test = Test::Tag(7));
    refuses(text, "an arm has", |program| last_match(program).arms[1].body = Comp::Return(Value::UNIT));
    for text in [text, "pm 1 as { 0. return 0 | _. return 1 }"] {
        refuses(text, "the same tag or constant", |program| {
            let arms = &mut last_match(program).arms;
            arms.push(arms.last().unwrap().clone());
        });
    }
    refuses("pm 1 as { 0. return 0 | _. return 1 }", "incomplete", |program| {
        last_match(program).default = None
    });
}

#[test]
fn mutable_records_are_not_values() {
    let text =
        "data r = { fixed : int, mutable count : int }. new { fixed = 1, count = 2 } to r. r.count <- 3";
    let set = |comp: fn(Value, ValTy) -> Comp| {
        move |program: &mut Program| {
            let record = var(program, "r");
            *last(program) = comp(record.into(), program.vars[record].ty);
        }
    };
    refuses(
        text,
        "immutable field",
        set(|r, ty| Comp::Operate(Operation::Set(ty, 0), vec![r, Value::int(3)], None)),
    );
    refuses(text, "no field 2", set(|r, ty| Comp::Operate(Operation::Get(ty, 2), vec![r], None)));
    refuses(text, "constructed", set(|_, ty| Comp::Return(Value::Construct(ty, 0, vec![Value::int(1); 2]))));
    refuses(
        text,
        "split",
        set(|r, _| Comp::bind(vec![Binding::Split(vec![], r)], Comp::Return(Value::UNIT))),
    );
}

#[test]
fn handlers_bind_their_variables_at_fixed_types() {
    let text =
        "handle return 1 with { return x. return x | exception e. return 2 | effect op, k. %forward(op, k) }";
    for name in ["x", "e", "op", "k"] {
        refuses(text, "bound to a variable has the wrong type", retype(name, ValTy::STRING));
    }
    refuses(text, "the exception clause", |program| {
        let Comp::Handle(handler) = last(program) else { panic!() };
        handler.on_exception.as_mut().unwrap().1 = Comp::Return(Value::UNIT);
    });
}

#[test]
fn only_what_fits_is_forced_pushed_or_selected() {
    let one = || Box::new(Comp::Return(Value::int(1)));
    for (problem, comp) in [
        ("only a thunk", Comp::Force(Value::int(1))),
        ("not popped", Comp::Push(Value::int(1), one())),
        ("a Π type is needed", Comp::Select(0, one())),
        ("63 bits", Comp::Return(Value::int(1 << 62))),
        ("one part", Comp::Return(Value::Tuple(vec![Value::int(1)]))),
        ("a label of an extensible type", Comp::Return(Value::Inject(Value::int(1).into(), vec![]))),
    ] {
        refuses("return 1", problem, |program| *last(program) = comp);
    }
}
