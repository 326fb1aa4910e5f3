//! What holds for every policy under every system.

use hitmiss_replay::{Run, SystemSpec};
use hitmiss_trace::{MAX_OBJECTS, Op};

use super::{busy_events, events, trace_of};
use crate::small::{self, sweep};

fn every_policy() -> String {
    let names = hitmiss_policy::declarations().into_iter().map(|policy| policy.name);
    let others = [
        "belady:bypass=true",
        "urp:estimator=oracle",
        "target:history=resident:sample=2",
        "lru:admit=tinylfu",
        "lru:admit=second-hit",
    ];
    names.chain(others).collect::<Vec<_>>().join(",")
}

fn every_system() -> impl Iterator<Item = &'static str> {
    let others = [
        "stations:stations=9:reach=all",
        "hotspot:client-size=12",
        "broadcast:rate=64",
        "tiers:nodes=2:second-size=20:second-fill=victims:third-size=5obj",
    ];
    SystemSpec::declarations().into_iter().map(|system| system.name).chain(others)
}

fn assert_sane(run: &Run, system: &str) {
    let about = format!("{} at {} on {system}", run.policy, run.capacity_spec);
    assert!(run.hits <= run.requests && run.bytes_hit <= run.bytes_requested, "{about}");
    let declared = SystemSpec::parse(system).unwrap().metrics().iter().map(|metric| metric.name);
    for name in declared.chain(["cost_per_access"]).filter(|_| run.requests > 0) {
        let most = if name.ends_with("hit_ratio") { 1.0 } else { f64::MAX };
        let value = run.metric(name);
        assert!(value.is_some_and(|value| (0.0..=most).contains(&value)), "{name} of {about}");
    }
    if !run.windows.is_empty() {
        assert_eq!(run.windows.iter().map(|w| w.requests).sum::<u64>(), run.requests, "{about}");
        assert_eq!(run.windows.iter().map(|w| w.hits).sum::<u64>(), run.hits, "{about}");
        let cost = run.windows.iter().map(|w| w.cost).sum::<f64>() / run.requests as f64;
        assert!((cost - run.cost_per_access.unwrap()).abs() <= 1e-9 * cost, "{about}");
    }
}

#[test]
fn counts_are_sane_and_repeatable_on_a_trace_with_every_column() {
    let (trace, policies) = (trace_of(&busy_events(1, 300, true)), every_policy());
    let (reads, writes) = (trace.totals().requests, trace.totals().writes);
    for system in every_system() {
        for (sizes, flags, requests) in [
            ("1,40", "window=50", Some(reads)),
            ("6obj", "on-write=invalidate warmup=100 window=30s", Some(reads - 100)),
            ("40", "on-write=read size-change=miss", Some(reads + writes)),
            ("25", "size-change=keep warmup=full", None),
        ] {
            let replay = |threads: u32| {
                let flags = format!("system={system} {flags} threads={threads}");
                sweep(&trace, &policies, sizes, &flags).unwrap().runs
            };
            let runs = replay(1);
            if flags.contains("window") {
                assert!(runs == replay(2), "{system} with {flags} is not repeatable");
            }
            for run in &runs {
                assert_sane(run, system);
                let counted = requests.map_or(run.requests < reads, |n| run.requests == n);
                assert!(counted, "{} on {system} with {flags}", run.policy);
                let may_idle = run.capacity.amount == 1 || requests.is_none();
                assert!(run.hits > 0 || may_idle, "{} on {system} with {flags}", run.policy);
            }
        }
    }
}

#[test]
fn default_windows_change_no_count() {
    let trace = trace_of(&busy_events(1, 300, true));
    for system in every_system() {
        let runs = |flags| {
            let flags = format!("system={system} warmup=30 {flags}");
            sweep(&trace, "lru,random,gdsf", "40", &flags).unwrap().runs
        };
        for (mut run, plain) in runs("").into_iter().zip(runs("window=none")) {
            assert!(run.windows.len() > 1, "{system}");
            (run.windows, run.window_unit) = (Vec::new(), None);
            assert_eq!(run, plain);
        }
    }
}

#[test]
fn one_client_alone_behaves_as_a_single_cache() {
    let mut events = small::random_events(3, 400, 25, true);
    // Rows an interval apart, so that `broadcast` delays every read alike and sees the same expiries.
    for (row, event) in (0..).zip(&mut events) {
        event.client = Some(0);
        event.time_us = row * 20_000_000;
        event.ttl_s = event.ttl_s.map(|ttl| ttl * 20).filter(|_| event.op == Op::Read);
        event.cost = Some(1.0);
    }
    let trace = trace_of(&events);
    let counts = |system: &str, policies: &str| {
        let runs = sweep(&trace, policies, "40,6obj", &format!("system={system}")).unwrap().runs;
        let counts = |run: Run| (run.policy, run.hits, run.evictions, run.bytes_admitted);
        runs.into_iter().map(counts).collect::<Vec<_>>()
    };
    let timeless = "lru,fifo,arc,s3fifo,lirs,gdsf,random,belady";
    for system in ["tiers", "stations", "rap", "pap", "hotspot:client-size=0", "broadcast"] {
        let models_time = system.starts_with("hotspot") || system == "broadcast";
        let policies = if models_time { timeless.into() } else { every_policy() };
        for (found, expected) in counts(system, &policies).iter().zip(&counts("single", &policies))
        {
            assert_eq!(found, expected, "on {system}");
        }
    }
}

#[test]
fn a_trace_with_no_clients_is_one_clients() {
    for system in every_system() {
        let run = small::run("A A B A", "lru", "100", &format!("system={system}"));
        assert_eq!((run.requests, run.hits), (4, 2), "on {system}");
    }
}

#[test]
fn huge_client_ids_and_gaps_need_little_memory() {
    let last = MAX_OBJECTS - 1;
    let trace =
        trace_of(&events(&format!("{last}/A@0 0/+B@1 {last}/A@1e9 {last}/out@2e9 0/B@9e9")));
    for system in every_system() {
        let flags = format!("system={system} memory=256MiB");
        for run in sweep(&trace, "lru,belady,urp:estimator=oracle", "100", &flags).unwrap().runs {
            assert_eq!(run.hits, 2, "{} on {system}", run.policy);
        }
    }
}
