//! Policies ranked within each trace, or within each seed where there is one trace.

use arrow_array::RecordBatch;
use polars::prelude::DataFrame;

use super::{CompareOptions, heading};
use crate::error::Result;
use crate::frames::{Groups, indices, read_indices};
use crate::runs::{Cell, Run, Runs};
use crate::samples::Samples;
use crate::stats::{RankTest, friedman};

struct Row<'a> {
    run: Run<'a>,
    over: &'static str,
    blocks: usize,
    mean_rank: f64,
    test: Option<RankTest>,
}

pub(super) fn table(
    runs: &Runs,
    cells: &[Cell],
    samples: &Samples,
    options: &CompareOptions,
) -> Result<RecordBatch> {
    let contests = contests(runs, samples.table())?;
    let mut rows = Vec::new();
    for contest in contests {
        // Signed so that the best comes first.
        let signed =
            |block: &Vec<f64>| block.iter().map(|value| -samples.metric.sign() * value).collect();
        let outcome = friedman(&contest.blocks.iter().map(signed).collect::<Vec<_>>());
        let known = rows.len();
        rows.extend(contest.policies.iter().zip(outcome.mean_ranks).map(|(policy, mean_rank)| {
            Row {
                run: cells[contest.cell].by_policy[policy][0],
                over: contest.over,
                blocks: contest.blocks.len(),
                mean_rank,
                test: outcome.test,
            }
        }));
        rows[known..].sort_by(|a, b| a.mean_rank.total_cmp(&b.mean_rank));
    }
    Ok(heading(runs, &rows, |row| row.run, options)
        .text("metric", |_| samples.metric.name.as_str())
        .text("ranked_over", |row| row.over)
        .count("n", |row| row.blocks as u64)
        .number("mean_rank", |row| row.mean_rank)
        .number("chi_square", |row| row.test.map(|test| test.chi_square))
        .number("p_friedman", |row| row.test.map(|test| test.p))
        .number("critical_difference", |row| row.test.map(|test| test.critical_difference))
        .finish())
}

/// The online policies of a cell, and their values in each trace or seed.
struct Contest {
    cell: usize,
    policies: Vec<usize>,
    over: &'static str,
    blocks: Vec<Vec<f64>>,
}

fn contests(runs: &Runs, samples: &DataFrame) -> Result<Vec<Contest>> {
    let table = where_all_ran(runs, samples)?;
    let (cells, policies) = (read_indices(&table, "cell")?, read_indices(&table, "policy")?);
    let values: Vec<f64> = table["value"].f64()?.into_no_null_iter().collect();
    let by_trace = Groups::new(&table, &["cell", "trace", "policy"])?;
    let firsts = by_trace.rows().into_iter().map(|rows| rows[0]);
    let means: Vec<(usize, f64)> =
        firsts.zip(by_trace.means("value")?.into_iter().flatten()).collect();

    let of_cells = means.chunk_by(|a, b| cells[a.0] == cells[b.0]);
    let contests =
        Groups::new(&table, &["cell"])?.rows().into_iter().zip(of_cells).map(|(rows, means)| {
            let count =
                rows.chunk_by(|&a, &b| policies[a] < policies[b]).next().map_or(1, <[_]>::len);
            let seeds: Vec<Vec<f64>> = rows
                .chunks(count)
                .map(|block| block.iter().map(|&row| values[row]).collect())
                .collect();
            let traces = means.chunks(count).map(|block| block.iter().map(|mean| mean.1).collect());
            let (over, blocks) =
                match means.len() == count && seeds.iter().any(|seed| *seed != seeds[0]) {
                    true => ("seeds", seeds),
                    false => ("traces", traces.collect()),
                };
            let policies = rows[..count].iter().map(|&row| policies[row]).collect();
            Contest { cell: cells[rows[0]], policies, over, blocks }
        });
    Ok(contests.collect())
}

/// The online policies' values for the traces and seeds at which all those of the cell have one,
/// in the order of cell, trace, seed and policy.
fn where_all_ran(runs: &Runs, samples: &DataFrame) -> Result<DataFrame> {
    let policies = read_indices(samples, "policy")?;
    let online = (0..samples.height()).filter(|&row| !runs.policies[policies[row]].is_offline());
    let table = samples.take(&indices("", online))?;
    let cells = read_indices(&table, "cell")?;
    let mut entrants = vec![0; cells.last().map_or(0, |last| last + 1)];
    for rows in Groups::new(&table, &["cell", "policy"])?.rows() {
        entrants[cells[rows[0]]] += 1;
    }
    let units = Groups::new(&table, &["cell", "trace", "seed"])?.rows().into_iter();
    let complete = units.filter(|rows| rows.len() == entrants[cells[rows[0]]]);
    Ok(table.take(&indices("", complete.flatten()))?)
}
