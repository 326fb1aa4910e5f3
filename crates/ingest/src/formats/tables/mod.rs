//! Tables of any named columns.

pub(crate) mod arrow;
pub(crate) mod csv;
pub(crate) mod jsonl;
mod labelled;
pub(crate) mod pairs;
pub(crate) mod parquet;
