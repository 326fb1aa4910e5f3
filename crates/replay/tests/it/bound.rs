//! PFOO-L against its definition, against brute force, and against every policy.

use std::collections::HashMap;

use hitmiss_spec::Rng;
use hitmiss_trace::Event;

use crate::small::{events, random_events, sweep, trace_of};

/// Sorts every interval, as the paper does. `value` is what a hit on that size is worth.
fn by_sorting(rows: &[Event], capacity: u64, value: fn(u64) -> u64) -> u64 {
    let mut last = HashMap::new();
    let mut intervals: Vec<(u128, u128)> = Vec::new();
    for (now, row) in (0u128..).zip(rows).filter(|(_, row)| row.size <= capacity) {
        if let Some(before) = last.insert(row.object, now) {
            intervals.push((u128::from(row.size) * (now - before), value(row.size).into()));
        }
    }
    intervals.sort_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1)));
    let (mut left, mut gained) = (rows.len() as u128 * u128::from(capacity), 0);
    for (cost, value) in intervals {
        gained += value * left.min(cost) / cost;
        left = left.saturating_sub(cost);
    }
    gained as u64
}

/// The best that any sequence of cache contents gains, with objects as bits.
fn optimum(rows: &[Event], sizes: &[u64], capacity: u64, value: fn(u64) -> u64) -> u64 {
    let size = |set: u32| {
        (0..).zip(sizes).map(|(bit, size)| size * u64::from(set >> bit & 1)).sum::<u64>()
    };
    let mut best = HashMap::from([(0u32, 0u64)]);
    for row in rows {
        for (held, gained) in std::mem::take(&mut best) {
            let gained = gained + u64::from(held >> row.object & 1) * value(row.size);
            let offered = held | 1 << row.object;
            for kept in (0..=offered).filter(|&kept| kept & !offered == 0 && size(kept) <= capacity)
            {
                let known = best.entry(kept).or_default();
                *known = gained.max(*known);
            }
        }
    }
    best.into_values().max().unwrap()
}

#[test]
fn it_equals_a_full_sort_where_prices_lie_close() {
    let mut rows = random_events(1, 70_000, 5000, false);
    rows.iter_mut().for_each(|row| row.size = 1 + Rng::mix(row.object.into()) % 1_000_000);
    for run in sweep(&trace_of(&rows), "pfoo-l", "300000,1%,10%,100%", "").unwrap().runs {
        assert_eq!(run.hits, by_sorting(&rows, run.capacity.amount, |_| 1));
        assert_eq!(run.bytes_hit, by_sorting(&rows, run.capacity.amount, |size| size));
    }
}

#[test]
fn it_is_never_below_the_optimum_and_often_meets_it() {
    let (mut cases, mut tight) = (0, 0);
    for seed in 0..40 {
        let mut rng = Rng::new(seed);
        let sizes: Vec<u64> = (0..5).map(|_| 1 + rng.below(6)).collect();
        let objects = (0..12).map(|_| rng.below(5) as usize);
        let rows: Vec<_> = objects.map(|at| Event::read(0, at as u32, sizes[at])).collect();
        for run in sweep(&trace_of(&rows), "pfoo-l", "1,3,6,9,14", "").unwrap().runs {
            let best = optimum(&rows, &sizes, run.capacity.amount, |_| 1);
            assert!(run.hits >= best, "seed {seed}");
            assert!(run.bytes_hit >= optimum(&rows, &sizes, run.capacity.amount, |size| size));
            (cases, tight) = (cases + 1, tight + u32::from(run.hits == best));
        }
    }
    assert!(tight * 3 > cases, "{tight} of {cases}");
}

#[test]
fn no_policy_beats_it_in_any_mode() {
    for (seed, flags) in (0..).zip([
        "",
        "size-change=keep",
        "size-change=miss on-write=read",
        "on-write=invalidate warmup=30%",
        "warmup=97%",
    ]) {
        for messy in [false, true] {
            let trace = trace_of(&random_events(seed, 400, 25, messy));
            for capacity in ["1", "12", "60", "4obj"] {
                let runs = sweep(&trace, "all", capacity, flags).unwrap().runs;
                let bound = runs.iter().find(|run| run.policy == "pfoo-l").unwrap();
                for run in &runs {
                    let case = format!("{} at {capacity}, {flags}", run.policy);
                    assert_eq!(
                        (run.requests, run.bytes_requested),
                        (bound.requests, bound.bytes_requested)
                    );
                    assert!(run.hits <= bound.hits && run.bytes_hit <= bound.bytes_hit, "{case}");
                }
            }
        }
    }
}

#[test]
fn all_leaves_it_out_where_naming_it_is_an_error() {
    let trace = trace_of(&events("A B A"));
    assert!(sweep(&trace, "pfoo-l", "1", "warmup=full").unwrap_err().is_usage());
    let runs = sweep(&trace, "all", "1", "warmup=full").unwrap().runs;
    assert!(runs.iter().all(|run| run.policy != "pfoo-l"));
}
