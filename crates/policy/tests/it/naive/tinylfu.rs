//! The frequency sketch and W-TinyLFU.

use std::collections::{HashMap, VecDeque};

use hitmiss_policy::{Key, Request};
use hitmiss_spec::Rng;

use super::{Item, List, item, share};
use crate::harness::agrees_with;

pub struct Sketch {
    objects: u64,
    counters: HashMap<[u64; 3], u64>,
    increments: u64,
}

impl Sketch {
    /// The harness has fewer than 128 keys, and more than 64.
    pub fn new(capacity: u64) -> Self {
        let objects = capacity.clamp(8, 128).next_power_of_two();
        Self { objects, counters: HashMap::new(), increments: 0 }
    }

    fn cells(&self, key: Key) -> [[u64; 3]; 4] {
        let hash = Rng::mix(key.into());
        [0, 1, 2, 3].map(|row| [hash % (self.objects / 8), row, (hash >> (32 + 8 * row)) % 32])
    }

    pub fn estimate(&self, key: Key) -> u64 {
        self.cells(key).iter().map(|cell| *self.counters.get(cell).unwrap_or(&0)).min().unwrap()
    }

    pub fn count(&mut self, key: Key) {
        self.increments += u64::from(self.estimate(key) < 15);
        for cell in self.cells(key) {
            let counter = self.counters.entry(cell).or_default();
            *counter = (*counter + 1).min(15);
        }
        if self.increments == 10 * self.objects {
            let odd: u64 = self.counters.values().map(|counter| counter % 2).sum();
            self.counters.values_mut().for_each(|counter| *counter /= 2);
            self.increments = (self.increments - odd / 4) / 2;
        }
    }
}

#[derive(Default)]
struct Lists {
    window: Vec<Item>,
    probation: Vec<Item>,
    protected: Vec<Item>,
    window_limit: u64,
    capacity: u64,
}

impl Lists {
    fn protected_limit(&self) -> u64 {
        share(self.capacity - self.window_limit, 0.8)
    }

    fn spill_protected(&mut self) {
        while self.protected.bytes() > self.protected_limit() {
            self.probation.push(self.protected.remove(0));
        }
    }

    fn spill_window(&mut self) -> VecDeque<Key> {
        let mut spilled = VecDeque::new();
        while self.window.bytes() > self.window_limit {
            spilled.push_back(self.window[0].key);
            self.probation.push(self.window.remove(0));
        }
        spilled
    }

    fn take(&mut self, key: Key) -> Option<Item> {
        self.window.take(key).or(self.probation.take(key)).or(self.protected.take(key))
    }

    fn in_victim_order(&self) -> Vec<Item> {
        [&self.probation[..], &self.protected, &self.window].concat()
    }

    fn hit(&mut self, request: &Request) -> bool {
        if request.size <= self.protected_limit() {
            self.protected.extend(self.probation.take(request.key));
        }
        let lists = [&mut self.window, &mut self.probation, &mut self.protected];
        let hit = lists.into_iter().any(|list| list.renew(request.key));
        self.spill_protected();
        hit
    }

    fn resize_window(&mut self, change: i64) {
        self.window_limit =
            (self.window_limit as i64 + change).clamp(1, self.capacity as i64) as u64;
        self.spill_protected();
        self.spill_window();
        for oldest in [&self.probation[..], &self.protected].concat() {
            if change <= 0 || self.window.bytes() + oldest.size > self.window_limit {
                break;
            }
            self.take(oldest.key);
            self.window.push(oldest);
        }
    }
}

#[test]
fn wtinylfu() {
    for (window, adaptive) in [(0.01, false), (0.3, false), (0.01, true), (0.5, true)] {
        agrees_with(&format!("wtinylfu:window={window}:adaptive={adaptive}"), |capacity| {
            let window_limit = capacity - share(capacity, 1.0 - window);
            let mut lists = Lists { window_limit, capacity, ..Lists::default() };
            let (mut sketch, mut rng, mut has_evicted) =
                (Sketch::new(capacity), Rng::new(0), false);
            let full_step = capacity as f64 / 16.0;
            let (mut outcomes, mut last_ratio, mut step) = (Vec::new(), 0.0, -full_step);
            move |request: &Request| {
                sketch.count(request.key);
                let hit = lists.hit(request);
                outcomes.extend((adaptive && has_evicted).then_some(f64::from(hit)));
                if outcomes.len() as u64 == 10 * sketch.objects {
                    let ratio = outcomes.drain(..).sum::<f64>() / (10 * sketch.objects) as f64;
                    step = if ratio < last_ratio { -step } else { step };
                    lists.resize_window(step as i64);
                    let restarts = (ratio - last_ratio).abs() >= 0.05;
                    step = if restarts { full_step * step.signum() } else { step * 0.98 };
                    last_ratio = ratio;
                }
                if hit || request.size > capacity {
                    return hit;
                }
                lists.window.push(item(request, ()));
                let mut candidates = lists.spill_window();
                candidates.extend(lists.window.iter().map(|item| item.key));
                while lists.in_victim_order().bytes() > capacity {
                    let victim = lists.in_victim_order()[0].key;
                    let candidate = candidates.pop_front().unwrap_or(victim);
                    let wins = candidate == victim
                        || sketch.estimate(candidate) > sketch.estimate(victim)
                        || (sketch.estimate(candidate) >= 6 && rng.below(128) == 0);
                    has_evicted |= lists.take(if wins { victim } else { candidate }).is_some();
                }
                false
            }
        });
    }
}
