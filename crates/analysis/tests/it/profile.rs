use arrow_array::RecordBatch;
use hitmiss_analysis::{Profile, ProfileOptions, profile};
use hitmiss_trace::{Columns, Event, Progress, Trace};

use crate::support::*;

fn profiled(trace: &Trace, window_us: Option<i64>) -> Profile {
    let mut options = ProfileOptions::default();
    options.window_us = window_us;
    profile(trace, &options, &Progress::new()).unwrap()
}

fn summary(trace: &Trace) -> RecordBatch {
    profiled(trace, None).table("summary").unwrap()
}

#[test]
fn a_hand_worked_trace() {
    let found = profiled(&trace("A:4 B:10 A:4 +C:100 C:100 -A A:4 B:10 A:4"), Some(4_000_000));
    let summary = found.table("summary").unwrap();
    for (column, expected) in [
        ("requests", 7.0),
        ("writes", 1.0),
        ("deletes", 1.0),
        ("objects", 3.0),
        ("bytes_requested", 136.0),
        ("distinct_bytes", 114.0),
        ("request_rate", 7.0 / 8.0),
        ("one_hit_ratio", 1.0 / 3.0),
        ("median_size", 10.0),
        ("max_hit_ratio", 4.0 / 7.0),
        ("max_byte_hit_ratio", 118.0 / 136.0),
    ] {
        assert_eq!(numbers(&summary, column), [expected], "{column}");
    }
    for (table, column, expected) in [
        ("sizes", "to_bytes", &[4.0, 16.0, 128.0][..]),
        ("sizes", "requests", &[4.0, 2.0, 1.0]),
        ("sizes", "bytes_requested", &[16.0, 20.0, 100.0]),
        ("popularity", "requests", &[4.0, 2.0, 1.0]),
        ("popularity", "cumulative_share", &[4.0 / 7.0, 6.0 / 7.0, 1.0]),
        ("reuse-distance", "to_objects", &[1.0, 2.0, 4.0]),
        ("reuse-distance", "requests", &[1.0, 2.0, 1.0]),
        ("reuse-time", "to_us", &[1_048_576.0, 2_097_152.0, 8_388_608.0]),
        ("reuse-time", "requests", &[1.0, 2.0, 1.0]),
        ("timeline", "requests", &[3.0, 3.0, 1.0]),
        ("timeline", "objects", &[3.0, 3.0, 1.0]),
        ("timeline", "distinct_bytes", &[114.0, 114.0, 4.0]),
        ("timeline", "new_objects", &[3.0, 0.0, 0.0]),
    ] {
        assert_eq!(numbers(&found.table(table).unwrap(), column), expected, "{table} {column}");
    }
    let rates = maybe(&found.table("timeline").unwrap(), "request_rate");
    assert_eq!(rates, [Some(0.75), Some(0.75), None]);
    let objects = found.objects().next().unwrap();
    assert_eq!(numbers(&objects, "access_rate"), [0.5, 0.25, 0.125]);
    assert_eq!(numbers(&objects, "update_rate"), [0.125, 0.0, 0.125]);
}

#[test]
fn the_fit_finds_the_alpha_of_a_workload() {
    for alpha in [0.0, 0.6, 1.0, 1.4] {
        let trace = generated(&format!("zipf:requests=100k:objects=2k:alpha={alpha}"), 1);
        let fitted = numbers(&summary(&trace), "zipf_alpha")[0];
        println!("alpha {alpha}: fitted {fitted:.3}");
        // Sorting by count makes even uniform popularity slope a little.
        assert!((fitted - alpha).abs() < if alpha == 0.0 { 0.1 } else { 0.04 }, "{fitted}");
    }
}

#[test]
fn a_huge_time_span_stays_small() {
    for span_us in [50 * 365 * 86_400_000_000, i64::MAX] {
        let events = [Event::read(0, 0, 1), Event::read(span_us, 0, 1)];
        let trace = Trace::from_events("far", Columns::REQUIRED, events).unwrap();
        for window_us in [None, Some(1)] {
            let found = profiled(&trace, window_us);
            assert_eq!(found.table("timeline").unwrap().num_rows(), 2);
            assert_eq!(numbers(&found.table("summary").unwrap(), "max_hit_ratio"), [0.5]);
            assert!(found.to_string().lines().count() < 30);
        }
    }
}

#[test]
fn what_cannot_be_known_is_null() {
    for text in ["A:0", "+A:5", "-A"] {
        let found = profiled(&trace(text), None);
        for column in ["request_rate", "zipf_alpha", "max_byte_hit_ratio", "logged_hit_ratio"] {
            assert_eq!(maybe(&found.table("summary").unwrap(), column), [None], "{text} {column}");
        }
        assert!(Profile::TABLES.iter().all(|name| found.table(name).is_ok()));
        assert!(!found.to_string().contains("NaN"));
    }
}
