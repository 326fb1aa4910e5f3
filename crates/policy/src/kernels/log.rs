//! The order of last use, which is the same for an LRU cache of any capacity: a log with an entry for
//! each request, which holds the object's room until the object is used again.

use crate::Key;
use crate::parts::{huge_vec, prefetch};

const SHORTEST_RING: usize = 1 << 13;
/// Before positions could wrap, the entries are numbered anew.
const LAST_POSITION: u32 = 1 << 31;
/// The first position, as 0 stands for a key that was never used.
const FIRST_POSITION: u32 = 1;
/// With more, the ring could outgrow the positions.
pub(super) const MOST_KEYS: u32 = 1 << 28;
/// The last position, and the ring at its longest while it is copied.
pub(super) const BYTES_PER_KEY: u64 = 4 + 2 * 16;

pub(super) struct Log {
    /// By key: the position of its last entry.
    last: Vec<u32>,
    /// A ring of the entries from `floor` to `head`, each a room or 0. Its length is a power of two.
    ring: Vec<u32>,
    floor: u32,
    pub head: u32,
}

/// The end of a [`Log`], in registers.
pub(super) struct Appender<'a> {
    last: &'a mut [u32],
    ring: &'a mut [u32],
    /// The position that stands for all below the floor.
    spare: u32,
    pub head: u32,
}

impl Appender<'_> {
    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        self.last.get(key as usize).into_iter().for_each(prefetch);
    }

    #[inline(always)]
    pub fn last(&self, key: Key) -> u32 {
        self.last[key as usize]
    }

    /// Adds an entry for `key`, and gives the room of the one that it cancels.
    #[inline(always)]
    pub fn push(&mut self, key: Key, room: u32) -> u32 {
        let (before, mask) = (self.last(key), self.ring.len() - 1);
        let old_room = std::mem::take(&mut self.ring[before.max(self.spare) as usize & mask]);
        (self.last[key as usize], self.ring[self.head as usize & mask]) = (self.head, room);
        self.head += 1;
        old_room
    }
}

fn zeros(length: usize) -> Vec<u32> {
    let mut zeros = huge_vec(length);
    zeros.resize(length, 0);
    zeros
}

impl Log {
    pub fn new(keys: u32) -> Self {
        Self {
            last: zeros(keys as usize),
            ring: zeros(SHORTEST_RING),
            floor: FIRST_POSITION,
            head: FIRST_POSITION,
        }
    }

    /// The position of the key's last entry.
    #[inline(always)]
    pub fn last(&self, key: Key) -> u32 {
        self.last[key as usize]
    }

    fn entry(&self, position: u32) -> u32 {
        self.ring[position as usize & (self.ring.len() - 1)]
    }

    /// Up to `count` entries from `position`: fewer where the log or the ring ends.
    #[inline(always)]
    pub fn entries(&self, position: u32, count: usize) -> &[u32] {
        let rest = &self.ring[position as usize & (self.ring.len() - 1)..];
        &rest[..count.min((self.head - position) as usize).min(rest.len())]
    }

    /// Its `head` must be copied back.
    #[inline(always)]
    pub fn appender(&mut self) -> Appender<'_> {
        // This lets the compiler drop the bounds checks.
        assert!(!self.ring.is_empty());
        Appender {
            last: &mut self.last,
            ring: &mut self.ring,
            spare: self.floor - 1,
            head: self.head,
        }
    }

    #[inline(always)]
    pub fn has_space(&self, entries: usize) -> bool {
        (self.head - self.floor) as usize + entries < self.ring.len() && self.head < LAST_POSITION
    }

    /// Makes space for many entries. No cache holds what is before its own of `tails`, which may move.
    #[cold]
    #[inline(never)]
    pub fn make_space(&mut self, tails: &mut [u32]) {
        self.floor = tails.iter().copied().min().unwrap_or(self.head);
        let is_roomy = |log: &Self| (log.head - log.floor) as usize <= log.ring.len() / 8 * 7;
        // Numbering anew visits every key, which only a ring of that length repays.
        if self.head >= LAST_POSITION || !is_roomy(self) && self.ring.len() >= 2 * self.last.len() {
            self.pack(tails);
        } else if !is_roomy(self) {
            self.ring = self.copied(2 * self.ring.len(), self.floor, |_| true);
        }
    }

    /// A ring of `length` with the `kept` entries in a row from `first` on.
    fn copied(&self, length: usize, first: u32, kept: impl Fn(u32) -> bool) -> Vec<u32> {
        let (mut ring, mut next) = (zeros(length), first as usize);
        for position in self.floor..self.head {
            let room = self.entry(position);
            ring[next & (length - 1)] = room;
            next += usize::from(kept(room));
        }
        ring
    }

    /// Drops the cancelled entries and numbers the others from the start.
    fn pack(&mut self, tails: &mut [u32]) {
        // For each 64 entries: which of them stay, and the new position of the first that does.
        let (mut ranks, mut next, floor) = (Vec::new(), FIRST_POSITION, self.floor);
        for start in (floor..=self.head).step_by(64) {
            let positions = start..self.head.min(start + 64);
            let stay = positions
                .fold(0_u64, |stay, at| stay | u64::from(self.entry(at) != 0) << (at - start));
            ranks.push((stay, next));
            next += stay.count_ones();
        }
        let renumbered = |position: u32| {
            let Some(offset) = position.checked_sub(floor) else { return (0, false) };
            let ((stay, first), bit) = (ranks[offset as usize / 64], 1 << (offset % 64));
            (first + (stay & (bit - 1)).count_ones(), stay & bit != 0)
        };
        for last in &mut self.last {
            let (position, stays) = renumbered(*last);
            *last = if stays { position } else { 0 };
        }
        tails.iter_mut().for_each(|tail| *tail = renumbered(*tail).0);
        let length =
            self.ring.len().max((2 * next as usize).min(2 * self.last.len()).next_power_of_two());
        self.ring = self.copied(length, FIRST_POSITION, |room| room != 0);
        (self.floor, self.head) = (FIRST_POSITION, next);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_keep_their_order_when_positions_run_out() {
        let start = LAST_POSITION - 3;
        let (mut log, mut tails) = (Log { floor: start, head: start, ..Log::new(3) }, [start + 1]);
        let mut end = log.appender();
        let old_rooms = [(0, 5), (1, 6), (2, 7), (1, 8)].map(|(key, room)| end.push(key, room));
        log.head = end.head;
        assert!(old_rooms == [0, 0, 0, 6] && !log.has_space(1));
        log.make_space(&mut tails);
        assert_eq!((tails, [0, 1, 2].map(|key| log.last(key))), ([1], [0, 2, 1]));
        assert_eq!(log.entries(1, 9), [7, 8]);
    }
}
