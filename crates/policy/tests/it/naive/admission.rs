//! Admission filters, in front of LRU.

use std::collections::{BTreeMap, HashSet};

use hitmiss_policy::{Key, Request};
use hitmiss_spec::Rng;

use super::tinylfu::Sketch;
use super::{List, item, make_room};
use crate::harness::{agrees_with, misses, reads};

/// The filter sees every request, whether it hit, and LRU's victim if a miss needs one.
fn filtered_lru(
    capacity: u64,
    mut admits: impl FnMut(&Request, bool, Option<Key>) -> bool,
) -> impl FnMut(&Request) -> bool {
    let mut list = Vec::new();
    move |request| {
        let hit = list.renew(request.key);
        let oldest = list.first().filter(|_| list.bytes() + request.size > capacity);
        if admits(request, hit, oldest.map(|oldest| oldest.key))
            && !hit
            && make_room(&mut list, capacity, request, |list| _ = list.remove(0))
        {
            list.push(item(request, ()));
        }
        hit
    }
}

fn filter_rng() -> Rng {
    Rng::stream(0, 1 << 32)
}

#[test]
fn second_hit() {
    agrees_with("lru:admit=second-hit", |capacity| {
        let mut seen = HashSet::new();
        filtered_lru(capacity, move |request, _, _| !seen.insert(request.key))
    });
}

#[test]
fn size_threshold() {
    agrees_with("lru:admit=size:admit-below=6", |capacity| {
        filtered_lru(capacity, |request, _, _| request.size <= 5)
    });
}

#[test]
fn probabilistic() {
    agrees_with("lru:admit=probabilistic:admit-chance=0.3", |capacity| {
        let mut rng = filter_rng();
        filtered_lru(capacity, move |_, hit, _| !hit && rng.unit() < 0.3)
    });
}

#[test]
fn tinylfu() {
    agrees_with("lru:admit=tinylfu", |capacity| {
        let mut sketch = Sketch::new(capacity);
        filtered_lru(capacity, move |request, _, victim| {
            sketch.count(request.key);
            victim.is_none_or(|victim| sketch.estimate(request.key) > sketch.estimate(victim))
        })
    });
}

/// `objects` holds each one's rate and size.
fn modelled_hits(objects: &[(f64, f64)], capacity: f64, scale: f64) -> f64 {
    let total = |term: &dyn Fn(f64, f64, f64) -> f64| -> f64 {
        objects.iter().map(|&(r, s)| term(r, s, (-s / scale).exp())).sum()
    };
    let inflow = total(&|r, s, a| r * a * s);
    if inflow == 0.0 {
        return 0.0;
    }
    let mut t = capacity / inflow;
    for _ in 0..20 {
        let present = |r: f64, g: f64| if r * t > 150.0 { 1.0 } else { g / (1.0 + g) };
        if t <= 1e70 {
            t *= capacity / total(&|r, s, a| s * present(r, a * (r * t).exp_m1()));
        }
    }
    total(&|r, _, a| {
        let x = r * t;
        let n = a * x * (840.0 + 60.0 * x + 20.0 * x * x + x * x * x);
        let d = 840.0 - 360.0 * x + 60.0 * x * x - 4.0 * x * x * x;
        let ratio = n / (d + n);
        if ratio > 0.0 { r * ratio.min(1.0) } else { 0.0 }
    })
}

fn best_scale(objects: &[(f64, f64)], capacity: f64) -> f64 {
    let hits = |exponent: f64| modelled_hits(objects, capacity, exponent.exp2());
    let (top, v) = (capacity.log2(), 0.381_966_01);
    let grid = (2..64).step_by(4).map(f64::from).filter(|&exponent| exponent < top);
    let b = grid.reduce(|best, next| if hits(next) > hits(best) { next } else { best }).unwrap();
    let mut x = if top - b > b { [0.0, b, b + v * (top - b), top] } else { [0.0, v * b, b, top] };
    for _ in 0..15 {
        x = match hits(x[2]) > hits(x[1]) {
            true => [x[1], x[2], (1.0 - v) * x[2] + v * x[3], x[3]],
            false => [x[0], (1.0 - v) * x[1] + v * x[0], x[1], x[2]],
        };
    }
    if hits(x[1]) > hits(x[2]) { x[1].exp2() } else { x[2].exp2() }
}

/// Sizes vary widely here: at equal sizes the model is flat, and rounding picks the scale.
#[test]
fn adaptsize() {
    let mut rng = Rng::new(5);
    let sizes: Vec<u64> = (0..200).map(|_| (10.0 * rng.unit()).exp() as u64).collect();
    let keys = (0..4000).map(|_| (rng.unit() * rng.unit() * 200.0) as usize);
    let requests = reads(keys.map(|key| (key as Key, sizes[key])));
    for capacity in [3000, 30_000, 100_000] {
        // By key: its size, count and rate.
        let mut tracked: BTreeMap<Key, (f64, f64, Option<f64>)> = BTreeMap::new();
        let (mut countdown, mut scale, mut rng) = (250, 32_768.0, filter_rng());
        let mut model = filtered_lru(capacity, move |request, hit, _| {
            countdown -= 1;
            let tracked_size: f64 = tracked.values().map(|object| object.0).sum();
            if countdown == 0 && tracked_size <= 3.0 * capacity as f64 {
                countdown = 1000;
            } else if countdown == 0 {
                for (_, count, rate) in tracked.values_mut() {
                    *rate = Some(rate.map_or(*count, |rate| 0.3 * rate + 0.7 * *count));
                    *count = 0.0;
                }
                tracked.retain(|_, object| object.2 >= Some(0.1));
                let objects: Vec<_> = tracked.values().map(|o| (o.2.unwrap(), o.0)).collect();
                (countdown, scale) = (250, best_scale(&objects, capacity as f64));
            }
            tracked.entry(request.key).or_insert((request.size as f64, 0.0, None)).1 += 1.0;
            !hit && rng.unit() < (-(request.size as f64) / scale).exp()
        });
        let expected = requests.iter().filter(|request| !model(request)).count();
        assert_eq!(misses("lru:admit=adaptsize:admit-interval=250", capacity, &requests), expected);
        assert!(expected < misses("lru:admit=adaptsize", capacity, &requests), "tuning helps");
    }
}
