//! Redis's search for expired keys (`expire.c`).
//!
//! Ten times a second a cursor passes 20 of the keys with a TTL, and goes on while over a tenth of
//! them had expired. The keys lie in hash order, so the cursor meets one that expires after a
//! uniformly random share of a lap. Drawing that share spares the model the search.

use hitmiss_policy::Key;
use hitmiss_spec::Rng;

use super::Stamp;
use crate::systems::servers::deadlines::Deadlines;
use crate::systems::servers::shelf::Shelf;

const CYCLE_US: i64 = 100_000;
const KEYS_PER_STEP: i64 = 20;
/// A step that finds no more than this ends the cycle.
const ACCEPTABLE: u32 = 2;
/// One lap of the cursor.
const LAP: i64 = 1 << 32;
/// Keeps the cursor within 64 bits.
const MOST_LAPS: i64 = 1 << 30;

pub(super) struct Sweep {
    /// By expiry.
    living: Deadlines,
    /// The expired keys, by where the cursor meets them.
    lapsed: Deadlines,
    cursor: i64,
    /// The time of the next cycle.
    pub due_us: i64,
    end_us: i64,
    rng: Rng,
}

impl Sweep {
    pub fn new((start_us, end_us): (i64, i64), seed: u64) -> Self {
        let (living, lapsed) = Default::default();
        Self { living, lapsed, cursor: 0, due_us: start_us, end_us, rng: Rng::stream(seed, 3) }
    }

    /// Notes the expiry of a key that is held.
    #[inline]
    pub fn watch(&mut self, shelf: &Shelf<Stamp>, key: Key) {
        if shelf[key].expiry_us <= self.end_us {
            let is_current = |due, key| shelf.holds_until(key, due);
            self.living.push(shelf[key].expiry_us, key, shelf.store.residents(), is_current);
        }
    }

    /// Runs the cycle that is due over the `volatile` keys with a TTL, and adds what it finds to
    /// `found`, where a key may be twice. Then skips the cycles before `now_us` that find nothing.
    pub fn cycle(
        &mut self,
        shelf: &Shelf<Stamp>,
        volatile: u64,
        now_us: i64,
        found: &mut Vec<Key>,
    ) {
        let cycle_us = self.due_us;
        let has_lapsed = |key| shelf.holds(key) && shelf[key].expiry_us <= cycle_us;
        if self.lapsed.next().is_none() || self.cursor > MOST_LAPS * LAP {
            found.extend(std::iter::from_fn(|| self.lapsed.pop(i64::MAX)).map(|entry| entry.1));
            found.retain(|&key| has_lapsed(key));
            self.cursor = 0;
        }
        while let Some((due, key)) = self.living.pop(cycle_us) {
            self.living.upcoming().into_iter().for_each(|key| shelf.store.prefetch(key));
            if shelf.holds_until(key, due) {
                let met = self.cursor + self.rng.below(LAP as u64) as i64;
                self.lapsed.push(met, key, volatile, |_, key| has_lapsed(key));
            }
        }
        let step = (LAP * KEYS_PER_STEP / volatile.max(1) as i64).min(LAP);
        loop {
            self.cursor += step;
            let before = found.len();
            let met = std::iter::from_fn(|| self.lapsed.pop(self.cursor)).map(|entry| entry.1);
            found.extend(met.filter(|&key| has_lapsed(key)));
            if found.len() - before <= ACCEPTABLE as usize {
                break;
            }
        }
        let until_us = self.living.next().map_or(now_us, |due| due.min(now_us));
        let mut idle = ((until_us - cycle_us) / CYCLE_US - 1).max(0);
        if let Some(met) = self.lapsed.next() {
            idle = idle.min((met - self.cursor - 1) / step);
            self.cursor += idle * step;
        }
        self.due_us = cycle_us.saturating_add((idle + 1) * CYCLE_US);
    }
}
