//! Tables of any named columns.

pub(crate) mod csv;
pub(crate) mod jsonl;
pub(crate) mod parquet;
