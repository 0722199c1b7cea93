//! Each law of Levy's Fig. 11 is an observational equivalence on the CK machine (his Proposition 13).
//!
//! The two sides of a random instance go in the same random context, and must print the same. A
//! computation diverges when it is still recursing once its fuel has run out.

use fastrand::Rng;
use libtest_mimic::{Failed, Trial};

use crate::cbpv_terms::{CompTy, Generator, PRELUDE, ValTy, braces};
use crate::{Folder, property, refutation};

const INSTANCES: usize = 16;
const DEPTH: u32 = 3;
const HOLE: &str = "HOLE";

/// Two computations of one type.
struct Equation(String, String, CompTy);

type Law = fn(&mut Generator) -> Equation;

const LAWS: [(&str, Law); 22] = [
    ("beta_let", |g| substitution(g, |v, _, x, m| format!("let {v} be {x}. {m}"))),
    ("beta_to", |g| substitution(g, |v, _, x, m| format!("(return {v}) to {x}. {m}"))),
    ("beta_force", |g| wrapping(g, |m| format!("force (thunk {m})"))),
    ("beta_sum", beta_sum),
    ("beta_pair", beta_pair),
    ("beta_product", beta_product),
    ("beta_function", |g| substitution(g, |v, a, x, m| format!("{v} ' (\\{x} : {a}. {m})"))),
    ("eta_to", eta_to),
    ("eta_thunk", eta_thunk),
    ("eta_sum", eta_sum),
    ("eta_pair", eta_pair),
    ("eta_product", eta_product),
    ("eta_function", eta_function),
    ("to_to", |g| before(g, Step::Sequence, over_to)),
    ("to_product", |g| before(g, Step::Sequence, over_product)),
    ("to_function", |g| before(g, Step::Sequence, over_function)),
    ("print_to", |g| before(g, Step::Print, over_to)),
    ("print_product", |g| before(g, Step::Print, over_product)),
    ("print_function", |g| before(g, Step::Print, over_function)),
    ("diverge_to", diverge_to),
    ("diverge_product", diverge_product),
    ("diverge_function", diverge_function),
];

/// The test must be able to fail: each of these would hold without effects.
const FALSEHOODS: [(&str, Law); 4] = [
    ("unused_results_need_not_be_computed", |g| {
        let (p, _) = returner(g);
        wrapping(g, |m| format!("{p} to _. {m}"))
    }),
    ("computations_commute", |g| {
        let ((p, _), (q, _), (m, ty)) = (returner(g), returner(g), computation(g));
        Equation(format!("{p} to _. {q} to _. {m}"), format!("{q} to _. {p} to _. {m}"), ty)
    }),
    ("sequencing_moves_into_a_thunk", |g| {
        let ((p, _), (m, ty)) = (returner(g), computation(g));
        let ty = CompTy::F(ValTy::Pair(ValTy::Int.into(), ValTy::U(ty.into()).into()));
        Equation(format!("{p} to _. return (0, thunk {m})"), format!("return (0, thunk ({p} to _. {m}))"), ty)
    }),
    ("divergence_may_be_skipped", |g| {
        let omega = diverge(g, &CompTy::F(ValTy::Unit));
        wrapping(g, |m| format!("{omega} to _. {m}"))
    }),
];

pub fn trials() -> Vec<Trial> {
    let laws = LAWS.map(|(name, law)| {
        property(format!("laws::{name}"), move |rng| {
            counterexample(law, rng)?.map_or(Ok(()), |it| Err(it.into()))
        })
    });
    let falsehoods = FALSEHOODS.map(|(name, law)| refutation(name, move |rng| counterexample(law, rng)));
    laws.into_iter().chain(falsehoods).collect()
}

/// The shortest instance whose sides behave differently.
fn counterexample(law: Law, rng: Rng) -> Result<Option<String>, Failed> {
    let mut generator = Generator::new(rng);
    let sides: Vec<_> = (0..INSTANCES).flat_map(|_| in_context(&mut generator, law, 3)).collect();
    let runs: String = sides.iter().map(|side| format!("(thunk {side}) ' force run to _.\n")).collect();
    let folder = Folder::with("laws.cbpv", &format!("{PRELUDE}{runs}return ()"))?;
    let outputs = folder.cases(&["eval", "laws.cbpv"], sides.len())?;
    let differing = sides.chunks(2).zip(outputs.chunks(2)).filter(|(_, outputs)| outputs[0] != outputs[1]);
    let reports = differing.map(|(sides, outputs)| {
        format!("{}\nprints\n{}but\n{}\nprints\n{}", sides[0], outputs[0], sides[1], outputs[1])
    });
    Ok(reports.min_by_key(String::len))
}

/// Both sides of an instance, in one context of type `F unit` that binds variables for them.
fn in_context(g: &mut Generator, law: Law, depth: u32) -> [String; 2] {
    let unit = CompTy::F(ValTy::Unit);
    let around = |context: String, sides: [String; 2]| sides.map(|side| context.replace(HOLE, &side));
    let Some(depth) = depth.checked_sub(1) else {
        let Equation(left, right, ty) = law(g);
        let context = if g.rng.bool() {
            g.observe(&format!("({HOLE})"), &ty)
        } else {
            g.bind(&ValTy::U(ty.clone().into()), |g, t| {
                let ([first, second], rest) =
                    ([(); 2].map(|()| g.observe(&format!("(force {t})"), &ty)), g.computation(&unit, 2));
                format!("(let thunk ({HOLE}) be {t}. {first} to _. {rest} to _. {second})")
            })
        };
        return around(context, [left, right]);
    };
    let ty = g.value_type(2);
    let (value, computation) = (g.value(&ty, 2), g.computation(&CompTy::F(ty.clone()), 1));
    let choice = g.rng.u32(0..4);
    if choice == 0 {
        let context = format!("(handle {HOLE} with {{ exception Oops(_). {computation} to _. return () }})");
        return around(context, in_context(g, law, depth));
    }
    g.bind(&ty, |g, x| {
        let context = match choice {
            1 => format!("(let {value} be {x}. {HOLE})"),
            2 => format!("({value} ' (\\{x} : {ty}. {HOLE}))"),
            _ => format!("({computation} to {x}. {HOLE})"),
        };
        around(context, in_context(g, law, depth))
    })
}

fn computation(g: &mut Generator) -> (String, CompTy) {
    let ty = g.computation_type(2);
    (g.computation(&ty, DEPTH), ty)
}

fn returner(g: &mut Generator) -> (String, ValTy) {
    let result = g.value_type(1);
    (g.computation(&CompTy::F(result.clone()), DEPTH), result)
}

/// A new variable, and a computation that is sure to use it.
fn open(g: &mut Generator, bound: &ValTy, ty: &CompTy) -> (String, String) {
    g.bind(bound, |g, x| (x.into(), using(g, x, bound, ty)))
}

fn using(g: &mut Generator, x: &str, bound: &ValTy, ty: &CompTy) -> String {
    format!("({} to _. {})", g.show(x, bound), g.computation(ty, DEPTH))
}

fn product_type(g: &mut Generator) -> Vec<CompTy> {
    g.several(|g| g.computation_type(1))
}

fn diverge(g: &mut Generator, ty: &CompTy) -> String {
    let again = g.fresh();
    format!("(rec {again}. force tick to _. (force {again} : {ty}))")
}

fn wrapping(g: &mut Generator, wrap: impl FnOnce(&str) -> String) -> Equation {
    let (m, ty) = computation(g);
    Equation(wrap(&m), m, ty)
}

/// `redex(V, A, x, M) = M[V/x]`
fn substitution(g: &mut Generator, redex: fn(&str, &ValTy, &str, &str) -> String) -> Equation {
    let (a, ty) = (g.value_type(2), g.computation_type(2));
    let (v, (x, m)) = (g.value(&a, 2), open(g, &a, &ty));
    Equation(redex(&v, &a, &x, &m), m.replace(&x, &v), ty)
}

fn beta_sum(g: &mut Generator) -> Equation {
    let (tags, ty) = (g.several(|g| g.value_type(1)), g.computation_type(2));
    let arms: Vec<_> = tags.iter().map(|a| open(g, a, &ty)).collect();
    let tag = g.rng.usize(0..tags.len());
    let (v, (x, m)) = (g.value(&tags[tag], 2), &arms[tag]);
    let all = braces(&arms, |i, (x, m)| format!("#in{i}({x}). {m}"));
    Equation(format!("pm (#in{tag}({v}) : {}) as {all}", ValTy::Sum(tags)), m.replace(x, &v), ty)
}

fn beta_pair(g: &mut Generator) -> Equation {
    let (a, b, ty) = (g.value_type(1), g.value_type(1), g.computation_type(2));
    let (v, w) = (g.value(&a, 2), g.value(&b, 2));
    g.bind(&a, |g, x| {
        let (y, rest) = open(g, &b, &ty);
        let m = format!("({} to _. {rest})", g.show(x, &a));
        Equation(format!("pm ({v}, {w}) as ({x}, {y}). {m}"), m.replace(x, &v).replace(&y, &w), ty)
    })
}

fn beta_product(g: &mut Generator) -> Equation {
    let tags = product_type(g);
    let fields: Vec<_> = tags.iter().map(|ty| g.computation(ty, DEPTH)).collect();
    let (tag, all) = (g.rng.usize(0..tags.len()), braces(&fields, |i, m| format!("#at{i}. {m}")));
    Equation(format!("#at{tag} ' (\\{all})"), fields[tag].clone(), tags[tag].clone())
}

fn eta_to(g: &mut Generator) -> Equation {
    let ((m, a), x) = (returner(g), g.fresh());
    Equation(m.clone(), format!("{m} to {x}. return {x}"), CompTy::F(a))
}

/// An equation between values, so both go in the same computation.
fn eta_thunk(g: &mut Generator) -> Equation {
    let (a, ty) = (ValTy::U(g.computation_type(1).into()), g.computation_type(2));
    let (v, (z, m)) = (g.value(&a, 2), open(g, &a, &ty));
    Equation(m.replace(&z, &v), m.replace(&z, &format!("(thunk (force {v}))")), ty)
}

fn eta_sum(g: &mut Generator) -> Equation {
    let (tags, ty, x) = (g.several(|g| g.value_type(1)), g.computation_type(1), g.fresh());
    let a = ValTy::Sum(tags.clone());
    let (v, (z, m)) = (g.value(&a, 2), open(g, &a, &ty));
    let arms =
        braces(&tags, |i, _| format!("#in{i}({x}). {}", m.replace(&z, &format!("(#in{i}({x}) : {a})"))));
    Equation(m.replace(&z, &v), format!("pm {v} as {arms}"), ty)
}

fn eta_pair(g: &mut Generator) -> Equation {
    let (a, ty) = (ValTy::Pair(g.value_type(1).into(), g.value_type(1).into()), g.computation_type(2));
    let (v, (z, m), pair) = (g.value(&a, 2), open(g, &a, &ty), format!("({}, {})", g.fresh(), g.fresh()));
    Equation(m.replace(&z, &v), format!("pm {v} as {pair}. {}", m.replace(&z, &pair)), ty)
}

fn eta_product(g: &mut Generator) -> Equation {
    let tags = product_type(g);
    let ty = CompTy::Product(tags.clone());
    let m = g.computation(&ty, DEPTH);
    let expanded = format!("\\{}", braces(&tags, |i, _| format!("#at{i}. #at{i} ' ({m} : {ty})")));
    Equation(m, expanded, ty)
}

fn eta_function(g: &mut Generator) -> Equation {
    let (a, x) = (g.value_type(1), g.fresh());
    let ty = CompTy::Arrow(a.clone(), g.computation_type(1).into());
    let m = g.computation(&ty, DEPTH);
    Equation(m.clone(), format!("\\{x} : {a}. {x} ' {m}"), ty)
}

/// The sequencing laws and the print laws are the same three, about two kinds of step.
enum Step {
    /// `P to x.`
    Sequence,
    /// `print c.`
    Print,
}

fn before(g: &mut Generator, step: Step, law: fn(&mut Generator, &str) -> Equation) -> Equation {
    match step {
        Step::Sequence => {
            let (p, a) = returner(g);
            g.bind(&a, |g, x| law(g, &format!("{p} to {x}.")))
        }
        Step::Print => law(g, "print \"c\"."),
    }
}

fn over_to(g: &mut Generator, step: &str) -> Equation {
    let (m, a) = returner(g);
    // What follows is outside the scope of the step's variable, on the left.
    let (y, ty) = (g.fresh(), CompTy::F(ValTy::Unit));
    let n = g.without_last_variable(|g| using(g, &y, &a, &ty));
    Equation(format!("({step} {m}) to {y}. {n}"), format!("{step} ({m} to {y}. {n})"), ty)
}

fn over_product(g: &mut Generator, step: &str) -> Equation {
    let tags = product_type(g);
    let fields: Vec<_> = tags.iter().map(|ty| g.computation(ty, DEPTH)).collect();
    let offer = |step: &str| format!("(\\{})", braces(&fields, |i, m| format!("#at{i}. ({step} {m})")));
    Equation(format!("{step} {}", offer("")), offer(step), CompTy::Product(tags))
}

fn over_function(g: &mut Generator, step: &str) -> Equation {
    let (a, rest) = (g.value_type(1), g.computation_type(1));
    let (y, m) = open(g, &a, &rest);
    let pop = format!("\\{y} : {a}.");
    Equation(format!("{step} {pop} {m}"), format!("{pop} {step} {m}"), CompTy::Arrow(a, rest.into()))
}

fn diverge_to(g: &mut Generator) -> Equation {
    let (a, ty) = (g.value_type(1), g.computation_type(2));
    let (x, n) = open(g, &a, &ty);
    Equation(format!("{} to {x}. {n}", diverge(g, &CompTy::F(a))), diverge(g, &ty), ty)
}

fn diverge_product(g: &mut Generator) -> Equation {
    let tags = product_type(g);
    let fields = braces(&tags, |i, ty| format!("#at{i}. {}", diverge(g, ty)));
    let ty = CompTy::Product(tags);
    Equation(diverge(g, &ty), format!("\\{fields}"), ty)
}

fn diverge_function(g: &mut Generator) -> Equation {
    let (a, rest, x) = (g.value_type(1), g.computation_type(1), g.fresh());
    let function = format!("\\{x} : {a}. {}", diverge(g, &rest));
    let ty = CompTy::Arrow(a, rest.into());
    Equation(diverge(g, &ty), function, ty)
}
