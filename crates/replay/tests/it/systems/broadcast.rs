use std::collections::VecDeque;

use hitmiss_spec::Rng;
use hitmiss_trace::{Event, Op};

use super::{NaiveLru, assert_metrics, busy_events, events, replay_events, run, trace_of};
use crate::small::sweep;

/// A report every 5 s, full at 10, 20 and so on; 10 bytes a second; half a second an entry.
const SLOW: &str = "system=broadcast:interval=10s:reports=2:window=2:rate=80:entry-size=5";

/// A goes out from 10.5 to 17, around the report at 15, and answers two queries. B follows until 19.
/// The report at 30 lists A and is heard at 31, which answers B; A goes out again from 41 to 47.5.
const WORKED: &str = "0/A:60@0 1/B:20@1 0/A:60@6 +A:60@21 0/A:60@26 1/B:20@27";

#[test]
fn a_worked_trace() {
    let run = run(WORKED, "lru", "100", SLOW);
    let delay = (17.0 + 18.0 + 11.0 + 21.5 + 4.0) / 5.0;
    let stretch = ((17.0 + 11.0 + 21.5) / 6.0 + (18.0 + 4.0) / 2.0) / 5.0;
    assert_metrics(&run, &[("hits", 2.0), ("delayed_hits", 1.0), ("bytes_hit", 80.0)]);
    assert_metrics(
        &run,
        &[("query_delay_s", delay), ("cost_per_access", delay), ("stretch", stretch)],
    );
    // The six reports up to 30 s take 5, 5, 5, 5, 10 and 10 bytes.
    assert_metrics(&run, &[("data_bytes_per_query", 28.0), ("downlink_bytes_per_query", 36.0)]);
    assert_metrics(&run, &[("downlink_load", 180.0 / 300.0)]);
}

#[test]
fn queries_made_during_the_warmup_never_count() {
    let run = run(WORKED, "lru", "100", &format!("{SLOW} warmup=2"));
    assert_metrics(&run, &[("hit_ratio", 2.0 / 3.0), ("query_delay_s", (11.0 + 21.5 + 4.0) / 3.0)]);
    assert_metrics(&run, &[("downlink_bytes_per_query", (60.0 + 35.0) / 3.0)]);
}

#[test]
fn a_window_counts_the_answers_given_in_it() {
    let run = run("0/A@0 0/A@1000 0/B@2000", "lru", "9", &format!("{SLOW} window=100s"));
    let windows: Vec<_> = run.windows.iter().map(|w| (w.start / 1_000_000, w.hits)).collect();
    assert_eq!(windows, [(0, 0), (1000, 1), (2000, 0)]);
}

#[test]
fn a_write_before_the_report_spoils_a_waiting_query() {
    assert_eq!(run("0/A@0 0/A@31 +A@34", "lru", "9", SLOW).hits, 0);
    assert_eq!(run("0/A@0 0/A@31 +A@36", "lru", "9", SLOW).hits, 1);
}

#[test]
fn a_doze_longer_than_the_window_empties_the_cache() {
    for (rest, hits, drops) in [
        ("0/in@50 0/A@51", 1.0, 0.0),
        ("+A@35 0/in@50 0/A@51", 0.0, 0.0),
        ("0/in@50.1 0/A@51", 0.0, 1.0),
        ("0/out@45 +B@46 0/A@51", 0.0, 1.0),
    ] {
        let run = run(&format!("0/A@0 0/out@30 {rest}"), "lru", "9", SLOW);
        assert_metrics(&run, &[("hits", hits), ("cache_drops", drops)]);
    }
}

#[test]
fn a_policy_learns_how_long_each_miss_took() {
    // A and B are equally popular, but A's miss waited 10 s for a full report and B's only 5 s.
    let text = "1/D@0 0/A@6 0/B@20 0/C@40 0/A@60 1/B@80";
    let hits = |goal| run(text, &format!("target:goal={goal}:estimator=oracle"), "2", SLOW).hits;
    assert_eq!(["delay", "traffic"].map(hits), [1, 0]);
}

#[test]
fn huge_gaps_and_objects_take_no_time() {
    let years = run("0/A@0 +B@1 0/A@1600000001", "lru", "9", SLOW);
    // Two full reports and one small one list B.
    let reports = 5.0 * (1_600_000_005.0 / 5.0 + 3.0);
    assert_metrics(&years, &[("downlink_bytes_per_query", (reports + 1.0) / 2.0)]);
    assert_metrics(&years, &[("query_delay_s", (11.1 + 4.5) / 2.0)]);
    // Reports leave 90 bytes an interval.
    assert_metrics(&run("0/A:9e17", "lru", "9", SLOW), &[("query_delay_s", 1e17)]);
    let extreme = "system=broadcast:interval=1e12:window=1M:reports=100:rate=1000000000000";
    assert_eq!(run("0/A:4e18@0 0/out@1 +A@2 0/A@9e12", "lru", "9", extreme).requests, 2);
}

#[test]
fn wrong_calls_are_named() {
    for (params, complaint) in [("interval=0", "at least 1us"), ("rate=16", "half the downlink")] {
        let flags = format!("system=broadcast:{params}");
        let error = sweep(&trace_of(&events("0/A")), "lru", "1", &flags).unwrap_err();
        assert!(error.is_usage() && error.to_string().contains(complaint), "{error}");
    }
}

struct Transfer {
    client: usize,
    object: u32,
    release: i64,
    unsent: u64,
    asked: Vec<i64>,
}

/// Sends one byte a second, with a report every 4 s, 3 an interval, and a window of 2. Returns
/// the hits, the sum of the delays, and the bytes of the reports.
fn naive(events: &[Event]) -> [f64; 3] {
    let mut caches = NaiveLru::fleet(6, 30);
    let (mut queries, mut heard, mut changes) = (Vec::<&Event>::new(), Vec::new(), Vec::new());
    let (mut queue, mut dozing) = (VecDeque::<Transfer>::new(), [None; 6]);
    let (mut hits, mut delay, mut report_bytes, mut report_backlog) = (0, 0, 0, 0);
    let second = |event: &Event| event.time_us / 1_000_000;
    let (mut rows, end) = (events.iter().peekable(), second(events.last().unwrap()) + 4);
    let mut from_writes = [[false; 25]; 6];
    for now in 0.. {
        if now > end && queue.is_empty() {
            break;
        }
        if now > 0 && now % 4 == 0 {
            let since = if now % 12 == 0 { now - 24 } else { now - now % 12 };
            let listed = |object| changes.iter().any(|&(at, o)| at >= since && o == object);
            let bytes = 1 + (0..25).filter(|&object| listed(object)).count() as i64;
            report_backlog += bytes;
            report_bytes += if now <= end { bytes } else { 0 };
            for query in queries.drain(..) {
                let (client, object) = (query.client.unwrap_or(0) as usize, query.object);
                if caches[client].access(query).is_none() {
                    let (release, asked) = (now - now % 12 + 12, vec![second(query)]);
                    queue.push_back(Transfer {
                        client,
                        object,
                        release,
                        unsent: query.size,
                        asked,
                    });
                    from_writes[client][object as usize] = false;
                    continue;
                }
                hits += 1;
                match queue.iter_mut().rfind(|t| (t.client, t.object) == (client, object)) {
                    Some(t) if !from_writes[client][object as usize] => t.asked.push(second(query)),
                    _ => heard.push(now + report_backlog - second(query)),
                }
            }
        }
        while let Some(event) = rows.next_if(|event| second(event) == now) {
            let client = event.client.map(|client| client as usize);
            let site = client.unwrap_or(0);
            if event.op == Op::Leave {
                dozing[site].get_or_insert(now);
            } else if (client.is_some() || matches!(event.op, Op::Read | Op::Join))
                && dozing[site].take().is_some_and(|since| now - since > 24)
            {
                caches[site].copies.clear();
            }
            if event.op == Op::Read {
                queries.push(event);
            } else if event.op.has_object() {
                changes.push((now, event.object));
                NaiveLru::change(&mut caches, event, client);
                from_writes[site][event.object as usize] |= client.is_some();
            }
        }
        if report_backlog > 0 {
            report_backlog -= 1;
        } else if let Some(first) = queue.front_mut().filter(|first| first.release <= now) {
            first.unsent -= 1;
            if first.unsent == 0 {
                delay +=
                    queue.pop_front().unwrap().asked.iter().map(|at| now + 1 - at).sum::<i64>();
            }
        }
    }
    [hits, delay + heard.iter().sum::<i64>(), report_bytes].map(|sum| sum as f64)
}

#[test]
fn it_matches_a_model_that_sends_byte_by_byte() {
    for seed in 0..24 {
        // From bursts whose reports overrun the downlink, to gaps of many intervals.
        let (mut events, mut rng) = (busy_events(seed, 250, false), Rng::new(seed));
        let (mut now, busy) = (0, [1, 2, 20][seed as usize % 3]);
        for event in &mut events {
            event.time_us = now * 1_000_000;
            now += if rng.below(40) == 0 { rng.below(300) } else { rng.below(busy) } as i64;
        }
        let [hits, delay, reports] = naive(&events);
        let flags = "system=broadcast:interval=12s:reports=3:window=2:rate=8:entry-size=1";
        let run = replay_events(&events, "lru", "30", flags);
        let (requests, data) = (run.requests as f64, (run.bytes_requested - run.bytes_hit) as f64);
        assert_metrics(&run, &[("hits", hits), ("query_delay_s", delay / requests)]);
        assert_metrics(&run, &[("downlink_bytes_per_query", (data + reports) / requests)]);
    }
}
