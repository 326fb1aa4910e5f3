//! Hand-worked cases for the newer policies and the admission filters.

use hitmiss_policy::{Key, PolicySpec, Setup, common_params, declarations};
use hitmiss_spec::Rng;

use crate::harness::{build, misses, parse, random_reads, reads};

#[test]
fn known_answers() {
    for (policy, capacity, trace, expected) in [
        // A's count of 3 holds out until three evictions have aged the cache.
        ("lfu-da", 2, "A A A B C D A", 4),
        ("lfu-da", 2, "A A A B C D E A", 6),
        ("lfu", 2, "A A A B C D E A", 5),
        ("gds", 10, "A:2 B:6 C:4 A:2", 3),
        // B's remembered request makes its return outrank A.
        ("lru-k", 2, "A A B C B D B", 5),
        ("lru-k:ghost=0", 2, "A A B C B D B", 6),
        // A has 2 requests in 4 ticks and B 1 in 1; then A 2 in 5 and B 1 in 3.
        ("hyperbolic", 2, "A A X:9 B C B", 4),
        ("hyperbolic", 2, "A A B X:9 X:9 C A", 5),
        ("belady-size", 2, "A B C A B", 3),
        ("belady-size", 10, "A:8 B:1 C:1 D:1 A:8 B:1 C:1 D:1", 5),
        ("lru:admit=second-hit", 2, "A A A B A", 3),
        ("lru:admit=size:admit-below=4", 9, "A:3 B:4 A:3 B:4", 3),
        ("lru:admit=probabilistic:admit-chance=0", 2, "A A A", 3),
        ("lru:admit=tinylfu", 1, "A A B B A", 3),
    ] {
        assert_eq!(misses(policy, capacity, &parse(trace)), expected, "{policy} on {trace}");
    }
}

#[test]
fn a_loop_larger_than_the_cache_defeats_lru_but_not_lirs() {
    let requests = reads((0..5).flat_map(|_| 1..=200).map(|key: Key| (key, 1)));
    let hits = |policy| requests.len() - misses(policy, 100, &requests);
    assert_eq!((hits("lru"), hits("lirs"), hits("clock-pro")), (0, 396, 396));
}

#[test]
fn gds_keeps_what_is_dear_to_fetch() {
    let mut requests = parse("A B C A");
    requests[0].cost = 5.0;
    assert_eq!((misses("gds", 2, &requests), misses("gds:cost=one", 2, &requests)), (3, 4));
}

#[test]
fn lru_1_is_lru() {
    let requests = random_reads(2, 2000, 100, 9);
    assert_eq!(misses("lru-k:k=1", 100, &requests), misses("lru", 100, &requests));
}

#[test]
fn the_adaptive_window_grows_where_only_recency_counts() {
    let mut rng = Rng::new(1);
    let requests = reads((0..60_000).map(|tick| (tick / 4 + rng.below(40) as Key, 1)));
    let adaptive = misses("wtinylfu:adaptive=true", 64, &requests);
    assert!(adaptive * 10 < misses("wtinylfu", 64, &requests) * 8, "{adaptive}");
}

#[test]
fn a_hashed_cache_allocates_nothing_by_capacity_or_keys() {
    let mut setup = Setup::new(u64::MAX / 4, u32::MAX - 1);
    setup.dense = false;
    let filters = ["second-hit", "tinylfu", "adaptsize"].map(|name| format!("lru:admit={name}"));
    let policies = ["lru-k:k=8", "wtinylfu", "lhd", "lecar", "lirs", "clock-pro"];
    for policy in policies.into_iter().chain(filters.iter().map(String::as_str)) {
        // Tables of full size would take terabytes.
        let mut caches: Vec<_> = (0..2000).map(|_| build(policy, &setup)).collect();
        for cache in &mut caches {
            assert!(parse("A A A").iter().any(|request| cache.read(request)), "{policy}");
        }
    }
}

#[test]
fn a_filter_is_spelled_out_only_when_used() {
    let spelled = |text| PolicySpec::parse(text).map(|policy| policy.spec().to_string());
    assert_eq!(spelled("lru").unwrap(), "lru");
    assert_eq!(spelled("lru:admit=size").unwrap(), "lru:admit=size:admit-below=524288");
    assert!(spelled("lru:admit-below=1").unwrap_err().to_string().contains("admit=size"));
    for own in declarations().iter().flat_map(|declared| declared.params) {
        assert!(common_params().iter().all(|common| common.name != own.name), "{}", own.name);
    }
}
