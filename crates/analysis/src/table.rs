//! Turns rows into an Arrow table, one column at a time.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray,
};

pub(crate) struct Table<'a, R> {
    rows: &'a [R],
    columns: Vec<(String, ArrayRef, bool)>,
}

impl<'a, R> Table<'a, R> {
    pub fn of(rows: &'a [R]) -> Self {
        Self { rows, columns: Vec::new() }
    }

    pub fn column(mut self, name: &str, values: ArrayRef) -> Self {
        self.columns.push((name.to_owned(), values, true));
        self
    }

    fn collect<A, T>(self, name: &str, cell: impl Fn(&'a R) -> Option<T>) -> Self
    where
        A: Array + FromIterator<Option<T>> + 'static,
    {
        let values: A = self.rows.iter().map(cell).collect();
        self.column(name, Arc::new(values))
    }

    pub fn text<T: Into<Option<&'a str>>>(self, name: &str, cell: impl Fn(&'a R) -> T) -> Self {
        self.collect::<StringArray, _>(name, |row| cell(row).into())
    }

    /// Signed, so that a difference in a notebook cannot wrap.
    pub fn count<T: Into<Option<u64>>>(self, name: &str, cell: impl Fn(&'a R) -> T) -> Self {
        self.signed(name, |row| cell(row).into().map(|n| i64::try_from(n).unwrap_or(i64::MAX)))
    }

    pub fn signed<T: Into<Option<i64>>>(self, name: &str, cell: impl Fn(&'a R) -> T) -> Self {
        self.collect::<Int64Array, _>(name, |row| cell(row).into())
    }

    /// What is not a finite number, such as 0 / 0, becomes null.
    pub fn number<T: Into<Option<f64>>>(self, name: &str, cell: impl Fn(&'a R) -> T) -> Self {
        self.collect::<Float64Array, _>(name, |row| cell(row).into().filter(|x| x.is_finite()))
    }

    pub fn flag(self, name: &str, cell: impl Fn(&'a R) -> bool) -> Self {
        self.collect::<BooleanArray, _>(name, |row| Some(cell(row)))
    }

    pub fn finish(self) -> RecordBatch {
        RecordBatch::try_from_iter_with_nullable(self.columns).expect("one cell per row")
    }
}

/// `part / whole`, unless `whole` is 0.
pub(crate) fn share(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
