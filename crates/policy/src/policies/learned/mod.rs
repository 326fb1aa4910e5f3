//! Policies that learn their rule from the trace as they go.

mod forecaster;

pub(super) mod cacheus;
pub(super) mod lecar;
pub(super) mod lhd;
pub(super) mod lrb;
pub(super) mod three_l;
