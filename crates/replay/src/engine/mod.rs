//! The request loop, from the top down: a [`sweep`] checks all the runs that are asked for; each
//! trace is [`prepared`] once; the [`schedule`] decodes its [`rows`] and shares out cores and memory;
//! and each [`active_run`] feeds the rows to a system.

pub(crate) mod active_run;
mod future;
pub(crate) mod memory;
pub(crate) mod misses;
pub(crate) mod prepared;
pub(crate) mod rows;
mod schedule;
pub(crate) mod survey;
pub(crate) mod sweep;
pub(crate) mod timeline;
