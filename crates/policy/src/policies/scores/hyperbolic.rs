//! Hyperbolic caching (Blankstein, Sen and Freedman, USENIX ATC 2017).

use crate::parts::{Pool, SAMPLE, Sampler};
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, Store};

const PARAMS: &[Param] = &[
    SAMPLE.search(2.0, 128.0),
    Param::new("per-byte", Kind::Flag, "false", "divide the score by the object's size"),
];

pub(crate) fn registration() -> Registration {
    let summary = "evicts the sampled object with the fewest requests per tick since it came";
    Registration::new(Declaration::new("hyperbolic", summary, PARAMS), |spec, setup| Hyperbolic {
        pool: Pool::default(),
        sampler: Sampler::new(spec, setup),
        per_byte: spec.flag("per-byte"),
    })
}

type Count = u32;

/// Packed, so that with its key it fills a quarter of a cache line.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Stay {
    since: u64,
    /// The count, or the count per byte.
    worth: f32,
}

impl Stay {
    /// The inverse of the paper's priority, which stays finite for a newcomer.
    #[inline(always)]
    fn idleness(self, now: u64) -> f64 {
        now.saturating_sub(self.since) as i64 as f64 / f64::from(self.worth)
    }
}

struct Hyperbolic {
    pool: Pool<Stay>,
    sampler: Sampler,
    per_byte: bool,
}

impl Hyperbolic {
    #[inline]
    fn count_request(&self, store: &mut Store<Count>, key: Key) -> f32 {
        let count = store[key].state.saturating_add(1);
        store[key].state = count;
        if self.per_byte { count as f32 / store.size(key) as f32 } else { count as f32 }
    }
}

impl Policy for Hyperbolic {
    type State = Count;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Count>, request: &Request) {
        let worth = self.count_request(store, request.key);
        self.pool.item_mut(store, request.key).worth = worth;
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Count>, request: &Request) {
        let worth = self.count_request(store, request.key);
        self.pool.push(store, request.key, Stay { since: request.tick, worth });
    }

    #[inline(always)]
    fn victim(&mut self, _: &mut Store<Count>, request: &Request) -> Option<Key> {
        self.sampler.highest(&self.pool, |stay| stay.idleness(request.tick))
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<Count>, key: Key) {
        self.pool.remove(store, key);
    }

    fn rank(&mut self, store: &Store<Count>, key: Key, request: &Request) -> Rank {
        Rank::Score(-self.pool.item(store, key).idleness(request.tick))
    }
}
