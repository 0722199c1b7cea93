//! The table that describes every frame to the runtime.

use cbpv_runtime::layout::Descriptor;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::frames::{FrameId, Layout, Plan};
use super::symbols::Symbol;
use crate::cps::Func;

pub struct Site {
    pub resume: Option<Symbol>,
    pub words: u32,
    pub bitmaps: u32,
}

#[derive(Default)]
pub struct Sites {
    pub table: Vec<Site>,
    pub bitmaps: Vec<u64>,
    descriptors: SecondaryMap<Func, Vec<Descriptor>>,
    /// The frames that nothing resumes need only one site for each layout.
    shared: FxHashMap<Layout, Descriptor>,
}

impl Sites {
    pub fn new(start: Func) -> Self {
        let mut sites = Self::default();
        let first = [
            sites.push(Some(Symbol::Function(start)), &Layout::new(1, [], [])),
            sites.push(Some(Symbol::UNDERFLOW), &Layout::new(2, [0], [])),
        ];
        assert_eq!(first, [Descriptor::START, Descriptor::UNDERFLOW]);
        sites
    }

    /// A function's resumable sites are numbered in a row, for its twin's jump table.
    pub fn add(&mut self, func: Func, plan: &Plan) {
        let own = plan
            .frames
            .values()
            .map(|frame| frame.resumes.map(|_| self.push(Some(Symbol::Twin(func)), &frame.layout)));
        let own: Vec<_> = own.collect();
        let descriptors = plan
            .frames
            .values()
            .zip(own)
            .map(|(frame, own)| own.unwrap_or_else(|| self.share(&frame.layout)));
        self.descriptors[func] = descriptors.collect();
    }

    pub fn descriptor(&self, func: Func, frame: FrameId) -> Descriptor {
        self.descriptors[func][frame.as_u32() as usize]
    }

    fn share(&mut self, layout: &Layout) -> Descriptor {
        if let Some(&descriptor) = self.shared.get(layout) {
            return descriptor;
        }
        let descriptor = self.push(None, layout);
        *self.shared.entry(layout.clone()).or_insert(descriptor)
    }

    fn push(&mut self, resume: Option<Symbol>, layout: &Layout) -> Descriptor {
        self.table.push(Site { resume, words: layout.words as u32, bitmaps: self.bitmaps.len() as u32 });
        self.bitmaps.extend(layout.values.iter().chain(&layout.links));
        Descriptor::new(self.table.len() - 1, layout.links.iter().any(|&bits| bits != 0))
    }
}
