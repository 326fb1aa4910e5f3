//! Keys by the moment at which something is due for them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hitmiss_policy::Key;

/// Outdated entries are swept out once there are this many for each that can be current.
const SLACK: usize = 3;
const FEW: usize = 1024;

/// An entry is never withdrawn: its owner checks whether it still holds when it falls due.
#[derive(Default)]
pub(super) struct Deadlines {
    /// Those that came in order, as all do under one TTL.
    in_order: VecDeque<(i64, Key)>,
    others: BinaryHeap<Reverse<(i64, Key)>>,
}

impl Deadlines {
    /// At most `keys` keys have an entry that `is_current`, and memory stays in step with that.
    #[inline]
    pub fn push(&mut self, due: i64, key: Key, keys: u64, is_current: impl Fn(i64, Key) -> bool) {
        if self.len() > SLACK * keys as usize + FEW {
            self.sweep(keys as usize, is_current);
        }
        match self.in_order.back() {
            Some(&(last, _)) if due < last => self.others.push(Reverse((due, key))),
            _ => self.in_order.push_back((due, key)),
        }
    }

    fn len(&self) -> usize {
        self.in_order.len() + self.others.len()
    }

    #[cold]
    fn sweep(&mut self, keys: usize, is_current: impl Fn(i64, Key) -> bool) {
        self.in_order.retain(|&(due, key)| is_current(due, key));
        self.others.retain(|&Reverse((due, key))| is_current(due, key));
        if self.len() > keys + keys / 2 {
            let others = self.others.drain().map(|entry| entry.0);
            let mut all: Vec<(i64, Key)> = self.in_order.drain(..).chain(others).collect();
            all.sort_unstable_by_key(|&(due, key)| (key, due));
            all.dedup_by_key(|entry| entry.1);
            all.sort_unstable();
            self.in_order = all.into();
        }
    }

    /// The earliest moment.
    #[inline]
    pub fn next(&self) -> Option<i64> {
        let (first, other) = (self.in_order.front(), self.others.peek().map(|entry| &entry.0));
        first.into_iter().chain(other).map(|entry| entry.0).min()
    }

    /// Takes the earliest entry, if it is due by `now`.
    #[inline]
    pub fn pop(&mut self, now: i64) -> Option<(i64, Key)> {
        let due = self.next().filter(|&due| due <= now)?;
        match self.in_order.front() {
            Some(first) if first.0 == due => self.in_order.pop_front(),
            _ => self.others.pop().map(|entry| entry.0),
        }
    }

    /// A key that will fall due soon, to prefetch.
    #[inline]
    pub fn upcoming(&self) -> Option<Key> {
        self.in_order.get(8).map(|entry| entry.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_come_out_in_order_and_repeats_do_not_pile_up() {
        let mut deadlines = Deadlines::default();
        for round in 0..10_000 {
            deadlines.push([7, 3, 5][round % 3], round as Key % 3, 3, |_, key| key < 2);
            assert!(deadlines.len() <= FEW + 3 * SLACK + 1);
        }
        let mut due: Vec<_> = std::iter::from_fn(|| deadlines.pop(6)).collect();
        due.dedup();
        assert_eq!(due, [(3, 1), (5, 2)]);
        assert_eq!(deadlines.next(), Some(7));
    }
}
