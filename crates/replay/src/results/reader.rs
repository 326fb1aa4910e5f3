//! Reads results, whatever integer and string types another tool has given their columns.

use std::path::Path;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray, RecordBatch};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::DataType;
use hitmiss_trace::{TableReader, TraceError};
use serde_json::Value;

use super::{FORMAT_VERSION, METADATA_KEY};

/// A file's tables, and its record of how they were made, which is null if another tool wrote it.
pub fn open_results(path: &Path) -> Result<(TableReader, Value), TraceError> {
    let reader = TableReader::open(path, |_| true)?;
    let record = reader.metadata(METADATA_KEY).and_then(|text| serde_json::from_str(text).ok());
    let record: Value = record.unwrap_or_default();
    match record["format_version"].as_u64() {
        Some(version) if version > FORMAT_VERSION => {
            Err(TraceError::NewerFormat { path: path.to_owned(), version })
        }
        _ => Ok((reader, record)),
    }
}

/// Gives a table's columns in the types asked for. One that it lacks is all null. Errors are causes,
/// which the caller puts a file's name to.
#[derive(Clone, Copy)]
pub struct ResultsTable<'a>(pub &'a RecordBatch);

impl ResultsTable<'_> {
    /// Whether the table has this column.
    pub fn has(self, name: &str) -> bool {
        self.0.column_by_name(name).is_some()
    }

    pub(super) fn column(self, name: &str, wanted: &DataType) -> Result<ArrayRef, String> {
        match self.0.column_by_name(name) {
            Some(values) => cast(name, values, wanted),
            None => Ok(arrow_array::new_null_array(wanted, self.0.num_rows())),
        }
    }

    /// A column as text.
    pub fn texts(self, name: &str) -> Result<Vec<Option<String>>, String> {
        let column = self.column(name, &DataType::Utf8View)?;
        Ok(column.as_string_view().iter().map(|text| text.map(str::to_owned)).collect())
    }

    /// A column as numbers.
    pub fn numbers<T: ArrowPrimitiveType>(
        self,
        name: &str,
    ) -> Result<Vec<Option<T::Native>>, String> {
        Ok(self.column(name, &T::DATA_TYPE)?.as_primitive::<T>().iter().collect())
    }

    /// A column of windows, whose lists are as long as those of `window_start`, or else null.
    pub fn windows<T: ArrowPrimitiveType>(
        self,
        name: &str,
    ) -> Result<Vec<Option<PrimitiveArray<T>>>, String> {
        let lists = (0..self.0.num_rows()).map(|row| {
            let Some(items) = self.list(name, row) else { return Ok(None) };
            if items.len() != self.list("window_start", row).map_or(0, |starts| starts.len()) {
                return match items.is_empty() {
                    true => Ok(None),
                    false => Err(format!("column {name} does not have a value for each window")),
                };
            }
            Ok(Some(cast(name, &items, &T::DATA_TYPE)?.as_primitive::<T>().clone()))
        });
        lists.collect()
    }

    fn list(self, name: &str, row: usize) -> Option<ArrayRef> {
        let column = self.0.column_by_name(name).filter(|column| column.is_valid(row))?;
        match column.data_type() {
            DataType::List(_) => Some(column.as_list::<i32>().value(row)),
            DataType::LargeList(_) => Some(column.as_list::<i64>().value(row)),
            DataType::FixedSizeList(..) => Some(column.as_fixed_size_list().value(row)),
            _ => None,
        }
    }
}

fn cast(name: &str, values: &dyn Array, wanted: &DataType) -> Result<ArrayRef, String> {
    let strict = CastOptions { safe: false, ..CastOptions::default() };
    cast_with_options(values, wanted, &strict)
        .map_err(|cause| format!("column {name} is unfit ({cause})"))
}
