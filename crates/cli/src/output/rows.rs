//! Rows for other programs: JSON lines or CSV.

use std::collections::BTreeSet;

use anyhow::Result;
use arrow_array::RecordBatch;
use hitmiss_replay::Results;
use serde_json::{Map, Value};

use super::json::json_rows;

/// What `--json` or `--csv` asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Json,
    Csv,
}

impl Encoding {
    pub fn chosen(json: bool, csv: bool) -> Option<Self> {
        json.then_some(Self::Json).or(csv.then_some(Self::Csv))
    }

    pub fn table(self, table: &RecordBatch) -> Result<String> {
        if self == Self::Csv && table.num_rows() == 0 {
            return Ok(line(table.schema_ref().fields().iter().map(|column| field(column.name()))));
        }
        Ok(self.rows(json_rows(table)?))
    }

    /// A spreadsheet has little use for the windows' lists, so CSV has them only if `asked_for`.
    pub fn results(self, results: &Results, asked_for: bool) -> Result<String> {
        let table = results.to_record_batch();
        let is_kept = |name: &str| self == Self::Json || asked_for || !name.starts_with("window_");
        let columns = table.schema_ref().fields().iter().enumerate();
        let kept = columns.filter(|column| is_kept(column.1.name())).map(|column| column.0);
        self.table(&table.project(&kept.collect::<Vec<_>>())?)
    }

    /// Each of `rows` is an object.
    pub fn rows(self, rows: impl IntoIterator<Item = Value>) -> String {
        match self {
            Self::Json => rows.into_iter().map(|row| format!("{row}\n")).collect(),
            Self::Csv => csv(rows),
        }
    }
}

/// A nested object has a column for each of its fields, and a list is JSON text.
fn csv(rows: impl IntoIterator<Item = Value>) -> String {
    let rows: Vec<Map<String, Value>> =
        rows.into_iter().map(|row| flattened(String::new(), row)).collect();
    let mut seen = BTreeSet::new();
    let names: Vec<&String> =
        rows.iter().flat_map(Map::keys).filter(|name| seen.insert(*name)).collect();
    let cell = |value: Option<&Value>| match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => field(text),
        Some(list @ Value::Array(_)) => field(&list.to_string()),
        Some(other) => other.to_string(),
    };
    let header = (!names.is_empty()).then(|| line(names.iter().map(|name| field(name))));
    let lines = rows.iter().map(|row| line(names.iter().map(|&name| cell(row.get(name)))));
    header.into_iter().chain(lines).collect()
}

fn flattened(name: String, value: Value) -> Map<String, Value> {
    let Value::Object(fields) = value else { return Map::from_iter([(name, value)]) };
    let within = |own: String| if name.is_empty() { own } else { format!("{name}.{own}") };
    fields.into_iter().flat_map(|(own, value)| flattened(within(own), value)).collect()
}

fn line(fields: impl Iterator<Item = String>) -> String {
    fields.collect::<Vec<_>>().join(",") + "\n"
}

/// Text that a spreadsheet would run as a formula gets a `'` in front, as in an exported trace.
fn field(text: &str) -> String {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let guard =
        if text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number { "'" } else { "" };
    match text.contains(['"', ',', '\n', '\r']) || text.trim() != text {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn csv_flattens_quotes_and_guards() {
        let rows = [
            json!({"name": "=1+1", "gap": -0.5, "best": {"k": 2}, "list": [1, 2]}),
            json!({"name": "a \"b\", c", "gap": null, "late": true}),
        ];
        assert_eq!(
            Encoding::Csv.rows(rows),
            "name,gap,best.k,list,late\n'=1+1,-0.5,2,\"[1,2]\",\n\"a \"\"b\"\", c\",,,,true\n"
        );
    }
}
