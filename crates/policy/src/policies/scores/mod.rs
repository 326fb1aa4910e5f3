//! Policies that give each object a score by a fixed rule, and evict the lowest.

pub(super) mod gds;
pub(super) mod gdsf;
pub(super) mod hyperbolic;
pub(super) mod lfu;
pub(super) mod lfu_da;
pub(super) mod lru_k;
pub(super) mod lru_mad;
pub(super) mod random;
pub(super) mod size;
