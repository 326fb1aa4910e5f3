//! Any policy in place of a server's own eviction.

use hitmiss_replay::{Contender, Run, SystemSpec};
use hitmiss_trace::Event;

use super::{messy_events, policies, trace_of};
use crate::small::{random_events, sweep};

fn counts(events: &[Event], policies: &str, sizes: &str, flags: &str) -> Vec<(u64, Option<u64>)> {
    let runs = sweep(&trace_of(events), policies, sizes, flags).unwrap().runs;
    runs.into_iter().map(|run| (run.hits, run.evictions)).collect()
}

fn scaled(mut events: Vec<Event>, factor: u64) -> Vec<Event> {
    events.iter_mut().for_each(|event| event.size *= factor);
    events
}

#[test]
fn counts_are_sane_and_repeatable() {
    let everyone = format!("native,{}", policies());
    for (system, factor, sizes) in [
        ("nginx:keys-zone=16KiB:inactive=90s:valid=50s", 900, "1,64KiB"),
        ("nginx:min-uses=2:manager-files=2:keys-zone=8KiB", 900, "64KiB"),
        ("nginx:min-uses=2:manager-files=2", 900, "32KiB"),
        ("varnish:nuke-limit=2:default-grace=3s", 900, "1,64KiB"),
        ("redis:maxmemory-policy=volatile-lfu", 900, "1,1100KiB"),
        ("memcached:slab-automove-window=3:growth-factor=3", 45_000, "1,6MiB"),
        ("memcached:lru-maintainer=false:evictions=false", 45_000, "4MiB"),
    ] {
        let trace = trace_of(&scaled(messy_events(1, 500, 90), factor));
        for flags in ["window=50", "size-change=keep on-write=invalidate", "size-change=miss"] {
            let replay = |threads: u32| {
                let flags = format!("system={system} {flags} threads={threads}");
                sweep(&trace, &everyone, sizes, &flags).unwrap().runs
            };
            let runs = replay(1);
            assert!(flags != "window=50" || runs == replay(2), "{system} is not repeatable");
            for Run { policy, capacity, requests, hits, .. } in runs {
                assert_eq!(requests, trace.totals().requests);
                let may_idle = capacity.amount == 1 || system.ends_with("=8KiB");
                assert!(hits < requests && (hits > 0 || may_idle), "{policy} on {system}, {flags}");
            }
        }
    }
}

#[test]
fn a_server_with_its_own_rules_turned_off_is_a_single_cache() {
    let events = random_events(2, 600, 60, false);
    let single = |policies: &str, flags: &str| counts(&events, policies, "60", flags);
    let varnish = "system=varnish:overhead=0:default-ttl=9w:lru-interval=0s";
    assert_eq!(single(&policies(), varnish), single(&policies(), ""));
    assert_eq!(single("native", varnish), single("lru", ""));

    // Each of these keys takes 176 bytes, and 11 of the table.
    let mut alike = events.clone();
    alike.iter_mut().for_each(|event| (event.size, event.key_size) = (110, 10));
    let usual = "fifo,lru,clock,sieve,lfu,s3fifo,arc,belady";
    let redis = counts(&alike, usual, "3740", "system=redis:base=0:clients=0");
    assert_eq!(redis, counts(&alike, usual, "3740", "system=single:overhead=77"));

    // Two pages hold 20 of these, and the policy is told what happened until they were full.
    alike.iter_mut().for_each(|event| event.size = 100_000);
    let usual = "fifo,lru,clock,sieve,lfu,s3fifo,belady";
    let memcached = counts(&alike, usual, "2MiB", "system=memcached");
    assert_eq!(memcached, counts(&alike, usual, "20obj", ""));
}

#[test]
fn a_limit_in_objects_counts_nothing_else() {
    let mut events = scaled(random_events(2, 600, 60, false), 100_000);
    // Far enough apart for nginx's manager to come between any two.
    (0..).zip(&mut events).for_each(|(row, event)| event.time_us = row * 11_000_000);
    let hits = |policies: &str, system: &str| -> Vec<u64> {
        let all = counts(&events, policies, "9obj", &format!("system={system}"));
        all.into_iter().map(|run| run.0).collect()
    };
    let usual = "lru,fifo,sieve,belady";
    let (plain, lru) = (hits(usual, "single"), hits("lru", "single"));
    let (nginx, varnish) = ("nginx:inactive=9w", "varnish:default-ttl=9w");
    for system in [nginx, varnish, "redis", "memcached"] {
        assert_eq!(hits(usual, system), plain, "{system}");
    }
    for system in [nginx, varnish, "redis:maxmemory-policy=allkeys-lru:maxmemory-samples=1000"] {
        assert!(hits("native", system)[0].abs_diff(lru[0]) <= 6, "{system}");
    }
    assert!((1..plain[3]).contains(&hits("native", "memcached")[0]));
}

#[test]
fn nginx_s_own_eviction_is_lru() {
    for seed in 0..5 {
        let events = scaled(random_events(seed, 1500, 150, false), 900);
        let both = counts(&events, "native,lru", "100KiB", "system=nginx:inactive=30s");
        assert_eq!(both[0], both[1]);
    }
}

#[test]
fn native_is_the_default_and_needs_a_server() {
    let names = |system: &str, list: &str| {
        let named = Contender::parse_list(list).unwrap_or_default();
        let all = Contender::under(&SystemSpec::parse(system).unwrap(), named, "lru").unwrap();
        all.iter().map(|one| one.spec().name()).collect::<Vec<_>>()
    };
    assert_eq!(
        [names("redis", ""), names("single", ""), names("redis", "arc")],
        [["native"], ["lru"], ["arc"]]
    );
    assert!(names("nginx", "all")[0] == "native" && !names("single", "all").contains(&"native"));

    let trace = trace_of(&random_events(0, 10, 3, false));
    for (policy, size, system, complaint) in [
        ("native", "9", "single", "add --system nginx"),
        ("native:admit=size", "9", "redis", "unknown parameter"),
        ("pfoo-l", "9", "redis", "needs the system single"),
    ] {
        let error = sweep(&trace, policy, size, &format!("system={system}")).unwrap_err();
        assert!(error.is_usage() && error.to_string().contains(complaint), "{error}");
    }
}

#[test]
fn a_limit_is_given_as_its_directive() {
    for (system, bytes, expected) in [
        ("redis", 740 << 20, Some("maxmemory 740mb")),
        ("redis", 4_000_000, Some("maxmemory 4000000")),
        ("nginx", 2 << 30, Some("max_size=2g")),
        ("varnish", 1536 << 10, Some("-s malloc,1536k")),
        ("memcached", 2 << 30, Some("-m 2048")),
        ("memcached", 1 << 20, None),
        ("single", 1 << 20, None),
    ] {
        assert_eq!(SystemSpec::parse(system).unwrap().directive(bytes).as_deref(), expected);
    }
}
