//! Traces that papers and other simulators publish.

pub(crate) mod cache2k;
pub(crate) mod keys;
pub(crate) mod lcs;
pub(crate) mod meta_cdn;
pub(crate) mod oracle_general;
pub(crate) mod prompts;
pub(crate) mod webcachesim;
pub(crate) mod wikimedia;
