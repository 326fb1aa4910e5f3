//! The columns that the results format lacks, such as a study's sweep values.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};
use arrow_schema::DataType;
use polars::prelude as pl;
use polars::prelude::{BooleanChunked, Column, IntoColumn, StringChunked};

use super::Run;

#[derive(Debug, Clone)]
pub(crate) struct Label {
    pub name: String,
    /// The type that it came in.
    pub(super) data_type: DataType,
    /// Its value in each run, as a page shows it.
    pub(super) texts: StringChunked,
    /// Whether it describes a run's circumstances. One that only repeats a policy's parameter does
    /// not, or no other policy could be paired with that one.
    pub(super) is_setting: bool,
}

impl Label {
    /// Its values in `runs`, in the type that it came in.
    pub fn values<'a>(&self, runs: impl Iterator<Item = Run<'a>>) -> ArrayRef {
        let text: StringArray = runs.map(|run| self.texts.get(run.row)).collect();
        arrow_cast::cast(&text, &self.data_type).unwrap_or_else(|_| Arc::new(text))
    }

    /// Its column of the frame.
    pub(super) fn column(&self) -> Column {
        let text = self.texts.clone().into_column();
        let wanted = match &self.data_type {
            DataType::Boolean => {
                let flags = self.texts.iter().map(|text| Some(text? == "true"));
                return flags
                    .collect::<BooleanChunked>()
                    .with_name(text.name().clone())
                    .into_column();
            }
            DataType::UInt64 => pl::DataType::UInt64,
            whole if whole.is_integer() => pl::DataType::Int64,
            number if number.is_numeric() => pl::DataType::Float64,
            _ => return text,
        };
        text.strict_cast(&wanted).unwrap_or(text)
    }
}
