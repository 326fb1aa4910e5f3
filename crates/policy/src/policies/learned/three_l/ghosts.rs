//! The evicted objects whose histories 3L-Cache keeps, and how many of them.

use std::collections::VecDeque;

use crate::Key;

/// The most slots for each resident.
const MOST_MULTIPLE: u64 = 5;
/// The multiple is reviewed only after this many requests.
const EVIDENCE: u64 = 1_000_000;
/// In the slot of a ghost that was stored again.
const GONE: Key = Key::MAX;

/// Slots in order of eviction, known by numbers that wrap.
pub(super) struct GhostSlots {
    slots: VecDeque<Key>,
    first_number: u32,
    multiple: u64,
    /// Since the slots filled at this multiple.
    traffic: Option<Traffic>,
}

#[derive(Clone, Copy, Default)]
struct Traffic {
    requests: u64,
    hits: u64,
    for_ghosts: u64,
}

impl GhostSlots {
    pub fn new() -> Self {
        Self { slots: VecDeque::new(), first_number: 0, multiple: 1, traffic: None }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// The ghost in this slot from the oldest.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Key> {
        self.slots.get(index).copied().filter(|&key| key != GONE)
    }

    /// Returns the slot's number.
    #[inline]
    pub fn push(&mut self, key: Key) -> u32 {
        self.slots.push_back(key);
        self.first_number.wrapping_add(self.slots.len() as u32 - 1)
    }

    #[inline]
    pub fn vacate(&mut self, number: u32) {
        self.slots[number.wrapping_sub(self.first_number) as usize] = GONE;
    }

    /// Drops the oldest slot if there are too many, and returns its ghost.
    #[inline]
    pub fn trim(&mut self, residents: u64) -> Option<Key> {
        if (self.slots.len() as u64) < self.multiple * residents + 2 {
            return None;
        }
        self.traffic.get_or_insert_default();
        self.first_number = self.first_number.wrapping_add(1);
        self.slots.pop_front().filter(|&key| key != GONE)
    }

    #[inline]
    pub fn count_request(&mut self, is_hit: bool, is_for_ghost: bool) {
        if let Some(traffic) = &mut self.traffic {
            traffic.requests += 1;
            traffic.hits += u64::from(is_hit);
            traffic.for_ghosts += u64::from(is_for_ghost);
        }
    }

    /// Keeps more ghosts if they are asked for often, and yet explain few of the misses.
    pub fn review(&mut self) {
        let Some(traffic) = self.traffic.as_mut().filter(|seen| seen.requests > EVIDENCE) else {
            return;
        };
        let Traffic { requests, hits, for_ghosts } = std::mem::take(traffic);
        if 100 * for_ghosts > hits * self.multiple && self.multiple < (requests - hits) / for_ghosts
        {
            (self.multiple, self.traffic) = ((self.multiple + 1).min(MOST_MULTIPLE), None);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_leave_in_order_even_where_numbers_wrap() {
        let mut slots = GhostSlots { first_number: u32::MAX, ..GhostSlots::new() };
        let numbers = [7, 8, 9, 10, 11].map(|key| slots.push(key));
        slots.vacate(numbers[1]);
        assert_eq!([(); 4].map(|()| slots.trim(1)), [Some(7), None, Some(9), None]);
        assert_eq!((slots.len(), slots.get(0)), (2, Some(10)));
    }

    #[test]
    fn more_are_kept_only_on_enough_evidence_of_use() {
        for (requests, hits, for_ghosts, expected) in [
            (2_000_000, 1_000_000, 20_000, 2),
            (1_000_000, 500_000, 10_000, 1),
            (2_000_000, 1_000_000, 10_000, 1),
            (2_000_000, 1_000_000, 600_000, 1),
            (2_000_000, 0, 0, 1),
        ] {
            let traffic = Some(Traffic { requests, hits, for_ghosts });
            let mut slots = GhostSlots { traffic, ..GhostSlots::new() };
            slots.review();
            assert_eq!(slots.multiple, expected, "{requests} {hits} {for_ghosts}");
        }
    }
}
