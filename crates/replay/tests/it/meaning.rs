//! What a replay on one cache means, by hand and against a naive model.

use hitmiss_replay::{Capacity, Contender, WindowUnit, replay_misses};
use hitmiss_trace::{Columns, Event, Op, OutputFile, Progress, Trace};

use crate::small::{events, random_events, run, settings, sweep, trace_of};

#[test]
fn requests_and_hits_worked_by_hand() {
    for (trace, policy, capacity, flags, expected) in [
        ("A B C A B C", "belady", "2", "", (6, 2)),
        ("A B A B", "lru", "2", "warmup=2", (2, 2)),
        ("A B A B", "lru", "2", "warmup=50%", (2, 2)),
        ("A B A B", "lru", "2", "warmup=3s", (1, 1)),
        ("A A B A C A", "lru", "2", "warmup=full", (3, 2)),
        ("A B A B", "lru", "9", "warmup=full", (0, 0)),
        ("+A +B A A", "lru", "2", "warmup=1", (1, 1)),
        ("A +A A +B B", "lru", "2", "", (3, 2)),
        ("A +A A +B B", "lru", "2", "on-write=invalidate", (3, 0)),
        ("A +A A +B B", "lru", "2", "on-write=read", (5, 3)),
        ("A -A A", "lru", "2", "on-write=read", (2, 0)),
        ("A~10@0 A~10@5 A~10@100", "all", "9", "", (3, 1)),
        ("A~10@0 +A~10@8 A~10@15", "lru", "9", "", (2, 1)),
        ("A:4 +A:20 A:4", "lru", "10", "", (2, 0)),
        ("A:90 B:90 A:90", "lru", "2obj", "", (3, 1)),
        ("A:90 B:10 A:90", "lru", "99%", "", (3, 0)),
        ("A:90 B:10 A:90", "lru", "100%", "", (3, 1)),
        // A is read sooner than B, but not before it is deleted.
        ("A B C -A A B", "belady", "2", "", (5, 1)),
    ] {
        for run in sweep(&trace_of(&events(trace)), policy, capacity, flags).unwrap().runs {
            assert_eq!((run.requests, run.hits), expected, "{trace}, {}, {flags}", run.policy);
        }
    }
}

#[test]
fn sums_go_past_32_bits() {
    let run = run("A:2e9 B:2e9 A:2e9", "lru", "3e9", "");
    assert_eq!((run.hits, run.bytes_requested, run.evictions), (0, 6_000_000_000, Some(2)));
}

#[test]
fn a_miss_costs_its_row_or_else_the_two_parts() {
    let flags = "system=single:miss-cost=2:byte-cost=0.5";
    assert_eq!(run("A:4 A:4 B:8 A:4", "lru", "99", flags).cost_per_access, Some(2.5));
    assert_eq!(run("A:4$7 A:4$9 B:8 A:4", "lru", "99", flags).cost_per_access, Some(3.25));
    assert_eq!(run("A A B A", "lru", "99", "").cost_per_access, Some(0.5));
}

#[test]
fn the_logged_hit_ratio_covers_the_counted_reads() {
    let mut rows = events("A A +A A A A");
    let logged = [Some(true), Some(true), Some(true), Some(false), None, Some(false)];
    rows.iter_mut().zip(logged).for_each(|(row, hit)| row.logged_hit = hit);
    let results = sweep(&trace_of(&rows), "lru", "1", "warmup=1").unwrap();
    assert_eq!(results.runs[0].metric("logged_hit_ratio"), Some(1.0 / 3.0));
}

#[test]
fn default_windows_divide_the_counted_requests() {
    let reads = ["A B A C"; 750].join(" ");
    let windows = |flags| run(&reads, "lru", "2", flags).windows;
    let lengths = |flags| windows(flags).iter().map(|w| w.requests).collect::<Vec<_>>();
    assert_eq!(lengths(""), [60; 50]);
    assert_eq!(lengths("warmup=1000"), [40; 50]);
    assert_eq!(lengths("warmup=2900"), [20; 5]);
    assert_eq!(windows(""), windows("window=60"));
    assert_eq!(windows("window=none"), []);
}

#[test]
fn windows_skip_gaps_and_the_warm_up() {
    let by_count = run("A A B A B", "lru", "2", "window=2 warmup=1");
    let counts: Vec<_> = by_count.windows.iter().map(|w| (w.start, w.requests, w.hits)).collect();
    assert_eq!(counts, [(0, 1, 1), (2, 2, 1), (4, 1, 1)]);
    let fifty_years = run("A@7 A@1577880007.5", "lru", "2", "window=1s");
    let starts: Vec<_> = fifty_years.windows.iter().map(|window| window.start).collect();
    assert_eq!(starts, [7_000_000, 1_577_880_007_000_000]);
    assert_eq!(fifty_years.window_unit, Some(WindowUnit::Microseconds));
}

#[test]
fn what_cannot_be_counted_is_refused() {
    let refusal = |trace, flags| sweep(&trace_of(&events(trace)), "lru", "1", flags).unwrap_err();
    assert!(refusal("A B", "warmup=2").to_string().contains("has 2 requests"));
    assert!(refusal("A B", "warmup=1h").is_usage());
    assert!(refusal("+A +B", "").to_string().contains("--on-write read"));
}

/// Requests, hits, bytes hit, evictions and bytes admitted of LRU, straight from the definitions.
fn naive_lru(rows: &[Event], capacity: u64, on_write: &str, on_change: &str) -> [u64; 5] {
    let mut cache: Vec<(u32, u64, i64)> = Vec::new();
    let [mut requests, mut hits, mut bytes_hit, mut evictions, mut admitted] = [0; 5];
    for row in rows {
        let old = cache.iter().position(|copy| copy.0 == row.object).map(|at| cache.remove(at));
        let old = old.filter(|copy| row.time_us < copy.2);
        let size = row.size.max(1);
        let expiry = row.ttl_s.filter(|&ttl| ttl > 0).map(|ttl| i64::from(ttl) * 1_000_000);
        let fresh = (row.object, size, expiry.map_or(i64::MAX, |ttl| row.time_us + ttl));
        let is_read = row.op == Op::Read || (row.op == Op::Write && on_write == "read");
        let served = old.filter(|_| is_read).and_then(|copy| match on_change {
            "keep" => Some(copy),
            "resize" if size <= capacity => Some((copy.0, size, copy.2)),
            _ => Some(copy).filter(|copy| copy.1 == size),
        });
        requests += u64::from(is_read);
        if let Some(copy) = served {
            (hits, bytes_hit) = (hits + 1, bytes_hit + row.size);
            cache.push(copy);
        } else if size <= capacity && (is_read || (row.op == Op::Write && on_write == "allocate")) {
            admitted += row.size;
            cache.push(fresh);
        }
        while cache.iter().map(|copy| copy.1).sum::<u64>() > capacity {
            cache.remove(0);
            evictions += 1;
        }
    }
    [requests, hits, bytes_hit, evictions, admitted]
}

#[test]
fn every_mode_follows_a_naive_model() {
    let rows = random_events(5, 3000, 40, true);
    let trace = trace_of(&rows);
    for on_write in ["allocate", "invalidate", "read"] {
        for on_change in ["resize", "keep", "miss"] {
            let flags = format!("on-write={on_write} size-change={on_change}");
            for run in sweep(&trace, "lru", "1,20,90", &flags).unwrap().runs {
                let (evictions, admitted) = (run.evictions.unwrap(), run.bytes_admitted.unwrap());
                let ours = [run.requests, run.hits, run.bytes_hit, evictions, admitted];
                assert_eq!(
                    ours,
                    naive_lru(&rows, run.capacity.amount, on_write, on_change),
                    "{flags}"
                );
            }
        }
    }
}

#[test]
fn the_miss_stream_is_what_the_next_tier_sees() {
    let folder = tempfile::tempdir().unwrap();
    let (path, progress) = (folder.path().join("misses.parquet"), Progress::new());
    let results = replay_misses(
        &trace_of(&events("A A B +A A C B -C")),
        &Contender::parse("lru").unwrap(),
        &Capacity::parse("2").unwrap(),
        &settings("warmup=2"),
        OutputFile::new(&path).unwrap(),
        &progress,
    );
    assert_eq!(results.unwrap().runs, [run("A A B +A A C B -C", "lru", "2", "warmup=2")]);
    let passed = Trace::open(&path, &progress).unwrap().batch(0, Columns::EVENT).unwrap();
    assert_eq!(passed.events().collect::<Vec<_>>(), events("A@0 B@2 +A@3 C@5 B@6 -C@7"));
}
