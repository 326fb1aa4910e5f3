//! LIRS (Jiang and Zhang, SIGMETRICS 2002). Hot objects are its LIR set, the rest its HIR set.

use crate::parts::{Reuse, ReuseStack, Status};
use crate::{Declaration, Key, Kind, Param, Policy, Rank, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("cold", Kind::Number(0.0, 1.0), "0.01", "the share of resident HIR objects")
        .search(0.005, 0.5),
    Param::new("ghost", Kind::Number(0.0, 100.0), "1", "evictions remembered, as a share")
        .search(0.05, 4.0),
];

pub(crate) fn registration() -> Registration {
    let summary = "keeps the objects whose last two requests were closest together";
    Registration::new(Declaration::new("lirs", summary, PARAMS), |spec, setup| Lirs {
        lists: ReuseStack::new(setup.share(spec.number("ghost"))),
        hot_limit: setup.capacity.saturating_sub(setup.share(spec.number("cold")).max(1)),
        ghost_hit: false,
    })
    .extra_memory(0, 72)
}

/// Between requests, the bottom of the stack is hot unless nothing is.
struct Lirs {
    lists: ReuseStack,
    hot_limit: u64,
    ghost_hit: bool,
}

impl Lirs {
    /// Restores a hot bottom, and demotes it while the hot objects exceed their limit.
    #[inline(always)]
    fn settle(&mut self, store: &mut Store<Reuse>) {
        loop {
            self.lists.prune(store);
            if self.lists.hot_size() <= self.hot_limit {
                return;
            }
            let Some(bottom) = self.lists.bottom(store) else { return };
            self.lists.demote(store, bottom);
        }
    }

    #[inline(always)]
    fn push(&mut self, store: &mut Store<Reuse>, key: Key, deserves_hot: bool) {
        let hot = deserves_hot && store.size(key) <= self.hot_limit;
        self.lists.push(store, key, hot);
        if hot {
            self.settle(store);
        }
    }
}

impl Policy for Lirs {
    type State = Reuse;

    #[inline]
    fn remembers(&self, state: &Reuse) -> bool {
        state.status == Status::Ghost
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Reuse>, request: &Request) {
        let (key, status) = (request.key, store[request.key].state.status);
        if status != Status::Hot {
            self.lists.remove(store, key);
            return self.push(store, key, status == Status::OnTrial);
        }
        let was_bottom = self.lists.bottom(store) == Some(key);
        self.lists.renew(store, key);
        if was_bottom || self.lists.hot_size() > self.hot_limit {
            self.settle(store);
        }
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<Reuse>, request: &Request) {
        self.ghost_hit = self.lists.forget_ghost(store, request.key);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Reuse>, request: &Request) {
        let has_room = self.lists.hot_size() + request.size <= self.hot_limit;
        self.push(store, request.key, self.ghost_hit || has_room);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Reuse>, _: &Request) -> Option<Key> {
        self.lists.oldest_cold(store).or_else(|| self.lists.bottom(store))
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Reuse>, key: Key) {
        match store[key].state.status {
            Status::Hot => self.remove(store, key),
            _ => _ = self.lists.evict(store, key),
        }
    }

    fn remove(&mut self, store: &mut Store<Reuse>, key: Key) {
        self.lists.remove(store, key);
        self.lists.prune(store);
    }

    fn resized(&mut self, store: &mut Store<Reuse>, key: Key, old_size: u64) {
        self.lists.resized(store, key, old_size);
    }

    fn rank(&mut self, store: &Store<Reuse>, key: Key, _: &Request) -> Rank {
        Rank::Score(f64::from(store[key].state.status == Status::Hot))
    }
}
