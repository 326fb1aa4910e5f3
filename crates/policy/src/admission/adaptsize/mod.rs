//! AdaptSize (Berger, Sitaraman and Harchol-Balter, NSDI 2017): admits with the chance
//! `exp(-size / scale)`, and now and then picks the scale that a model of LRU likes best.

mod model;

use hitmiss_spec::Rng;

use self::model::Model;
use super::Admission;
use crate::{Key, Kind, Param, Request, Setup, Spec, Table};

pub(super) const INTERVAL: Param =
    Param::new("admit-interval", Kind::Count(1, u64::MAX), "30000", "requests between two tunings")
        .only_with("admit", &["adaptsize"])
        .search(10_000.0, 1_000_000.0);

const FIRST_SCALE: f64 = 32_768.0;
/// Tuning waits until the tracked objects add up to more than this many capacities,
const EVIDENCE: u64 = 3;
/// and looks again after this many requests.
const RETRY: u64 = 1000;
/// The weight of the past in a rate.
const DECAY: f64 = 0.3;
const LEAST_RATE: f64 = 0.1;

pub(super) fn memory(spec: &Spec, keys: u64, residents: u64) -> u64 {
    // An object stays tracked for about three tunings.
    let per_tuning = residents.saturating_mul(EVIDENCE).max(spec.whole(INTERVAL.name));
    keys.saturating_mul(4).saturating_add(per_tuning.saturating_mul(3).min(keys).saturating_mul(96))
}

struct Tracked {
    key: Key,
    size: u64,
    /// Requests since the last tuning.
    count: u64,
    /// Requests from one tuning to the next, smoothed; unknown before the object's first.
    rate: Option<f64>,
}

pub(super) struct AdaptSize {
    /// One more than the index in `tracked`.
    numbers: Table<u32>,
    tracked: Vec<Tracked>,
    tracked_size: u128,
    capacity: u64,
    interval: u64,
    countdown: u64,
    scale: f64,
    rng: Rng,
}

impl AdaptSize {
    pub fn new(spec: &Spec, setup: &Setup) -> Self {
        Self {
            numbers: setup.table(),
            tracked: Vec::new(),
            tracked_size: 0,
            capacity: setup.capacity,
            interval: spec.whole(INTERVAL.name),
            countdown: spec.whole(INTERVAL.name),
            scale: FIRST_SCALE,
            rng: super::rng(setup),
        }
    }

    #[cold]
    fn tune(&mut self) {
        if self.tracked_size <= u128::from(EVIDENCE) * u128::from(self.capacity) {
            self.countdown = RETRY;
            return;
        }
        self.countdown = self.interval;
        let mut objects = Vec::with_capacity(self.tracked.len());
        self.tracked.retain_mut(|object| {
            let count = std::mem::take(&mut object.count) as f64;
            let rate = object.rate.map_or(count, |rate| DECAY * rate + (1.0 - DECAY) * count);
            object.rate = Some(rate);
            if rate < LEAST_RATE {
                self.numbers.reset(object.key);
                self.tracked_size -= u128::from(object.size);
            } else {
                objects.push((rate, object.size));
                self.numbers[object.key] = objects.len() as u32;
            }
            rate >= LEAST_RATE
        });
        self.scale = Model::new(objects, self.capacity).best_scale().unwrap_or(self.scale);
    }
}

impl Admission for AdaptSize {
    fn observe(&mut self, request: &Request) {
        self.countdown -= 1;
        if self.countdown == 0 {
            self.tune();
        }
        let number = &mut self.numbers[request.key];
        if *number == 0 {
            self.tracked.push(Tracked { key: request.key, size: 0, count: 0, rate: None });
            *number = self.tracked.len() as u32;
        }
        let object = &mut self.tracked[*number as usize - 1];
        self.tracked_size = self.tracked_size - u128::from(object.size) + u128::from(request.size);
        (object.size, object.count) = (request.size, object.count + 1);
    }

    fn prefetch(&self, key: Key) {
        self.numbers.prefetch(key);
    }

    fn admit(&mut self, request: &Request, _: Option<Key>) -> bool {
        self.rng.unit() < libm::exp(-(request.size as f64) / self.scale)
    }
}
