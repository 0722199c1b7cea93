//! `pm`, as branches and switches.

use cbpv_runtime::layout::{Header, Kind};

use super::builder::{Destination, Ends};
use super::data::Layout;
use super::{Converter, Pushed};
use crate::cbpv::{self, Data, Match, ValKind, ValTy};
use crate::cps::{Atom, Cont, Exit, Op, Rep, Routine, Test};
use crate::primitive::{Constant, Primitive};

const EQUAL: Test = Test::Relation(Primitive::Equal);

/// This many cases are tested one by one.
const FEW: usize = 2;

impl<'a> Converter<'a> {
    /// A match on a boolean that several blocks compute. Each goes straight to its arm, so `&&` and
    /// `||` are jumps.
    pub(super) fn conditional(
        &mut self,
        ends: Ends,
        branching: &'a Match,
        stack: &[Pushed],
        to: Destination,
    ) {
        let targets = [self.new_block(), self.new_block()];
        for (block, boolean, place) in ends {
            self.here.current = block;
            self.at(place, |this| this.branch_on(boolean, targets[1], targets[0]));
        }
        for truth in [1, 0] {
            let arm = branching
                .arms
                .iter()
                .position(|arm| matches!(arm.test, cbpv::Test::Tag(tag) if tag == truth));
            let index = arm.unwrap_or(branching.arms.len());
            self.here.current = targets[truth];
            match branching.bodies().nth(index) {
                // With no arms, the default would be written twice.
                Some(_) if truth == 1 && branching.arms.is_empty() => {
                    self.end(Exit::Jump(targets[0], vec![]))
                }
                Some(body) => self.in_arm(branching, index, |this| this.comp(body, stack.into(), to)),
                None => unreachable!("the arms cover both booleans"),
            }
        }
    }

    pub(super) fn branch(&mut self, branching: &'a Match, stack: &[Pushed], to: Destination) {
        let (ty, scrutinee) =
            (self.source.type_of_value(&branching.scrutinee), self.value(&branching.scrutinee));
        if ty == ValTy::BOOL {
            return self.conditional(vec![(self.here.current, scrutinee, None)], branching, stack, to);
        }
        let blocks: Vec<_> = branching.arms.iter().map(|_| self.new_block()).collect();
        let default = branching.default.as_ref().map(|_| self.new_block());
        let tests = branching.arms.iter().map(|arm| &arm.test).zip(blocks.iter().copied());
        match (&self.source.types[ty], branching.arms.first().map(|arm| &arm.test)) {
            (&ValKind::Data(data, _), Some(cbpv::Test::Tag(_))) => {
                self.switch_on_tag(scrutinee, data, tests, default)
            }
            (ValKind::Int | ValKind::Char, _) => {
                let cases = tests.map(|(test, block)| match test {
                    cbpv::Test::Constant(Constant::Int(number)) => (*number, block),
                    cbpv::Test::Constant(Constant::Char(byte)) => ((*byte).into(), block),
                    _ => unreachable!("an integer is tested for a constant"),
                });
                self.switch_on_int(scrutinee, cases.collect(), default);
            }
            _ => self.test_in_turn(scrutinee, branching, &blocks, default),
        }
        for (index, (arm, block)) in branching.arms.iter().zip(blocks).enumerate() {
            self.here.current = block;
            let (header, first) = match arm.test {
                cbpv::Test::Tag(tag) => (self.header(ty, tag), 0),
                _ => (Header::new(Kind::Injection, 0, 0), 1),
            };
            let pattern = arm.fields.first().and_then(|&field| self.source.vars[field].place);
            self.at(pattern, |this| this.load_fields(scrutinee, header, first, &arm.fields));
            self.in_arm(branching, index, |this| this.comp(&arm.body, stack.into(), to));
        }
        if let Some((body, block)) = branching.default.as_ref().zip(default) {
            self.here.current = block;
            self.in_arm(branching, branching.arms.len(), |this| this.comp(body, stack.into(), to));
        }
    }

    fn in_arm(&mut self, branching: &Match, index: usize, inside: impl FnOnce(&mut Self)) {
        self.at(branching.place_of_arm(index, &self.source.places), inside);
    }

    fn switch_on_tag(
        &mut self,
        scrutinee: Atom,
        data: Data,
        tests: impl Iterator<Item = (&'a cbpv::Test, Cont)>,
        default: Option<Cont>,
    ) {
        let layouts = self.layouts(data);
        let (mut immediates, mut blocks) = (vec![], vec![]);
        for (test, target) in tests {
            let cbpv::Test::Tag(tag) = test else { unreachable!("a sum is tested for a tag") };
            match layouts[*tag] {
                Layout::Immediate(number) => immediates.push((number, target)),
                Layout::Block(header) => blocks.push((header.tag().into(), target)),
            }
        }
        let immediate_count = layouts.iter().filter(|layout| matches!(layout, Layout::Immediate(_))).count();
        let block_count = layouts.len() - immediate_count;
        let (if_immediate, if_block) = match (immediate_count, block_count) {
            (0, _) | (_, 0) => (self.here.current, self.here.current),
            _ => self.fork(Test::IsInt, vec![scrutinee]),
        };
        if immediate_count > 0 {
            self.here.current = if_immediate;
            let default = default.filter(|_| immediates.len() < immediate_count);
            self.switch_on_int(scrutinee, immediates, default);
        }
        if block_count > 0 {
            self.here.current = if_block;
            let (tag, default) = (
                self.step(Op::Tag, vec![scrutinee], Rep::Word),
                default.filter(|_| blocks.len() < block_count),
            );
            self.switch(tag, blocks, default);
        }
    }

    /// With no default, the cases cover every number that can occur.
    pub(super) fn switch_on_int(&mut self, tagged: Atom, cases: Vec<(i64, Cont)>, default: Option<Cont>) {
        if cases.len() + usize::from(default.is_some()) <= FEW + 1 {
            let cases =
                cases.into_iter().map(|(number, target)| (cbpv_runtime::layout::tag_int(number), target));
            return self.switch(tagged, cases.collect(), default);
        }
        let number = self.step(Op::Untag, vec![tagged], Rep::Word);
        self.switch(number, cases, default);
    }

    fn switch(&mut self, on: Atom, mut cases: Vec<(i64, Cont)>, default: Option<Cont>) {
        let Some(default) = default.or_else(|| cases.pop().map(|(_, target)| target)) else { return };
        if cases.len() > FEW {
            return self.end(Exit::Switch { on, cases, default });
        }
        for (word, target) in cases {
            self.leave_if_equal(on, Atom::Word(word), target);
        }
        self.end(Exit::Jump(default, vec![]));
    }

    fn leave_if_equal(&mut self, left: Atom, right: Atom, then: Cont) {
        let otherwise = self.new_block();
        self.end(Exit::Branch { test: EQUAL, operands: vec![left, right], then, otherwise });
        self.here.current = otherwise;
    }

    /// Floats, strings and labels.
    fn test_in_turn(
        &mut self,
        scrutinee: Atom,
        branching: &'a Match,
        blocks: &[Cont],
        default: Option<Cont>,
    ) {
        for (arm, &target) in branching.arms.iter().zip(blocks) {
            let (left, right) = match &arm.test {
                cbpv::Test::Constant(Constant::Float(bits)) => (self.unboxed(scrutinee), Atom::Float(*bits)),
                cbpv::Test::Constant(text) => {
                    let operands = vec![scrutinee, self.constant(text)];
                    (self.step(Op::Routine(Routine::TextDiffers), operands, Rep::Word), Atom::int(0))
                }
                cbpv::Test::Label(label) if arm.fields.is_empty() => (scrutinee, self.value(label)),
                // A bare label has its name in that field, which is no label.
                cbpv::Test::Label(label) => {
                    (self.step(Op::Load(0), vec![scrutinee], Rep::Value), self.value(label))
                }
                cbpv::Test::Tag(_) => unreachable!("tags are switched on"),
            };
            self.leave_if_equal(left, right, target);
        }
        self.end(default.map_or(Exit::Unreachable, |default| Exit::Jump(default, vec![])));
    }
}
