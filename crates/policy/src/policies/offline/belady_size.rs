//! Belady's rule weighted by size: a heuristic that usually misses less than Belady where sizes
//! vary, and is no bound.

use crate::parts::{Pool, SAMPLE, Sampler};
use crate::{
    Declaration, Key, NEVER, Needs, Param, Policy, Queue, Rank, Registration, Request, Store,
};

const PARAMS: &[Param] =
    &[Param::new(SAMPLE.name, SAMPLE.kind, "128", SAMPLE.help).or_words(SAMPLE.words)];

pub(crate) fn registration() -> Registration {
    let summary = "offline: evicts the sampled object with the largest size times wait";
    Registration::new(Declaration::new("belady-size", summary, PARAMS), |spec, setup| BeladySize {
        needed: Pool::default(),
        unneeded: Queue::default(),
        sampler: Sampler::new(spec, setup),
    })
    .needs(|_| Needs::FUTURE)
}

type IsNeeded = bool;

/// Packed, so that with its key it fills a quarter of a cache line.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Wait {
    next_use: u64,
    size: f32,
}

impl Wait {
    #[inline]
    fn new(store: &Store<IsNeeded>, request: &Request) -> Self {
        Self { next_use: request.next_use, size: store.size(request.key) as f32 }
    }

    /// The room over time that keeping the object for its next hit takes.
    #[inline(always)]
    fn price(self, now: u64) -> f64 {
        self.next_use.abs_diff(now) as i64 as f64 * f64::from(self.size)
    }
}

struct BeladySize {
    needed: Pool<Wait>,
    unneeded: Queue,
    sampler: Sampler,
}

impl Policy for BeladySize {
    type State = IsNeeded;

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<IsNeeded>, request: &Request) {
        if store[request.key].state && request.next_use != NEVER {
            *self.needed.item_mut(store, request.key) = Wait::new(store, request);
        } else {
            self.remove(store, request.key);
            self.insert(store, request);
        }
    }

    #[inline]
    fn admit(&mut self, store: &mut Store<IsNeeded>, request: &Request) -> bool {
        request.next_use != NEVER || store.fits(request.size)
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<IsNeeded>, request: &Request) {
        store[request.key].state = request.next_use != NEVER;
        match request.next_use {
            NEVER => self.unneeded.push(store, request.key),
            _ => self.needed.push(store, request.key, Wait::new(store, request)),
        }
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<IsNeeded>, request: &Request) -> Option<Key> {
        let unneeded = self.unneeded.oldest(store);
        unneeded.or_else(|| self.sampler.highest(&self.needed, |wait| wait.price(request.tick)))
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<IsNeeded>, key: Key) {
        if store[key].state {
            self.needed.remove(store, key);
        } else {
            self.unneeded.remove(store, key);
        }
    }

    fn rank(&mut self, store: &Store<IsNeeded>, key: Key, request: &Request) -> Rank {
        Rank::Score(match store[key].state {
            true => -self.needed.item(store, key).price(request.tick),
            false => f64::MIN,
        })
    }
}
