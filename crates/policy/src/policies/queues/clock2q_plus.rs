//! Clock2Q+ (Zhai et al., arXiv:2511.21958). Its window is measured in sizes, not in insertions, so
//! that it works alike in any unit.

use crate::parts::{Ghosts, Segment};
use crate::{Declaration, Key, Kind, Param, Policy, Registration, Request, Store};

const PARAMS: &[Param] = &[
    Param::new("small", Kind::Number(0.0, 1.0), "0.1", "the small queue's share of the capacity")
        .search(0.01, 0.9),
    Param::new("ghost", Kind::Number(0.0, 100.0), "0.9", "evictions remembered, as a share")
        .search(0.05, 4.0),
    Param::new("window", Kind::Number(0.0, 1.0), "0.5", "the part of it where hits do not count")
        .search(0.0, 1.0),
];

pub(crate) fn registration() -> Registration {
    let summary = "s3fifo with one bit, which ignores the hits that closely follow a miss";
    Registration::new(Declaration::new("clock2q-plus", summary, PARAMS), |spec, setup| {
        let small_target = setup.share(spec.number("small")).min(setup.capacity);
        Clock2QPlus {
            small: Segment::default(),
            main: Segment::default(),
            ghosts: Ghosts::new(setup.share(spec.number("ghost"))),
            small_target,
            main_target: setup.capacity - small_target,
            window: libm::ceil(small_target as f64 * spec.number("window")) as u64,
            inserted: 0,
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
#[repr(C, packed(4))]
struct State {
    /// What [`Clock2QPlus::inserted`] was once this object had entered the small queue.
    number: u64,
    list: List,
    marked: bool,
}

struct Clock2QPlus {
    small: Segment,
    main: Segment,
    ghosts: Ghosts,
    small_target: u64,
    main_target: u64,
    window: u64,
    /// The sizes of all that have entered the small queue; it wraps.
    inserted: u64,
    ghost_hit: bool,
    has_evicted: bool,
}

impl Clock2QPlus {
    #[inline]
    fn segment(&mut self, list: List) -> &mut Segment {
        if list == List::Main { &mut self.main } else { &mut self.small }
    }

    #[inline]
    fn enter_main(&mut self, store: &mut Store<State>, key: Key) {
        store[key].state = State { list: List::Main, ..State::default() };
        self.main.push(store, key);
    }
}

impl Policy for Clock2QPlus {
    type State = State;

    #[inline]
    fn remembers(&self, state: &State) -> bool {
        state.list == List::Ghosts
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<State>, request: &Request) {
        let state = &mut store[request.key].state;
        let past_window = self.inserted.wrapping_sub(state.number) >= self.window;
        state.marked |= past_window | (state.list == List::Main);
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
        let warming_up = !self.has_evicted && self.small.size() >= self.small_target;
        if self.ghost_hit || warming_up {
            return self.enter_main(store, request.key);
        }
        self.inserted = self.inserted.wrapping_add(request.size);
        store[request.key].state.number = self.inserted;
        self.small.push(store, request.key);
    }

    #[inline]
    fn victim(&mut self, store: &mut Store<State>, _: &Request) -> Option<Key> {
        self.has_evicted = true;
        if self.main.size() <= self.main_target {
            while let Some(key) = self.small.oldest(store) {
                if !store[key].state.marked {
                    return Some(key);
                }
                self.small.remove(store, key);
                self.enter_main(store, key);
            }
        }
        loop {
            let key = self.main.oldest(store)?;
            if !std::mem::take(&mut store[key].state.marked) {
                return Some(key);
            }
            self.main.renew(store, key);
        }
    }

    #[inline]
    fn evict(&mut self, store: &mut Store<State>, key: Key) {
        self.remove(store, key);
        if store[key].state.list == List::Small && self.ghosts.push(store, key) {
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
