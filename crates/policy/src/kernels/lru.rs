//! LRU over one [`Log`]. A lane holds the entries from its tail on. It takes a step of requests as if
//! the tail stood still, moves the tail once, and goes back over them only if one was in its way.

use super::log::{self, Log};
use super::vector::widely;
use super::{Kernel, Lanes, Misses, Traffic, add_up};
use crate::{Action, Requests, Served, SizeChange};

/// Longer steps move the tail less often, and are taken back more often.
const STEP: usize = 16;
/// The entries that the tail passes at once.
const STRIDE: usize = 8;
const LARGEST_OBJECT: u64 = i32::MAX as u64;

pub(super) const KERNEL: Kernel = Kernel {
    most_lanes: 32,
    bytes_per_key: |_| log::BYTES_PER_KEY,
    build: |_, capacities, traffic| {
        let log = Log::new(traffic.keys);
        let lanes = capacities.iter().map(|&capacity| Lane::new(capacity, log.head)).collect();
        Box::new(Lru { log, lanes, traffic: *traffic })
    },
};

/// A size that is kept would depend on when each lane last missed.
pub(super) fn accepts(traffic: &Traffic) -> bool {
    traffic.size_change != Some(SizeChange::Keep)
        && traffic.largest <= LARGEST_OBJECT
        && traffic.keys <= log::MOST_KEYS
}

struct Lru {
    log: Log,
    lanes: Vec<Lane>,
    traffic: Traffic,
}

/// Some rows, by column. One that is left at 0 does nothing.
#[derive(Default)]
struct Step {
    /// The position and the room of the key's entry before.
    before: [u32; STEP],
    old_room: [u32; STEP],
    /// 0 if the row drops the object.
    room: [u32; STEP],
    bytes: [u32; STEP],
    /// Masks: it is a read; it would not hit a resident copy either.
    is_read: [u32; STEP],
    is_outdated: [u32; STEP],
    /// Whether any row gives room back.
    shrinks: bool,
}

/// All ones or all zeros, which vectors take in place of a branch.
#[inline(always)]
fn mask(condition: bool) -> u32 {
    u32::from(condition).wrapping_neg()
}

#[inline(always)]
fn sum<const N: usize>(values: [u32; N]) -> u64 {
    values.iter().map(|&value| u64::from(value)).sum()
}

impl Lru {
    /// `PLAIN` promises that the rows are reads of keys that have values and keep their sizes.
    #[inline(always)]
    fn replay<const PLAIN: bool>(&mut self, requests: &Requests<'_>) {
        let misses_on_change = self.traffic.size_change == Some(SizeChange::Miss);
        let most_room = if requests.unit_sizes { 1 } else { u32::MAX };
        let steps = requests.keys.chunks(STEP).zip(requests.bytes.chunks(STEP));
        for (first, (keys, bytes)) in (0..).step_by(STEP).zip(steps) {
            if !self.log.has_space(STEP) {
                self.log.make_space(
                    &mut self.lanes.iter_mut().map(|lane| &mut lane.tail).collect::<Vec<_>>(),
                );
            }
            let ahead = requests.keys.get(first + 2 * STEP..).and_then(<[_]>::first_chunk::<STEP>);
            ahead.into_iter().flatten().for_each(|&key| self.log.prefetch(key));
            let (mut step, start) = (Step::default(), self.log.head);
            for (at, (&key, &bytes)) in (0..STEP).zip(keys.iter().zip(bytes)) {
                let action = if PLAIN { Action::Read } else { requests.action(first + at) };
                if matches!(action, Action::Skip | Action::Renew) {
                    continue;
                }
                let has_value = PLAIN || requests.no_values.get(first + at) != Some(&true);
                let stores = matches!(action, Action::Read | Action::Write) && has_value;
                let room = (bytes as u32).clamp(1, most_room) & mask(stores);
                let (before, old_room) = self.log.push(key, room);
                (step.before[at], step.old_room[at], step.room[at]) = (before, old_room, room);
                (step.bytes[at], step.is_read[at]) = (bytes as u32, mask(action == Action::Read));
                if !PLAIN {
                    step.is_outdated[at] =
                        mask(action != Action::Read || misses_on_change && room != old_room);
                    // An object that outgrows a lane leaves it.
                    step.shrinks |= old_room != room && old_room != 0;
                }
            }
            for lane in &mut self.lanes {
                let missed = lane.take::<PLAIN>(&step, start, &mut self.log);
                if let Some(cost) = lane.misses.cost.as_mut().filter(|_| !PLAIN) {
                    for (row, missed) in (first..first + keys.len()).zip(missed) {
                        *cost += if missed != 0 { requests.request(row).cost } else { 0.0 };
                    }
                }
            }
        }
    }
}

impl Lanes for Lru {
    fn serve(&mut self, requests: &Requests<'_>, served: &mut [Served]) {
        let cost = (!requests.costs.is_empty()).then_some(0.0);
        self.lanes.iter_mut().for_each(|lane| lane.misses = Misses { cost, ..Misses::default() });
        let all_reads = requests.actions.is_empty() && requests.no_values.is_empty();
        let is_plain = all_reads && cost.is_none() && self.traffic.size_change.is_none();
        widely(
            self.traffic.portable,
            #[inline(always)]
            || {
                if is_plain {
                    self.replay::<true>(requests)
                } else {
                    self.replay::<false>(requests)
                }
            },
        );
        add_up(requests, self.lanes.iter().map(|lane| lane.misses), served);
    }

    fn turnover(&self) -> Vec<(u64, u64)> {
        self.lanes.iter().map(|lane| (lane.evictions, lane.bytes_admitted)).collect()
    }
}

struct Lane {
    /// The capacity less the room in use.
    free: i64,
    /// Larger objects are in the log, and not in this lane.
    most_room: u32,
    tail: u32,
    evictions: u64,
    bytes_admitted: u64,
    misses: Misses,
}

impl Lane {
    fn new(capacity: u64, tail: u32) -> Self {
        let most_room = capacity.min(LARGEST_OBJECT) as u32;
        Self {
            free: capacity as i64,
            most_room,
            tail,
            evictions: 0,
            bytes_admitted: 0,
            misses: Misses::default(),
        }
    }

    /// The room that an entry takes here.
    #[inline(always)]
    fn own(&self, room: u32) -> u32 {
        room & mask(room as i32 <= self.most_room as i32)
    }

    /// Serves a step whose entries follow `start` in `log`, and gives a mask of the reads that miss.
    #[inline(always)]
    fn take<const PLAIN: bool>(&mut self, step: &Step, start: u32, log: &mut Log) -> [u32; STEP] {
        let (mut held, mut taken, mut nearest) = ([0; STEP], [0; STEP], u32::MAX);
        for at in 0..STEP {
            held[at] = self.own(step.old_room[at]) & mask(step.before[at] >= self.tail);
            taken[at] = self.own(step.room[at]);
            nearest = nearest.min(step.before[at].wrapping_sub(self.tail));
        }
        let (growth, peak) = if !PLAIN && step.shrinks {
            let changes = (0..STEP).map(|at| i64::from(taken[at]) - i64::from(held[at]));
            changes
                .fold((0, 0), |(growth, peak), change| (growth + change, peak.max(growth + change)))
        } else {
            let growth = sum::<STEP>(std::array::from_fn(|at| taken[at] - held[at])) as i64;
            (growth, growth)
        };
        let limit = start.min(self.tail.saturating_add(nearest));
        if self.evict(peak, limit, log) {
            self.free -= growth;
        } else {
            held = self.take_one_by_one(step, log);
        }

        let (mut missed, mut bytes_missed, mut bytes_stored) = ([0; STEP], [0; STEP], [0; STEP]);
        for at in 0..STEP {
            let is_new = mask(held[at] == 0)
                | if PLAIN { 0 } else { step.is_outdated[at] | mask(taken[at] == 0) };
            missed[at] = is_new & step.is_read[at];
            bytes_missed[at] = step.bytes[at] & missed[at];
            bytes_stored[at] = step.bytes[at] & is_new & mask(taken[at] != 0);
        }
        self.misses.count +=
            u64::from(missed.iter().fold(0_u32, |count, &mask| count.wrapping_sub(mask)));
        self.misses.bytes += sum(bytes_missed);
        self.bytes_admitted += sum(bytes_stored);
        missed
    }

    /// Moves the tail until `needed` is free. If it would have to pass `limit`, it stays, and says so.
    #[inline(always)]
    fn evict(&mut self, needed: i64, limit: u32, log: &mut Log) -> bool {
        let (mut free, mut tail, mut evictions) = (self.free, self.tail, 0);
        while free < needed {
            let Some(entries) =
                log.entries::<STRIDE>(tail).filter(|_| limit - tail >= STRIDE as u32)
            else {
                if tail == limit {
                    return false;
                }
                let room = self.own(*log.entry(tail));
                (free, tail, evictions) =
                    (free + i64::from(room), tail + 1, evictions + u32::from(room != 0));
                continue;
            };
            let rooms = entries.map(|room| self.own(room));
            if free + (sum(rooms) as i64) < needed {
                (free, tail) = (free + sum(rooms) as i64, tail + STRIDE as u32);
                evictions += rooms.iter().map(|&room| u32::from(room != 0)).sum::<u32>();
                continue;
            }
            for room in rooms {
                let goes = mask(free < needed);
                (free, tail) = (free + i64::from(room & goes), tail.wrapping_sub(goes));
                evictions += u32::from(room & goes != 0);
            }
        }
        (self.free, self.tail, self.evictions) =
            (free, tail, self.evictions + u64::from(evictions));
        true
    }

    /// Puts back what the step cancelled and cancels it again in turn. Gives the room each row found.
    #[inline(never)]
    fn take_one_by_one(&mut self, step: &Step, log: &mut Log) -> [u32; STEP] {
        let mut held = [0; STEP];
        (0..STEP).rev().for_each(|at| *log.entry(step.before[at]) = step.old_room[at]);
        for (at, held) in held.iter_mut().enumerate() {
            *log.entry(step.before[at]) = 0;
            *held = self.own(step.old_room[at]) & mask(step.before[at] >= self.tail);
            self.free += i64::from(*held) - i64::from(self.own(step.room[at]));
            while self.free < 0 {
                let room = self.own(*log.entry(self.tail));
                (self.free, self.tail) = (self.free + i64::from(room), self.tail + 1);
                self.evictions += u64::from(room != 0);
            }
        }
        held
    }
}
