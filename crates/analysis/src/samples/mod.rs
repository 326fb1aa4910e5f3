//! The values of one metric, by cell and policy: their means, and their pairs for a test.

mod difference;
mod windows;

use std::collections::{BTreeMap, BTreeSet};

use polars::prelude::{ChunkCompareEq, Column, DataFrame, IdxSize, IntoColumn};

pub(crate) use self::difference::{Difference, Method};
use self::difference::{Observation, Pair};
use crate::error::Result;
use crate::frames::{Groups, indices, join, read_indices};
use crate::runs::{Cell, Metric, Run, Runs};
use crate::stats::mean;

/// By the place of a cell among those given, and a policy.
pub(crate) type BySample<T> = BTreeMap<(usize, usize), T>;

/// A sample is one policy's values in one cell, one for each trace and seed.
pub(crate) struct Samples<'a> {
    pub metric: &'a Metric,
    /// `cell`, `policy`, `trace`, `seed` and `value`, sorted in that order.
    table: DataFrame,
    /// For each row, the runs whose mean it is.
    sources: Vec<Vec<Run<'a>>>,
}

impl<'a> Samples<'a> {
    pub fn of<'c>(
        runs: &Runs,
        cells: impl IntoIterator<Item = &'c Cell<'a>>,
        metric: &'a Metric,
    ) -> Result<Self>
    where
        'a: 'c,
    {
        let (mut chosen, mut places) = (Vec::new(), Vec::new());
        for (place, cell) in cells.into_iter().enumerate() {
            chosen.extend(cell.runs().filter(|run| run.value(metric).is_some()));
            chosen[places.len()..]
                .sort_by_cached_key(|run| (run.policy(), run.trace(), run.seed()));
            places.resize(chosen.len(), place);
        }
        let mut table = runs.values(&chosen, metric)?;
        table.with_column(indices("cell", places).into_column())?;
        Ok(Self { metric, table, sources: chosen.into_iter().map(|run| vec![run]).collect() })
    }

    pub fn table(&self) -> &DataFrame {
        &self.table
    }

    /// The rows of each sample in `table`, with its mean.
    fn split(table: &DataFrame) -> Result<BySample<(Vec<usize>, f64)>> {
        let (cells, policies) = (read_indices(table, "cell")?, read_indices(table, "policy")?);
        let groups = Groups::new(table, &["cell", "policy"])?;
        let samples = groups.rows().into_iter().zip(groups.means("value")?);
        let keyed = samples
            .filter_map(|(rows, mean)| Some(((cells[rows[0]], policies[rows[0]]), (rows, mean?))));
        Ok(keyed.collect())
    }

    pub fn means(&self) -> Result<BySample<f64>> {
        Ok(Self::split(&self.table)?.into_iter().map(|(key, sample)| (key, sample.1)).collect())
    }

    /// One cell, of the policies that all of `cells` have: for each trace and seed that a policy has
    /// in them all, the mean of its values. If there is none, one value: the mean of its means.
    pub fn averaged(&self, cells: &[usize]) -> Result<Self> {
        let (samples, traces) = (Self::split(&self.table)?, self.table["trace"].str()?);
        let trace = |row: &usize| traces.get(*row).unwrap_or_default();
        let policies: BTreeSet<usize> = samples.keys().map(|key| key.1).collect();
        let complete = policies.into_iter().filter_map(|policy| {
            let own = cells.iter().map(|&cell| samples.get(&(cell, policy)));
            Some((policy, own.collect::<Option<Vec<_>>>()?))
        });
        let complete: Vec<_> = complete.collect();

        let (mut rows, mut names) = (Vec::new(), Vec::new());
        for (_, own) in &complete {
            let first: BTreeSet<&str> = own[0].0.iter().map(trace).collect();
            for (its_rows, _) in own {
                let renamed = correspondence(&its_rows.iter().map(trace).collect(), &first);
                names.extend(
                    its_rows.iter().map(trace).map(|name| *renamed.get(name).unwrap_or(&name)),
                );
                rows.extend(its_rows);
            }
        }
        let mut aligned = self.table.take(&indices("", rows.iter().copied()))?;
        aligned.with_column(Column::new("trace".into(), &names))?;
        let groups = Groups::new(&aligned, &["policy", "trace", "seed"])?;
        let mut shared: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for (group, value) in groups.rows().into_iter().zip(groups.means("value")?) {
            let sources: Vec<Run> =
                group.iter().flat_map(|&row| self.sources[rows[row]].clone()).collect();
            if group.len() == cells.len() {
                let row = (names[group[0]], sources[0].seed(), value, sources);
                shared.entry(row.3[0].policy()).or_default().push(row);
            }
        }
        let averages = complete.iter().flat_map(|(policy, own)| {
            let of_means = || mean(&own.iter().map(|sample| sample.1).collect::<Vec<_>>());
            let rows =
                shared.remove(policy).unwrap_or_else(|| vec![("", 0, Some(of_means()), vec![])]);
            rows.into_iter().map(move |row| (*policy, row.0, row.1, row.2, row.3))
        });
        let (policies, traces, seeds, values, sources): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            averages.collect();
        let columns = vec![
            indices("cell", vec![0; sources.len()]).into_column(),
            indices("policy", policies).into_column(),
            Column::new("trace".into(), traces),
            Column::new("seed".into(), seeds),
            Column::new("value".into(), values),
        ];
        Ok(Self { metric: self.metric, table: DataFrame::new(sources.len(), columns)?, sources })
    }

    /// Each sample's mean with its interval: its difference from nothing.
    pub fn levels(&self) -> Result<BySample<Difference>> {
        let nothing = Observation { value: 0.0, runs: &[] };
        let (traces, values) = (self.table["trace"].str()?, self.table["value"].f64()?);
        let levels = Self::split(&self.table)?.into_iter().map(|(key, (rows, _))| {
            let pairs = rows.into_iter().filter_map(|row| {
                let ours = Observation { value: values.get(row)?, runs: &self.sources[row] };
                Some(Pair { trace: traces.get(row)?, ours, theirs: nothing })
            });
            (key, Difference::of(&pairs.collect::<Vec<_>>(), self.metric))
        });
        Ok(levels.collect())
    }

    /// Each sample minus that of `baseline` in its cell, over the traces and seeds that both have.
    pub fn minus(&self, baseline: usize) -> Result<BySample<Difference>> {
        let numbered = self.table.with_row_index("row".into(), None)?;
        let theirs = numbered.filter_seq(&numbered["policy"].idx()?.equal(baseline as IdxSize))?;
        let both = join(&numbered, &theirs, &["cell", "trace", "seed"])?;
        let rows = [read_indices(&both, "row")?, read_indices(&both, "row_right")?];
        let (traces, values) = (both["trace"].str()?, self.table["value"].f64()?);
        let pair = |&place: &usize| {
            let [ours, theirs] = rows.each_ref().map(|rows| {
                Some(Observation {
                    value: values.get(rows[place])?,
                    runs: &self.sources[rows[place]],
                })
            });
            Some(Pair { trace: traces.get(place)?, ours: ours?, theirs: theirs? })
        };
        let paired = Self::split(&both)?;
        let differences = Self::split(&self.table)?.into_keys().map(|key| {
            let places = paired.get(&key).into_iter().flat_map(|sample| &sample.0);
            (key, Difference::of(&places.filter_map(pair).collect::<Vec<_>>(), self.metric))
        });
        Ok(differences.collect())
    }
}

/// A sweep over a workload's parameter renames its traces; they then correspond in order.
fn correspondence<'t>(
    own: &BTreeSet<&'t str>,
    other: &BTreeSet<&'t str>,
) -> BTreeMap<&'t str, &'t str> {
    own.difference(other).copied().zip(other.difference(own).copied()).collect()
}
