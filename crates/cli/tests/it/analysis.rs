//! `profile`, `curve`, `compare` and `report`.

use hitmiss_trace::TableReader;
use serde_json::{Value, json};

use crate::shell::{Shell, shared};

fn column(rows: &[Value], name: &str) -> Value {
    rows.iter().map(|row| row[name].clone()).collect()
}

fn looped() -> Shell {
    let shell = Shell::new();
    shell.write("loop.csv", "time,key,size\n0,a,10\n1,b,20\n2,c,30\n3,a,10\n4,b,20\n5,c,30\n");
    shell
}

#[test]
fn profile_reads_a_log_and_exports_rates() {
    let shell = looped();
    let summary = &shell.json("profile loop.csv --keep-keys -o objects.parquet")[0];
    assert_eq!([&summary["requests"], &summary["distinct_bytes"]], [6, 60]);
    assert_eq!(summary["max_hit_ratio"], 0.5);
    let objects = TableReader::open(&shell.path("objects.parquet"), |_| true).unwrap();
    assert_eq!(objects.rows(), 3);
    assert!(
        ["key", "access_rate", "update_rate"].iter().all(|c| objects.schema().index_of(c).is_ok())
    );
    let timeline = shell.json("profile loop.csv --table timeline --window 4s");
    assert_eq!(column(&timeline, "requests"), json!([4, 2]));
    assert!(shell.ok("profile loop.csv").contains("50.0% of requests"));
}

#[test]
fn two_rows_fifty_years_apart_stay_small() {
    let shell = Shell::new();
    shell.write("far.csv", "time,key\n1975-01-01T00:00:00Z,a\n2025-01-01T00:00:00Z,a\n");
    assert!(shell.ok("profile far.csv --window 1ms").len() < 2000);
    shell.ok("replay far.csv -p lru,fifo -c 1 --window 1ms -o results.parquet");
    assert!(shell.ok("compare results.parquet").contains("too little data for a test: 2 windows"));
    shell.ok("report results.parquet -o report.html");
    assert!(shell.path("report.html").metadata().unwrap().len() < 5_000_000);
}

#[test]
fn curve_sizes_a_cache() {
    let shell = looped();
    assert_eq!(
        column(&shell.json("curve loop.csv -c 59,60,2obj,3obj"), "hits"),
        json!([0, 3, 0, 3])
    );
    assert_eq!(column(&shell.json("curve loop.csv --target 50%"), "capacity"), json!([60]));
    assert!(shell.ok("curve loop.csv --target 90%").contains("no cache can reach it"));
    let cheapest = shell.json("curve loop.csv --price-stored 1 --price-fetched 2");
    assert_eq!(column(&cheapest, "capacity"), json!([60]));
    assert!(shell.ok("curve loop.csv -p all -o curves.parquet").contains("belady (offline)"));
    assert!(shell.ok("report curves.parquet -o report.html").contains("hit ratio"));
}

#[test]
fn compare_pairs_the_runs_of_several_files() {
    let shell = Shell::new();
    let mut gains = Vec::new();
    // The same name each time: the digests tell the traces apart.
    for seed in 0..3 {
        shell.ok(&format!("generate zipf:requests=3000:objects=500 --seed {seed} -o t.parquet"));
        let runs =
            shell.json(&format!("replay t.parquet -p fifo,lru,lfu -c 10% -o {seed}.parquet"));
        gains.push(runs[2]["hit_ratio"].as_f64().unwrap() - runs[0]["hit_ratio"].as_f64().unwrap());
    }
    let compare = "compare 0.parquet 1.parquet 2.parquet 2.parquet --metric hit_ratio";
    let rows = shell.json(&format!("{compare} --baseline fifo"));
    assert_eq!(column(&rows, "policy_name"), json!(["lru", "lfu"]));
    assert_eq!([&rows[1]["baseline"], &rows[1]["n"]], [&json!("fifo"), &json!(3)]);
    assert!(
        (rows[1]["mean_diff"].as_f64().unwrap() - gains.iter().sum::<f64>() / 3.0).abs() < 1e-12
    );
    assert_eq!(rows[1]["p_wilcoxon"], 0.25);
    let ranks = shell.json(&format!("{compare} --ranks"));
    assert_eq!(column(&ranks, "policy_name"), json!(["lfu", "lru", "fifo"]));
    assert!(shell.ok(&format!("{compare} --ranks")).contains("Friedman's p: 0.0498"));
}

#[test]
fn one_trace_is_compared_and_reported_by_its_windows() {
    let shell = Shell::new();
    shell.ok("generate zipf:requests=20k:objects=2k:sizes=lognormal -o t.parquet");
    let runs =
        shell.json("replay t.parquet -p lru,gdsf,belady,pfoo-l -c 5% --window 500 -o r.parquet");
    assert!(shell.ok("compare r.parquet").contains("block bootstrap"));
    let answer = shell.ok("report r.parquet -o report.html");
    assert!(
        answer.starts_with("gdsf has the highest") && answer.contains("40 paired windows"),
        "{answer}"
    );
    let gap = runs[3]["hit_ratio"].as_f64().unwrap() - runs[1]["hit_ratio"].as_f64().unwrap();
    let page = std::fs::read_to_string(shell.path("report.html")).unwrap();
    assert!(page.contains(&format!("<li>gdsf is {:.2} points below pfoo-l", 100.0 * gap)));
}

#[test]
fn the_crawls_of_the_sample_log_hide_no_lead() {
    let shell = Shell::new();
    let log = concat!(env!("CARGO_MANIFEST_DIR"), "/../../sample-traces/web.log.gz");
    std::fs::copy(log, shell.path("web.log.gz")).unwrap();
    shell.ok("replay web.log.gz -p lru,gdsf,sieve -c 10% --warmup 10% --window 1h -o r.parquet");
    let gdsf = &shell.json("compare r.parquet")[0];
    let [low, high, p] = ["ci_low", "ci_high", "p_t"].map(|name| gdsf[name].as_f64().unwrap());
    // `-p all` at three sizes makes over 100 rows for Holm's correction.
    assert!(low > 0.09 && high < 0.175 && 200.0 * p < 0.05, "{gdsf}");
    let page = shell.ok("compare r.parquet");
    assert!(page.contains("Note on 1 of 2 rows (sieve): the interval is widened"), "{page}");
    assert_eq!(page.matches("block bootstrap").count(), 1);

    shell.ok("report r.parquet -o report.html");
    let page = std::fs::read_to_string(shell.path("report.html")).unwrap();
    let own = page.split(r#""hit_ratio":["#).filter_map(|rest| {
        serde_json::from_str::<[f64; 3]>(&format!("[{}]", rest.split(']').next()?)).ok()
    });
    let widths: Vec<f64> = own.map(|[_, low, high]| high - low).collect();
    assert!(widths.len() == 3 && widths.iter().all(|width| *width < 0.4), "{widths:?}");
}

#[test]
fn wrong_calls_and_wrong_files_are_told_apart() {
    let shell = looped();
    shell.ok("convert loop.csv -o trace.parquet");
    shell.ok("replay loop.csv -o r.parquet");
    shell.write("old.html", "kept");
    for (line, code, words) in [
        ("profile loop.csv --window 5", 2, "a duration such as"),
        ("profile loop.csv --window 0s", 2, "longer than 0"),
        ("profile loop.csv -o loop.csv", 2, "an input too"),
        ("curve missing.csv --target 90", 2, "90% or 0.9"),
        ("compare r.parquet --baseline lur", 2, "did you mean 'lru'"),
        ("compare r.parquet --metric hitrate", 2, "did you mean 'hit_ratio'"),
        ("compare trace.parquet", 1, "does not hold results"),
        ("compare loop.csv", 1, "is not a Parquet file"),
        ("compare missing.parquet", 1, "cannot read"),
        ("report r.parquet -o r.parquet", 2, "an input too"),
        ("report r.parquet trace.parquet -o old.html", 1, "does not hold results"),
    ] {
        shell.fails(line, code, words);
    }
    assert_eq!(std::fs::read(shell.path("old.html")).unwrap(), b"kept");
}

#[test]
fn shared_log_gives_the_same_curve_as_replay() {
    let Some(log) = shared("traces/clf/elastic-apache-2015.combined.log.gz") else { return };
    let shell = Shell::new();
    std::fs::copy(log, shell.path("log.gz")).unwrap();
    let capacities = "-p lru -c 1%,10%,15%,30%,70%,100%,10obj,500obj";
    let [curve, replay] =
        ["curve", "replay"].map(|how| shell.json(&format!("{how} log.gz {capacities}")));
    for name in ["requests", "hits", "bytes_hit"] {
        assert_eq!(column(&curve, name), column(&replay, name));
    }
}
