//! The values of an analysis table, as text.

use anyhow::Result;
use arrow_array::RecordBatch;
use hitmiss_replay::Contender;
use serde_json::Value;

use super::Table;
use super::json::json_rows;
use super::results::{number, percent};

/// Every column under its own name.
pub fn plain_table(batch: &RecordBatch) -> Result<Table> {
    let mut table = Table::new(0);
    table.row(batch.schema_ref().fields().iter().map(|field| field.name()));
    for row in json_rows(batch)? {
        table.row(row.as_object().into_iter().flatten().map(|(_, value)| match value {
            real if real.is_f64() => shown(real, number),
            other => text(other),
        }));
    }
    Ok(table)
}

/// Null is a dash.
pub fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => "-".to_owned(),
        other => other.to_string(),
    }
}

pub fn shown(value: &Value, format: impl Fn(f64) -> String) -> String {
    value.as_f64().map_or("-".to_owned(), format)
}

pub fn ratio(value: &Value) -> String {
    shown(value, percent)
}

/// A row's policy in its shortest spelling.
pub fn policy(row: &Value) -> String {
    let spec = text(&row["policy"]);
    match Contender::parse(&spec) {
        Ok(known) if known.is_offline() => format!("{} (offline)", known.spec().short()),
        Ok(known) => known.spec().short(),
        Err(_) => spec,
    }
}

/// The rows with each `key`, in order of appearance.
pub fn grouped<'a, K: Ord + Clone>(
    rows: impl IntoIterator<Item = &'a Value>,
    key: impl Fn(&Value) -> K,
) -> Vec<(K, Vec<&'a Value>)> {
    let (mut groups, mut places) = (Vec::new(), std::collections::BTreeMap::new());
    for row in rows {
        let place = *places.entry(key(row)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(row);
    }
    groups
}
