use hitmiss_trace::Op;

use super::{NaiveLru, assert_metrics, busy_events, replay_events, run};

/// Client 4 shares station 0. Stations 1 and 3 get A from it, but it is too far from station 2's
/// B, and after the write only station 1 has A.
const WORKED: &str = "0/A 4/A 1/A 2/B 3/A 0/B 1/+A 3/A";

#[test]
fn a_worked_trace() {
    for (reach, nearby) in [("0", 0.0), ("1", 2.0), ("2", 4.0), ("all", 4.0)] {
        let run = run(WORKED, "lru", "1", &format!("system=stations:reach={reach}"));
        let cost = (6.0 - nearby + 0.25 * nearby) / 7.0;
        assert_metrics(&run, &[("hits", 1.0 + nearby), ("cost_per_access", cost)]);
        assert_metrics(
            &run,
            &[("local_hit_ratio", 1.0 / 7.0), ("neighbour_hit_ratio", nearby / 7.0)],
        );
    }
}

#[test]
fn a_neighbour_costs_a_share_of_the_logged_cost() {
    let run = run("0/A$8 1/A$4", "lru", "1", "system=stations:neighbour-cost=0.5");
    assert_eq!(run.cost_per_access, Some(5.0));
}

#[test]
fn a_neighbour_serves_no_expired_or_mismatched_copy() {
    let hits = |text, flags| run(text, "lru", "9", &format!("system=stations {flags}")).hits;
    assert_eq!([hits("0/A~5 1/A@4", ""), hits("0/A~5 1/A@5", "")], [1, 0]);
    assert_eq!([hits("0/A:1 1/A:2", ""), hits("0/A:1 1/A:2", "size-change=miss")], [1, 0]);
}

#[test]
fn it_matches_a_naive_model() {
    let layouts = [(5, "1"), (6, "2"), (3, "all"), (2, "9"), (12, "1"), (12, "all")];
    for (seed, (stations, reach)) in (0..).zip(layouts) {
        let events = busy_events(seed, 800, false);
        let mut caches = NaiveLru::fleet(stations, 25);
        let mut hits = 0.0;
        for event in events.iter().filter(|event| event.op.has_object()) {
            let site = event.client.map(|client| client as usize % stations);
            if event.op != Op::Read {
                NaiveLru::change(&mut caches, event, site);
                continue;
            }
            let site = site.unwrap_or(0);
            let distance = |other: usize| site.abs_diff(other).min(stations - site.abs_diff(other));
            let mut near = (0..stations).filter(|&s| distance(s) <= reach.parse().unwrap_or(99));
            hits += f64::from(near.any(|other| caches[other].find(event.object).is_some()));
            caches[site].access(event);
        }
        let flags = format!("system=stations:stations={stations}:reach={reach}");
        let run = replay_events(&events, "lru", "25", &flags);
        assert_metrics(&run, &[("hits", hits), ("evictions", NaiveLru::evictions(&caches))]);
    }
}
