//! Runs that belong together.

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::RecordBatch;
use polars::prelude::{Column, DataFrame, IntoColumn};

use super::{Metric, Run, Runs};
use crate::error::Result;
use crate::frames::{Groups, indices};
use crate::table::Table;

/// Something by which runs are grouped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Key {
    Trace,
    System,
    SystemName,
    Policy,
    Capacity,
    CapacityUnit,
    Seed,
    Label(usize),
}

/// Runs that differ only in policy, seed and perhaps trace.
pub(crate) struct Cell<'a> {
    /// Any one of them, for what they share.
    pub first: Run<'a>,
    pub by_policy: BTreeMap<usize, Vec<Run<'a>>>,
}

impl<'a> Cell<'a> {
    pub fn runs(&self) -> impl Iterator<Item = Run<'a>> {
        self.by_policy.values().flatten().copied()
    }

    pub fn traces(&self) -> BTreeSet<&'a str> {
        self.runs().map(Run::trace).collect()
    }
}

impl Runs {
    fn key(&self, key: Key) -> Column {
        let columns = &self.columns;
        let column = match key {
            Key::Trace => columns.trace.clone().into_column(),
            Key::System => columns.system.clone().into_column(),
            Key::SystemName => {
                Column::new("".into(), Vec::from_iter(self.iter().map(Run::system_name)))
            }
            Key::Policy => indices("", columns.policy.iter().copied()).into_column(),
            Key::Capacity => columns.capacity_spec.clone().into_column(),
            Key::CapacityUnit => columns.capacity_unit.clone().into_column(),
            Key::Seed => columns.seed.clone().into_column(),
            Key::Label(label) => self.labels[label].texts.clone().into_column(),
        };
        // No label can then share its name with another key, or with a metric's mean.
        column.with_name(format!("{key:?}").into())
    }

    pub(super) fn groups(&self, keys: &[Key]) -> Result<Groups<'_>> {
        Groups::by(&self.frame, keys.iter().map(|&key| self.key(key)).collect())
    }

    /// The places in `runs` of those that share `keys`.
    pub(crate) fn groups_among(&self, runs: &[Run], keys: &[Key]) -> Result<Vec<Vec<usize>>> {
        let all = DataFrame::new(self.len(), keys.iter().map(|&key| self.key(key)).collect())?;
        let chosen = all.take(&indices("", runs.iter().map(|run| run.row)))?;
        Ok(Groups::by(&chosen, chosen.columns().to_vec())?.rows())
    }

    /// One cell per system, capacity and setting, and per trace if asked, in order of appearance.
    pub(crate) fn cells(&self, by_trace: bool) -> Result<Vec<Cell<'_>>> {
        let mut keys = vec![Key::System, Key::Capacity];
        keys.extend(by_trace.then_some(Key::Trace));
        keys.extend(self.setting_labels().into_iter().map(Key::Label));
        let cells = self.groups(&keys)?.rows().into_iter().map(|rows| {
            let mut cell = Cell { first: self.run(rows[0]), by_policy: BTreeMap::new() };
            for run in rows.into_iter().map(|row| self.run(row)) {
                cell.by_policy.entry(run.policy()).or_default().push(run);
            }
            cell
        });
        Ok(cells.collect())
    }

    /// All that tells one run from another but its seed.
    pub(super) fn keys_but_seed(&self) -> Vec<Key> {
        let labels = (0..self.labels.len()).map(Key::Label);
        [Key::Trace, Key::System, Key::Policy, Key::Capacity].into_iter().chain(labels).collect()
    }

    /// A row for the runs that differ only in their seed: `trace`, `system`, `policy`,
    /// `capacity_spec`, the labels, `seeds`, and each metric's mean, null unless all of them have it.
    #[doc(hidden)]
    pub fn means_over_seeds(&self) -> Result<RecordBatch> {
        let groups = self.groups(&self.keys_but_seed())?;
        let rows = groups.rows();
        let places: Vec<usize> = (0..rows.len()).collect();
        let first = |place: &usize| self.run(rows[*place][0]);
        let mut table = Table::of(&places)
            .text("trace", |place| first(place).trace())
            .text("system", |place| first(place).system())
            .text("policy", |place| self.policies[first(place).policy()].spec.as_str())
            .text("capacity_spec", |place| first(place).capacity_spec());
        for label in &self.labels {
            table = table.label(&label.name, label.values(places.iter().map(first)));
        }
        table = table.count("seeds", |&place| rows[place].len() as u64);
        for metric in &self.metrics {
            let means = groups.means(&metric.name)?;
            let has_it = |&row: &usize| self.run(row).value(metric).is_some();
            let mean = |&place: &usize| means[place].filter(|_| rows[place].iter().all(has_it));
            table = table.number(&metric.name, mean);
        }
        Ok(table.finish())
    }

    /// The `policy`, `trace` and `seed` of each of `runs`, and its `value` of `metric`.
    pub(crate) fn values(&self, runs: &[Run], metric: &Metric) -> Result<DataFrame> {
        let rows = indices("", runs.iter().map(|run| run.row));
        let values = self.columns.metrics[metric.index].clone().with_name("value".into());
        let columns = vec![
            indices("policy", runs.iter().map(|run| run.policy())).into_column(),
            self.frame.column("trace")?.take(&rows)?,
            self.frame.column("seed")?.take(&rows)?,
            values.into_column().take(&rows)?,
        ];
        Ok(DataFrame::new(runs.len(), columns)?)
    }
}
