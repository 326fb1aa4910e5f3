//! 3L-Cache (Zhou et al., FAST 2025): LRB's idea, with two predictions for each eviction.

mod ghosts;
#[cfg(test)]
mod naive;
mod sweep;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hitmiss_spec::Rng;

use self::ghosts::GhostSlots;
use self::sweep::{CANDIDATES_A_VICTIM, Sweep};
use super::forecaster::{Forecaster, OBJECTIVE, batch};
use crate::parts::{Code, Pool, Segment};
use crate::{
    Declaration, Entry, Key, Link, Param, Policy, Queue, Registration, Request, Setup, Spec, Store,
};

const PARAMS: &[Param] = &[OBJECTIVE, batch("65536")];

pub(crate) fn registration() -> Registration {
    let summary = "evicts the old or new object that boosted trees expect back last";
    Registration::new(Declaration::new("3l-cache", summary, PARAMS), ThreeL::new)
        .extra_memory(0, 160)
}

/// Once there is a model, one stamp in this many becomes an example.
const EXAMPLE_ODDS: u64 = 4;

#[derive(Clone, Copy, Default)]
struct Record {
    last_request: u64,
    /// Newest first.
    gaps: [Code; 3],
    /// 0 for an unknown object.
    requests: u16,
    /// 1 more than its age when it was sampled, or 0.
    stamp: u32,
    /// That of its valid [`Forecast`], or 0.
    ticket: u32,
    positions: [u32; 2],
    is_ghost: bool,
    is_newcomer: bool,
}

impl Record {
    #[inline]
    fn features(&self, age: u64, size: u64) -> [Code; 6] {
        let [first, second, third] = self.gaps;
        [Code::whole(age), Code::whole(size), Code::of(self.requests.into()), first, second, third]
    }
}

struct Position<const INDEX: usize>;

/// In the pool of residents or among the ghosts' slots.
const SLOT: usize = 0;
const NEWCOMER: usize = 1;

impl<const INDEX: usize> Link<Record> for Position<INDEX> {
    #[inline]
    fn get(entry: &Entry<Record>) -> u32 {
        entry.state.positions[INDEX]
    }

    #[inline]
    fn set(entry: &mut Entry<Record>, position: u32) {
        entry.state.positions[INDEX] = position;
    }
}

/// The highest goes first; among equals, the one made first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Forecast {
    /// The bits of a positive float, which sort as it does.
    score: u64,
    ticket: Reverse<u32>,
    key: Key,
}

struct ThreeL {
    by_recency: Queue,
    residents: Pool<(), Position<SLOT>>,
    ghosts: GhostSlots,
    /// Those stored since the first model that have not been candidates yet.
    newcomers: Segment<Position<NEWCOMER>>,
    /// The next resident for the sweep to look at; `None` for the oldest.
    hand: Option<Key>,
    /// The last request of the hand's latest candidate.
    hand_time: u64,
    sweep: Sweep,
    candidates: Vec<Key>,
    forecasts: BinaryHeap<Forecast>,
    last_ticket: u32,
    /// The evictions left in this round.
    due: u64,
    forecaster: Forecaster<16>,
    /// The greatest age at which a ghost was dropped: as of the last fit, and so far.
    oldest_ghost: (u64, u64),
    clock: u64,
    last_insertion: u64,
    has_evicted: bool,
    rng: Rng,
}

impl ThreeL {
    fn new(spec: &Spec, setup: &Setup) -> Self {
        let forecaster = Forecaster::new(spec, setup);
        Self {
            by_recency: Queue::default(),
            residents: Pool::default(),
            ghosts: GhostSlots::new(),
            newcomers: Segment::default(),
            hand: None,
            hand_time: 0,
            sweep: Sweep::new(!forecaster.weighs_size),
            candidates: Vec::new(),
            forecasts: BinaryHeap::new(),
            last_ticket: 0,
            due: 0,
            forecaster,
            oldest_ghost: (0, 0),
            clock: 0,
            last_insertion: 0,
            has_evicted: false,
            rng: setup.rng(),
        }
    }

    /// Clears the object's stamp, and gives its age at the stamp if that is to be an example.
    #[inline]
    fn take_stamp(&mut self, record: &mut Record) -> Option<u64> {
        let age = std::mem::take(&mut record.stamp).checked_sub(1)?;
        (self.forecaster.model.is_none() || self.rng.below(EXAMPLE_ODDS) == 0).then_some(age.into())
    }

    #[inline]
    fn add_request(&mut self, store: &mut Store<Record>, key: Key) {
        let (size, record) = (store.size(key), &mut store[key].state);
        let gap = self.clock - record.last_request;
        if let Some(age) = self.take_stamp(record) {
            self.forecaster.add(&record.features(age, size), gap - age);
        }
        record.gaps = [Code::whole(gap), record.gaps[0], record.gaps[1]];
        (record.last_request, record.requests) = (self.clock, record.requests.saturating_add(1));
    }

    #[inline]
    fn stamp_one(&mut self, store: &mut Store<Record>) {
        let residents = self.residents.members();
        let index = self.rng.below((residents.len() + self.ghosts.len()) as u64) as usize;
        let resident = residents.get(index).map(|&(key, ())| key);
        let Some(key) = resident.or_else(|| self.ghosts.get(index - residents.len())) else {
            return;
        };
        let record = &mut store[key].state;
        let stamp = u32::try_from(self.clock - record.last_request + 1).unwrap_or(u32::MAX);
        record.stamp = if record.stamp == 0 { stamp } else { record.stamp };
    }

    #[inline]
    fn trim_ghosts(&mut self, store: &mut Store<Record>) {
        let Some(key) = self.ghosts.trim(store.residents()) else { return };
        let (size, record) = (store.size(key), &mut store[key].state);
        if let Some(stamped_age) = self.take_stamp(record) {
            let age = self.clock - record.last_request;
            self.oldest_ghost.1 = self.oldest_ghost.1.max(age);
            self.forecaster.add(&record.features(stamped_age, size), age + self.oldest_ghost.0);
        }
        store.forget(key);
    }

    #[cold]
    fn fit(&mut self) {
        self.forecaster.fit();
        self.forecasts.clear();
        self.oldest_ghost.0 = self.oldest_ghost.1;
        self.ghosts.review();
    }

    /// A resident is about to leave its place in the order of recency.
    #[inline]
    fn pass_over(&mut self, store: &mut Store<Record>, key: Key) {
        store[key].state.ticket = 0;
        if self.hand == Some(key) {
            self.hand = self.by_recency.newer(store, key);
        }
    }

    fn gather_newcomers(&mut self, store: &mut Store<Record>) {
        let room = (store.used() as f64 * self.sweep.newcomers_percent as f64 / 100.0) as u64;
        while self.newcomers.size() > room
            && 2 * (self.candidates.len() as u64) < 3 * self.sweep.quota()
            && let Some(key) = self.newcomers.pop(store)
        {
            store[key].state.is_newcomer = false;
            self.candidates.push(key);
        }
    }

    fn gather_by_hand(&mut self, store: &Store<Record>) {
        let newcomers = self.candidates.len() as u64;
        self.sweep.begin_walk();
        while (self.candidates.len() as u64) < self.sweep.length.min(newcomers + self.sweep.quota())
            && let Some(key) = self.hand.or_else(|| self.by_recency.oldest(store))
        {
            if self.sweep.step(store[key].state.requests) {
                self.candidates.push(key);
                self.hand_time = store[key].state.last_request;
            }
            self.hand = self.by_recency.newer(store, key);
            if self.sweep.is_over() {
                self.sweep.restart(store.residents(), self.newcomers.len() as u64);
                self.forecasts.clear();
                self.hand = None;
            }
        }
        self.sweep.end_walk();
    }

    /// Makes at least one forecast, unless the cache is empty.
    #[inline(never)]
    fn begin_round(&mut self, store: &mut Store<Record>) {
        if self.sweep.length == 0 {
            self.sweep.length = store.residents();
        }
        self.candidates.clear();
        self.gather_newcomers(store);
        let newcomers_share = self.newcomers.size() as f64 / store.used() as f64;
        if newcomers_share < self.sweep.newcomers_percent as f64 / 10.0 {
            self.gather_by_hand(store);
        }
        self.due = self.candidates.len() as u64 / CANDIDATES_A_VICTIM;
        // While newcomers keep the hand still, no end of a sweep empties the heap.
        if self.forecasts.len() as u64 > 8 * store.residents() {
            self.forecasts.retain(|made| store[made.key].state.ticket == made.ticket.0);
        }
        let Some(model) = &self.forecaster.model else { return };
        for &key in &self.candidates {
            let (size, record) = (store.size(key), &mut store[key].state);
            let features = record.features(self.clock - record.last_request, size);
            let wait = f64::from(libm::expf(model.predict(&features)));
            let score = match self.forecaster.weighs_size {
                true => wait * size as f64,
                false => wait + self.clock as f64,
            };
            self.last_ticket = self.last_ticket.checked_add(1).unwrap_or(1);
            record.ticket = self.last_ticket;
            let ticket = Reverse(record.ticket);
            self.forecasts.push(Forecast { score: score.to_bits(), ticket, key });
        }
    }

    #[inline]
    fn latest_expected(&mut self, store: &Store<Record>) -> Option<Key> {
        loop {
            let Forecast { key, ticket, .. } = *self.forecasts.peek()?;
            if store[key].state.ticket == ticket.0 {
                return Some(key);
            }
            self.forecasts.pop();
        }
    }
}

impl Policy for ThreeL {
    type State = Record;

    #[inline]
    fn remembers(&self, record: &Record) -> bool {
        record.is_ghost
    }

    #[inline(never)]
    fn observe(&mut self, store: &mut Store<Record>, request: &Request) {
        self.clock += 1;
        let entry = &store[request.key];
        self.ghosts.count_request(entry.is_resident(), entry.state.is_ghost);
        if entry.state.requests > 0 {
            self.add_request(store, request.key);
        }
        if self.has_evicted {
            self.stamp_one(store);
        }
        self.trim_ghosts(store);
        if self.forecaster.has_batch() && self.due == 0 {
            self.fit();
        }
    }

    #[inline]
    fn hit(&mut self, store: &mut Store<Record>, request: &Request) {
        self.pass_over(store, request.key);
        self.by_recency.renew(store, request.key);
    }

    #[inline(never)]
    fn insert(&mut self, store: &mut Store<Record>, request: &Request) {
        let (key, record) = (request.key, &mut store[request.key].state);
        if std::mem::take(&mut record.is_ghost) {
            self.ghosts.vacate(record.positions[SLOT]);
        } else {
            (record.last_request, record.requests) = (self.clock, 1);
        }
        record.is_newcomer = self.forecaster.model.is_some();
        if record.is_newcomer {
            self.newcomers.push(store, key);
        }
        self.by_recency.push(store, key);
        self.residents.push(store, key, ());
        // A system may store more objects than it looks up.
        if std::mem::replace(&mut self.last_insertion, self.clock) == self.clock {
            self.trim_ghosts(store);
        }
    }

    #[inline(never)]
    fn victim(&mut self, store: &mut Store<Record>, _: &Request) -> Option<Key> {
        if self.forecaster.model.is_none() {
            return self.by_recency.oldest(store);
        }
        if self.due == 0 || self.latest_expected(store).is_none() {
            self.begin_round(store);
        }
        self.latest_expected(store)
    }

    #[inline]
    fn evict(&mut self, store: &mut Store<Record>, key: Key) {
        (self.has_evicted, self.due) = (true, self.due.saturating_sub(1));
        self.forecaster.count_eviction();
        let Record { requests, last_request, ticket, .. } = store[key].state;
        if ticket != 0 {
            self.sweep.count_victim(requests, last_request <= self.hand_time);
        }
        self.remove(store, key);
    }

    #[inline(never)]
    fn remove(&mut self, store: &mut Store<Record>, key: Key) {
        self.pass_over(store, key);
        self.by_recency.remove(store, key);
        self.residents.remove(store, key);
        if std::mem::take(&mut store[key].state.is_newcomer) {
            self.newcomers.remove(store, key);
        }
        let record = &mut store[key].state;
        (record.is_ghost, record.positions[SLOT]) = (true, self.ghosts.push(key));
    }

    fn resized(&mut self, store: &mut Store<Record>, key: Key, old_size: u64) {
        if store[key].state.is_newcomer {
            self.newcomers.resized(store, key, old_size);
        }
    }
}
