//! Reads of keys that have no value, and renewals, under every system.

use hitmiss_replay::SystemSpec;

use super::{events, messy_events, policies, run, trace_of};
use crate::small::sweep;

#[test]
fn every_system_honours_them() {
    for system in SystemSpec::all_declarations().into_iter().map(|system| system.name) {
        let policy = if SystemSpec::parse(system).unwrap().is_server() { "native" } else { "lru" };
        // Far enough apart for grace, whole seconds and reports not to matter.
        for (text, requests, hits) in [
            ("?A@0 ?A@100 ?A@200", 3, 0),
            ("?A@0 A~500@100 A@200", 3, 1),
            ("A~500@0 ?A@100 A@200", 3, 0),
            ("A~100@0 !A~400@50 A@300", 2, 1),
            ("A~100@0 !A@50 A@300", 2, 1),
            ("A~400@0 !A~100@50 A@300", 2, 0),
            ("A~100@0 !A~400@200 A@300", 2, 0),
            ("!A~400@0 A@100", 1, 0),
        ] {
            for policy in [policy, "sieve"] {
                let run = run(&events(text), policy, "64MiB", system);
                assert_eq!((run.requests, run.hits), (requests, hits), "{text} on {system}");
            }
        }
    }
}

#[test]
fn no_other_cache_serves_a_key_that_has_no_value() {
    let mut events = events("A@0 ?A@100");
    (events[0].client, events[1].client) = (Some(0), Some(1));
    for system in ["stations:reach=all", "stations:reach=1", "hotspot", "network", "rap"] {
        assert_eq!(run(&events, "lru", "64MiB", system).hits, 0, "on {system}");
    }
}

#[test]
fn a_key_that_has_no_value_evicts_nothing_and_is_no_next_use() {
    let run_of = |text, policy, capacity| run(&events(text), policy, capacity, "single");
    assert_eq!(run_of("A ?B A", "lru", "1obj").hits, 1);
    assert_eq!(run_of("A B C ?A B", "belady", "2").hits, 1);
    assert_eq!(run_of("?A ?A A ?A", "pfoo-l", "9").hits, 0);
    assert_eq!(run_of("A~5@0 !A~50@1 A@9", "pfoo-l", "9").hits, 1);
    assert_eq!(run_of("A~50@0 !A~5@1 A@9", "pfoo-l", "9").hits, 0);
}

#[test]
fn no_policy_beats_the_bound() {
    for seed in 0..4 {
        let (trace, policies) = (trace_of(&messy_events(seed, 300, 20)), policies() + ",pfoo-l");
        for capacity in ["30", "4obj", "9000"] {
            let runs = sweep(&trace, &policies, capacity, "").unwrap().runs;
            let bound = runs.last().unwrap();
            assert!(
                runs.iter().all(|run| run.hits <= bound.hits && run.requests == bound.requests)
            );
        }
    }
}
