//! Feeds blocks of rows to a cache of one capacity, which only says which of them miss, and counts.

use super::{Kernel, Lanes, Misses, Traffic, add_up};
use crate::parts::{huge_vec, prefetch, widely};
use crate::{Action, Key, Requests, Served, Setup, Spec};

pub(super) const BLOCK: usize = 1024;
pub(super) const LOOKAHEAD: usize = 16;

/// A key and its room, in one register.
#[derive(Clone, Copy, Default)]
pub(super) struct Item(u64);

impl Item {
    #[inline(always)]
    pub fn new(key: Key, room: u32) -> Self {
        Self(u64::from(room) << 32 | u64::from(key))
    }

    #[inline(always)]
    pub fn key(self) -> usize {
        self.0 as Key as usize
    }

    #[inline(always)]
    pub fn room(self) -> u64 {
        self.0 >> 32
    }

    #[inline(always)]
    pub fn without_room(self) -> Self {
        Self::new(self.0 as Key, 0)
    }

    #[inline(always)]
    pub fn prefetch<T>(self, by_key: &[T]) {
        by_key.get(self.key()).into_iter().for_each(prefetch);
    }
}

/// Rows to serve, and what came of each.
pub(super) struct Block {
    pub items: [Item; BLOCK + LOOKAHEAD],
    pub missed: [bool; BLOCK],
    pub len: usize,
}

pub(super) trait Lane: Send + Sized + 'static {
    /// With every key resident, and its queue being copied.
    const BYTES_PER_KEY: u64;
    /// With more, positions in a queue could outgrow 32 bits.
    const MOST_KEYS: u32 = 1 << 30;

    /// Whether its parameters suit it.
    fn accepts(_: &Spec) -> bool {
        true
    }

    fn new(spec: &Spec, setup: &Setup) -> Self;

    /// Stores each absent object that is no larger than the capacity.
    fn serve(&mut self, block: &mut Block);

    fn residents(&self) -> usize;
}

/// A zero for each key.
pub(super) fn by_key<T: Clone + Default>(keys: u32) -> Vec<T> {
    let keys = keys.max(1) as usize;
    let mut zeros = huge_vec(keys);
    zeros.resize(keys, T::default());
    zeros
}

/// The kernel of `L`, if no resident changes its room or leaves unless it is evicted.
pub(super) fn kernel<L: Lane>(spec: &Spec, traffic: &Traffic) -> Option<Kernel> {
    let is_steady = traffic.size_change.is_none() && !traffic.removals && !traffic.costs;
    let fits = traffic.largest <= u32::MAX.into() && traffic.keys <= L::MOST_KEYS;
    (is_steady && fits && L::accepts(spec)).then_some(Kernel {
        most_lanes: 1,
        bytes_per_key: |_| L::BYTES_PER_KEY,
        build: |spec, capacities, traffic| {
            let block = Block { items: [Item::default(); _], missed: [false; _], len: 0 };
            Box::new(Counted {
                lane: L::new(spec, &Setup::new(capacities[0], traffic.keys)),
                block: Box::new(block),
                totals: Totals { capacity: capacities[0], ..Totals::default() },
                portable: traffic.portable,
            })
        },
    })
}

struct Counted<L> {
    lane: L,
    block: Box<Block>,
    totals: Totals,
    portable: bool,
}

#[derive(Default)]
struct Totals {
    capacity: u64,
    insertions: u64,
    bytes_admitted: u64,
    misses: Misses,
}

impl Totals {
    /// Counts the rows of a block that was served, given the bytes of each and whether it is a read.
    #[inline(always)]
    fn count(&mut self, block: &Block, rows: impl Iterator<Item = (u64, bool)>) {
        let Self { capacity, mut insertions, mut bytes_admitted, mut misses } = *self;
        for ((item, &missed), (bytes, is_read)) in block.items.iter().zip(&block.missed).zip(rows) {
            let fits = item.room() as i64 <= capacity as i64;
            insertions += u64::from(missed & fits);
            bytes_admitted += bytes & u64::from(fits & (missed | !is_read)).wrapping_neg();
            misses.count += u64::from(missed & is_read);
            misses.bytes += bytes & u64::from(missed & is_read).wrapping_neg();
        }
        *self = Self { capacity, insertions, bytes_admitted, misses };
    }
}

impl<L: Lane> Counted<L> {
    /// `rows` gives the key and the bytes of each, and whether it is a read.
    #[inline(always)]
    fn take(&mut self, rows: impl Iterator<Item = (Key, u64, bool)> + Clone, most_room: u32) {
        let slots = self.block.items.iter_mut().zip(rows.clone());
        self.block.len = slots.fold(0, |len, (item, (key, bytes, _))| {
            *item = Item::new(key, (bytes as u32).max(1).min(most_room));
            len + 1
        });
        self.lane.serve(&mut self.block);
        self.totals.count(&self.block, rows.map(|(_, bytes, is_read)| (bytes, is_read)));
    }
}

impl<L: Lane> Lanes for Counted<L> {
    fn serve(&mut self, requests: &Requests<'_>, served: &mut [Served]) {
        let most_room = if requests.unit_sizes { 1 } else { u32::MAX };
        let mut actions = requests.actions.chunks(BLOCK);
        for (keys, bytes) in requests.keys.chunks(BLOCK).zip(requests.bytes.chunks(BLOCK)) {
            let rows = keys.iter().zip(bytes);
            let Some(actions) = actions.next() else {
                let reads = rows.map(|(&key, &bytes)| (key, bytes, true));
                widely(
                    self.portable,
                    #[inline(always)]
                    || self.take(reads, most_room),
                );
                continue;
            };
            let rows =
                rows.zip(actions).filter(|row| matches!(row.1, Action::Read | Action::Write));
            let rows = rows.map(|((&key, &bytes), &action)| (key, bytes, action == Action::Read));
            self.take(rows, most_room);
        }
        add_up(requests, std::iter::once(std::mem::take(&mut self.totals.misses)), served);
    }

    fn turnover(&self) -> Vec<(u64, u64)> {
        let evictions = self.totals.insertions - self.lane.residents() as u64;
        vec![(evictions, self.totals.bytes_admitted)]
    }
}
