//! Makes small traces and tables of results, and reads tables back.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{ArrayRef, Float64Array, ListArray, RecordBatch, StringArray};
use arrow_schema::DataType;
use hitmiss_analysis::Runs;
use hitmiss_trace::{Columns, Event, Op, Progress, Trace};
use hitmiss_workload::Workload;
use serde_json::{Value, json};

/// One event a second. `A:4` reads 4 bytes of A, `+A:4` writes them, and `-A` deletes A.
pub fn trace(text: &str) -> Trace {
    let events = text.split(' ').zip(0..).map(|(word, second)| {
        let (name, size) = word.split_once(':').unwrap_or((word, "1"));
        let object = u32::from(name.as_bytes()[name.len() - 1] - b'A');
        let mut event = Event::read(second * 1_000_000, object, size.parse().unwrap());
        event.op = match name.as_bytes()[0] {
            b'+' => Op::Write,
            b'-' => Op::Delete,
            _ => Op::Read,
        };
        event
    });
    Trace::from_events("trace", Columns::OP, events).unwrap()
}

pub fn generated(spec: &str, seed: u64) -> Trace {
    Workload::parse(spec).unwrap().trace(seed, &Progress::new()).unwrap()
}

/// A row of results with 1,000 requests.
pub fn run(policy: &str, seed: usize, hits: f64) -> Value {
    json!({
        "trace": "t", "system": "single", "policy": policy, "capacity": 1024,
        "capacity_spec": "1KiB", "seed": seed, "hit_ratio": hits / 1000.0,
    })
}

/// `row` with the fields of `changes`.
pub fn with(mut row: Value, changes: Value) -> Value {
    row.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    row
}

/// A run with a window of 100 requests for each of `hits`.
pub fn windowed(policy: &str, hits: &[f64]) -> Value {
    let starts: Vec<usize> = (0..hits.len()).map(|window| window * 100).collect();
    let windows = json!({
        "window_start": starts, "window_requests": vec![100; hits.len()], "window_hits": hits,
    });
    with(run(policy, 0, 10.0 * hits.iter().sum::<f64>() / hits.len() as f64), windows)
}

pub fn table(rows: &[Value]) -> RecordBatch {
    let mut columns: Vec<(&str, ArrayRef)> = Vec::new();
    for (name, example) in rows.iter().flat_map(|row| row.as_object().unwrap()) {
        if columns.iter().any(|column| column.0 == name) {
            continue;
        }
        let cells = rows.iter().map(|row| &row[name]);
        let column: ArrayRef = match example {
            Value::String(_) => Arc::new(cells.map(Value::as_str).collect::<StringArray>()),
            Value::Array(_) => Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>(
                cells.map(|cell| Some(cell.as_array()?.iter().map(Value::as_f64))),
            )),
            _ => Arc::new(cells.map(Value::as_f64).collect::<Float64Array>()),
        };
        columns.push((name, column));
    }
    RecordBatch::try_from_iter(columns).unwrap()
}

pub fn runs(rows: &[Value]) -> Runs {
    Runs::from_tables([&table(rows)]).unwrap()
}

fn column(table: &RecordBatch, name: &str, as_type: &DataType) -> ArrayRef {
    let found = table.column_by_name(name).unwrap_or_else(|| panic!("no column {name}"));
    arrow_cast::cast(found, as_type).unwrap()
}

pub fn maybe(table: &RecordBatch, name: &str) -> Vec<Option<f64>> {
    column(table, name, &DataType::Float64).as_primitive::<Float64Type>().iter().collect()
}

pub fn numbers(table: &RecordBatch, name: &str) -> Vec<f64> {
    maybe(table, name).into_iter().map(|value| value.expect(name)).collect()
}

/// Null is the empty string.
pub fn texts(table: &RecordBatch, name: &str) -> Vec<String> {
    let texts = column(table, name, &DataType::Utf8);
    texts.as_string::<i32>().iter().map(|text| text.unwrap_or_default().to_owned()).collect()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, what: &str) {
    let allowed = 1e-9 * expected.abs() + 1e-14;
    assert!((found - expected).abs() <= allowed, "{what}: {found}, not {expected}");
}
