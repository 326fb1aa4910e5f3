//! Policies ranked within each trace, or within each seed where there is one trace.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;

use super::{CompareOptions, heading};
use crate::runs::{Cell, Metric, Run, Runs};
use crate::sample::Sample;
use crate::stats::{RankTest, friedman, mean};

struct Row<'a> {
    run: &'a Run,
    over: &'static str,
    blocks: usize,
    mean_rank: f64,
    test: Option<RankTest>,
}

pub(super) fn table(
    runs: &Runs,
    cells: &[Cell],
    metric: &Metric,
    options: &CompareOptions,
) -> RecordBatch {
    let rows: Vec<Row> = cells.iter().flat_map(|cell| rank(runs, cell, metric)).collect();
    heading(runs, &rows, |row| row.run, options)
        .text("metric", |_| metric.name.as_str())
        .text("ranked_over", |row| row.over)
        .count("n", |row| row.blocks as u64)
        .number("mean_rank", |row| row.mean_rank)
        .number("chi_square", |row| row.test.map(|test| test.chi_square))
        .number("p_friedman", |row| row.test.map(|test| test.p))
        .number("critical_difference", |row| row.test.map(|test| test.critical_difference))
        .finish()
}

fn rank<'a>(runs: &Runs, cell: &Cell<'a>, metric: &Metric) -> Vec<Row<'a>> {
    let online = cell.by_policy.iter().filter(|(policy, _)| !runs.policies[**policy].is_offline());
    let samples = online.map(|(_, runs)| (runs[0], Sample::of(runs, metric)));
    let samples: Vec<(&Run, Sample)> = samples.filter(|entry| entry.1.mean().is_some()).collect();

    // Signed so that the best comes first, and only where every policy ran.
    let mut units: BTreeMap<(&str, u64), Vec<f64>> = BTreeMap::new();
    for (unit, value) in samples.iter().flat_map(|entry| entry.1.values()) {
        units.entry(unit).or_default().push(-metric.sign() * value);
    }
    let units: Vec<_> = units.into_iter().filter(|unit| unit.1.len() == samples.len()).collect();
    let traces: Vec<_> = units.chunk_by(|a, b| a.0.0 == b.0.0).collect();
    let (over, blocks): (_, Vec<Vec<f64>>) = match traces[..] {
        [] => return Vec::new(),
        [seeds] if seeds.iter().any(|seed| seed.1 != seeds[0].1) => {
            ("seeds", seeds.iter().map(|seed| seed.1.clone()).collect())
        }
        _ => {
            let over_seeds = |seeds: &&[(_, Vec<f64>)]| {
                let of_policy = |j| mean(&seeds.iter().map(|seed| seed.1[j]).collect::<Vec<_>>());
                (0..samples.len()).map(of_policy).collect()
            };
            ("traces", traces.iter().map(over_seeds).collect())
        }
    };
    let outcome = friedman(&blocks);
    let rows = samples.iter().zip(outcome.mean_ranks).map(|(&(run, _), mean_rank)| Row {
        run,
        over,
        blocks: blocks.len(),
        mean_rank,
        test: outcome.test,
    });
    let mut rows: Vec<Row> = rows.collect();
    rows.sort_by(|a, b| a.mean_rank.total_cmp(&b.mean_rank));
    rows
}
