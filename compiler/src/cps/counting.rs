//! Skips the turns of a loop that only counts and adds.
//!
//! ```text
//! k(i, s): if i < n then k(i + 1, s + i) else …
//!   ==>
//! if i < n then  t = n - i;  k(i + t, s + t·i + t(t - 1)/2)  else  k(i, s)
//! ```
//!
//! Each variable must grow by what the loop does not change, or by such variables too. The loop stays, and
//! takes the last turn, so the only thing to prove is that none of the skipped turns leaves it. Integers
//! wrap, and so do the formulas.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::graph::interpose;
use super::{Atom, Cont, Exit, Function, Graph, Liveness, Loop, Op, Rep, Step, Test, Var};
use crate::primitive::Primitive;

/// A longer stride is left to the loop.
const LONGEST_STRIDE: i64 = 1 << 32;
/// A longer sum is not followed.
const MOST_TERMS: usize = 8;

pub fn skip_turns(function: &mut Function) {
    let graph = Graph::of(function);
    let mut liveness = None;
    for found in Loop::all(&graph) {
        let Some((entrance, turn)) = found.entrance(&graph).zip(Turn::of(&found, function)) else { continue };
        let liveness = liveness.get_or_insert_with(|| Liveness::of(function, &graph));
        let carried = liveness.at_start[found.header].iter().chain(&function.blocks[found.header].params);
        if let Some(progress) = Progress::of(&turn, carried.copied().collect()) {
            progress.write(function, entrance, found.header);
        }
    }
}

/// A sum of multiples of what the variables hold when a turn starts. `None` stands for the number 1.
#[derive(Clone, Default, PartialEq)]
struct Linear(BTreeMap<Option<Var>, i64>);

impl Linear {
    fn term(var: Option<Var>, factor: i64) -> Self {
        Self::default().plus(factor, &Self(BTreeMap::from([(var, 1)])))
    }

    fn plus(mut self, factor: i64, other: &Self) -> Self {
        for (&var, multiple) in &other.0 {
            let sum = self.0.entry(var).or_default();
            *sum = sum.wrapping_add(factor.wrapping_mul(*multiple)) << 1 >> 1;
        }
        self.0.retain(|_, multiple| *multiple != 0);
        self
    }

    fn constant(&self) -> Option<i64> {
        self.0.keys().all(Option::is_none).then(|| self.0.get(&None).copied().unwrap_or(0))
    }
}

/// One turn of a loop that has one path, one way out, and no effect.
#[derive(Default)]
struct Turn {
    /// What it assigns; `None` if that is not linear.
    values: FxHashMap<Var, Option<Linear>>,
    /// It goes on while these two are in this relation.
    test: Option<(Linear, Primitive, Linear)>,
}

impl Turn {
    fn of(found: &Loop, function: &Function) -> Option<Self> {
        let (mut turn, mut cont) = (Self::default(), found.header);
        for _ in &found.body {
            let block = &function.blocks[cont];
            for step in &block.steps {
                let result = step.result.filter(|_| !step.op.has_effect())?;
                turn.values.insert(result, turn.step(step).filter(|sum| sum.0.len() <= MOST_TERMS));
            }
            cont = match &block.exit {
                Exit::Jump(next, arguments) => {
                    let arguments: Vec<_> = arguments.iter().map(|&argument| turn.atom(argument)).collect();
                    turn.values.extend(function.blocks[*next].params.iter().copied().zip(arguments));
                    *next
                }
                Exit::Branch { test: Test::Relation(relation), operands, then, otherwise }
                    if turn.test.is_none() && found.body.contains(then) != found.body.contains(otherwise) =>
                {
                    let (relation, next) = if found.body.contains(then) {
                        (*relation, *then)
                    } else {
                        (negated(*relation), *otherwise)
                    };
                    turn.test = Some((turn.atom(operands[0])?, relation, turn.atom(operands[1])?));
                    next
                }
                _ => return None,
            };
        }
        (cont == found.header).then_some(turn)
    }

    fn atom(&self, atom: Atom) -> Option<Linear> {
        match atom {
            Atom::Var(var) => {
                self.values.get(&var).cloned().unwrap_or_else(|| Some(Linear::term(Some(var), 1)))
            }
            Atom::Word(word) if word & 1 == 1 => Some(Linear::term(None, word >> 1)),
            _ => None,
        }
    }

    fn step(&self, step: &Step) -> Option<Linear> {
        let operand = |index: usize| self.atom(step.operands[index]);
        let times = |factor, sum: Linear| Some(Linear::default().plus(factor, &sum));
        match step.op {
            Op::Copy => operand(0),
            Op::Inline(Primitive::AddInt) => Some(operand(0)?.plus(1, &operand(1)?)),
            Op::Inline(Primitive::SubInt) => Some(operand(0)?.plus(-1, &operand(1)?)),
            Op::Inline(Primitive::NegInt) => times(-1, operand(0)?),
            Op::Inline(Primitive::MulInt) => match operand(0)?.constant() {
                Some(factor) => times(factor, operand(1)?),
                None => times(operand(1)?.constant()?, operand(0)?),
            },
            _ => None,
        }
    }
}

fn negated(relation: Primitive) -> Primitive {
    use Primitive::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    match relation {
        Equal => NotEqual,
        NotEqual => Equal,
        Less => GreaterEqual,
        LessEqual => Greater,
        Greater => LessEqual,
        _ => Less,
    }
}

/// How a loop moves towards its end.
struct Progress {
    /// What each variable that changes gains in a turn, and what that gain gains.
    gains: BTreeMap<Var, (Linear, Linear)>,
    /// One of these is fixed, and the other closes the gap by `stride` a turn.
    low: Linear,
    high: Linear,
    stride: i64,
    /// Whether the loop ends only when they are equal, rather than once `low` has passed `high`.
    must_meet: bool,
}

impl Progress {
    fn of(turn: &Turn, carried: BTreeSet<Var>) -> Option<Self> {
        let gain = |var| Some((var, turn.atom(Atom::Var(var))?.plus(-1, &Linear::term(Some(var), 1))));
        let gains: BTreeMap<_, _> = carried.into_iter().map(gain).collect::<Option<_>>()?;
        let gain_of = |sum: &Linear| {
            let terms = sum.0.iter().filter_map(|(var, &factor)| Some((factor, gains.get(&(*var)?)?)));
            terms.fold(Linear::default(), |total, (factor, gain)| total.plus(factor, gain))
        };
        let changing = gains.iter().filter(|(_, gain)| !gain.0.is_empty());
        let gains: BTreeMap<_, _> =
            changing.map(|(&var, gain)| (var, (gain.clone(), gain_of(gain)))).collect();
        if gains.values().any(|(_, second)| !gain_of(second).0.is_empty()) {
            return None;
        }
        let (left, relation, right) = turn.test.clone()?;
        let closing = match (gain_of(&left).constant()?, gain_of(&right).constant()?) {
            (stride, 0) => stride,
            (0, stride) => -stride,
            _ => return None,
        };
        let ends = match relation {
            Primitive::NotEqual => closing.abs() == 1,
            Primitive::Less | Primitive::LessEqual => (1..LONGEST_STRIDE).contains(&closing),
            Primitive::Greater | Primitive::GreaterEqual => (1..LONGEST_STRIDE).contains(&-closing),
            _ => false,
        };
        let (low, high) = if closing > 0 { (left, right) } else { (right, left) };
        ends.then(|| Self {
            gains,
            low,
            high,
            stride: closing.abs(),
            must_meet: relation == Primitive::NotEqual,
        })
    }

    fn write(&self, function: &mut Function, entrance: Cont, header: Cont) {
        let params = function.blocks[header].params.clone();
        let enter = || Exit::Jump(header, params.iter().map(|&param| Atom::Var(param)).collect());
        let [skip, keep] = [(); 2].map(|()| function.new_block(vec![], enter()));
        let test = function.new_block(params.clone(), Exit::Jump(skip, vec![]));
        let place = function.blocks[header].place_of(0);
        [test, skip, keep].into_iter().for_each(|cont| function.blocks[cont].exit_place = place);
        for (edge, _) in interpose(function, entrance, |next| next == header) {
            function.blocks[edge].exit.retarget(|_| test);
        }
        let mut out = Arithmetic { function, block: test };
        let (low, high) = (out.sum(&self.low), out.sum(&self.high));
        if !self.must_meet {
            let (is_below, operands) = (Test::Relation(Primitive::Less), vec![low, high]);
            out.function.blocks[test].exit =
                Exit::Branch { test: is_below, operands, then: skip, otherwise: keep };
        }
        out.block = skip;
        // The gap may need all 63 bits, so it is halved as an unsigned number before any division.
        let mut turns = out.apply(Primitive::SubInt, high, low);
        if self.stride > 1 {
            let half = out.apply(Primitive::ShiftRight, turns, Atom::int(1));
            let pairs = out.apply(Primitive::DivInt, half, Atom::int(self.stride));
            turns = out.apply(Primitive::AddInt, pairs, pairs);
        }
        let triangle = out.triangle(turns);
        let ends = self.gains.iter().map(|(&var, (first, second))| {
            let end = [(turns, first), (triangle, second)].into_iter().fold(
                Atom::Var(var),
                |end, (count, gain)| {
                    let gain = out.sum(gain);
                    out.add_product(end, count, gain)
                },
            );
            (var, end)
        });
        for (var, end) in ends.collect::<Vec<_>>() {
            out.push(var, Op::Copy, vec![end]);
        }
    }
}

struct Arithmetic<'a> {
    function: &'a mut Function,
    block: Cont,
}

impl Arithmetic<'_> {
    fn push(&mut self, result: Var, op: Op, operands: Vec<Atom>) {
        let block = &mut self.function.blocks[self.block];
        block.steps.push(Step { result: Some(result), op, operands, place: block.exit_place });
    }

    fn apply(&mut self, primitive: Primitive, left: Atom, right: Atom) -> Atom {
        let result = self.function.new_var(Rep::Word);
        self.push(result, Op::Inline(primitive), vec![left, right]);
        Atom::Var(result)
    }

    fn add_product(&mut self, total: Atom, left: Atom, right: Atom) -> Atom {
        let product = self.apply(Primitive::MulInt, left, right);
        self.apply(Primitive::AddInt, total, product)
    }

    fn sum(&mut self, sum: &Linear) -> Atom {
        sum.0.iter().fold(Atom::int(0), |total, (var, &factor)| {
            self.add_product(total, var.map_or(Atom::int(1), Atom::Var), Atom::int(factor))
        })
    }

    /// `n (n - 1) / 2`, halving whichever is even before the product can wrap.
    fn triangle(&mut self, n: Atom) -> Atom {
        let (half, less) = (
            self.apply(Primitive::ShiftRight, n, Atom::int(1)),
            self.apply(Primitive::SubInt, n, Atom::int(1)),
        );
        let odd = self.apply(Primitive::OrInt, less, Atom::int(1));
        self.apply(Primitive::MulInt, half, odd)
    }
}
