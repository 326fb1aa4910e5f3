//! Threads, passes and batches change no count.

use std::collections::HashMap;

use hitmiss_replay::{Capacity, Contender, ReplayError, replay};
use hitmiss_trace::Progress;

use crate::small::{events, random_events, settings, sweep, trace_of};

#[test]
fn threads_and_memory_change_nothing() {
    let trace = trace_of(&random_events(2, 140_000, 9000, false));
    let runs = |flags: &str| {
        let flags = format!("{flags} warmup=70000 window=30000");
        sweep(&trace, "random,pfoo-l,belady", "1%,20%", &flags).map(|results| results.runs)
    };
    let expected = runs("threads=1").unwrap();
    let order: Vec<_> =
        expected.iter().map(|run| (&*run.policy_name, &*run.capacity_spec)).collect();
    assert_eq!(order[1..4], [("random", "20%"), ("pfoo-l", "1%"), ("pfoo-l", "20%")]);
    assert_eq!(expected[0].windows.iter().map(|w| w.hits).sum::<u64>(), expected[0].hits);
    assert_eq!(runs("threads=7").unwrap(), expected);

    let lean = |flags: &str| sweep(&trace, "random,belady", "1%,20%", flags);
    let Err(ReplayError::Memory { needed, .. }) = lean("memory=1MB") else { panic!("not refused") };
    assert!(lean(&format!("memory={}", needed - 1)).is_err());
    let in_passes = lean(&format!("memory={needed} warmup=70000 threads=2")).unwrap().runs;
    let hits: Vec<u64> = in_passes.iter().map(|run| run.hits).collect();
    assert_eq!(hits, [0, 1, 4, 5].map(|index| expected[index].hits));
}

#[test]
fn belady_sees_across_batches() {
    let rows = random_events(3, 140_000, 12, false);
    let mut upcoming: HashMap<u32, Vec<usize>> = HashMap::new();
    (0..rows.len()).rev().for_each(|row| upcoming.entry(rows[row].object).or_default().push(row));
    let (mut cache, mut hits) = (Vec::new(), 0);
    for row in &rows {
        upcoming.get_mut(&row.object).unwrap().pop();
        if cache.contains(&row.object) {
            hits += 1;
            continue;
        }
        cache.sort_by_key(|object| upcoming[object].last().copied().unwrap_or(usize::MAX));
        cache.truncate(2);
        cache.push(row.object);
    }
    assert_eq!(sweep(&trace_of(&rows), "belady", "3obj", "").unwrap().runs[0].hits, hits);
}

#[test]
fn traces_keep_their_order_when_run_side_by_side() {
    let traces = ["A A A", "A B", "A A"].map(|text| trace_of(&events(text)).named(text));
    let (lru, one) = (Contender::parse_list("lru").unwrap(), Capacity::parse_list("1").unwrap());
    let progress = Progress::new();
    let results = replay(&traces, &lru, &one, &settings("threads=2"), &progress).unwrap();
    let hits: Vec<_> = results.runs.iter().map(|run| (&*run.trace, run.hits)).collect();
    assert_eq!(hits, [("A A A", 2), ("A B", 0), ("A A", 1)]);
    assert_eq!((progress.stage().done, progress.stage().total), (7, Some(7)));

    progress.cancel();
    let stopped = replay(&traces, &lru, &one, &settings(""), &progress).unwrap_err();
    assert_eq!(stopped.to_string(), "interrupted");
}

/// Miss reasons need the plain policy, and change no count.
#[test]
fn kernels_count_as_the_plain_policies() {
    let cases =
        [(false, "warmup=900 window=700 threads=1"), (true, "on-write=invalidate threads=3")];
    for (changes, flags) in cases {
        let mut rows = random_events(4, 5000, 300, changes);
        rows.iter_mut().for_each(|row| row.ttl_s = None);
        let trace = trace_of(&rows);
        let runs = |flags: &str| {
            let capacities = "1%,3%,5%,8%,10%,20%,40%,60%,90%,7obj,40obj";
            let mut runs =
                sweep(&trace, "fifo,lru,clock,sieve,s3fifo", capacities, flags).unwrap().runs;
            runs.iter_mut().for_each(|run| run.metrics.clear());
            runs
        };
        assert_eq!(runs(flags), runs(&format!("{flags} miss-reasons=true")));
    }
}
