//! The system `tiers`, beside chained replays, one larger cache and a naive model.

use hitmiss_replay::{Capacity, Contender, SystemSpec, replay_misses};
use hitmiss_trace::{Event, Op, OutputFile, Progress, Trace};

use super::{NaiveLru, assert_metrics, busy_events, replay_events, run, trace_of};
use crate::small::{self, random_events, settings, sweep};

fn misses(trace: &Trace, policy: &str, size: &str, flags: &str) -> Trace {
    let (policy, size) = (Contender::parse(policy).unwrap(), Capacity::parse(size).unwrap());
    let write = |file: OutputFile| {
        replay_misses(trace, &policy, &size, &settings(flags), file, &Progress::new()).map(drop)
    };
    Trace::temporary("misses", write).unwrap()
}

#[test]
fn filling_on_a_miss_equals_chaining_the_misses() {
    let trace = small::trace_of(&random_events(5, 700, 40, true));
    let online = Contender::parse_list("all").unwrap().into_iter().filter(|one| !one.is_offline());
    for (index, policy) in online.map(|one| one.spec().short()).enumerate() {
        let flags = ["", "on-write=invalidate", "size-change=miss"][index % 3];
        let stages = [("belady", "4obj"), (&policy, "60"), ("lru:admit=second-hit", "25obj")];
        let system = format!(
            "system=tiers:second-size=60:second-policy={policy}:third-size=25obj:third-policy=(lru:admit=second-hit) {flags}"
        );
        let found = sweep(&trace, "belady", "4obj", &system).unwrap().runs.remove(0);
        let (mut trace, mut hits) = (trace.clone(), 0);
        for ((policy, size), tier) in stages.into_iter().zip(["first", "second", "third"]) {
            let alone = sweep(&trace, policy, size, flags).unwrap().runs.remove(0);
            let expected = [
                (&*format!("{tier}_hits"), alone.hits as f64),
                (&*format!("{tier}_bytes_hit"), alone.bytes_hit as f64),
                (&*format!("{tier}_bytes_written"), alone.bytes_admitted.unwrap() as f64),
            ];
            assert_metrics(&found, &expected);
            (trace, hits) = (misses(&trace, policy, size, flags), hits + alone.hits);
        }
        assert_eq!(found.hits, hits);
    }
}

#[test]
fn exclusive_tiers_of_lru_are_one_larger_cache() {
    let events = random_events(2, 2000, 60, false);
    let lower =
        "system=tiers:second-size=7obj:second-fill=exclusive:third-size=9obj:third-fill=exclusive";
    let [first, both, all] =
        ["5obj", "12obj", "21obj"].map(|size| replay_events(&events, "lru", size, "").hits as f64);
    let expected = [
        ("first_hits", first),
        ("second_hits", both - first),
        ("hits", all),
        ("cost_per_access", (0.1 * (both - first) + 0.3 * (all - both) + 2000.0 - all) / 2000.0),
    ];
    assert_metrics(&replay_events(&events, "lru", "5obj", lower), &expected);
}

#[test]
fn nodes_over_a_tier_of_victims_with_a_budget_match_a_naive_model() {
    for (seed, fill, bytes_a_second) in
        [(0, "victims", 1), (1, "exclusive", 2), (2, "victims", 99), (3, "exclusive", 99)]
    {
        let events = busy_events(seed, 1500, false);
        let (mut nodes, mut flash) = (NaiveLru::fleet(3, 14), NaiveLru::fleet(1, 50).remove(0));
        let (mut hits, mut written, mut loads) = ([0.0; 2], 0, [0.0f64; 3]);
        for (second, event) in (0..).zip(&events) {
            let node = event.client.unwrap_or(0) as usize % 3;
            let before = nodes[node].copies.clone();
            match event.op {
                Op::Read if nodes[node].access(event).is_some() => hits[0] += 1.0,
                Op::Read if flash.remove(event.object).is_some() => {
                    hits[1] += 1.0;
                    (fill == "victims").then(|| flash.access(event));
                }
                Op::Write | Op::Delete => {
                    NaiveLru::change(&mut nodes, event, Some(node));
                    flash.remove(event.object);
                }
                _ => {}
            }
            loads[node] += f64::from(event.op == Op::Read);
            for copy in before.iter().filter(|copy| copy.object != event.object) {
                if nodes[node].find(copy.object).is_none()
                    && flash.find(copy.object).is_none()
                    && written + copy.size <= second * bytes_a_second
                {
                    flash.access(&Event::read(0, copy.object, copy.size));
                    written += copy.size;
                }
            }
        }
        let system = format!(
            "system=tiers:nodes=3:route=client:second-size=50:second-fill={fill}:second-writes={}",
            86_400 * bytes_a_second
        );
        let expected = [
            ("first_hits", hits[0]),
            ("second_hits", hits[1]),
            ("second_bytes_written", written as f64),
            ("evictions", NaiveLru::evictions(&nodes) + flash.evictions as f64),
            (
                "load_imbalance",
                3.0 * loads.into_iter().fold(0.0, f64::max) / loads.iter().sum::<f64>(),
            ),
        ];
        assert_metrics(&replay_events(&events, "lru", "42", &system), &expected);
    }
}

#[test]
fn a_budget_is_saved_up_for_a_day_at_most() {
    let flags = "system=tiers:second-size=1KB:second-writes=10";
    let found = run("A:4@0 B:4@1e6 C:4@1e6 D:4@1e6 E:2@1e6", "lru", "1", flags);
    assert_metrics(&found, &[("second_bytes_written", 10.0)]);
}

#[test]
fn a_copy_keeps_its_expiry_as_it_moves() {
    for fill in ["victims", "exclusive"] {
        let flags = format!("system=tiers:second-size=9obj:second-fill={fill}");
        let hits = |text| run(text, "lru", "1obj", &flags).hits;
        assert_eq!(hits("A~10@0 B@0.5 A~10@9.9"), 1);
        assert_eq!(hits("A~10@0 B@0.5 A~10@10.1"), 0);
        assert_eq!(hits("A~10@0 B@1 A~10@5.5 A~10@10.1"), 1);
    }
    // What the first tier declines goes down at once.
    assert_eq!(
        run("A:5 A:5", "lru", "2", "system=tiers:second-size=9:second-fill=victims").hits,
        1
    );
}

/// The share of 4,000 objects that miss when each is read again after `change`.
fn share_moved(change: &str) -> f64 {
    let events: Vec<_> = (0..8000)
        .map(|row| Event::read(i64::from(row / 4000) * 10_000_000, row % 4000, 1))
        .collect();
    let found = replay_events(&events, "lru", "1MB", &format!("system=tiers:nodes=8:{change}"));
    assert!(found.metric("load_imbalance") < Some(1.3));
    1.0 - found.hits as f64 / 4000.0
}

#[test]
fn consistent_hashing_moves_one_nodes_share_and_a_modulus_nearly_all() {
    for (change, share) in [
        ("route=hash", 0.0),
        ("fail-at=5:fail-node=3", 1.0 / 8.0),
        ("join-at=5", 1.0 / 9.0),
        ("fail-at=5:hashing=modulo", 7.0 / 8.0),
        ("join-at=5:hashing=modulo", 8.0 / 9.0),
        ("route=random", 7.0 / 8.0),
    ] {
        let moved = share_moved(change);
        assert!((moved - share).abs() < 0.03, "{change} moves {moved}");
    }
}

#[test]
fn the_clients_of_a_failed_node_go_to_another_or_to_the_next_tier() {
    let system = "system=tiers:nodes=2:route=client:fail-at=3:fail-node=1";
    let found = run("0/A 1/B 1/B 1/B 1/A", "lru", "9", system);
    // Node 1 had 2 of the 3 requests of its time.
    assert_metrics(&found, &[("hits", 2.0), ("load_imbalance", 2.0 / 1.5)]);
    for fill in ["miss", "victims", "exclusive"] {
        let system = format!("system=tiers:fail-at=2:join-at=5:second-size=9:second-fill={fill}");
        let found = run("A A B B B B B", "lru", "9", &system);
        assert_metrics(&found, &[("first_hits", 2.0), ("second_hits", 3.0)]);
    }
}

#[test]
fn mistakes_are_named() {
    let trace = trace_of(&small::events("A B C"));
    for (params, complaint) in [
        ("third-size=9", "needs a second"),
        ("second-size=lots", "second-size"),
        ("second-size=9:second-policy=lur", "did you mean 'lru'"),
        ("second-size=9:second-policy=belady", "--misses"),
        ("second-size=9:second-policy=pfoo-l", "--misses"),
        ("second-size=9:second-policy=native", "real server"),
        ("nodes=2:route=client", "names no clients"),
        ("nodes=2:fail-at=1:fail-node=2", "from 0 to 1"),
        ("join-at=1h", "lasts only"),
    ] {
        let error = sweep(&trace, "lru", "9", &format!("system=tiers:{params}")).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
    let remarks = |spec| SystemSpec::parse(spec).unwrap().remarks(&trace, false);
    assert_eq!(
        remarks("tiers:second-policy=arc"),
        ["second-policy has no effect without a second-size"]
    );
    assert_eq!(remarks("tiers:second-policy=arc:second-size=9"), [""; 0]);
}
