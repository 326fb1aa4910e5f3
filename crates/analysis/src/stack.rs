//! Mattson's LRU stack, with weights and removals.
//!
//! An LRU cache drops an object at the first moment that it and the objects used since outweigh the
//! capacity. So the smallest cache that still holds an object is the greatest depth that it has
//! reached since its last use. To keep depths from falling, whatever is removed or shrinks leaves a
//! hole in its place, and whatever is put on top fills the highest holes first.

use std::collections::BinaryHeap;

use hitmiss_trace::Totals;

const FAN_OUT: usize = 8;
const LOOK_AHEAD: usize = 64;
const ABSENT: usize = usize::MAX;
const HOLE: u32 = u32::MAX;

/// By place in a group of [`FAN_OUT`]: a mask for the places after it. Summing through a mask has no
/// branch to mispredict.
const AFTER: [[u64; FAN_OUT]; FAN_OUT] = {
    let (mut masks, mut index) = ([[0; FAN_OUT]; FAN_OUT], 0);
    while index < FAN_OUT * FAN_OUT {
        if index % FAN_OUT > index / FAN_OUT {
            masks[index / FAN_OUT][index % FAN_OUT] = u64::MAX;
        }
        index += 1;
    }
    masks
};

pub(crate) struct Stack {
    /// By object. A higher slot is more recent.
    slots: Vec<usize>,
    /// By slot: the object, or [`HOLE`]. A slot that weighs nothing is unused.
    owners: Vec<u32>,
    /// Level 0 is each slot's weight; each further level sums [`FAN_OUT`] entries of the one below.
    sums: Vec<Vec<u64>>,
    /// The slots of the holes that weigh something.
    holes: BinaryHeap<usize>,
}

impl Stack {
    /// An estimate of its bytes on a trace. Whatever removes or shrinks an object leaves a hole.
    pub fn memory(totals: &Totals) -> u64 {
        let has_holes =
            totals.sizes_change || totals.writes + totals.deletes + totals.no_values > 0;
        u64::from(totals.object_bound) * if has_holes { 72 } else { 40 }
    }

    /// An empty stack for ids below `object_bound`.
    pub fn new(object_bound: u32) -> Self {
        Self {
            slots: vec![ABSENT; object_bound as usize],
            owners: Vec::new(),
            sums: vec![Vec::new()],
            holes: BinaryHeap::new(),
        }
    }

    /// Puts `object` on top with `weight`, which is at least 1. Returns the smallest capacity that
    /// held it until now, if any did.
    #[inline]
    pub fn touch(&mut self, object: u32, weight: u64) -> Option<u64> {
        if self.owners.len() == self.sums[0].len() {
            self.compact();
        }
        let slot = self.slots[object as usize];
        let depth = (slot != ABSENT).then(|| self.depth(slot));
        if slot != ABSENT && self.holes.is_empty() && self.sums[0][slot] <= weight {
            self.add(slot, self.sums[0][slot].wrapping_neg());
        } else {
            self.remove(object);
            self.fill_holes(weight);
        }
        self.slots[object as usize] = self.owners.len();
        self.add(self.owners.len(), weight);
        self.owners.push(object);
        depth
    }

    /// The weight with which `object` was last touched, unless it was removed since.
    pub fn weight(&self, object: u32) -> Option<u64> {
        self.sums[0].get(self.slots[object as usize]).copied()
    }

    /// Takes `object` out of every cache.
    pub fn remove(&mut self, object: u32) {
        let slot = std::mem::replace(&mut self.slots[object as usize], ABSENT);
        if slot != ABSENT {
            self.owners[slot] = HOLE;
            self.holes.push(slot);
        }
    }

    /// Now and then reads the entries of the `objects` from `row` on, so that the processor overlaps
    /// their cache misses.
    #[inline]
    pub fn look_ahead(&self, objects: &[u32], row: usize) {
        if row.is_multiple_of(LOOK_AHEAD) {
            let mut slots = [0; LOOK_AHEAD];
            for (slot, &id) in slots.iter_mut().zip(&objects[row..]) {
                *slot = self.slots[id as usize].min(self.owners.len().saturating_sub(1));
            }
            for level in self.sums.iter().take(2).filter(|level| !level.is_empty()) {
                slots = slots.map(|slot| slot / FAN_OUT);
                let groups = slots.iter().map(|&group| &level.as_chunks::<FAN_OUT>().0[group]);
                std::hint::black_box(groups.fold(0, |all, sums| all ^ sums[0] ^ sums[FAN_OUT - 1]));
            }
        }
    }

    fn fill_holes(&mut self, mut weight: u64) {
        while let Some(&slot) = self.holes.peek().filter(|_| weight > 0) {
            let filled = weight.min(self.sums[0][slot]);
            self.add(slot, filled.wrapping_neg());
            weight -= filled;
            if self.sums[0][slot] == 0 {
                self.holes.pop();
            }
        }
    }

    /// The weight of `slot` and all above it.
    #[inline]
    fn depth(&self, mut slot: usize) -> u64 {
        let mut depth = self.sums[0][slot];
        for level in &self.sums {
            let group = &level.as_chunks::<FAN_OUT>().0[slot / FAN_OUT];
            depth +=
                group.iter().zip(&AFTER[slot % FAN_OUT]).map(|(sum, mask)| sum & mask).sum::<u64>();
            slot /= FAN_OUT;
        }
        depth
    }

    #[inline]
    fn add(&mut self, mut slot: usize, change: u64) {
        for level in &mut self.sums {
            level[slot] = level[slot].wrapping_add(change);
            slot /= FAN_OUT;
        }
    }

    /// Closes the gaps and joins neighbouring holes, so that memory follows objects, not requests.
    #[cold]
    fn compact(&mut self) {
        let mut weights = std::mem::take(&mut self.sums).swap_remove(0);
        self.holes.clear();
        let mut kept = 0;
        for slot in 0..self.owners.len() {
            let (owner, weight) = (self.owners[slot], weights[slot]);
            match owner {
                _ if weight == 0 => continue,
                HOLE if kept > 0 && self.owners[kept - 1] == HOLE => {
                    weights[kept - 1] += weight;
                    continue;
                }
                HOLE => self.holes.push(kept),
                object => self.slots[object as usize] = kept,
            }
            (self.owners[kept], weights[kept]) = (owner, weight);
            kept += 1;
        }
        self.owners.truncate(kept);
        weights.truncate(kept);
        weights.resize((2 * kept + 1).next_multiple_of(FAN_OUT), 0);
        while weights.len() > FAN_OUT {
            let mut above: Vec<u64> = weights.chunks(FAN_OUT).map(|w| w.iter().sum()).collect();
            above.resize(above.len().next_multiple_of(FAN_OUT), 0);
            self.sums.push(std::mem::replace(&mut weights, above));
        }
        self.sums.push(weights);
    }
}

#[cfg(test)]
mod tests {
    use hitmiss_spec::Rng;

    use super::*;

    #[test]
    fn a_removal_does_not_bring_back_what_was_evicted() {
        let mut stack = Stack::new(3);
        assert_eq!([0, 1, 2].map(|object| stack.touch(object, 5)), [None; 3]);
        stack.remove(1);
        assert_eq!(stack.touch(0, 5), Some(15));
        assert_eq!(stack.touch(2, 5), Some(10));
        assert_eq!(stack.touch(1, 5), None);
    }

    #[test]
    fn depths_predict_a_plain_lru_list() {
        for seed in 0..40 {
            let mut rng = Rng::new(seed);
            let objects = 2 + rng.below(300);
            let capacity = 9 + rng.below(4 * objects);
            let mut stack = Stack::new(objects as u32);
            let mut list: Vec<(u32, u64)> = Vec::new();
            for _ in 0..2000 {
                let (object, weight) = (rng.below(objects) as u32, 1 + rng.below(9));
                let held = list.iter().position(|entry| entry.0 == object);
                held.map(|place| list.remove(place));
                if rng.below(8) < seed % 4 {
                    stack.remove(object);
                    continue;
                }
                list.push((object, weight));
                while list.iter().map(|entry| entry.1).sum::<u64>() > capacity {
                    list.remove(0);
                }
                let depth = stack.touch(object, weight);
                assert_eq!(depth.is_some_and(|depth| depth <= capacity), held.is_some());
            }
            assert!(stack.sums[0].len() <= 4 * objects as usize + 2 * FAN_OUT);
        }
    }
}
