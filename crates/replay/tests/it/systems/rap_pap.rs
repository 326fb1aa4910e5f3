use hitmiss_trace::Op;

use super::{NaiveLru, assert_metrics, busy_events, events, replay_events, run};

/// Client 1's write outdates one copy and the server's outdates two. Under `rap` client 0 still
/// holds a stale A when C comes, so it evicts once more.
const WORKED: &str = "0/A 1/A 0/A 1/+A 0/A 0/A 1/A +A 1/A 0/B 0/C 0/A";

#[test]
fn a_worked_trace() {
    // Client 0 makes 7 of the 10 reads and ends with A and C; client 1 ends with A.
    let analytic = (5.6 * 5.6 / (5.6 + 2.0) + 0.7 + (2.4 + 1.0) * 2.4 / (2.4 + 2.0)) / 10.0;
    let both = [("hit_ratio", 0.3), ("bytes_admitted", 8.0), ("analytic_hit_ratio", analytic)];
    let rap = run(WORKED, "lru", "2", "system=rap");
    assert_metrics(&rap, &both);
    assert_metrics(&rap, &[("invalid_hits", 2.0), ("notifications", 0.0), ("evictions", 2.0)]);
    assert_metrics(&rap, &[("cost_per_access", (3.0 * 120.0 + 7.0 * 660.0) / 10.0)]);
    let pap = run(WORKED, "lru", "2", "system=pap");
    assert_metrics(&pap, &both);
    assert_metrics(&pap, &[("invalid_hits", 0.0), ("notifications", 3.0), ("evictions", 1.0)]);
    assert_metrics(&pap, &[("cost_per_access", 7.0 * 660.0 / 10.0)]);
}

#[test]
fn an_object_can_cost_its_size() {
    let cost = |system| run("A:100 A:100 B:40$7", "lru", "2obj", system).cost_per_access;
    assert_eq!(cost("system=rap:msg=10:obj=size"), Some(60.0));
    assert_eq!(cost("system=pap:msg=5:obj=size"), Some(50.0));
}

#[test]
fn each_write_mode_applies_to_the_writer() {
    for system in ["rap", "pap"] {
        let counts = |mode: &str| {
            let flags = format!("system={system} on-write={mode}");
            let run = run("0/A 1/A 1/+A 1/A 0/A", "lru", "2", &flags);
            (run.requests, run.hits)
        };
        assert_eq!(["allocate", "invalidate", "read"].map(counts), [(4, 1), (4, 0), (5, 3)]);
    }
}

#[test]
fn a_refreshed_copy_starts_a_new_ttl_and_takes_its_new_size() {
    let renewed = run("0/A~10@0 +A@1 0/A~10@8 0/A~10@15 0/A~10@19", "lru", "2", "system=rap");
    assert_metrics(&renewed, &[("hits", 1.0), ("invalid_hits", 1.0)]);
    let grown = run("0/A:2 0/B:2 +A:3 0/A:3 0/A:3", "lru", "4", "system=rap size-change=keep");
    assert_metrics(&grown, &[("hits", 1.0), ("evictions", 1.0)]);
}

#[test]
fn a_write_outdates_every_rendition() {
    let mut events = events("0/A 1/A 1/+A 0/A 1/A");
    [0, 1, 3, 4].into_iter().for_each(|row| events[row].rendition = 1);
    let replay = |system| replay_events(&events, "lru", "9", system);
    assert_metrics(&replay("system=rap"), &[("hits", 0.0), ("invalid_hits", 1.0)]);
    assert_metrics(&replay("system=pap"), &[("hits", 0.0), ("notifications", 1.0)]);
}

#[test]
fn belady_looks_ahead_for_each_client() {
    // Client 1's reads of B must not make client 0 keep it.
    let text = "0/A 0/B 0/C 1/B 0/A 0/C";
    assert_eq!(run(text, "belady", "2", "system=pap").hits, 2);
}

#[test]
fn a_full_warmup_waits_for_nine_in_ten_caches() {
    let first: String = (0..10).map(|client| format!("{client}/A ")).collect();
    let second: String = (0..10).map(|client| format!("{client}/B ")).collect();
    assert_eq!(run(&(first + &second), "lru", "2", "system=pap warmup=full").requests, 1);
}

#[test]
fn both_match_a_naive_model() {
    for seed in 0..20 {
        let (events, reactive) = (busy_events(seed, 600, false), seed % 2 == 0);
        let mut caches = NaiveLru::fleet(6, 30);
        let (mut hits, mut invalid, mut notified) = (0.0, 0.0, 0.0);
        for event in events.iter().filter(|event| event.op.has_object()) {
            let client = event.client.map(|client| client as usize);
            if event.op == Op::Read {
                match caches[client.unwrap_or(0)].access(event) {
                    Some(copy) if copy.stale => invalid += 1.0,
                    Some(_) => hits += 1.0,
                    None => {}
                }
                continue;
            }
            for (site, cache) in caches.iter_mut().enumerate() {
                if Some(site) == client {
                    NaiveLru::change(std::slice::from_mut(cache), event, Some(0));
                } else if reactive {
                    cache.find(event.object).into_iter().for_each(|copy| copy.stale = true);
                } else if cache.remove(event.object).is_some() {
                    notified += 1.0;
                }
            }
        }
        let run =
            replay_events(&events, "lru", "30", if reactive { "system=rap" } else { "system=pap" });
        assert_metrics(&run, &[("hits", hits), ("evictions", NaiveLru::evictions(&caches))]);
        assert_metrics(&run, &[("invalid_hits", invalid), ("notifications", notified)]);
    }
}
