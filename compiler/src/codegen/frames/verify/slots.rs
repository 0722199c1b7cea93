//! What the slots of a frame are sure to hold.

use std::ops::Range;

use cbpv_runtime::layout::marker;
use rustc_hash::FxHashSet;

use crate::codegen::frames::Layout;
use crate::cps::{Function, Marker, Rep, Var, Verdict, name_of, require};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    Unknown,
    /// Its latest value.
    Var(Var),
    Link,
    Clause,
    Descriptor,
}

#[derive(Clone, Default)]
pub struct Slots {
    slots: Vec<Slot>,
    /// The innermost last.
    markers: Vec<Range<usize>>,
    /// No other variable is in a slot.
    saved: FxHashSet<Var>,
}

impl Slots {
    fn get(&self, slot: usize) -> Slot {
        self.slots.get(slot).copied().unwrap_or(Slot::Unknown)
    }

    fn set(&mut self, slot: usize, contents: Slot) {
        self.slots.resize(self.slots.len().max(slot + 1), Slot::Unknown);
        self.slots[slot] = contents;
    }

    pub fn holds(&self, slot: usize, var: Var) -> bool {
        self.get(slot) == Slot::Var(var)
    }

    pub fn save(&mut self, var: Var, slot: usize) -> Verdict {
        require(matches!(self.get(slot), Slot::Unknown | Slot::Var(_)), || {
            format!("slot {slot} is a marker's")
        })?;
        self.set(slot, Slot::Var(var));
        self.saved.insert(var);
        Ok(())
    }

    /// The variable has a new value.
    pub fn outdate(&mut self, var: Var) {
        if self.saved.remove(&var) {
            self.slots
                .iter_mut()
                .filter(|slot| **slot == Slot::Var(var))
                .for_each(|slot| *slot = Slot::Unknown);
        }
    }

    /// Returns whether anything was lost.
    pub fn keep_common(&mut self, other: &Self) -> bool {
        let mut has_lost = false;
        for (index, slot) in self.slots.iter_mut().enumerate() {
            if *slot != Slot::Unknown && *slot != other.get(index) {
                (*slot, has_lost) = (Slot::Unknown, true);
            }
        }
        has_lost
    }

    fn end_of_markers(&self) -> usize {
        self.markers.last().map_or(0, |innermost| innermost.end)
    }

    pub fn push(&mut self, kind: Marker, top: usize) -> Verdict {
        let outer = [(marker::OUTER, Slot::Link), (marker::OUTER_HANDLER, Slot::Link)];
        let record = match kind {
            Marker::Try { .. } => vec![(1, Slot::Descriptor), outer[0]],
            Marker::Handler { .. } => {
                vec![(1, Slot::Descriptor), outer[0], outer[1], (marker::CLAUSE, Slot::Clause)]
            }
            Marker::Mask { .. } => vec![(marker::MASKED_HANDLER, Slot::Link), outer[0], outer[1]],
        };
        require(top >= self.end_of_markers() + record.len(), || "a marker is not above the last".into())?;
        self.markers.push(top - record.len()..top);
        record.into_iter().for_each(|(depth, contents)| self.set(top - depth, contents));
        Ok(())
    }

    pub fn pop(&mut self, top: usize) -> Verdict {
        let record = self.markers.pop().filter(|record| record.end == top);
        let intact = record.filter(|record| record.clone().all(|slot| self.get(slot) != Slot::Unknown));
        self.slots[intact.ok_or("a marker is popped from another place")?].fill(Slot::Unknown);
        Ok(())
    }

    /// A callee has the use of these.
    pub fn destroy_from(&mut self, top: usize) -> Verdict {
        require(self.end_of_markers() <= top, || "a marker is outside the frame".into())?;
        self.slots.truncate(top);
        Ok(())
    }

    /// A collection, with a descriptor written in the frame's last word. `live` is sorted.
    pub fn collect(&mut self, layout: &Layout, function: &Function, live: Option<&[Var]>) -> Verdict {
        self.destroy_from(layout.words.checked_sub(1).ok_or("the frame has no room for its descriptor")?)?;
        self.scan(layout, function, live)
    }

    /// The same, where the descriptor is the innermost marker's.
    pub fn collect_at_marker(&mut self, layout: &Layout, function: &Function, live: &[Var]) -> Verdict {
        self.destroy_from(layout.words)?;
        self.scan(layout, function, Some(live))
    }

    fn scan(&mut self, layout: &Layout, function: &Function, live: Option<&[Var]>) -> Verdict {
        let has = |bitmap: &[u64], index: usize| bitmap[index / 64] >> (index % 64) & 1 == 1;
        for index in 0..layout.words {
            let slot = self.get(index);
            require(has(&layout.links, index) == (slot == Slot::Link), || {
                format!("the links are wrong at slot {index}")
            })?;
            match (slot, has(&layout.values, index)) {
                (Slot::Var(var), true) if function.vars[var].1 == Rep::Value => {
                    let is_live = live.is_none_or(|live| live.binary_search(&var).is_ok());
                    require(is_live, || format!("{} is a root, but dead", name_of(function, var)))?;
                }
                (Slot::Var(var), false) if function.vars[var].1 == Rep::Value => {
                    self.set(index, Slot::Unknown)
                }
                (Slot::Clause, is_root) => require(is_root, || "a handler's clause is not a root".into())?,
                (_, true) => return Err(format!("slot {index} is a root, but may hold no value")),
                (_, false) => {}
            }
        }
        self.saved = self
            .slots
            .iter()
            .filter_map(|slot| if let Slot::Var(var) = slot { Some(*var) } else { None })
            .collect();
        Ok(())
    }
}
