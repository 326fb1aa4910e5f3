//! Reads results, whatever integer and string types another tool has given their columns.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, RecordBatch};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::DataType;
use hitmiss_spec::printable;
use hitmiss_trace::TableReader;

use super::provenance::{self, Digests};
use super::{Key, Label, Metric, Policy, Run, Runs, Window};
use crate::error::{AnalysisError, Result};

/// Columns that are neither metrics nor labels, besides the lists of windows.
const DESCRIPTIVE: [&str; 12] = [
    "window_unit",
    "trace",
    "system",
    "policy",
    "policy_name",
    "capacity",
    "capacity_unit",
    "capacity_spec",
    "seed",
    "method",
    "hit_ratio_error",
    "byte_hit_ratio_error",
];
const WINDOW_COUNTS: [&str; 5] =
    ["window_requests", "window_hits", "window_bytes_requested", "window_bytes_hit", "window_cost"];
const ADVICE: &str = "`hitmiss replay TRACE -o results.parquet` makes results";
const COMPLEMENTS: [(&str, &str); 2] =
    [("miss_ratio", "hit_ratio"), ("byte_miss_ratio", "byte_hit_ratio")];

impl Runs {
    /// Reads results files.
    pub fn read(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let (mut runs, mut digests) = (Self::default(), Digests::default());
        for path in paths.iter().map(AsRef::as_ref) {
            let (name, known) = (path.display().to_string(), runs.rows.len());
            let reader = open(path)?;
            let record = provenance::read(path, &reader)?;
            for table in reader {
                runs.add(&Source { name: &name, table: &table? })?;
            }
            digests.tell_apart(&record, &mut runs.rows[known..]);
        }
        runs.checked()
    }

    /// Takes tables with the columns of a results file.
    pub fn from_tables<'a>(tables: impl IntoIterator<Item = &'a RecordBatch>) -> Result<Self> {
        let mut runs = Self::default();
        tables.into_iter().try_for_each(|table| runs.add(&Source { name: "the table", table }))?;
        runs.checked()
    }

    fn add(&mut self, source: &Source) -> Result<()> {
        let (policies, capacity_specs) =
            (source.required("policy")?, source.required("capacity_spec")?);
        let (traces, systems) = (source.texts("trace")?, source.texts("system")?);
        let (names, units) = (source.texts("policy_name")?, source.texts("capacity_unit")?);
        let capacities = source.numbers::<UInt64Type>("capacity")?;
        let seeds = source.numbers::<UInt64Type>("seed")?;
        let requests = source.numbers::<UInt64Type>("requests")?;
        let window_units = source.texts("window_unit")?;
        self.learn_columns(source.table);
        let metrics = self.metrics.iter().map(|metric| source.metric(&metric.name));
        let metrics = metrics.collect::<Result<Vec<_>>>()?;
        let labels = self.labels.iter().map(|label| source.texts(&label.name));
        let labels = labels.collect::<Result<Vec<_>>>()?;
        for (row, spec) in policies.iter().enumerate() {
            let policy = self.policies.iter().position(|known| known.spec == *spec);
            let policy = policy.unwrap_or_else(|| {
                self.policies.push(Policy::new(spec, names[row].as_deref()));
                self.policies.len() - 1
            });
            self.rows.push(Run {
                trace: traces[row].clone().unwrap_or_default(),
                system: systems[row].clone().unwrap_or_default(),
                policy,
                capacity: capacities[row],
                capacity_unit: units[row].clone().unwrap_or_else(|| "bytes".to_owned()),
                capacity_spec: capacity_specs[row].clone(),
                seed: seeds[row].unwrap_or(0),
                requests: requests[row],
                values: metrics.iter().map(|column| column[row]).collect(),
                labels: labels.iter().map(|column| column[row].clone()).collect(),
                windows: source.windows(row)?,
                timed_windows: window_units[row].as_ref().map(|unit| unit == "microseconds"),
            });
        }
        Ok(())
    }

    fn learn_columns(&mut self, table: &RecordBatch) {
        let schema = table.schema();
        let plain = schema.fields().iter().filter(|field| !field.data_type().is_nested());
        let derived = COMPLEMENTS.map(|(name, _)| (name, &DataType::Float64));
        for (name, data_type) in plain.map(|f| (f.name().as_str(), f.data_type())).chain(derived) {
            if DESCRIPTIVE.contains(&name) || self.metrics.iter().any(|known| known.name == name) {
                continue;
            }
            let data_type = match data_type {
                kept if kept.is_numeric() || *kept == DataType::Boolean => kept.clone(),
                _ => DataType::Utf8,
            };
            if let Some(metric) = Metric::known(name, self.metrics.len()) {
                self.metrics.push(metric);
            } else if let Some(label) = self.labels.iter_mut().find(|label| label.name == name) {
                if label.data_type != data_type {
                    label.data_type = DataType::Utf8;
                }
            } else {
                self.labels.push(Label { name: name.to_owned(), data_type });
            }
        }
    }

    /// Drops repeated rows, and refuses rows that claim to be the same run but disagree.
    fn checked(mut self) -> Result<Self> {
        if self.rows.is_empty() {
            return Err(AnalysisError::Input("the results are empty: they have no rows".into()));
        }
        let mut keys = vec![Key::Trace, Key::System, Key::Policy, Key::Capacity, Key::Seed];
        keys.extend((0..self.labels.len()).map(Key::Label));
        let mut kept = vec![false; self.rows.len()];
        for same in self.groups(&keys)? {
            let first = &self.rows[same[0]];
            let disagrees = |&row: &usize| {
                let both = first.values.iter().zip(&self.rows[row].values);
                both.filter_map(|(a, b)| a.zip(*b)).any(|(a, b)| a != b)
            };
            if same.iter().any(disagrees) {
                return Err(AnalysisError::Input(printable(&format!(
                    "the results hold two different runs of {} on {} at {} with seed {}, perhaps \
                     with other settings; leave one out, or tell them apart by \
                     the trace's name, the seed or a column of your own",
                    self.policies[first.policy].short, first.trace, first.capacity_spec, first.seed
                )).into_owned()));
            }
            let windowed = same.iter().find(|&&row| !self.rows[row].windows.is_empty());
            kept[*windowed.unwrap_or(&same[0])] = true;
        }
        let mut kept = kept.into_iter();
        self.rows.retain(|_| kept.next() == Some(true));
        Ok(self)
    }
}

fn open(path: &Path) -> Result<TableReader> {
    TableReader::open(path, |_| true).map_err(|error| {
        // Only a plain file can be opened again without waiting.
        let mut start = [0; 4];
        let read = path.is_file() && File::open(path).and_then(|mut f| f.read(&mut start)).is_ok();
        match read && start != *b"PAR1" {
            true => {
                complaint(&path.display().to_string(), &format!("is not a Parquet file; {ADVICE}"))
            }
            false => error.into(),
        }
    })
}

fn complaint(name: &str, cause: &str) -> AnalysisError {
    AnalysisError::Input(printable(&format!("{name} {cause}")).into_owned())
}

struct Source<'a> {
    name: &'a str,
    table: &'a RecordBatch,
}

impl Source<'_> {
    fn cast(&self, name: &str, values: &dyn Array, wanted: &DataType) -> Result<ArrayRef> {
        let strict = CastOptions { safe: false, ..CastOptions::default() };
        cast_with_options(values, wanted, &strict).map_err(|cause| {
            complaint(self.name, &format!("has a column {name} that is unfit ({cause})"))
        })
    }

    /// A column as `wanted`; all null if the table lacks it.
    fn column(&self, name: &str, wanted: &DataType) -> Result<ArrayRef> {
        match self.table.column_by_name(name) {
            Some(values) => self.cast(name, values, wanted),
            None => Ok(arrow_array::new_null_array(wanted, self.table.num_rows())),
        }
    }

    fn texts(&self, name: &str) -> Result<Vec<Option<String>>> {
        let column = self.column(name, &DataType::Utf8View)?;
        Ok(column.as_string_view().iter().map(|text| text.map(str::to_owned)).collect())
    }

    fn numbers<T: ArrowPrimitiveType>(&self, name: &str) -> Result<Vec<Option<T::Native>>> {
        Ok(self.column(name, &T::DATA_TYPE)?.as_primitive::<T>().iter().collect())
    }

    fn required(&self, name: &str) -> Result<Vec<String>> {
        self.texts(name)?.into_iter().collect::<Option<_>>().ok_or_else(|| {
            complaint(
                self.name,
                &format!("does not hold results, where every row has a `{name}`; {ADVICE}"),
            )
        })
    }

    fn metric(&self, name: &str) -> Result<Vec<Option<f64>>> {
        let missing = self.table.column_by_name(name).is_none();
        if let Some((_, other)) = COMPLEMENTS.iter().find(|pair| missing && pair.0 == name) {
            return Ok(self.metric(other)?.into_iter().map(|ratio| Some(1.0 - ratio?)).collect());
        }
        let values = self.numbers::<Float64Type>(name)?.into_iter();
        Ok(values.map(|value| value.filter(|value| value.is_finite())).collect())
    }

    /// One row of a list column; empty if it is null or the table lacks it.
    fn list<T: ArrowPrimitiveType>(
        &self,
        name: &str,
        row: usize,
    ) -> Result<Vec<Option<T::Native>>> {
        let Some(column) = self.table.column_by_name(name).filter(|c| c.is_valid(row)) else {
            return Ok(Vec::new());
        };
        let short = column.as_list_opt::<i32>().map(|lists| lists.value(row));
        let Some(items) = short.or_else(|| Some(column.as_list_opt::<i64>()?.value(row))) else {
            return Ok(Vec::new());
        };
        Ok(self.cast(name, &items, &T::DATA_TYPE)?.as_primitive::<T>().iter().collect())
    }

    fn windows(&self, row: usize) -> Result<Vec<Window>> {
        let starts = self.list::<Int64Type>("window_start", row)?;
        let counts = WINDOW_COUNTS.iter().map(|name| self.list::<Float64Type>(name, row));
        let counts = counts.collect::<Result<Vec<_>>>()?;
        let uneven = counts.iter().any(|list| !list.is_empty() && list.len() != starts.len());
        if uneven || !starts.is_sorted_by(|a, b| a < b) {
            return Err(complaint(
                self.name,
                "has window columns of unequal length, or out of order",
            ));
        }
        let windows = starts.iter().enumerate().filter_map(|(index, start)| {
            // A count that is missing spoils only the metrics that need it.
            let [requests, hits, bytes_requested, bytes_hit, cost] =
                std::array::from_fn(|k| counts[k].get(index).and_then(|n| *n).unwrap_or(f64::NAN));
            Some(Window { start: (*start)?, requests, hits, bytes_requested, bytes_hit, cost })
        });
        Ok(windows.collect())
    }
}
