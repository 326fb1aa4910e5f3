//! LRU with minimum aggregate delay (Atre, Sherry, Wang and Berger, SIGCOMM 2020).

use crate::parts::{Pool, SAMPLE, Sampler};
use crate::{
    Declaration, Key, Kind, Needs, Param, Policy, Rank, Registration, Request, Store, Table,
};

const PARAMS: &[Param] =
    &[SAMPLE, Param::new("per-byte", Kind::Flag, "false", "divide the score by the object's size")];

pub(crate) fn registration() -> Registration {
    let summary = "evicts the sampled object whose miss delays reads least, over its idle time";
    Registration::new(Declaration::new("lru-mad", summary, PARAMS), |spec, setup| LruMad {
        histories: setup.table(),
        pool: Pool::default(),
        sampler: Sampler::new(spec, setup),
        per_byte: spec.flag("per-byte"),
    })
    .needs(|_| Needs::TIME)
    .extra_memory(size_of::<History>() as u64, 0)
}

/// What an object's reads would have waited if each window had begun with a miss.
#[derive(Clone, Copy, Default)]
struct History {
    window_end_us: i64,
    windows: u64,
    waited_us: f64,
    used_us: i64,
}

impl History {
    #[inline]
    fn note(&mut self, request: &Request) {
        self.used_us = request.time_us;
        if self.windows > 0 && request.time_us < self.window_end_us {
            self.waited_us += self.window_end_us.abs_diff(request.time_us) as f64;
            return;
        }
        let fetch_us = (f64::from(request.delay_s.unwrap_or(0.0)) * 1e6).round();
        self.window_end_us = request.time_us.saturating_add(fetch_us as i64);
        self.windows += 1;
        // Where fetches take no time, all objects weigh the same, which leaves LRU.
        self.waited_us += fetch_us.max(1.0);
    }
}

#[derive(Clone, Copy)]
struct Standing {
    mean_wait_us: f64,
    used_us: i64,
    used_tick: u64,
}

impl Standing {
    #[inline(always)]
    fn score(&self, now_us: i64) -> f64 {
        self.mean_wait_us / (now_us.saturating_sub(self.used_us).max(0) as f64 + 1.0)
    }
}

struct LruMad {
    histories: Table<History>,
    pool: Pool<Standing>,
    sampler: Sampler,
    per_byte: bool,
}

impl LruMad {
    #[inline]
    fn standing(&self, store: &Store<()>, key: Key, tick: u64) -> Standing {
        let History { windows, waited_us, used_us, .. } = self.histories[key];
        let size = if self.per_byte { store.size(key) as f64 } else { 1.0 };
        Standing { mean_wait_us: waited_us / windows as f64 / size, used_us, used_tick: tick }
    }
}

impl Policy for LruMad {
    type State = ();

    #[inline]
    fn observe(&mut self, _: &mut Store<()>, request: &Request) {
        self.histories[request.key].note(request);
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<()>, request: &Request) {
        *self.pool.item_mut(store, request.key) = self.standing(store, request.key, request.tick);
    }

    #[inline]
    fn insert(&mut self, store: &mut Store<()>, request: &Request) {
        // A tier of victims may be offered what it has never been asked for.
        if self.histories[request.key].windows == 0 {
            self.observe(store, request);
        }
        let standing = self.standing(store, request.key, request.tick);
        self.pool.push(store, request.key, standing);
    }

    #[inline]
    fn victim(&mut self, _: &mut Store<()>, request: &Request) -> Option<Key> {
        let score = |_, standing: &Standing| (standing.score(request.time_us), standing.used_tick);
        Some(self.sampler.lowest(&self.pool, score)?.0)
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<()>, key: Key) {
        self.pool.remove(store, key);
    }

    fn rank(&mut self, store: &Store<()>, key: Key, request: &Request) -> Rank {
        Rank::Score(self.pool.item(store, key).score(request.time_us))
    }

    #[inline]
    fn prefetch(&self, key: Key) {
        self.histories.prefetch(key);
    }
}
