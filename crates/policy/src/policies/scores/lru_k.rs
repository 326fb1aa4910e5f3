//! LRU-K (O'Neil, O'Neil and Weikum, SIGMOD 1993), with no correlated reference period.

use crate::parts::{Heap, Priority, Segment};
use crate::{
    Declaration, Entry, Key, Kind, Link, Param, Policy, Rank, Registration, Request, Store, Table,
};

const MOST_K: usize = 8;

const PARAMS: &[Param] = &[
    Param::new(
        "k",
        Kind::Count(1, MOST_K as u64),
        "2",
        "which request, counting back, ranks an object",
    )
    .search(1.0, 4.0),
    Param::new("ghost", Kind::Number(0.0, 100.0), "1", "evictions remembered, as a share")
        .search(0.05, 4.0),
];

pub(crate) fn registration() -> Registration {
    let summary = "evicts the object whose k-th latest request is oldest";
    Registration::new(Declaration::new("lru-k", summary, PARAMS), |spec, setup| LruK {
        is_lru: spec.whole("k") == 1,
        between: (2..spec.whole("k")).map(|_| setup.table()).collect(),
        short: Segment::default(),
        complete: Heap::default(),
        ghosts: Segment::default(),
        ghost_limit: setup.share(spec.number("ghost")),
        arriving: [0; MOST_K],
    })
    .extra_memory(0, 72)
    .side_tables(|spec| 8 * spec.whole("k").saturating_sub(2))
}

/// Ticks of requests; 0 where there was none.
#[derive(Clone, Copy, Default)]
struct History {
    latest: u64,
    kth_latest: u64,
    position: u32,
}

impl History {
    #[inline]
    fn priority(&self) -> Priority {
        Priority::whole(self.kth_latest, self.latest)
    }
}

struct Listed;

impl Link<History> for Listed {
    #[inline]
    fn get(entry: &Entry<History>) -> u32 {
        entry.state.position
    }

    #[inline]
    fn set(entry: &mut Entry<History>, position: u32) {
        entry.state.position = position;
    }
}

struct LruK {
    is_lru: bool,
    /// The ticks between the latest and the k-th latest, latest first.
    between: Vec<Table<u64>>,
    /// Residents with fewer than k requests, which go first, in LRU order.
    short: Segment<Listed>,
    complete: Heap,
    ghosts: Segment<Listed>,
    ghost_limit: u64,
    /// The earlier requests of the object on offer, latest first.
    arriving: [u64; MOST_K],
}

impl LruK {
    #[inline(always)]
    fn record(&mut self, history: &mut History, request: &Request) {
        let mut older = std::mem::replace(&mut history.latest, request.tick.max(1));
        for ticks in &mut self.between {
            std::mem::swap(&mut ticks[request.key], &mut older);
        }
        history.kth_latest = if self.is_lru { history.latest } else { older };
    }

    #[inline(always)]
    fn enlist(&mut self, store: &mut Store<History>, key: Key) {
        match store[key].state {
            History { kth_latest: 0, .. } => self.short.push(store, key),
            history => self.complete.push(store, key, history.priority()),
        }
    }

    #[inline(always)]
    fn delist(&mut self, store: &mut Store<History>, key: Key) {
        match store[key].state.kth_latest {
            0 => self.short.remove(store, key),
            _ => self.complete.remove(store, key),
        }
    }

    #[inline]
    fn clear_between(&mut self, key: Key) {
        self.between.iter_mut().for_each(|ticks| ticks.reset(key));
    }
}

impl Policy for LruK {
    type State = History;

    #[inline]
    fn remembers(&self, history: &History) -> bool {
        history.latest != 0
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<History>, request: &Request) {
        let was_short = store[request.key].state.kth_latest == 0;
        self.record(&mut store[request.key].state, request);
        if was_short {
            self.short.remove(store, request.key);
            self.enlist(store, request.key);
        }
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<History>, request: &Request) {
        let key = request.key;
        self.arriving[0] = store[key].state.latest;
        for (tick, ticks) in self.arriving[1..].iter_mut().zip(&self.between) {
            *tick = ticks[key];
        }
        if self.arriving[0] != 0 {
            self.ghosts.remove(store, key);
            self.clear_between(key);
            store.forget(key);
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<History>, request: &Request) {
        store[request.key].state.latest = self.arriving[0];
        for (&tick, ticks) in self.arriving[1..].iter().zip(&mut self.between) {
            ticks[request.key] = tick;
        }
        self.record(&mut store[request.key].state, request);
        self.enlist(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<History>, _: &Request) -> Option<Key> {
        let short = self.short.oldest(store);
        short.or_else(|| self.complete.lowest(store, |entry| entry.state.priority()))
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<History>, key: Key) {
        let Some(room) = self.ghost_limit.checked_sub(store.size(key)) else {
            return self.remove(store, key);
        };
        self.delist(store, key);
        while self.ghosts.size() > room
            && let Some(oldest) = self.ghosts.pop(store)
        {
            self.clear_between(oldest);
            store.forget(oldest);
        }
        self.ghosts.push(store, key);
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<History>, key: Key) {
        self.delist(store, key);
        self.clear_between(key);
        store[key].state = History::default();
    }

    fn resized(&mut self, store: &mut Store<History>, key: Key, old_size: u64) {
        if store[key].state.kth_latest == 0 {
            self.short.resized(store, key, old_size);
        }
    }

    fn rank(&mut self, store: &Store<History>, key: Key, _: &Request) -> Rank {
        Rank::Score(store[key].state.kth_latest as f64)
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.between.iter().for_each(|ticks| ticks.prefetch(key));
    }
}
