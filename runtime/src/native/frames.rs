//! Walking frames, on the managed stack or in a continuation.

use super::image;
use super::memory::Slot;
use crate::layout::Descriptor;

#[derive(Clone, Copy)]
pub struct Frame {
    pub base: Slot,
    /// Just above its descriptor.
    pub top: Slot,
    descriptor: Descriptor,
}

impl Frame {
    #[inline(always)]
    pub fn below(top: Slot) -> Self {
        let descriptor = Descriptor(top.down(1).read() as u64);
        Self { base: top.down(image::site(descriptor).words as usize), top, descriptor }
    }

    pub fn words(self) -> usize {
        self.top.words_above(self.base)
    }

    /// Whether both return to one place in the code. An underflow frame could return anywhere.
    pub fn has_site_of(self, other: Self) -> bool {
        self.descriptor.site() == other.descriptor.site() && !self.is_underflow()
    }

    pub fn is_underflow(self) -> bool {
        self.descriptor.site() == Descriptor::UNDERFLOW.site()
    }

    pub fn has(self, flag: u64) -> bool {
        self.descriptor.0 & flag != 0
    }

    /// Replaces the collector's mark.
    pub fn mark(self, mark: u64) {
        let unmarked = self.descriptor.0 & !(Descriptor::SCANNED | Descriptor::ALL_OLD);
        self.top.down(1).write((unmarked | mark) as usize);
    }

    #[inline(always)]
    pub fn each_value(self, visit: impl FnMut(Slot)) {
        self.each(image::bitmaps(image::site(self.descriptor)).0, visit);
    }

    pub fn each_link(self, visit: impl FnMut(Slot)) {
        self.each(image::bitmaps(image::site(self.descriptor)).1, visit);
    }

    #[inline(always)]
    fn each(self, bitmap: &[u64], mut visit: impl FnMut(Slot)) {
        for (index, &(mut bits)) in bitmap.iter().enumerate() {
            while bits != 0 {
                visit(self.base.up(index * 64 + bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
        }
    }
}

/// The frames between two places, the topmost first.
#[inline(always)]
pub fn frames(base: Slot, mut top: Slot) -> impl Iterator<Item = Frame> {
    core::iter::from_fn(move || {
        let frame = (top > base).then(|| Frame::below(top))?;
        top = frame.base;
        Some(frame)
    })
}
