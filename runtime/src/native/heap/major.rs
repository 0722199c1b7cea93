//! A major collection: marks the old space, and slides what is live to its start.
//!
//! The marks are a bitmap with a bit for every live word, so an object's new address is a count of the
//! bits before it. That takes one pass over the live objects and a thirty-second of the space on the
//! side, where copying would take as much again. The few young objects left count as roots.
//!
//! A start of the space that is nearly all live stays where it is, and is read a second time only where it
//! points to something that moves. So a growing heap costs little more than its marking.

use core::ops::Range;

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

/// What is known of the live objects that start in a stretch of `REGION` words. Both are indices.
#[derive(Clone, Copy)]
struct Region {
    first_object: usize,
    highest_reference: usize,
}

const REGION: usize = 1 << 12;
/// One word in this many may be dead in what does not move.
const SPARSEST: usize = 16;

static GROUPS: Scratch<Group> = Scratch::new();
static REGIONS: Scratch<Region> = Scratch::new();
/// Objects whose first word is marked, and whose fields have not been looked at.
static PENDING: Scratch<Value> = Scratch::new();

struct Marks<'a> {
    groups: &'a mut [Group],
    regions: &'a mut [Region],
    words: usize,
    /// Nothing before this index moves, and so many of those words are dead.
    settled: usize,
    slack: usize,
}

/// Makes room for the tables of an old space of this size. Returns whether the system agreed.
pub fn prepare(bytes: usize) -> bool {
    let words = bytes / WORD;
    GROUPS.try_reserve(words / BITS + 1) && REGIONS.try_reserve(words / REGION + 1) && PENDING.try_reserve(1)
}

/// Returns how many bytes are live.
pub fn collect(top: Slot, kept: &mut [Value]) -> usize {
    let words = old::top().words_above(old::BASE);
    GROUPS.fill(words / BITS + 1, Group { live: 0, live_before: 0 });
    REGIONS.fill(words / REGION + 1, Region { first_object: words, highest_reference: 0 });
    let mut marks = Marks { groups: GROUPS.items(), regions: REGIONS.items(), words, settled: 0, slack: 0 };
    each_root(top, kept, |slot| marks.trace(slot.value()));
    marks.count();
    marks.settle();
    each_root(top, kept, |slot| marks.relocate(slot));
    remembered::revise(|slot| marks.new_place(slot));
    marks.revise_settled();
    old::set_top(marks.slide());
    marks.live_before(words) * WORD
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

    /// Returns the index, or 0 for what is not old.
    #[inline(always)]
    fn reach(&mut self, value: Value) -> usize {
        let Some(index) = self.index(value) else { return 0 };
        let (live, bit) = (&mut self.groups[index / BITS].live, 1 << (index % BITS));
        if *live & bit == 0 {
            *live |= bit;
            PENDING.push(value);
        }
        index
    }

    fn trace(&mut self, root: Value) {
        self.reach(root);
        while let Some(object) = PENDING.pop() {
            let (header, index, mut highest) = (object.header(), Slot(object.0).words_above(old::BASE), 0);
            self.mark(index, header.words());
            each_field(object, header, |slot| highest = self.reach(slot.value()).max(highest));
            let region = &mut self.regions[index / REGION];
            region.first_object = region.first_object.min(index);
            region.highest_reference = region.highest_reference.max(highest);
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

    #[inline(always)]
    fn live_before(&self, index: usize) -> usize {
        let group = self.groups[index / BITS];
        group.live_before + (group.live & ((1 << (index % BITS)) - 1)).count_ones() as usize
    }

    fn settle(&mut self) {
        let dead_before = |index: usize| index - self.live_before(index);
        let boundaries = self.regions.iter().map(|region| region.first_object).chain([self.words]);
        let settled = boundaries.filter(|&index| SPARSEST * dead_before(index) <= index).max().unwrap_or(0);
        (self.settled, self.slack) = (settled, dead_before(settled));
    }

    #[inline(always)]
    fn relocate(&self, slot: Slot) {
        if let Some(index) = self.index(slot.value()).filter(|&index| index >= self.settled) {
            slot.write(self.destination(index).0);
        }
    }

    #[inline(always)]
    fn destination(&self, index: usize) -> Slot {
        old::BASE.up(if index < self.settled { index } else { self.slack + self.live_before(index) })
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

    /// Relocates the fields of each live object that starts in the range, and then hands it over.
    #[inline(always)]
    fn revise(&self, Range { mut start, end }: Range<usize>, mut then: impl FnMut(Slot, usize)) {
        while let Some(index) = self.next_live(start).filter(|&index| index < end) {
            let object = Value(old::BASE.up(index).0);
            let header = object.header();
            each_field(object, header, |slot| self.relocate(slot));
            then(Slot(object.0), header.words());
            start = index + header.words();
        }
    }

    fn revise_settled(&self) {
        for (number, region) in
            (1..).zip(&*self.regions).filter(|(_, it)| it.highest_reference >= self.settled)
        {
            self.revise(region.first_object..self.settled.min(number * REGION), |_, _| {});
        }
    }

    /// Returns the new top.
    fn slide(&self) -> Slot {
        let mut to = old::BASE.up(self.settled);
        self.revise(self.settled..self.words, |start, words| {
            if start != to {
                start.copy_to(to, words);
            }
            to = to.up(words);
        });
        to
    }
}
