//! The generic hash, with the results of OCaml's `Hashtbl.seeded_hash_param`, so that tables list their
//! entries in the same order.
//!
//! It is MurmurHash3 (32 bits) over a bounded breadth-first walk. Numbers, strings and labels are the
//! *meaningful* nodes; a block adds its tag and size.

use core::mem::MaybeUninit;

use crate::inspect::{Inspect, LAZY, View};
use crate::layout::Header;

const MOST_NODES: usize = 256;

/// Stops after `meaningful` meaningful nodes, and looks at no more than `total` nodes of any kind.
#[inline]
pub fn hash<V: Inspect>(meaningful: i64, total: i64, seed: i64, mut value: V) -> i64 {
    let mut hasher = Hasher { state: seed as u32, meaningful };
    if meaningful > 0 {
        let len = hasher.visit(&mut value);
        if len > 0 {
            let total = usize::try_from(total).map_or(MOST_NODES, |total| total.min(MOST_NODES));
            hasher.walk(value, len, total.saturating_sub(1));
        }
    }
    hasher.finish()
}

struct Hasher {
    state: u32,
    /// How many more meaningful nodes count.
    meaningful: i64,
}

impl Hasher {
    /// Visits at most `room` descendants of a block, level by level.
    fn walk<V: Inspect>(&mut self, root: V, len: usize, mut room: usize) {
        let mut queue = Queue::new();
        let mut admit = |len: usize| {
            let admitted = len.min(room);
            room -= admitted;
            admitted
        };
        let mut next = Some((root, admit(len)));
        while let Some((block, len)) = next {
            for index in 0..len {
                let mut field = block.field(index);
                let admitted = admit(self.visit(&mut field));
                if self.meaningful <= 0 {
                    return;
                }
                if admitted > 0 {
                    queue.push((field, admitted));
                }
            }
            next = queue.pop();
        }
    }

    /// Mixes in one node, and returns how many fields of it are left to visit. A lazy value that has been
    /// forced gives way to its result.
    #[inline(always)]
    fn visit<V: Inspect>(&mut self, value: &mut V) -> usize {
        match value.view() {
            View::Int(number) => self.word(number << 1 | 1),
            View::Label { id: builtin @ ..0 } => self.word(builtin),
            View::Float(number) => self.float(number),
            // The number of any other label depends on which labels the optimiser has dropped.
            View::Label { .. } | View::Text => value.with_bytes(|bytes| self.bytes(bytes)),
            View::Code => {}
            View::Block { tag: LAZY, .. } => return self.lazy(value),
            View::Block { tag, len } => return self.header(tag, len),
            View::Array { len } if len > 0 && matches!(value.field(0).view(), View::Float(_)) => {
                self.floats(value, len);
                return 0;
            }
            View::Array { len } | View::Injection { len } => return self.header(0, len),
        }
        self.meaningful -= 1;
        0
    }

    #[inline(never)]
    fn lazy<V: Inspect>(&mut self, value: &mut V) -> usize {
        let Some(result) = value.forced() else { return 0 };
        *value = result;
        self.visit(value)
    }

    fn header(&mut self, tag: u32, len: usize) -> usize {
        let tag = if tag == u32::from(Header::MUTABLE) { 0 } else { tag };
        self.mix((len as u32) << 10 | tag);
        len
    }

    /// OCaml stores an array of floats flat: it has no header to mix, and its elements do not queue.
    fn floats<V: Inspect>(&mut self, array: &V, len: usize) {
        for index in 0..len.min(self.meaningful as usize) {
            if let View::Float(number) = array.field(index).view() {
                self.float(number);
            }
            self.meaningful -= 1;
        }
    }

    /// Folds the halves so that a number that fits 32 bits mixes as those 32 bits.
    fn word(&mut self, word: i64) {
        self.mix((word ^ (word >> 32) ^ (word >> 63)) as u32);
    }

    /// Floats that `compare` finds equal mix alike.
    fn float(&mut self, number: f64) {
        const ANY_NAN: u64 = 0x7ff0_0000_0000_0001;
        let bits = if number.is_nan() { ANY_NAN } else { (number + 0.0).to_bits() };
        self.mix(bits as u32);
        self.mix((bits >> 32) as u32);
    }

    fn bytes(&mut self, bytes: &[u8]) {
        let (words, tail) = bytes.as_chunks();
        for &word in words {
            self.mix(u32::from_le_bytes(word));
        }
        if !tail.is_empty() {
            self.mix(tail.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)));
        }
        self.state ^= bytes.len() as u32;
    }

    fn mix(&mut self, word: u32) {
        let word = word.wrapping_mul(0xcc9e_2d51).rotate_left(15).wrapping_mul(0x1b87_3593);
        self.state = (self.state ^ word).rotate_left(13).wrapping_mul(5).wrapping_add(0xe654_6b64);
    }

    fn finish(self) -> i64 {
        let state = (self.state ^ self.state >> 16).wrapping_mul(0x85eb_ca6b);
        let state = (state ^ state >> 13).wrapping_mul(0xc2b2_ae35);
        i64::from((state ^ state >> 16) & 0x3fff_ffff)
    }
}

/// Takes [`MOST_NODES`] items in its life, and costs nothing to set up.
///
/// Invariant: exactly the slots in `front..back` are initialised.
struct Queue<T> {
    slots: [MaybeUninit<T>; MOST_NODES],
    front: usize,
    back: usize,
}

impl<T> Queue<T> {
    fn new() -> Self {
        Self { slots: [const { MaybeUninit::uninit() }; MOST_NODES], front: 0, back: 0 }
    }

    fn push(&mut self, item: T) {
        if let Some(slot) = self.slots.get_mut(self.back) {
            slot.write(item);
            self.back += 1;
        }
    }

    fn pop(&mut self) -> Option<T> {
        let slot = self.slots.get(self.front).filter(|_| self.front < self.back)?;
        self.front += 1;
        // SAFETY: the slot was in `front..back`, and has just left it.
        Some(unsafe { slot.assume_init_read() })
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        while core::mem::needs_drop::<T>() && self.pop().is_some() {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::*;

    /// Every expected number is what `ocamlopt` 5.3 gives.
    #[test]
    fn agrees_with_ocaml() {
        let floats = |count: i32| array((0..count).map(|n| float(n.into())));
        let tree = |height| (0..height).fold(int(0), |below, n| block(1, [below, int(n), below]));
        for (meaningful, total, seed, value, expected) in [
            (10, 100, 0, int(0), 129913994),
            (10, 100, 0, int(-1), 911466517),
            (10, 100, 0, int(-1 << 62), 69827754),
            (10, 100, 0, int(123456789012345), 1008809879),
            (10, 100, 0, text(""), 0),
            (10, 100, 0, text("abcd"), 65890154),
            (10, 100, 0, text("hello, é"), 935702679),
            (10, 100, 0, text(&"x".repeat(20_000_003)), 412566969),
            (10, 100, 0, float(1.5), 819188451),
            (10, 100, 0, float(-0.0), 256347020),
            (10, 100, 0, float(f64::NAN), 841516429),
            (10, 100, 0, tuple([int(1), text("a"), float(2.5)]), 936102592),
            (10, 100, 0, list((0..30).map(int)), 182325193),
            (10, 100, 0, array([]), 1058613066),
            (10, 100, 0, array((0..30).map(int)), 527936495),
            (10, 100, 0, floats(3), 749279549),
            (10, 100, 0, floats(30), 448174099),
            (10, 100, 0, tuple([floats(9), int(1), int(2)]), 228764597),
            (10, 100, 0, tuple([int(1), floats(10), int(2)]), 684084746),
            (10, 100, 0, label(-7, "Not_found"), 77309637),
            (10, 100, 0, inject(label(-3, "Failure"), [text("a")]), 741789157),
            (10, 100, 0, tree(12), 729324978),
            (1000, 20, 7, tree(12), 387226878),
            (1000, 1000, -5, tree(12), 119198780),
            (1000, -1, 1099511627776, tree(12), 1058344445),
            (5, 0, 0, tree(2), 435855973),
            (0, 10, 3, int(1), 99660839),
        ] {
            assert_eq!(hash(meaningful, total, seed, value), expected);
        }
    }
}
