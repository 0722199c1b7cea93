//! Each invariant, broken alone in the plan of the [`Sketch`]. That keeps `kept` in slot 0, the marker in
//! slots 1 and 2, and during the call `x` in slot 3.

use cranelift_entity::EntityRef;

use super::*;
use crate::codegen::frames::{BlockPlan, plan};
use crate::cps::{Func, Sketch};

struct Planned {
    sketch: Sketch,
    plans: Plans,
}

impl Planned {
    fn block(&mut self, index: usize) -> &mut BlockPlan {
        &mut self.plans[Func::new(0)].blocks[Cont::new(index)]
    }

    fn frame(&mut self, block: usize) -> &mut Frame {
        let frame = self.block(block).frame.expect("the block ends with a frame");
        &mut self.plans[Func::new(0)].frames[frame]
    }

    /// The bytes, saves and restores of the claim in `k2`.
    fn claim(&mut self) -> (&mut usize, &mut Vec<Action>, &mut Vec<Action>) {
        let Action::Claim { bytes, saves, restores, .. } = &mut self.block(2).actions[0] else {
            panic!("the block starts with a claim")
        };
        (bytes, saves, restores)
    }

    fn save_before_call(&mut self, var: Var, slot: usize) {
        self.block(1).actions.push(Action::Save(var, slot));
    }
}

#[track_caller]
fn refuses_in(sketch: Sketch, complaint: &str, spoil: impl FnOnce(&mut Planned)) {
    let mut planned = Planned { plans: plan(&sketch.program), sketch };
    assert_eq!(verify(&planned.sketch.program, &planned.plans), Ok(()));
    spoil(&mut planned);
    let fault = verify(&planned.sketch.program, &planned.plans).expect_err(complaint);
    assert!(fault.contains(complaint), "{fault}");
}

#[track_caller]
fn refuses(complaint: &str, spoil: impl FnOnce(&mut Planned)) {
    refuses_in(Sketch::default(), complaint, spoil);
}

#[test]
fn what_is_read_is_in_a_register() {
    refuses("in k3 of `f`, v4 is not in a register", |it| it.block(3).actions = vec![Action::Step(0)]);
    refuses("in k2 of `f`, v1 is not in a register", |it| it.claim().2.clear());
    for (block, complaint) in [(2, "on the way to k2, v0 is not"), (4, "on the way to k4, v0 is not")] {
        refuses(complaint, |it| {
            let kept = it.sketch.kept;
            it.block(block).in_registers.push(kept);
        });
    }
    refuses("not each run once", |it| it.block(3).actions.clear());
}

#[test]
fn joins_are_known_to_be_joins() {
    refuses("heads no loop", |it| it.block(6).is_loop_header = false);
    refuses("several ways in", |it| it.sketch.block(6).exit.retarget(|_| Cont::new(6)));
}

#[test]
fn a_slot_holds_what_is_restored_from_it() {
    refuses("slot 5 may not hold v4", |it| it.block(3).actions[0] = Action::Restore(it.sketch.x, 5));
    refuses("slot 0 may not hold v0", |it| it.frame(0).layout.values = vec![0]);
    refuses("in k5 of `f`, slot 3 may not hold", |it| {
        it.block(5).actions = vec![Action::Restore(it.sketch.x, 3)]
    });
    // Only the second time round the loop.
    refuses("in k6 of `f`, slot 0 may not hold v0", |it| {
        let kept = it.sketch.kept;
        it.block(6).actions.push(Action::Restore(kept, 0));
        it.sketch.block(7).steps = it.sketch.block(3).steps.clone();
        let step = &mut it.sketch.block(7).steps[0];
        (step.result, step.op, step.operands) = (Some(kept), Op::Copy, vec![Atom::UNIT]);
        it.block(7).actions.insert(0, Action::Step(0));
    });
}

#[test]
fn a_catch_finds_its_slots_as_they_were() {
    refuses("on the way to k4, slot 0 is a root", |it| it.save_before_call(it.sketch.x, 0));
    refuses("on the way to k4, slot 0 is a root", |it| it.frame(1).layout.values = vec![0]);
}

#[test]
fn frames_are_described_exactly() {
    refuses("no frame for the collector", |it| it.block(1).frame = None);
    refuses("not 5 words long", |it| it.frame(1).layout.words = 4);
    refuses("does not resume there", |it| it.frame(0).resumes = None);
    refuses("a tail call leaves a frame", |it| it.block(8).top = 1);
    refuses("slot 3 is a root, but may hold no value", |it| it.frame(1).layout.values[0] |= 1 << 3);
    refuses("slot 4 is a root, but may hold no value", |it| it.claim().1.clear());
    refuses("v0 is a root, but dead", |it| it.sketch.block(5).exit = Exit::Unreachable);
    refuses("the links are wrong at slot 1", |it| it.frame(1).layout.links = vec![0]);
    let mut handled = Sketch::default();
    handled.block(0).exit =
        Exit::Enter(Marker::Handler { catch: Cont::new(4), clause: Atom::UNIT }, Cont::new(1));
    refuses_in(handled, "clause is not a root", |it| it.frame(1).layout.values = vec![1]);
}

#[test]
fn claims_match_allocations() {
    refuses("has no space claimed", |it| *it.claim().0 -= WORD);
    refuses("left over", |it| *it.claim().0 += WORD);
}

#[test]
fn a_marker_keeps_its_slots() {
    refuses("slot 1 is a marker's", |it| it.save_before_call(it.sketch.x, 1));
    refuses("not above the last", |it| it.block(0).top = 1);
    refuses("outside the frame", |it| (it.block(1).top, it.frame(1).layout.words) = (3, 3));
    refuses("popped from another place", |it| it.block(2).top = 4);
    refuses("another kind of marker", |it| it.block(2).left = Some(Marker::Mask { handler: Atom::UNIT }));
}
