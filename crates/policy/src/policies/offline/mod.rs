//! References that read the future.

pub(super) mod belady;
pub(super) mod belady_size;
