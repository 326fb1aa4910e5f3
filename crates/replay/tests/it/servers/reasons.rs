//! Why requests miss.

use std::collections::HashMap;

use hitmiss_replay::MissReason::{self, *};
use hitmiss_replay::{Capacity, Contender, Explanation, Results, Run, explain_misses};
use hitmiss_trace::{Columns, Event, Op, Progress, Trace};

use super::{burst, events, messy_events, policies, trace_of};
use crate::small::{settings, sweep};

fn explain(trace: &Trace, policy: &str, capacity: &str, flags: &str) -> Explanation {
    let (policy, capacity) =
        (Contender::parse(policy).unwrap(), Capacity::parse(capacity).unwrap());
    explain_misses(trace, &policy, &capacity, &settings(flags), &Progress::new()).unwrap()
}

fn counts(run: &Run) -> Vec<u64> {
    MissReason::ALL.iter().map(|&reason| run.misses(reason).unwrap()).collect()
}

/// Why the last read missed.
fn last(events: &[Event], policy: &str, capacity: &str, flags: &str) -> Option<MissReason> {
    let trace = trace_of(events);
    let flags = format!("{flags} warmup={}", trace.totals().requests - 1);
    let run = explain(&trace, policy, capacity, &flags).results.runs.remove(0);
    MissReason::ALL.iter().copied().find(|&reason| run.misses(reason) == Some(1))
}

#[test]
fn hand_worked_on_single() {
    for (text, policy, flags, expected) in [
        ("A A", "lru", "", None),
        ("A B", "lru", "", Some(FirstRequest)),
        ("A -B ?B B", "lru", "", Some(FirstRequest)),
        ("A B C A", "lru", "", Some(Evicted)),
        ("+A B C A", "lru", "", Some(Evicted)),
        ("A~2 B A", "lru", "", Some(Expired)),
        ("A~3 B C A", "lru", "", Some(Expired)),
        ("A~4 B C A", "lru", "", Some(Evicted)),
        ("A~4 B C !A~9 A", "lru", "", Some(Evicted)),
        ("A B C !A~1 A", "lru", "", Some(Expired)),
        ("A~1 -A A", "lru", "", Some(Expired)),
        ("A~2 -A A", "lru", "", Some(Invalidated)),
        ("A B C -A A", "lru", "", Some(Invalidated)),
        ("A ?A A", "lru", "", Some(Invalidated)),
        ("A +A A", "lru", "on-write=invalidate", Some(Invalidated)),
        ("A A:2", "lru", "size-change=miss", Some(Invalidated)),
        ("A:3 A:3", "lru", "", Some(TooLarge)),
        ("A A:3", "lru", "", Some(TooLarge)),
        ("A A", "lru", "system=single:overhead=2", Some(TooLarge)),
        ("A A", "lru:admit=second-hit", "", Some(NotAdmitted)),
        ("A B C A B C", "belady:bypass=true", "", Some(NotAdmitted)),
        ("A A@9", "lru", "system=single:ttl=9s", Some(Expired)),
        ("A A@5 A@9 A@14", "lru", "system=single:idle=5s", Some(Expired)),
        ("A ?A", "lru", "", Some(NoValue)),
    ] {
        assert_eq!(last(&events(text), policy, "2", flags), expected, "{text} {flags}");
    }
}

#[test]
fn hand_worked_on_the_servers() {
    for (text, system, capacity, expected) in [
        ("A B A@30", "nginx", "8KiB", Some(Evicted)),
        ("A B A@30", "nginx:valid=20s", "8KiB", Some(Expired)),
        ("A B A@30", "nginx:inactive=20s", "8KiB", Some(Expired)),
        ("A A@30", "nginx:inactive=20s", "1MiB", Some(Expired)),
        ("A B A@30", "nginx:valid=20s:background-update=true", "8KiB", Some(Evicted)),
        ("A A", "nginx:min-uses=2", "1MiB", Some(NotAdmitted)),
        ("A A@130", "varnish", "400", Some(Expired)),
        ("A B A@125", "varnish", "400", Some(Evicted)),
        ("A A@125 B@126 A@200", "varnish", "400", Some(Evicted)),
        ("A:200 A:200", "varnish", "400", Some(TooLarge)),
        ("A A:200", "varnish", "400", Some(TooLarge)),
        ("A:99 B:99 C:99 C:99", "redis:base=0:clients=0", "400", None),
        ("A:99 B:99 C:99 D:99 D:99", "redis:base=0:clients=0", "400", Some(NotAdmitted)),
        ("A -A A", "redis", "4MiB", Some(Invalidated)),
        ("A~5 A@6", "memcached", "4MiB", Some(Expired)),
        ("A:2000000 A:2000000", "memcached", "64MiB", Some(TooLarge)),
        ("A ?B", "memcached", "4MiB", Some(NoValue)),
    ] {
        let found = last(&events(text), "native", capacity, &format!("system={system}"));
        assert_eq!(found, expected, "{text} on {system}");
    }
    let scan = burst(0, (0..200).chain([0]), 100_000);
    for system in ["system=redis:maxmemory-policy=allkeys-random", "system=memcached"] {
        assert_eq!(last(&scan, "native", "2MiB", system), Some(Evicted), "{system}");
    }
}

/// LRU in a list, which never frees an expired copy early. Each miss is judged by looking back
/// over the rows since its object was last fetched.
fn naive(events: &[Event], capacity: u64) -> Vec<(Event, MissReason)> {
    let expiry = |event: &Event| match event.ttl_s.unwrap_or(0) {
        0 => i64::MAX,
        ttl_s => event.time_us + i64::from(ttl_s) * 1_000_000,
    };
    let (mut held, mut fetched) = (Vec::<(u32, u64, i64)>::new(), HashMap::<u32, usize>::new());
    let mut misses = Vec::new();
    for (row, event) in events.iter().enumerate() {
        let place = held.iter().position(|copy| copy.0 == event.object);
        let valid = place.filter(|&place| event.time_us < held[place].2);
        if event.op == Op::Expire {
            valid.into_iter().for_each(|place| held[place].2 = expiry(event));
            continue;
        }
        let (old_expiry, size) = (valid.map(|place| held[place].2), event.size.max(1));
        place.map(|place| held.remove(place));
        if event.no_value {
            misses.push((*event, NoValue));
        }
        if event.no_value || event.op == Op::Delete {
            continue;
        }
        let kept = old_expiry.filter(|_| event.op == Op::Read && size <= capacity);
        if kept.is_none()
            && let (earlier, Op::Read) = (fetched.insert(event.object, row), event.op)
        {
            let judge = |since: usize| {
                let mut until = expiry(&events[since]);
                for later in events[since + 1..=row].iter().filter(|e| e.object == event.object) {
                    match later.op {
                        _ if later.time_us >= until => return Expired,
                        Op::Expire => until = expiry(later),
                        op if op == Op::Delete || later.no_value => return Invalidated,
                        _ => {}
                    }
                }
                if events[since].size.max(size) > capacity { TooLarge } else { Evicted }
            };
            misses.push((*event, earlier.map_or(FirstRequest, judge)));
        }
        if size <= capacity {
            held.push((event.object, size, kept.unwrap_or(expiry(event))));
            while held.iter().map(|copy| copy.1).sum::<u64>() > capacity {
                held.remove(0);
            }
        }
    }
    misses
}

#[test]
fn lru_agrees_with_a_naive_model_in_all_and_by_object() {
    for seed in 0..8 {
        let events = messy_events(seed, 1500, 25);
        let (found, misses) = (explain(&trace_of(&events), "lru", "25", ""), naive(&events, 25));
        let sums = |wanted: &dyn Fn(u32, MissReason) -> bool| {
            let some = misses.iter().filter(|(event, reason)| wanted(event.object, *reason));
            some.fold((0, 0), |(count, bytes), (event, _)| (count + 1, bytes + event.size))
        };
        for &reason in MissReason::ALL {
            let own = (found.results.runs[0].misses(reason).unwrap(), found.bytes_missed(reason));
            assert_eq!(own, sums(&|_, other| other == reason), "{reason:?}, seed {seed}");
            assert_eq!(own.0 == 0, reason == NotAdmitted);
        }
        assert_eq!(found.objects.iter().map(|one| one.misses).sum::<u64>(), misses.len() as u64);
        for one in found.objects {
            assert_eq!((one.misses, one.bytes_missed), sums(&|object, _| object == one.object));
            let avoidable = sums(&|object, reason| object == one.object && reason.is_avoidable());
            assert_eq!((one.avoidable_misses, one.avoidable_bytes), avoidable);
        }
    }
}

#[test]
fn reasons_add_up_and_change_no_count() {
    for (system, factor, sizes) in [
        ("single", 1, "25,5obj,1GiB"),
        ("single:ttl=40s:idle=20s:round-up=4", 1, "25,1GiB"),
        ("nginx:inactive=30s:valid=50s", 900, "64KiB,1GiB"),
        ("varnish:nuke-limit=2:default-grace=3s", 900, "64KiB,1GiB"),
        ("redis:maxmemory-policy=volatile-lfu", 900, "1100KiB,1GiB"),
        ("memcached:growth-factor=3", 30_000, "6MiB,1GiB"),
    ] {
        let mut events = messy_events(3, 300, 40);
        events.iter_mut().for_each(|event| event.size *= factor);
        let everyone = policies() + if factor > 1 { ",native" } else { "" };
        for flags in ["warmup=20%", "warmup=full size-change=miss on-write=invalidate"] {
            let runs = |asked: bool| {
                let flags = format!("system={system} {flags} miss-reasons={asked}");
                sweep(&trace_of(&events), &everyone, sizes, &flags).unwrap().runs
            };
            for (mut run, plain) in runs(true).into_iter().zip(runs(false)) {
                assert_eq!(counts(&run).iter().sum::<u64>(), run.requests - run.hits);
                if run.capacity_spec == "1GiB" && run.evictions == Some(0) {
                    assert_eq!(run.misses(Evicted), Some(0), "{} on {system}", run.policy);
                }
                run.metrics.retain(|metric| !metric.0.starts_with("misses_"));
                assert_eq!(run, plain);
            }
        }
    }
}

#[test]
fn a_write_invalidates_every_rendition() {
    let mut events = events("A B +A A B");
    [0, 3].into_iter().for_each(|row| events[row].rendition = 1);
    let trace = Trace::from_events("small", Columns::OP | Columns::RENDITION, events).unwrap();
    let found = explain(&trace, "lru", "9", "system=single:transcoding=none");
    assert_eq!(counts(&found.results.runs[0]), [2, 0, 1, 0, 0, 0, 0]);
    assert_eq!(found.objects.iter().map(|one| one.misses).collect::<Vec<_>>(), [2, 1]);
}

#[test]
fn they_are_columns_only_when_asked_for_and_need_one_cache() {
    let trace = trace_of(&events("A B C A"));
    let table = |flags| sweep(&trace, "lru,pfoo-l", "2", flags).unwrap().to_record_batch();
    assert!(table("").column_by_name("misses_evicted").is_none());
    let runs = Results::from_record_batch("table", &table("miss-reasons=true")).unwrap().runs;
    assert_eq!((counts(&runs[0]), runs[1].misses(Evicted)), (vec![3, 0, 0, 0, 0, 1, 0], None));

    let error = sweep(&trace, "lru", "2", "system=stations miss-reasons=true").unwrap_err();
    assert!(error.is_usage() && error.to_string().contains("single or a real server"), "{error}");
}
