//! Traces that another tool wrote or filtered.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use hitmiss_trace::{Event, OutputFile, TraceError, write_table};

use crate::native::read;

fn wholes(values: [i64; 3]) -> ArrayRef {
    Arc::new(Int64Array::from(values.to_vec()))
}

/// Reads a table with these columns, whose metadata was copied from some other trace.
fn open(time: ArrayRef, object: ArrayRef, size: ArrayRef) -> Result<Vec<Event>, TraceError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("foreign.parquet");
    let table = RecordBatch::try_from_iter([("size", size), ("object", object), ("time_us", time)]);
    let table = table.unwrap();
    let stale =
        [("hitmiss.trace", r#"{"format_version":1,"rows":99,"object_bound":1}"#.to_owned())];
    write_table(OutputFile::new(&path)?, table.schema(), [table], &stale)?;
    read(&path)
}

#[test]
fn sparse_ids_and_stale_metadata_do_no_harm() {
    let events =
        open(wholes([1, 2, 2]), wholes([4_000_000_000, 7, 4_000_000_000]), wholes([5, 6, 5]));
    assert_eq!(events.unwrap(), [Event::read(1, 0, 5), Event::read(2, 1, 6), Event::read(2, 0, 5)]);
}

#[test]
fn values_that_would_be_misread_are_errors() {
    let fine = || wholes([1, 2, 3]);
    let halves = Arc::new(Float64Array::from(vec![1.0, 1.5, 2.0]));
    let missing = Arc::new(Int64Array::from(vec![Some(1), None, Some(2)]));
    for (time, object, size, words) in [
        (wholes([2, 1, 3]), fine(), fine(), "row 2"),
        (fine(), fine(), wholes([1, -1, 1]), "size"),
        (fine(), halves as ArrayRef, fine(), "object"),
        (fine(), missing, fine(), "object"),
    ] {
        let message = open(time, object, size).unwrap_err().to_string();
        assert!(message.contains(words) && message.contains("foreign.parquet"), "{message}");
    }
}
