//! One row of the frame.

use polars::prelude::{
    DataFrame, Float64Chunked, PolarsResult, Series, StringChunked, UInt64Chunked,
};

use super::{Metric, Policy, Runs};

pub(super) const WINDOW_START: &str = "window_start";
/// In the order of [`Window`]'s fields.
pub(super) const WINDOW_COUNTS: [&str; 5] =
    ["window_requests", "window_hits", "window_bytes_requested", "window_bytes_hit", "window_cost"];

/// The frame's columns with their types known. They share its memory.
#[derive(Debug, Clone, Default)]
pub(super) struct Columns {
    pub trace: StringChunked,
    pub system: StringChunked,
    pub capacity: UInt64Chunked,
    pub capacity_unit: StringChunked,
    pub capacity_spec: StringChunked,
    pub seed: UInt64Chunked,
    /// By [`Metric::index`].
    pub metrics: Vec<Float64Chunked>,
    /// Indices into [`Runs::policies`].
    pub policy: Vec<usize>,
}

impl Columns {
    pub fn new(frame: &DataFrame, metrics: &[Metric], policy: Vec<usize>) -> PolarsResult<Self> {
        let texts = |name| frame.column(name)?.str().cloned();
        let counts = |name| frame.column(name)?.u64().cloned();
        let metrics = metrics.iter().map(|metric| frame.column(&metric.name)?.f64().cloned());
        Ok(Self {
            trace: texts("trace")?,
            system: texts("system")?,
            capacity: counts("capacity")?,
            capacity_unit: texts("capacity_unit")?,
            capacity_spec: texts("capacity_spec")?,
            seed: counts("seed")?,
            metrics: metrics.collect::<PolarsResult<_>>()?,
            policy,
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub(super) runs: &'a Runs,
    pub(super) row: usize,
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

impl<'a> Run<'a> {
    pub fn trace(self) -> &'a str {
        self.runs.columns.trace.get(self.row).unwrap_or_default()
    }

    pub fn system(self) -> &'a str {
        self.runs.columns.system.get(self.row).unwrap_or_default()
    }

    /// The system without its parameters.
    pub fn system_name(self) -> &'a str {
        self.system().split(':').next().unwrap_or_default()
    }

    /// An index into [`Runs::policies`].
    pub fn policy(self) -> usize {
        self.runs.columns.policy[self.row]
    }

    pub fn described_policy(self) -> &'a Policy {
        &self.runs.policies[self.policy()]
    }

    pub fn capacity(self) -> Option<u64> {
        self.runs.columns.capacity.get(self.row)
    }

    pub fn capacity_unit(self) -> &'a str {
        self.runs.columns.capacity_unit.get(self.row).unwrap_or_default()
    }

    pub fn capacity_spec(self) -> &'a str {
        self.runs.columns.capacity_spec.get(self.row).unwrap_or_default()
    }

    pub fn seed(self) -> u64 {
        self.runs.columns.seed.get(self.row).unwrap_or_default()
    }

    pub fn value(self, metric: &Metric) -> Option<f64> {
        self.runs.columns.metrics[metric.index].get(self.row)
    }

    pub fn requests(self) -> Option<f64> {
        self.value(self.runs.metrics.iter().find(|metric| metric.name == "requests")?)
    }

    pub fn label(self, label: usize) -> Option<&'a str> {
        self.runs.labels[label].texts.get(self.row)
    }

    /// Whether windows start at a time in microseconds rather than a request number, if known.
    pub fn has_timed_windows(self) -> Option<bool> {
        let unit = self.runs.frame.column("window_unit").ok()?.str().ok()?.get(self.row)?;
        Some(unit == "microseconds")
    }

    pub fn has_windows(self) -> bool {
        self.list(WINDOW_START).is_some_and(|starts| !starts.is_empty())
    }

    pub fn windows(self) -> Vec<Window> {
        let Some(starts) = self.list(WINDOW_START) else { return Vec::new() };
        let counts = WINDOW_COUNTS.map(|name| Some(self.list(name)?.f64().ok()?.to_vec()));
        let starts = starts.i64().into_iter().flat_map(|starts| starts.iter());
        let windows = starts.enumerate().filter_map(|(index, start)| {
            // A count that is missing spoils only the metrics that need it.
            let [requests, hits, bytes_requested, bytes_hit, cost] = counts
                .each_ref()
                .map(|list| list.as_ref().and_then(|list| list[index]).unwrap_or(f64::NAN));
            Some(Window { start: start?, requests, hits, bytes_requested, bytes_hit, cost })
        });
        windows.collect()
    }

    fn list(self, name: &str) -> Option<Series> {
        self.runs.frame.column(name).ok()?.list().ok()?.get_as_series(self.row)
    }
}
