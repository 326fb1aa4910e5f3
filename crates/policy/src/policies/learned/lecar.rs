//! LeCaR (Vietri et al., HotStorage 2018): LRU and LFU as experts, weighted by their regret.

use hitmiss_spec::Rng;

use crate::parts::{Ghosts, Priority, Tiers};
use crate::{
    Declaration, Entry, Key, Kind, Link, Param, Policy, Queue, Registration, Request, Store,
};

const PARAMS: &[Param] = &[
    Param::new("rate", Kind::Number(0.0, 100.0), "0.45", "how fast the weights learn")
        .search(0.01, 2.0),
    Param::new("lru-weight", Kind::Number(0.0, 1.0), "0.5", "the first chance of following LRU"),
    Param::new(
        "ghost",
        Kind::Number(0.0, 100.0),
        "0.5",
        "evictions each expert remembers, as a share",
    )
    .search(0.05, 4.0),
];

pub(crate) fn registration() -> Registration {
    let summary = "follows LRU or LFU at random, favouring the one with fewer regrets";
    Registration::new(Declaration::new("lecar", summary, PARAMS), |spec, setup| LeCaR {
        by_recency: Queue::default(),
        by_hits: Tiers::default(),
        ghosts: [(); 2].map(|()| Ghosts::new(setup.share(spec.number("ghost")))),
        weights: [spec.number("lru-weight"), 1.0 - spec.number("lru-weight")],
        rate: spec.number("rate"),
        followed: None,
        clock: 0,
        rng: setup.rng(),
    })
    .extra_memory(0, 120)
}

/// The logarithm of 0.005, the share of a regret that is left after one request for each resident.
const LOG_DISCOUNT: f64 = -5.298_317_366_548_036;
/// Keeps a weight from reaching 0, where it would stay.
const LEAST_WEIGHT: f64 = 1e-10;

#[derive(Clone, Copy)]
enum Expert {
    Lru,
    Lfu,
}

#[derive(Clone, Copy, Default)]
struct Record {
    /// The clock at a resident's last hit, or at a ghost's eviction.
    time: u64,
    hits: u32,
    position: u32,
    evicted_by: Option<Expert>,
}

impl Record {
    #[inline]
    fn priority(&self) -> Priority {
        Priority::whole(self.hits.into(), self.time)
    }
}

struct ByTime;

impl Link<Record> for ByTime {
    #[inline]
    fn get(entry: &Entry<Record>) -> u32 {
        entry.state.position
    }

    #[inline]
    fn set(entry: &mut Entry<Record>, position: u32) {
        entry.state.position = position;
    }
}

struct LeCaR {
    by_recency: Queue<ByTime>,
    by_hits: Tiers,
    ghosts: [Ghosts<ByTime>; 2],
    weights: [f64; 2],
    rate: f64,
    /// Who named the last victim, unless both did.
    followed: Option<Expert>,
    clock: u64,
    rng: Rng,
}

impl Policy for LeCaR {
    type State = Record;

    #[inline]
    fn remembers(&self, record: &Record) -> bool {
        record.evicted_by.is_some()
    }

    #[inline(always)]
    fn observe(&mut self, _: &mut Store<Record>, _: &Request) {
        self.clock += 1;
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Record>, request: &Request) {
        self.by_recency.renew(store, request.key);
        let record = &mut store[request.key].state;
        let hits = record.hits;
        (record.hits, record.time) = (hits.saturating_add(1), self.clock);
        let priority = record.priority();
        self.by_hits.hit(store, request.key, hits, priority);
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<Record>, request: &Request) {
        let Record { time, evicted_by: Some(expert), .. } = store[request.key].state else {
            return;
        };
        self.ghosts[expert as usize].remove(store, request.key);
        let turnovers = (self.clock - time) as f64 / store.residents().max(1) as f64;
        self.weights[expert as usize] *=
            libm::exp(-self.rate * libm::exp(LOG_DISCOUNT * turnovers));
        let [lru, lfu] = self.weights.map(|weight| weight + LEAST_WEIGHT);
        self.weights = [lru / (lru + lfu), lfu / (lru + lfu)];
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Record>, request: &Request) {
        self.by_recency.push(store, request.key);
        self.by_hits.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Record>, _: &Request) -> Option<Key> {
        let least_recent = self.by_recency.oldest(store)?;
        let least_frequent =
            self.by_hits.lowest_of_each(store, |entry| entry.state.priority()).next()?;
        let victim;
        (self.followed, victim) = if least_recent == least_frequent {
            (None, least_recent)
        } else if self.rng.unit() < self.weights[Expert::Lru as usize] {
            (Some(Expert::Lru), least_recent)
        } else {
            (Some(Expert::Lfu), least_frequent)
        };
        Some(victim)
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Record>, key: Key) {
        self.remove(store, key);
        if let Some(expert) = self.followed
            && self.ghosts[expert as usize].push(store, key)
        {
            let record = &mut store[key].state;
            (record.time, record.evicted_by) = (self.clock, Some(expert));
        }
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<Record>, key: Key) {
        self.by_recency.remove(store, key);
        self.by_hits.remove(store, key, store[key].state.hits);
    }
}
