//! CLOCK-Pro (Jiang, Chen and Zhang, USENIX ATC 2005). Each of the three hands has a queue of the
//! objects it acts on, so that none walks past the others' objects.

use crate::parts::{Reuse, ReuseStack, Status};
use crate::{Declaration, Key, Kind, Param, Policy, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("cold", Kind::Number(0.0, 1.0), "0.01", "the first and least share of cold objects")
        .search(0.005, 0.5),
    Param::new("ghost", Kind::Number(0.0, 100.0), "1", "evictions remembered, as a share")
        .search(0.05, 4.0),
];

pub(crate) fn registration() -> Registration {
    let summary = "LIRS by clock hands, with a share of cold objects that adapts";
    Registration::new(Declaration::new("clock-pro", summary, PARAMS), |spec, setup| {
        let most_hot = setup.capacity.saturating_sub(setup.share(spec.number("cold")).max(1));
        ClockPro {
            lists: ReuseStack::new(setup.share(spec.number("ghost"))),
            hot_target: most_hot,
            least_hot: setup.share(LEAST_HOT).max(1).min(most_hot),
            most_hot,
            ghost_hit: false,
            has_evicted: false,
        }
    })
    .extra_memory(0, 72)
}

/// A trial lasts until the hot hand passes it, so with nothing hot no trial could succeed.
const LEAST_HOT: f64 = 0.01;

struct ClockPro {
    lists: ReuseStack,
    /// The capacity less the paper's cold allocation.
    hot_target: u64,
    least_hot: u64,
    most_hot: u64,
    ghost_hit: bool,
    has_evicted: bool,
}

impl ClockPro {
    #[inline]
    fn trials_failed(&mut self, size: u64) {
        self.hot_target = (self.hot_target + size).min(self.most_hot);
    }

    /// A resident that is on no list was reused while on trial.
    #[inline]
    fn promote(&mut self, store: &mut Store<Reuse>, key: Key) {
        self.hot_target = self.hot_target.saturating_sub(store.size(key)).max(self.least_hot);
        self.lists.push(store, key, true);
        while self.lists.hot_size() > self.hot_target && self.move_hot_hand(store).is_some() {}
    }

    /// Spares or demotes the oldest hot object, and stops at the next.
    #[inline(always)]
    fn move_hot_hand(&mut self, store: &mut Store<Reuse>) -> Option<()> {
        let mut failed = self.lists.prune(store);
        let key = self.lists.bottom(store)?;
        if std::mem::take(&mut store[key].state.referenced) {
            self.lists.renew(store, key);
        } else {
            self.lists.demote(store, key);
        }
        failed += self.lists.prune(store);
        self.trials_failed(failed);
        Some(())
    }
}

impl Policy for ClockPro {
    type State = Reuse;

    #[inline]
    fn remembers(&self, state: &Reuse) -> bool {
        state.status == Status::Ghost
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<Reuse>, request: &Request) {
        store[request.key].state.referenced = true;
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<Reuse>, request: &Request) {
        self.ghost_hit = self.lists.forget_ghost(store, request.key);
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<Reuse>, request: &Request) {
        if self.ghost_hit {
            return self.promote(store, request.key);
        }
        let filling = !self.has_evicted && self.lists.hot_size() + request.size <= self.hot_target;
        self.lists.push(store, request.key, filling);
    }

    /// The cold hand.
    #[inline(always)]
    fn victim(&mut self, store: &mut Store<Reuse>, _: &Request) -> Option<Key> {
        loop {
            let Some(key) = self.lists.oldest_cold(store) else {
                self.move_hot_hand(store)?;
                continue;
            };
            if !std::mem::take(&mut store[key].state.referenced) {
                return Some(key);
            }
            let on_trial = store[key].state.status == Status::OnTrial;
            self.lists.remove(store, key);
            if on_trial {
                self.promote(store, key);
            } else {
                self.lists.push(store, key, false);
            }
        }
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<Reuse>, key: Key) {
        self.has_evicted = true;
        let failed = self.lists.evict(store, key);
        self.trials_failed(failed);
    }

    fn remove(&mut self, store: &mut Store<Reuse>, key: Key) {
        self.lists.remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<Reuse>, key: Key, old_size: u64) {
        self.lists.resized(store, key, old_size);
    }
}
