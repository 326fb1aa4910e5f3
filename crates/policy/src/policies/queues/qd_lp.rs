//! Quick demotion and lazy promotion (Yang, Qiu, Zhang, Yue and Rashmi, HotOS 2023).

use crate::parts::{Ghosts, Segment};
use crate::{Declaration, Key, Kind, Param, Policy, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("small", Kind::Number(0.0, 1.0), "0.1", "the share that the main cache leaves free")
        .search(0.01, 0.9),
    Param::new("ghost", Kind::Number(0.0, 100.0), "0.9", "evictions remembered, as a share")
        .search(0.05, 4.0),
    Param::new("bits", Kind::Count(1, 8), "2", "the width of each object's hit counter")
        .search(1.0, 4.0),
];

pub(crate) fn registration() -> Registration {
    let summary = "a small FIFO drops one-hit objects quickly, ahead of a main CLOCK";
    Registration::new(Declaration::new("qd-lp", summary, PARAMS), |spec, setup| QdLp {
        small: Segment::default(),
        main: Segment::default(),
        ghosts: Ghosts::new(setup.share(spec.number("ghost"))),
        main_limit: setup.capacity.saturating_sub(setup.share(spec.number("small"))),
        most_hits: u8::MAX >> (8 - spec.whole("bits")),
        ghost_hit: false,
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

struct QdLp {
    small: Segment,
    main: Segment,
    ghosts: Ghosts,
    main_limit: u64,
    most_hits: u8,
    ghost_hit: bool,
}

impl QdLp {
    #[inline]
    fn segment(&mut self, list: List) -> &mut Segment {
        if list == List::Main { &mut self.main } else { &mut self.small }
    }

    #[inline]
    fn main_victim(&mut self, store: &mut Store<State>) -> Option<Key> {
        loop {
            let key = self.main.oldest(store)?;
            if store[key].state.hits == 0 {
                return Some(key);
            }
            store[key].state.hits -= 1;
            self.main.renew(store, key);
        }
    }

    #[inline]
    fn fits_main(&self, size: u64) -> bool {
        self.main.size() + size <= self.main_limit
    }

    fn enter_main(&mut self, store: &mut Store<State>, key: Key) {
        while !self.fits_main(store.size(key))
            && let Some(victim) = self.main_victim(store)
        {
            self.main.remove(store, victim);
            store.evict(victim);
        }
        store[key].state = State { list: List::Main, hits: 0 };
        self.main.push(store, key);
    }

    #[inline]
    fn earned_main(&self, store: &Store<State>, key: Key) -> bool {
        store[key].state.hits > 0 && store.size(key) <= self.main_limit
    }

    #[inline]
    fn promote(&mut self, store: &mut Store<State>, key: Key) {
        self.small.remove(store, key);
        self.enter_main(store, key);
    }
}

impl Policy for QdLp {
    type State = State;

    #[inline]
    fn remembers(&self, state: &State) -> bool {
        state.list == List::Ghosts
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<State>, request: &Request) {
        let hits = &mut store[request.key].state.hits;
        *hits += u8::from(*hits < self.most_hits);
    }

    #[inline]
    fn miss(&mut self, store: &mut Store<State>, request: &Request) {
        self.ghost_hit = store[request.key].state.list == List::Ghosts;
        if self.ghost_hit {
            self.ghosts.remove(store, request.key);
        }
    }

    #[inline]
    fn insert(&mut self, store: &mut Store<State>, request: &Request) {
        if self.ghost_hit && request.size <= self.main_limit {
            self.enter_main(store, request.key);
        } else {
            self.small.push(store, request.key);
        }
    }

    /// Naming a victim must evict nothing, so a promotion that needs room waits for `evict`.
    #[inline]
    fn victim(&mut self, store: &mut Store<State>, _: &Request) -> Option<Key> {
        while let Some(key) = self.small.oldest(store) {
            if !self.earned_main(store, key) {
                return Some(key);
            }
            if !self.fits_main(store.size(key)) {
                break;
            }
            self.promote(store, key);
        }
        self.main_victim(store)
    }

    #[inline]
    fn evict(&mut self, store: &mut Store<State>, key: Key) {
        self.remove(store, key);
        if store[key].state.list == List::Main {
            if let Some(next) = self.small.oldest(store).filter(|&k| self.earned_main(store, k)) {
                self.promote(store, next);
            }
        } else if self.ghosts.push(store, key) {
            store[key].state.list = List::Ghosts;
        }
    }

    #[inline]
    fn remove(&mut self, store: &mut Store<State>, key: Key) {
        self.segment(store[key].state.list).remove(store, key);
    }

    fn resized(&mut self, store: &mut Store<State>, key: Key, old_size: u64) {
        self.segment(store[key].state.list).resized(store, key, old_size);
    }
}
