//! The results file.

use std::path::Path;

use hitmiss_replay::{Label, Results};
use hitmiss_trace::{OutputFile, write_table};

use crate::small::{events, sweep, trace_of};

fn sample() -> Results {
    let trace = trace_of(&events("A:4 B:2 A:4 C:3 A:4 B:2"));
    let mut results = sweep(&trace, "lru,pfoo-l", "6,2obj", "window=4 seed=7").unwrap();
    results.append(sweep(&trace, "s3fifo", "50%", "").unwrap());
    results.runs[0].labels =
        vec![("alpha".into(), Label::Number(0.5)), ("n".into(), Label::Whole(3))];
    results.runs[4].labels = vec![("note".into(), Label::Text("<b>".into()))];
    results
}

#[test]
fn results_come_back_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("results.parquet");
    sample().write(OutputFile::new(&path).unwrap()).unwrap();
    assert_eq!(Results::read(&path).unwrap(), sample());
    assert!(sample().metadata().contains(r#""window":"4""#));
}

#[test]
fn the_promised_columns_come_first() {
    let schema = sample().to_record_batch().schema();
    let names: Vec<&str> = schema.fields().iter().map(|field| field.name().as_str()).collect();
    assert_eq!(
        names[..17].join(" "),
        "trace system policy policy_name capacity capacity_unit capacity_spec seed requests hits \
         bytes_requested bytes_hit hit_ratio byte_hit_ratio cost_per_access evictions bytes_admitted"
    );
}

#[test]
fn a_file_of_version_1_opens() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/results-v1.parquet");
    let runs = Results::read(&path).unwrap().runs;
    let first = &runs[0];
    assert_eq!((runs.len(), &*first.policy, first.seed), (5, "lru", 7));
    assert_eq!((first.requests, first.hits, first.bytes_hit, first.evictions), (6, 1, 4, Some(3)));
    assert_eq!(
        first.windows.iter().map(|w| (w.start, w.hits)).collect::<Vec<_>>(),
        [(0, 1), (4, 0)]
    );
    assert_eq!(first.labels[1], ("n".to_owned(), Label::Whole(3)));
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.parquet");
    let refusal = |table: arrow_array::RecordBatch, record: &str| {
        let metadata = [("hitmiss.results", record.to_owned())];
        write_table(OutputFile::new(&path).unwrap(), table.schema(), [table], &metadata).unwrap();
        Results::read(&path).unwrap_err().to_string()
    };
    let table = sample().to_record_batch();
    assert!(refusal(table.project(&[0, 1]).unwrap(), "").contains("no column policy"));
    assert!(refusal(table, r#"{"format_version":2}"#).contains("newer hitmiss"));
}
