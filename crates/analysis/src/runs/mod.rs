//! Tables of results, checked and grouped for [`compare`](crate::compare) and
//! [`report`](crate::report).

mod load;
mod metric;
mod policy;
mod provenance;

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::{ArrayRef, StringArray};
use arrow_schema::DataType;
use hitmiss_spec::SpecError;
use polars::prelude::{Column, DataFrame, PolarsResult};

pub(crate) use self::metric::Metric;
pub(crate) use self::policy::Policy;
use crate::error::{AnalysisError, Result};

/// The rows of one or more results tables.
///
/// A table needs the columns `policy` and `capacity_spec` and a metric, so one that was filtered or
/// made with another tool will do. A row that is given twice counts once.
#[derive(Debug, Clone, Default)]
pub struct Runs {
    pub(crate) rows: Vec<Run>,
    pub(crate) policies: Vec<Policy>,
    pub(crate) metrics: Vec<Metric>,
    pub(crate) labels: Vec<Label>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Run {
    pub trace: String,
    pub system: String,
    /// An index into [`Runs::policies`].
    pub policy: usize,
    pub capacity: Option<u64>,
    pub capacity_unit: String,
    pub capacity_spec: String,
    pub seed: u64,
    pub requests: Option<u64>,
    /// By metric; it may stop short.
    values: Vec<Option<f64>>,
    /// By label; it may stop short.
    labels: Vec<Option<String>>,
    pub windows: Vec<Window>,
    /// Whether windows start at a time in microseconds rather than a request number, if known.
    pub timed_windows: Option<bool>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Window {
    pub start: i64,
    pub requests: f64,
    pub hits: f64,
    pub bytes_requested: f64,
    pub bytes_hit: f64,
    pub cost: f64,
}

/// A column of sweep values.
#[derive(Debug, Clone)]
pub(crate) struct Label {
    pub name: String,
    data_type: DataType,
}

/// Something by which runs are grouped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Key {
    Trace,
    System,
    Policy,
    Capacity,
    Seed,
    Label(usize),
}

/// Runs that differ only in policy, seed and perhaps trace.
pub(crate) struct Cell<'a> {
    /// Any one of them, for what they share.
    pub first: &'a Run,
    pub by_policy: BTreeMap<usize, Vec<&'a Run>>,
}

impl Run {
    pub fn value(&self, metric: &Metric) -> Option<f64> {
        *self.values.get(metric.index)?
    }

    pub fn label(&self, label: usize) -> Option<&str> {
        self.labels.get(label)?.as_deref()
    }

    fn key(&self, key: Key) -> Option<String> {
        match key {
            Key::Trace => Some(self.trace.clone()),
            Key::System => Some(self.system.clone()),
            Key::Policy => Some(self.policy.to_string()),
            Key::Capacity => Some(self.capacity_spec.clone()),
            Key::Seed => Some(self.seed.to_string()),
            Key::Label(label) => self.label(label).map(str::to_owned),
        }
    }
}

impl Cell<'_> {
    pub fn traces(&self) -> BTreeSet<&str> {
        self.by_policy.values().flatten().map(|run| run.trace.as_str()).collect()
    }
}

impl Runs {
    /// The metric of this name, if any run has a value for it.
    pub(crate) fn metric(&self, name: &str) -> Result<&Metric> {
        let plain = |name: &str| name.to_ascii_lowercase().replace('-', "_");
        let found = self.measured().find(|metric| plain(&metric.name) == plain(name));
        let known = self.measured().map(|metric| metric.name.as_str());
        found.ok_or_else(|| SpecError::unknown("metric", name, known).into())
    }

    pub(crate) fn measured(&self) -> impl Iterator<Item = &Metric> {
        self.metrics.iter().filter(|metric| self.rows.iter().any(|run| run.value(metric).is_some()))
    }

    /// The labels that describe a run's circumstances. One that only repeats a policy's parameter is
    /// left out, or no other policy could be paired with that one.
    pub(crate) fn setting_labels(&self) -> Vec<usize> {
        let names_a_policy = |&label: &usize| {
            let mut of_policy = BTreeMap::new();
            let mut values = self.rows.iter().map(|run| (run.policy, run.label(label)));
            values.all(|(policy, value)| *of_policy.entry(policy).or_insert(value) == value)
                && of_policy.values().collect::<BTreeSet<_>>().len() > 1
        };
        (0..self.labels.len()).filter(|label| !names_a_policy(label)).collect()
    }

    /// One cell per system, capacity and setting, and per trace if asked, in order of appearance.
    pub(crate) fn cells(&self, by_trace: bool) -> Result<Vec<Cell<'_>>> {
        let mut keys = vec![Key::System, Key::Capacity];
        keys.extend(by_trace.then_some(Key::Trace));
        keys.extend(self.setting_labels().into_iter().map(Key::Label));
        let cells = self.groups(&keys)?.into_iter().map(|rows| {
            let mut cell = Cell { first: &self.rows[rows[0]], by_policy: BTreeMap::new() };
            for run in rows.iter().map(|&row| &self.rows[row]) {
                cell.by_policy.entry(run.policy).or_default().push(run);
            }
            cell
        });
        Ok(cells.collect())
    }

    /// The numbers of the rows that share `keys`.
    fn groups(&self, keys: &[Key]) -> Result<Vec<Vec<usize>>> {
        let column = |&key: &Key| {
            let values: Vec<Option<String>> = self.rows.iter().map(|run| run.key(key)).collect();
            Column::new(format!("{key:?}").into(), values)
        };
        let group = || -> PolarsResult<Vec<Vec<usize>>> {
            let frame = DataFrame::new(self.rows.len(), keys.iter().map(column).collect())?;
            let groups = frame.group_by_stable(frame.get_column_names_owned())?.into_groups();
            let groups = (*groups).clone().into_idx();
            Ok(groups.iter().map(|(_, rows)| rows.iter().map(|&r| r as usize).collect()).collect())
        };
        group().map_err(|cause| AnalysisError::Input(format!("cannot group the results: {cause}")))
    }

    /// A label's values for `runs`, in the type that it came in.
    pub(crate) fn label_column<'a>(
        &self,
        label: usize,
        runs: impl Iterator<Item = &'a Run>,
    ) -> ArrayRef {
        let text: StringArray = runs.map(|run| run.label(label)).collect();
        arrow_cast::cast(&text, &self.labels[label].data_type)
            .unwrap_or_else(|_| std::sync::Arc::new(text))
    }
}
