//! Redis's own eviction (`evict.c`): samples of the keys compete in a small pool.

use hitmiss_policy::{Key, Pool};
use hitmiss_spec::{Rng, Spec};

use super::Stamp;
use crate::systems::servers::run::SECOND;
use crate::systems::servers::shelf::{FOREVER, Shelf};

const POOL_SIZE: usize = 16;
const LFU_START: u32 = 5;
const LFU_MOST: u32 = 255;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Lru,
    Lfu,
    Random,
    Ttl,
    Never,
}

pub(super) struct Eviction {
    rule: Rule,
    only_volatile: bool,
    samples: u64,
    log_factor: u64,
    decay_minutes: u32,
    /// The keys that may be evicted, each with a copy of its stamp so that a sample reads no more.
    candidates: Pool<Stamp>,
    /// The best candidates seen, by rising score. A score is never refreshed.
    best: Vec<(u64, Key)>,
    draws: Rng,
    coin: Rng,
}

fn minute(now_us: i64) -> u32 {
    (now_us / (60 * SECOND)) as u32 & 0xffff
}

impl Eviction {
    pub fn new(spec: &Spec, seed: u64) -> Self {
        let (scope, rule) = spec.text("maxmemory-policy").split_once('-').unwrap_or_default();
        Self {
            rule: match rule {
                "lru" => Rule::Lru,
                "lfu" => Rule::Lfu,
                "random" => Rule::Random,
                "ttl" => Rule::Ttl,
                _ => Rule::Never,
            },
            only_volatile: scope == "volatile",
            samples: spec.whole("maxmemory-samples"),
            log_factor: spec.whole("lfu-log-factor"),
            decay_minutes: spec.whole("lfu-decay-time") as u32,
            candidates: Pool::default(),
            best: Vec::with_capacity(POOL_SIZE),
            draws: Rng::stream(seed, 1),
            coin: Rng::stream(seed, 2),
        }
    }

    #[inline]
    fn is_candidate(&self, shelf: &Shelf<Stamp>, key: Key) -> bool {
        self.rule != Rule::Never
            && shelf.holds(key)
            && !(self.only_volatile && shelf[key].expiry_us == FOREVER)
    }

    /// The stamp of a new key.
    #[inline]
    pub fn first_stamp(&self, now_us: i64) -> Stamp {
        if self.rule == Rule::Lfu {
            minute(now_us) << 8 | LFU_START
        } else {
            (now_us / SECOND) as u32
        }
    }

    /// The stamp after an access.
    #[inline]
    pub fn next_stamp(&mut self, stamp: Stamp, now_us: i64) -> Stamp {
        if self.rule != Rule::Lfu {
            return self.first_stamp(now_us);
        }
        let count = self.decayed(stamp, minute(now_us));
        let odds = u64::from(count.saturating_sub(LFU_START)) * self.log_factor + 1;
        minute(now_us) << 8 | (count + u32::from(self.coin.below(odds) == 0)).min(LFU_MOST)
    }

    #[inline]
    fn decayed(&self, stamp: Stamp, minute: u32) -> u32 {
        let elapsed = minute.wrapping_sub(stamp >> 8) & 0xffff;
        (stamp & 0xff).saturating_sub(elapsed.checked_div(self.decay_minutes).unwrap_or(0))
    }

    /// Call once a key is held.
    #[inline]
    pub fn enlist(&mut self, shelf: &mut Shelf<Stamp>, key: Key) {
        if self.is_candidate(shelf, key) {
            let stamp = shelf[key].own;
            self.candidates.push(&mut shelf.store, key, stamp);
        }
    }

    /// Call while it is still held.
    #[inline]
    pub fn delist(&mut self, shelf: &mut Shelf<Stamp>, key: Key) {
        if self.is_candidate(shelf, key) {
            self.candidates.remove(&mut shelf.store, key);
        }
    }

    #[inline]
    pub fn touch(&mut self, shelf: &mut Shelf<Stamp>, key: Key, now_us: i64) {
        let stamp = self.next_stamp(shelf[key].own, now_us);
        if std::mem::replace(&mut shelf[key].own, stamp) != stamp && self.is_candidate(shelf, key) {
            *self.candidates.item_mut(&shelf.store, key) = stamp;
        }
    }

    /// `None` if no key may be evicted.
    pub fn victim(&mut self, shelf: &Shelf<Stamp>, now_us: i64) -> Option<Key> {
        if self.rule == Rule::Random {
            return self.candidates.draw(&mut self.draws).map(|member| member.0);
        }
        let (second, minute) = ((now_us / SECOND) as u32, minute(now_us));
        loop {
            for _ in 0..self.samples {
                let &(key, stamp) = self.candidates.draw(&mut self.draws)?;
                let score = match self.rule {
                    Rule::Lfu => (LFU_MOST - self.decayed(stamp, minute)).into(),
                    Rule::Ttl => (FOREVER - shelf[key].expiry_us) as u64 / 1000,
                    _ => second.wrapping_sub(stamp).into(),
                };
                self.consider(shelf, score, key);
            }
            // The next draws will almost surely land on the same members as this copy's.
            let mut next = self.draws.clone();
            (0..self.samples).for_each(|_| self.candidates.prefetch_draw(&mut next));
            while let Some((_, key)) = self.best.pop() {
                if self.is_candidate(shelf, key) {
                    return Some(key);
                }
            }
        }
    }

    /// Among equal scores, the one pooled first goes first.
    #[inline]
    fn consider(&mut self, shelf: &Shelf<Stamp>, score: u64, key: Key) {
        let is_full = self.best.len() == POOL_SIZE;
        if is_full && score <= self.best[0].0 {
            return;
        }
        shelf.store.prefetch(key);
        let place = self.best.iter().filter(|pooled| pooled.0 < score).count();
        if is_full {
            self.best.copy_within(1..place, 0);
            self.best[place - 1] = (score, key);
        } else {
            self.best.insert(place, (score, key));
        }
    }
}
