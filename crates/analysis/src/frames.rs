//! The few polars operations that the analysis is made of.

use polars::prelude::{
    Column, DataFrame, DataFrameJoinOps, GroupBy, GroupsIndicator, IdxCa, IdxSize, JoinArgs,
    JoinType, MaintainOrderJoin,
};

use crate::error::Result;

/// The rows of a table that share their keys, in order of first appearance.
pub(crate) struct Groups<'a>(GroupBy<'a>);

impl<'a> Groups<'a> {
    pub fn new(table: &'a DataFrame, keys: &[&str]) -> Result<Self> {
        Self::by(table, table.select_to_vec(keys.iter().copied())?)
    }

    /// The keys need not be columns of the table.
    pub fn by(table: &'a DataFrame, keys: Vec<Column>) -> Result<Self> {
        // The tables are too small to gain from threads.
        Ok(Self(table.group_by_with_series(keys, false, true)?))
    }

    /// Each group's row numbers, rising.
    pub fn rows(&self) -> Vec<Vec<usize>> {
        let rows = self.0.get_groups().iter().map(|group| match group {
            GroupsIndicator::Idx((_, rows)) => rows.iter().map(|&row| row as usize).collect(),
            GroupsIndicator::Slice([first, len]) => (first as usize..).take(len as usize).collect(),
        });
        rows.collect()
    }

    /// Each group's mean of the values that `column` has.
    pub fn means(&self, column: &str) -> Result<Vec<Option<f64>>> {
        #[expect(
            deprecated,
            reason = "its successor needs the lazy engine, which is slow to build"
        )]
        let means = self.0.clone().select([column]).mean()?;
        Ok(means[means.width() - 1].f64()?.iter().collect())
    }
}

pub(crate) fn indices(name: &str, values: impl IntoIterator<Item = usize>) -> IdxCa {
    IdxCa::from_vec(name.into(), values.into_iter().map(|value| value as IdxSize).collect())
}

/// A column made by [`indices`].
pub(crate) fn read_indices(table: &DataFrame, name: &str) -> Result<Vec<usize>> {
    Ok(table.column(name)?.idx()?.into_no_null_iter().map(|value| value as usize).collect())
}

/// The rows of `left`, in order, that have a partner in `right`. A name that both tables have
/// gains the suffix `_right`.
pub(crate) fn join(left: &DataFrame, right: &DataFrame, keys: &[&str]) -> Result<DataFrame> {
    let mut how = JoinArgs::new(JoinType::Inner);
    how.maintain_order = MaintainOrderJoin::Left;
    Ok(left.join(right, keys.iter().copied(), keys.iter().copied(), how, None)?)
}
