//! The papers' set-ups, beside the figures of small independent models of them.

use hitmiss_replay::Run;
use hitmiss_trace::{Event, Op, Progress, Trace};
use hitmiss_workload::Workload;

use super::trace_of;
use crate::small::sweep;

fn generate(model: &str, seed: u64) -> Trace {
    Workload::parse(model).unwrap().trace(seed, &Progress::new()).unwrap()
}

/// The runs of each policy on each trace.
fn replay(traces: &[Trace], policies: &str, capacity: &str, flags: &str) -> Vec<Vec<Run>> {
    traces.iter().map(|trace| sweep(trace, policies, capacity, flags).unwrap().runs).collect()
}

/// Compares each policy's mean over the traces.
#[track_caller]
fn assert_means(runs: &[Vec<Run>], metric: &str, expected: &[f64], tolerance: f64) {
    for (policy, expected) in expected.iter().enumerate() {
        let sum: f64 = runs.iter().map(|runs| runs[policy].metric(metric).unwrap()).sum();
        let (mean, Run { policy, system, .. }) = (sum / runs.len() as f64, &runs[0][policy]);
        let found = format!("{metric} of {policy} on {system} is {mean:.4}, beside {expected}");
        println!("{found}");
        assert!((mean - expected).abs() <= tolerance, "{found}");
    }
}

#[test]
fn ye_2007() {
    let traces: Vec<_> = (1..=10).map(|seed| generate("stations", seed)).collect();
    let policies = "lru,lfu,fsr,ebha-1:f=1:r=0:s=2";
    let runs = replay(&traces, policies, "10%", "system=stations:stations=1");
    assert_means(&runs, "hit_ratio", &[0.153, 0.200, 0.271, 0.276], 0.015);
    assert_means(&runs, "byte_hit_ratio", &[0.153, 0.202, 0.158, 0.147], 0.015);
}

#[test]
fn akon_2012_under_rap() {
    let policies = "urp:estimator=oracle,lru";
    let runs = replay(&[generate("updates", 1)], policies, "50obj", "system=rap warmup=20%");
    // Rates taken from so short a trace also know some of its luck.
    assert_means(&runs, "hit_ratio", &[0.022, 0.072], 0.005);
    // With known rates the contents settle, which is what equation 10 assumes.
    assert_means(&runs, "analytic_hit_ratio", &[runs[0][0].hit_ratio().unwrap()], 0.002);
}

/// The model's LFU holds the 50 most popular objects. Popularity is so even that no client's counts
/// can find them, so a prelude of reads teaches it. They are also the most written.
#[test]
fn akon_2012_lfu_that_knows_the_ranking() {
    let trace = generate("updates:requests=50k", 1);
    let batches =
        (0..trace.batch_count()).map(|index| trace.batch(index, trace.columns()).unwrap());
    let events: Vec<Event> = batches.flat_map(|batch| batch.events().collect::<Vec<_>>()).collect();
    let mut writes = [0; 500];
    events
        .iter()
        .for_each(|event| writes[event.object as usize] += i32::from(event.op == Op::Write));
    let mut ranking: Vec<u32> = (0..500).collect();
    ranking.sort_by_key(|&object| -writes[object as usize]);
    let prelude = (0..20_000).map(|row| {
        let mut read = Event::read(0, ranking[row as usize % 50], 600);
        read.client = Some(row / 1000);
        read
    });
    let taught = [trace_of(&prelude.chain(events).collect::<Vec<_>>())];
    let runs = replay(&taught, "perfect-lfu", "50obj", "system=rap warmup=25k");
    assert_means(&runs, "hit_ratio", &[0.009], 0.002);
}

#[test]
fn akon_2012_under_pap() {
    let policies = "urp:estimator=oracle,perfect-lfu,lru";
    let runs = replay(&[generate("updates", 1)], policies, "50obj", "system=pap warmup=20%");
    assert_means(&runs, "hit_ratio", &[0.097; 3], 0.006);
}

#[test]
fn urp_is_perfect_lfu_without_writes() {
    let traces = [generate("updates:requests=20k:alpha=0.6:update-ratio=0", 1)];
    for flags in ["system=rap", "system=pap"] {
        let runs = &replay(&traces, "urp,perfect-lfu,lru", "50obj", flags)[0];
        let counts = |run: &Run| (run.hits, run.evictions, run.bytes_admitted);
        assert_eq!(counts(&runs[0]), counts(&runs[1]));
        assert!(runs[0].hits > runs[2].hits);
    }
}

#[test]
fn gomaa_2009() {
    let traces: Vec<_> = (1..=10).map(|seed| generate("hotspot", seed)).collect();
    // About 930 of the 1,000 objects are read, so the first 500 are 54% of them.
    for (baseline, expected) in [("ap", 0.838), ("clients", 0.557), ("split:ap-share=0.54", 0.761)]
    {
        let runs = replay(&traces, "lru", "1", &format!("system=hotspot:infinite={baseline}"));
        assert_means(&runs, "hit_ratio", &[expected], 0.01);
    }
}

/// Che's approximation gives LRU 7,119 bytes a query where a report frees an outdated copy's room,
/// and the model's 7,350 where the copy stays, as under `rap`.
#[test]
fn yin_2003() {
    let traces = [generate("broadcast:requests=80k:alpha=1", 1)];
    let policies = "lru,target:goal=traffic,target:goal=traffic:estimator=oracle";
    let runs = replay(&traces, policies, "10%", "system=broadcast warmup=full");
    assert_means(&runs, "data_bytes_per_query", &[7119.0, 7200.0, 6700.0], 200.0);
    let runs = replay(&traces, "lru", "10%", "system=rap:msg=0:obj=size warmup=full");
    assert_means(&runs, "cost_per_access", &[7350.0], 200.0);
}
