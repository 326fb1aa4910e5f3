//! FIFO with no queue: an object is resident while the room given out since it came, its own
//! included, fits the capacity. A key's lanes share a cache line and move as one vector.

use super::vector::widely;
use super::{Kernel, Lanes, Misses, Traffic, add_up};
use crate::parts::{huge_vec, prefetch};
use crate::{Action, Requests, Served, SizeChange};

const LOOKAHEAD: usize = 24;
const CACHE_LINE_BYTES: usize = 64;

pub(super) const KERNEL: Kernel = Kernel {
    most_lanes: 8,
    bytes_per_key: |lanes| 8 * lanes.next_power_of_two() as u64,
    build: |_, capacities, traffic| match capacities.len() {
        1 => Box::new(Fifo::<1>::new(capacities, traffic)),
        2 => Box::new(Fifo::<2>::new(capacities, traffic)),
        3 | 4 => Box::new(Fifo::<4>::new(capacities, traffic)),
        _ => Box::new(Fifo::<8>::new(capacities, traffic)),
    },
};

/// The room that a resident takes must not change, nor be given back early.
pub(super) fn accepts(traffic: &Traffic) -> bool {
    let keeps_room =
        traffic.size_change.is_none_or(|change| change == SizeChange::Keep && !traffic.writes);
    keeps_room && !traffic.removals && !traffic.costs
}

struct Fifo<const L: usize> {
    capacities: [i64; L],
    /// By key and lane, from `start` on: the last value of `given_out` at which it is resident.
    deadlines: Vec<i64>,
    start: usize,
    /// It starts at 1, so that a deadline of 0 has passed.
    given_out: [i64; L],
    insertions: [i64; L],
    bytes_admitted: [i64; L],
    portable: bool,
}

impl<const L: usize> Fifo<L> {
    fn new(capacities: &[u64], traffic: &Traffic) -> Self {
        let length = traffic.keys as usize * L;
        let mut deadlines: Vec<i64> = huge_vec(length + CACHE_LINE_BYTES);
        let start = deadlines.as_ptr().align_offset(CACHE_LINE_BYTES).min(CACHE_LINE_BYTES);
        deadlines.resize(start + length, 0);
        Self {
            capacities: std::array::from_fn(|lane| {
                capacities.get(lane).map_or(0, |&room| room as i64)
            }),
            deadlines,
            start,
            given_out: [1; L],
            insertions: [0; L],
            bytes_admitted: [0; L],
            portable: traffic.portable,
        }
    }

    /// Gives each lane's misses and their bytes. Masks of all ones or all zeros stand for branches.
    #[inline(always)]
    fn replay<const ALL_READS: bool>(&mut self, requests: &Requests<'_>) -> ([i64; L], [i64; L]) {
        let (deadlines, _) = self.deadlines[self.start..].as_chunks_mut::<L>();
        let Self { capacities, mut given_out, mut insertions, mut bytes_admitted, .. } = *self;
        let (mut misses, mut bytes_missed) = ([0; L], [0; L]);
        let most_room = if requests.unit_sizes { 1 } else { i64::MAX };
        for (row, (&key, &bytes)) in requests.keys.iter().zip(requests.bytes).enumerate() {
            if let Some(ahead) =
                requests.keys.get(row + LOOKAHEAD).and_then(|&key| deadlines.get(key as usize))
            {
                prefetch(ahead);
            }
            let action = if ALL_READS { Action::Read } else { requests.action(row) };
            let (reads, writes) =
                (-i64::from(action == Action::Read), -i64::from(action == Action::Write));
            let (bytes, room) = (bytes as i64, (bytes as i64).clamp(1, most_room));
            let mut deadline = deadlines[key as usize];
            for lane in 0..L {
                let absent = -i64::from(given_out[lane] > deadline[lane]);
                let enters = absent & !-i64::from(room > capacities[lane]) & (reads | writes);
                deadline[lane] ^= (deadline[lane] ^ (given_out[lane] + capacities[lane])) & enters;
                given_out[lane] += room & enters;
                insertions[lane] -= enters;
                bytes_admitted[lane] += bytes & (enters | writes & !absent);
                misses[lane] -= absent & reads;
                bytes_missed[lane] += bytes & absent & reads;
            }
            deadlines[key as usize] = deadline;
        }
        (self.given_out, self.insertions, self.bytes_admitted) =
            (given_out, insertions, bytes_admitted);
        (misses, bytes_missed)
    }
}

impl<const L: usize> Lanes for Fifo<L> {
    fn serve(&mut self, requests: &Requests<'_>, served: &mut [Served]) {
        let mut missed = ([0; L], [0; L]);
        widely(
            self.portable,
            #[inline(always)]
            || {
                missed = if requests.actions.is_empty() {
                    self.replay::<true>(requests)
                } else {
                    self.replay::<false>(requests)
                };
            },
        );
        let lanes = missed.0.into_iter().zip(missed.1);
        add_up(
            requests,
            lanes.map(|(count, bytes)| Misses {
                count: count as u64,
                bytes: bytes as u64,
                cost: None,
            }),
            served,
        );
    }

    /// Whatever came in and is not resident was evicted.
    fn turnover(&self) -> Vec<(u64, u64)> {
        let mut evictions = self.insertions;
        if evictions != [0; L] {
            for deadline in self.deadlines[self.start..].as_chunks::<L>().0 {
                (0..L).for_each(|lane| {
                    evictions[lane] -= i64::from(deadline[lane] >= self.given_out[lane])
                });
            }
        }
        (0..L).map(|lane| (evictions[lane] as u64, self.bytes_admitted[lane] as u64)).collect()
    }
}
