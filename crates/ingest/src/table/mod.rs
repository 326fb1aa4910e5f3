//! Rows of named columns, for CSV, JSON lines, Parquet and Arrow alike.

mod frame;
mod layout;
mod rows;

pub(crate) use frame::{Batches, Frame};
pub(crate) use layout::{Column, Layout};
pub(crate) use rows::Table;
