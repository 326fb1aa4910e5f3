//! Policies that learn their rule from the trace as they go.

pub(super) mod cacheus;
pub(super) mod lecar;
pub(super) mod lhd;
