//! Small traces, and the loops that replay them through a policy and through a naive model.

use std::collections::HashMap;
use std::sync::Arc;

use hitmiss_policy::{Cache, Key, NEVER, Oracle, PolicySpec, Request, Setup};
use hitmiss_spec::Rng;

/// Reads of `(key, size)`, one a second, with their next uses.
pub fn reads(rows: impl IntoIterator<Item = (Key, u64)>) -> Vec<Request> {
    let mut requests: Vec<Request> =
        (1..).zip(rows).map(|(tick, (key, size))| Request::new(tick, key, size)).collect();
    let mut next = HashMap::new();
    for request in requests.iter_mut().rev() {
        request.time_us = request.tick as i64 * 1_000_000;
        request.next_use = next.insert(request.key, request.tick).unwrap_or(NEVER);
    }
    requests
}

/// `"A B:4 A"`: one letter a key, with a size that defaults to 1.
pub fn parse(text: &str) -> Vec<Request> {
    reads(text.split_whitespace().map(|word| {
        let size = word.split_once(':').map_or(1.0, |(_, size)| size.parse::<f64>().unwrap());
        (Key::from(word.as_bytes()[0] - b'A'), size as u64)
    }))
}

/// Skewed reads of `keys` objects, each with a fixed size from 1 to `largest`.
pub fn random_reads(seed: u64, count: usize, keys: u32, largest: u64) -> Vec<Request> {
    let mut rng = Rng::new(seed);
    let sizes: Vec<u64> = (0..keys).map(|_| 1 + rng.below(largest)).collect();
    reads((0..count).map(|_| {
        let key = (rng.unit() * rng.unit() * f64::from(keys)) as Key;
        (key, sizes[key as usize])
    }))
}

pub fn setup(capacity: u64, requests: &[Request]) -> Setup {
    let mut setup = Setup::new(capacity, requests.iter().map(|r| r.key + 1).max().unwrap_or(0));
    let mut oracle = Oracle::new(requests.len() as f64);
    requests.iter().for_each(|request| oracle.add_read(request.key, None));
    setup.oracle = Some(Arc::new(oracle));
    setup
}

pub fn build(policy: &str, setup: &Setup) -> Box<dyn Cache> {
    PolicySpec::parse(policy).unwrap().build(setup)
}

/// Whether each request hits.
pub fn outcomes(policy: &str, capacity: u64, requests: &[Request]) -> Vec<bool> {
    let setup = setup(capacity, requests);
    let mut cache = build(policy, &setup);
    let hits = requests.iter().map(|request| cache.read(request)).collect();
    assert_eq!(setup.commons.fault(), None, "{policy}");
    hits
}

pub fn misses(policy: &str, capacity: u64, requests: &[Request]) -> usize {
    outcomes(policy, capacity, requests).iter().filter(|&&hit| !hit).count()
}

/// Checks that `policy` hits exactly where the model does, at unit and mixed sizes and at small
/// capacities. `model(capacity)` gives a function that serves one read.
pub fn agrees_with<M: FnMut(&Request) -> bool>(policy: &str, model: impl Fn(u64) -> M) {
    for (seed, (capacity, largest)) in
        (0..).zip([(1, 1), (2, 1), (5, 1), (12, 1), (40, 1), (7, 9), (30, 9), (150, 9), (900, 50)])
    {
        let requests = random_reads(seed, 1500, 90, largest);
        let mut model = model(capacity);
        for (request, hit) in requests.iter().zip(outcomes(policy, capacity, &requests)) {
            assert_eq!(hit, model(request), "{policy}, capacity {capacity}, {request:?}");
        }
    }
}
