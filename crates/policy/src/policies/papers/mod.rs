//! The policies of the papers on mobile caching and on transcoding.

pub(super) mod ae;
pub(super) mod ebha;
pub(super) mod fresh;
pub(super) mod lnc_r;
pub(super) mod lru_min;
pub(super) mod mor;
pub(super) mod perfect_lfu;
pub(super) mod target;
pub(super) mod urp;
