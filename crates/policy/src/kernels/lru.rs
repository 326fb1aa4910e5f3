//! LRU over one [`Log`]. A lane holds the entries from its tail on, and a row only compares its key's
//! last position with each tail.
//!
//! A lane that lacks room writes off a whole [`Zone`] of entries, more than it needs. Which of them
//! are truly gone is worked out only if one is asked for.

use super::log::{self, Log};
use super::zone::Zone;
use super::{Kernel, Lanes, Misses, Traffic, add_up};
use crate::parts::widely;
use crate::{Action, Requests, Served, SizeChange};

const LOOKAHEAD: usize = 24;
/// The rows for which the log is given space at once.
const STRETCH: usize = 512;
const LARGEST_OBJECT: u64 = u32::MAX as u64;

pub(super) const KERNEL: Kernel = Kernel {
    most_lanes: 16,
    bytes_per_key: |_| log::BYTES_PER_KEY,
    build: |_, capacities, traffic| match capacities.len() {
        1 => Box::new(Lru::<1>::new(capacities, traffic)),
        2..=4 => Box::new(Lru::<4>::new(capacities, traffic)),
        5..=8 => Box::new(Lru::<8>::new(capacities, traffic)),
        _ => Box::new(Lru::<16>::new(capacities, traffic)),
    },
};

/// A size that is kept would depend on when each lane last missed.
pub(super) fn accepts(traffic: &Traffic) -> bool {
    traffic.size_change != Some(SizeChange::Keep)
        && traffic.largest <= LARGEST_OBJECT
        && traffic.keys <= log::MOST_KEYS
}

struct Lru<const L: usize> {
    log: Log,
    /// Larger objects are in the log, and not in the lane.
    capacities: [i64; L],
    columns: Columns<L>,
    zones: [Zone; L],
    /// With those of the zone.
    evictions: [u64; L],
    traffic: Traffic,
}

/// What each row reads or changes, by lane.
#[derive(Clone, Copy)]
struct Columns<const L: usize> {
    /// The zone is from here to the tail.
    zone_start: [i64; L],
    tail: [i64; L],
    /// The capacity less the room from the tail on.
    free: [i64; L],
    /// The least that was free since the zone was written off, if that is less than now.
    least_free: [i64; L],
    misses: [i64; L],
    bytes_missed: [i64; L],
    bytes_admitted: [i64; L],
    cost: [f64; L],
}

/// All ones or all zeros, which vectors take in place of a branch.
#[inline(always)]
fn mask(condition: bool) -> i64 {
    -i64::from(condition)
}

impl<const L: usize> Columns<L> {
    /// Negative if the lane lacks room, or `position` is in its zone.
    #[inline(always)]
    fn trouble(&self, lane: usize, position: i64) -> i64 {
        self.free[lane] | !(position - self.zone_start[lane]) & (position - self.tail[lane])
    }
}

impl<const L: usize> Lru<L> {
    fn new(capacities: &[u64], traffic: &Traffic) -> Self {
        let log = Log::new(traffic.keys);
        let capacities = std::array::from_fn(|lane| capacities[lane % capacities.len()] as i64);
        let columns = Columns {
            zone_start: [log.head.into(); L],
            tail: [log.head.into(); L],
            free: capacities,
            least_free: [i64::MAX; L],
            misses: [0; L],
            bytes_missed: [0; L],
            bytes_admitted: [0; L],
            cost: [0.0; L],
        };
        let (zones, evictions) = ([Zone::default(); L], [0; L]);
        Self { log, capacities, columns, zones, evictions, traffic: *traffic }
    }

    /// `PLAIN` promises reads, with no costs, of keys that have values, keep their sizes and fit
    /// every lane. It leaves out the bytes admitted, which are those missed.
    #[inline(always)]
    fn replay<const PLAIN: bool>(&mut self, requests: &Requests<'_>) {
        for mut row in (0..requests.keys.len()).step_by(STRETCH) {
            if !self.log.has_space(STRETCH) {
                self.make_space();
            }
            let end = requests.keys.len().min(row + STRETCH);
            while row < end {
                row = self.take_until_trouble::<PLAIN>(requests, row, end);
                let next = requests.keys[..end].get(row);
                self.mend(next.map_or(0, |&key| self.log.last(key).into()));
            }
        }
    }

    /// Gives the first row that it did not serve.
    #[inline(always)]
    fn take_until_trouble<const PLAIN: bool>(
        &mut self,
        requests: &Requests<'_>,
        mut row: usize,
        end: usize,
    ) -> usize {
        let misses_on_change = self.traffic.size_change == Some(SizeChange::Miss);
        let counts_bytes = mask(!requests.unit_sizes);
        let (keys, sizes) = (&requests.keys[..end], &requests.bytes[..end]);
        let (capacities, mut lanes, mut log) = (self.capacities, self.columns, self.log.appender());
        while row < end {
            requests.keys.get(row + LOOKAHEAD).into_iter().for_each(|&key| log.prefetch(key));
            let (key, bytes) = (keys[row], sizes[row] as i64);
            let before = i64::from(log.last(key));
            if (0..L).fold(0, |any, lane| any | lanes.trouble(lane, before)) < 0 {
                break;
            }
            let action = if PLAIN { Action::Read } else { requests.action(row) };
            let has_value = PLAIN || requests.no_values.get(row) != Some(&true);
            let cost =
                if PLAIN || requests.costs.is_empty() { 0.0 } else { requests.request(row).cost };
            row += 1;
            if matches!(action, Action::Skip | Action::Renew) {
                continue;
            }
            let stores = matches!(action, Action::Read | Action::Write) & has_value;
            let room = (bytes & counts_bytes).max(1) & mask(stores);
            let old_room = i64::from(log.push(key, room as u32));
            let is_read = mask(action == Action::Read);
            let is_outdated = !is_read | mask(misses_on_change & (room != old_room));
            #[expect(
                clippy::needless_range_loop,
                reason = "an index keeps the lanes in one vector"
            )]
            for lane in 0..L {
                let is_gone = mask(before < lanes.tail[lane]);
                if PLAIN {
                    lanes.free[lane] -= room & is_gone;
                    lanes.misses[lane] -= is_gone;
                    lanes.bytes_missed[lane] += bytes & is_gone;
                    continue;
                }
                let own = |room: i64| room & mask(room <= capacities[lane]);
                let (held, taken) = (own(old_room) & !is_gone, own(room));
                lanes.least_free[lane] = lanes.least_free[lane].min(lanes.free[lane]);
                lanes.free[lane] += held - taken;
                let is_new = mask(held == 0) | mask(taken == 0) | is_outdated;
                let misses = is_new & is_read;
                lanes.misses[lane] -= misses;
                lanes.bytes_missed[lane] += bytes & misses;
                lanes.bytes_admitted[lane] += bytes & is_new & mask(taken != 0);
                lanes.cost[lane] += f64::from_bits(cost.to_bits() & misses as u64);
            }
        }
        self.log.head = log.head;
        let Columns { free, misses, bytes_missed, .. } = &mut self.columns;
        (*free, *misses, *bytes_missed) = (lanes.free, lanes.misses, lanes.bytes_missed);
        if !PLAIN {
            self.columns = lanes;
        }
        row
    }

    /// Leaves each lane with room, and sure of whether it holds the entry at `position`.
    #[inline(always)]
    fn mend(&mut self, position: i64) {
        let troubled = |lane| u32::from(self.columns.trouble(lane, position) < 0) << lane;
        let mut lanes = (0..L).fold(0, |lanes, lane| lanes | troubled(lane));
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % L;
            while self.columns.free[lane] < 0 {
                self.write_off(lane);
            }
            if self.columns.trouble(lane, position) < 0 {
                self.zones[lane].was_asked_for();
                self.settle(lane);
            }
            lanes &= lanes - 1;
        }
    }

    /// The zone is all gone, and the next one follows it.
    #[inline(always)]
    fn write_off(&mut self, lane: usize) {
        let Columns { zone_start, tail, free, least_free, .. } = &mut self.columns;
        let entries = self.log.entries(tail[lane] as u32, self.zones[lane].next_length());
        let most_room = self.capacities[lane].min(LARGEST_OBJECT as i64) as u32;
        let rooms = entries.iter().map(|&room| if room <= most_room { room } else { 0 });
        self.evictions[lane] +=
            u64::from(rooms.clone().map(|room| u32::from(room != 0)).sum::<u32>());
        free[lane] += rooms.map(i64::from).sum::<i64>();
        (zone_start[lane], least_free[lane]) = (tail[lane], i64::MAX);
        tail[lane] += entries.len() as i64;
    }

    /// The entries at the end of the zone that never had to go, their room, and the objects in them.
    fn spared(&self, lane: usize) -> (i64, i64, u64) {
        let Columns { zone_start, tail, free, least_free, .. } = &self.columns;
        let zone =
            self.log.entries(zone_start[lane] as u32, (tail[lane] - zone_start[lane]) as usize);
        let (spare, mut spared) = (least_free[lane].min(free[lane]), (0, 0, 0));
        for room in zone.iter().rev().map(|&room| i64::from(room)) {
            let room = room & mask(room <= self.capacities[lane]);
            if spared.1 + room > spare {
                break;
            }
            spared = (spared.0 + 1, spared.1 + room, spared.2 + u64::from(room != 0));
        }
        spared
    }

    /// Takes back what was spared, which leaves no zone.
    fn settle(&mut self, lane: usize) {
        let (entries, room, objects) = self.spared(lane);
        self.columns.tail[lane] -= entries;
        self.columns.zone_start[lane] = self.columns.tail[lane];
        self.columns.free[lane] -= room;
        self.evictions[lane] -= objects;
    }

    #[cold]
    fn make_space(&mut self) {
        (0..L).for_each(|lane| self.settle(lane));
        let mut tails = self.columns.tail.map(|tail| tail as u32);
        self.log.make_space(&mut tails);
        self.columns.tail = tails.map(i64::from);
        self.columns.zone_start = self.columns.tail;
    }
}

impl<const L: usize> Lanes for Lru<L> {
    fn serve(&mut self, requests: &Requests<'_>, served: &mut [Served]) {
        let Columns { misses, bytes_missed, cost, .. } = &mut self.columns;
        (*misses, *bytes_missed, *cost) = ([0; L], [0; L], [0.0; L]);
        let (all_reads, has_costs) = (
            requests.actions.is_empty() && requests.no_values.is_empty(),
            !requests.costs.is_empty(),
        );
        let Traffic { size_change, removals, portable, .. } = self.traffic;
        let largest = self.traffic.largest_room(requests) as i64;
        let all_fit = self.capacities.iter().all(|&capacity| largest <= capacity);
        let is_plain = all_reads && all_fit && !has_costs && !removals && size_change.is_none();
        widely(
            portable,
            #[inline(always)]
            || {
                if is_plain {
                    self.replay::<true>(requests)
                } else {
                    self.replay::<false>(requests)
                }
            },
        );
        let Columns { misses, bytes_missed, bytes_admitted, cost, .. } = &mut self.columns;
        (0..L).for_each(|lane| bytes_admitted[lane] += bytes_missed[lane] & mask(is_plain));
        let lanes = (0..L).map(|lane| Misses {
            count: misses[lane] as u64,
            bytes: bytes_missed[lane] as u64,
            cost: has_costs.then_some(cost[lane]),
        });
        add_up(requests, lanes, served);
    }

    fn turnover(&self) -> Vec<(u64, u64)> {
        let evictions = |lane: usize| self.evictions[lane] - self.spared(lane).2;
        (0..L).map(|lane| (evictions(lane), self.columns.bytes_admitted[lane] as u64)).collect()
    }
}
