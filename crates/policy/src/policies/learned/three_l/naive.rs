//! 3L-Cache beside a model of plain vectors. The two share the trees and the limits of a
//! [`Sweep`], which have tests of their own.

use std::collections::BTreeMap;

use super::*;
use crate::PolicySpec;

#[derive(Default)]
struct Known {
    requests: Vec<u64>,
    stamp: Option<u64>,
}

fn size(key: Key) -> u64 {
    u64::from(1 + key % 7)
}

fn room(keys: &[Key]) -> u64 {
    keys.iter().map(|&key| size(key)).sum()
}

impl Known {
    fn last(&self) -> u64 {
        self.requests[self.requests.len() - 1]
    }

    fn features(&self, key: Key, now: u64) -> Vec<Code> {
        let gaps = self.requests.windows(2).rev().map(|pair| pair[1] - pair[0]);
        let leading = [now - self.last(), size(key), self.requests.len() as u64];
        leading.into_iter().chain(gaps.chain([0; 3]).take(3)).map(Code::whole).collect()
    }
}

struct Naive {
    known: BTreeMap<Key, Known>,
    /// The last key fills a gap, as in a pool.
    residents: Vec<Key>,
    ghosts: Vec<Option<Key>>,
    newcomers: Vec<Key>,
    /// The hand is on the first resident whose last request came after this time.
    passed: u64,
    hand_time: u64,
    /// In the order made.
    forecasts: Vec<(Key, f64)>,
    due: u64,
    dropped_ages: Vec<u64>,
    boundary: u64,
    sweep: Sweep,
    forecaster: Forecaster<16>,
    rng: Rng,
}

impl Naive {
    /// True if the object's stamp became an example.
    fn label(&mut self, key: Key, wait: impl Fn(u64) -> u64) -> bool {
        let object = self.known.get_mut(&key).unwrap();
        let is_kept = |_: &u64| self.forecaster.model.is_none() || self.rng.below(4) == 0;
        let stamp = object.stamp.take().filter(is_kept);
        stamp.map(|stamp| self.forecaster.add(&object.features(key, stamp), wait(stamp))).is_some()
    }

    fn first_after(&self, time: u64) -> Option<Key> {
        let later = self.residents.iter().filter(|key| self.known[key].last() > time);
        later.min_by_key(|key| self.known[key].last()).copied()
    }

    /// A hand that has run off the newest end starts again from the oldest.
    fn wrap_hand(&mut self, leaving: Option<Key>) {
        let mut others = self.residents.iter().filter(|&&key| Some(key) != leaving);
        if others.all(|key| self.known[key].last() <= self.passed) {
            self.passed = 0;
        }
    }

    fn observe(&mut self, key: Key, now: u64) {
        if self.known.contains_key(&key) {
            self.label(key, |stamp| now - stamp);
            self.wrap_hand(Some(key));
            self.known.get_mut(&key).unwrap().requests.push(now);
        }
        if !self.ghosts.is_empty() {
            let all = self.residents.iter().copied().map(Some).chain(self.ghosts.clone());
            let all: Vec<Option<Key>> = all.collect();
            if let Some(stamped) = all[self.rng.below(all.len() as u64) as usize] {
                self.known.get_mut(&stamped).unwrap().stamp.get_or_insert(now);
            }
        }
        if self.ghosts.len() >= self.residents.len() + 2
            && let Some(old) = self.ghosts.remove(0)
        {
            let (age, boundary) = (now - self.known[&old].last(), self.boundary);
            if self.label(old, |_| age + boundary) {
                self.dropped_ages.push(age);
            }
            self.known.remove(&old);
        }
        if self.forecaster.has_batch() && self.due == 0 {
            self.forecaster.fit();
            self.forecasts.clear();
            self.boundary = self.dropped_ages.iter().copied().max().unwrap_or(0);
        }
        self.forecasts.retain(|made| made.0 != key);
    }

    fn round(&mut self, now: u64) {
        if self.sweep.length == 0 {
            self.sweep.length = self.residents.len() as u64;
        }
        let allowed = room(&self.residents) * self.sweep.newcomers_percent;
        let mut taken = Vec::new();
        while 100 * room(&self.newcomers) > allowed
            && (taken.len() as f64) < 1.5 * self.sweep.quota() as f64
        {
            taken.push(self.newcomers.remove(0));
        }
        if 10 * room(&self.newcomers) < allowed {
            let newcomers = taken.len() as u64;
            self.sweep.begin_walk();
            while (taken.len() as u64) < self.sweep.length.min(newcomers + self.sweep.quota()) {
                let key = self.first_after(self.passed).unwrap();
                self.passed = self.known[&key].last();
                if self.sweep.step(self.known[&key].requests.len() as u16) {
                    taken.push(key);
                    self.hand_time = self.passed;
                }
                self.wrap_hand(None);
                if self.sweep.is_over() {
                    self.sweep.restart(self.residents.len() as u64, self.newcomers.len() as u64);
                    (self.passed, self.forecasts) = (0, Vec::new());
                }
            }
            self.sweep.end_walk();
        }
        self.due = taken.len() as u64 / 2;
        for key in taken {
            let model = self.forecaster.model.as_ref().unwrap();
            let wait = f64::from(libm::expf(model.predict(&self.known[&key].features(key, now))));
            let by_size = self.forecaster.weighs_size;
            self.forecasts.retain(|made| made.0 != key);
            self.forecasts
                .push((key, if by_size { wait * size(key) as f64 } else { wait + now as f64 }));
        }
    }

    fn evict(&mut self, now: u64) {
        let mut victim = self.first_after(0).unwrap();
        if self.forecaster.model.is_some() {
            if self.due == 0 || self.forecasts.is_empty() {
                self.round(now);
            }
            victim = self.forecasts.iter().min_by(|a, b| b.1.total_cmp(&a.1)).unwrap().0;
            let object = &self.known[&victim];
            self.sweep.count_victim(object.requests.len() as u16, object.last() <= self.hand_time);
        }
        self.due = self.due.saturating_sub(1);
        self.wrap_hand(Some(victim));
        self.residents.swap_remove(self.residents.iter().position(|&key| key == victim).unwrap());
        self.forecasts.retain(|made| made.0 != victim);
        self.newcomers.retain(|&key| key != victim);
        self.ghosts.push(Some(victim));
    }
}

#[test]
fn agrees_with_a_naive_model() {
    for (objective, capacity) in [("bytes", 9), ("bytes", 70), ("bytes", 500), ("objects", 200)] {
        let text = format!("3l-cache:objective={objective}:batch=150");
        let (policy, setup) = (PolicySpec::parse(&text).unwrap(), Setup::new(capacity, 600));
        let (mut cache, mut traffic) = (policy.build(&setup), Rng::new(capacity));
        let mut naive = Naive {
            known: BTreeMap::new(),
            residents: Vec::new(),
            ghosts: Vec::new(),
            newcomers: Vec::new(),
            passed: 0,
            hand_time: 0,
            forecasts: Vec::new(),
            due: 0,
            dropped_ages: Vec::new(),
            boundary: 0,
            sweep: Sweep::new(objective == "bytes"),
            forecaster: Forecaster::new(policy.spec(), &setup),
            rng: setup.rng(),
        };
        for now in 1..=3000 {
            let key = (traffic.unit() * traffic.unit() * 600.0) as Key;
            let hit = naive.residents.contains(&key);
            assert_eq!(cache.read(&Request::new(now, key, size(key))), hit, "{text} at {now}");
            naive.observe(key, now);
            if hit {
                continue;
            }
            while room(&naive.residents) + size(key) > capacity {
                naive.evict(now);
            }
            naive.ghosts.iter_mut().for_each(|slot| _ = slot.take_if(|ghost| *ghost == key));
            naive.known.entry(key).or_insert(Known { requests: vec![now], ..Known::default() });
            naive.residents.push(key);
            naive.newcomers.extend(naive.forecaster.model.as_ref().map(|_| key));
        }
        assert!(setup.commons.learner_evictions()[1] > 500, "{text}");
    }
}
