//! Fetches that take time under `single`, and the policy `lru-mad`.

use std::collections::HashMap;

use hitmiss_replay::{Capacity, Contender, replay_misses};
use hitmiss_spec::Rng;
use hitmiss_trace::{Event, Op, Progress, Trace};

use super::assert_metrics;
use crate::small::{events, random_events, run, settings, sweep, trace_of};

#[test]
fn a_hand_worked_trace() {
    // A arrives at 2.5, and is evicted only when B arrives, at 5.
    let text = "A@0.5 A@1 A@2 A@2.5 B@3 A@4.5 A@5";
    let expected = |delayed, origin, seconds: f64| {
        [
            ("hits", 2.0),
            ("delayed_hits", delayed),
            ("origin_requests", origin),
            ("cost_per_access", origin / 7.0),
            ("mean_latency_s", seconds / 7.0),
        ]
    };
    let waiting = run(text, "lru", "1", "system=single:fetch-time=2s");
    assert_metrics(&waiting, &expected(2.0, 3.0, 8.0));
    let each = run(text, "lru", "1", "system=single:fetch-time=2s:coalesce=false");
    assert_metrics(&each, &expected(0.0, 5.0, 10.0));
    // A copy's TTL and idle time run from its arrival.
    let hits = |text, part: &str| {
        run(text, "lru", "9", &format!("system=single:fetch-time=9:{part}")).hits
    };
    for part in ["ttl=2", "idle=2"] {
        assert_eq!([hits("A@0.5 A@11", part), hits("A@0.5 A@12", part)], [1, 0], "{part}");
    }
    // The rows of a log in whole seconds are spread over each: these are at 0, 1/4, 1/2 and 3/4.
    let spread = run("A@0 A@0 A@0 A@0", "lru", "9", "system=single:fetch-time=300ms");
    assert_metrics(&spread, &[("hits", 2.0), ("mean_latency_s", 0.35 / 4.0)]);
}

#[test]
fn fetches_of_no_time_change_nothing() {
    let mut events = random_events(1, 400, 25, true);
    events.iter_mut().for_each(|event| event.time_us += 1);
    let counts = |flags| {
        let runs =
            sweep(&trace_of(&events), "lru,s3fifo,lirs,gdsf,lhd,lru-mad,belady", "40", flags);
        let runs = runs.unwrap().runs.into_iter();
        runs.map(|run| (run.hits, run.evictions, run.cost_per_access)).collect::<Vec<_>>()
    };
    assert_eq!(counts("system=single:fetch-time=0"), counts(""));
}

/// Bursts of reads with a few writes and deletes. Each object's cost is its own, in eighths.
fn bursts(seed: u64) -> Vec<Event> {
    let (mut rng, mut time_us, mut object) = (Rng::new(seed), 1, 0);
    let draw = |_| {
        if rng.below(4) >= u64::from(object % 4) {
            object = (rng.unit() * rng.unit() * 40.0) as u32;
        }
        time_us += 1 + rng.exponential(100_000.0) as i64;
        let mut event = Event::read(time_us, object, 1);
        event.cost = Some((1 + object % 7) as f32 / 8.0);
        event.op = *[Op::Write, Op::Delete].get(rng.below(50) as usize).unwrap_or(&Op::Read);
        event
    };
    (0..2500).map(draw).collect()
}

#[derive(Default)]
struct Naive {
    is_mad: bool,
    /// The least recently used first.
    held: Vec<u32>,
    /// The start of the window, the number of windows, the sum of waits, and the last request.
    histories: HashMap<u32, [f64; 4]>,
}

impl Naive {
    fn store(&mut self, object: u32, now: f64) {
        if self.held.contains(&object) {
            return;
        }
        if self.held.len() == 8 {
            let score = |place: &usize| {
                let [_, windows, waits, last] = self.histories[&self.held[*place]];
                if self.is_mad { waits / windows / (now - last + 1.0) } else { 0.0 }
            };
            self.held.remove((0..8).min_by(|a, b| score(a).total_cmp(&score(b))).unwrap());
        }
        self.held.push(object);
    }

    fn lookup(&mut self, object: u32, now: f64, fetch: f64) -> bool {
        let [start, windows, waits, last] = self.histories.entry(object).or_default();
        if *windows == 0.0 || now - *start >= fetch {
            (*start, *windows) = (now, *windows + 1.0);
        }
        (*waits, *last) = (*waits + fetch - (now - *start), now);
        let place = self.held.iter().position(|&held| held == object);
        place.inspect(|&place| self.held[place..].rotate_left(1)).is_some()
    }

    /// Hits, delayed hits, requests to the origin, and the microseconds waited.
    fn replay(&mut self, events: &[Event], fetch_s: Option<f64>, coalesces: bool) -> [f64; 4] {
        let (mut fetches, mut sums) = (Vec::<(f64, u32)>::new(), [0.0; 4]);
        for &Event { time_us, object, cost, op, .. } in events {
            let (now, fetch) = (time_us as f64, 1e6 * fetch_s.unwrap_or(cost.unwrap().into()));
            fetches.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (end, object) in fetches.extract_if(.., |fetch| fetch.0 <= now) {
                self.store(object, end);
            }
            let under_way = fetches.iter().find(|fetch| coalesces && fetch.1 == object).copied();
            let (kind, wait) = match (op, under_way) {
                (Op::Read, _) if self.lookup(object, now, fetch) => (0, 0.0),
                (Op::Read, Some((end, _))) => (1, end - now),
                (Op::Read, None) => (2, fetch),
                _ => {
                    fetches.retain(|fetch| fetch.1 != object);
                    self.held.retain(|&held| held != object);
                    if op == Op::Write {
                        self.lookup(object, now, fetch);
                        self.store(object, now);
                    }
                    continue;
                }
            };
            fetches.extend((kind == 2).then_some((now + fetch, object)));
            (sums[kind], sums[3]) = (sums[kind] + 1.0, sums[3] + wait);
        }
        sums
    }
}

#[test]
fn lru_and_lru_mad_match_a_naive_model() {
    for (seed, (time, coalesces)) in
        (0..).zip([("0.5", true), ("3", true), ("cost", true), ("0.5", false), ("cost", false)])
    {
        let events = bursts(seed);
        let flags = format!("system=single:fetch-time={time}:coalesce={coalesces}");
        for found in sweep(&trace_of(&events), "lru,lru-mad", "8obj", &flags).unwrap().runs {
            let mut naive = Naive { is_mad: found.policy_name == "lru-mad", ..Naive::default() };
            let [hits, delayed, origin, waited_us] =
                naive.replay(&events, time.parse().ok(), coalesces);
            let expected = [
                ("hits", hits),
                ("delayed_hits", delayed),
                ("origin_requests", origin),
                ("mean_latency_s", waited_us / 1e6 / found.requests as f64),
            ];
            assert_metrics(&found, &expected);
        }
    }
}

#[test]
fn without_fetch_times_lru_mad_is_lru() {
    let runs = sweep(&trace_of(&bursts(1)), "lru,lru-mad", "8obj", "").unwrap().runs;
    assert_eq!((runs[0].hits, runs[0].evictions), (runs[1].hits, runs[1].evictions));
}

#[test]
fn every_policy_runs_and_windows_change_no_count() {
    let trace = trace_of(&bursts(2)[..400]);
    let runs = |window| {
        let flags = format!("system=single:fetch-time=cost:ttl=9 warmup=50 window={window}");
        sweep(&trace, "all", "8obj", &flags).unwrap().runs
    };
    for (windowed, plain) in runs("7").into_iter().zip(runs("none")) {
        assert!(plain.hits > 0 && plain.metric("delayed_hits") > Some(0.0), "{}", plain.policy);
        assert_eq!((windowed.evictions, windowed.metrics), (plain.evictions, plain.metrics));
    }
}

#[test]
fn a_miss_stream_holds_only_what_goes_to_the_origin() {
    let (trace, flags) = (trace_of(&events("A@0.5 A@1 A@3 B@4")), "system=single:fetch-time=2");
    let (policy, size) = (Contender::parse("lru").unwrap(), Capacity::parse("9").unwrap());
    let misses = Trace::temporary("misses", |file| {
        replay_misses(&trace, &policy, &size, &settings(flags), file, &Progress::new()).map(drop)
    });
    assert_eq!(misses.unwrap().totals().rows, 2);
    for (policy, more) in [("pfoo-l", ""), ("lru", "miss-reasons=true")] {
        let error = sweep(&trace, policy, "9", &format!("{flags} {more}")).unwrap_err();
        assert!(error.to_string().contains("fetch-time"), "{error}");
    }
}
