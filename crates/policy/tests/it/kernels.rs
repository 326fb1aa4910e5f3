//! Each kernel against its plain policy, on random traffic of every kind that it accepts.

use hitmiss_policy::{Action, Kernel, PolicySpec, Requests, Served, Setup, SizeChange, Traffic};
use hitmiss_spec::Rng;

/// Enough for every ring to wrap and be packed.
const ROWS: usize = 20_000;

#[derive(Default)]
struct Rows {
    keys: Vec<u32>,
    bytes: Vec<u64>,
    actions: Vec<Action>,
    no_values: Vec<bool>,
    costs: Vec<f32>,
}

fn random_rows(traffic: &Traffic, sizes_change: bool, rng: &mut Rng) -> Rows {
    let size = |rng: &mut Rng| rng.below(traffic.largest + 1) >> rng.below(6);
    let mut sizes: Vec<u64> = (0..traffic.keys).map(|_| size(rng)).collect();
    let mut rows = Rows::default();
    for row in 0..ROWS {
        // A long stay among a few keys leaves a lane's tail far behind.
        let range = if (2000..13_000).contains(&row) { traffic.keys.min(4) } else { traffic.keys };
        let popular = 1 + rng.below(range.into());
        let key = rng.below(popular) as usize;
        if sizes_change && rng.below(12) == 0 {
            sizes[key] = size(rng);
        }
        let action = match rng.below(20) {
            0..3 if traffic.writes => Action::Write,
            3 if traffic.removals => Action::Delete,
            4 if traffic.removals => Action::Invalidate,
            5 if traffic.writes => Action::Skip,
            _ => Action::Read,
        };
        rows.keys.push(key as u32);
        rows.bytes.push(sizes[key]);
        rows.actions.extend((traffic.writes || traffic.removals).then_some(action));
        rows.no_values
            .extend(traffic.removals.then(|| action == Action::Read && rng.below(30) == 0));
        rows.costs.extend(traffic.costs.then(|| [f32::NAN, 0.1, 7.3][rng.below(3) as usize]));
    }
    rows
}

/// Says whether the kernel accepted the traffic.
fn agrees(policy: &str, seed: u64) -> bool {
    let rng = &mut Rng::new(seed);
    let mut one_in = |n| rng.below(n) == 0;
    let (unit_sizes, sizes_change) = (one_in(4), one_in(2));
    let (writes, removals, costs, portable) = (one_in(3), one_in(3), one_in(4), one_in(2));
    let size_change =
        [SizeChange::Resize, SizeChange::Keep, SizeChange::Miss][rng.below(3) as usize];
    let traffic = Traffic {
        keys: [1, 5, 60, 900, 9000][rng.below(5) as usize],
        largest: [3, 1000, 1 << 24, i32::MAX as u64][rng.below(4) as usize],
        mean_room: 1,
        size_change: (sizes_change && !unit_sizes).then_some(size_change),
        writes,
        removals,
        costs,
        portable,
    };
    let policy = PolicySpec::parse(policy).unwrap();
    let all = u64::from(traffic.keys) * if unit_sizes { 1 } else { traffic.largest / 3 };
    let all = all >> rng.below(2);
    let Some(kernel) = Kernel::of(&policy, &traffic, all + 1) else { return false };
    let lanes = 1 + rng.below(kernel.most_lanes.min(12) as u64);
    let capacities: Vec<u64> =
        (0..lanes).map(|_| 1 + (rng.below(all + 1) >> rng.below(7))).collect();
    let build = |&capacity: &u64| {
        let mut setup = Setup::new(capacity, traffic.keys);
        setup.size_change = size_change;
        policy.build(&setup)
    };
    let mut plain: Vec<_> = capacities.iter().map(build).collect();
    let (mut lanes, rows) = (
        (kernel.build)(policy.spec(), &capacities, &traffic),
        random_rows(&traffic, sizes_change, rng),
    );
    let mut start = 0;
    while start < ROWS {
        let range = start..ROWS.min(start + 1 + rng.below(1500) as usize);
        let mut requests = Requests::default();
        (requests.keys, requests.bytes) = (&rows.keys[range.clone()], &rows.bytes[range.clone()]);
        requests.actions = rows.actions.get(range.clone()).unwrap_or_default();
        requests.no_values = rows.no_values.get(range.clone()).unwrap_or_default();
        requests.costs = rows.costs.get(range.clone()).unwrap_or_default();
        (requests.unit_sizes, requests.fixed_cost, requests.byte_cost) = (unit_sizes, 1.0, 0.5);
        let mut served = vec![Served::default(); capacities.len()];
        lanes.serve(&requests, &mut served);
        for ((cache, served), turnover) in plain.iter_mut().zip(served).zip(lanes.turnover()) {
            let (expected, usage) = (cache.serve(&requests), cache.usage());
            assert_eq!(
                (served, turnover),
                (expected, (usage.evictions, usage.bytes_admitted)),
                "seed {seed}, rows {range:?}, {usage:?}"
            );
        }
        start = range.end;
    }
    true
}

#[test]
fn fifo_counts_as_the_plain_policy() {
    assert!((0..300).filter(|&seed| agrees("fifo", seed)).count() > 80);
}

#[test]
fn lru_counts_as_the_plain_policy() {
    assert!((0..300).filter(|&seed| agrees("lru", seed)).count() > 200);
}

#[test]
fn clock_sieve_and_s3fifo_count_as_the_plain_policies() {
    let policies = "clock clock:bits=3:initial=2 sieve s3fifo s3fifo:small=0.6:ghost=3:threshold=1 \
        s3fifo:small=0:ghost=0:threshold=5";
    for policy in policies.split_whitespace() {
        assert!((0..200).filter(|&seed| agrees(policy, seed)).count() > 40, "{policy}");
    }
}

#[test]
fn arc_slru_and_2q_count_as_the_plain_policies() {
    let policies = "arc arc:step=one slru slru:segments=1 slru:segments=3 2q 2q:in=0:ghost=3 \
        2q:in=1:ghost=0.01 2q:in=0.6:ghost=0";
    for policy in policies.split_whitespace() {
        assert!((0..200).filter(|&seed| agrees(policy, seed)).count() > 40, "{policy}");
    }
}

#[test]
fn a_filter_needs_the_plain_policy() {
    let policy = PolicySpec::parse("lru:admit=second-hit").unwrap();
    assert!(Kernel::of(&policy, &Traffic::default(), 1).is_none());
}
