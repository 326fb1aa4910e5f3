//! The newer and the learned policies, beside a peer's counts and on traces too short for them.

use crate::shell::{Shell, shared};

fn misses(shell: &Shell, policy: &str, capacity: &str) -> u64 {
    let run = &shell.json(&format!("replay t.parquet -p {policy} -c {capacity}"))[0];
    run["requests"].as_u64().unwrap() - run["hits"].as_u64().unwrap()
}

#[test]
fn shared_miss_counts_of_the_newer_policies() {
    let Some(table) = shared("traces/more-misses.csv") else { return };
    let text = std::fs::read_to_string(&table).unwrap();
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let (shell, mut checked) = (Shell::new(), 0);
    // libCacheSim's CAR departs from the paper, so these are the counts of a separate model.
    for (trace, car) in [
        ("arc/OLTP.lis.zst", &[("1000obj", 553_252)][..]),
        ("cache2k/web07.trace.xz", &[("400obj", 40_287), ("4000obj", 28_371)]),
        ("lirs/multi1.trace.gz", &[("200obj", 8333), ("1000obj", 7969)]),
    ] {
        std::fs::copy(table.with_file_name(trace), shell.path("log")).unwrap();
        shell.ok("convert log -o t.parquet");
        for &(capacity, expected) in car {
            assert_eq!(misses(&shell, "car", capacity), expected, "{trace} at {capacity}");
        }
        for row in rows.iter().filter(|row| row[0] == trace) {
            let [requests, theirs] = [row[3], row[4]].map(|count| count.parse::<u64>().unwrap());
            let is_untrained = row[8].contains("too short");
            if matches!(row[1], "QDLP" | "Clock2QPlus") || (row[1] == "LRB" && is_untrained) {
                assert_eq!(misses(&shell, row[1], row[2]), theirs, "{row:?}");
                checked += 1;
            } else if row[1] == "ThreeLCache" && (is_untrained || row[2] == "10000obj") {
                assert!(misses(&shell, row[1], row[2]) <= theirs + requests / 100, "{row:?}");
                checked += 1;
            }
        }
    }
    assert_eq!(checked, 21);
}

#[test]
fn a_trace_too_short_to_train_on_is_pointed_out() {
    let shell = Shell::new();
    shell.write("loop.txt", (0..3000).map(|n| format!("k{}\n", n % 30)).collect::<String>());
    let said = |command: &str| String::from_utf8(shell.run(command).stderr).unwrap();
    for command in ["replay", "curve"] {
        let notes = said(&format!("{command} loop.txt -p lrb,3l-cache,lru -c 20obj"));
        for advice in ["lrb:batch=128", "3l-cache:batch=128"] {
            assert!(notes.contains("too short to train") && notes.contains(advice), "{notes}");
        }
    }
    shell.ok("replay loop.txt -p lru,lrb -c 20obj -o results.parquet");
    for source in ["results.parquet", "loop.txt -p lru,lrb -c 20obj"] {
        shell.ok(&format!("report {source} -o page.html"));
        let page = std::fs::read_to_string(shell.path("page.html")).unwrap();
        assert!(page.contains("too short to train lrb"), "{source}");
    }
    assert!(said("replay loop.txt -p 3l-cache:batch=1000 -c 20obj").contains("most evictions"));
    for enough in ["3l-cache:batch=128 -c 20obj", "3l-cache -c 30obj"] {
        assert!(!said(&format!("replay loop.txt -p {enough}")).contains("too short"), "{enough}");
    }
    let ratio = |flags: &str| {
        let runs = shell.json(&format!("replay loop.txt -p 3l-cache:batch=1000 -c 20obj{flags}"));
        runs[0]["trained_ratio"].as_f64().unwrap()
    };
    assert!((0.01..0.34).contains(&ratio("")) && ratio(" --warmup 2900") == 1.0);
}
