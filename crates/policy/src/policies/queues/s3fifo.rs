//! S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023), as its authors' libCacheSim 0.3.5 has it.

use crate::parts::{Ghosts, Segment};
use crate::{Declaration, Key, Kind, Param, Policy, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("small", Kind::Number(0.0, 1.0), "0.1", "the small queue's share of the capacity")
        .search(0.01, 0.9),
    Param::new("ghost", Kind::Number(0.0, 100.0), "0.9", "evictions remembered, as a share")
        .search(0.05, 4.0),
    Param::new("threshold", Kind::Count(1, 255), "2", "hits that move an object to the main queue")
        .search(1.0, 4.0),
];

/// The most extra rounds that hits earn in the main queue.
const MOST_ROUNDS: u8 = 3;

pub(crate) fn registration() -> Registration {
    let summary = "a small FIFO filters one-hit objects ahead of a main FIFO";
    Registration::new(Declaration::new("s3fifo", summary, PARAMS), |spec, setup| {
        let small_target = setup.share(spec.number("small")).min(setup.capacity);
        S3Fifo {
            small: Segment::default(),
            main: Segment::default(),
            ghosts: Ghosts::new(setup.share(spec.number("ghost"))),
            small_target,
            main_target: setup.capacity - small_target,
            threshold: spec.whole("threshold") as u8,
            ghost_hit: false,
            has_evicted: false,
        }
    })
    .extra_memory(0, 48)
}

#[derive(Clone, Copy, Default, PartialEq)]
enum List {
    #[default]
    Small,
    Main,
    Ghosts,
}

#[derive(Clone, Copy, Default)]
struct State {
    list: List,
    hits: u8,
}

struct S3Fifo {
    small: Segment,
    main: Segment,
    ghosts: Ghosts,
    small_target: u64,
    main_target: u64,
    threshold: u8,
    ghost_hit: bool,
    has_evicted: bool,
}

impl S3Fifo {
    #[inline]
    fn segment(&mut self, list: List) -> &mut Segment {
        if list == List::Main { &mut self.main } else { &mut self.small }
    }

    #[inline(always)]
    fn enter_main(&mut self, store: &mut Store<State>, key: Key) {
        store[key].state = State { list: List::Main, hits: 0 };
        self.main.push(store, key);
    }
}

impl Policy for S3Fifo {
    type State = State;

    #[inline]
    fn remembers(&self, state: &State) -> bool {
        state.list == List::Ghosts
    }

    #[inline(always)]
    fn hit(&mut self, store: &mut Store<State>, request: &Request) {
        let hits = &mut store[request.key].state.hits;
        *hits = hits.saturating_add(1);
    }

    #[inline(always)]
    fn miss(&mut self, store: &mut Store<State>, request: &Request) {
        self.ghost_hit = store[request.key].state.list == List::Ghosts;
        if self.ghost_hit {
            self.ghosts.remove(store, request.key);
        }
    }

    #[inline(always)]
    fn insert(&mut self, store: &mut Store<State>, request: &Request) {
        let warming_up = !self.has_evicted && self.small.size() >= self.small_target;
        if self.ghost_hit || warming_up {
            self.enter_main(store, request.key);
        } else {
            self.small.push(store, request.key);
        }
    }

    #[inline(always)]
    fn victim(&mut self, store: &mut Store<State>, _: &Request) -> Option<Key> {
        self.has_evicted = true;
        if self.main.size() <= self.main_target {
            while let Some(key) = self.small.oldest(store) {
                if store[key].state.hits < self.threshold {
                    return Some(key);
                }
                self.small.remove(store, key);
                self.enter_main(store, key);
            }
        }
        loop {
            let key = self.main.oldest(store)?;
            let hits = &mut store[key].state.hits;
            if *hits == 0 {
                return Some(key);
            }
            *hits = (*hits).min(MOST_ROUNDS) - 1;
            self.main.renew(store, key);
        }
    }

    #[inline(always)]
    fn evict(&mut self, store: &mut Store<State>, key: Key) {
        self.remove(store, key);
        if store[key].state.list == List::Small && self.ghosts.push(store, key) {
            store[key].state.list = List::Ghosts;
        }
    }

    #[inline(always)]
    fn remove(&mut self, store: &mut Store<State>, key: Key) {
        self.segment(store[key].state.list).remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<State>, key: Key, old_size: u64) {
        self.segment(store[key].state.list).resized(store, key, old_size);
    }
}
