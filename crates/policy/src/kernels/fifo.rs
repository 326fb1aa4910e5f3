//! FIFO with no queue: an object is resident while the room given out since it came, its own
//! included, fits the capacity. A key's lanes share a cache line and move as one vector.

use std::ops::{Add, BitAnd, BitOr, BitXor, Not, Sub};

use super::{Kernel, Lanes, Misses, Traffic, add_up};
use crate::parts::{huge_vec, prefetch, widely};
use crate::{Action, Requests, Served, SizeChange};

const LOOKAHEAD: usize = 24;
const CACHE_LINE_BYTES: usize = 64;
/// The most bytes in the rows that 32-bit counts take at once.
const STRETCH_BYTES: u64 = 1 << 28;
const SHORTEST_STRETCH: u64 = 16;

/// The room that a resident takes must not change, nor be given back early.
pub(super) fn kernel(traffic: &Traffic, capacity: u64) -> Option<Kernel> {
    let keeps_room =
        traffic.size_change.is_none_or(|change| change == SizeChange::Keep && !traffic.writes);
    let kernel =
        if suits_32_bits(traffic, capacity) { counting::<u32>() } else { counting::<i64>() };
    (keeps_room && !traffic.removals && !traffic.costs).then_some(kernel)
}

/// Such counts fit twice the lanes in a cache line. They must start over when they run out, which
/// visits every key, so that has to be rare even if every row misses.
fn suits_32_bits(traffic: &Traffic, capacity: u64) -> bool {
    let range = u64::from(u32::MAX).saturating_sub(capacity + STRETCH_BYTES);
    traffic.largest <= STRETCH_BYTES / SHORTEST_STRETCH
        && range / traffic.mean_room.max(1) > u64::from(traffic.keys / 4)
}

fn counting<C: Count>() -> Kernel {
    Kernel {
        most_lanes: CACHE_LINE_BYTES / size_of::<C>(),
        bytes_per_key: |lanes| (size_of::<C>() * lanes.next_power_of_two()) as u64,
        build: |_, capacities, traffic| match capacities.len() {
            1 => Box::new(Fifo::<C, 1>::new(capacities, traffic)),
            2 => Box::new(Fifo::<C, 2>::new(capacities, traffic)),
            3..=4 => Box::new(Fifo::<C, 4>::new(capacities, traffic)),
            5..=8 => Box::new(Fifo::<C, 8>::new(capacities, traffic)),
            _ => Box::new(Fifo::<u32, 16>::new(capacities, traffic)),
        },
    }
}

/// A number of bytes or rows, or a mask of all ones or all zeros that stands for a branch.
trait Count:
    Copy
    + Default
    + Ord
    + Send
    + 'static
    + Into<i64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
{
    /// Whether it can run out.
    const IS_NARROW: bool;

    fn of(number: u64) -> Self;

    #[inline(always)]
    fn mask(condition: bool) -> Self {
        Self::of(u64::from(condition).wrapping_neg())
    }
}

impl Count for u32 {
    const IS_NARROW: bool = true;

    #[inline(always)]
    fn of(number: u64) -> Self {
        number as u32
    }
}

/// Signed, as AVX2 compares no others of this width.
impl Count for i64 {
    const IS_NARROW: bool = false;

    #[inline(always)]
    fn of(number: u64) -> Self {
        number.cast_signed()
    }
}

/// By lane.
#[derive(Clone, Copy)]
struct Counts<C, const L: usize> {
    misses: [C; L],
    bytes_missed: [C; L],
    insertions: [C; L],
    bytes_admitted: [C; L],
}

impl<C: Count, const L: usize> Counts<C, L> {
    #[inline(always)]
    fn zero() -> Self {
        let zero = [C::default(); L];
        Self { misses: zero, bytes_missed: zero, insertions: zero, bytes_admitted: zero }
    }

    #[inline(always)]
    fn add_to(&self, totals: &mut Counts<i64, L>) {
        for lane in 0..L {
            totals.misses[lane] += self.misses[lane].into();
            totals.bytes_missed[lane] += self.bytes_missed[lane].into();
            totals.insertions[lane] += self.insertions[lane].into();
            totals.bytes_admitted[lane] += self.bytes_admitted[lane].into();
        }
    }
}

struct Fifo<C, const L: usize> {
    capacities: [C; L],
    /// By key and lane, from `start` on: the last value of `given_out` at which it is resident.
    deadlines: Vec<C>,
    start: usize,
    /// It starts at 1, so that a deadline of 0 has passed.
    given_out: [C; L],
    totals: Counts<i64, L>,
    traffic: Traffic,
}

impl<C: Count, const L: usize> Fifo<C, L> {
    fn new(capacities: &[u64], traffic: &Traffic) -> Self {
        let length = traffic.keys as usize * L;
        let mut deadlines: Vec<C> = huge_vec(length + CACHE_LINE_BYTES);
        let start = deadlines.as_ptr().align_offset(CACHE_LINE_BYTES).min(CACHE_LINE_BYTES);
        deadlines.resize(start + length, C::default());
        Self {
            capacities: std::array::from_fn(|lane| C::of(capacities[lane % capacities.len()])),
            deadlines,
            start,
            given_out: [C::of(1); L],
            totals: Counts::zero(),
            traffic: *traffic,
        }
    }

    /// `PLAIN` promises that the rows are reads, and that every object fits every lane.
    #[inline(always)]
    fn replay<const PLAIN: bool>(&mut self, requests: &Requests<'_>) {
        let stretch = STRETCH_BYTES / self.traffic.largest.max(1);
        let stretch = if C::IS_NARROW { stretch as usize } else { usize::MAX };
        for first in (0..requests.keys.len()).step_by(stretch) {
            let last_deadline =
                |lane: usize| self.given_out[lane].into() + self.capacities[lane].into();
            let runs_out = |lane| last_deadline(lane) as u64 + STRETCH_BYTES > u32::MAX.into();
            if C::IS_NARROW && (0..L).any(runs_out) {
                self.start_over();
            }
            let end = requests.keys.len().min(first.saturating_add(stretch));
            self.take::<PLAIN>(requests, first, end).add_to(&mut self.totals);
        }
    }

    #[inline(always)]
    fn start_over(&mut self) {
        let passed = self.given_out.map(|given_out| given_out - C::of(1));
        for deadline in self.deadlines[self.start..].as_chunks_mut::<L>().0 {
            *deadline = std::array::from_fn(|lane| deadline[lane].max(passed[lane]) - passed[lane]);
        }
        self.given_out = [C::of(1); L];
    }

    #[inline(always)]
    fn take<const PLAIN: bool>(
        &mut self,
        requests: &Requests<'_>,
        first: usize,
        end: usize,
    ) -> Counts<C, L> {
        let (deadlines, _) = self.deadlines[self.start..].as_chunks_mut::<L>();
        let (capacities, mut given_out) = (self.capacities, self.given_out);
        let (mut counts, one) = (Counts::<C, L>::zero(), C::of(1));
        let counts_bytes = C::mask(!requests.unit_sizes);
        let rows = requests.keys[first..end].iter().zip(&requests.bytes[first..end]);
        for (row, (&key, &bytes)) in (first..).zip(rows) {
            if let Some(ahead) =
                requests.keys.get(row + LOOKAHEAD).and_then(|&key| deadlines.get(key as usize))
            {
                prefetch(ahead);
            }
            let action = if PLAIN { Action::Read } else { requests.action(row) };
            let (reads, writes) =
                (C::mask(action == Action::Read), C::mask(action == Action::Write));
            let (bytes, mut deadline) = (C::of(bytes), deadlines[key as usize]);
            let room = (bytes & counts_bytes).max(one);
            for lane in 0..L {
                let absent = C::mask(given_out[lane] > deadline[lane]);
                let enters = absent & C::mask(PLAIN || room <= capacities[lane]) & (reads | writes);
                let renewed = given_out[lane] + capacities[lane];
                deadline[lane] = deadline[lane] ^ (deadline[lane] ^ renewed) & enters;
                given_out[lane] = given_out[lane] + (room & enters);
                counts.misses[lane] = counts.misses[lane] + (one & absent & reads);
                counts.bytes_missed[lane] = counts.bytes_missed[lane] + (bytes & absent & reads);
                counts.insertions[lane] = counts.insertions[lane] + (one & enters);
                counts.bytes_admitted[lane] =
                    counts.bytes_admitted[lane] + (bytes & (enters | writes & !absent));
            }
            deadlines[key as usize] = deadline;
        }
        self.given_out = given_out;
        counts
    }
}

impl<C: Count, const L: usize> Lanes for Fifo<C, L> {
    fn serve(&mut self, requests: &Requests<'_>, served: &mut [Served]) {
        let largest = self.traffic.largest_room(requests);
        let all_fit = self.capacities.iter().all(|&capacity| C::of(largest) <= capacity);
        (self.totals.misses, self.totals.bytes_missed) = ([0; L], [0; L]);
        widely(
            self.traffic.portable,
            #[inline(always)]
            || {
                if all_fit && requests.actions.is_empty() {
                    self.replay::<true>(requests)
                } else {
                    self.replay::<false>(requests)
                }
            },
        );
        let lanes = self.totals.misses.into_iter().zip(self.totals.bytes_missed);
        let misses =
            |(count, bytes)| Misses { count: count as u64, bytes: bytes as u64, cost: None };
        add_up(requests, lanes.map(misses), served);
    }

    /// Whatever came in and is not resident was evicted.
    fn turnover(&self) -> Vec<(u64, u64)> {
        let Counts { insertions, bytes_admitted, .. } = self.totals;
        let mut residents = [0_u32; L];
        if insertions != [0; L] {
            for deadline in self.deadlines[self.start..].as_chunks::<L>().0 {
                (0..L).for_each(|lane| {
                    residents[lane] += u32::from(deadline[lane] >= self.given_out[lane])
                });
            }
        }
        let evictions = |lane: usize| insertions[lane] as u64 - u64::from(residents[lane]);
        (0..L).map(|lane| (evictions(lane), bytes_admitted[lane] as u64)).collect()
    }
}
