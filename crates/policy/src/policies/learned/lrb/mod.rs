//! Learning relaxed Belady (Song, Berger, Li and Lloyd, NSDI 2020).

mod history;
mod memos;
#[cfg(test)]
mod naive;
mod stamps;

use hitmiss_spec::Rng;

use self::history::{History, NO_FEATURES};
use self::memos::Memos;
use self::stamps::Stamps;
use super::forecaster::{Forecaster, OBJECTIVE, batch};
use crate::parts::{Pool, SAMPLE, Sampler, prefetch_whole};
use crate::{
    Declaration, Entry, Key, Kind, Link, Param, Policy, Queue, Registration, Request, Store,
};

const TREES: usize = 32;

const PARAMS: &[Param] = &[
    OBJECTIVE,
    batch("131072"),
    Param::new(
        "window",
        Kind::Count(1, 1 << 31),
        "67108864",
        "requests that a history is kept for",
    )
    .search(10_000.0, 1e9),
    SAMPLE,
];

pub(crate) fn registration() -> Registration {
    let summary = "evicts the sampled object that boosted trees expect back last";
    Registration::new(Declaration::new("lrb", summary, PARAMS), |spec, setup| Lrb {
        residents: Pool::default(),
        ghosts: Pool::default(),
        by_recency: Queue::default(),
        in_window: Queue::default(),
        stamps: Stamps::default(),
        stamp_rng: Rng::stream(setup.rng().next_u64(), 1),
        forecaster: Forecaster::new(spec, setup),
        memos: Memos::default(),
        sampler: Sampler::new(spec, setup),
        window: spec.whole("window"),
        clock: 0,
        has_evicted: false,
    })
    .extra_memory(400, 208)
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Status {
    #[default]
    Unknown,
    Resident,
    /// A resident whose last request has left the window.
    Overdue,
    Ghost,
}

#[derive(Clone, Copy, Default)]
struct State {
    status: Status,
    positions: [u32; 2],
}

struct Position<const INDEX: usize>;

impl<const INDEX: usize> Link<State> for Position<INDEX> {
    #[inline]
    fn get(entry: &Entry<State>) -> u32 {
        entry.state.positions[INDEX]
    }

    #[inline]
    fn set(entry: &mut Entry<State>, position: u32) {
        entry.state.positions[INDEX] = position;
    }
}

struct Lrb {
    residents: Pool<History>,
    ghosts: Pool<History>,
    /// The residents.
    by_recency: Queue<Position<0>>,
    /// The residents and ghosts that were requested within the window, by recency.
    in_window: Queue<Position<1>>,
    stamps: Stamps,
    stamp_rng: Rng,
    forecaster: Forecaster<TREES>,
    memos: Memos,
    sampler: Sampler,
    window: u64,
    clock: u64,
    has_evicted: bool,
}

impl Lrb {
    #[inline]
    fn history(&mut self, store: &Store<State>, key: Key) -> &mut History {
        let is_ghost = store[key].state.status == Status::Ghost;
        if is_ghost { &mut self.ghosts } else { &mut self.residents }.item_mut(store, key)
    }

    /// Makes an example of each stamp. `wait` is given the object's age at the stamp.
    fn label(&mut self, history: &History, wait: &dyn Fn(u64) -> u64) {
        let (mut list, mut features) = (history.stamps, NO_FEATURES);
        while let Some(age) = self.stamps.pop(&mut list) {
            self.forecaster.add(history.features(age, &mut features), wait(age));
            if self.forecaster.has_batch() {
                self.forecaster.fit();
            }
        }
    }

    fn add_request(&mut self, store: &mut Store<State>, key: Key) {
        let (now, window) = (self.clock, self.window);
        let history = self.history(store, key);
        let stamped = (history.stamps != 0).then_some(*history);
        history.stamps = 0;
        history.add_request(now, window);
        if let Some(before) = stamped {
            self.label(&before, &|age| now - before.last_request - age);
        }
        if store[key].state.status == Status::Overdue {
            store[key].state.status = Status::Resident;
        } else {
            self.in_window.remove(store, key);
        }
        self.in_window.push(store, key);
    }

    fn close_window(&mut self, store: &mut Store<State>) {
        let window = self.window;
        while let Some(key) = self.in_window.oldest(store)
            && self.history(store, key).last_request + window <= self.clock
        {
            self.in_window.remove(store, key);
            if store[key].state.status == Status::Ghost {
                let history = self.ghosts.remove(store, key);
                store.forget(key);
                self.label(&history, &|_| 2 * window);
            } else {
                store[key].state.status = Status::Overdue;
            }
        }
    }

    fn stamp_one(&mut self) {
        let Self { residents, ghosts, stamp_rng, .. } = self;
        if let Some(history) = draw(residents, ghosts, stamp_rng) {
            self.stamps.push(&mut history.stamps, self.clock - history.last_request);
        }
        if let Some(next) = draw(residents, ghosts, &mut stamp_rng.clone()) {
            prefetch_whole(next);
        }
    }
}

/// Draws uniformly from two pools.
#[inline]
fn draw<'a, T>(
    first: &'a mut Pool<T>,
    second: &'a mut Pool<T>,
    rng: &mut Rng,
) -> Option<&'a mut T> {
    let index = rng.below((first.members().len() + second.members().len()) as u64) as usize;
    match index.checked_sub(first.members().len()) {
        None => first.item_at(index),
        Some(index) => second.item_at(index),
    }
}

impl Policy for Lrb {
    type State = State;

    const INSERTS_FIRST: bool = true;

    #[inline]
    fn remembers(&self, state: &State) -> bool {
        state.status == Status::Ghost
    }

    #[inline(never)]
    fn observe(&mut self, store: &mut Store<State>, request: &Request) {
        self.clock += 1;
        if store[request.key].state.status != Status::Unknown {
            self.add_request(store, request.key);
        }
        if self.clock >= self.window {
            self.close_window(store);
        }
        if self.has_evicted {
            self.stamp_one();
        }
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<State>, request: &Request) {
        self.by_recency.renew(store, request.key);
    }

    #[inline(never)]
    fn insert(&mut self, store: &mut Store<State>, request: &Request) {
        let key = request.key;
        let mut history = if store[key].state.status == Status::Ghost {
            self.ghosts.remove(store, key)
        } else {
            self.in_window.push(store, key);
            History::new(self.clock)
        };
        history.size = request.size as f32;
        store[key].state.status = Status::Resident;
        self.residents.push(store, key, history);
        self.by_recency.push(store, key);
    }

    #[inline(never)]
    fn victim(&mut self, store: &mut Store<State>, _: &Request) -> Option<Key> {
        let oldest = self.by_recency.oldest(store)?;
        let is_overdue = store[oldest].state.status == Status::Overdue;
        let Some(model) = self.forecaster.model.as_ref().filter(|_| !is_overdue) else {
            return Some(oldest);
        };
        let (now, weighs_size) = (self.clock, self.forecaster.weighs_size);
        let (fits, residents) = (self.forecaster.fits, store.residents() as usize);
        let mut predict = self.memos.predictor(model, fits, residents, |key| store[key].place);
        let lateness = |key, history: &History| {
            let wait = predict(key, history, now - history.last_request);
            (-f64::from(if weighs_size { wait * history.size } else { wait }), 0)
        };
        self.sampler.lowest(&self.residents, lateness).map(|(key, _)| key)
    }

    #[inline]
    fn evict(&mut self, store: &mut Store<State>, key: Key) {
        self.has_evicted = true;
        self.forecaster.count_eviction();
        self.remove(store, key);
    }

    #[inline(never)]
    fn remove(&mut self, store: &mut Store<State>, key: Key) {
        self.by_recency.remove(store, key);
        let history = self.residents.remove(store, key);
        if store[key].state.status == Status::Overdue {
            let wait = self.clock - history.last_request + self.window;
            self.label(&history, &|_| wait);
        } else {
            store[key].state.status = Status::Ghost;
            self.ghosts.push(store, key, history);
        }
    }

    fn resized(&mut self, store: &mut Store<State>, key: Key, _: u64) {
        self.residents.item_mut(store, key).size = store.size(key) as f32;
    }
}
