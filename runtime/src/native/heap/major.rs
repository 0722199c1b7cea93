//! A major collection: marks the old space, and slides what is live to its start.
//!
//! The marks are a bitmap with a bit for every live word, so an object's new address is a count of the
//! bits before it. That takes one pass over the live objects and a thirty-second of the space on the
//! side, where copying would take as much again. The few young objects left count as roots.

use super::{each_field, minor, old, remembered, slots_of};
use crate::layout::WORD;
use crate::native::frames::frames;
use crate::native::memory::{Slot, Value};
use crate::native::scratch::Scratch;
use crate::native::{image, stacks, store};

const BITS: usize = u64::BITS as usize;

/// The marks of 64 words.
#[derive(Clone, Copy)]
struct Group {
    live: u64,
    live_before: usize,
}

static GROUPS: Scratch<Group> = Scratch::new();
/// Objects whose first word is marked, and whose fields have not been looked at.
static PENDING: Scratch<Value> = Scratch::new();

struct Marks<'a> {
    groups: &'a mut [Group],
    words: usize,
}

pub fn collect(top: Slot, kept: &mut [Value]) {
    let words = old::top().words_above(old::BASE);
    GROUPS.fill(words / BITS + 1, Group { live: 0, live_before: 0 });
    let mut marks = Marks { groups: GROUPS.items(), words };
    each_root(top, kept, |slot| marks.trace(slot.value()));
    marks.count();
    let settled = marks.first_gap();
    each_root(top, kept, |slot| marks.relocate(slot, settled));
    remembered::revise(|slot| marks.new_place(slot));
    old::set_top(marks.slide(settled));
}

fn each_root(top: Slot, kept: &mut [Value], mut visit: impl FnMut(Slot)) {
    frames(stacks::base(), top).for_each(|frame| frame.each_value(&mut visit));
    minor::each_field_of_survivors(&mut visit);
    image::variables().chain(slots_of(kept)).chain(slots_of(store::marks())).for_each(visit);
}

impl Marks<'_> {
    /// The index of an old object's first word.
    #[inline(always)]
    fn index(&self, value: Value) -> Option<usize> {
        // Rotating turns an integer's low bit into an index that is out of range.
        Some(value.0.wrapping_sub(old::BASE.0).rotate_right(WORD.ilog2())).filter(|&index| index < self.words)
    }

    #[inline(always)]
    fn reach(&mut self, value: Value) {
        let Some(index) = self.index(value) else { return };
        let (live, bit) = (&mut self.groups[index / BITS].live, 1 << (index % BITS));
        if *live & bit == 0 {
            *live |= bit;
            PENDING.push(value);
        }
    }

    fn trace(&mut self, root: Value) {
        self.reach(root);
        while let Some(object) = PENDING.pop() {
            let header = object.header();
            self.mark(Slot(object.0).words_above(old::BASE), header.words());
            each_field(object, header, |slot| self.reach(slot.value()));
        }
    }

    #[inline(always)]
    fn mark(&mut self, mut index: usize, words: usize) {
        let end = index + words;
        while index < end {
            let count = (end - index).min(BITS - index % BITS);
            self.groups[index / BITS].live |= u64::MAX >> (BITS - count) << (index % BITS);
            index += count;
        }
    }

    fn count(&mut self) {
        self.groups.iter_mut().fold(0, |before, group| {
            group.live_before = before;
            before + group.live.count_ones() as usize
        });
    }

    /// Nothing before this index moves.
    fn first_gap(&self) -> usize {
        let full = self.groups.iter().take_while(|group| group.live == u64::MAX).count();
        full * BITS + self.groups[full].live.trailing_ones() as usize
    }

    #[inline(always)]
    fn relocate(&self, slot: Slot, settled: usize) {
        if let Some(index) = self.index(slot.value()).filter(|&index| index >= settled) {
            slot.write(self.destination(index).0);
        }
    }

    #[inline(always)]
    fn destination(&self, index: usize) -> Slot {
        let group = self.groups[index / BITS];
        old::BASE.up(group.live_before + (group.live & ((1 << (index % BITS)) - 1)).count_ones() as usize)
    }

    /// Where a word will be, unless it is dead.
    fn new_place(&self, slot: Slot) -> Option<Slot> {
        let Some(index) = self.index(Value(slot.0)) else { return Some(slot) };
        (self.groups[index / BITS].live >> (index % BITS) & 1 != 0).then(|| self.destination(index))
    }

    #[inline(always)]
    fn next_live(&self, from: usize) -> Option<usize> {
        let mut group = from / BITS;
        let mut live = self.groups[group].live & (u64::MAX << (from % BITS));
        while live == 0 {
            group += 1;
            live = self.groups.get(group)?.live;
        }
        Some(group * BITS + live.trailing_zeros() as usize)
    }

    /// Returns the new top.
    fn slide(&self, settled: usize) -> Slot {
        let (mut from, mut to) = (0, old::BASE);
        while let Some(index) = self.next_live(from) {
            let start = old::BASE.up(index);
            let header = Value(start.0).header();
            each_field(Value(start.0), header, |slot| self.relocate(slot, settled));
            if start != to {
                start.copy_to(to, header.words());
            }
            (from, to) = (index + header.words(), to.up(header.words()));
        }
        to
    }
}
