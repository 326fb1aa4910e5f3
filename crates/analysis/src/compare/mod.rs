//! Which policy is better, by how much, and how sure that is.

mod ranks;

use arrow_array::RecordBatch;
use hitmiss_spec::printable;

use crate::error::{AnalysisError, Result};
use crate::runs::{Run, Runs};
use crate::samples::{Difference, Samples};
use crate::stats::holm;
use crate::table::Table;

/// What to [`compare`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CompareOptions {
    /// A numeric column of the results, `miss_ratio` or `byte_miss_ratio`; by default `hit_ratio`.
    pub metric: String,
    /// A policy's name or spec; by default `lru`, or else the first online policy.
    pub baseline: Option<String>,
    /// Compare within each trace instead of across them.
    pub by_trace: bool,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self { metric: "hit_ratio".to_owned(), baseline: None, by_trace: false }
    }
}

/// The outcome of [`compare`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// Each policy minus the baseline: one row per system, `capacity_spec`, sweep value and policy.
    pub differences: RecordBatch,
    /// Each online policy's mean rank in the same groups, best first, with Friedman's test.
    pub ranks: RecordBatch,
}

struct Row<'a> {
    run: Run<'a>,
    difference: Difference,
    p_holm: Option<f64>,
}

/// Tests each policy against the baseline on runs that share trace, system, capacity and seed.
pub fn compare(runs: &Runs, options: &CompareOptions) -> Result<Comparison> {
    let metric = runs.metric(&options.metric)?;
    let baseline = runs.baseline(options.baseline.as_deref())?;
    if runs.policies.len() == 1 {
        return Err(AnalysisError::Input(format!(
            "the results hold only {}; replay two policies or more to compare them",
            printable(&runs.policies[0].short)
        )));
    }
    let cells = runs.cells(options.by_trace)?;
    let samples = Samples::of(runs, &cells, metric)?;
    let others =
        samples.minus(baseline)?.into_iter().filter(|((_, policy), _)| *policy != baseline);
    let rows = others.map(|((cell, policy), difference)| Row {
        run: cells[cell].by_policy[&policy][0],
        difference,
        p_holm: None,
    });
    let mut rows: Vec<Row> = rows.collect();
    let p_values: Vec<Option<f64>> = rows.iter().map(|row| row.difference.inference()?.p).collect();
    rows.iter_mut().zip(holm(&p_values)).for_each(|(row, p)| row.p_holm = p);

    let inferred = |row: &Row| row.difference.inference();
    let differences = heading(runs, &rows, |row| row.run, options)
        .text("baseline", |_| runs.policies[baseline].short.as_str())
        .text("metric", |_| metric.name.as_str())
        .count("n", |row| row.difference.n as u64)
        .number("mean", |row| row.difference.means.0)
        .number("baseline_mean", |row| row.difference.means.1)
        .number("mean_diff", |row| row.difference.mean())
        .number("ci_low", |row| inferred(row).map(|found| found.low))
        .number("ci_high", |row| inferred(row).map(|found| found.high))
        .number("p_t", |row| inferred(row).and_then(|found| found.p))
        .number("p_wilcoxon", |row| row.difference.p_wilcoxon)
        .number("p_holm", |row| row.p_holm)
        .number("effect_size", |row| inferred(row).and_then(|found| found.effect_size))
        .text("method", |row| row.difference.test.map(|test| test.0.name()))
        .text("note", |row| row.difference.note.as_deref())
        .finish();
    Ok(Comparison { differences, ranks: ranks::table(runs, &cells, &samples, options)? })
}

/// The columns that say which group and policy a row is about.
fn heading<'a, R>(
    runs: &'a Runs,
    rows: &'a [R],
    run: fn(&'a R) -> Run<'a>,
    options: &CompareOptions,
) -> Table<'a, R> {
    let mut table = Table::of(rows);
    if options.by_trace {
        table = table.text("trace", |row| run(row).trace());
    }
    table = table
        .text("system", |row| run(row).system())
        .text("capacity_spec", |row| run(row).capacity_spec());
    let add = |table: Table<'a, R>, label: usize| {
        table.label(&runs.labels[label].name, runs.labels[label].values(rows.iter().map(run)))
    };
    let of_setting = runs.setting_labels();
    table = (of_setting.iter().copied().fold(table, add))
        .text("policy", |row| runs.policies[run(row).policy()].spec.as_str())
        .text("policy_name", |row| runs.policies[run(row).policy()].name.as_str());
    (0..runs.labels.len()).filter(|label| !of_setting.contains(label)).fold(table, add)
}
