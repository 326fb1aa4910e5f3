//! The numbers that the page draws for each cell.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::error::Result;
use crate::runs::{Cell, Metric, Run, Runs, Window};
use crate::samples::Samples;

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

/// By cell.
pub(super) fn entries<'a>(
    runs: &Runs,
    cells: &[Cell<'a>],
    metrics: &[&'a Metric],
) -> Result<Vec<Vec<Entry<'a>>>> {
    let mut values: BTreeMap<(usize, usize), BTreeMap<&str, Vec<f64>>> = BTreeMap::new();
    for metric in metrics {
        let samples = Samples::of(runs, cells, metric)?;
        let bounded = metric.is_ratio() && !metric.of_system;
        for ((key, mean), level) in
            samples.means()?.into_iter().zip(samples.levels()?.into_values())
        {
            let ends = level.inference().into_iter().flat_map(|found| [found.low, found.high]);
            let ends = ends.map(|end| if bounded { end.clamp(0.0, 1.0) } else { end });
            values
                .entry(key)
                .or_default()
                .insert(&metric.name, [mean].into_iter().chain(ends).collect());
        }
    }
    let entries = cells.iter().enumerate().map(|(place, cell)| {
        let entries = cell.by_policy.iter().map(|(&policy, its_runs)| Entry {
            policy,
            runs: its_runs.len(),
            values: values.remove(&(place, policy)).unwrap_or_default(),
            history: history(its_runs[0], metrics.iter().copied()),
        });
        entries.collect()
    });
    Ok(entries.collect())
}

fn history<'a>(run: Run<'a>, metrics: impl Iterator<Item = &'a Metric>) -> Option<History<'a>> {
    let windows = run.windows();
    if windows.len() < 2 {
        return None;
    }
    let joined = || windows.chunks(windows.len().div_ceil(MAX_TIME_POINTS));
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
        trace: run.trace(),
        seed: run.seed(),
        timed: run.has_timed_windows(),
        starts: joined().map(|windows| windows[0].start).collect(),
        values: values.collect(),
    })
}
