//! Turns rows into an Arrow table, one column at a time.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray,
};

pub(crate) struct Table<'a, R> {
    rows: &'a [R],
    columns: Vec<(String, ArrayRef, bool)>,
    /// Places among the columns.
    labels: Vec<usize>,
}

impl<'a, R> Table<'a, R> {
    pub fn of(rows: &'a [R]) -> Self {
        Self { rows, columns: Vec::new(), labels: Vec::new() }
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

    /// Adds a column that the user named. It gives way if one of the table's own has that name.
    pub fn label(mut self, name: &str, values: ArrayRef) -> Self {
        self.labels.push(self.columns.len());
        self.column(name, values)
    }

    pub fn finish(mut self) -> RecordBatch {
        for &label in &self.labels {
            while self.columns.iter().filter(|other| other.0 == self.columns[label].0).count() > 1 {
                self.columns[label].0.insert_str(0, "label_");
            }
        }
        RecordBatch::try_from_iter_with_nullable(self.columns).expect("one cell per row")
    }
}

/// `part / whole`, unless `whole` is 0.
pub(crate) fn share(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
