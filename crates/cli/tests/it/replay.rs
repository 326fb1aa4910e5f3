//! `hitmiss replay`, from a raw log to its table and its file.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::Stdio;

use serde_json::Value;

use crate::shell::{Shell, shared};

const LOOP: &str = "key\nA\nB\nC\nA\nB\nC\n";

fn misses(row: &Value) -> u64 {
    row["requests"].as_u64().unwrap() - row["hits"].as_u64().unwrap()
}

#[test]
fn shared_miss_counts_equal_libcachesims() {
    let Some(table) = shared("traces/expected-misses.csv") else { return };
    let text = std::fs::read_to_string(&table).unwrap();
    let mut by_trace: BTreeMap<&str, Vec<Vec<&str>>> = BTreeMap::new();
    for row in text.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        by_trace.entry(row[0]).or_default().push(row);
    }
    assert_eq!(by_trace.values().map(Vec::len).sum::<usize>(), 96);
    let shell = Shell::new();
    for (trace, rows) in by_trace {
        std::fs::copy(table.with_file_name(trace), shell.path("log")).unwrap();
        shell.ok("convert log -o t.parquet");
        for row in rows {
            let run = &shell.json(&format!("replay t.parquet -p {} -c {}", row[1], row[2]))[0];
            assert_eq!([run["requests"].to_string(), misses(run).to_string()], row[3..], "{row:?}");
        }
    }
}

#[test]
fn a_name_compression_or_a_pipe_changes_nothing() {
    let shell = Shell::new();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(LOOP.as_bytes()).unwrap();
    shell.write("loop.csv", LOOP);
    shell.write("loop.oracleGeneral", gzip.finish().unwrap());
    shell.ok("convert loop.csv -o loop.parquet");
    let rows = shell.json("replay loop.csv loop.oracleGeneral loop.parquet -p belady -p lru -c 2");
    assert_eq!(rows.iter().map(misses).collect::<Vec<_>>(), [4, 6, 4, 6, 4, 6]);

    let file = std::fs::File::open(shell.path("loop.csv")).unwrap();
    let piped = shell.command("replay - -p belady -c 2 --json").stdin(Stdio::from(file)).output();
    assert_eq!(misses(&serde_json::from_slice(&piped.unwrap().stdout).unwrap()), 4);
}

#[test]
fn the_table_marks_the_best_online_policy() {
    let shell = Shell::new();
    shell.write("loop.csv", LOOP);
    assert_eq!(
        shell.ok("replay loop.csv -p lru,mru,belady -c 2,100%"),
        "loop.csv: 6 requests counted; 3 objects, 3 B in all

hit ratio              2     100%
                     2 B      3 B
lru                0.00%   50.00%
mru               33.33%*  50.00%
belady (offline)  33.33%   50.00%

* marks the best at each size.
Offline rows know the future: they are for reference.
"
    );
}

#[test]
fn a_file_name_cannot_steer_the_terminal() {
    let shell = Shell::new();
    shell.write("a\x1b[2J.csv", LOOP);
    shell.ok("convert a\x1b[2J.csv -o b\x1b[2J.parquet");
    let output = shell.run("replay a\x1b[2J.csv b\x1b[2J.parquet");
    assert!(output.status.success() && ![output.stdout, output.stderr].concat().contains(&0x1b));
}

#[test]
fn the_real_caches_hit_ratio_is_shown() {
    let shell = Shell::new();
    let line =
        |result| format!("1700000000.1 5 10.0.0.1 {result}/200 9 GET http://a/b - X/- a/b\n");
    shell.write("squid.log", ["TCP_MISS", "TCP_HIT", "TCP_MISS", "TCP_MISS"].map(line).concat());
    assert!(shell.ok("replay squid.log").contains("logged hit ratio: 25.00%"));
}

#[test]
fn a_second_tier_replays_the_first_ones_misses() {
    let shell = Shell::new();
    shell.write("t.csv", "key\nA\nA\nB\nA\nA\nB\n");
    shell.ok("replay t.csv -p lru -c 1 --misses m.parquet -o r.parquet");
    let second = &shell.json("replay m.parquet -p lru -c 2")[0];
    assert_eq!((second["requests"].as_u64(), misses(second)), (Some(4), 2));
    assert_eq!(hitmiss_replay::Results::read(&shell.path("r.parquet")).unwrap().runs[0].hits, 2);
}

#[test]
fn a_failed_replay_leaves_the_old_results() {
    let shell = Shell::new();
    shell.write("loop.csv", LOOP);
    shell.write("r.parquet", "old");
    shell.fails("replay loop.csv --memory 1KB -o r.parquet", 1, "needs about");
    assert_eq!(std::fs::read(shell.path("r.parquet")).unwrap(), b"old");
}

#[test]
fn the_samples_replay_with_no_flags() {
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../sample-traces");
    let shell = Shell::new();
    for name in ["web.log.gz", "key-value.csv.gz", "zipf.parquet"] {
        std::fs::copy(samples.join(name), shell.path(name)).unwrap();
        assert!(shell.ok(&format!("replay {name}")).contains("byte hit ratio"), "{name}");
    }
}
