//! Changes that keep the meaning of a program. Each puts text around a site, so they nest freely.

use fastrand::Rng;

use crate::sites::{Kind, Site};

/// What the mutations use. No program has such names, so none raises the exception or handles the operations.
const PRELUDE: &str = "\
exception Mutant_never
type _ Effect.t += Mutant_unused : unit Effect.t | Mutant_ask : unit Effect.t
let mutant_id x = x
let mutant_no () = Sys.opaque_identity false
let rec mutant_far x = if mutant_no () then mutant_far (mutant_far x) else x
let mutant_call f = if mutant_no () then mutant_far (f ()) else f ()
let mutant_ask () = Effect.perform Mutant_ask
let mutant_resume k = Effect.Deep.continue k ()
let mutant_raise () = raise Mutant_never
;;
";

/// In a template `#` is the site, `@` a copy of it that never runs, and `$` the name that it defines.
type Rule = (&'static str, &'static str);

const ON_EXPRESSIONS: &[Rule] = &[
    ("identity", "(mutant_id (#))"),
    ("identity that is not inlined", "(mutant_far (#))"),
    ("local identity", "(let mutant x = x in if mutant (mutant_no ()) then assert false else mutant (#))"),
    ("local function", "(let mutant () = # in mutant ())"),
    ("local function with two calls", "(let mutant () = # in if mutant_no () then mutant () else mutant ())"),
    ("local loop", "(let rec mutant again = if again then mutant (mutant_no ()) else # in mutant true)"),
    ("closure", "(mutant_call (fun () -> #))"),
    ("dead raise", "(if mutant_no () then mutant_raise () else #)"),
    ("dead branch", "(if mutant_no () then (@) else #)"),
    ("dead function", "(let mutant () = @ in #)"),
    ("dead loop", "(while mutant_no () do let _ = @ in () done; #)"),
];

/// In lazy code, one of these around a function or a record makes another, which `==` can tell.
const HANDLERS: &[Rule] = &[
    ("try", "(try # with Mutant_never -> assert false)"),
    ("exception case", "(match # with mutant -> mutant | exception Mutant_never -> assert false)"),
    ("in a catch", "(try mutant_raise () with Mutant_never -> #)"),
    ("idle handler", "(try # with effect Mutant_unused, mutant -> mutant_resume mutant)"),
];

/// In lazy code, the handler of a function or a record is left before any of it runs.
const OPERATIONS: &[Rule] = &[
    ("tail resumption", "(try mutant_ask (); # with effect Mutant_ask, mutant -> mutant_resume mutant)"),
    ("capture", "(try mutant_ask (); # with effect Mutant_ask, mutant -> mutant_resume (mutant_far mutant))"),
];

const ON_FUNCTIONS: &[Rule] = &[("eta", "(fun mutant -> (#) mutant)")];

const ON_DEFINITIONS: &[Rule] = &[
    ("made local", "let $ = (# in $)"),
    ("made local to each call", "let $ = fun mutant -> (# in $) mutant"),
];

/// A mutant has from one to this many.
const MOST_MUTATIONS: usize = 60;

#[derive(Clone)]
pub struct Mutation {
    site: Site,
    rule: Rule,
}

/// They are in the order of their sites.
pub fn choose(text: &str, sites: &[Site], is_lazy: bool, random: &mut Rng) -> Vec<Mutation> {
    let on_expressions = match (is_lazy, ["==", "!=", "memq", "assq"].iter().any(|same| text.contains(same)))
    {
        (false, _) => [ON_EXPRESSIONS, HANDLERS, OPERATIONS].concat(),
        (true, false) => [ON_EXPRESSIONS, HANDLERS].concat(),
        (true, true) => ON_EXPRESSIONS.into(),
    };
    let count = random.usize(1..=MOST_MUTATIONS);
    let mut chosen = random.choose_multiple(0..sites.len(), count);
    chosen.sort();
    let mutate = |index: usize| {
        let site = sites[index].clone();
        let rules = match site.kind {
            Kind::Expression => &on_expressions[..],
            Kind::Function => ON_FUNCTIONS,
            Kind::Definition(_) => ON_DEFINITIONS,
        };
        Mutation { site, rule: rules[random.usize(..rules.len())] }
    };
    chosen.into_iter().map(mutate).collect()
}

pub fn apply(text: &str, mutations: &[Mutation]) -> String {
    // At one place, what closes comes first and from the inside out; then what opens, from the outside in.
    let mut insertions = vec![];
    for (depth, mutation) in (1_isize..).zip(mutations) {
        let [before, after] = mutation.surroundings(text);
        insertions
            .extend([(mutation.site.span.start, depth, before), (mutation.site.span.end, -depth, after)]);
    }
    insertions.sort();
    let (mut mutant, mut copied) = (PRELUDE.to_owned(), 0);
    for (place, _, insertion) in insertions {
        mutant.extend([&text[copied..place], &insertion]);
        copied = place;
    }
    mutant + &text[copied..]
}

impl Mutation {
    pub fn describe(&self, text: &str) -> String {
        let [before, after] = self.surroundings(text);
        let line = text[..self.site.span.start].matches('\n').count() + PRELUDE.lines().count() + 1;
        format!("{}, near line {line}: {before}{}{after}", self.rule.0, &text[self.site.span.clone()])
    }

    fn surroundings(&self, text: &str) -> [String; 2] {
        let (before, after) = self.rule.1.split_once('#').expect("a template has a place for its site");
        [before, after].map(|part| match &self.site.kind {
            Kind::Definition(name) => part.replace('$', &text[name.clone()]),
            Kind::Expression | Kind::Function => part.replace('@', &text[self.site.span.clone()]),
        })
    }
}
