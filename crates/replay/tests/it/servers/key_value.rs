//! Redis and memcached, on cases worked by hand from their sources.

use hitmiss_trace::Event;

use super::{burst, events, native, outcomes, peak, run};

/// A key of 10 bytes with a value of 100 takes 176 bytes, or 208 with a TTL; a table starts at 32.
fn redis(text: &str, capacity: &str, settings: &str) -> String {
    let mut events = events(text);
    events.iter_mut().for_each(|event| (event.size, event.key_size) = (110, 10));
    let system =
        format!("redis:base=0:clients=0:maxmemory-samples=100:maxmemory-policy={settings}");
    outcomes(&run(&events, "native", capacity, &system))
}

#[test]
fn redis_evicts_by_each_policy() {
    let faded = "A@0 A@1 A@2 B@600 C@601 A@602";
    for (text, capacity, settings, expected) in [
        // The write that passes the limit succeeds.
        ("A B C D A B C D", "384", "noeviction", "MMMMHHHM"),
        ("A B C D A B C D", "384", "volatile-lru", "MMMMHHHM"),
        ("A B A C A B", "384", "allkeys-lru", "MMHMHM"),
        ("A B A C A B", "383", "allkeys-lru", "MMMMMM"),
        ("A B~99 C~99 A B", "448", "volatile-lru", "MMMHM"),
        ("A B~99 C~99 A", "448", "volatile-random", "MMMH"),
        ("A~100 B~50 C~200 D~300 A C B", "688", "volatile-ttl", "MMMMHHM"),
        ("A A A B B C A B C", "384", "allkeys-lfu:lfu-log-factor=0", "MHHMHMHHM"),
        (faded, "384", "allkeys-lfu:lfu-log-factor=0", "MHHMMM"),
        (faded, "384", "allkeys-lfu:lfu-log-factor=0:lfu-decay-time=0", "MHHMMH"),
        // A plain SET clears a TTL.
        ("A~5 +A A@20", "999", "allkeys-lru", "MH"),
        ("A A@4 A@5", "999", "allkeys-lru:ttl=5s", "MHM"),
    ] {
        assert_eq!(redis(text, capacity, settings), expected, "{text} at {capacity} by {settings}");
    }
}

#[test]
fn redis_s_random_eviction_hits_as_often_as_it_holds() {
    let mut rng = hitmiss_spec::Rng::new(1);
    let events = burst(0, (0..20_000).map(|_| rng.below(400) as u32), 110);
    let system = "redis:base=0:clients=0:key-size=10:maxmemory-policy=allkeys-random";
    let ratio = run(&events, "native", &(100 * 176 + 128 * 8).to_string(), system).hit_ratio();
    assert!((ratio.unwrap() - 0.25).abs() < 0.01, "{ratio:?}");
}

#[test]
fn redis_sweeps_out_expired_keys_that_no_one_asks_for() {
    let mut old = burst(0, 0..1000, 110);
    let new = burst(20, (1000..2000).chain(1000..2000), 110);
    let hits = |old: &[Event]| {
        run(&[old, &new].concat(), "native", "230000", "redis:base=0:clients=0:key-size=10").hits
    };
    assert!(hits(&old) < 300);
    old.iter_mut().for_each(|event| event.ttl_s = Some(5));
    assert_eq!(hits(&old), 1000);
}

#[test]
fn redis_counts_the_clients_that_are_at_work_together() {
    let held = |client: fn(u32) -> u32| {
        let mut events = burst(0, [0; 3200], 110);
        (0..).zip(&mut events).for_each(|(row, event)| event.client = Some(client(row)));
        peak(&run(&events, "native", "1GiB", "redis:key-size=10"))
    };
    let alone = 1_050_000 + 176 + 32;
    assert_eq!(
        [held(|_| 0), held(|row| row / 200), held(|row| row % 16)],
        [alone, alone, alone + 15 * 23_000]
    );
}

#[test]
fn memcached_s_classes_evict_only_their_own() {
    // Two of these fill a page.
    let large = "A:400000 B:400000 C:400000 D:400000";
    assert_eq!(native(&format!("{large} A:400000"), "2MiB", "memcached"), "MMMMH");
    assert_eq!(native(&format!("{large} E:400000 A:400000"), "2MiB", "memcached"), "MMMMMM");
    let full = format!("{large} E:400000 E:400000 A:400000");
    assert_eq!(native(&full, "2MiB", "memcached:evictions=false"), "MMMMMMH");
    // A class's first page is granted beyond the limit. 37 bytes fit the first chunk, and 38 do not.
    let run =
        run(&events(&format!("{large} X:1 Y:37 Z:38 X:1 A:400000")), "native", "2MiB", "memcached");
    assert_eq!((outcomes(&run).as_str(), peak(&run)), ("MMMMMMMHH", 4 << 20));
}

#[test]
fn memcached_chains_large_items_and_refuses_larger_ones() {
    // The largest chunk, and the rest in a class of its own.
    let run = run(&events("A:600000 B:600000 A:600000"), "native", "64MiB", "memcached");
    assert_eq!((outcomes(&run).as_str(), peak(&run)), ("MMH", 2 << 20));
    assert_eq!(native("A:1048518 A:1048518", "64MiB", "memcached"), "MM");
    assert_eq!(native("A:1048517 A:1048517", "64MiB", "memcached"), "MH");
}

#[test]
fn memcached_protects_an_item_from_its_second_hit() {
    let survives = |hits: usize| {
        let objects = (0..20).chain(vec![0; hits]).chain(20..60).chain([0]);
        outcomes(&run(&burst(0, objects, 100_000), "native", "2MiB", "memcached")).ends_with('H')
    };
    assert_eq!([survives(1), survives(2)], [false, true]);
}

#[test]
fn memcached_moves_a_page_a_second_to_a_class_that_evicts() {
    // Six pages go to one class, and then 40 objects of another, 10 a page, are read each second.
    let mut events = burst(0, 100..112, 400_000);
    events.extend((1..60).flat_map(|second| burst(second, 0..40, 100_000)));
    for policy in ["native", "lru"] {
        let hits = |system| {
            let outcomes = outcomes(&run(&events, policy, "6MiB", system));
            let in_second =
                |second: usize| outcomes[12 + 40 * (second - 1)..][..40].matches('H').count();
            [in_second(30), in_second(59)]
        };
        assert_eq!([hits("memcached"), hits("memcached:slab-automove=false")], [[0, 40], [0, 0]]);
    }
}

#[test]
fn memcached_s_crawler_frees_what_has_expired_behind_an_older_item() {
    let mut events = [burst(0, 0..20, 100_000), burst(100, (20..25).chain([0]), 100_000)].concat();
    events[5..10].iter_mut().for_each(|event| event.ttl_s = Some(10));
    let last = |system| outcomes(&run(&events, "native", "2MiB", system)).pop();
    assert_eq!([last("memcached"), last("memcached:lru-crawler=false")], [Some('H'), Some('M')]);
}
