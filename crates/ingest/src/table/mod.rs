//! Rows of named columns, for CSV, JSON lines, W3C logs, format strings, Parquet and Arrow alike.

mod cells;
mod column;
mod dialects;
mod frame;
mod layout;
mod naming;
mod rows;

pub(crate) use column::Column;
pub(crate) use dialects::add_sparse_columns;
pub(crate) use frame::{Batches, Frame};
pub(crate) use rows::Table;
