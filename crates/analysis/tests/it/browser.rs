//! Opens reports in headless Chromium, where `probe.js` uses them as a reader would.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use hitmiss_analysis::{ReportOptions, TraceReportOptions, report, report_trace};
use hitmiss_ingest::{Options, open_trace};
use hitmiss_replay::Capacity;
use hitmiss_trace::Progress;
use serde_json::{Value, json};

use crate::support::*;

const MARKUP: &str = "</script><img src=x onerror=alert(1)><b>&amp;%{x}$y$@@data@@<!--";

fn chromium() -> Option<PathBuf> {
    let folders: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    names.iter().flat_map(|name| folders.iter().map(move |f| f.join(name))).find(|p| p.is_file())
}

#[cfg(unix)]
fn is_root(own_file: &std::path::Path) -> bool {
    std::os::unix::fs::MetadataExt::uid(&own_file.metadata().unwrap()) == 0
}

#[cfg(not(unix))]
fn is_root(_: &std::path::Path) -> bool {
    false
}

/// What the probe saw; none if there is no browser.
fn probe(rows: &[Value]) -> Option<Value> {
    let html = report(&runs(rows), &ReportOptions::default()).unwrap().html;
    probe_page(&html, include_str!("probe_results.js"))
}

fn probe_page(html: &str, reader: &str) -> Option<Value> {
    let Some(chromium) = chromium() else {
        eprintln!("skipped: no Chromium on PATH");
        return None;
    };
    let probed = format!("<script>{}{reader}</script><title>", include_str!("probe.js"));
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("report.html");
    fs::write(&page, html.replacen("<title>", &probed, 1)).unwrap();
    let output = Command::new(chromium)
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--window-size=1200,900", "--virtual-time-budget=20000", "--dump-dom"])
        .args(is_root(&page).then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(&page)
        .output()
        .unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let Some((_, seen)) = dom.split_once("<output>") else {
        panic!("the probe did not finish: {}", String::from_utf8_lossy(&output.stderr));
    };
    let seen = seen.split_once("</output>").unwrap().0;
    let seen: Value =
        serde_json::from_str(&seen.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"))
            .unwrap();
    assert_eq!(seen["faults"], json!([]));
    Some(seen)
}

/// Each policy is a point better than the one before, at 3 sizes and 3 seeds, and by bytes worse.
fn ladder(policies: &[String], trace: &str) -> Vec<Value> {
    let mut rows = Vec::new();
    for (place, policy) in policies.iter().enumerate() {
        for (size, seed) in (1..=3).flat_map(|size| (0..3).map(move |seed| (size, seed))) {
            let hits = (10 * size + place) as f64 + 0.01 * (seed * place) as f64;
            let rest = json!({
                "trace": trace, "seed": seed, "capacity": 1024 * size, "capacity_spec": size.to_string(),
                "byte_hit_ratio": 1.0 - hits / 100.0, "cost_per_access": 100.0 - hits,
            });
            rows.push(with(windowed(policy, &[hits - 1.0, hits, hits + 1.0]), rest));
        }
    }
    rows
}

#[test]
fn thirty_policies_can_be_read_sorted_and_saved() {
    let middle = (1..30).map(|number| format!("p{number}"));
    let policies: Vec<String> =
        ["lru".into()].into_iter().chain(middle).chain(["pfoo-l".into()]).collect();
    let Some(seen) = probe(&ladder(&policies, "t")) else { return };
    assert_eq!(seen["charts"], json!(["curves", "ranking", "distance", "history", "system"]));
    let legend = ["pfoo-l", "p29", "p28", "p27", "p26", "p25", "p24", "lru", "23 more"];
    assert_eq!(seen["legend"], json!(legend));
    assert!(seen["legendAfterChoosingTheLastButOne"].as_array().unwrap().contains(&json!("p1")));
    assert_eq!(seen["hover"], "pfoo-l1.0 KiB: 40.30% (39.55% to 41.05%)");
    assert_eq!(seen["distances"], json!([1.01, 1.01, 1.01]));
    assert_eq!(seen["ranked"], 30);
    assert_eq!(seen["rows"], 93);
    assert_eq!(seen["firstRowBySort"], json!(["lru 1.0 KiB", "pfoo-l 3.0 KiB"]));
    assert_eq!(seen["saved"], json!({"name": "hit_ratio.svg", "legend": legend}));
    let by_bytes = seen["secondHeadline"].as_str().unwrap();
    assert!(by_bytes.starts_with("lru has the highest byte hit ratio"), "{by_bytes}");
}

#[test]
fn markup_stays_text() {
    let short = "<a href='x'>%{x}&$y$</a>";
    let policies = [MARKUP, "lru", short, "belady"].map(String::from);
    let Some(seen) = probe(&ladder(&policies, MARKUP)) else { return };
    assert_eq!(seen["injected"], 0);
    assert_eq!(seen["scope"], MARKUP);
    assert_eq!(seen["legend"][1], short);
    assert_eq!(seen["saved"]["legend"][1], short);
    assert_eq!(seen["firstRowBySort"][0], format!("{MARKUP} 1.0 KiB"));
}

#[test]
fn the_report_on_a_log_draws_its_charts_and_keeps_keys_as_text() {
    let rows = (0..3000).map(|n| format!("{n},{MARKUP}{},1024,{}\n", n % 12, n % 2 == 0));
    let log = tempfile::NamedTempFile::new().unwrap();
    fs::write(&log, format!("time,key,size,logged_hit\n{}", rows.collect::<String>())).unwrap();
    let mut options = TraceReportOptions::default();
    options.capacities = Capacity::parse_list("8KiB").unwrap();
    let (reading, progress) = (options.reading(Options::new()).unwrap(), Progress::new());
    let (trace, tally) = open_trace(&[log.path()], &reading, &progress).unwrap();
    let html =
        report_trace(&trace.named(MARKUP), tally.as_ref(), &options, &progress).unwrap().html;
    let Some(seen) = probe_page(&html, include_str!("probe_trace.js")) else { return };
    assert_eq!(seen["injected"], 0);
    assert_eq!(seen["scope"], MARKUP);
    assert!(seen["keys"].as_array().unwrap().contains(&json!(format!("{MARKUP}3"))), "{seen}");
    assert_eq!(seen["charts"], json!(["overview", "hit-ratio-over-time", "hit-ratio-by-size"]));
    let legend = [
        "lru",
        "Logged by the real cache: 50.0%",
        "Today (8.0 KiB)",
        "Diminishing returns (12.0 KiB)",
        "Double the cache to 16.0 KiB",
    ];
    assert_eq!(seen["legend"], json!(legend));
    assert_eq!(seen["firstScreen"], true);
}
