use hitmiss_trace::{Event, Op};

use super::{assert_metrics, file, random_rows, read, row, run, try_runs};

/// Clients at a and c reach the server at s through b; the direct link is slower.
const FORK: &str = "a b 1\nc b 2\nb s 4\na s 9\na client\nc client\ns server\n";

#[test]
fn a_hand_worked_trace() {
    // Each row with its seconds, its seconds without caches, and its links. Delays are doubled for
    // rendition 0 and halved for 2; a step toward rendition 1 takes 2 s, and toward 2, 1 s.
    let rows = [
        (read(0, 0, 0), 26.0, 26.0, 3.0),         // from the server
        (read(1, 0, 0), 4.0, 28.0, 1.0),          // from b
        (read(0, 0, 1), 2.0, 13.0, 0.0),          // transcoded at a
        (read(1, 0, 2), 2.0, 7.0, 0.0),           // transcoded at c, in two steps
        (row(Op::Write, 1, 0, 0), 0.0, 0.0, 0.0), // leaves rendition 0 at c, and nothing else
        (read(0, 0, 2), 6.5, 6.5, 3.0),
        (read(1, 0, 2), 1.0, 7.0, 1.0), // from b, which is quicker than transcoding at c
        (read(0, 0, 1), 13.0, 13.0, 3.0), // rendition 2 is no source
        (read(1, 0, 0), 0.0, 28.0, 0.0), // the written copy
        (row(Op::Delete, 0, 0, 2), 0.0, 0.0, 0.0),
        (read(1, 0, 0), 28.0, 28.0, 3.0),
        (read(0, 0, 1), 3.0, 13.0, 1.0), // transcoded at b
    ];
    let topology = file(FORK);
    let system = format!(
        "network:topology={}:server-delay=8:delay-size=100:transcode-rate=50",
        topology.path().display()
    );
    let sum = |part: fn(&(Event, f64, f64, f64)) -> f64| rows.iter().map(part).sum::<f64>();
    let run = run(&rows.map(|row| row.0), "lru", "1000", &system);
    assert_eq!((run.requests, run.bytes_requested, run.bytes_hit), (10, 1250, 700));
    let expected = [
        ("hit_ratio", 0.6),
        ("exact_hits", 3.0),
        ("transcoded_hits", 3.0),
        ("cost_per_access", sum(|row| row.1) / 10.0),
        ("mean_latency_s", 8.55),
        ("delay_saving_ratio", 1.0 - 85.5 / sum(|row| row.2)),
        ("latency_per_byte_s", sum(|row| row.1 / row.0.size as f64) / 10.0),
        ("mean_hops", sum(|row| row.3) / 10.0),
    ];
    assert_metrics(&run, &expected);
}

#[test]
fn every_delay_can_be_that_of_one_size() {
    // A fetch takes 3 s and a step 0.5 s, whatever is asked for.
    let topology = file("only client\n");
    let system = format!(
        "network:topology={}:server-delay=3:delay-size=any:transcode-rate=50:transcode-size=25",
        topology.path().display()
    );
    let run = run(&[read(0, 0, 0), read(0, 0, 2), read(0, 0, 1)], "lru", "1000", &system);
    assert_metrics(&run, &[("mean_latency_s", (3.0 + 1.0 + 0.5) / 3.0)]);
}

#[test]
fn one_node_is_the_system_single_under_every_policy() {
    let mut rows = random_rows(1, 600);
    rows.iter_mut().for_each(|row| row.client = Some(0));
    let topology = file("only client\n");
    let network = format!(
        "network:topology={}:server-delay=3:delay-size=any:transcode-rate=64",
        topology.path().display()
    );
    let runs = |system| try_runs(&rows, "all", "900,5obj", &[("system", system)]).unwrap();
    let singles = runs("single:miss-cost=3:step-cost=0:step-byte-cost=0.015625");
    for (single, network) in singles.iter().zip(runs(&network)) {
        let names = ["hits", "transcoded_hits", "cost_per_access", "evictions", "bytes_admitted"];
        assert_metrics(&network, &names.map(|name| (name, single.metric(name).unwrap())));
    }
}

#[test]
fn every_policy_runs_on_the_defaults_and_caches_save_time() {
    let changing = random_rows(2, 200);
    let plain: Vec<_> = changing.iter().map(|row| Event::read(0, row.object, 0)).collect();
    for rows in [changing, plain] {
        for run in try_runs(&rows, "all", "700", &[("system", "network")]).unwrap() {
            assert!(run.hits > 0 && run.hits < run.requests, "{run:?}");
            assert!((0.1..1.0).contains(&run.metric("delay_saving_ratio").unwrap()), "{run:?}");
        }
    }
}

#[test]
fn caches_too_small_for_anything_save_nothing() {
    let run = run(&random_rows(3, 200), "lru", "1", "network");
    assert_metrics(&run, &[("hits", 0.0), ("delay_saving_ratio", 0.0)]);
}

#[test]
fn the_seed_draws_the_topology() {
    let rows = random_rows(4, 100);
    let latency = |seed| {
        let runs = try_runs(&rows, "lru", "700", &[("system", "network"), ("seed", seed)]);
        runs.unwrap()[0].cost_per_access
    };
    assert_eq!(latency("1"), latency("1"));
    assert_ne!(latency("1"), latency("2"));
}

#[test]
fn belady_learns_of_reads_that_pass_elsewhere() {
    // Object 0's only other read is at c. Unless a hears of it, a keeps 0 and evicts 1 for 2.
    let rows = [read(0, 0, 0), read(0, 1, 0), read(1, 0, 0), read(0, 2, 0), read(0, 1, 0)];
    let topology = file("a s 1\nc s 1\na client\nc client\ns server\n");
    let system = format!("network:topology={}", topology.path().display());
    assert_metrics(&run(&rows, "belady", "2obj", &system), &[("mean_hops", 7.0 / 5.0)]);
}

#[test]
fn warm_up_until_full_ends_when_the_caches_in_use_fill() {
    let rows = [0, 1, 0, 1, 0].map(|object| read(0, object, 0));
    let flags = [("system", "network:servers=1"), ("warmup", "full")];
    let run = try_runs(&rows, "lru", "400", &flags).unwrap().remove(0);
    assert_eq!((run.requests, run.hits, run.cost_per_access), (3, 3, Some(0.0)));
}

#[test]
fn settings_that_cannot_work_are_wrong_calls() {
    for (params, complaint) in [
        ("transcode-rate=0", "transcode-rate: '0' is not a size above 0"),
        ("delay-size=0", "delay-size: '0' is not a size above 0"),
        ("man=10000:wan=1:servers=10000", "lower servers"),
        ("topology=links.txt:wan=5", "applies only with topology=two-tier"),
    ] {
        let system = format!("network:{params}");
        let error = try_runs(&[read(0, 0, 0)], "lru", "1", &[("system", &system)]).unwrap_err();
        assert!(error.is_usage() && error.to_string().contains(complaint), "{error}");
    }
}
