//! Puts tables of results together in one data frame.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use arrow_array::types::{Float64Type, Int64Type, UInt64Type};
use arrow_array::{ArrowPrimitiveType, RecordBatch};
use arrow_schema::{DataType, Schema};
use hitmiss_replay::{ResultsTable, open_results};
use hitmiss_spec::printable;
use hitmiss_trace::{TableReader, TraceError};
use polars::prelude as pl;
use polars::prelude::{
    Column, DataFrame, IntoColumn, ListBuilderTrait, ListPrimitiveChunkedBuilder,
};
use serde_json::Value;

use super::provenance::Digests;
use super::run::{WINDOW_COUNTS, WINDOW_START};
use super::{Metric, Runs};
use crate::error::{AnalysisError, Result};

/// Columns that are neither metrics nor labels, besides the lists of windows and those of curves.
const DESCRIPTIVE: [&str; 9] = [
    "trace",
    "system",
    "policy",
    "policy_name",
    "capacity",
    "capacity_unit",
    "capacity_spec",
    "seed",
    "window_unit",
];
const CURVE_METHOD: &str = "method";
const CURVE_ERRORS: [&str; 2] = ["hit_ratio_error", "byte_hit_ratio_error"];
const ADVICE: &str = "`hitmiss replay TRACE -o results.parquet` makes results";
const COMPLEMENTS: [(&str, &str); 2] =
    [("miss_ratio", "hit_ratio"), ("byte_miss_ratio", "byte_hit_ratio")];

/// The tables of one file, or those that the caller made.
struct Source {
    name: String,
    record: Value,
    tables: Vec<RecordBatch>,
}

impl Runs {
    /// Reads results files.
    pub fn read(paths: &[impl AsRef<Path>]) -> Result<Self> {
        load(&paths.iter().map(|path| read(path.as_ref())).collect::<Result<Vec<_>>>()?)
    }

    /// Whether `path` is a file of results, rather than a trace or a log.
    pub fn are_in(path: &Path) -> bool {
        let table = path.is_file().then(|| TableReader::open(path, |_| false).ok()).flatten();
        table.is_some_and(|table| Self::fit(table.schema()))
    }

    /// Whether a table with these columns holds results.
    pub fn fit(schema: &Schema) -> bool {
        ["policy", "capacity_spec"].iter().all(|name| schema.index_of(name).is_ok())
    }

    /// Takes tables with the columns of a results file.
    pub fn from_tables<'a>(tables: impl IntoIterator<Item = &'a RecordBatch>) -> Result<Self> {
        let tables = tables.into_iter().cloned().collect();
        load(&[Source { name: "the table".to_owned(), record: Value::Null, tables }])
    }
}

fn read(path: &Path) -> Result<Source> {
    let name = path.display().to_string();
    let (reader, record) = open_results(path).map_err(|error| {
        // Only a plain file can be opened again without waiting.
        let mut start = [0; 4];
        let read = path.is_file() && File::open(path).and_then(|mut f| f.read(&mut start)).is_ok();
        match read && start != *b"PAR1" {
            true => complaint(&format!("{name} is not a Parquet file; {ADVICE}")),
            false => error.into(),
        }
    })?;
    let tables = reader.collect::<std::result::Result<_, TraceError>>()?;
    Ok(Source { name, record, tables })
}

fn complaint(text: &str) -> AnalysisError {
    AnalysisError::Input(printable(text).into_owned())
}

fn load(sources: &[Source]) -> Result<Runs> {
    let mut layout = Layout::default();
    sources.iter().flat_map(|source| &source.tables).for_each(|table| layout.learn(table));
    let (mut frame, mut digests) = (DataFrame::empty(), Digests::default());
    for source in sources {
        for table in &source.tables {
            let columns = layout.columns(ResultsTable(table), &source.record, &mut digests);
            let columns = columns.map_err(|cause| {
                complaint(&format!("{} does not hold results: {cause}; {ADVICE}", source.name))
            })?;
            frame.vstack_mut_owned(DataFrame::new(table.num_rows(), columns)?)?;
        }
    }
    if frame.height() == 0 {
        return Err(complaint("the results are empty: they have no rows"));
    }
    frame.rechunk_mut();
    Runs::new(frame, layout.metrics, layout.labels)
}

/// The columns that some table has, and so the frame.
#[derive(Default)]
struct Layout {
    metrics: Vec<Metric>,
    labels: Vec<(String, DataType)>,
    of_curves: bool,
}

type Cause<T> = std::result::Result<T, String>;

impl Layout {
    fn learn(&mut self, table: &RecordBatch) {
        let schema = table.schema();
        let plain = schema.fields().iter().filter(|field| !field.data_type().is_nested());
        let derived = COMPLEMENTS.map(|(name, _)| (name, &DataType::Float64));
        for (name, data_type) in plain.map(|f| (f.name().as_str(), f.data_type())).chain(derived) {
            let of_curves = name == CURVE_METHOD || CURVE_ERRORS.contains(&name);
            self.of_curves |= of_curves;
            if of_curves
                || name == WINDOW_START
                || DESCRIPTIVE.iter().chain(&WINDOW_COUNTS).any(|own| *own == name)
                || self.metrics.iter().any(|known| known.name == name)
            {
                continue;
            }
            let data_type = match data_type {
                kept if kept.is_numeric() || *kept == DataType::Boolean => kept.clone(),
                _ => DataType::Utf8,
            };
            if let Some((_, known)) = self.labels.iter_mut().find(|label| label.0 == name) {
                if *known != data_type {
                    *known = DataType::Utf8;
                }
            } else if let Some(metric) = Metric::known(name, self.metrics.len()) {
                self.metrics.push(metric);
            } else {
                self.labels.push((name.to_owned(), data_type));
            }
        }
    }

    /// Labels come as text, since tables may differ on their types.
    fn columns(
        &self,
        table: ResultsTable,
        record: &Value,
        digests: &mut Digests,
    ) -> Cause<Vec<Column>> {
        let (policies, sizes) = (required(table, "policy")?, required(table, "capacity_spec")?);
        let texts_or = |name, default: &str| -> Cause<Vec<String>> {
            let texts = table.texts(name)?.into_iter();
            Ok(texts.map(|text| text.unwrap_or_else(|| default.to_owned())).collect())
        };
        let seeds = table.numbers::<UInt64Type>("seed")?;
        let seeds: Vec<u64> = seeds.into_iter().map(Option::unwrap_or_default).collect();
        let labels = self.labels.iter().map(|label| table.texts(&label.0));
        let labels = labels.collect::<Cause<Vec<_>>>()?;
        let mut traces = texts_or("trace", "")?;
        for (row, trace) in traces.iter_mut().enumerate() {
            let its_labels = labels.iter().filter_map(|label| label[row].clone()).collect();
            digests.tell_apart(record, trace, seeds[row], its_labels);
        }
        let names = table.texts("policy_name")?.into_iter().zip(&policies).map(|(name, spec)| {
            name.unwrap_or_else(|| spec.split(':').next().unwrap_or_default().to_owned())
        });
        let names: Vec<String> = names.collect();

        let mut columns = vec![
            Column::new("trace".into(), traces),
            Column::new("system".into(), texts_or("system", "")?),
            Column::new("policy".into(), policies),
            Column::new("policy_name".into(), names),
            Column::new("capacity".into(), table.numbers::<UInt64Type>("capacity")?),
            Column::new("capacity_unit".into(), texts_or("capacity_unit", "bytes")?),
            Column::new("capacity_spec".into(), sizes),
            Column::new("seed".into(), seeds),
        ];
        for name in self.metrics.iter().map(|metric| metric.name.as_str()) {
            columns.push(Column::new(name.into(), metric(table, name)?));
        }
        if self.of_curves {
            columns.push(Column::new(CURVE_METHOD.into(), table.texts(CURVE_METHOD)?));
            for name in CURVE_ERRORS {
                columns.push(Column::new(name.into(), metric(table, name)?));
            }
        }
        for ((name, _), texts) in self.labels.iter().zip(labels) {
            columns.push(Column::new(name.into(), texts));
        }
        columns.extend(windows(table)?);
        Ok(columns)
    }
}

fn required(table: ResultsTable, name: &str) -> Cause<Vec<String>> {
    let texts: Option<_> = table.texts(name)?.into_iter().collect();
    texts.ok_or_else(|| format!("every row needs a `{name}`"))
}

fn metric(table: ResultsTable, name: &str) -> Cause<Vec<Option<f64>>> {
    if let Some((_, other)) = COMPLEMENTS.iter().find(|pair| pair.0 == name && !table.has(name)) {
        return Ok(metric(table, other)?.into_iter().map(|ratio| Some(1.0 - ratio?)).collect());
    }
    let values = table.numbers::<Float64Type>(name)?.into_iter();
    Ok(values.map(|value| value.filter(|value| value.is_finite())).collect())
}

fn windows(table: ResultsTable) -> Cause<Vec<Column>> {
    let starts = table.windows::<Int64Type>(WINDOW_START)?;
    if !starts.iter().flatten().all(|starts| starts.iter().is_sorted_by(|a, b| a < b)) {
        return Err(format!("column {WINDOW_START} is out of order"));
    }
    let mut columns = vec![
        Column::new("window_unit".into(), table.texts("window_unit")?),
        lists::<_, pl::Int64Type>(WINDOW_START, &starts),
    ];
    for name in WINDOW_COUNTS {
        columns.push(lists::<_, pl::Float64Type>(name, &table.windows::<Float64Type>(name)?));
    }
    Ok(columns)
}

fn lists<A, P>(name: &str, lists: &[Option<arrow_array::PrimitiveArray<A>>]) -> Column
where
    A: ArrowPrimitiveType,
    P: pl::PolarsNumericType<Native = A::Native>,
{
    let items = lists.iter().flatten().map(|list| list.len()).sum();
    let mut column = ListPrimitiveChunkedBuilder::<P>::new(
        name.into(),
        lists.len(),
        items,
        P::get_static_dtype(),
    );
    for list in lists {
        match list {
            Some(list) => column.append_iter(list.iter().collect::<Vec<_>>().into_iter()),
            None => column.append_null(),
        }
    }
    column.finish().into_column()
}
