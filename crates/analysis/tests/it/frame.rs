use hitmiss_analysis::Runs;
use hitmiss_analysis::polars::prelude::DataType;
use serde_json::json;

use crate::support::*;

#[test]
fn the_frame_joins_tables_of_different_columns() {
    let swept = table(&[with(run("lru", 0, 250.0), json!({"alpha": 0.6, "site": "a"}))]);
    let other = table(&[windowed("s3fifo:small=0.2", &[40.0, 60.0])]);
    let runs = Runs::from_tables([&swept, &other, &swept]).unwrap();
    let frame = runs.frame();
    assert_eq!(frame.height(), 2);
    let numbers = |name: &str| frame[name].f64().unwrap().to_vec();
    let texts = |name: &str| frame[name].str().unwrap().iter().collect::<Vec<_>>();
    assert_eq!(numbers("hit_ratio"), [Some(0.25), Some(0.5)]);
    assert_eq!(numbers("miss_ratio"), [Some(0.75), Some(0.5)]);
    assert_eq!(numbers("alpha"), [Some(0.6), None]);
    assert_eq!(texts("site"), [Some("a"), None]);
    assert_eq!(texts("policy_name"), [Some("lru"), Some("s3fifo")]);
    assert_eq!(frame["seed"].dtype(), &DataType::UInt64);
    let hits = frame["window_hits"].list().unwrap();
    assert!(hits.get_as_series(0).is_none());
    assert_eq!(hits.get_as_series(1).unwrap().f64().unwrap().to_vec(), [Some(40.0), Some(60.0)]);
}

#[test]
fn a_label_whose_type_differs_between_tables_is_text() {
    let tables =
        [json!(1.5), json!("auto")].map(|k| table(&[with(run("lru", 0, 1.0), json!({"k": k}))]));
    let runs = Runs::from_tables(&tables).unwrap();
    assert_eq!(
        Vec::from_iter(runs.frame()["k"].str().unwrap().iter()),
        [Some("1.5"), Some("auto")]
    );
}

#[test]
fn a_label_may_have_a_name_that_the_analysis_uses() {
    let labels = json!({"cell": 1, "row": 2, "value": 3, "Policy": 4, "hit_ratio_mean": 5});
    let rows =
        [("lru", 100.0), ("arc", 300.0)].map(|(p, hits)| with(run(p, 0, hits), labels.clone()));
    let found = hitmiss_analysis::compare(&runs(&rows), &Default::default()).unwrap().differences;
    assert_close(numbers(&found, "mean_diff")[0], 0.2, "the gain");
    assert_eq!(numbers(&found, "value"), [3.0]);
    assert_eq!(numbers(&runs(&rows).means_over_seeds().unwrap(), "hit_ratio"), [0.1, 0.3]);
}

#[test]
fn broken_windows_are_refused() {
    for (change, complaint) in [
        (json!({"window_hits": [1]}), "window_hits does not have a value for each window"),
        (json!({"window_start": [5, 5]}), "window_start is out of order"),
    ] {
        let broken = table(&[with(windowed("lru", &[1.0, 2.0]), change)]);
        let error = Runs::from_tables([&broken]).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}
