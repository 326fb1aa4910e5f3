use hitmiss_trace::{Event, Op};

use super::{assert_metrics, busy_events, events, replay_events, run, trace_of};
use crate::small::sweep;

#[test]
fn a_worked_trace() {
    // A and B fill the access point, and C goes to client 0. D evicts B, which is not enough, and
    // then C; it leaves with client 0.
    let text = "0/A:6 0/B:4 0/C:3 1/C:3 0/C:3 1/A:6 0/D:5 1/D:5 0/out 1/D:5 1/B:4";
    let run = run(text, "lru", "10", "system=hotspot:client-size=6:server-rate=8:wireless-rate=80");
    let delay = 27.0 * 1.1 + 6.0 * 0.1 + 8.0 * 0.2;
    assert_metrics(
        &run,
        &[("ap_hit_ratio", 0.1), ("local_hit_ratio", 0.1), ("peer_hit_ratio", 0.2)],
    );
    assert_metrics(&run, &[("byte_hit_ratio", 17.0 / 44.0), ("evictions", 2.0)]);
    assert_metrics(&run, &[("cost_per_access", delay / 10.0), ("normalised_delay", delay / 48.4)]);
}

#[test]
fn capacities_are_split_or_given() {
    let text = "0/A:2 0/B:2 0/C:2 0/D:2 0/E:2 0/F:2 1/in 0/A:2";
    let evictions = |capacity, params: &str| {
        run(text, "fifo", capacity, &format!("system=hotspot{params}")).evictions.unwrap()
    };
    // With room for n of the six objects there are 7 - n evictions.
    assert_eq!(evictions("8", ""), 4);
    assert_eq!(evictions("8", ":clients=1"), 3);
    assert_eq!(evictions("8", ":ap-share=0"), 5);
    for size in ["4", "2obj", "34%"] {
        assert_eq!(evictions("4", &format!(":client-size={size}")), 3);
        assert_eq!(evictions("2obj", &format!(":client-size={size}")), 3);
    }
    for size in ["0", "0MB", "0.0%"] {
        assert_eq!(evictions("4", &format!(":client-size={size}")), 5);
    }
}

#[test]
fn infinite_baselines_ignore_the_policy_and_capacity() {
    let text = "0/A:9 0/B:9 0/C:9 0/D:9 1/A:9 1/C:9 0/out 1/A:9 1/B:9 1/C:9 1/D:9";
    for (baseline, at_ap, at_peer) in [("ap", 0.6, 0.0), ("clients", 0.0, 0.2), ("split", 0.3, 0.1)]
    {
        let run =
            run(text, "lru:admit=second-hit", "1", &format!("system=hotspot:infinite={baseline}"));
        assert_metrics(&run, &[("ap_hit_ratio", at_ap), ("peer_hit_ratio", at_peer)]);
        assert_metrics(&run, &[("hit_ratio", at_ap + at_peer), ("evictions", 0.0)]);
    }
}

#[test]
fn a_filter_can_refuse_when_both_caches_are_full() {
    let text = "0/A 0/A 0/B 0/B 0/C 0/A 0/B";
    let run = run(text, "lru:admit=second-hit", "1", "system=hotspot:client-size=1");
    assert_metrics(&run, &[("hits", 2.0), ("evictions", 0.0)]);
}

#[test]
fn a_full_warmup_ends_when_the_access_point_overflows() {
    let flags = "system=hotspot:client-size=9 warmup=full";
    assert_eq!(run("0/A:2 0/B:2 0/A:2 0/B:2", "lru", "3", flags).requests, 2);
}

#[test]
fn wrong_calls_are_named() {
    for (flags, complaint) in [
        ("system=hotspot:client-size=big", "client-size"),
        ("system=hotspot:client-size=0big", "client-size"),
        ("system=hotspot:infinite=ap warmup=full", "never fills"),
    ] {
        let error = sweep(&trace_of(&events("0/A")), "lru", "1", flags).unwrap_err();
        assert!(error.is_usage() && error.to_string().contains(complaint), "{error}");
    }
}

struct Held {
    object: u32,
    size: u64,
    /// `None` is the access point.
    client: Option<u32>,
    stored: i64,
    used: i64,
    hits: i64,
}

/// All copies in one list. Returns hits and evictions.
fn naive(events: &[Event], order: fn(&Held) -> (i64, i64)) -> (f64, f64) {
    let (mut all, mut hits, mut evictions) = (Vec::<Held>::new(), 0.0, 0.0);
    for (now, &Event { object, size, op, client, .. }) in (0..).zip(events) {
        let own = Some(client.unwrap_or(0));
        let stores = op == Op::Read || (op == Op::Write && client.is_some());
        all.retain(|held| match op {
            Op::Leave => held.client != own,
            Op::Write | Op::Delete if held.object == object => {
                stores && [None, own].contains(&held.client)
            }
            _ => true,
        });
        if !stores {
            continue;
        }
        if let Some(held) = all.iter_mut().find(|held| held.object == object) {
            (held.used, held.hits) = (now, held.hits + 1);
            hits += f64::from(op == Op::Read);
            continue;
        }
        let places = [(None, 20), (own, 7)].into_iter().filter(|place| size <= place.1);
        let client = loop {
            let used = |at| all.iter().filter(|h| h.client == at).map(|h| h.size).sum::<u64>();
            if let Some((at, _)) = places.clone().find(|&(at, room)| used(at) + size <= room) {
                break at;
            }
            let movable = (0..all.len()).filter(|&i| places.clone().any(|p| p.0 == all[i].client));
            all.remove(movable.min_by_key(|&i| order(&all[i])).unwrap());
            evictions += 1.0;
        };
        all.push(Held { object, size, client, stored: now, used: now, hits: 0 });
    }
    (hits, evictions)
}

#[test]
fn two_caches_rank_as_one() {
    for seed in 0..8 {
        let events = busy_events(seed, 600, false);
        let check = |policy, order| {
            let (hits, evictions) = naive(&events, order);
            let run = replay_events(&events, policy, "20", "system=hotspot:client-size=7");
            assert_metrics(&run, &[("hits", hits), ("evictions", evictions)]);
        };
        check("lru", |held| (0, held.used));
        check("mru", |held| (0, -held.used));
        check("fifo", |held| (0, held.stored));
        check("lfu", |held| (held.hits, held.used));
    }
}

#[test]
fn size_evicts_the_larger_of_the_two_victims() {
    let hits = |text| run(text, "size", "4", "system=hotspot:client-size=4").hits;
    assert_eq!(hits("0/A:3 0/B:4 0/C:2 0/A:3"), 1);
    assert_eq!(hits("0/A:4 0/B:3 0/C:2 0/B:3"), 1);
}
