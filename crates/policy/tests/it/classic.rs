//! Hand-worked cases for the classic policies.

use hitmiss_policy::{Key, SizeChange};

use crate::harness::{build, misses, parse, reads, setup};

#[test]
fn known_answers() {
    for (policy, capacity, trace, expected) in [
        ("belady", 2, "A B C A B C", 4),
        ("lru", 2, "A B C A B C", 6),
        ("mru", 2, "A B C A B C", 4),
        ("belady", 1, "A B A B A", 5),
        ("belady:bypass=true", 1, "A B A B A", 3),
        ("sieve", 3, "A B C A D E F A", 6),
        ("clock", 3, "A B C A D E F A", 7),
        ("lfu", 2, "A B B A C B", 4),
        ("fifo", 2, "A B A C A", 4),
        ("size", 10, "A:2 B:6 C:4 A:2 B:6", 4),
        ("lru", 3_000_000_000, "A:2e9 B:2e9 A:2e9", 3),
        ("lru", 9_000_000_000, "A:5e9 B:4e9 A:5e9 C:1 A:5e9 B:4e9", 4),
        ("lru", 2, "A:0 B:0 C:0 A:0 C:0", 4),
    ] {
        assert_eq!(misses(policy, capacity, &parse(trace)), expected, "{policy} on {trace}");
    }
}

#[test]
fn s3fifo_caches_although_its_small_queue_rounds_to_nothing() {
    let requests = reads((1..=6).flat_map(|key: Key| [(key, 1); 3]));
    assert_eq!(requests.len() - misses("s3fifo", 5, &requests), 12);
}

#[test]
fn each_way_to_treat_a_size_change() {
    let requests = parse("A:4 B:4 A:8 B:4");
    for (mode, expected) in [(SizeChange::Keep, 2), (SizeChange::Resize, 3), (SizeChange::Miss, 4)]
    {
        let mut setup = setup(10, &requests);
        setup.size_change = mode;
        let mut cache = build("lru", &setup);
        assert_eq!(requests.iter().filter(|request| !cache.read(request)).count(), expected);
    }
}

#[test]
fn arc_decides_alike_in_any_unit() {
    let unit = crate::harness::random_reads(3, 3000, 200, 1);
    let scaled = reads(unit.iter().map(|request| (request.key, 4096)));
    assert_eq!(misses("arc", 30, &unit), misses("arc", 30 * 4096, &scaled));
}
