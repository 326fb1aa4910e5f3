//! The numbers that the page draws for one cell.

use std::collections::BTreeMap;

use serde::Serialize;

use super::RESAMPLES;
use crate::runs::{Cell, Metric, Run, Window};
use crate::sample::Sample;

const MAX_TIME_POINTS: usize = 120;

/// One policy in one cell.
#[derive(Serialize)]
pub(super) struct Entry<'a> {
    policy: usize,
    runs: usize,
    /// By metric: the mean, then the ends of its interval if it has one.
    values: BTreeMap<&'a str, Vec<f64>>,
    history: Option<History<'a>>,
}

/// The windows of an entry's first run.
#[derive(Serialize)]
struct History<'a> {
    trace: &'a str,
    seed: u64,
    timed: Option<bool>,
    starts: Vec<i64>,
    values: BTreeMap<&'a str, Vec<f32>>,
}

pub(super) fn entries<'a>(cell: &Cell<'a>, metrics: &[&'a Metric]) -> Vec<Entry<'a>> {
    let entries = cell.by_policy.iter().map(|(&policy, its_runs)| {
        let values = metrics.iter().filter_map(|metric| {
            let sample = Sample::of(its_runs, metric);
            let mut numbers = vec![sample.mean()?];
            if let Some(found) = sample.level(RESAMPLES).inference() {
                let bounded = metric.is_ratio() && !metric.of_system;
                let ends = [found.low, found.high];
                numbers.extend(ends.map(|end| if bounded { end.clamp(0.0, 1.0) } else { end }));
            }
            Some((metric.name.as_str(), numbers))
        });
        let history = history(its_runs[0], metrics.iter().copied());
        Entry { policy, runs: its_runs.len(), values: values.collect(), history }
    });
    entries.collect()
}

fn history<'a>(run: &'a Run, metrics: impl Iterator<Item = &'a Metric>) -> Option<History<'a>> {
    if run.windows.len() < 2 {
        return None;
    }
    let joined = || run.windows.chunks(run.windows.len().div_ceil(MAX_TIME_POINTS));
    let values = metrics.filter_map(|metric| {
        let ratio = |windows: &[Window]| {
            let add = |sum: (f64, f64), window| {
                metric.in_window(window).map(|(part, whole)| (sum.0 + part, sum.1 + whole))
            };
            windows.iter().try_fold((0.0, 0.0), add).map(|(part, whole)| (part / whole) as f32)
        };
        Some((metric.name.as_str(), joined().map(ratio).collect::<Option<_>>()?))
    });
    Some(History {
        trace: &run.trace,
        seed: run.seed,
        timed: run.timed_windows,
        starts: joined().map(|windows| windows[0].start).collect(),
        values: values.collect(),
    })
}
