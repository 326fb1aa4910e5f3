//! Arrow batches and Parquet files.

use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::{
    ArrayRef, BooleanArray, DictionaryArray, Float64Array, Int64Array, RecordBatch,
    RecordBatchIterator, StringViewArray, UInt64Array,
};
use hitmiss_ingest::{IngestError, convert, open_batches, open_trace};
use hitmiss_trace::Progress;

use crate::fixtures::{arrow_ipc, fixture, parquet};
use crate::support::{Folder, open, options, read_rows, refused, rows};

fn frame_rows(columns: Vec<(&str, ArrayRef)>, flags: &str) -> Result<Vec<String>, IngestError> {
    let table = RecordBatch::try_from_iter(columns).unwrap();
    let parts = [table.slice(0, 0), table.slice(0, 1), table.slice(1, table.num_rows() - 1)];
    let batches = RecordBatchIterator::new(parts.map(Ok), table.schema());
    Ok(rows(&open_batches("frame", batches, &options(flags), &Progress::new())?.0))
}

#[test]
fn a_frame_of_any_column_types() {
    let columns: Vec<(&str, ArrayRef)> = vec![
        ("time", Arc::new(Float64Array::from(vec![0.1 + 0.7, 0.25]))),
        ("thing", Arc::new(UInt64Array::from(vec![u64::MAX, 3]))),
        ("size", Arc::new(Float64Array::from(vec![2e9, 1.0]))),
        ("op", Arc::new(["write", "read"].into_iter().collect::<DictionaryArray<Int8Type>>())),
        ("client", Arc::new(StringViewArray::from(vec![None, Some("ann")]))),
        ("ttl", Arc::new(Float64Array::from(vec![60.0, f64::NAN]))),
        ("logged_hit", Arc::new(BooleanArray::from(vec![None, Some(true)]))),
    ];
    let expected = ["0.25 3 1 c0 hit", "0.8 18446744073709551615 2000000000 write ttl=60"];
    assert_eq!(frame_rows(columns.clone(), "map=key=thing").unwrap(), expected);
    assert_eq!(read_rows(parquet(columns.clone()), "map=key=thing"), expected);
    for (is_file, compression) in
        [(true, None), (false, None), (false, Some(arrow_ipc::CompressionType::ZSTD))]
    {
        let bytes = arrow_ipc(columns.clone(), is_file, compression);
        assert_eq!(read_rows(&bytes, "map=key=thing"), expected);
        refused(&bytes[..bytes.len() - 20], "map=key=thing", &["cut short"]);
    }
    refused(parquet(columns), "", &["which column is the key", "thing"]);
}

#[test]
fn a_gap_in_a_frame_names_its_row() {
    let keys: ArrayRef = Arc::new(Float64Array::from(vec![1.0, 2.0, f64::NAN]));
    let error = frame_rows(vec![("key", keys)], "").unwrap_err().to_string();
    assert!(error.starts_with("frame, row 3: key is missing"), "{error}");
}

#[test]
fn a_trace_is_opened_as_it_is_unless_an_option_changes_it() {
    let (folder, progress) = (Folder::new(), Progress::new());
    let (log, trace) = (folder.write("log", fixture("csv")), folder.path("trace"));
    convert(&[&log], &trace, &options(""), &progress).unwrap();
    let (opened, tally) = open_trace(&[&trace], &options(""), &progress).unwrap();
    assert!(tally.is_none());
    let (filtered, tally) = open(&[&trace], "limit=100").unwrap();
    assert_eq!(
        (rows(&filtered), filtered.digest(), tally.kept),
        (rows(&opened), opened.digest(), 5)
    );
}

#[test]
fn a_foreign_trace_out_of_order_is_sorted() {
    let column = |values: [i64; 2]| Arc::new(Int64Array::from(values.to_vec())) as ArrayRef;
    let table = parquet(vec![
        ("time_us", column([2, 1])),
        ("object", column([90, 80])),
        ("size", column([9, 8])),
    ]);
    assert_eq!(read_rows(table, ""), ["0.000001 80 8", "0.000002 90 9"]);
}

#[test]
fn no_changed_byte_of_a_trace_changes_its_rows_silently() {
    let folder = Folder::new();
    let log = folder.write("log", fixture("webcachesim"));
    convert(&[log], folder.path("trace"), &options(""), &Progress::new()).unwrap();
    let (whole, bytes) = (
        open(&[folder.path("trace")], "").unwrap().0,
        std::fs::read(folder.path("trace")).unwrap(),
    );
    let mut errors = 0;
    for at in (0..bytes.len()).step_by(3) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        match open(&[folder.write("damaged", damaged)], "limit=100") {
            Ok((trace, _)) => assert_eq!(rows(&trace), rows(&whole), "byte {at}"),
            Err(_) => errors += 1,
        }
    }
    assert!(errors > bytes.len() / 6);
}
