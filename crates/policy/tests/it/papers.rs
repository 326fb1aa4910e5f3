//! The policies of the papers on mobile caching, against naive models and hand-worked cases.

use std::collections::HashMap;
use std::sync::Arc;

use hitmiss_policy::{Access, Cache, Key, Oracle, Rank, Request, Setup};
use hitmiss_spec::Rng;

use crate::harness::{agrees_with, build, misses, outcomes, parse, random_reads, setup};

/// Everything that has happened to an object, in seconds.
#[derive(Clone, Default)]
struct Past {
    reads: Vec<f64>,
    own_writes: Vec<f64>,
    all_writes: Vec<f64>,
    fetch_costs: Vec<f64>,
    size: f64,
    last_access: u64,
    last_access_s: f64,
}

/// A cache that keeps every event, and scores every resident from scratch at each eviction.
struct Naive {
    capacity: u64,
    forgets: bool,
    past: HashMap<Key, Past>,
    residents: Vec<Key>,
    accesses: u64,
    now: f64,
}

/// Whether a newcomer (the second value) may evict the lowest resident (the first).
type Admits = fn(f64, f64) -> bool;
const ALWAYS: Admits = |_, _| true;
const COMPETES: Admits = |lowest, newcomer| lowest <= newcomer;

impl Naive {
    fn new(capacity: u64, forgets: bool) -> Self {
        Self { capacity, forgets, past: HashMap::new(), residents: vec![], accesses: 0, now: 0.0 }
    }

    fn access(
        &mut self,
        request: &Request,
        admits: Admits,
        value: impl Fn(&Self, &Past) -> f64,
    ) -> bool {
        (self.accesses, self.now) = (self.accesses + 1, request.time_us as f64 / 1e6);
        let hit = self.residents.contains(&request.key);
        let past = self.past.entry(request.key).or_default();
        if self.forgets && !hit {
            *past = Past { all_writes: past.all_writes.clone(), ..Past::default() };
        }
        match request.access {
            Access::Read => past.reads.push(self.now),
            _ => past.own_writes.push(self.now),
        }
        (past.size, past.last_access) = (request.size as f64, self.accesses);
        past.last_access_s = self.now;
        if hit {
            return true;
        }
        past.fetch_costs.push(request.cost);
        if request.size > self.capacity {
            return false;
        }
        // Rounded, so that equal values tie however they were computed.
        let score = |key: Key| f64::from(value(self, &self.past[&key]) as f32);
        let order = |&key: &Key| (score(key), self.past[&key].last_access);
        let room = |keys: &[Key]| keys.iter().map(|key| self.past[key].size as u64).sum::<u64>();
        let mut kept = self.residents.clone();
        if room(&kept) + request.size > self.capacity {
            let mut scored: Vec<_> = kept.iter().map(|key| (order(key), *key)).collect();
            scored.sort_by(|a, b| b.partial_cmp(a).unwrap());
            kept = scored.iter().map(|&(_, key)| key).collect();
            if !admits(score(kept[kept.len() - 1]), score(request.key)) {
                return false;
            }
        }
        while room(&kept) + request.size > self.capacity {
            kept.pop();
        }
        kept.push(request.key);
        self.residents = kept;
        false
    }

    fn rate(&self, estimator: &str, times: &[f64]) -> f64 {
        let over = |events: f64, span: f64| events / span.max(1e-6);
        match estimator {
            "count" => over(times.len() as f64, self.now),
            "ewma" => {
                let (mut events, mut span, mut last) = (0.0, 0.0, 0.0);
                for &time in times {
                    (events, span, last) = (events * 0.75 + 1.0, (span + time - last) * 0.75, time);
                }
                over(events, span + self.now - last)
            }
            _ => {
                let window = &times[times.len().saturating_sub(3)..];
                window.first().map_or(0.0, |oldest| over(window.len() as f64, self.now - oldest))
            }
        }
    }

    /// The rates of reads, own writes and all writes.
    fn rates(&self, estimator: &str, past: &Past) -> (f64, f64, f64) {
        let own = self.rate(estimator, &past.own_writes);
        (self.rate(estimator, &past.reads), own, self.rate(estimator, &past.all_writes).max(own))
    }
}

const ESTIMATORS: [&str; 3] = ["count", "window:k=3", "ewma"];

/// Replays one client's reads and writes, at uneven times and costs, among the writes of others
/// that start a quarter of the way in. Their writes remove its copies unless it `keeps_stale`.
fn agrees_under_writes(
    policy: &str,
    keeps_stale: bool,
    admits: Admits,
    value: impl Fn(&Naive, &Past) -> f64,
) {
    for (seed, (capacity, largest)) in (0..).zip([(1, 1), (9, 1), (7, 9), (60, 9)]) {
        let requests = random_reads(seed, 800, 40, largest);
        let mut setup = setup(capacity, &requests);
        (setup.keeps_stale, setup.keys) = (keeps_stale, 40);
        let mut cache = build(policy, &setup);
        let mut model = Naive::new(capacity, policy.contains("history=resident"));
        let mut rng = Rng::new(seed + 100);
        for mut request in requests {
            request.time_us += rng.below(900_000) as i64;
            request.cost = (1 + rng.below(1000)) as f64;
            let is_foreign = request.tick > 200 && rng.below(5) == 0;
            if is_foreign || (request.tick > 200 && rng.below(9) == 0) {
                request.access = Access::Write;
                setup.commons.record_write(&request, Some(is_foreign.into()));
                let past = model.past.entry(request.key).or_default();
                past.all_writes.push(request.time_us as f64 / 1e6);
            }
            if !is_foreign {
                match request.access {
                    Access::Read => cache.read(&request),
                    _ => cache.write(&request),
                };
                model.access(&request, admits, &value);
            } else if !keeps_stale {
                cache.remove(request.key);
                model.residents.retain(|&key| key != request.key);
            }
            model.residents.sort_unstable();
            assert_eq!(cache.residents(), model.residents, "{policy}, {capacity}, {request:?}");
        }
    }
}

#[test]
fn perfect_lfu_follows_its_model() {
    agrees_under_writes("perfect-lfu", true, COMPETES, |_, past| past.reads.len() as f64);
}

#[test]
fn urp_follows_equation_1() {
    for estimator in ESTIMATORS {
        for (history, keeps_stale) in [("all", true), ("all", false), ("resident", true)] {
            let policy = format!("urp:estimator={estimator}:history={history}");
            agrees_under_writes(&policy, keeps_stale, COMPETES, |model, past| {
                let (mu, own, all) = model.rates(estimator, past);
                if mu == 0.0 { 0.0 } else { (mu + own) * mu / (mu + all) }
            });
        }
    }
}

#[test]
fn urp_is_perfect_lfu_without_writes_even_in_a_cache_larger_than_a_sample() {
    for (capacity, largest) in [(3, 1), (300, 1), (1500, 9)] {
        let requests = random_reads(5, 8000, 1500, largest);
        let expected = outcomes("perfect-lfu", capacity, &requests);
        assert_eq!(outcomes("urp", capacity, &requests), expected);
    }
}

#[test]
fn a_newcomer_that_was_read_less_is_declined() {
    // C is declined, then ties with B and replaces it; B's count of 2 survives and brings it back.
    let hits = outcomes("perfect-lfu", 2, &parse("A A A B B C C C B B"));
    assert_eq!(hits, [false, true, true, false, true, false, false, true, false, true]);
}

#[test]
fn target_follows_equation_3_for_every_goal() {
    for (goal, c) in [("delay", 7.0), ("cost", 0.0), ("traffic", 0.3), ("stretch", 7.0)] {
        for (estimator, history) in ESTIMATORS.into_iter().zip(["all", "resident", "all"]) {
            let policy = format!(
                "target:goal={goal}:validation={c}:estimator={estimator}:history={history}"
            );
            agrees_under_writes(&policy, history == "all", ALWAYS, |model, past| {
                let (a, own, all) = model.rates(estimator, past);
                let aged =
                    past.fetch_costs.iter().copied().reduce(|old, new| 0.25 * new + 0.75 * old);
                let f = if goal == "traffic" { past.size } else { aged.unwrap() };
                let service_time = if goal == "stretch" { past.size } else { 1.0 };
                let u = all - own;
                let saving = if a == 0.0 { 0.0 } else { a * (f - c - f * u / (a + u)) };
                saving / service_time / past.size
            });
        }
    }
}

fn next_victim(cache: &mut dyn Cache, size: u64) -> (Key, Rank) {
    cache.victim(&Request::new(99, 25, size)).unwrap()
}

#[test]
fn each_goal_of_target_picks_its_own_victim_from_known_rates() {
    // (reads, server writes, bytes, delay, cost), over 10 s
    let objects = [
        (4, 12, 10, 8.0, 50.0),
        (2, 0, 20, 3.0, 50.0),
        (2, 0, 80, 20.0, 400.0),
        (2, 0, 5, 9.0, 1.0),
    ];
    let mut oracle = Oracle::new(10.0);
    for (key, (reads, writes, ..)) in (0..).zip(objects) {
        (0..reads).for_each(|_| oracle.add_read(key, None));
        (0..writes).for_each(|_| oracle.add_write(key, None));
    }
    let mut setup = Setup::new(115, 4);
    setup.oracle = Some(Arc::new(oracle));
    for (goal, victim, value) in [
        ("traffic", 0, 0.4 * 0.25),
        ("delay", 1, 0.2 * 3.0 / 20.0),
        ("stretch", 2, 0.2 * 20.0 / 6400.0),
        ("cost", 3, 0.2 / 5.0),
    ] {
        let mut cache = build(&format!("target:goal={goal}:estimator=oracle"), &setup);
        for (key, (_, _, bytes, delay_s, cost)) in (0..).zip(objects) {
            let mut request = Request::new(1, key, bytes);
            (request.delay_s, request.cost) = (Some(delay_s), cost);
            cache.read(&request);
        }
        let (key, Rank::Score(score)) = next_victim(&mut *cache, 1) else { panic!("{goal}") };
        assert!(key == victim && (score - value).abs() < 1e-12, "{goal}: {key} at {score}");
    }
}

#[test]
fn fresh_follows_its_model() {
    for estimator in ESTIMATORS {
        for keeps_stale in [true, false] {
            let policy = format!("fresh:estimator={estimator}");
            agrees_under_writes(&policy, keeps_stale, COMPETES, |model, past| {
                let (mut mu, own, all) = model.rates(estimator, past);
                if estimator == "count" {
                    let counts = || model.past.values().map(|past| past.reads.len() as f64);
                    let reads: f64 = counts().sum();
                    let matching: f64 = counts().map(|n| n * (n - 1.0)).sum();
                    let variance = 40.0 * matching / (reads * (reads - 1.0)).max(2.0) - 1.0;
                    mu += 1.0 / variance.max(0.001) / model.now;
                }
                let age = if keeps_stale { model.now - past.last_access_s } else { 0.0 };
                let horizon = age + model.now / model.accesses as f64;
                // The logarithm keeps tiny chances apart.
                mu.ln() - (all - own) * horizon - past.size.ln()
            });
        }
    }
}

#[test]
fn weights_follow_their_model() {
    // Powers with no common measure, so that only equal objects tie.
    let below: Admits = |lowest, _| lowest < 0.21 / 2.0;
    for (policy, r, admits) in [
        ("fsr:f=1.13:s=-0.71", 0.0, ALWAYS),
        ("fsr:f=1.13:s=-0.71:r=-0.37", 0.37, ALWAYS),
        ("ebha-1:f=1.13:s=0.71:r=0.37:history=all", 0.37, ALWAYS),
        ("ebha-p:f=1.13:s=0.71:r=0.37:beta=0.21:chi=2:units=plain", 0.37, below),
        ("ebha-p:f=1.13:s=0.71:r=0:beta=0.21:chi=2:units=plain", 0.0, below),
    ] {
        agrees_with(policy, |capacity| {
            let mut model = Naive::new(capacity, !policy.contains("history=all"));
            move |request: &Request| {
                model.access(request, admits, |model, past| {
                    let idle = (model.accesses - past.last_access).max(1) as f64;
                    (past.reads.len() as f64).powf(1.13) / (idle.powf(r) * past.size.powf(0.71))
                })
            }
        });
    }
}

#[test]
fn weights_reduce_to_known_policies() {
    let requests = random_reads(2, 3000, 200, 9);
    for (policy, same) in [
        ("ebha-1:f=0:s=0:sample=all", "lru"),
        ("ebha-1:r=0:s=0", "lfu"),
        ("ebha-1:f=2:r=0:s=1.5", "fsr"),
        ("ebha-p:beta=1e300", "ebha-1"),
        ("ebha-pt:t=1e30:r=0.37:sample=all", "ebha-1:r=0.37:sample=all"),
    ] {
        assert_eq!(misses(policy, 400, &requests), misses(same, 400, &requests), "{policy}");
    }
}

#[test]
fn relative_weights_do_not_depend_on_the_unit_of_size() {
    for policy in ["ebha-p:r=0.37:s=0.71:beta=0.4", "ebha-pt"] {
        let [small, large] = [1, 4096].map(|unit| {
            let mut requests = random_reads(4, 2000, 200, 9);
            requests.iter_mut().for_each(|request| request.size *= unit);
            let mut setup = setup(150 * unit, &requests);
            setup.typical_size = 5 * unit;
            let mut cache = build(policy, &setup);
            requests.iter().map(|request| cache.read(request)).collect::<Vec<_>>()
        });
        assert!(small == large, "{policy}");
    }
}

#[test]
fn ebha_pt_draws_victims_with_the_stated_odds() {
    let (requests, weights) = (parse("A B B C C C C"), [1.0f64, 2.0, 4.0]);
    for (form, power) in [("prose", 1), ("printed", -1)] {
        let policy = format!("ebha-pt:r=0:t=0.8:form={form}:units=plain");
        let mut cache = build(&policy, &setup(3, &requests));
        requests.iter().for_each(|request| _ = cache.read(request));
        let mut drawn = [0.0; 3];
        (0..20_000).for_each(|_| drawn[next_victim(&mut *cache, 1).0 as usize] += 1.0);
        let odds = weights.map(|weight| (-0.8 * weight.powi(power)).exp());
        let expected = odds.map(|odd| 20_000.0 * odd / odds.iter().sum::<f64>());
        let chi_square: f64 = drawn.iter().zip(expected).map(|(n, e)| (n - e).powi(2) / e).sum();
        assert!(chi_square < 13.8, "{form}: {drawn:?} against {expected:?}");
    }
}

#[test]
fn lru_min_follows_its_model() {
    agrees_with("lru-min", |capacity| {
        let mut order: Vec<(Key, u64)> = Vec::new();
        move |request: &Request| {
            let found = order.iter().position(|&(key, _)| key == request.key);
            found.map(|index| order.remove(index));
            if request.size > capacity {
                return false;
            }
            let mut least = request.size as f64;
            loop {
                if order.iter().map(|(_, size)| size).sum::<u64>() + request.size <= capacity {
                    order.push((request.key, request.size));
                    break;
                }
                match order.iter().position(|&(_, size)| size as f64 >= least) {
                    Some(index) => _ = order.remove(index),
                    None => least /= 2.0,
                }
            }
            found.is_some()
        }
    });
}

#[test]
fn lru_min_spares_small_objects_and_the_one_that_grew() {
    let requests = parse("A:1 B:3 C:5 D:4 D:8");
    let mut cache = build("lru-min", &setup(10, &requests));
    requests[..4].iter().for_each(|request| _ = cache.read(request));
    assert_eq!(cache.residents(), [0, 1, 3]);
    assert_eq!(next_victim(&mut *cache, 9), (1, Rank::Score(2.0)));
    assert!(cache.read(&requests[4]));
    assert_eq!(cache.residents(), [0, 3]);
}

#[test]
fn fresh_leans_on_other_caches_as_far_as_they_predict_its_own_reads() {
    // With a padding of 1, the other cache makes the guessed shares 1/30, 28/30 and 1/30.
    let (others, own) = (parse(&"B ".repeat(27)), parse("A A A B"));
    // Three of the six pairs of own reads match, each guessed at 1/30: a variance of 90/6 - 1.
    let fitted = 1.0 / 14.0;
    for (settings, victim, shape, reads, share) in [
        ("prior=100", 0, 100.0, 3.0, 1.0 / 30.0),
        ("prior=100:crowd=false", 1, 100.0, 1.0, 1.0 / 3.0),
        ("prior=auto", 1, fitted, 1.0, 28.0 / 30.0),
    ] {
        let (mut setup, policy) = (Setup::new(2, 3), format!("fresh:{settings}"));
        let mut other = build(&policy, &setup);
        others.iter().for_each(|request| _ = other.read(request));
        setup.site = 1;
        let mut cache = build(&policy, &setup);
        own.iter().for_each(|request| _ = cache.read(request));
        // Four reads in four seconds, so a share of the reads is also a rate.
        let expected: f64 = (reads + shape) / (4.0 + shape / share);
        let Some((key, Rank::Score(rate))) = cache.victim(&own[3]) else { panic!("{policy}") };
        assert!(key == victim && (rate - expected).abs() < 1e-12, "{policy}: {key} at {rate}");
    }
}

#[test]
fn fresh_discounts_a_crowd_whose_counts_differ_only_by_chance() {
    let (others, own) = (parse("A A A A B B B B B"), parse("B A"));
    let mut setup = Setup::new(2, 2);
    let mut other = build("fresh:prior=1e6", &setup);
    others.iter().for_each(|request| _ = other.read(request));
    setup.site = 1;
    let mut cache = build("fresh:prior=1e6", &setup);
    own.iter().for_each(|request| _ = cache.read(request));
    let Some((_, Rank::Score(rate))) = cache.victim(&own[1]) else { panic!() };
    assert!((rate - 0.5).abs() < 1e-5, "{rate}");
}
