//! LRB beside a model that keeps every time in full and searches for what it needs. The two share
//! the trees and the features, which have tests of their own.

use std::collections::BTreeMap;

use super::*;
use crate::{PolicySpec, Setup};

const WINDOW: u64 = 150;
const SAMPLED: usize = 6;

#[derive(Default)]
struct Known {
    requests: Vec<u64>,
    stamps: Vec<u64>,
    size: u64,
}

impl Known {
    fn last(&self) -> u64 {
        self.requests[self.requests.len() - 1]
    }

    fn features(&self, now: u64) -> Vec<crate::parts::Code> {
        let mut history = History::new(self.requests[0]);
        history.size = self.size as f32;
        self.requests[1..].iter().for_each(|&time| history.add_request(time, WINDOW));
        history.features(now - self.last(), &mut { NO_FEATURES }).to_vec()
    }

    fn label(&mut self, forecaster: &mut Forecaster<32>, wait: impl Fn(u64) -> u64) {
        while let Some(stamp) = self.stamps.pop() {
            forecaster.add(&self.features(stamp), wait(stamp));
            if forecaster.has_batch() {
                forecaster.fit();
            }
        }
    }
}

/// The last key fills the gap, as in a pool.
fn take(keys: &mut Vec<Key>, key: Key) {
    keys.iter().position(|&other| other == key).map(|index| keys.swap_remove(index));
}

#[test]
fn agrees_with_a_naive_model() {
    for (objective, capacity) in [("bytes", 25), ("bytes", 260), ("objects", 120)] {
        let text = format!("lrb:objective={objective}:batch=400:window={WINDOW}:sample={SAMPLED}");
        let (policy, setup) = (PolicySpec::parse(&text).unwrap(), Setup::new(capacity, 150));
        let mut cache = policy.build(&setup);
        let mut forecaster = Forecaster::<32>::new(policy.spec(), &setup);
        let (mut traffic, mut draws) = (Rng::new(capacity), setup.rng());
        let mut stamp_draws = Rng::stream(setup.rng().next_u64(), 1);
        let (mut known, mut has_evicted) = (BTreeMap::<Key, Known>::new(), false);
        let [mut residents, mut ghosts]: [Vec<Key>; 2] = Default::default();
        for now in 1..=2000 {
            let key = (traffic.unit() * traffic.unit() * 150.0) as Key;
            let (size, hit) = (u64::from(1 + key % 7), residents.contains(&key));
            assert_eq!(cache.read(&Request::new(now, key, size)), hit, "{text} at {now}");
            if let Some(object) = known.get_mut(&key) {
                object.label(&mut forecaster, |stamp| now - stamp);
                object.requests.push(now);
            }
            if let Some(&old) = ghosts.iter().find(|ghost| known[ghost].last() + WINDOW <= now) {
                take(&mut ghosts, old);
                known.remove(&old).unwrap().label(&mut forecaster, |_| 2 * WINDOW);
            }
            if has_evicted {
                let all = [&residents[..], &ghosts].concat();
                let stamped = all[stamp_draws.below(all.len() as u64) as usize];
                known.get_mut(&stamped).unwrap().stamps.push(now);
            }
            if !hit {
                known.entry(key).or_insert(Known { requests: vec![now], size, ..Known::default() });
                take(&mut ghosts, key);
                residents.push(key);
            }
            while residents.iter().map(|key| known[key].size).sum::<u64>() > capacity {
                let mut victim = *residents.iter().min_by_key(|key| known[key].last()).unwrap();
                let age = now - known[&victim].last();
                if let Some(model) = forecaster.model.as_ref().filter(|_| age < WINDOW) {
                    let mut sample = residents.clone();
                    if sample.len() > SAMPLED {
                        let mut draw = || residents[draws.below(residents.len() as u64) as usize];
                        sample = (0..SAMPLED).map(|_| draw()).collect();
                    }
                    let score = |key: &Key| {
                        let weight = if objective == "objects" { known[key].size } else { 1 };
                        model.predict(&known[key].features(now)) * weight as f32
                    };
                    victim =
                        sample.into_iter().min_by(|a, b| score(b).total_cmp(&score(a))).unwrap();
                }
                has_evicted = true;
                take(&mut residents, victim);
                if age < WINDOW {
                    ghosts.push(victim);
                } else {
                    known.remove(&victim).unwrap().label(&mut forecaster, |_| age + WINDOW);
                }
            }
        }
        assert!(setup.commons.learner_evictions()[1] > 200, "{text}");
    }
}
