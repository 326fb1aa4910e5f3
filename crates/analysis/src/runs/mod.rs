//! Tables of results, as one checked data frame for [`compare`](crate::compare) and
//! [`report`](crate::report).

mod groups;
mod label;
mod load;
mod metric;
mod policy;
mod provenance;
mod run;

use arrow_schema::DataType;
use hitmiss_spec::{SpecError, printable};
use polars::prelude::DataFrame;

pub(crate) use self::groups::{Cell, Key};
use self::label::Label;
pub(crate) use self::metric::Metric;
pub(crate) use self::policy::Policy;
use self::run::Columns;
pub(crate) use self::run::{Run, Window};
use crate::error::{AnalysisError, Result};
use crate::frames::{Groups, indices};

/// The rows of one or more results tables.
///
/// A table needs the columns `policy` and `capacity_spec` and a metric, so one that was filtered or
/// made with another tool will do. A row that is given twice counts once.
#[derive(Debug, Clone, Default)]
pub struct Runs {
    frame: DataFrame,
    columns: Columns,
    pub(crate) policies: Vec<Policy>,
    pub(crate) metrics: Vec<Metric>,
    pub(crate) labels: Vec<Label>,
}

impl Runs {
    /// The runs as a [`polars`] data frame, one a row.
    ///
    /// It has the columns of the results, with `miss_ratio` and `byte_miss_ratio`. Metrics and the
    /// windows' counts are `Float64`; `capacity` and `seed` are `UInt64`.
    ///
    /// ```no_run
    /// use hitmiss_analysis::Runs;
    /// use hitmiss_analysis::polars::prelude::*;
    ///
    /// let runs = Runs::read(&["results.parquet"])?;
    /// let frame = runs.frame();
    /// let lru = frame.filter(&frame["policy_name"].str()?.equal("lru"))?;
    /// println!("{:?}", lru["hit_ratio"].f64()?.mean());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn frame(&self) -> &DataFrame {
        &self.frame
    }

    /// `frame` has its labels as text, and may hold a run twice.
    fn new(
        frame: DataFrame,
        metrics: Vec<Metric>,
        labels: Vec<(String, DataType)>,
    ) -> Result<Self> {
        let mut runs = Self::describe(frame, metrics, &labels)?;
        let distinct = runs.distinct_rows()?;
        if distinct.len() < runs.len() {
            runs = Self::describe(runs.frame.take(&indices("", distinct))?, runs.metrics, &labels)?;
        }
        for label in 0..runs.labels.len() {
            let count = |keys: &[Key]| runs.groups(keys).map(|groups| groups.rows().len());
            let names_a_policy = count(&[Key::Label(label)])? > 1
                && count(&[Key::Policy, Key::Label(label)])? == runs.policies.len();
            runs.labels[label].is_setting = !names_a_policy;
            runs.frame.with_column(runs.labels[label].column())?;
        }
        Ok(runs)
    }

    fn describe(
        frame: DataFrame,
        metrics: Vec<Metric>,
        labels: &[(String, DataType)],
    ) -> Result<Self> {
        let (specs, names) = (frame.column("policy")?.str()?, frame.column("policy_name")?.str()?);
        let (mut policies, mut policy_of) = (Vec::new(), vec![0; frame.height()]);
        for rows in Groups::new(&frame, &["policy"])?.rows() {
            rows.iter().for_each(|&row| policy_of[row] = policies.len());
            let [spec, name] = [specs, names].map(|texts| texts.get(rows[0]).unwrap_or_default());
            policies.push(Policy::new(spec, name));
        }
        let labels = labels.iter().cloned().map(|(name, data_type)| {
            let texts = frame.column(&name)?.str()?.clone();
            Ok(Label { name, data_type, texts, is_setting: true })
        });
        let labels = labels.collect::<Result<_>>()?;
        let columns = Columns::new(&frame, &metrics, policy_of)?;
        Ok(Self { frame, columns, policies, metrics, labels })
    }

    /// Leaves out repeated rows, and refuses rows that claim to be the same run but disagree.
    fn distinct_rows(&self) -> Result<Vec<usize>> {
        let mut kept = Vec::new();
        for same in self.groups(&[self.keys_but_seed(), vec![Key::Seed]].concat())?.rows() {
            let first = self.run(same[0]);
            let disagrees = |&row: &usize| {
                let both = self.metrics.iter().map(|m| first.value(m).zip(self.run(row).value(m)));
                both.flatten().any(|(a, b)| a != b)
            };
            if same[1..].iter().any(disagrees) {
                let cause = format!(
                    "the results hold two different runs of {} on {} at {} with seed {}, perhaps \
                     with other settings; leave one out, or tell them apart by \
                     the trace's name, the seed or a column of your own",
                    self.policies[first.policy()].short,
                    first.trace(),
                    first.capacity_spec(),
                    first.seed()
                );
                return Err(AnalysisError::Input(printable(&cause).into_owned()));
            }
            let windowed = same.iter().find(|&&row| same.len() == 1 || self.run(row).has_windows());
            kept.push(*windowed.unwrap_or(&same[0]));
        }
        kept.sort_unstable();
        Ok(kept)
    }

    pub(crate) fn len(&self) -> usize {
        self.frame.height()
    }

    fn run(&self, row: usize) -> Run<'_> {
        Run { runs: self, row }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Run<'_>> {
        (0..self.len()).map(|row| self.run(row))
    }

    /// The metric of this name, if any run has a value for it.
    pub(crate) fn metric(&self, name: &str) -> Result<&Metric> {
        let plain = |name: &str| name.to_ascii_lowercase().replace('-', "_");
        let found = self.measured().find(|metric| plain(&metric.name) == plain(name));
        let known = self.measured().map(|metric| metric.name.as_str());
        found.ok_or_else(|| SpecError::unknown("metric", name, known).into())
    }

    pub(crate) fn measured(&self) -> impl Iterator<Item = &Metric> {
        self.metrics
            .iter()
            .filter(|metric| self.columns.metrics[metric.index].null_count() < self.len())
    }

    /// The labels that describe a run's circumstances rather than its policy.
    pub(crate) fn setting_labels(&self) -> Vec<usize> {
        (0..self.labels.len()).filter(|&label| self.labels[label].is_setting).collect()
    }
}
