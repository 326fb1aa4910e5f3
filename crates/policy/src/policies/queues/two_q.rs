//! 2Q (Johnson and Shasha, VLDB 1994).

use crate::parts::{Ghosts, Segment};
use crate::{Declaration, Key, Kind, Param, Policy, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("in", Kind::Number(0.0, 1.0), "0.25", "the newcomers' share of the capacity")
        .search(0.01, 0.9),
    Param::new(
        "ghost",
        Kind::Number(0.0, 100.0),
        "0.5",
        "evicted newcomers remembered, as a share",
    )
    .search(0.05, 4.0),
];

pub(crate) fn registration() -> Registration {
    let summary = "newcomers pass through a FIFO; those that return soon enter an LRU";
    Registration::new(Declaration::new("2q", summary, PARAMS), |spec, setup| {
        let in_target = setup.share(spec.number("in")).min(setup.capacity);
        TwoQ {
            newcomers: Segment::default(),
            main: Segment::default(),
            ghosts: Ghosts::new(setup.share(spec.number("ghost"))),
            in_target,
            main_limit: setup.capacity - in_target,
            ghost_hit: false,
        }
    })
    .extra_memory(0, 24)
}

#[derive(Clone, Copy, Default, PartialEq)]
enum List {
    #[default]
    Newcomers,
    Main,
    Ghosts,
}

struct TwoQ {
    newcomers: Segment,
    main: Segment,
    ghosts: Ghosts,
    in_target: u64,
    main_limit: u64,
    ghost_hit: bool,
}

impl TwoQ {
    #[inline]
    fn segment(&mut self, list: List) -> &mut Segment {
        if list == List::Main { &mut self.main } else { &mut self.newcomers }
    }
}

impl Policy for TwoQ {
    type State = List;

    #[inline]
    fn remembers(&self, list: &List) -> bool {
        *list == List::Ghosts
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<List>, request: &Request) {
        if store[request.key].state == List::Main {
            self.main.renew(store, request.key);
        }
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<List>, request: &Request) {
        self.ghost_hit = store[request.key].state == List::Ghosts;
        if self.ghost_hit {
            self.ghosts.remove(store, request.key);
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<List>, request: &Request) {
        if !self.ghost_hit || request.size > self.main_limit {
            return self.newcomers.push(store, request.key);
        }
        while self.main.size() + request.size > self.main_limit
            && let Some(oldest) = self.main.pop(store)
        {
            store.evict(oldest);
        }
        store[request.key].state = List::Main;
        self.main.push(store, request.key);
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<List>, _: &Request) -> Option<Key> {
        if !self.main.is_empty() && self.newcomers.size() <= self.in_target {
            self.main.oldest(store)
        } else {
            self.newcomers.oldest(store)
        }
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<List>, key: Key) {
        self.remove(store, key);
        if store[key].state == List::Newcomers && self.ghosts.push(store, key) {
            store[key].state = List::Ghosts;
        }
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<List>, key: Key) {
        self.segment(store[key].state).remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<List>, key: Key, old_size: u64) {
        self.segment(store[key].state).resized(store, key, old_size);
    }
}
